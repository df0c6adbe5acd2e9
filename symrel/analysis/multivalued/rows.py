"""The probabilities of components with several values: one row for all, or one for each."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from symrel.algebra import (
    FORMULAS,
    Arithmetic,
    Domain,
    Kind,
    as_key,
    exact,
    has_symbols,
    read_number,
    read_probability,
    text,
    to_float,
    to_sympy,
)
from symrel.analysis.probabilities import per_component
from symrel.caching import cached_property
from symrel.engine import Same, mapped
from symrel.engine.arithmetic import Pmf, Ring
from symrel.engine.structure import Structure
from symrel.errors import ModelError, listed, shown

Row = tuple[Any, ...]  # None stands for what the others leave of 1
ROUNDING = 1e-9
_AMPLE = 0.01  # a rest that is larger has not cancelled
_LISTS = (list, tuple, sympy.Tuple)


def read_rows(
    structure: Structure,
    given: Any,
    what: str,
    labels: Sequence[Hashable],
    finish: Callable[[Row, str], Row] = lambda row, _: row,
    read: Callable[[Any, str], Any] = read_probability,
) -> Rows:
    """One row for all, or a list or a mapping of rows. A row lists its values, or maps the labels to them."""
    seen: list[Any] = []  # a value that follows from the others still counts for the domain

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
        seen.extend(found := tuple(read(value, f"{whose} holds a value that") for value in values))
        return finish(found, whose)

    def with_domain(rows: Sequence[Row]) -> Rows:
        return Rows.of(rows).beside(Domain.of(seen).kind_alone)

    entries = given.values() if isinstance(given, Mapping) else given if isinstance(given, _LISTS) else ()
    if not any(isinstance(entry, (*_LISTS, Mapping)) for entry in entries):
        return with_domain(Same(row(given, f"The {what} for all components"), structure.size))
    rows = per_component(structure, list(given) if isinstance(given, _LISTS) else given, what, row)
    alike = all(
        type(a) is type(b) and (a is b or (not isinstance(a, np.ndarray) and a == b))
        for other in rows
        for a, b in zip(rows[0], other, strict=True)
    )
    return with_domain(Same(rows[0], len(rows)) if alike else rows)


def equal_row(given: Any, what: str, labels: Sequence[Hashable], finish: Callable[[Row, str], Row]) -> list[Any]:
    """The one row of a family's components, whole and exact."""
    rows = read_rows(Structure.component(1), given, what, labels, finish)
    if not isinstance(rows.rows, Same) or rows.domain.is_array:
        raise ModelError("A family's components are identical.", advice="Give one tuple of numbers or symbols.")
    return list(map(to_sympy, rows.exactly().pmfs(FORMULAS)[0]))


def _excess(row: Row) -> tuple[Any, float]:
    """By how much the row sums to more than 1, and how much of that may be rounding."""
    if set(map(type, row)) == {float}:
        return sum(row) - 1, ROUNDING
    domain = Domain.of(row)
    if domain.is_rational:
        return sum(row) - 1, 0
    if domain.is_array or not domain.formulas:
        return sum(map(_as_floats, row)) - 1, ROUNDING
    return sympy.expand(sum(map(to_sympy, row)) - 1), ROUNDING * (domain.kind is not Kind.EXACT)


def _as_floats(value: Any) -> Any:
    return value if isinstance(value, np.ndarray) else to_float(value)


def _surely_above(value: Any, limit: float) -> bool:
    if isinstance(value, sympy.Basic):
        return bool((value - to_sympy(limit)).is_positive)
    return bool(value > limit if isinstance(value, float | Fraction) else np.any(value > limit))


def _numbers_exceed_one(row: Row) -> bool:
    """Whether a row with symbols is too large even without them."""
    numbers = tuple(value for value in row if not has_symbols(value))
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
        return tuple(_as_floats(value) / (1 + excess) for value in row)
    if symbolic := [i for i, value in enumerate(row) if isinstance(value, sympy.Basic) and not value.is_Number]:
        derived = max(symbolic, key=lambda i: sympy.count_ops(row[i]))
        return _less(row, derived)
    return _less(row, max(range(len(row)), key=lambda i: float(row[i])))


def _less(row: Row, derived: int) -> Row:
    return *row[:derived], None, *row[derived + 1 :]


@dataclass(frozen=True)
class Rows:
    """The probability of each value of each component, and the domain of what follows from them."""

    rows: Sequence[Row]
    domain: Domain

    @classmethod
    def of(cls, rows: Sequence[Row]) -> Rows:
        return cls(
            rows, Domain.of(value for row in ([rows.value] if isinstance(rows, Same) else rows) for value in row)
        )

    @cached_property
    def values(self) -> list[Any]:
        rows = [self.rows.value] if isinstance(self.rows, Same) else self.rows
        return [value for row in rows for value in row if value is not None]

    def permuted(self, order: Sequence[int]) -> Rows:
        return Rows(mapped(lambda row: tuple(row[value] for value in order), self.rows), self.domain)

    def into(self, domain: Domain) -> Rows:
        return Rows(self.rows, domain)

    def with_digits(self, digits: int | None) -> Rows:
        return self.into(self.domain.with_digits(digits))

    def beside(self, *others: Any) -> Rows:
        """The same rows, in a question that holds some further numbers."""
        return self.into(Domain.of([self.domain, *others]))

    def exactly(self, point: tuple[int, ...] | None = None) -> Rows:
        """The rows as exact numbers; of arrays, those at one point."""
        at = replace(FORMULAS, shape=self.domain.shape, point=point)
        return Rows.of(
            mapped(lambda row: tuple(v if v is None else read_number(at.number(v)) for v in _at(at, row)), self.rows)
        )

    def pmfs(self, arithmetic: Arithmetic) -> Sequence[Pmf]:
        ring = arithmetic.ring

        def pmf(row: Row) -> Pmf:
            row = _at(arithmetic, row)
            known = [value for value in row if value is not None]
            numbers = list(map(arithmetic.number, known))
            if len(known) < len(row):
                rest = ring.one - sum(numbers)
                if not ring.exact and not np.all(rest > _AMPLE):
                    rest = arithmetic.number(_rest(known, rest))
                numbers.insert([value is None for value in row].index(True), rest)
            return tuple(numbers)

        return mapped(pmf, self.rows)

    def compute(self, work: Callable[[Ring, Sequence[Pmf]], Sequence[Any]], *, subtracts: bool = False) -> list[Any]:
        return self.domain.compute(lambda own: work(own.ring, self.pmfs(own)), subtracts=subtracts)

    def plain(self) -> Sequence[Row]:
        """Whole rows, all in the kind of a result, for arithmetic outside the engine."""
        if self.domain.is_formula:
            return self.pmfs(FORMULAS)
        each = Rows([self.rows.value], self.domain) if isinstance(self.rows, Same) else self
        flat = each.compute(lambda _, pmfs: [value for pmf in pmfs for value in pmf])
        width = len(each.rows[0])
        rows = [tuple(flat[start : start + width]) for start in range(0, len(flat), width)]
        return Same(rows[0], len(self.rows)) if isinstance(self.rows, Same) else rows


def _at(arithmetic: Arithmetic, row: Row) -> Row:
    """A row at the arithmetic's point, if it has one. Its largest entry then follows from the others."""
    if arithmetic.point is None:
        return row
    row = tuple(map(arithmetic.chosen, row))
    return row if None in row else _less(row, row.index(max(row, key=to_float)))


def _rest(known: Sequence[Any], rough: Any) -> Any:
    """What some probabilities leave of 1, without cancellation. Rounding may have made their sum a little more."""
    if not any(isinstance(value, np.ndarray) for value in known):
        rest = 1 - sympy.Add(*map(to_sympy, known))
        return max(rest, sympy.S.Zero) if rest.is_Rational else rest
    found, columns = np.array(rough), [np.broadcast_to(_as_floats(value), rough.shape) for value in known]
    for point in map(tuple, np.argwhere(rough <= _AMPLE)):
        found[point] = max(0, 1 - sum(exact(column[point]) for column in columns))
    return found
