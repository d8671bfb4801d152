"""The stack machine that runs STOIC at build time."""
