"""The ``symrel`` command. It reads options, asks the library, and lays out the answers."""

from symrel.cli.app import main

__all__ = ["main"]
