"""Grammars: Lark turns each into plain tables, and a small driver runs those."""
