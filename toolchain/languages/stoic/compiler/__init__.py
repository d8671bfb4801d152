"""From the dictionary of a STOIC program to a module: kernels, code generators and layout."""
