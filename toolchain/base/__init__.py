"""Files in and out: decoding, positions, diagnostics, limits and the cache."""
