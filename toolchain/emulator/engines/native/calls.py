"""Hands a batch of calls to `runtime.call_rows`, some rows at a time."""

from array import array
from collections.abc import Callable, MutableSequence

from xasm.cpu.semantics.state import NOWHERE
from xasm.cpu.semantics.values import wrapped
from xasm.emulator.engines.base import Batch, Progress
from xasm.emulator.engines.native import plan
from xasm.emulator.engines.native.library import Sandbox

_ROWS_AT_ONCE = 1024


class Rows:
    def __init__(self, sandbox: Sandbox, numbers: MutableSequence[int], enter: Callable[[], None]) -> None:
        self._sandbox, self._numbers, self._enter = sandbox, numbers, enter
        self._block = sandbox.allocate(64)

    def call(self, batch: Batch, progress: Progress, next_event: int) -> None:
        """The block holds the cycles, the values of each column, the registers, and a row for each part."""
        first, count = progress.row, min(_ROWS_AT_ONCE, batch.calls - progress.row)
        columns = [((), batch.cycles), *batch.inputs, *batch.outputs]
        data = array("q", b"".join(values[first : first + count] for _, values in columns))
        data.extend(batch.registers)
        part_count = sum(len(parts) for parts, _ in columns)
        if (size := 8 * len(data) + part_count * plan.COLUMN_BYTES) > len(self._block.data):
            self._block = self._sandbox.allocate(2 * size)
        start = self._block.address
        inputs = start + 8 * len(data)
        for index, (parts, _) in enumerate(columns):
            data.extend(wrapped(number) for part in parts for number in (start + 8 * count * index, *part))
        self._block.data[:size] = data.tobytes()
        settings = {
            plan.ROW: 0,
            plan.ROW_COUNT: count,
            plan.ENTRY_COUNTER: batch.entry,
            plan.BACK_COUNTER: batch.back,
            plan.MAX_CYCLES: batch.max_cycles,
            plan.NEXT_EVENT: next_event,
            plan.ROW_CYCLES: start,
            plan.SAVED_REGISTERS: start + 8 * count * len(columns),
            plan.INPUTS: inputs,
            plan.OUTPUTS: inputs + plan.COLUMN_BYTES * sum(len(parts) for parts, _ in batch.inputs),
            plan.OUTPUTS_END: start + size,
        }
        for address, value in settings.items():
            self._numbers[address >> 3] = value
        try:
            self._enter()
            progress.reason = None if (reason := self._numbers[plan.RESULT >> 3]) == NOWHERE else reason
        finally:
            done, progress.begun = self._numbers[plan.ROW >> 3], self._numbers[plan.BEGUN >> 3]
            progress.row += done
            for index, (_, values) in enumerate(columns):
                values[first : first + done] = array(
                    "q", bytes(self._block.data[8 * count * index :][: 8 * done])
                )
