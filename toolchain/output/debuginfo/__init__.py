"""Source-level debug data: which line each address came from, and what its name is."""
