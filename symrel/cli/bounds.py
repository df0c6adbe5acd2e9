"""``symrel bounds``."""

from __future__ import annotations

import re
from enum import StrEnum
from fractions import Fraction
from typing import Annotated, Any

import mpmath
import sympy
import typer

import symrel as sr
from symrel.analysis.probabilities import Probabilities
from symrel.bounds import Bounds, BoundsTable, Choice, table
from symrel.bounds._table import METHODS
from symrel.cli import options
from symrel.cli.output import ABRIDGED, print_json
from symrel.engine.sequences import mapped
from symrel.errors import TooLargeError, suggestion
from symrel.notation.names import name_text, natural_key
from symrel.notation.numbers import read_digits, to_sympy
from symrel.notation.printing import text
from symrel.notation.results import Table
from symrel.system import System

_GUARD_DIGITS = 10
_CHOSEN = ("order", "sets", "blocks", "groups", "tree", "modules")


class Family(StrEnum):
    cuts = "cuts"
    paths = "paths"
    both = "both"


def _methods(only: list[str] | None) -> list[str] | None:
    names = [word.lower().replace("-", "_") for entry in only or [] for word in re.findall(r"[^,\s]+", entry)]
    for name in names:
        if name not in METHODS:
            raise typer.BadParameter(f"There is no bound {name!r}. {suggestion(name, METHODS)}", param_hint="--only")
    return names or None


def _probabilities(system: System, values: dict[str, Any], time: str | None, exact: bool, digits: int | None) -> Any:
    """What was given, else the file's own values, else the symbol p. Numbers become floats unless they stay exact."""
    if not values and time is None and not system.failure_probabilities:
        return None
    given = system._probabilities(values.get("p"), values.get("q"), time)
    if exact or any(getattr(value, "free_symbols", None) for value in given.distinct):
        return given
    # Rounding the smaller of p and q keeps the digits of both.
    flips = all(isinstance(value, Fraction) and value > 0.5 for value in given.distinct)

    def rounded(value: Any) -> Any:
        number = to_sympy(1 - value if flips else value).evalf((digits or 15) + 2 * _GUARD_DIGITS)
        return mpmath.mpf(number) if digits else float(number)

    return Probabilities(mapped(rounded, given.values), given.are_failures != flips)


def _number(value: Any, digits: int | None) -> Any:
    if isinstance(value, mpmath.mpf):
        return mpmath.nstr(value, digits)
    return text(value) if isinstance(value, sympy.Basic) else value


def _sets(sets: Any) -> Any:
    if isinstance(sets, frozenset):
        return [name if isinstance(name, int | str) else name_text(name) for name in sorted(sets, key=natural_key)]
    return list(map(_sets, sets))


def _choice(choice: Choice) -> dict[str, Any]:
    return {field: _sets(sets) for field in _CHOSEN if (sets := getattr(choice, field)) is not None}


def _document(found: BoundsTable, digits: int | None, with_choices: bool) -> dict[str, Any]:
    def pair(bounds: Bounds) -> dict[str, Any]:
        unreliability = [_number(value, digits) for value in bounds.unreliability]
        lower, upper = _number(bounds.lower, digits), _number(bounds.upper, digits)
        return {"lower": lower, "upper": upper, "unreliability": unreliability}

    rows = [
        {
            "method": row.method,
            **pair(row),
            "heuristic": row.heuristic,
            **{choice.kind: _choice(choice) for choice in row._choices if with_choices},
        }
        for row in found
    ]
    return {
        "bounds": rows,
        **pair(found.best),
        "best_lower": found.best_lower and found.best_lower.method,
        "best_upper": found.best_upper and found.best_upper.method,
        "exact": _number(found.exact, digits),
        "skipped": found.skipped,
        "notes": found.notes,
    }


def _print(lines: Any) -> None:
    """Names come from files, so nothing unprintable reaches the terminal."""
    print("".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in str(lines)))


def bounds(
    model: options.Model,
    p: options.P = None,
    q: options.Q = None,
    time: options.Time = None,
    terminals: options.Terminals = None,
    top: options.Top = None,
    data: options.Data = None,
    failing: options.Failing = None,
    encoding: options.Encoding = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="BOUNDS", help=f"Show these, with what they chose. Some of: {', '.join(METHODS)}."),
    ] = None,
    using: Annotated[Family, typer.Option(help="The family of minimal sets to work from.")] = Family.both,
    effort: Annotated[int, typer.Option(min=1, metavar="N", help="Allow each bound N times the work.")] = 1,
    exact: Annotated[bool, typer.Option("--exact", help="Compute and print fractions, not floats.")] = False,
    digits: options.Digits = None,
    full: Annotated[bool, typer.Option("--full", help="Do not abridge long formulas.")] = False,
    as_json: options.Json = False,
    latex: options.Latex = False,
    limit: options.Limit = None,
) -> None:
    """Print every affordable bound on a system's reliability, beside the exact value if that is affordable."""
    if (as_json and latex) or (exact and digits):
        raise typer.BadParameter(f"Give either {'--exact or --digits' if exact and digits else '--json or --latex'}.")
    methods = _methods(only)
    system = options.load(model, top, terminals, data, failing, encoding)
    with mpmath.workdps(read_digits(digits or 15) + _GUARD_DIGITS):
        given = _probabilities(system, options.probabilities(system, p, q), time, exact, digits)
        found = table(system, given, using.value, methods=methods, effort=effort)
        if not found.rows:
            raise TooLargeError(f"No bound asked for is affordable. {' '.join(found.notes)} Try --effort 10.")
        if as_json:
            print_json(_document(found, digits, methods is not None))
            return
        shown: Table = found._table(full or exact, digits, breakable=latex)
    if latex:
        print(sr.latex(Table(shown.header, shown.rows)))
        return
    _print(shown)
    for row in found if methods else ():
        if row._choices:
            _print(f"\n{row.method}\n{row._chosen()}")
    if any(" ..." in str(cell) for row in shown.rows for cell in row):
        print(f"\n{ABRIDGED}")
