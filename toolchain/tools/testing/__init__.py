"""Tests of firmware: the files of `xasm test`, and the pytest fixture."""
