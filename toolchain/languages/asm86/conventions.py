"""How a dialect reads operands, and which encoding it takes where the 8086 has several."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from xasm.ir.encoding import Encoding
from xasm.languages.asm86.operands import BYTE, NEAR, NUMBER, WORD, Operand, segment_in
from xasm.languages.asm86.spelling import GENERIC_STRINGS, is_transfer


class Conventions(NamedTuple):
    """Each is the choice of its name."""

    long_operands: Sequence[str] = ()
    long_addresses: bool = False
    sized_numbers_are_values: bool = False
    variables_have_segments: bool = False

    @classmethod
    def of(cls, choices: Mapping[str, Any]) -> "Conventions":
        return cls(**{name: choices[name] for name in cls._fields if name in choices})

    def adapted(self, mnemonic: str, operands: Sequence[Operand], types: Sequence[int]) -> list[Operand]:
        operands = list(operands)
        if self.sized_numbers_are_values:
            operands = self._with_values(operands)
        return [self._operand(mnemonic, each, types, at) for at, each in enumerate(operands)]

    def _with_values(self, operands: list[Operand]) -> list[Operand]:
        """The size of such a number is that of the operand in memory, if this has none."""
        for index, each in enumerate(operands):
            is_value = each.is_plain and each.is_sized and (each.is_number or self.long_addresses)
            if is_value:
                is_exact = each.is_strict or (each.type == BYTE and self.long_addresses)
                operands[index] = each._replace(type=NUMBER, field=each.type if is_exact else 0)
                if index and operands[0].in_memory and not operands[0].size:
                    operands[0] = operands[0]._replace(type=each.type)
        return operands

    def _operand(self, mnemonic: str, operand: Operand, types: Sequence[int], index: int) -> Operand:
        named = NUMBER if operand.atom is None else types[operand.atom]
        is_long = operand.is_immediate and mnemonic in self.long_operands and operand.reach != "SHORT"
        is_long |= (
            self.long_addresses and named != NUMBER and not (operand.is_immediate and is_transfer(mnemonic))
        )
        is_long |= self.long_addresses and operand.reach == "NEAR"
        if self.variables_have_segments and operand.in_memory:
            home = segment_in(named) if named > 0 else "CS" if named == NEAR else ""
            segment = operand.segment or home
            usual = "SS" if "BP" in operand.bases else "DS"
            if mnemonic == "LEA" or GENERIC_STRINGS.get(mnemonic, "SS")[index : index + 1] == "D":
                segment = usual = ""
            is_long |= home == "CS"
            operand = operand._replace(segment="" if segment == usual else segment, bracketed=True)
        return operand._replace(field=WORD) if is_long and not operand.field else operand


def with_fields(encodings: Sequence[Encoding], fields: Sequence[int]) -> tuple[Encoding, ...]:
    """Those that come nearest to holding each value in as many bytes as `fields` says; 0 is any."""
    for operand, size in enumerate(fields):
        if size:
            misses = [
                abs(8 * size - sum(fixup.field.bits for fixup in each.fixups if fixup.operand == operand))
                for each in encodings
            ]
            encodings = [each for each, miss in zip(encodings, misses, strict=True) if miss == min(misses)]
    return tuple(encodings)
