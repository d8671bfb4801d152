"""A whole build, from file names to output files."""
