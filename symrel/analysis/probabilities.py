"""Matching the values that a user gives to the components, and folding with them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from symrel import limits
from symrel.analysis.arithmetic import Arithmetic, Rounded, compute
from symrel.engine.rings import Chance, Floats
from symrel.engine.sequences import Same, mapped
from symrel.engine.structure import Structure
from symrel.errors import ModelError, listed, shown
from symrel.notation.names import as_key, read_collection, t
from symrel.notation.numbers import read_number, read_probability, to_sympy

_DRIFT = 2e-15


def per_component(structure: Structure, given: Any, what: str, read: Callable[[Any, str], Any]) -> Sequence[Any]:
    """One value for all, a mapping by name, or a list in the order of the components."""
    if not isinstance(given, Mapping | list | tuple):
        return Same(read(given, f"The {what}"), structure.size)
    names = structure.names
    if isinstance(given, Mapping):
        limits._check("components", structure.size, "The number of components")
        by_position: dict[int, Any] = {}
        for name, value in given.items():
            position = structure.position(as_key(name))
            if by_position.setdefault(position, value) is not value and np.any(by_position[position] != value):
                raise ModelError(f"Two different values were given for the {what} of {shown(names[position])}.")
        if missing := [name for position, name in enumerate(names) if position not in by_position]:
            raise ModelError(
                f"No {what} was given for {listed(missing)}. Add an entry for each, or give one value for all."
            )
        given = [by_position[position] for position in range(structure.size)]
    elif not structure.ordered:
        raise ModelError(
            f"A network takes no list of values, since its edges have no fixed order. Give each {what} "
            f"by name, as in {{{shown(names[0]) if names else ''}: ...}}."
        )
    elif len(given) != structure.size:
        raise ModelError(
            f"The system has {structure.size} components, but {len(given)} values were given. Give one {what} "
            "for each, or one for all; for the points of a curve, pass a numpy array."
        )
    try:
        return [read(value, what) for value in given]
    except ModelError:  # only now is it worth naming each component
        return [read(value, f"The {what} of {shown(name)}") for name, value in zip(names, given, strict=True)]


def positions(structure: Structure, names: Any, what: str) -> list[int]:
    return [structure.position(as_key(name)) for name in read_collection(names, what)]


def _read(value: Any, what: str) -> Any:
    return value if type(value) is float and 0 <= value <= 1 else read_probability(value, what)


@dataclass(frozen=True)
class Probabilities:
    """Each component's reliability, or with ``are_failures`` its failure probability."""

    values: Sequence[Any]
    are_failures: bool = False

    @classmethod
    def of(cls, structure: Structure, p: Any = None, q: Any = None) -> Probabilities | None:
        """Read the arguments ``p`` and ``q``; None if both were left out."""
        if p is not None and q is not None:
            raise ModelError("Give either p (reliabilities) or q (failure probabilities), not both.")
        if q is not None:
            return cls(per_component(structure, q, "failure probability", _read), True)
        return None if p is None else cls(per_component(structure, p, "reliability", _read))

    @classmethod
    def stored(cls, structure: Structure, failures: Mapping[Any, Any], time: Any = None) -> Probabilities:
        """A model file's own values, at a time if they depend on it."""
        if not failures and structure.size:
            raise ModelError("This model holds no probabilities of its own. Give p or q, as in p=0.9.")
        values, moment = dict(failures), None if time is None else _read_time(time)
        if timed := {value for value in values.values() if t in getattr(value, "free_symbols", ())}:
            if time is None:
                raise ModelError("This model's probabilities depend on time. Give one, as in time=8760.")
            at_time = {value: _at_time(value, moment) for value in timed}
            values = {name: at_time.get(value, value) for name, value in values.items()}
        found = per_component(structure, values, "failure probability", _read)
        if isinstance(moment, float) and not any(getattr(value, "free_symbols", None) for value in set(found)):
            rounded = {value: Rounded(value) for value in set(found)}
            found = [rounded[value] for value in found]
        return cls(found, True)

    @property
    def distinct(self) -> Sequence[Any]:
        """The values, without the repeats of one that was given for all."""
        return [self.values.value] if isinstance(self.values, Same) else self.values

    def chances(self, arithmetic: Arithmetic) -> Sequence[Chance]:
        return mapped(lambda value: arithmetic.chance(value, self.are_failures), self.values)

    def fold(self, structure: Structure, digits: int | None = None, kind: str | None = None) -> list[Any]:
        """Return [unreliability, reliability]."""

        def work(arithmetic: Arithmetic) -> Chance:
            q, p = structure.logic.fold(arithmetic.ring, self.chances(arithmetic))
            if not isinstance(arithmetic.ring, Floats):
                return q, p
            total = np.where(abs(q + p - 1) > _DRIFT, q + p, 1)  # rounding builds up over many components
            return np.minimum(q / total, 1), np.minimum(p / total, 1)

        return compute(self.distinct, work, digits, kind)


def _read_time(time: Any) -> Any:
    moment = read_number(time, "The time")
    if moment.is_negative if isinstance(moment, sympy.Expr) else np.any(moment < 0):
        raise ModelError(f"The time must not be negative, and {shown(time)} is.")
    return moment


def _at_time(law: Any, moment: Any) -> Any:
    if not isinstance(moment, np.ndarray):
        return law.xreplace({t: to_sympy(moment)})
    if law.free_symbols != {t}:
        raise ModelError(f"An array of times needs numbers for all parameters of {shown(law)}.")
    import mpmath

    function = sympy.lambdify(t, law, "mpmath", dummify=True)
    with mpmath.workdps(40):  # 1 - exp(-x) cancels in floats
        return np.array([float(function(mpmath.mpf(x))) for x in moment.flat]).reshape(moment.shape)
