"""Processor descriptions: parsing, checking, encoding and decoding."""
