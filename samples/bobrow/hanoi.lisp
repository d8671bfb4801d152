% The towers of Hanoi. It only recurses, so it gains nothing from retained frames and shows what they cost.

% The moves that take N discs from one peg to another, in front of the list LATER.
(DE HANOI (N FROM TO SPARE LATER)
  (COND ((ZEROP N) LATER)
        (T (HANOI (SUB1 N) FROM SPARE TO
                  (CONS (CONS FROM TO) (HANOI (SUB1 N) SPARE TO FROM LATER))))))

(DE MOVES (N) (HANOI N 'A 'C 'B NIL))

(PRINT (MOVES 3))
(PRINT (LENGTH (MOVES 8)))
