"""Uncertain failure probabilities, from a model's deviates or from sympy.stats variables."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import sympy
from sympy import S

from symrel import limits
from symrel.algebra import (
    Deviate,
    Domain,
    Uncertain,
    deviates_in,
    exact,
    point_values,
    random_value,
    read_number,
    read_probability,
    t,
    to_sympy,
    written_out,
)
from symrel.analysis import Probabilities, per_component
from symrel.engine.arithmetic import FLOAT_BITS
from symrel.engine.structure import Structure
from symrel.errors import ModelError, shown
from symrel.lifetimes import is_random
from symrel.uncertainty.variables import Beta, Density, Gamma, Histogram, Lognormal, Normal, Uniform, Variable

_BY_KIND: dict[str, Any] = {"uniform": Uniform, "normal": Normal, "gamma": Gamma, "beta": Beta}


@dataclass(frozen=True)
class Inputs:
    """Each component's failure probability, as an exact formula in the symbols of independent ``variables``."""

    failures: Sequence[sympy.Expr]
    variables: Mapping[sympy.Expr, Variable]
    domain: Domain
    points: Probabilities | None  # a model file's own values at the mean of each deviate


def read_inputs(structure: Structure, values: Mapping[Hashable, Any], p: Any, q: Any, time: Any) -> Inputs:
    limits.check("components", structure.size, "The number of components")
    if p is not None and q is not None:
        raise ModelError("Give either p (reliabilities) or q (failure probabilities), not both.")
    moment = None if time is None else read_number(time, "The time")
    if p is None and q is None and any(map(is_random, values.values())):  # as given to fault_tree
        q = {name: written_out(value) for name, value in point_values(values).items()}
    if p is None and q is None:
        if Uncertain not in map(type, values.values()):
            raise ModelError(
                "This model has no uncertain values of its own.",
                advice="Give sympy.stats variables, as in q=Beta('x', 1, 9), or a file with random deviates.",
            )
        points = Probabilities.stored(structure, point_values(values), time)
        times = {t}
        given, kinds = [written_out(random_value(values[name])) for name in structure.names], []
    else:
        what = "failure probability" if p is None else "reliability"
        points, given = None, list(per_component(structure, q if p is None else p, what, _read))
        kinds = [_kind(value) for value in given]
        times = {own for value in given for own in getattr(value, "free_symbols", ()) if _is_time(own)}
        if time is not None and not times:
            raise ModelError(
                "A time was given, but no value depends on it.", advice="Write them in sr.t, or give none."
            )
    if (domain := Domain.of([*kinds, moment])).is_array:
        raise ModelError(
            "An uncertainty analysis takes single numbers, not arrays.", advice="Evaluate each point separately."
        )
    at_time = {} if moment is None else dict.fromkeys(times, _exactly(moment))
    if any(own.is_negative for own in at_time.values()):
        raise ModelError(f"The time must not be negative, and {shown(time)} is.")
    variables: dict[sympy.Expr, Variable] = {}
    symbols: dict[Any, sympy.Expr] = {}
    failures = []
    for position, value in enumerate(given):
        formula = value if is_random(value) else _exactly(value)
        replaced = {}
        for found in dict.fromkeys(deviates_in(formula) if points else _random_symbols(formula)):
            key = (position, found) if isinstance(found, Deviate) and not found.is_shared else found
            if key not in symbols:
                symbols[key] = sympy.Dummy("x", real=True)
                own = _of_deviate(found.xreplace(at_time)) if points else _of_random(found)
                variables[symbols[key]] = own
            replaced[found] = symbols[key]
        formula = _exactly(formula.xreplace(replaced)).xreplace(at_time)
        failures.append(formula if p is None else 1 - formula)
    unknown = set().union(*(own.free_symbols for own in failures), *map(_parameters, variables.values()))
    return Inputs(failures, variables, Domain.of([domain.kind_alone], symbols=unknown - set(variables)), points)


def _is_time(symbol: Any) -> bool:
    return bool(symbol.is_Symbol and symbol.name == t.name and not is_random(symbol))


def _read(value: Any, what: str) -> Any:
    return value if is_random(value) else read_probability(value, what)


def _kind(value: Any) -> Any:
    """Floats in a variable's parameters count too."""
    if not is_random(value):
        return value
    holders = [value, *(own.pspace.distribution for own in _random_symbols(value))]
    numbers = [number for holder in holders for number in holder.atoms(sympy.Float)]
    return Domain.of([0.0 if number._prec <= FLOAT_BITS else number for number in numbers])


def _exactly(value: Any) -> sympy.Expr:
    formula = to_sympy(value)
    return formula.xreplace({number: to_sympy(exact(number)) for number in formula.atoms(sympy.Float)})


def _parameters(part: Any) -> set[sympy.Expr]:
    if isinstance(part, Variable | tuple):
        found = set().union(*map(_parameters, part if isinstance(part, tuple) else vars(part).values()))
        return found - {part.x} if isinstance(part, Density) else found
    return set(part.free_symbols)


def _random_symbols(formula: sympy.Expr) -> list[Any]:
    if not is_random(formula):
        return []
    from sympy.stats.rv import RandomSymbol

    found = sorted(formula.atoms(RandomSymbol), key=sympy.default_sort_key)
    for own in found:
        stated = getattr(own.pspace, "distribution", None)
        if stated is None or type(own) is not RandomSymbol or stated.has(RandomSymbol):
            raise ModelError(f"{shown(own)} must be a single sympy.stats variable with fixed parameters.")
    return found


def _histogram(weights: Sequence[sympy.Expr], bins: Sequence[Uniform]) -> Histogram:
    if any(weight.is_negative for weight in weights) or any((own.high - own.low).is_negative for own in bins):
        raise ModelError("A histogram needs rising bounds, and no negative weight.")
    total = sympy.Add(*weights)
    return Histogram(tuple(weight / total for weight in weights), tuple(bins))


@cache
def _sigma(factor: sympy.Expr, level: sympy.Expr) -> sympy.Expr:
    """The error factor is the quantile at the level over the median."""
    if (factor - 1).is_negative or (2 * level - 1).is_nonpositive or (level - 1).is_nonnegative:
        raise ModelError(
            f"A lognormal deviate has the error factor {shown(factor)} at the level {shown(level)}.",
            advice="The factor must be 1 or more, and the level between 0.5 and 1, such as 0.95.",
        )
    return sympy.log(factor) / (sympy.sqrt(2) * sympy.erfinv(2 * level - 1))


def _of_deviate(deviate: Deviate) -> Variable:
    kind, arguments = deviate.kind.removesuffix("_deviate"), deviate.arguments
    if kind.endswith("histogram"):
        bins, numbers = list(pairwise([arguments[0], *arguments[1::2]])), arguments[2::2]
        if kind == "histogram":
            return _histogram(numbers, [Uniform(*ends) for ends in bins])
        return _histogram([high - low for low, high in bins], [Uniform(value, value) for value in numbers])
    a, b = arguments[:2]
    if kind == "lognormal":
        mean, sigma = (a, _sigma(b, arguments[2])) if arguments[2:] else (sympy.exp(a + b * b / 2), b)
        return Uniform(mean, mean) if 0 in (mean, sigma) else Lognormal(mean, sigma)
    if kind in ("gamma", "beta") and 0 in (a, b):
        return Uniform(*[a * b if kind == "gamma" else a / (a + b)] * 2)
    found: Variable = _BY_KIND[kind](a, b)
    return found


def _of_random(variable: Any) -> Variable:
    stated = _exactly(variable.pspace.distribution)
    name = type(stated).__name__.removesuffix("Distribution").lower()
    if name in _BY_KIND:
        found: Variable = _BY_KIND[name](*stated.args)
        return found
    if name == "lognormal":
        return Lognormal(sympy.exp(stated.args[0] + stated.args[1] ** 2 / 2), stated.args[1])
    if name in ("exponential", "chisquared"):
        return Gamma(S.One, 1 / stated.args[0]) if name == "exponential" else Gamma(stated.args[0] / 2, S(2))
    if variable.pspace.is_Finite:
        masses = {_exactly(sympy.sympify(value, strict=True)): mass for value, mass in stated.dict.items()}
        return _histogram(list(map(_exactly, masses.values())), [Uniform(value, value) for value in masses])
    support, x = stated.set, sympy.Dummy("x", real=True)
    if not variable.pspace.is_Continuous or not isinstance(support, sympy.Interval) or support.inf.is_infinite:
        raise ModelError(
            f"{shown(variable)} must be normal, or continuous from a finite lower end, or take finitely many values."
        )
    high = S.One if name == "kumaraswamy" else support.sup  # sympy gives this one no upper end
    return Density(stated.pdf(x), x, support.inf, high)
