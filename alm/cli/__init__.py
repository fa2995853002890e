"""The commands, and what they print."""

from alm.cli.commands import app, main

__all__ = ["app", "main"]
