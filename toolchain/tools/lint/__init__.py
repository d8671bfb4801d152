"""Advice on a program that builds. Each check keeps quiet where it cannot be sure."""
