"""From an image back to source, for any description."""
