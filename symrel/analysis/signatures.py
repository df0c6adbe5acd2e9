"""Signatures (Samaniego 1985) and survival signatures (Coolen and Coolen-Maturi 2012)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate, pairwise, product
from typing import Any

import flint
import sympy

from symrel import limits
from symrel.algebra import (
    Arithmetic,
    Domain,
    Given,
    ResultMapping,
    exact,
    read_collection,
    read_count,
    read_probability,
    text,
    to_fmpq,
    to_sympy,
)
from symrel.algebra import math as math_latex
from symrel.algebra import p as P
from symrel.analysis import ageing
from symrel.analysis.probabilities import positions
from symrel.analysis.reliability import counts_by_working
from symrel.analysis.shape import Shape, shape_of
from symrel.analysis.type_counts import TypeCounts, counts_by_type
from symrel.caching import cached_property
from symrel.engine.arithmetic import reverse, shifted
from symrel.engine.structure import Structure
from symrel.errors import ModelError, listed, shown
from symrel.hints import Guided


def _binomials(n: int) -> Iterator[Any]:
    return accumulate(range(n), lambda ways, j: ways * (n - j) // (j + 1), initial=flint.fmpz(1))


class Signature(Guided, tuple[Any, ...]):
    """Entry i (from 1) is the probability that the i-th failure stops a system of i.i.d. components.

    Any probability vector is the signature of a mixed system: one drawn at random from several.

    Parameters
    ----------
    entries
        The probabilities s_1, ..., s_n, which sum to 1.

    References
    ----------
    .. [1] F. J. Samaniego, "On closure of the IFR class under formation of coherent systems", IEEE Transactions on
           Reliability 34(1), 69-72, 1985.
    .. [2] F. J. Samaniego, System Signatures and Their Applications in Engineering Reliability, Springer, 2007.

    Examples
    --------
    >>> import symrel as sr
    >>> sr.bridge().signature()
    (0, 1/5, 3/5, 1/5, 0)
    >>> sr.Signature(["1/3", "2/3", 0]).reliability()
    -p**3 + 2*p**2
    """

    def __new__(cls, entries: Iterable[Any]) -> Signature:
        if isinstance(entries, set | frozenset | Mapping):
            raise ModelError("A signature's entries have an order, so give them as a list.")
        given = enumerate(read_collection(entries, "A signature"), 1)
        values = [exact(read_probability(value, f"Entry {i} of a signature")) for i, value in given]
        if sum(values) != 1:
            raise ModelError(
                f"A signature must sum to 1, and this one sums to {text(sum(values))[:60]}.",
                advice="Give thirds and the like exactly, as in '1/3'.",
            )
        return tuple.__new__(cls, map(to_sympy, values))

    def __reduce__(self) -> tuple[Any, ...]:
        return Signature, (tuple(self),)

    @classmethod
    def _of_polynomial(cls, polynomial: Any, order: int) -> Signature:
        limits.check("components", order, "The length of the signature")
        counts = counts_by_working(polynomial, order)[::-1]  # by failures
        last = max(i for i, count in enumerate(counts) if count)
        shares = [flint.fmpq(count) / ways for count, ways in zip(counts[: last + 1], _binomials(order), strict=False)]
        entries = [to_sympy(a - b) for a, b in pairwise([*shares, 0])]
        signature = tuple.__new__(cls, entries + [sympy.S.Zero] * (order - len(entries)))
        vars(signature)["_polynomial"] = flint.fmpq_poly(polynomial)
        return signature

    @cached_property
    def _counts(self) -> list[Any]:
        """The (mean) number of working states with 0, 1, ..., n - 1 failures."""
        tails = list(accumulate(map(to_fmpq, reversed(self))))[::-1]
        return [tail * ways for tail, ways in zip(tails, _binomials(len(self)), strict=False)]

    @cached_property
    def _polynomial(self) -> Any:
        return reverse(shifted(flint.fmpq_poly(self._counts), flint.fmpq_poly([-1, 1])), len(self))

    def minimal(self) -> tuple[Any, ...]:
        """Return the signed dominations d_1..d_n, the coefficients of p..p**n in the reliability.

        >>> Signature(["1/3", "2/3", 0]).minimal()
        (0, 2, -1)
        """
        return tuple(to_sympy(self._polynomial[power]) for power in range(1, len(self) + 1))

    def maximal(self) -> tuple[Any, ...]:
        """Return the coefficients of q..q**n in the unreliability.

        >>> Signature(["1/3", "2/3", 0]).maximal()
        (1, 1, -1)
        """
        return self.dual().minimal()

    def dual(self) -> Signature:
        """Return the signature of the dual system, which is this one reversed.

        >>> Signature(["1/3", "2/3", 0]).dual()
        (0, 2/3, 1/3)
        """
        return tuple.__new__(Signature, self[::-1])

    def of_order(self, order: int) -> Signature:
        """Return the signature of this length that has the same reliability.

        Parameters
        ----------
        order
            The new length, which is no less than the present one.

        Examples
        --------
        >>> Signature([0, 1]).of_order(4)
        (0, 1/6, 1/3, 1/2)
        """
        order = read_count(order, f"The order, for a signature of {len(self)} entries,", len(self))
        return self if order == len(self) else self._of_polynomial(self._polynomial, order)

    def reliability(self, p: Given | None = None, *, q: Given | None = None) -> Any:
        """Return the reliability when every component has reliability p, or failure probability q.

        Parameters
        ----------
        p, q
            The reliability of every component, or its failure probability.

        Examples
        --------
        >>> Signature([0, 1]).reliability("0.9")
        99/100
        """
        if p is not None and q is not None:
            raise ModelError("Give either p (a reliability) or q (a failure probability), not both.")
        value = read_probability(q if q is not None else P if p is None else p, "The common probability")

        def work(arithmetic: Arithmetic) -> list[Any]:
            ring, pmf = arithmetic.ring, arithmetic.pmf(value, q is not None)
            if isinstance(pmf[1], flint.fmpq | flint.fmpq_poly):
                return [self._polynomial(pmf[1])]
            return [ring.in_balls(self._pmf_in_balls, pmf)[1]]

        return Domain.of([value]).compute(work)[0]

    def _pmf_in_balls(self, pmf: tuple[Any, ...]) -> tuple[Any, ...]:
        q, p = pmf
        total, power = flint.arb(0), flint.arb(1)
        for count in self._counts:
            total, power = (total + count * power) * p, power * q
        return 1 - total, total

    def preserves_ifr(self) -> ageing.IfrVerdict:
        """Decide whether the system is IFR for every IFR distribution of its components.

        >>> bool(Signature([0, "2/3", "1/3"]).preserves_ifr())
        False
        """
        return ageing.preserves_ifr(self._polynomial, len(self))

    def shape(self) -> Shape:
        """Return how R(p) lies against the diagonal; a mixed system may cross it several times.

        >>> Signature([0, 1, 0]).shape().kind
        'S-shaped'
        """
        return shape_of(self._polynomial)

    def __repr__(self) -> str:
        return text(tuple(self))

    def _latex(self, printer: object = None) -> str:
        return math_latex(tuple(self))

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self._latex()}$"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))


def ageing_polynomial(structure: Structure, question: str) -> Any:
    """R(p) of a system that has a lifetime: monotone, working when new and failing in the end."""
    structure.require_monotone(question)
    polynomial = structure.logic.polynomial
    if polynomial.degree() < 1:
        state = "works" if polynomial else "fails"
        raise ModelError(f"{question} only for a system that can both work and fail, and this one always {state}.")
    return polynomial


def signature(structure: Structure) -> Signature:
    return Signature._of_polynomial(ageing_polynomial(structure, "A signature is defined"), structure.size)


def survival_signature(structure: Structure, types: Any) -> ResultMapping[tuple[int, ...]]:
    """Fold with one variable for each type, then pass to the basis p^l q^(n - l) in each variable."""
    given = types.values() if isinstance(types, Mapping) else read_collection(types, "types")
    groups = [positions(structure, group, "Each type") for group in given]
    type_of: dict[int, int] = {}
    for index, group in enumerate(groups):
        for position in group:
            if position in type_of:
                raise ModelError(f"{shown(structure.names[position])} is listed twice.", advice="Give each one type.")
            type_of[position] = index
    if len(type_of) < structure.size:
        missing = (name for position, name in enumerate(structure.names) if position not in type_of)
        raise ModelError(f"No type was given for {listed(missing)}.", advice="List every component in one type.")
    sizes = [len(group) for group in groups]
    limits.check("formula_size", math.prod(size + 1 for size in sizes), "The survival signature's size")
    context = flint.fmpz_mpoly_ctx.get(("x", max(len(groups), 1)))
    ring = TypeCounts(context.constant(1))
    pmfs = [ring.pmf(variable) for variable in context.gens()]
    polynomial = structure.logic.fold(ring, [pmfs[type_of[i]] for i in range(structure.size)])[1]
    counts = counts_by_type(polynomial, sizes)
    values = {
        working: sympy.Rational(counts[working], math.prod(map(math.comb, sizes, working)))
        for working in product(*(range(size + 1) for size in sizes))
    }
    return ResultMapping(values, ("working components, by type", "survival signature"))
