"""The commands, and how each one ends: 0, 1 for a bad model or a limit, 2 for bad usage."""

from __future__ import annotations

import inspect
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import is_dataclass
from importlib import import_module
from typing import Annotated, Any

import typer

import symrel
from symrel import limits
from symrel.algebra import COLUMNS, fitted
from symrel.cli.misspellings import AdvisingCommand, AdvisingGroup
from symrel.cli.options import Limit, read_limits
from symrel.cli.output import terminal_width
from symrel.cli.start import quick_start
from symrel.cli.values import with_options_repeated
from symrel.errors import Notice, SymrelError

# A command is the function of its name in this module. Only the one that runs is imported.
_MODULE_OF = {
    "analyze": "analyze",
    "family": "families",
    "compare": "families",
    "explain": "explain",
    "check": "writing",
    "latex": "writing",
    "report": "writing",
    "draw": "pictures",
    "plot": "pictures",
    "importance": "importance",
    "sequences": "sequences",
    "lifetime": "lifetime",
    "availability": "availability",
    "bounds": "bounds",
    "size": "design",
    "allocate": "design",
    "arrange": "design",
    "convert": "convert",
}
_INTERRUPTED = 130


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"symrel {symrel.__version__}")
        raise typer.Exit


def _top(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Exact reliability of systems. MODEL is a file, or an expression such as "pump & (a | b)"."""


def _command(function: Callable[..., None]) -> Callable[..., None]:
    """The function as typer must see it: each group of options spread out, and --limit added."""
    parameters, groups = list[inspect.Parameter](), {}
    for name, own in inspect.signature(function, eval_str=True).parameters.items():
        if is_dataclass(group := own.annotation) and isinstance(group, type):
            groups[name] = group, inspect.signature(group, eval_str=True).parameters
        parameters += groups[name][1].values() if name in groups else [own]
    parameters.append(inspect.Parameter("limit", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Limit))

    def run(limit: list[str] | None, **given: Any) -> None:
        for name, (group, members) in groups.items():
            given[name] = group(**{member: given.pop(member) for member in members})
        with limits.override(**read_limits(limit)), _notes():
            function(**given)
        sys.stdout.flush()

    run.__doc__ = function.__doc__
    vars(run)["__signature__"] = inspect.Signature([own.replace(kind=own.KEYWORD_ONLY) for own in parameters])
    run.__annotations__ = {own.name: own.annotation for own in parameters}
    return run


@contextmanager
def _notes() -> Iterator[None]:
    """Print what was assumed or left out as plain lines on standard error."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", Notice)
        usual = warnings.showwarning

        def show(message: Any, category: type[Warning], *place: Any) -> None:
            _report(f"Note: {message}", 0) if issubclass(category, Notice) else usual(message, category, *place)

        warnings.showwarning = show  # type: ignore[assignment]
        yield


def _all_commands() -> Any:
    return typer.main.get_command(_application(None))


def _application(first_argument: str | None) -> typer.Typer:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, no_args_is_help=True, rich_markup_mode=None)
    settings = {"terminal_width": min(terminal_width(), COLUMNS) - 2, "obj": _all_commands}
    app.callback(cls=AdvisingGroup, context_settings=settings)(_top)
    for name in [first_argument] if first_argument in _MODULE_OF else _MODULE_OF:
        function = getattr(import_module(f"symrel.cli.commands.{_MODULE_OF[name]}"), name)
        app.command(name, cls=AdvisingCommand, short_help=function.__doc__.split("\n")[0])(_command(function))
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command, and exit."""
    given = with_options_repeated(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with quick_start() if arguments is None else nullcontext():
            app = _application(given[0] if given else None)
        app(given, prog_name="symrel")
    except SymrelError as error:
        sys.exit(_report(f"Error: {error}", 1))
    except MemoryError:
        sys.exit(_report("Error: Out of memory. Ask for less, for example with --only values.", 1))
    except OSError as error:  # files are read and written with errors of their own, so this is the output
        with suppress(OSError):  # or Python would fail once more, when it flushes the stream at its exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(_report(f"Error: Cannot write the output: {error.strerror or error}.", 1))
    except KeyboardInterrupt:
        sys.exit(_report("Stopped.", _INTERRUPTED))
    except SystemExit as stop:
        if stop.code == _INTERRUPTED:
            _report("Stopped.", _INTERRUPTED)
        raise


def _report(message: str, status: int) -> int:
    """A terminal gets lines that end between words. A log or a pipe gets one line, which can be searched."""
    print("\n".join(fitted(message, terminal_width())) if sys.stderr.isatty() else message, file=sys.stderr)
    return status
