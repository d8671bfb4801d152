\ Prints the first Fibonacci numbers. A name alone is a number, so a word is run with `call`.
printer EQU $4001
bye     EQU $4002

: main    0 1 12 >r
: more    swap over + over call print
          r> 1- dup >r 0branch done branch more
: done    10 call emit  0 bye !

: emit    printer ! ;

\ n -- remainder quotient
: tenths  0 swap
: again   dup 9 swap u< 0branch less
          -10 + swap 1+ swap branch again
: less    swap ;

: digits  call tenths dup 0branch last call digits 0
: last    drop '0' + branch emit
: print   call digits ' ' branch emit
