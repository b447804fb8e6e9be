"""The command line: one module for each command."""

from signature.cli._main import main

__all__ = ["main"]
