# The tutorial's CPU as a Verilog core, checked against its description. docs/guide/hardware.md explains it.
# With Icarus Verilog, `make verilog` checks the core, and `make bug` finds the mistake that is planted in it.
include ../common.mk

SEED ?= 1
ASSEMBLE = $(XASM) asm --target wren.isa
LOCKSTEP = $(XASM) run --machine wren.toml --lockstep -

all: out/hello.txt out/hello.memh out/random$(SEED).hex out/random$(SEED).memh

run: out/hello.hex
	$(XASM) run $< --machine wren.toml

out/hello.txt: out/hello.hex wren.toml
	$(XASM) run $< --machine wren.toml > $@

.PRECIOUS: out/random%.asm
out/random%.asm: wren.isa wren.toml | out
	$(XASM) generate --machine wren.toml --seed $* --count 2000 -o $@

out/hello.hex out/hello.memh: hello.asm wren.isa | out
	$(ASSEMBLE) $< -o $@ $(if $(filter %.hex,$@),--debug out/hello.dbg,--pad 65536)

out/%.hex: out/%.asm wren.isa
	$(ASSEMBLE) $< -o $@ --debug out/$*.dbg

out/%.memh: out/%.asm wren.isa
	$(ASSEMBLE) $< -o $@ --pad 65536

out/core: wren.v bench.v | out
	iverilog -o $@ $^

out/bugged: wren.v bench.v | out
	iverilog -DPLANT_BUG -o $@ $^

.PHONY: verilog bug
verilog: out/core all
	vvp -n $< +program=out/hello.memh | $(LOCKSTEP) out/hello.hex
	vvp -n $< +program=out/random$(SEED).memh | $(LOCKSTEP) out/random$(SEED).hex

bug: out/bugged all
	vvp -n $< +program=out/random$(SEED).memh | $(LOCKSTEP) out/random$(SEED).hex
