"""What users do with a build: test, debug, profile, lint and disassemble it."""
