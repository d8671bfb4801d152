% Words from the file that RDS has chosen.

(SETQ SEPARATORS (CONS '$EOL$ (EXPLODE " ,.;:!?")))
(SETQ AT-END NIL)

% A string, or NIL after the last word. The end of a file undoes RDS, so READCH is not asked again.
(DE NEXT-WORD ()
  (PROG (WORD NEXT)
   MORE
    (COND (AT-END (SETQ AT-END NIL) (RETURN NIL)))
    (SETQ NEXT (READCH))
    (COND ((EQ NEXT '$EOF$) (SETQ AT-END T))
          ((NOT (MEMQ NEXT SEPARATORS)) (SETQ WORD (CONCAT (OR WORD "") NEXT)) (GO MORE)))
    (COND (WORD (RETURN WORD)))
    (GO MORE)))
