"""Matching the values that a user gives to the components, and folding with them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import flint
import numpy as np
import sympy
from numpy.typing import NDArray

from symrel import limits
from symrel.algebra import (
    Arithmetic,
    Domain,
    Given,
    PerComponent,
    as_key,
    certain_ball,
    compiled,
    complement,
    exact,
    is_certified,
    read_collection,
    read_number,
    read_probability,
    rounded_float,
    t,
    to_ball,
    to_float,
    to_fmpq,
    to_mpf,
    to_sympy,
    written_out,
)
from symrel.caching import cached_property
from symrel.engine import Same, mapped
from symrel.engine.arithmetic import FLOAT_BITS, GUARD_BITS, Floats, Pmf, certain, holding_precision
from symrel.engine.structure import Structure
from symrel.errors import ModelError, listed, shown

_DRIFT = 2e-15


def per_component(structure: Structure, given: Any, what: str, read: Callable[[Any, str], Any]) -> Sequence[Any]:
    """One value for all, a mapping by name, or a list in the order of the components."""
    if not isinstance(given, Mapping | list | tuple):
        return Same(read(given, f"The {what}"), structure.size)
    names = structure.names
    if isinstance(given, Mapping):
        limits.check("components", structure.size, "The number of components")
        by_position: dict[int, Any] = {}
        for name, value in given.items():
            position = structure.position(as_key(name))
            if by_position.setdefault(position, value) is not value and np.any(by_position[position] != value):
                raise ModelError(f"Two different values were given for the {what} of {shown(names[position])}.")
        if missing := [name for position, name in enumerate(names) if position not in by_position]:
            raise ModelError(
                f"No {what} was given for {listed(missing)}.",
                advice="Add an entry for each, or give one value for all.",
            )
        given = [by_position[position] for position in range(structure.size)]
    elif not structure.ordered:
        raise ModelError(
            "A network takes no list of values, since its edges have no fixed order.",
            advice=f"Give each {what} by name, as in {{{shown(names[0]) if names else ''}: ...}}.",
        )
    elif len(given) != structure.size:
        raise ModelError(
            f"The system has {structure.size} components, but {len(given)} values were given.",
            advice=f"Give one {what} for each, or one for all; for the points of a curve, pass a numpy array.",
        )
    try:
        return [read(value, what) for value in given]
    except ModelError:  # only now is it worth naming each component
        return [read(value, f"The {what} of {shown(name)}") for name, value in zip(names, given, strict=True)]


def positions(structure: Structure, names: Any, what: str) -> list[int]:
    return [structure.position(as_key(name)) for name in read_collection(names, what)]


@dataclass(frozen=True)
class Probabilities:
    """Each component's reliability, or with ``are_failures`` its failure probability.

    ``asked`` is the domain of the results where the values alone do not show it, as for a file's exact values at
    a float time. Values that were computed and rounded come with their ``complements``.
    """

    values: Sequence[Any]
    are_failures: bool = False
    asked: Domain | None = None
    complements: Sequence[Any] | None = None

    @classmethod
    def of(
        cls, structure: Structure, p: PerComponent | None = None, q: PerComponent | None = None
    ) -> Probabilities | None:
        """Read the arguments ``p`` and ``q``; None if both were left out."""
        if p is not None and q is not None:
            raise ModelError("Give either p (reliabilities) or q (failure probabilities), not both.")
        if q is not None:
            return cls(per_component(structure, q, "failure probability", read_probability), True)
        return None if p is None else cls(per_component(structure, p, "reliability", read_probability))

    @classmethod
    def stored(cls, structure: Structure, failures: Mapping[Any, Any], time: Given | None = None) -> Probabilities:
        """A model file's own values, at a time if they depend on it."""
        if not failures and structure.size:
            raise ModelError("This model contains no probabilities of its own.", advice="Give p or q, as in p=0.9.")
        values, moment = (
            {name: written_out(value) for name, value in failures.items()},
            None if time is None else _read_time(time),
        )
        timed = {value for value in values.values() if t in getattr(value, "free_symbols", ())}
        if timed and time is None:
            raise ModelError(
                "This model's probabilities depend on time.", advice="Give a time, as in time=8760 or --time 8760."
            )

        def spread(by_formula: Mapping[Any, Any]) -> Sequence[Any]:
            own = {name: by_formula.get(value, value) for name, value in values.items()}
            return per_component(structure, own, "failure probability", read_probability)

        if not isinstance(moment, np.ndarray):
            found = spread({value: _at_time(value, moment) for value in timed})
            return cls(found, True, Domain.of([*found, moment]))
        curves = {value: _curves(value, moment) if value in timed else (value, 1 - value) for value in values.values()}
        found, rest = (spread({value: pair[side] for value, pair in curves.items()}) for side in (0, 1))
        return cls(found, True, Domain.of([*found, moment]), rest)

    @classmethod
    def over_stored(
        cls, structure: Structure, failures: Mapping[Any, Any], p: Any, q: Any, time: Given | None = None
    ) -> Probabilities:
        """A mapping ``p`` or ``q`` for some components, and a model file's own values for the others."""
        if p is not None and q is not None:
            raise ModelError("Give either p (reliabilities) or q (failure probabilities), not both.")
        own = {}
        for name, value in (q if p is None else p).items():
            what = f"The {'failure probability' if p is None else 'reliability'} of {shown(name)}"
            number = read_probability(value, what)
            own[structure.names[structure.position(as_key(name))]] = number if p is None else complement(number)
        domain = Domain.of(
            [*map(read_number, (q if p is None else p).values()), None if time is None else _read_time(time)]
        )
        at_time = cache(lambda value: value_at(value, time))
        own |= {name: at_time(value) for name, value in failures.items() if name not in own}
        found = per_component(structure, own, "failure probability", read_probability)
        return cls(found, True, Domain.of([*found, domain]))

    @property
    def distinct(self) -> Sequence[Any]:
        """The values, without the repeats of one that was given for all."""
        return [self.values.value] if isinstance(self.values, Same) else self.values

    @cached_property
    def domain(self) -> Domain:
        return self.asked or Domain.of(self.distinct)

    def into(self, domain: Domain) -> Probabilities:
        return replace(self, asked=domain)

    def with_digits(self, digits: int | None) -> Probabilities:
        return self.into(self.domain.with_digits(digits))

    def pmfs(self, arithmetic: Arithmetic) -> Sequence[Pmf]:
        if self.complements is None:
            return mapped(lambda value: arithmetic.pmf(value, self.are_failures), self.values)

        def pmf(value: Any, rest: Any) -> Pmf:
            if isinstance(arithmetic.ring, Floats):
                return (arithmetic.number(value), arithmetic.number(rest))[:: 1 if self.are_failures else -1]
            is_small = to_float(arithmetic.chosen(value)) < 0.5
            return arithmetic.pmf(value if is_small else rest, self.are_failures == is_small)

        if isinstance(self.values, Same):
            return Same(pmf(self.values.value, self.complements[0]), len(self.values))
        return list(map(pmf, self.values, self.complements))

    def fold(self, structure: Structure) -> list[Any]:
        """Return [unreliability, reliability]."""

        def work(arithmetic: Arithmetic) -> Pmf:
            q, p = structure.logic.fold(arithmetic.ring, self.pmfs(arithmetic))
            if not isinstance(arithmetic.ring, Floats):
                return q, p
            total = np.where(abs(q + p - 1) > _DRIFT, q + p, 1)  # rounding builds up over many components
            return np.minimum(q / total, 1), np.minimum(p / total, 1)

        return self.domain.compute(work)


def value_at(value: Any, time: Given | None) -> Any:
    """One of a model file's values, at a time if it depends on it."""
    value = written_out(value)
    if t not in getattr(value, "free_symbols", ()):
        return value
    if time is None:
        raise ModelError(
            "This model's probabilities depend on time.", advice="Give a time, as in time=8760 or --time 8760."
        )
    moment = _read_time(time)
    return _curves(value, moment)[0] if isinstance(moment, np.ndarray) else _at_time(value, moment)


def _read_time(time: Any) -> Any:
    moment = read_number(time, "The time")
    if moment.is_negative if isinstance(moment, sympy.Expr) else np.any(moment < 0):
        raise ModelError(f"The time must not be negative, and {shown(time)} is.")
    return moment


@holding_precision
def _at_time(failure: sympy.Expr, moment: Any) -> sympy.Expr:
    return failure.xreplace({t: to_sympy(moment)})


def _curves(failure: sympy.Expr, times: NDArray[np.float64]) -> tuple[Any, ...]:
    """A failure probability and its complement at some times, each with all its digits."""
    if failure.free_symbols != {t}:
        raise ModelError(f"An array of times needs numbers for all parameters of {shown(failure)}.")
    smooth = is_certified(failure)
    functions = [compiled(side, t) for side in (failure, 1 - failure)] if smooth else []

    def at(time: float) -> list[float]:
        if not smooth or not time:  # at a step, only exact arithmetic tells the side
            value = _at_time(failure, time)
            return [to_float(value), to_float(1 - value)]
        balls = certain(lambda: [function(to_ball(time)) for function in functions], FLOAT_BITS, for_floats=True)
        return list(map(rounded_float, balls))

    return tuple(np.array(list(map(at, times.ravel().tolist()))).T.reshape(2, *times.shape))


def rational_near(probability: Any, domain: Domain, what: str) -> flint.fmpq:
    """A probability as a rational. An irrational one is rounded far beyond the digits of itself and its complement."""
    if not domain.formulas or domain.is_symbolic:
        return to_fmpq(exact(probability, what))
    is_small, bits = to_float(probability) < 0.5, 2 * domain.bits + GUARD_BITS
    smaller = to_fmpq(to_mpf(certain_ball(probability if is_small else 1 - probability, bits), bits))
    return smaller if is_small else 1 - smaller
