% The commonest words of a text file, on ALPS/II: LOAD, files and strings.

(LOAD "scanner.lsp")
(LOAD "ranking.lsp")

% Equal strings are one atom, so a word can hold its own count.
(DE COUNT-WORDS (NAME)
  (PROG (FILE WORDS WORD)
    (SETQ FILE (OPEN NAME 'INPUT))
    (RDS FILE)
   MORE
    (SETQ WORD (NEXT-WORD))
    (COND ((NULL WORD) (CLOSE FILE) (RETURN (REVERSE WORDS)))
          ((GET WORD 'COUNT) (PUT WORD 'COUNT (ADD1 (GET WORD 'COUNT))))
          (T (PUT WORD 'COUNT 1) (SETQ WORDS (CONS WORD WORDS))))
    (GO MORE)))

(DE SHOW (WORD)
  (PRIN2 (CONCAT WORD (SUBSTRING "            " (MIN 11 (STRING-LENGTH WORD)) 12)))
  (PRINT (GET WORD 'COUNT)))

(MAPC (BEST 5 (COUNT-WORDS "text.txt") (FUNCTION (LAMBDA (WORD) (GET WORD 'COUNT)))) 'SHOW)
