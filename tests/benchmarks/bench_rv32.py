"""RV32 at 80000000H beside Unicorn: a C program, as GCC compiles it."""

import xasm
from tests.benchmarks.harness import Row, agree, best_of, empty_cache, module, program, side_by_side
from tests.targets.rv32.gnu import ORIGIN, our_image, tool
from tests.targets.rv32.test_gcc import START, WORK

RAM, UART, FINISHER, PAGE = 1 << 20, 0x1000_0000, 0x10_0000, 0x1000


def emulation(folder, rounds):
    program("riscv64-unknown-elf-gcc")
    unicorn, source = module("unicorn"), folder / "work.s"
    tool("gcc", "-march=rv32imc", "-mabi=ilp32", "-O2", f"-DROUNDS={rounds}", "-S", WORK, "-o", source)
    # Unicorn is slow to write to a page that holds code.
    source.write_text(
        f".option rvc\n.data\n.balign {PAGE}\n.bss\n.balign {PAGE}\n.text\n{source.read_text()}"
    )
    image = our_image(START, source)

    def our_machine():
        (machine := xasm.Machine("rv32", engine="native")).load(image)
        return (machine,)

    def our_first_run():
        with empty_cache(folder):
            return best_of(1, lambda machine: machine.run(max_cycles=1 << 40), our_machine)

    def their_machine():
        machine, output = unicorn.Uc(unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32), bytearray()
        machine.mem_map(ORIGIN, RAM)
        machine.mmio_map(UART, PAGE, None, None, lambda *access: output.append(access[3]), None)
        machine.mmio_map(FINISHER, PAGE, None, None, lambda *_: machine.emu_stop(), None)
        for address, data in image.segments():
            machine.mem_write(address, data)
        return machine, output

    def their_run(machine, output):
        machine.emu_start(image.entry, 0)
        return bytes(output)

    our_machine()
    (ours, result), (theirs, output) = side_by_side(
        3, our_first_run, lambda: best_of(1, their_run, their_machine)
    )
    agree(result.output, output)
    millions = result.instructions / 1e6
    work = f"{millions:,.0f} million RV32 instructions, first run ({millions / ours:.0f} million a second)"
    return Row(work, ours, f"Unicorn ({millions / theirs:.0f} million a second)", theirs, 2)


def rows(folder):
    # No trace is in the cache, as after an edit that moves all code. In a short run, making them shows.
    yield emulation(folder, 50_000)
    yield emulation(folder, 10_000)
