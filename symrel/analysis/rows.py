"""The probabilities of components with several values: one row for all, or one for each."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import mpmath
import numpy as np
import sympy

from symrel.analysis.arithmetic import Arithmetic, compute, kind_of
from symrel.analysis.probabilities import per_component
from symrel.engine.rings import Chance, Ring
from symrel.engine.sequences import Same, mapped
from symrel.engine.structure import Structure
from symrel.errors import ModelError, listed, shown
from symrel.notation.names import as_key
from symrel.notation.numbers import exact, read_probability, to_sympy
from symrel.notation.printing import text

Row = tuple[Any, ...]  # None stands for what the others leave of 1
Work = Callable[[Ring, Sequence[Chance]], Sequence[Any]]
ROUNDING = 1e-9
_FLOAT_DIGITS = 17
_LISTS = (list, tuple, sympy.Tuple)
_MIXED = "Arrays and symbols cannot be mixed. Give a number in place of each symbol."
_INTO: Mapping[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("exact", "symbolic"), to_sympy),
    **dict.fromkeys(("float", "array"), lambda value: value if isinstance(value, np.ndarray) else float(value)),
    "mpf": lambda value: mpmath.mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else value,
}


def _read(value: Any, what: str) -> Any:
    return value if type(value) is float and 0 <= value <= 1 else read_probability(value, what)


def read_rows(
    structure: Structure,
    given: Any,
    what: str,
    labels: Sequence[Hashable],
    finish: Callable[[Row, str], Row] = lambda row, _: row,
    read: Callable[[Any, str], Any] = _read,
) -> Sequence[Row]:
    """One row for all, or a list or a mapping of rows. A row lists its values, or maps the labels to them."""

    def row(values: Any, whose: str) -> Row:
        if isinstance(values, Mapping):
            by_label = {as_key(label): value for label, value in values.items()}
            if set(by_label) != set(labels):
                raise ModelError(f"{whose} must have the keys {listed(labels)}, not {listed(by_label)}.")
            values = [by_label[label] for label in labels]
        if not isinstance(values, _LISTS) or len(values) != len(labels):
            hint = " An array holds the points of a curve: for a matrix, pass matrix.tolist()."
            raise ModelError(
                f"{whose} must have {len(labels)} value{'s' * (len(labels) > 1)}, for {listed(labels)}, in a tuple; "
                f"{shown(values)} does not.{hint * isinstance(values, np.ndarray | sympy.MatrixBase)}"
            )
        return finish(tuple(read(value, f"{whose} holds a value that") for value in values), whose)

    entries = given.values() if isinstance(given, Mapping) else given if isinstance(given, _LISTS) else ()
    if not any(isinstance(entry, (*_LISTS, Mapping)) for entry in entries):
        return Same(row(given, f"The {what} for all components"), structure.size)
    rows = per_component(structure, list(given) if isinstance(given, _LISTS) else given, what, row)
    alike = all(
        type(a) is type(b) and (a is b or (not isinstance(a, np.ndarray) and a == b))
        for other in rows
        for a, b in zip(rows[0], other, strict=True)
    )
    return Same(rows[0], len(rows)) if alike else rows


def _excess(row: Row) -> tuple[Any, float]:
    """By how much the row sums to more than 1, and how much of that may be rounding."""
    if set(map(type, row)) == {float}:
        return sum(row) - 1, ROUNDING
    kind = kind_of(row)
    if kind == "exact":
        return sum(row) - 1, 0
    if kind == "symbolic":
        if any(isinstance(value, np.ndarray) for value in row):
            raise ModelError(_MIXED)
        rounded = any(isinstance(value, float | mpmath.mpf) or to_sympy(value).has(sympy.Float) for value in row)
        return sympy.expand(sum(map(to_sympy, row)) - 1), ROUNDING * rounded
    try:
        return sum(map(_INTO["float"], row)) - 1, ROUNDING
    except ValueError:
        raise ModelError("Arrays of probabilities must have the same shape.") from None


def _surely_above(value: Any, limit: float) -> bool:
    if isinstance(value, sympy.Basic):
        return bool((value - to_sympy(limit)).is_positive)
    return bool(value > limit if isinstance(value, float | Fraction) else np.any(value > limit))


def _numbers_exceed_one(row: Row) -> bool:
    """Whether a row with symbols is too large even without them."""
    numbers = tuple(value for value in row if not getattr(value, "free_symbols", None))
    return 0 < len(numbers) < len(row) and _surely_above(*_excess(numbers))


def _refuse_sum(row: Row, whose: str, wanted: str, excess: Any) -> ModelError:
    values = text(row)[:200]
    if isinstance(excess, np.ndarray):
        values, excess = "at one point it", excess.max() if excess.max() > ROUNDING else excess.min()
    return ModelError(f"{whose} must sum to {wanted}, but {values} sums to {text(excess + 1)[:80]}.")


def with_rest(row: Row, whose: str) -> Row:
    """Put the rest of the probability before a row that may sum to less than 1."""
    excess, slack = _excess(row)
    if _surely_above(excess, slack) or _numbers_exceed_one(row):
        raise _refuse_sum(row, whose, "at most 1", excess)
    return None, *row


def complete(row: Row, whose: str) -> Row:
    """Check that a row sums to 1, and let one entry follow from the others so that it does exactly."""
    excess, slack = _excess(row)
    if _surely_above(excess, slack) or _surely_above(-excess, slack) or _numbers_exceed_one(row):
        raise _refuse_sum(row, whose, "1", excess)
    if isinstance(excess, np.ndarray):
        return tuple(_INTO["float"](value) / (1 + excess) for value in row)
    if symbolic := [i for i, value in enumerate(row) if isinstance(value, sympy.Basic) and not value.is_Number]:
        derived = max(symbolic, key=lambda i: sympy.count_ops(row[i]))
        return _less(row, derived)
    rest = _less(row, max(range(len(row)), key=lambda i: float(row[i])))
    return rest if kind_of(rest) == kind_of(row) else row  # its only float must stay, to decide the kind


def _less(row: Row, derived: int) -> Row:
    return *row[:derived], None, *row[derived + 1 :]


@dataclass(frozen=True)
class Rows:
    """The probability of each value of each component."""

    rows: Sequence[Row]

    @cached_property
    def values(self) -> list[Any]:
        rows = [self.rows.value] if isinstance(self.rows, Same) else self.rows
        return [value for row in rows for value in row if value is not None]

    @cached_property
    def kind(self) -> str:
        return kind_of(self.values)

    @property
    def in_floats(self) -> bool:
        return self.kind in ("float", "array")

    @property
    def unknowns(self) -> set[Any]:
        return {value for value in self.values if isinstance(value, sympy.Basic) and not value.is_Number}

    @cached_property
    def shape(self) -> tuple[int, ...]:
        try:
            return np.broadcast_shapes(*{value.shape for value in self.values if isinstance(value, np.ndarray)})
        except ValueError:
            raise ModelError("Arrays of probabilities must have the same shape.") from None

    def permuted(self, order: Sequence[int]) -> Rows:
        return Rows(mapped(lambda row: tuple(row[value] for value in order), self.rows))

    def _converted(self, convert: Callable[[Any], Any]) -> Rows:
        return Rows(mapped(lambda row: tuple(v if v is None else convert(v) for v in row), self.rows))

    def numeric(self, digits: int | None) -> Rows:
        """The rows of a question whose answer is a float, or has so many digits."""
        if symbols := set().union(*(value.free_symbols for value in self.unknowns)):
            raise ModelError(f"Numbers are needed here, but the probabilities hold {listed(sorted(symbols, key=str))}.")
        return self._converted(float) if digits is None and self.kind in ("exact", "symbolic") else self

    def in_kind_of(self, *others: Any) -> tuple[Any, ...]:
        """These rows and some further numbers, all in the kind that wins among them."""
        kind = kind_of([*self.values, *others])
        if kind == "symbolic" and "array" in (self.kind, kind_of(v for v in others if not isinstance(v, sympy.Basic))):
            raise ModelError(_MIXED)
        convert = _INTO[kind]
        into_rows = exact if kind == "symbolic" else convert
        return self if kind in (self.kind, "exact") else self._converted(into_rows), *map(convert, others)

    def chances(self, arithmetic: Arithmetic) -> Sequence[Chance]:
        def chance(row: Row) -> Chance:
            known = [value for value in row if value is not None]
            numbers = list(map(arithmetic.number, known))
            if len(known) < len(row):
                rest = arithmetic.ring.one - sum(numbers)
                if arithmetic.kind == "array" and any(isinstance(value, np.ndarray) for value in known):
                    rest = rest.clip(0)
                elif not arithmetic.ring.exact and not _is_ample(rest) and _is_rational(known):
                    rest = arithmetic.number(max(Fraction(0), 1 - sum(map(exact, known))))  # without cancellation
                numbers.insert([value is None for value in row].index(True), rest)
            return tuple(numbers)

        return mapped(chance, self.rows)

    def compute(self, work: Work, digits: int | None = None) -> list[Any]:
        """Run the work in the arithmetic that suits the values. For floats it must not subtract."""
        if digits is not None and (self.kind == "array" or any(value.free_symbols for value in self.unknowns)):
            raise ModelError("digits= needs single numbers, not arrays or symbols.")
        return compute(self.values, lambda arithmetic: work(arithmetic.ring, self.chances(arithmetic)), digits)

    def certified(self, work: Work, count: int, where: Any = True) -> list[Any]:
        """Run work that subtracts on floats, with as many guard digits as each chosen point needs."""
        found = np.zeros((count, *self.shape))
        for point in np.ndindex(self.shape):
            if np.broadcast_to(where, self.shape)[point]:
                found[(slice(None), *point)] = self._at(point).compute(work, _FLOAT_DIGITS)
        return list(found) if self.shape else found.tolist()

    def _at(self, point: tuple[int, ...]) -> Rows:
        def row_at(row: Row) -> Row:
            row = tuple(float(np.broadcast_to(v, self.shape)[point]) if isinstance(v, np.ndarray) else v for v in row)
            return row if None in row else _less(row, row.index(max(row, key=float)))

        return Rows(mapped(row_at, self.rows))

    def plain(self) -> Sequence[Row]:
        """Whole rows, all in the kind of a result, for arithmetic outside the engine."""
        if self.kind == "symbolic" and any(isinstance(value, np.ndarray) for value in self.values):
            raise ModelError(_MIXED)
        if self.kind in ("exact", "symbolic"):
            return self.chances(Arithmetic("symbolic", Ring(sympy.S.One), to_sympy, to_sympy))
        each = Rows([self.rows.value]) if isinstance(self.rows, Same) else self
        flat = each.compute(lambda _, chances: [value for chance in chances for value in chance])
        width = len(each.rows[0])
        rows = [tuple(flat[start : start + width]) for start in range(0, len(flat), width)]
        return Same(rows[0], len(self.rows)) if isinstance(self.rows, Same) else rows


def _is_ample(rest: Any) -> bool:
    return bool(rest.min(initial=1) > 0.01 if isinstance(rest, np.ndarray) else rest > 0.01)


def _is_rational(values: Sequence[Any]) -> bool:
    return all(isinstance(value, Fraction | float) for value in values)
