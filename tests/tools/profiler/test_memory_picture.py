import xasm
from xasm.emulator.probes.probe import Probe
from xasm.output.debuginfo.collect import collect
from xasm.tools.profiler.memory_picture import memory_picture
from xasm.tools.profiler.recording import Recorder
from xasm.tools.profiler.text import stack_size


def test_code_that_did_not_run_is_drawn_as_such():
    image = xasm.assemble_text("zilog", "START: NOP\n HALT\nSPARE: INC A\n RET\n")
    machine = xasm.Machine("z80", "python", instrument=Probe(profiles=True).instrument)
    machine.load(image)
    recorder = Recorder(machine, info := collect(image, machine.description), with_branches=True)
    machine.run(100)
    [(_, stretches)] = memory_picture(machine, profile := recorder.finish(), info)
    assert stretches[:2] == [(0, 2, "ran", "START"), (2, 2, "code", "SPARE")]
    assert stack_size(profile._replace(deepest_stack=1), "words") == "1 word"
