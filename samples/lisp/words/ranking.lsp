% (BEST n list score): the n elements with the highest scores, the highest first.

(DEFINE '(
  (BEST (LAMBDA (N ITEMS SCORE)
    (COND ((OR (ZEROP N) (NULL ITEMS)) NIL)
          (T ((LAMBDA (TOP) (CONS TOP (BEST (SUB1 N) (DELETE TOP ITEMS) SCORE))) (HIGHEST ITEMS SCORE))))))

  (HIGHEST (LAMBDA (ITEMS SCORE)
    ((LABEL SEARCH (LAMBDA (TOP REST)
       (COND ((NULL REST) TOP)
             ((GREATERP (SCORE (CAR REST)) (SCORE TOP)) (SEARCH (CAR REST) (CDR REST)))
             (T (SEARCH TOP (CDR REST))))))
     (CAR ITEMS) (CDR ITEMS))))))
