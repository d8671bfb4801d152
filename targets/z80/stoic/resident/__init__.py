"""The resident STOIC system of the Z80."""
