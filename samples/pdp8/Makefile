# Assembles a program in the PDP-8's own syntax, runs it, and disassembles it.
include ../common.mk

RUN = $(XASM) run out/powers.hex --machine board.toml

all: out/powers.txt out/powers.dis

run: out/powers.hex
	$(RUN)

out/powers.hex: powers.pal pdp8.isa | out
	$(XASM) asm --target pdp8.isa $< -o $@ -l out/powers.lst

out/powers.txt: out/powers.hex board.toml
	$(RUN) > $@

out/powers.dis: out/powers.hex
	$(XASM) dis --target pdp8.isa $< -o $@
