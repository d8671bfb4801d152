# Assembles a program in the J1's own syntax, runs it, and disassembles it.
include ../common.mk

RUN = $(XASM) run out/fibonacci.hex --machine board.toml

all: out/fibonacci.txt out/fibonacci.dis

run: out/fibonacci.hex
	$(RUN)

out/fibonacci.hex: fibonacci.fs j1.isa | out
	$(XASM) asm --target j1.isa $< -o $@ -l out/fibonacci.lst

out/fibonacci.txt: out/fibonacci.hex board.toml
	$(RUN) > $@

out/fibonacci.dis: out/fibonacci.hex
	$(XASM) dis --target j1.isa $< -o $@
