"""Z80STOIC and STOIC: an interpreter that runs at build time, and a compiler for what it defines."""
