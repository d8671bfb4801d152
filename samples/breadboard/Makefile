# Builds the control ROMs, assembles a program, and runs it on the microcode. docs/guide/breadboard.md explains it.
# `make verilog` runs the same ROM files and program under Icarus Verilog.
include ../common.mk

MICROCODE = $(XASM) alps --target cpu.isa microcode.alps
PROGRAM = $(XASM) asm --target instructions.isa fibonacci.asm
RUN = $(XASM) run out/microcode.hex --machine board.toml --load ram:out/fibonacci.hex
WIRING = --slice 8 --address-pins 3-6,8,7,0-2 --data-pins 7-0,8-15

all: out/fibonacci.txt out/rom.0.bin out/rom.0.memh out/fibonacci.memh

run: out/microcode.hex out/fibonacci.hex
	$(RUN)

out/microcode.hex: microcode.alps cpu.isa | out
	$(MICROCODE) -o $@ -l out/microcode.lst --debug out/microcode.dbg

out/rom.0.%: microcode.alps cpu.isa | out
	$(MICROCODE) -o out/rom.$* $(WIRING)

out/fibonacci.hex: fibonacci.asm instructions.isa | out
	$(PROGRAM) -o $@ -l out/fibonacci.lst

out/fibonacci.memh: fibonacci.asm instructions.isa | out
	$(PROGRAM) -o $@ --pad 256

out/fibonacci.txt: out/microcode.hex out/fibonacci.hex board.toml
	$(RUN) --json out/fibonacci.json --vcd out/fibonacci.vcd > $@

out/computer: computer.v | out
	iverilog -o $@ $<

.PHONY: verilog
verilog: out/computer out/rom.0.memh out/fibonacci.memh
	@vvp -n $<
