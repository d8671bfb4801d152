"""Starting a Lisp machine. Lisp itself is firmware, under `targets/`: see docs/internals/lisp-firmware.md."""
