"""The `jevo` command."""

from jevo.cli.app import main

__all__ = ["main"]
