"""The command line: parse, call the public API, print."""

from cpaos.cli.process import main

__all__ = ["main"]
