"""Reading times, rates and parameters as exact values, each with the domain that it calls for."""

from __future__ import annotations

import math
from typing import Any

import mpmath
import numpy as np
import sympy

from symrel.algebra import Domain, exact, read_number, require_sign, to_sympy
from symrel.errors import ModelError, shown
from symrel.lifetimes.integration import is_costly_exponent


def read_value(value: Any, what: str) -> tuple[Any, Domain]:
    """An exact sympy value, and the domain of the input: a float stands for its shortest decimal."""
    number = read_number(value, what)
    if isinstance(number, np.ndarray):
        raise ModelError(f"{what} must be one number or a formula, not an array.")
    if not isinstance(number, sympy.Expr):
        return to_sympy(number), Domain.of([number])
    floats = {found: to_sympy(exact(found)) for found in number.atoms(sympy.Float)}
    kept = {power.exp for power in number.atoms(sympy.Pow) if is_costly_exponent(floats.get(power.exp, sympy.S.One))}
    return number.xreplace({old: new for old, new in floats.items() if old not in kept}), Domain.of([number])


def read_positive(value: Any, what: str, or_zero: bool = False) -> tuple[Any, Domain]:
    number, domain = read_value(value, what)
    return require_sign(number, what, not or_zero), domain


def read_constant(value: Any, what: str) -> tuple[Any, Domain]:
    number, domain = read_value(value, what)
    if any(symbol.name == "t" for symbol in number.free_symbols):
        raise ModelError(
            f"{what} must not depend on the time t, and {shown(value)} does.",
            advice="For a rate that changes with age, use Lifetime(hazard=...).",
        )
    return number, domain


def read_parameter(value: Any, what: str, or_zero: bool = False) -> tuple[Any, Domain]:
    number, domain = read_constant(value, what)
    return require_sign(number, what, not or_zero), domain


def read_times(value: Any, what: str = "The time", signed: bool = False) -> tuple[Any, Domain]:
    """As ``read_positive``, but an array of floats passes as it is."""
    if isinstance(value, list | tuple | range):
        raise ModelError(
            f"{what} must be one value, not {shown(value)}.", advice="For the points of a curve, pass a numpy array."
        )
    number = read_number(value, what)
    if not isinstance(number, np.ndarray):
        return read_value(value, what) if signed else read_positive(value, what, or_zero=True)
    if not signed and np.any(number < 0):
        raise ModelError(f"{what} must not be negative, and {shown(float(number.min()))} is.")
    return number, Domain.of([number])


def read_infinite_time(value: Any) -> Domain | None:
    """The domain of an infinite time; None for any other."""
    if isinstance(value, float | mpmath.mpf) and value == math.inf:
        return Domain.of([value])
    return Domain() if value is sympy.oo else None
