"""Arithmetic on results of any kind: exact, float, array, mpf or symbolic."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cmp_to_key, reduce
from operator import mul
from typing import Any

import numpy as np
import sympy

from symrel import limits
from symrel.algebra import has_symbols, sign_of
from symrel.engine import Same, balanced
from symrel.engine.arithmetic import check_exact_size


def _compared(a: sympy.Expr, b: sympy.Expr) -> int:
    return sign_of(a - b)


def _extreme(values: Sequence[Any], pointwise: Any, symbolic: Any, plain: Any) -> Any:
    if any(isinstance(value, np.ndarray) for value in values):
        return reduce(pointwise, values)
    if any(has_symbols(value) for value in values):
        distinct = list(dict.fromkeys(values))
        return symbolic(*distinct, evaluate=False) if len(distinct) > 1 else distinct[0]
    is_irrational = any(isinstance(value, sympy.Expr) and not value.is_Number for value in values)
    return plain(values, key=cmp_to_key(_compared)) if is_irrational else plain(values)


def smallest(*values: Any) -> Any:
    return _extreme(values, np.minimum, sympy.Min, min)


def largest(*values: Any) -> Any:
    return _extreme(values, np.maximum, sympy.Max, max)


def product_of(values: Sequence[Any]) -> Any:
    if isinstance(values, Same):
        if isinstance(values.value, sympy.Rational):
            check_exact_size(4 * len(values) * max(values.value.p, values.value.q - 1).bit_length())
        return values.value ** len(values)
    limits.check("components", len(values), "The number of components")
    return balanced(mul, values) if values else 1


def share(part: Any, whole: Any) -> Any:
    """part / whole within [0, 1], where 0 <= part <= whole up to rounding. Nothing is a share 0 of nothing."""
    if isinstance(whole, np.ndarray):
        return np.divide(part, whole, out=np.zeros(whole.shape), where=whole > 0).clip(0, 1)
    return whole * 0 if whole == 0 else part / whole
