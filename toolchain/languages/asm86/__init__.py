"""The structured 8086 macro-assembler."""
