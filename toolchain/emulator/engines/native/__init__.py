"""The native engine: WebAssembly, generated from the description and compiled in this process."""
