"""Debug data from SDCC: its .cdb file, with the map and the assembly that lie beside it."""
