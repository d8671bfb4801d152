"""Checking hardware against a description: random programs, single-step vectors, and lockstep runs."""
