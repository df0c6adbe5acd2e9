"""The commands, and how each one ends: 0, 1 for a bad model or a limit, 2 for bad usage."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from importlib import import_module
from typing import Annotated

import typer

import symrel
from symrel import limits
from symrel.errors import SymrelError

# A command is the function of its name in this module. Only the one that runs is imported.
_MODULE_OF = {
    "analyze": "analyze",
    "family": "families",
    "compare": "families",
    "explain": "writing",
    "latex": "writing",
    "report": "writing",
    "draw": "pictures",
    "plot": "pictures",
    "importance": "lifetimes",
    "lifetime": "lifetimes",
    "bounds": "bounds",
    "size": "design",
    "allocate": "design",
    "arrange": "design",
    "convert": "convert",
}
_TAKE_SEVERAL = ("--terminals",)
_INTERRUPTED = 130


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"symrel {symrel.__version__}")
        raise typer.Exit


def _top(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Exact reliability of systems. MODEL is a file, or an expression such as "pump & (a | b)"."""


def _application(first_argument: str | None) -> typer.Typer:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, no_args_is_help=True, rich_markup_mode=None)
    app.callback()(_top)
    for name in [first_argument] if first_argument in _MODULE_OF else _MODULE_OF:
        function = getattr(import_module(f"symrel.cli.{_MODULE_OF[name]}"), name)
        app.command(name, short_help=function.__doc__.split("\n")[0])(function)
    return app


def _with_options_repeated(arguments: Sequence[str]) -> list[str]:
    """Turn ``--terminals 0 3`` into the repeated option that the parser understands."""
    result: list[str] = []
    collecting = None
    for argument in arguments:
        if argument.startswith("--"):
            collecting = argument if argument in _TAKE_SEVERAL else None
        elif collecting and result[-1] != collecting and not os.path.isfile(argument):
            result.append(collecting)
        result.append(argument)
    return result


@contextmanager
def _quick_start() -> Iterator[None]:
    """Importing makes no garbage, yet collecting it would take a fifth of a short command's time."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command, and exit."""
    given = _with_options_repeated(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with limits.override(**limits.current()):
            with _quick_start() if arguments is None else nullcontext():
                app = _application(given[0] if given else None)
            app(given, prog_name="symrel")
    except SymrelError as error:
        sys.exit(_report(f"Error: {error}", 1))
    except MemoryError:
        sys.exit(_report("Error: The memory ran out. Ask a cheaper question, such as --only values.", 1))
    except KeyboardInterrupt:
        sys.exit(_report("Stopped.", _INTERRUPTED))
    except SystemExit as stop:
        if stop.code == _INTERRUPTED:
            _report("Stopped.", _INTERRUPTED)
        raise


def _report(message: str, status: int) -> int:
    print(message, file=sys.stderr)
    return status
