"""What build-time STOIC may take. docs/reference/limits.md states these for users."""

STEPS = 3_000_000
STACK = 65_536
DEPTH = 250
"""Of calls and control structures, while words run."""
DATA_BYTES = 1 << 20
WORDS = 100_000
