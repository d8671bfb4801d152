"""Front ends turn source text into IR modules."""
