"""Reading what the optimisers are given, and the margin that keeps their searches in floats exact."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import sympy
from numpy.typing import NDArray

from symrel.algebra import Domain, exact, read_number, text
from symrel.errors import ModelError, shown

Array = NDArray[Any]


def loosened(value: Any, operations: int) -> Any:
    """A float below every sum or product of terms of one sign that could, exactly, be as large as this one.

    Each operation on such terms errs by a few units in the last place at most, or underflows. The margin
    allows 32 units for each.
    """
    return value - abs(value) * ((operations + 16) * 2.0**-48) - 1e-290


def read_amount(value: Any, what: str) -> Fraction:
    amount = exact(value, what)
    if amount < 0:
        raise ModelError(f"{what} must not be negative, and {text(value)} is.")
    return amount


def read_list(values: Any, wanted: str) -> list[Any]:
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise ModelError(f"Give {wanted}, not {shown(values)}.")
    return list(values)


def is_symbolic(value: Any) -> bool:
    return isinstance(value, sympy.Expr) and not value.is_Number


def joined(words: Sequence[str], conjunction: str = "and") -> str:
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}" if len(words) > 1 else words[0]


def domain_of(values: Iterable[Any]) -> Domain:
    return Domain.of([read_number(value) for value in values if value is not None])
