"""The interactive STOIC system: the host compiles, and an emulated processor runs."""
