# A MIPS subset with its delay slot: assembles a program, disassembles it, runs it and profiles it.
include ../common.mk

all: out/fibonacci.txt out/fibonacci.dis

run: out/fibonacci.hex
	$(XASM) run $< --machine board.toml

out/fibonacci.hex: fibonacci.s mips.isa | out
	$(XASM) asm --target mips.isa $< -o $@ -l out/fibonacci.lst --debug out/fibonacci.dbg

out/fibonacci.dis: out/fibonacci.hex
	$(XASM) dis --target mips.isa $< -o $@

out/fibonacci.txt: out/fibonacci.hex board.toml
	$(XASM) run $< --machine board.toml --profile out/fibonacci.profile > $@
