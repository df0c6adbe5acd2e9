"""Standby and repairable systems whose sizes are symbols. Their chains are lines, so their formulas are sums.

In a line of states, with b_j the rate of failure when j units are down and v_j the product of the failure rates
before j over the repair rates up to j, the mean life is the sum of v_i/(v_j b_j) over i <= j.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import sympy
from sympy import S, binomial, factorial, harmonic, rf

from symrel.algebra import Domain, Table, joint_kind, marked
from symrel.analysis.general import Range, named_indices, parameters_of, read_values, require_apart
from symrel.caching import cached_property
from symrel.errors import ModelError
from symrel.lifetimes.distributions import Distribution, FormulaDistribution, Weibull
from symrel.lifetimes.integration import T
from symrel.lifetimes.lifetime import Lifetime
from symrel.lifetimes.order_statistics import RankDistribution
from symrel.lifetimes.pieces import Piece

_NUMBERS = "Give numbers for k and n, or use one member of the family, as in .at(n=5)."


def _sum(term: Callable[..., Any], *ends: tuple[Any, Any]) -> Any:
    """A sum over a box, since sympy cannot evaluate one whose inner limits depend on an outer index."""
    indices = [sympy.Dummy(integer=True) for _ in ends]
    return sympy.Sum(term(*indices), *((index, *own) for index, own in zip(indices, ends, strict=True)))


class Spares(FormulaDistribution):
    """Running units with the total ``rate``, and ``spares`` that wait with the rate ``waiting``; no repair."""

    def __init__(self, spares: Any, rate: Any, waiting: Any, switch: Any) -> None:
        self.spares, self.rate, self.waiting, self.switch = spares, rate, waiting, switch
        alive = sympy.exp(-rate * T)
        survival = named_indices(alive * _sum(self._used, (0, spares)))
        density = rate * (1 - switch) * survival + rate * switch * alive * self._used(spares, 1)
        super().__init__([Piece.of(S.Zero, S.Infinity, survival, density=density)])

    def _used(self, count: Any, shift: int = 0) -> Any:
        if self.waiting == 0:
            return (self.switch * self.rate * T) ** count / factorial(count)
        return self._weight(count, shift) * (1 - sympy.exp(-self.waiting * T)) ** count

    def _weight(self, count: Any, shift: int = 0) -> Any:
        return rf(self.switch * self.rate / self.waiting + shift, count) / factorial(count)

    def moment(self, order: Any) -> Any:
        m, rate, waiting, c = self.spares, self.rate, self.waiting, self.switch
        if c == 1 and order in (1, 2):  # the life is a sum of independent exponential stages
            mean, variance = (self._stages(power) for power in (1, 2))
            return mean if order == 1 else variance + mean**2
        if waiting == 0 and order == 1:
            return sympy.Piecewise(((1 - c ** (m + 1)) / ((1 - c) * rate), c < 1), ((m + 1) / rate, True))
        if waiting == 0:
            found = order * _sum(lambda j: c**j * rf(j + 1, order - 1), (0, m)) / rate**order
        elif order == 1:  # the probability of coming to j spares, over the rate of leaving that state
            x = rate / waiting
            found = _sum(lambda j: rf(c * x + j + 1, m - j) / rf(x + j, m - j + 1), (0, m)) / waiting
        else:
            found = sympy.gamma(order + 1) * _sum(
                lambda j, i: self._weight(j) * (-1) ** i * binomial(j, i) / (rate + i * waiting) ** order,
                (0, m),
                (0, m),
            )
        return named_indices(found)

    def _stages(self, power: int) -> Any:
        if self.waiting == 0:
            return (self.spares + 1) / self.rate**power
        return named_indices(_sum(lambda j: (self.rate + j * self.waiting) ** -power, (0, self.spares)))


class MeanAlone(Distribution):
    """A life of which only the mean has a formula in the sizes."""

    is_short = False

    def __init__(self, mean: Any) -> None:
        self.mean, self.symbols = mean, frozenset(mean.free_symbols)

    def _refuse(self, *_: Any) -> NoReturn:
        raise ModelError("Only the MTTF of this system has a formula for a symbolic k or n.", advice=_NUMBERS)

    pieces = property(_refuse)
    limit = balls = _refuse  # type: ignore[assignment]

    def moment(self, order: Any) -> Any:
        return self.mean if order == 1 else self._refuse()


class RedundancyFamily(Lifetime):
    """The life of a standby or repairable system for all sizes at once. It is a ``Lifetime`` in their symbols."""

    def __init__(
        self, distribution: Distribution, kinds: Sequence[Domain], k: Any, n: Any, member: Callable[[Any, Any], Any]
    ) -> None:
        self._distribution, self._k, self._n, self._member = distribution, k, n, member
        self._domain = joint_kind(kinds)
        distribution.symbols = frozenset({*distribution.symbols, *parameters_of([k, n])})

    @cached_property
    def _range(self) -> Range:
        return Range().also(self._k - 1, self._n - self._k)

    @property
    def valid_for(self) -> Any:
        """The condition on the sizes under which its formulas hold."""
        return self._range.condition

    def at(self, n: Any = None, **sizes: Any) -> Any:
        """Return the member with these sizes, given by their symbols' names: a MarkovChain once all are numbers."""
        values = read_values(parameters_of([self._k, self._n]), self._range, n, sizes)
        return self._member(self._k.xreplace(values), self._n.xreplace(values))

    def _table(self) -> Table:
        parts = sympy.And.make_args(self.valid_for)
        holds = marked(" and ".join(["${}$"] * len(parts)), *parts)
        rows = [] if isinstance(self._distribution, MeanAlone) else [(f"R({self._time})", self.survival())]
        return Table((), [*rows, ("MTTF", self.mttf()), *[("for", holds)] * (self.valid_for != sympy.true)])

    def _latex(self, printer: object = None) -> str:
        return self._table()._latex()


def check_apart(k: Any, n: Any, values: Sequence[Any]) -> None:
    symbols = {sympy.Symbol("t")}.union(*(value.free_symbols for value in values))
    require_apart(parameters_of([k, n]), symbols, "the time, a rate or a probability")


def _one_repairer(spares: Any, rate: Any, step: Any, repair: Any) -> Any:
    """The mean life if the failure rate with s spares is rate + s * step. The terms of one lag j - i telescope."""
    if step == 0:
        return _sum(lambda d: (spares + 1 - d) * (repair / rate) ** d, (0, spares)) / rate
    x = rate / step
    lags = _sum(lambda d: (repair / step) ** d / d * (1 / rf(x, d) - 1 / rf(x + spares - d + 1, d)), (1, spares))
    return lags / step + _sum(lambda s: 1 / (rate + s * step), (0, spares))


def standby_life(k: Any, n: Any, failure: Any, waiting: Any, switch: Any, repair: Any) -> Distribution:
    if failure == 0:
        return Weibull(S.One, S.Zero)
    if repair == 0:
        return Spares(n - k, k * failure, waiting, switch)
    if switch != 1:
        raise ModelError("With both repair and a switch that can fail, there is no formula in n.", advice=_NUMBERS)
    return MeanAlone(named_indices(_one_repairer(n - k, k * failure, waiting, repair)))


def _mean_with_repair(k: Any, n: Any, failure: Any, repair: Any, per_unit: bool) -> Any:
    if repair == 0:
        return (harmonic(n) - harmonic(k - 1)) / failure
    if not per_unit:
        return _one_repairer(n - k, k * failure, failure, repair)
    ratio, down = repair / failure, (0, n - k)
    return _sum(lambda d, j: binomial(n, j - d) / ((n - j) * binomial(n, j)) * ratio**d, down, down) / failure


def _fatal_share(k: Any, n: Any, failure: Any, repair: Any, per_unit: bool) -> Any:
    """The probability that a first failure leads to that of the system before all is repaired."""
    if repair == 0:
        return S.One
    orders = binomial if per_unit else sympy.ff
    return 1 / _sum(lambda j: (repair / failure) ** j / orders(n - 1, j), (0, n - k))


def repairable_life(k: Any, n: Any, rates: Sequence[tuple[Any, Any]], locked: bool, per_unit: bool) -> Distribution:
    """``rates`` holds the failure rate and the repair rate of each mode."""
    rates = [own for own in rates if own[0] != 0]
    total, repairs = sympy.Add(*(failure for failure, _ in rates)), {repair for _, repair in rates}
    if not rates:
        return Weibull(S.One, S.Zero)
    if len(rates) > 1 and locked:  # the chain starts afresh whenever all is repaired
        if repairs == {0}:
            return MeanAlone((1 / n + len(rates) * (harmonic(n - 1) - harmonic(k - 1))) / total)
        ends = [own[0] * _fatal_share(k, n, *own, per_unit) for own in rates]
        times = (end * _mean_with_repair(k, n, *own, per_unit) for end, own in zip(ends, rates, strict=True))
        return MeanAlone(named_indices((sum(times) - (len(rates) - 1) / n) / sum(ends)))
    if repairs == {0}:
        return RankDistribution(Weibull(S.One, total), n - k + 1, n)
    if len(rates) > 1 and not (per_unit and len(repairs) == 1):
        raise ModelError(
            "Modes that mix and are repaired differently make a chain that is not a birth-and-death chain, "
            "and has no formula in n.",
            advice="Give numbers for k and n, or locked=True, or one repair rate with a repairer per unit.",
        )
    return MeanAlone(named_indices(_mean_with_repair(k, n, total, repairs.pop(), per_unit)))
