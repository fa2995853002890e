"""Readers: from a user's files to validated tables. Nothing else in the engine touches an input file."""
