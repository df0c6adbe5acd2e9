"""The distributions of uncertain parameters: their means of formulas, their points for quadrature, and samples."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from operator import mul
from typing import Any, TypeAlias

import numpy as np
import sympy
from flint import arb, fmpq, fmpz
from numpy.typing import NDArray
from sympy import S

from symrel.algebra import compiled, is_certified, to_ball, to_float, to_sympy
from symrel.engine import balanced
from symrel.engine.arithmetic import GUARD_BITS, working_precision
from symrel.errors import ModelError
from symrel.lifetimes.integration import within_call_limit
from symrel.uncertainty.formulas import terms_in

Nodes: TypeAlias = Callable[[arb], list[tuple[arb, arb]]]
_PLAIN_SHAPE = 100  # sympy factors a number to raise it to a fraction with larger terms
_MOST_MISSING = 1e-4
_GRID = np.linspace(-6, 6, 24_001)


class Variable:
    """A distribution. A subclass is a frozen dataclass of exact parameters."""

    @property
    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return S.Zero, S.Infinity

    def transform(self, n: int, s: sympy.Expr) -> sympy.Expr | None:
        """The mean of X**n * exp(-s*X), if it has a closed form."""
        return None

    def mean_of(self, formula: sympy.Expr, x: sympy.Expr) -> sympy.Expr | None:
        """The mean of a formula in which x is this variable, if it has a closed form."""
        if (terms := terms_in(formula, x)) is None:
            return None
        means = [self.transform(*key) for key in terms]
        return None if None in means else sympy.Add(*map(sympy.Mul, terms.values(), means))

    def nodes(self) -> Nodes:
        """Values with their weights, as smooth functions of a real z whose weights fall quickly on both sides."""
        raise NotImplementedError

    def sample(self, generator: np.random.Generator, count: int) -> NDArray[np.float64]:
        raise NotImplementedError


def unresolved_density() -> ModelError:
    return ModelError(
        "The density of an uncertain parameter could not be integrated to 1.",
        advice="Write the parameter as a multiple of a variable whose values are near 1.",
    )


def _rising(x: sympy.Expr, n: int) -> sympy.Expr:
    """x (x + 1) ... (x + n - 1). sympy's own is slow for a fraction."""
    if x.is_Rational:
        return to_sympy(fmpq(balanced(mul, [fmpz(1), *map(fmpz, range(x.p, x.p + n * x.q, x.q))]), fmpz(x.q) ** n))
    return sympy.Mul(*(x + j for j in range(n)))


def _normal_density(z: arb) -> arb:
    return (-z * z / 2).exp() / (2 * arb.pi()).sqrt()


@dataclass(frozen=True)
class Normal(Variable):
    mean: sympy.Expr
    deviation: sympy.Expr

    @property
    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return S.NegativeInfinity, S.Infinity

    def transform(self, n: int, s: sympy.Expr) -> sympy.Expr:
        variance = self.deviation**2
        before, moment = S.Zero, S.One
        for k in range(n):
            before, moment = moment, sympy.expand((self.mean - s * variance) * moment + k * variance * before)
        return sympy.exp(s * s * variance / 2 - s * self.mean) * moment

    def nodes(self) -> Nodes:
        mean, deviation = to_ball(self.mean), to_ball(self.deviation)
        return lambda z: [(mean + deviation * z, _normal_density(z))]

    def sample(self, generator: np.random.Generator, count: int) -> NDArray[np.float64]:
        return generator.normal(to_float(self.mean), to_float(self.deviation), count)


@dataclass(frozen=True)
class Lognormal(Variable):
    mean: sympy.Expr
    sigma: sympy.Expr  # of the logarithm

    @property
    def mu(self) -> sympy.Expr:
        return sympy.log(self.mean) - self.sigma**2 / 2

    def transform(self, n: int, s: sympy.Expr) -> sympy.Expr | None:
        return self.mean**n * sympy.exp(n * (n - 1) * self.sigma**2 / 2) if s == 0 else None

    def mean_of(self, formula: sympy.Expr, x: sympy.Expr) -> sympy.Expr | None:
        base, n = formula.as_base_exp()
        if isinstance(base, sympy.Min) and set(base.args) == {S.One, x} and n.is_Integer:  # it is clipped at 1
            below = sympy.erfc((self.mu + n * self.sigma**2) / self.sigma / sympy.sqrt(2))
            return (self.transform(n, S.Zero) * below + sympy.erfc(-self.mu / self.sigma / sympy.sqrt(2))) / 2
        return super().mean_of(formula, x)

    def nodes(self) -> Nodes:
        mu, sigma = to_ball(self.mu), to_ball(self.sigma)
        return lambda z: [((mu + sigma * z).exp(), _normal_density(z))]

    def sample(self, generator: np.random.Generator, count: int) -> NDArray[np.float64]:
        return generator.lognormal(to_float(self.mu), to_float(self.sigma), count)


@dataclass(frozen=True)
class Gamma(Variable):
    shape: sympy.Expr
    scale: sympy.Expr

    def transform(self, n: int, s: sympy.Expr) -> sympy.Expr | None:
        base, shape = 1 + self.scale * s, self.shape
        if base.is_nonpositive:
            raise ModelError("An uncertain value has no finite moment.", advice="Check the sign of its exponent.")
        if s != 0 and base.is_number and shape.is_Rational and max(shape.p, shape.q) > _PLAIN_SHAPE:
            return None
        return self.scale**n * _rising(shape, n) * base ** (-shape - n)

    def nodes(self) -> Nodes:
        shape, scale = to_ball(self.shape), to_ball(self.scale)
        width, norm = shape.max(arb(1)).rsqrt() / 2, shape.lgamma()

        def at(z: arb) -> list[tuple[arb, arb]]:
            logarithm = shape.log() + width * (z + 1 - (-z).exp())  # the density falls slowly on the left alone
            weight = (shape * logarithm - logarithm.exp() - norm).exp() * width * (1 + (-z).exp())
            return [(scale * logarithm.exp(), weight)]

        return at

    def sample(self, generator: np.random.Generator, count: int) -> NDArray[np.float64]:
        return generator.gamma(to_float(self.shape), to_float(self.scale), count)


@dataclass(frozen=True)
class Beta(Variable):
    a: sympy.Expr
    b: sympy.Expr

    @property
    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return S.Zero, S.One

    def transform(self, n: int, s: sympy.Expr) -> sympy.Expr | None:
        return _rising(self.a, n) / _rising(self.a + self.b, n) if s == 0 else None

    def nodes(self) -> Nodes:
        a, b = to_ball(self.a), to_ball(self.b)
        width, norm = (1 / a + 1 / b).sqrt().min(arb(1)), a.lgamma() + b.lgamma() - (a + b).lgamma()

        def at(z: arb) -> list[tuple[arb, arb]]:
            odds = a / b * (width * z.sinh()).exp()
            weight = (-a * (1 / odds).log1p() - b * odds.log1p() - norm).exp() * width * z.cosh()
            return [(1 / (1 + 1 / odds), weight)]

        return at

    def sample(self, generator: np.random.Generator, count: int) -> NDArray[np.float64]:
        return generator.beta(to_float(self.a), to_float(self.b), count)


@dataclass(frozen=True)
class Uniform(Variable):
    """With equal ends it is one value."""

    low: sympy.Expr
    high: sympy.Expr

    @property
    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.low, self.high

    def transform(self, n: int, s: sympy.Expr) -> sympy.Expr:
        if s == 0:
            return sympy.Add(*(self.low**j * self.high ** (n - j) for j in range(n + 1))) / (n + 1)

        def beyond(x: sympy.Expr) -> sympy.Expr:
            return sympy.exp(-s * x) * sympy.Add(*(math.perm(n, j) * x ** (n - j) / s ** (j + 1) for j in range(n + 1)))

        return (beyond(self.low) - beyond(self.high)) / (self.high - self.low)

    def mean_of(self, formula: sympy.Expr, x: sympy.Expr) -> sympy.Expr | None:
        return formula.xreplace({x: self.low}) if self.low == self.high else super().mean_of(formula, x)

    def nodes(self) -> Nodes:
        low, width, unit = to_ball(self.low), to_ball(self.high - self.low), Beta(S.One, S.One).nodes()
        return lambda z: [(low + width * value, weight) for value, weight in unit(z)]

    def sample(self, generator: np.random.Generator, count: int) -> NDArray[np.float64]:
        return generator.uniform(to_float(self.low), to_float(self.high), count)


@dataclass(frozen=True)
class Histogram(Variable):
    """A mixture of uniform distributions or single values, whose weights sum to 1."""

    weights: tuple[sympy.Expr, ...]
    bins: tuple[Uniform, ...]

    @property
    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.Min(*(own.low for own in self.bins)), sympy.Max(*(own.high for own in self.bins))

    def mean_of(self, formula: sympy.Expr, x: sympy.Expr) -> sympy.Expr | None:
        means = [own.mean_of(formula, x) for own in self.bins]
        return None if None in means else sympy.Add(*map(sympy.Mul, self.weights, means))

    def nodes(self) -> Nodes:
        parts = [(to_ball(share), own.nodes()) for share, own in zip(self.weights, self.bins, strict=True)]
        return lambda z: [(value, share * weight) for share, nodes in parts for value, weight in nodes(z)]

    def sample(self, generator: np.random.Generator, count: int) -> NDArray[np.float64]:
        ends = np.array([[to_float(own.low), to_float(own.high)] for own in self.bins])
        chosen = generator.choice(len(ends), count, p=list(map(to_float, self.weights)))
        return np.asarray(generator.uniform(*ends[chosen].T))


@dataclass(frozen=True)
class Density(Variable):
    """Any other density in x, from a finite lower end."""

    density: sympy.Expr
    x: sympy.Expr
    low: sympy.Expr
    high: sympy.Expr

    @property
    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.low, self.high

    def transform(self, n: int, s: sympy.Expr) -> sympy.Expr | None:
        if s != 0 or n == 0:
            return S.One if s == 0 else None
        found = within_call_limit(lambda: sympy.integrate(self.x**n * self.density, (self.x, self.low, self.high)))
        is_plain = found is not None and is_certified(found) and not found.has(S.NaN, S.Infinity, sympy.zoo, sympy.I)
        return found if is_plain else None

    def nodes(self) -> Nodes:
        density, low = compiled(self.density, self.x), to_ball(self.low)
        width = None if self.high is S.Infinity else to_ball(self.high - self.low)

        def at(z: arb) -> list[tuple[arb, arb]]:
            odds = (2 * z.sinh()).exp()
            step = odds if width is None else width * odds / (1 + odds)
            weight = density(low + step) * 2 * z.cosh() * (step if width is None else step / (1 + odds))
            return [(low + step, weight if weight.is_finite() else arb(0))]  # as at an end that is a pole

        return at

    def sample(self, generator: np.random.Generator, count: int) -> NDArray[np.float64]:
        """By the inverse of the cdf on a fine grid."""
        with working_precision(4 * GUARD_BITS):
            nodes = self.nodes()
            values, weights = np.array([list(map(float, nodes(arb(z))[0])) for z in _GRID.tolist()]).T
        if not abs(weights.sum() * (_GRID[1] - _GRID[0]) - 1) < _MOST_MISSING:
            raise unresolved_density()
        cdf: Any = np.cumsum(weights) - weights / 2
        return np.asarray(np.interp(generator.uniform(0, weights.sum(), count), cdf, values))
