"""Processor descriptions: their model, encodings, meanings and timing, and loading them."""
