"""Watching a run from inside the engines: calls, counts and checks."""
