"""Microwords: their fields, the phrases that set them, and their lowering to one instruction."""
