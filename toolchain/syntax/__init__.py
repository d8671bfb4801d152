"""The one reader of the line languages. docs/internals/reader.md describes it."""
