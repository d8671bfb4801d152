"""Mnemonic assembly, for any described processor."""
