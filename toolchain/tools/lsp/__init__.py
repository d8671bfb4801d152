"""The language server. docs/reference/language-server.md says what it does."""
