"""The distribution of a system's failure probability."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import sympy
from flint import arb
from numpy.typing import NDArray

from symrel import limits
from symrel.algebra import (
    FLOAT_DIGITS,
    Domain,
    Given,
    Result,
    ResultMapping,
    Table,
    as_float,
    certain_ball,
    decimal,
    exact,
    floating,
    read_collection,
    read_count,
    to_float,
)
from symrel.analysis import Probabilities, probability
from symrel.caching import cached_property
from symrel.engine.arithmetic import certain
from symrel.engine.bdd import ARRAY_CELLS
from symrel.engine.structure import Structure
from symrel.errors import ModelError, TooLargeError, listed, shown, warn
from symrel.progress import track
from symrel.uncertainty.expectations import Expectations
from symrel.uncertainty.formulas import at_samples
from symrel.uncertainty.inputs import Inputs, read_inputs
from symrel.uncertainty.moments import Moments

SAMPLES = 10_000
_DIGITS_SHOWN = 10
_STEPS_PER_DRAW = 0.1


class Uncertainty(Result):
    """The distribution of the failure probability Q when the components' own probabilities are random.

    Each quantity is computed when it is first asked for, so a model that is too large for the exact variance
    can still be sampled.

    >>> from sympy.stats import Beta
    >>> found = sr.parallel("a", "b").uncertainty(Beta("x", 1, 9))
    >>> found
    point value         0.01
    mean                0.01818181818
    variance            0.001068022886
    standard deviation  0.03268061943
    >>> found.mean, found.variance
    (1/55, 42/39325)
    """

    def __init__(self, structure: Structure, inputs: Inputs, domain: Domain, clip: bool) -> None:
        self._structure, self._inputs, self._domain, self._clip = structure, inputs, domain, clip

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_moments"}

    @cached_property
    def _moments(self) -> Moments:
        return Moments(self._structure, self._inputs, self._domain, self._clip)

    @cached_property
    def point(self) -> Any:
        """Q with each parameter at its mean. It is the mean of Q only if no parameter is shared or is a rate."""
        if (given := self._inputs.points) is None:
            means = {x: self._mean_of(x) for x in self._inputs.variables}
            given = Probabilities([formula.xreplace(means) for formula in self._inputs.failures], True)
        own = Domain.of(given.distinct)
        if self._domain.is_exact and not own.is_exact:  # a mean was found by quadrature
            return probability(self._structure, given.with_digits(FLOAT_DIGITS), False)
        domain = Domain(self._domain.kind, self._domain.bits, own.symbols, own.formulas)
        return probability(self._structure, given.into(domain), False)

    def _mean_of(self, x: sympy.Expr) -> sympy.Expr:
        expectations = Expectations()
        mean = expectations.of(x, {x: self._inputs.variables[x]})
        if not expectations.integrals:
            return mean
        if self._domain.is_symbolic:
            raise ModelError("The mean of a parameter has no closed form.", advice="Give numbers for the symbols.")
        return as_float(certain(lambda: [expectations.ball(mean)], self._domain.bits + 4, is_costly=True)[0])

    @cached_property
    def mean(self) -> Any:
        """The mean of Q."""
        return self._moments.central(1)

    @cached_property
    def variance(self) -> Any:
        """The variance of Q."""
        return self._moments.central(2)

    @cached_property
    def standard_deviation(self) -> Any:
        """The square root of the variance."""
        variance, domain = self.variance, self._domain
        if isinstance(variance, sympy.Expr) and not variance.is_Float:  # sympy would try to factor a long fraction
            return sympy.Pow(variance, sympy.S.Half, evaluate=not variance.is_Rational or variance.q < 10**30)
        ball = certain_ball(variance, domain.bits)
        return domain.of_ball(certain(lambda: [arb(ball.mid()).sqrt()], domain.bits + 4)[0])

    def sample(self, samples: int = SAMPLES, *, seed: int = 0) -> NDArray[np.float64]:
        """Return Q for so many independent draws of the parameters. One seed always gives the same array.

        A drawn probability outside [0, 1] is clipped, with a warning unless ``clip`` was asked for.

        Parameters
        ----------
        samples
            The number of draws.
        seed
            The seed of the random numbers.

        Examples
        --------
        >>> from sympy.stats import Uniform
        >>> draws = sr.series("a", "b").uncertainty(Uniform("x", 0, "1/2")).sample(1000)
        >>> draws.shape, bool(draws.max() < 0.75)
        ((1000,), True)
        """
        count, size = read_count(samples, "The number of samples"), self._structure.size
        if self._domain.is_symbolic:
            symbols = listed(sorted(self._domain.symbols, key=str))
            raise ModelError(
                f"Sampling needs numbers, and the values contain {symbols}.", advice="Give numbers for them."
            )
        limits.check("search_steps", count * (size + 10) * _STEPS_PER_DRAW, "The sampling", "Draw fewer samples.")
        generator = np.random.default_rng(read_count(seed, "The seed", 0))
        step = max(ARRAY_CELLS // (size + 1), 1)
        parts = [self._drawn(generator, min(step, count - done)) for done in track(range(0, count, step), "Sampling")]
        if (clipped := sum(outside for _, outside in parts)) and not self._clip:
            warn(f"In {clipped:,} of {count:,} samples a probability lay outside [0, 1], and was clipped.")
        return np.concatenate([values for values, _ in parts])

    def _drawn(self, generator: np.random.Generator, count: int) -> tuple[NDArray[np.float64], int]:
        """Some samples of Q, and in how many a probability was clipped."""
        draws = {x: variable.sample(generator, count) for x, variable in self._inputs.variables.items()}
        arithmetic, outside = floating((count,)), np.zeros(count, dtype=bool)
        pmfs: dict[sympy.Expr, Any] = {}
        for name, formula in zip(self._structure.names, self._inputs.failures, strict=True):
            if formula in pmfs:
                continue
            if not formula.free_symbols:
                pmfs[formula] = arithmetic.pmf(formula, True)
                continue
            if np.isnan(q := at_samples(formula, draws)).any():
                raise ModelError(
                    f"The probability of {shown(name)} has no real value for some values of its parameters.",
                    advice="Give a rate or a scale a distribution that cannot be negative.",
                )
            outside |= (q < 0) | (q > 1)
            pmfs[formula] = (q := np.clip(q, 0, 1)), 1 - q
        found = self._structure.logic.fold(arithmetic.ring, [pmfs[formula] for formula in self._inputs.failures])
        return np.minimum(arithmetic.result(found[0]), 1), int(outside.sum())

    def percentiles(
        self, levels: Iterable[Given] = (5, 50, 95), *, samples: int = SAMPLES, seed: int = 0
    ) -> ResultMapping[Any]:
        """Return percentiles of Q by their level, estimated from a ``sample``.

        Parameters
        ----------
        levels
            Numbers from 0 to 100.
        samples, seed
            As in ``sample``.

        Examples
        --------
        >>> from sympy.stats import Uniform
        >>> round(sr.series("a").uncertainty(Uniform("x", 0, 1)).percentiles()[95], 1)
        0.9
        """
        return percentiles_of(levels, lambda: self.sample(samples, seed=seed))

    def _table(self) -> Table:
        rows: list[tuple[str, Any]] = []
        for label in ("point value", "mean", "variance", "standard deviation"):
            try:
                value = getattr(self, label.removesuffix(" value").replace(" ", "_"))
            except TooLargeError as refusal:
                return Table((), rows, f"The {label} was not computed. {refusal}")
            rows.append((label, value if self._domain.is_symbolic else decimal(value, _DIGITS_SHOWN)))
        return Table((), rows)


def percentiles_of(levels: Iterable[Given], sample: Callable[[], NDArray[np.float64]]) -> ResultMapping[Any]:
    """The levels are checked before the sample is drawn."""
    asked = read_collection(levels, "The levels")
    numbers = [exact(level.rstrip("% ") if isinstance(level, str) else level, "A level") for level in asked]
    if odd := [level for level, number in zip(asked, numbers, strict=True) if not 0 <= number <= 100]:
        raise ModelError(f"A percentile's level lies between 0 and 100, and {shown(odd[0])} does not.")
    found = np.percentile(sample(), list(map(to_float, numbers))).tolist()
    return ResultMapping(dict(zip(asked, found, strict=True)), ("percentile", "failure probability"))


def uncertainty_of(
    structure: Structure, values: Mapping[Hashable, Any], p: Any, q: Any, time: Any, clip: bool, digits: int | None
) -> Uncertainty:
    inputs = read_inputs(structure, values, p, q, time)
    return Uncertainty(structure, inputs, inputs.domain.with_digits(digits), bool(clip))
