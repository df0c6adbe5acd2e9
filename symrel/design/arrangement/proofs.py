"""Statements about arrangements for all ranked reliabilities, and the values that refute or confirm them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations, pairwise
from math import comb
from typing import Any

import flint
import numpy as np
import sympy

from symrel import limits
from symrel.algebra import multivariate_expression, read_count, text, to_sympy
from symrel.analysis import Verdict
from symrel.caching import cached_property
from symrel.design.arrangement.branch_and_bound import Search
from symrel.design.arrangement.consecutive import read_design
from symrel.design.arrangement.positions import Positions, positions_of, structure_of
from symrel.design.arrangement.ties import Permutations
from symrel.design.inputs import Array
from symrel.progress import track

_MOST_EXTRA_DEGREES = 4
_POPULATION, _ELITE, _GENERATIONS = 120, 15, 25


@dataclass(frozen=True, repr=False)
class Proof(Verdict):
    """A Verdict on R(a) >= R(b). ``polynomial`` is R(a) - R(b), homogeneous in the gaps g_0..g_n.

    The gaps are g_0 = p_1, g_j = p_(j+1) - p_j and g_n = 1 - p_n. If the claim is false, ``witness`` holds
    reliabilities, by rank, at which b is better.

    >>> sr.design.beats(sr.consecutive(2, 3), (1, 3, 2), (1, 2, 3)).polynomial.factor()
    g_2*(g_1 + g_2 + g_3)
    """

    _terms: dict[tuple[int, ...], int] = field(default_factory=dict, compare=False)

    @cached_property
    def polynomial(self) -> Any:
        """The difference of the two reliabilities, in the gaps."""
        size = len(next(iter(self._terms), ()))
        if not size:
            return sympy.Integer(0)
        found = flint.fmpz_mpoly_ctx.get(("g", size)).from_dict(self._terms)
        return multivariate_expression(found, sympy.symbols(f"g_0:{size}"))


def _probabilities(logits: Array) -> tuple[Array, Array]:
    """Ascending reliabilities and their complements, from the logarithms of the gaps between them."""
    gaps = np.exp(logits.clip(-14, 14))
    gaps /= gaps.sum(axis=-1, keepdims=True)
    return gaps[..., ::-1].cumsum(axis=-1)[..., -2::-1], gaps.cumsum(axis=-1)[..., :-1]


def _roundings(p: Array) -> Iterator[list[Fraction]]:
    """Ever finer decimals near these reliabilities that keep them apart, and off 0 and 1."""
    for digits in range(1, 16):
        values = [Fraction(round(value * 10**digits), 10**digits) for value in p.tolist()]
        if all(a < b for a, b in pairwise([Fraction(0), *values, Fraction(1)])):
            yield values


def _failures(positions: Positions, values: Sequence[Fraction], patterns: Array) -> Array:
    p = np.array([flint.fmpq(value.numerator, value.denominator) for value in values], object)[patterns]
    return positions.fold(1 - p, p)


def _counterexample(positions: Positions, pair: Array) -> tuple[Any, ...] | None:
    n, random = pair.shape[1], np.random.default_rng(0)
    q, p = _probabilities(random.normal(size=(4000, n + 1)) * np.linspace(0.2, 5, 4000)[:, None])
    failures = positions.fold(q[:, pair], p[:, pair])
    for row in np.flatnonzero(failures[:, 0] > failures[:, 1] * (1 + 1e-12))[:20]:
        for values in _roundings(p[row]):
            first, second = _failures(positions, values, pair)
            if first > second:
                return tuple(map(to_sympy, values))
    return None


def beats(system: Any, a: Sequence[int], b: Sequence[int]) -> Proof:
    """Decide whether arrangement a is at least as reliable as b for all reliabilities p_1 < ... < p_n.

    It writes R(a) - R(b) as a homogeneous polynomial in the gaps between the reliabilities. If no coefficient is
    negative, that is a proof. If instead it finds values at which b is better, the answer is no. Otherwise it is
    undecided. The polynomial has up to C(2n, n) terms, which suits n up to 11.

    Parameters
    ----------
    system
        A System, whose components are the positions to fill.
    a, b
        Two arrangements. Each gives the rank at every position, where 1 is the least reliable.

    Examples
    --------
    >>> line = sr.consecutive(2, 4)
    >>> sr.design.beats(line, (1, 4, 3, 2), (1, 2, 3, 4)).holds
    True
    >>> sr.design.beats(line, (1, 2, 3, 4), (1, 4, 3, 2)).holds
    False
    """
    structure = structure_of(system)
    n = structure.size
    pair = np.array([read_design(a, n), read_design(b, n)], int) - 1
    instead = "Compare the two at given reliabilities."
    limits.check("formula_size", comb(2 * min(n, 100), min(n, 100)), "The number of terms in this proof", instead)
    positions, ring = positions_of(structure), flint.fmpz_mpoly_ctx.get(("g", n + 1))
    gaps, zero = ring.gens(), ring.constant(0)
    whole = sum(gaps, zero)
    p = np.fromiter([sum(gaps[: rank + 1], zero) for rank in range(n)], object)
    q = np.fromiter([whole - value for value in p], object)
    first, second = positions.fold(q[pair], p[pair])
    difference = zero + second - first
    if difference == 0:
        return Proof(True, "The two are equally reliable for all values.")
    while (divided := divmod(difference, whole))[1] == 0:  # the gaps add up to 1
        difference = divided[0]

    def proof(holds: bool | None, reason: str, polynomial: Any, values: Any = None) -> Proof:
        terms = {tuple(map(int, powers)): int(coefficient) for powers, coefficient in polynomial.terms()}
        return Proof(holds, reason, values, None, terms)

    if min(difference.coeffs()) < 0 and (values := _counterexample(positions, pair)):
        return proof(False, f"The second is better at the reliabilities {text(values)}.", difference, values)
    raised = difference
    for _ in range(n - int(difference.total_degree()) + _MOST_EXTRA_DEGREES):
        if min(raised.coeffs()) > 0:
            reason = (
                "As a polynomial in the gaps between the ordered reliabilities, "
                f"the difference has {len(raised):,} terms, all positive."
            )
            return proof(
                True, reason.replace("1 terms, all", "1 term, which is") if len(raised) == 1 else reason, raised
            )
        if 2 * len(raised) > limits.get("formula_size"):
            break
        raised *= whole  # a higher degree can only remove negative coefficients
    return proof(None, "The difference has negative coefficients, but no counterexample was found.", difference)


def _promising(positions: Positions, patterns: Array, random: np.random.Generator) -> Array | None:
    """Reliabilities at which, in floats, the first pattern beats all the others. An evolutionary search."""
    size = patterns.shape[1] + 1
    centre, spread = random.normal(size=size), np.full(size, 2.0)
    for _ in range(_GENERATIONS):
        logits = (centre + spread * random.normal(size=(_POPULATION, size))).clip(-9, 9)
        q, p = _probabilities(logits)
        failures = positions.fold(q[:, patterns], p[:, patterns])
        leads = (failures[:, 1:] - failures[:, :1]) / (failures[:, :1] + 1e-300)
        if leads.min(axis=1, initial=1).max() > 1e-11:
            found: Array = p[leads.min(axis=1, initial=1).argmax()]
            return found
        # Plain margins would draw the search to equal reliabilities, where everything ties.
        score = (leads <= 1e-11).sum(axis=1) - leads.min(axis=1) / (np.abs(leads).max(axis=1) + 1e-300)
        elite = logits[np.argsort(score)[:_ELITE]]
        centre, spread = elite.mean(axis=0), 0.5 * spread + 0.5 * elite.std(axis=0) + 0.05
    return None


def witness(system: Any, design: Sequence[int], *, tries: int = 100, seed: int = 0) -> Verdict:
    """Search for reliabilities at which an arrangement and its symmetric images are the only optima.

    If the Verdict holds, its ``witness`` lists such reliabilities by rank, checked by an exact search. It is
    false if one swap improves the arrangement for all values, and undecided if ``tries`` random starts found
    nothing.

    Parameters
    ----------
    system
        A System, whose components are the positions to fill.
    design
        The rank at every position, where 1 is the least reliable.
    tries
        The number of random starting points.
    seed
        The seed of the random numbers.

    Examples
    --------
    >>> line = sr.consecutive(3, 6)
    >>> found = sr.design.witness(line, (1, 2, 6, 5, 4, 3))
    >>> list(sr.design.arrange(line, found.witness).designs)
    [(1, 2, 6, 5, 4, 3), (3, 4, 5, 6, 2, 1)]
    >>> sr.design.witness(line, (1, 2, 3, 4, 5, 6))
    no: Swapping the components at 6 and 5 improves it for all reliabilities.
    """
    structure = structure_of(system)
    n, positions = structure.size, positions_of(structure)
    pattern = [rank - 1 for rank in read_design(design, n)]
    for a, b in positions.outranked:
        if pattern[a] > pattern[b]:
            where = f"{structure.names[a]!r} and {structure.names[b]!r}"
            return Verdict(False, f"Swapping the components at {where} improves it for all reliabilities.")
    images = Permutations([pattern], positions.symmetry, range(n))

    def others(patterns: Sequence[Sequence[int]]) -> list[Sequence[int]]:
        return [other for other in patterns if [grade + 1 for grade in other] not in images]

    swaps = [[{a: b, b: a}.get(grade, grade) for grade in pattern] for a, b in combinations(range(n), 2)]
    rivals = others([one for one in swaps if all(one[a] < one[b] for a, b in positions.outranked)])
    random = np.random.default_rng(read_count(seed, "seed", 0))
    for _ in track(range(read_count(tries, "tries")), "Looking for a witness"):
        # Each exact search either confirms the values or adds the arrangement that beat this one.
        while (p := _promising(positions, patterns := np.array([pattern, *rivals]), random)) is not None:
            leading = (v for v in _roundings(p) if (f := _failures(positions, v, patterns))[1:].min(initial=2) > f[0])
            if (values := next(leading, None)) is None:
                break
            better = others(Search(positions, values, [1] * n, [*positions.canonical, *positions.outranked]).run())
            if not better:
                found = tuple(map(to_sympy, values))
                return Verdict(True, f"It is optimal at the reliabilities {text(found)}.", found)
            rivals += better
    return Verdict(None, f"{tries} trials found no reliabilities at which it is optimal.")
