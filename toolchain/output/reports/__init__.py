"""Text about a build: listings, maps, symbols, sizes and dependencies."""
