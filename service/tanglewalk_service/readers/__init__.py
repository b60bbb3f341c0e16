"""Readers for the files that labs have. What is ambiguous is never guessed (docs/files.md)."""
