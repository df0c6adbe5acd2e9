"""Random deviates in files: their means, which of them are shared, and their names when they are written."""

from __future__ import annotations

import re
import sys
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import sympy

from symrel.algebra import (
    OWN,
    Deviate,
    Uncertain,
    deviate,
    deviates_in,
    name_text,
    point_value,
    random_value,
    shared_as,
    t,
)
from symrel.errors import ModelError, shown, warn
from symrel.formats.operations import apply, require_arity

_BINS = range(3, 2**62, 2)
# SCRAM draws from a bin with the weight beside it. In the standard that number is the value, and the width the weight.
HISTOGRAMS = {"scram": "histogram", "standard": "standard_histogram"}
DEVIATES: dict[str, Sequence[int]] = {
    **{f"{name}_deviate": (2,) for name in ("uniform", "normal", "gamma", "beta")},
    "lognormal_deviate": (2, 3),
    **dict.fromkeys(HISTOGRAMS.values(), _BINS),
}


def drawn(kind: str, number: int, arguments: Sequence[Any]) -> Uncertain:
    """A deviate that belongs to whichever component gets it. ``number`` tells it from the others in one value."""
    require_arity(kind, len(arguments), DEVIATES[kind])
    if any(isinstance(argument, Uncertain) for argument in arguments):
        warn("A deviate among the arguments of another is taken at its mean, also in an uncertainty analysis.")
    points = [apply("add", point_value(argument)) for argument in arguments]  # a condition counts as 0 or 1
    return Uncertain(mean(kind, points), deviate(f"{OWN}{number}", kind, points))


def mean(kind: str, arguments: Sequence[Any]) -> Any:
    if kind in HISTOGRAMS.values():
        bins, numbers = list(pairwise([arguments[0], *arguments[1::2]])), arguments[2::2]
        if kind == "histogram":
            values, weights = [apply("mean", *ends) for ends in bins], numbers
        else:
            values, weights = list(numbers), [apply("sub", high, low) for low, high in bins]
        masses = [apply("mul", value, weight) for value, weight in zip(values, weights, strict=True)]
        return apply("div", apply("add", *masses), apply("add", *weights))
    name, (a, b) = kind.removesuffix("_deviate"), arguments[:2]
    positive = {"uniform": [b - a], "normal": [b], "lognormal": [a, b] if arguments[2:] else [b]}.get(name, [a, b])
    if any(value.is_negative for value in positive):
        rule = "its minimum, then its maximum" if name == "uniform" else "no negative spread, shape or scale"
        raise ModelError(f"A {name} deviate takes {rule}.")
    if name == "lognormal" and len(arguments) == 2:  # the normal's own mean and deviation; with three, a is the mean
        return apply("exp", apply("add", a, apply("mul", b, b, sympy.S.Half)))
    if name == "beta":
        return apply("div", a, apply("add", a, b))
    return apply("mean" if name == "uniform" else "mul", a, b) if name in ("uniform", "gamma") else a


def _with_deviates_for_variables(values: Mapping[Hashable, Any]) -> Mapping[Hashable, Any]:
    """A sympy.stats variable is a shared deviate. The five distributions have the same arguments in both."""
    if "sympy.stats" not in sys.modules:
        return values
    from sympy.stats.rv import RandomSymbol

    def converted(value: Any) -> Any:
        if not (variables := random_value(value).atoms(RandomSymbol)):
            return value
        drawn_for = {}
        for variable in variables:
            stated = getattr(variable.pspace, "distribution", None)
            kind = type(stated).__name__.removesuffix("Distribution").lower() + "_deviate"
            if stated is None or kind not in DEVIATES or stated.has(RandomSymbol):
                raise ModelError(
                    f"No file format can hold the distribution of {shown(variable)}.",
                    advice="Use a uniform, normal, lognormal, gamma or beta variable with fixed parameters.",
                )
            drawn_for[variable] = shared_as(variable.name, drawn(kind, 1, stated.args))
        parts = (point_value, random_value)
        return Uncertain(*(part(value).xreplace({x: part(own) for x, own in drawn_for.items()}) for part in parts))

    by_value = {value: converted(value) for value in set(values.values())}
    return {name: by_value[value] for name, value in values.items()}


def with_parameters(values: Mapping[Hashable, Any]) -> tuple[dict[Hashable, Any], dict[sympy.Symbol, Deviate]]:
    """The values to write, with a symbol for each deviate that is used more than once, and what each symbol means."""
    values = _with_deviates_for_variables(values)
    formulas = {name: random_value(value) for name, value in values.items()}
    uncertain = [name for name, value in values.items() if isinstance(value, Uncertain)]
    taken = {symbol.name for value in formulas.values() for symbol in value.free_symbols} if uncertain else set()
    taken.add(t.name)
    symbols: dict[Any, sympy.Symbol] = {}
    meanings: dict[sympy.Symbol, Deviate] = {}
    for name in uncertain:
        replaced = {}
        for found, uses in Counter(deviates_in(formulas[name])).items():
            if not found.is_shared and uses == 1:
                continue
            key = found if found.is_shared else (name, found)
            if key not in symbols:
                word = "_".join(re.findall("[A-Za-z0-9]+", found.label if found.is_shared else name_text(name)))
                word = word if word[:1].isalpha() else f"x{word}"
                while word in taken:
                    word += f"_{len(symbols) + 1}"
                taken.add(word)
                symbols[key] = sympy.Symbol(word)
                meanings[symbols[key]] = found
            replaced[found] = symbols[key]
        formulas[name] = formulas[name].xreplace(replaced)
    return formulas, meanings
