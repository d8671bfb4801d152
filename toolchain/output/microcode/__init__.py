"""Tools that read assembled microcode: the disassembler, the listing and the merge report."""
