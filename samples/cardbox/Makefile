# Firmware for the board rc2014-512k. `make run` starts it; `make` also tests it and plays it a session.
include ../common.mk

all: out/cardbox.hex out/tests.txt out/session.txt

run: out/cardbox.hex out/card.img
	$(XASM) run $< --machine rc2014-512k --attach cf=out/card.img --realtime

out/cardbox.hex: cardbox.z80 | out
	$(XASM) zilog $< -o $@ --debug out/cardbox.dbg --deps out/cardbox.d

out/card.img: card.z80 | out
	$(XASM) zilog $< -f bin --fill 0 -o $@

out/tests.txt: out/cardbox.hex out/card.img tests.toml
	$(XASM) test tests.toml > $@

out/session.txt: out/cardbox.hex out/card.img session.txt
	$(XASM) run $< --machine rc2014-512k --attach cf=out/card.img --cr --checked < session.txt > $@
