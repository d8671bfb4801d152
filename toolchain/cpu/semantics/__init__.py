"""Meanings, checked and compiled to the small IR from which both engines are generated."""
