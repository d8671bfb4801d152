# Backtracking, coroutines, a parser and the towers of Hanoi, in the Lisp of the Bobrow machine.

include ../common.mk

OUTPUTS = $(patsubst %.lisp,out/%.txt,$(wildcard *.lisp))

all: $(OUTPUTS)

out/%.txt: %.lisp | out
	$(XASM) lisp $< --machine bobrow > $@

run: all
	@cat $(OUTPUTS)
