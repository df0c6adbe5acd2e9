"""The distributions behind a ``Lifetime``: each gives its formulas, and its values as balls or as arrays of floats."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import sympy
from flint import arb
from sympy import S

from symrel.algebra import CATALOGUE, Domain, brief, is_certified, to_ball, to_fmpq
from symrel.analysis import Probabilities, Verdict, probability
from symrel.caching import cached_property
from symrel.engine import Same, mapped
from symrel.engine.arithmetic import FLOAT_BITS, Balls, Floats, Ring, certain, working_precision
from symrel.engine.evaluation import tangent
from symrel.engine.structure import Structure
from symrel.errors import ModelError
from symrel.lifetimes.integration import (
    Expansion,
    PositiveSymbols,
    T,
    float_if_costly,
    function_of_time,
    has_small_exponents,
    is_costly_exponent,
    is_positive,
    parameters,
    within_call_limit,
)
from symrel.lifetimes.pieces import Piece, aligned, at_start, joined
from symrel.storage import Stored

CDF, SURVIVAL, DENSITY = range(3)
_MOST_FOR_POLYNOMIAL = 3000


class Distribution(Stored):
    """The distribution of a time. Values come as (cdf, survival), followed by the density if it is asked for."""

    pieces: Sequence[Piece]
    symbols: frozenset[Any]
    size = 1  # in components
    is_short = True  # whether its formulas are worth writing out where a number would do
    is_certified = True
    passage_states = 0  # if it is the time to pass through a birth-and-death chain, that chain's states

    @property
    def leaves(self) -> Sequence[Distribution]:
        return [self]

    @property
    def is_large(self) -> bool:
        """Whether even one float is better found in floats than in balls."""
        return self.size > 50 or any(leaf.is_large for leaf in self.leaves if leaf is not self)

    def known_area(self, order: Any, age: Any, wanted: Domain) -> Any:
        """The mean of max(T - age, 0)**order for numbers, if the distribution has its own way to it; or None."""
        return None

    @property
    def breakpoints(self) -> set[Any]:
        return set()

    def formula(self, which: int) -> Any:
        return joined([(piece.upper, (piece.cdf, piece.survival, piece.density)[which]) for piece in self.pieces])

    def expanded(self, ring: Expansion, survivals: Mapping[Distribution, Any]) -> Any:
        """The survival function in a ring, given those of the leaves."""
        return survivals[self]

    def balls(self, time: Any, density: bool = False) -> tuple[Any, ...]:
        raise NotImplementedError

    def ball(self, time: Any, which: int) -> Any:
        return self.balls(time, which == DENSITY)[which]

    def floats(self, times: Any, density: bool = False) -> tuple[Any, ...]:
        rows = [self._floats_at(arb(time), density) for time in times.tolist()]
        return tuple(np.array(rows, dtype=float).reshape(len(times), 2 + density).T)

    def _floats_at(self, time: Any, density: bool) -> list[float]:
        with working_precision(128):
            found = list(self.balls(time, density))
        for which, ball in enumerate(found):  # what is not finite is left for the caller to look into
            if ball.is_finite() and ball.rel_accuracy_bits() <= FLOAT_BITS:
                work = partial(lambda own: [self.ball(time, own)], which)
                (found[which],) = certain(work, FLOAT_BITS, for_floats=True, is_costly=True)
        return list(map(float, found))

    def moment(self, order: Any) -> Any:
        """A moment that the distribution knows without an integral, or None."""
        return None

    def quantile(self, level: Any) -> Any:
        """A quantile that the distribution knows without a search, or None."""
        return None

    def limit(self, end: sympy.Expr) -> Any:
        """The exact survival probability just after the time 0, or at infinity."""
        raise NotImplementedError


class FormulaDistribution(Distribution):
    """A distribution given by formulas. Equal formulas are one distribution, which lets a system work on its
    polynomial."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self.pieces = tuple(pieces)
        self.symbols = parameters(part for piece in pieces for part in (piece.upper, piece.survival))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FormulaDistribution) and self.pieces == other.pieces

    def __hash__(self) -> int:
        return hash(self.pieces)

    @cached_property
    def is_short(self) -> bool:
        return not any(piece.survival.has(sympy.Integral, sympy.Float) for piece in self.pieces)

    @cached_property
    def is_certified(self) -> bool:
        return all(is_certified(part) for piece in self.pieces for part in piece[2:])

    @property
    def breakpoints(self) -> set[Any]:
        return {piece.upper for piece in self.pieces[:-1]}

    def limit(self, end: sympy.Expr) -> Any:
        found = self._at_infinity if end is S.Infinity else self._at_start
        if found is None:
            raise ModelError("The limit of this survival function was not found.", advice="Give a finite time instead.")
        return found

    @cached_property
    def _at_start(self) -> Any:
        return at_start(self.formula(SURVIVAL) if self.pieces[0].lower != 0 else self.pieces[0].survival)

    @cached_property
    def _at_infinity(self) -> Any:
        if self.moment(S.One) not in (None, S.Infinity):
            return S.Zero
        positives, last = PositiveSymbols(self.pieces[-1].survival.free_symbols - {T}), self.pieces[-1].survival
        found = (
            within_call_limit(lambda: sympy.limit(positives.put(last), T, S.Infinity))
            if has_small_exponents(last)
            else None
        )
        unknown = found is None or found.has(sympy.Limit, sympy.AccumBounds, S.NaN, S.Infinity)
        return None if unknown else positives.remove(found)

    @cached_property
    def _functions(self) -> list[tuple[Any, list[Callable[[Any], Any]]]]:
        return [
            (
                function_of_time(piece.upper),
                [function_of_time(part) for part in (piece.cdf, piece.survival, piece.density)],
            )
            for piece in self.pieces
        ]

    def balls(self, time: Any, density: bool = False) -> tuple[Any, ...]:
        return tuple(self.ball(time, which) for which in range(2 + density))

    def ball(self, time: Any, which: int) -> Any:
        if time < 0 and self.pieces[0].lower == 0:
            return arb(int(which == SURVIVAL))
        *early, (_, last) = self._functions
        found = next((own for upper, own in early if time.mid() < upper(time).mid()), last)[which](time)
        undefined = time.is_zero() and which != DENSITY and not found.is_finite()  # as from log(t)
        return arb(int(which == SURVIVAL)) if undefined else found


def _tails(name: str, *parameters: Any) -> tuple[Any, Any]:
    return CATALOGUE[name].tails(pow, T, *parameters)


class Weibull(FormulaDistribution):
    """Survival exp(-(t/scale)**shape), with the exponential distribution at shape 1."""

    def __init__(self, shape: Any, rate: Any, pieces: Sequence[Piece] = ()) -> None:
        """``pieces`` keep a user's own way of writing it."""
        self.shape, self.rate, power = shape, rate, float_if_costly(shape)
        cdf, survival = _tails("exponential", rate) if shape == 1 or rate == 0 else _tails("weibull", power, 1 / rate)
        hazard = power * rate * (rate * T) ** (power - 1) if rate != 0 else S.Zero
        super().__init__(pieces or [Piece.of(S.Zero, S.Infinity, survival, cdf, hazard * survival)])

    def limit(self, end: sympy.Expr) -> Any:
        return S.Zero if end is S.Infinity and self.rate != 0 else S.One

    def balls(self, time: Any, density: bool = False) -> tuple[Any, ...]:
        if time < 0:
            return (arb(0), arb(1), arb(0))[: 2 + density]
        shape, rate = (function(time) for function in self._parameters)
        total = (rate * time) ** shape
        survival = (-total).exp()
        found = -(-total).expm1(), survival
        return (*found, shape * rate * (rate * time) ** (shape - 1) * survival) if density else found

    ball = Distribution.ball

    @cached_property
    def _parameters(self) -> list[Callable[[Any], Any]]:
        return [function_of_time(self.shape), function_of_time(self.rate)]

    def floats(self, times: Any, density: bool = False) -> tuple[Any, ...]:
        shape, rate = float(self.shape), float(self.rate)
        with np.errstate(all="ignore"):
            scaled = rate * np.maximum(times, 0)
            survival = np.exp(-(scaled**shape))
            found = -np.expm1(-(scaled**shape)), survival
            return (*found, shape * rate * scaled ** (shape - 1) * survival * (times >= 0)) if density else found

    def moment(self, order: Any) -> Any:
        return S.Infinity if self.rate == 0 else sympy.gamma(1 + order / self.shape) * (1 / self.rate) ** order

    def quantile(self, level: Any) -> Any:
        length = sympy.log(1 / (1 - level)) if level.is_number else -sympy.log(1 - level)
        return S.Infinity if self.rate == 0 else length ** (1 / self.shape) / self.rate


class Gamma(FormulaDistribution):
    def __init__(self, shape: Any, rate: Any) -> None:
        self.shape, self.rate = shape, rate
        is_vast = bool(shape.is_number and shape > 1000)  # its factorial and its powers are not multiplied out
        x, whole = rate * T, sympy.gamma(shape, evaluate=not is_vast)
        cdf, survival = _tails("gamma", shape, 1 / rate)
        power = sympy.exp((shape - 1) * sympy.log(x), evaluate=False) if is_vast else x ** (float_if_costly(shape) - 1)
        super().__init__([Piece.of(S.Zero, S.Infinity, survival, cdf, rate * power * sympy.exp(-x) / whole)])

    @cached_property
    def is_short(self) -> bool:
        return not (self.shape - 100).is_positive and not is_costly_exponent(self.shape)

    def ball(self, time: Any, which: int) -> Any:
        if which != DENSITY or time < 0:
            return super().ball(time, which)
        shape, rate = to_ball(self.shape), to_ball(self.rate)
        return rate * (rate * time) ** (shape - 1) * (-rate * time).exp() * shape.rgamma()

    def moment(self, order: Any) -> Any:
        rising = (
            sympy.rf(self.shape, order)
            if order.is_Integer
            else sympy.gamma(self.shape + order) / sympy.gamma(self.shape)
        )
        return rising / self.rate**order


class Lognormal(FormulaDistribution):
    def __init__(self, mu: Any, sigma: Any) -> None:
        self.mu, self.sigma = mu, sigma
        z = (sympy.log(T) - mu) / (sigma * sympy.sqrt(2))
        density = sympy.exp(-(z**2)) / (T * sigma * sympy.sqrt(2 * sympy.pi))
        super().__init__([Piece.of(S.Zero, S.Infinity, *_tails("lognormal", mu, sigma)[::-1], density)])

    def moment(self, order: Any) -> Any:
        return sympy.exp(order * self.mu + order**2 * self.sigma**2 / 2)

    def quantile(self, level: Any) -> Any:
        return sympy.exp(self.mu + self.sigma * sympy.sqrt(2) * sympy.erfinv(2 * level - 1))


class Uniform(FormulaDistribution):
    def __init__(self, low: Any, high: Any) -> None:
        if is_positive(high - low) is False:
            raise ModelError(f"The upper end must lie above the lower, and {brief(high)} is not above {brief(low)}.")
        self.low, self.high = low, high
        inside = Piece.of(low, high, *_tails("uniform", low, high)[::-1])
        before = [Piece.of(S.Zero, low, S.One)] * (low != 0)
        super().__init__([*before, inside, Piece.of(high, S.Infinity, S.Zero)])

    def moment(self, order: Any) -> Any:
        if not order.is_Integer:
            return None
        return sympy.factor_terms(
            sympy.Add(*(self.low**j * self.high ** (order - j) for j in range(order + 1))) / (order + 1)
        )

    def quantile(self, level: Any) -> Any:
        return self.low + level * (self.high - self.low)


BY_NAME: Mapping[str, Callable[..., Distribution]] = {
    "exponential": lambda rate: Weibull(S.One, rate),
    "weibull": lambda shape, scale: Weibull(shape, 1 / scale),
    "gamma": lambda shape, scale: Gamma(shape, 1 / scale),
    "erlang": lambda phases, rate: Gamma(phases, rate) if rate != 0 else Weibull(S.One, rate),
    "lognormal": Lognormal,
    "uniform": Uniform,
}


class CompoundDistribution(Distribution):
    """A distribution made of others."""

    def __init__(self, parts: Sequence[Distribution]) -> None:
        self.distinct = [parts.value] if isinstance(parts, Same) else list(dict.fromkeys(parts))
        self.parts = Same(parts[0], len(parts)) if len(self.distinct) == 1 else parts
        self.symbols = frozenset().union(*(part.symbols for part in self.distinct))
        self.size = len(parts) * parts[0].size if len(self.distinct) == 1 else sum(part.size for part in parts)

    @cached_property
    def leaves(self) -> Sequence[Distribution]:
        return list(dict.fromkeys(leaf for part in self.distinct for leaf in part.leaves))

    @cached_property
    def is_short(self) -> bool:
        return self.size <= (300 if len(self.leaves) == 1 else 24) and all(leaf.is_short for leaf in self.leaves)

    @cached_property
    def is_certified(self) -> bool:
        return all(leaf.is_certified for leaf in self.leaves)

    @property
    def breakpoints(self) -> set[Any]:
        return set().union(*(leaf.breakpoints for leaf in self.leaves))

    def preserves_ifr(self) -> Verdict | None:
        """If its parts are alike but dependent, the verdict on the distortion that makes it of one of them."""
        return None

    def _each(self, values: Sequence[Any]) -> Sequence[Any]:
        """Spread the values of the distinct parts over all parts."""
        return mapped(dict(zip(self.distinct, values, strict=True)).__getitem__, self.parts)

    @cached_property
    def pieces(self) -> Sequence[Piece]:
        spans = aligned(part.pieces for part in self.distinct)
        if spans is None:
            return [Piece.of(S.Zero, S.Infinity, self._survival([part.formula(SURVIVAL) for part in self.distinct]))]
        found: list[Piece] = []
        for lower, upper, own in spans:
            survival = self._survival([piece.survival for piece in own])
            if found and found[-1].survival == survival:
                lower = found.pop().lower
            found.append(Piece.of(lower, upper, survival))
        return found

    def balls(self, time: Any, density: bool = False) -> tuple[Any, ...]:
        return self._values(Balls(), [part.balls(time, density) for part in self.distinct], density)

    def floats(self, times: Any, density: bool = False) -> tuple[Any, ...]:
        with np.errstate(invalid="ignore"):
            return self._values(Floats(times.shape), [part.floats(times, density) for part in self.distinct], density)

    def limit(self, end: sympy.Expr) -> Any:
        return self._survival([part.limit(end) for part in self.distinct])

    def _survival(self, survivals: Sequence[Any]) -> Any:
        raise NotImplementedError

    def _values(self, ring: Ring, values: Sequence[tuple[Any, ...]], density: bool) -> tuple[Any, ...]:
        raise NotImplementedError


class SystemDistribution(CompoundDistribution):
    """A monotone system of independent components: R(t) = h(R_1(t), ..., R_n(t))."""

    def __init__(self, structure: Structure, parts: Sequence[Distribution]) -> None:
        super().__init__(parts)
        self.structure = structure

    @property
    def polynomial(self) -> Any:
        """h(p) if all components have one distribution, and None otherwise."""
        short = len(self.distinct) == 1 and len(self.parts) <= _MOST_FOR_POLYNOMIAL
        return self.structure.logic.polynomial if short else None

    def limit(self, end: sympy.Expr) -> Any:
        ends = [part.limit(end) for part in self.distinct]
        if not all(end in (0, 1) for end in ends):
            return self._survival(ends)
        certain_states = self._each(list(map(float, ends)))  # floats are exact here, and fast at any size
        return sympy.Integer(round(probability(self.structure, Probabilities(certain_states), True)))

    def _survival(self, survivals: Sequence[Any]) -> Any:
        if self.polynomial is not None:
            powers = enumerate(self.polynomial.coeffs())
            return sympy.Add(*(int(c) * survivals[0] ** power for power, c in powers if c))
        return probability(self.structure, Probabilities(self._each(survivals)), True)

    def expanded(self, ring: Expansion, survivals: Mapping[Distribution, Any]) -> Any:
        values = [part.expanded(ring, survivals) for part in self.distinct]
        if self.polynomial is not None:
            return ring.composed(self.polynomial, values[0])
        return self.structure.logic.fold(ring, self._each([ring.pmf(value) for value in values]))[1]

    def _values(self, ring: Ring, values: Sequence[tuple[Any, ...]], density: bool) -> tuple[Any, ...]:
        tree, own = self.structure.logic.tree, self._each(values)
        return tangent(tree, ring, own) if density else tree.fold(ring, own)


class Mixture(CompoundDistribution):
    """One of several distributions, drawn with rational weights."""

    def __init__(self, weights: Sequence[Any], parts: Sequence[Distribution]) -> None:
        super().__init__(parts)
        self.weights, self.size = weights, max(part.size for part in parts)

    def _mixed(self, number: Callable[[Any], Any], values: Sequence[Any]) -> Any:
        return sum(value * number(weight) for weight, value in zip(self.weights, self._each(values), strict=True))

    def _survival(self, survivals: Sequence[Any]) -> Any:
        return self._mixed(lambda weight: weight, survivals)

    def expanded(self, ring: Expansion, survivals: Mapping[Distribution, Any]) -> Any:
        return self._mixed(to_fmpq, [part.expanded(ring, survivals) for part in self.distinct])

    def _values(self, ring: Ring, values: Sequence[tuple[Any, ...]], density: bool) -> tuple[Any, ...]:
        mix = partial(self._mixed, float if isinstance(ring, Floats) else to_ball)
        return tuple(map(mix, zip(*values, strict=True)))
