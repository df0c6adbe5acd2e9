"""What all reports share: sections of parts, each of which may be refused, and the way that numbers are written."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count, islice
from typing import Any, TypeAlias

import sympy

from symrel.algebra import (
    Sentence,
    Table,
    Typeset,
    decimal,
    exact,
    has_symbols,
    marked,
    math,
    name_text,
    number_text,
    read_number,
    require_sign,
    text,
    to_sympy,
)
from symrel.caching import cached_property
from symrel.derivations import Derivation, explain, if_readable, with_decimals
from symrel.errors import ModelError, TooLargeError
from symrel.progress import busy
from symrel.reports.blocks import Block, Equations, Figure, Heading, of_derivation
from symrel.reports.formulas import chains

Parts: TypeAlias = Mapping[str, Callable[[], Iterable[Block]]]  # by what each gives, as in "the signature"
Sections: TypeAlias = dict[str, Parts]

WIDTH = 400  # of a formula, in points
DIGITS = 6
MOST_ROWS = 30
MOST_NAMES = 120
LONGEST_DERIVATION = 12_000  # characters, some six pages
LONGEST_FORMULA = 1500  # characters of LaTeX
_LONGEST_EXACT = 16
_DRAWN = ("fault-tree", "chain")  # the first section has these pictures
_LONGEST_EXTRA = 3000  # characters of a derivation that nobody asked for


def say(template: str, *values: Any) -> Sentence:
    """A sentence whose mathematics stands between dollar signs; see ``marked``."""
    return marked(template, *values).sentence


def tex(source: str) -> Typeset:
    return Typeset(source, source)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def names_of(names: Sequence[Hashable]) -> str:
    more = f" and {len(names) - MOST_NAMES:,} more" * (len(names) > MOST_NAMES)
    return ", ".join(map(name_text, islice(names, MOST_NAMES))) + more


def abridged(header: Sequence[Any], rows: Iterable[Sequence[Any]], total: int, most: int = MOST_ROWS) -> Table:
    """The first rows, without the columns that are empty in all of them."""
    kept = list(islice(rows, most))
    used = [i for i in range(len(header)) if any(not isinstance(row[i], str) or row[i] for row in kept)]
    note = f"Abridged to {len(kept):,} of {total:,} rows." * (len(kept) < total)
    return Table([header[i] for i in used], [[row[i] for i in used] for row in kept], note)


def label_of(labels: Mapping[Any, str], name: Hashable) -> str:
    return " ".join(labels.get(name, "").split())


def has_decimals(formula: sympy.Expr) -> bool:
    """Whether ``in_decimals`` writes it without rounding."""
    fractions = (own for own in formula.atoms(sympy.Rational) if own.q > 1)
    return all(exact(number_text(own, 10, complement=0)) == own for own in fractions)


def in_decimals(formula: sympy.Expr) -> Typeset:
    """A function of time has its rates as data sheets write them: the exponent -0.0002 t, and not -t/5000."""
    return with_decimals(formula) if formula.has(sympy.exp) else Typeset(text(formula), math(formula))


def cell(value: Any, digits: int = DIGITS) -> Any:
    """A rounded number, or a formula if there are symbols."""
    if has_symbols(value):
        return in_decimals(value)
    if value == float("inf"):
        return sympy.oo
    is_whole = isinstance(value, float) and 10**digits <= value < 10**9  # a time in hours, which needs no exponent
    return decimal(value, 9 if is_whole and value.is_integer() else digits)


def equal_to(left: str, value: Any) -> list[str]:
    """A chain that gives a short exact number beside its decimal, and any other number as the decimal alone."""
    rounded = math(cell(value))
    if isinstance(value, sympy.Expr) and value.is_number and value.is_finite and len(text(value)) <= _LONGEST_EXACT:
        is_ending = value.is_Rational and exact(number_text(value, DIGITS, complement=0)) == value
        if not (value.is_Integer or is_ending):
            return [left, f"= {math(value)}", rf"\approx {rounded}"]
    is_rounded = has_symbols(value) and value.has(sympy.exp) and not has_decimals(value)
    return [left, rf"\approx {rounded}" if is_rounded else f"= {rounded}"]


def is_readable(formula: sympy.Expr) -> bool:
    is_implicit = formula.has(sympy.RootSum, sympy.CRootOf, sympy.Integral, sympy.MatrixExpr, sympy.I)
    return not is_implicit and len(text(formula)) <= LONGEST_FORMULA and len(math(formula)) <= LONGEST_FORMULA


def formula_of(left: str, formula: sympy.Expr) -> Equations:
    if has_symbols(formula) and not is_readable(formula):
        raise TooLargeError("The formula is too long.")
    if has_symbols(formula) and not any(
        not own.exp.as_coeff_Mul()[0].is_Integer and len(own.free_symbols) == 1 for own in formula.atoms(sympy.exp)
    ):
        return Equations(chains(formula, left, WIDTH))
    return Equations([equal_to(left, formula)])


def worked(model: Any, method: str) -> Parts:
    """The part with a worked solution, which is empty unless there is a short one."""

    def blocks() -> Iterator[Block]:
        with suppress(ModelError, TooLargeError):
            found = if_readable(model() if callable(model) else model, method)
            if found is not None and len(str(found)) <= _LONGEST_EXTRA:
                yield from of_derivation(found, _DRAWN)

    return {"the derivation": blocks}


@dataclass(frozen=True)
class Contents:
    """A report. A part that is too large, or does not apply, is replaced by a sentence that says so."""

    model: Any
    values: Mapping[str, Any]  # p, q or time
    method: str | None

    def _sections(self) -> Sections:
        raise NotImplementedError

    def _require_valid(self) -> None:
        """Refuse faulty values before the work. Most models hold their own, and take a time alone."""
        self._refuse(self.values.keys() - {"time"}, "It holds its own values, and takes only a time.")

    def _refuse(self, names: Iterable[str], advice: str) -> None:
        for name in sorted(names):
            raise ModelError(f"{name} does not go with a {type(self.model).__name__}.", advice=advice)

    @cached_property
    def time(self) -> Any:
        if "time" not in self.values:
            return None
        if getattr(moment := read_number(self.values["time"], "The time"), "ndim", 0):
            raise ModelError("A report takes one time, not an array.")
        return require_sign(to_sympy(moment), "The time")

    def blocks(self) -> list[Block]:
        self.time  # noqa: B018
        self._require_valid()
        asked = [Heading("Derivation"), *of_derivation(self._asked)] if self._asked else []
        found: list[Block] = []
        for title, parts in self._sections().items():
            if title == "Derivation" and asked:
                found, asked = found + asked, []
            elif own := self._section(title, parts):
                found += [Heading(title), *own]
        numbers = count(1)
        return [
            replace(block, caption=f"Figure {next(numbers)}. {block.caption}") if isinstance(block, Figure) else block
            for block in found + asked
        ]

    @staticmethod
    def _section(title: str, parts: Parts) -> list[Block]:
        found: list[Block] = []
        too_large = []
        for what, part in parts.items():
            try:
                with busy(title):
                    found += list(part())
            except TooLargeError:
                too_large.append(what)
            except ModelError as error:
                found += [own for own in [say("{}", error.cause)] if own not in found]
        if too_large:
            left_out = Sentence.joined(too_large, last=" and ")
            found.append(Sentence.of("Abridged: at this size, the report leaves out {}.", left_out))
        return found

    @cached_property
    def _asked(self) -> Derivation | None:
        """The derivation by the method that was asked for, which is never abridged or left out."""
        return self._explained(self.method) if self.method else None

    def _explained(self, method: str | None) -> Derivation:
        return explain(self.model, method, **self.values)

    def _derivation(self, method: str | None = None) -> Iterator[Block]:
        found = self._explained(method)
        if len(str(found)) > LONGEST_DERIVATION:
            raise TooLargeError("The derivation is too long.")
        yield from of_derivation(found, _DRAWN)
