"""The words that assemble, place and define, which exist at build time only."""
