"""The ``symrel`` command. It holds no mathematics."""

from symrel.cli.app import main

__all__ = ["main"]
