"""Hands a batch of calls to runtime_calls.c."""

import ctypes
from array import array
from collections.abc import Callable
from ctypes import c_int64, c_void_p

from xasm.cpu.semantics.state import NOWHERE
from xasm.emulator.engines.base import Batch, Progress


class _Column(ctypes.Structure):
    _fields_ = (("values", c_void_p), *((name, c_int64) for name in ("slot", "low", "mask", "shift")))


class _Rows(ctypes.Structure):
    _fields_ = (
        *((name, c_int64) for name in ("row", "end", "entry", "back", "max_cycles", "begun", "next_event")),
        *((name, c_int64) for name in ("register_count", "input_count", "output_count")),
        *((name, c_void_p) for name in ("registers", "columns", "cycles")),
    )


def call_rows(
    function: Callable[..., int], context: c_void_p, batch: Batch, progress: Progress, next_event: int
) -> None:
    inputs, outputs = (
        [_Column(values.buffer_info()[0], *part) for parts, values in columns for part in parts]
        for columns in (batch.inputs, batch.outputs)
    )
    columns, registers = (_Column * len(inputs + outputs))(*inputs, *outputs), array("q", batch.registers)
    rows = _Rows(progress.row, batch.calls, batch.entry, batch.back, batch.max_cycles, 0, next_event)
    rows.register_count, rows.input_count, rows.output_count = len(registers), len(inputs), len(outputs)
    rows.registers, rows.cycles = registers.buffer_info()[0], batch.cycles.buffer_info()[0]
    rows.columns = ctypes.addressof(columns)
    reason = function(context, ctypes.addressof(rows))
    progress.row, progress.begun, progress.reason = (
        rows.row,
        rows.begun,
        None if reason == NOWHERE else reason,
    )
