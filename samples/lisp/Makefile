# Programs in the core that both Lisp machines share: `make MACHINE=bobrow run` prints the same.
# words/ needs the strings and files of ALPS/II.

include ../common.mk

MACHINE ?= alps2
OUTPUTS = $(patsubst %.lisp,out/%.txt,$(wildcard *.lisp)) out/words.txt

all: $(OUTPUTS)

out/%.txt: %.lisp | out
	$(XASM) lisp $< --machine $(MACHINE) > $@

out/words.txt: $(wildcard words/*) | out
	$(XASM) lisp words/main.lsp --machine alps2 > $@

run: all
	@cat $(OUTPUTS)
