"""The ``symrel`` command. It reads options, asks the library, and lays out the answers."""

from collections.abc import Sequence
from contextlib import nullcontext

from symrel.cli.start import quick_start

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command, and exit."""
    with quick_start() if arguments is None else nullcontext():
        from symrel.cli import app
    app.main(arguments)
