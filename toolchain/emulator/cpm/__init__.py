"""The system calls that CP/M 2.2 and CP/M-86 have in common. docs/targets/cpm.md is the reference."""
