"""Order statistics whose ranks or sample size are symbols. Each formula is built piece by piece of the parent."""

from __future__ import annotations

from itertools import combinations_with_replacement
from typing import Any

import sympy
from sympy import S, binomial, factorial, harmonic, rf

from symrel.algebra import is_proved_zero
from symrel.analysis.general import Range, named_indices, parameters_of, read_linear, require_apart
from symrel.errors import ModelError, shown
from symrel.lifetimes.distributions import Distribution, FormulaDistribution, Uniform, Weibull
from symrel.lifetimes.integration import T
from symrel.lifetimes.order_statistics.samples import side_of
from symrel.lifetimes.pieces import Piece, at_start


def read_ranks(given: Any, size: Any, others: Any) -> tuple[list[sympy.Expr], Range]:
    """Some ranks, and the range in which they lie in the sample. ``others`` are symbols that are no sizes."""
    ranks = [read_linear(rank, "A rank") for rank in given]
    require_apart(parameters_of([*ranks, size]), others, "a value or a parameter of the parent")
    valid = Range().also(*(margin for rank in ranks for margin in (rank - 1, size - rank)))
    if valid.is_empty:
        written = " and ".join(map(shown, given))
        raise ModelError(f"A rank in a sample of {size} must lie between 1 and {size}, which rules out {written}.")
    return ranks, valid


def binomial_terms(size: Any, first: Any, last: Any, p: Any, q: Any) -> sympy.Expr:
    """The probability of ``first`` to ``last`` successes in so many trials."""
    count = sympy.Dummy(integer=True)
    term = binomial(size, count) * p**count * q ** (size - count)
    return term.xreplace({count: S(first)}) if first == last else sympy.Sum(term, (count, first, last))


def _rank_piece(piece: Piece, i: Any, n: Any) -> Piece:
    cdf, survival = piece.cdf, piece.survival
    if cdf == 0 or survival == 0:
        return piece
    early, late = binomial_terms(n, i, n, cdf, survival), binomial_terms(n, 0, i - 1, cdf, survival)
    early, late = 1 - late if i == 1 else early, 1 - early if i == n else late
    density = i * _choices(n, i) * cdf ** (i - 1) * survival ** (n - i) * piece.density
    return Piece(piece.lower, piece.upper, late, early, density)


def _choices(n: Any, i: Any) -> Any:
    return S.One if i == n else binomial(n, i)


def _is_smooth(parent: Distribution) -> bool:
    """Whether it is one formula without jumps, so that its density tells all."""
    first, *others = parent.pieces
    if others or first.cdf.has(sympy.floor, sympy.ceiling, sympy.Piecewise):
        return False
    return first.lower is S.NegativeInfinity or ((start := at_start(first.cdf)) is not None and is_proved_zero(start))


def _variables(taken: Any, *names: str) -> list[sympy.Symbol]:
    used = {symbol.name for symbol in taken}
    return [sympy.Dummy(name) if name in used else sympy.Symbol(name) for name in names]


class RankDistribution(FormulaDistribution):
    """The distribution of X_{i:n}."""

    def __init__(self, parent: Distribution, rank: Any, draws: Any) -> None:
        self.parent, self.rank, self.draws = parent, rank, draws
        taken = parent.symbols | rank.free_symbols | draws.free_symbols
        pieces = [_rank_piece(piece, rank, draws) for piece in parent.pieces]
        super().__init__([Piece(*map(named_indices, piece)) for piece in pieces])
        self.symbols = frozenset(taken)

    def moment(self, order: Any) -> Any:
        parent, i, n, index = self.parent, self.rank, self.draws, sympy.Dummy(integer=True)
        if isinstance(parent, Uniform) and (parent.low == 0 or order.is_Integer):
            width = parent.high - parent.low
            if parent.low == 0:
                return width**order * rf(i, order) / rf(n + 1, order)
            terms = (binomial(order, s) * width**s * rf(i, s) / rf(n + 1, s) for s in range(order + 1))
            return sympy.Add(*(term * parent.low ** (order - s) for s, term in enumerate(terms)))
        if not isinstance(parent, Weibull):
            return self._by_integrals(order)
        if parent.rate == 0:
            return S.Infinity
        if parent.shape == 1 and order in (1, 2):
            return (_gaps(i, n, 1) ** order + (order - 1) * _gaps(i, n, 2)) / parent.rate**order
        power = order / parent.shape
        term = (-1) ** index * binomial(i - 1, index) / (n - i + index + 1) ** (1 + power)
        total = term.xreplace({index: S.Zero}) if i == 1 else sympy.Sum(term, (index, 0, i - 1))
        return named_indices(i * _choices(n, i) * sympy.gamma(1 + power) * total / parent.rate**order)

    def _by_integrals(self, order: Any) -> Any:
        (x,) = _variables(self.symbols | order.free_symbols, "x")
        if _is_smooth(self.parent):
            piece = self.pieces[0]
            return sympy.Integral(x**order * piece.density.xreplace({T: x}), (x, piece.lower, piece.upper))
        total = S.Zero
        for sign, rank in ((1, self.rank), (-1, self.draws + 1 - self.rank)):
            for own in side_of(self.parent, sign).pieces:
                tail = _rank_piece(own, rank, self.draws).survival.xreplace({T: x})
                if tail.has(x):
                    total += sign**order * sympy.Integral(order * x ** (order - 1) * tail, (x, own.lower, own.upper))
                elif tail != 0:
                    total += sign**order * tail * (own.upper**order - own.lower**order)
        return named_indices(total)


def _gaps(i: Any, n: Any, power: int) -> Any:
    """The sum of the first i of 1/n, 1/(n - 1), ..., each to a power."""
    return 1 / n**power if i == 1 else harmonic(n, power) - harmonic(n - i, power)


def _within(low: Piece, high: Piece, x: Any, y: Any) -> Any:
    """The condition that x <= y lie in these two pieces."""
    ends = [(low.lower, x, sympy.Le), (y, high.upper, sympy.Lt)]
    ends += [(x, low.upper, sympy.Lt), (high.lower, y, sympy.Le)] * (low != high)
    return sympy.And(x <= y, *(test(*pair) for *pair, test in ends if not any(end.is_infinite for end in pair)))


def _pair_density(low: Piece, high: Piece, i: Any, j: Any, n: Any, x: Any, y: Any) -> Any:
    (below, first), (upto, second, above) = (
        [part.xreplace({T: x}) for part in (low.cdf, low.density)],
        [part.xreplace({T: y}) for part in (high.cdf, high.density, high.survival)],
    )
    ways = factorial(n) / (factorial(i - 1) * factorial(j - i - 1) * factorial(n - j))
    return ways * below ** (i - 1) * (upto - below) ** (j - i - 1) * above ** (n - j) * first * second


def joint_density(parent: Distribution, i: Any, j: Any, n: Any, x: Any, y: Any, valid: Range) -> sympy.Expr:
    """One Piecewise, with a case for each order of the ranks that the range allows."""
    cases = []
    for (a, u), (b, v) in (((i, x), (j, y)), ((j, y), (i, x))):
        if valid.proves(a - b):
            continue
        ordered = sympy.true if valid.proves(b - a) else a < b
        for low, high in combinations_with_replacement([own for own in parent.pieces if own.density != 0], 2):
            cases.append((_pair_density(low, high, a, b, n, u, v), sympy.And(ordered, _within(low, high, u, v))))
    return sympy.Piecewise(*cases, (0, True))


def _pair_cdf(low: Piece, high: Piece, i: Any, j: Any, n: Any, x: Any, y: Any) -> Any:
    """For x <= y: r >= i draws lie up to x, and s >= j up to y. A term with r > s is 0."""
    below, beyond = (part.xreplace({T: x}) for part in (low.cdf, low.survival))
    upto, above = (part.xreplace({T: y}) for part in (high.cdf, high.survival))
    if below == 0 or above == 0:
        return below if below in (0, 1) else binomial_terms(n, i, n, below, beyond)
    r, s = sympy.Dummy(integer=True), sympy.Dummy(integer=True)
    term = binomial(n, s) * binomial(s, r) * below**r * (upto - below) ** sympy.Max(s - r, 0) * above ** (n - s)
    return sympy.Sum(term, (r, i, n), (s, j, n))


def joint_cdf(parent: Distribution, i: Any, j: Any, n: Any, x: Any, y: Any) -> sympy.Expr:
    """One Piecewise, with a case for each order of the two values and each pair of pieces."""
    cases = []
    for (a, u), (b, v) in (((i, x), (j, y)), ((j, y), (i, x))):
        for low, high in combinations_with_replacement([own for own in parent.pieces if own.cdf != 0], 2):
            cases.append((_pair_cdf(low, high, a, b, n, u, v), _within(low, high, u, v)))
    return named_indices(sympy.Piecewise(*cases, (0, True)))


def covariance(parent: Distribution, i: Any, j: Any, n: Any, valid: Range) -> sympy.Expr:
    if valid.proves(j - i) or valid.proves(i - j):
        return _rising_covariance(parent, *((i, j) if valid.proves(j - i) else (j, i)), n, valid)
    return sympy.Piecewise(
        (_rising_covariance(parent, i, j, n, valid.also(j - i)), i <= j),
        (_rising_covariance(parent, j, i, n, valid.also(i - j - 1)), True),
    )


def _rising_covariance(parent: Distribution, i: Any, j: Any, n: Any, valid: Range) -> Any:
    if isinstance(parent, Uniform):
        return (parent.high - parent.low) ** 2 * i * (n + 1 - j) / ((n + 1) ** 2 * (n + 2))
    if isinstance(parent, Weibull) and parent.shape == 1 and parent.rate != 0:
        return _gaps(i, n, 2) / parent.rate**2
    first, second = RankDistribution(parent, i, n), RankDistribution(parent, j, n)
    variance = first.moment(S(2)) - first.moment(S.One) ** 2
    if i == j:
        return variance
    if not _is_smooth(parent):
        raise ModelError(
            "With symbolic ranks, a covariance needs a uniform parent, or one with a single formula and no jumps.",
            advice="Give numbers for n and the ranks.",
        )
    (x, y), piece = _variables(first.symbols | second.symbols, "x", "y"), parent.pieces[0]
    density = _pair_density(piece, piece, i, j, n, x, y)
    product = sympy.Integral(x * y * density, (y, x, piece.upper), (x, piece.lower, piece.upper))
    found = product - first.moment(S.One) * second.moment(S.One)
    return found if valid.proves(j - i - 1) else sympy.Piecewise((variance, sympy.Eq(i, j)), (found, True))
