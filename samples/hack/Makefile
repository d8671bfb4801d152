# Assembles a program in the Hack's own syntax, runs it, and disassembles it.
include ../common.mk

RUN = $(XASM) run out/gcd.hex --machine board.toml

all: out/gcd.txt out/gcd.dis

run: out/gcd.hex
	$(RUN)

out/gcd.hex: gcd.asm hack.isa | out
	$(XASM) asm --target hack.isa $< -o $@ -l out/gcd.lst

out/gcd.txt: out/gcd.hex board.toml
	$(RUN) > $@

out/gcd.dis: out/gcd.hex
	$(XASM) dis --target hack.isa $< -o $@
