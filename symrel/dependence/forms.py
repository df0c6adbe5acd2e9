"""A system's multilinear form, and what a copula makes of it: each product of marginals becomes the copula's value."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from operator import add
from typing import Any, ClassVar

import flint
import sympy
from flint import arb
from sympy import S

from symrel import limits
from symrel.algebra import Domain, Multivariate, check_formula_size, to_fmpq, to_sympy
from symrel.analysis import Probabilities
from symrel.engine import Same, balanced, mapped
from symrel.engine.arithmetic import ONE_MINUS, shifted
from symrel.engine.structure import Structure
from symrel.errors import TooLargeError
from symrel.storage import Stored

Counts = tuple[tuple[int, int], ...]  # the types in a product, each with its number of components
Term = tuple[Any, Counts]
Fixed = tuple[tuple[int, int], ...]  # the types whose marginal is exactly 0 or 1, with that value
Balls = tuple[arb, ...]  # a probability's complement, the probability, and perhaps the density of failure

_FEW_TERMS = 4096
_SYMBOLS_PER_TERM = 20


class Form:
    """A structure whose components are grouped into types of one marginal: component i has the type ``types[i]``.

    The copula joins the events that components work, or with ``of_cdf`` that they have failed. The terms are those
    of the same event for the system, in the marginals of those events.
    """

    def __init__(self, structure: Structure, types: Sequence[int], of_cdf: bool) -> None:
        self.structure, self.types, self.of_cdf = structure, types, of_cdf
        self.count = 1 if isinstance(types, Same) else max(types, default=-1) + 1
        self._terms: dict[Fixed, list[Term]] = {}
        self._has_few: dict[Fixed, bool] = {}

    @classmethod
    def grouping(cls, structure: Structure, keys: Sequence[Hashable], of_cdf: bool) -> tuple[Form, list[int]]:
        """The form in which equal keys are one type, and the position of a component of each type."""
        if isinstance(keys, Same):
            return cls(structure, Same(0, len(keys)), of_cdf), [0]
        first: dict[Hashable, int] = {}
        for position, key in enumerate(keys):
            first.setdefault(key, position)
        number = {key: index for index, key in enumerate(first)}
        types = Same(0, len(keys)) if len(first) == 1 else [number[key] for key in keys]
        return cls(structure, types, of_cdf), list(first.values())

    def spread(self, by_type: Sequence[Any]) -> Sequence[Any]:
        return mapped(by_type.__getitem__, self.types)

    def turned(self, values: Sequence[Any]) -> Any:
        """From (q, p) to the complement and the probability of the event that the copula joins, or back."""
        return (values[1], values[0], *values[2:]) if self.of_cdf else tuple(values)

    def works(self, by_type: Sequence[int]) -> bool:
        return self.structure.logic.circuit.works(self.spread(by_type))

    def terms(self, fixed: Fixed = ()) -> list[Term]:
        if fixed not in self._terms:
            self._terms[fixed] = self._expanded(dict(fixed))
        return self._terms[fixed]

    def has_few_terms(self, fixed: Fixed = ()) -> bool:
        """Whether a sum over the terms is cheaper than an integral."""
        if fixed not in self._has_few:
            self._has_few[fixed] = False
            if len(fixed) == self.count or self.structure.size <= (_FEW_TERMS if self.count == 1 else 500):
                try:
                    with limits.at_most(formula_size=8 * _FEW_TERMS, exact_work=10**9):
                        self._has_few[fixed] = len(self.terms(fixed)) <= _FEW_TERMS
                except TooLargeError:
                    pass
        return self._has_few[fixed]

    def _expanded(self, fixed: Mapping[int, int]) -> list[Term]:
        if len(fixed) == self.count:
            works = self.works([fixed[own] ^ self.of_cdf for own in range(self.count)])
            return [(flint.fmpz(1), ())] * (works != self.of_cdf)
        if self.count == 1:
            polynomial = self.structure.logic.polynomial
            polynomial = 1 - shifted(polynomial, ONE_MINUS) if self.of_cdf else polynomial
            return [(c, ((0, j),) if j else ()) for j, c in enumerate(polynomial.coeffs()) if c]
        check_formula_size(self.count**2 / 20)
        context = flint.fmpz_mpoly_ctx.get(("x", self.count))
        ring = Multivariate(context.constant(1))
        marginals = [ring.one * fixed[own] if own in fixed else x for own, x in enumerate(context.gens())]
        pmfs = self.spread([self.turned(ring.pmf(marginal)) for marginal in marginals])
        found = ring.watched(self.turned(self.structure.logic.fold(ring, pmfs))[1])
        return [(c, tuple((own, int(j)) for own, j in enumerate(powers) if j)) for powers, c in found.terms()]


def fixed_in(marginals: Sequence[Any]) -> Fixed:
    return tuple((own, int(u == 1)) for own, u in enumerate(marginals) if u in (0, 1))


def fixed_among(marginals: Sequence[Balls]) -> Fixed:
    """A marginal that is about to change stays in the terms, since the density needs it."""
    resting = ((own, rest, u) for own, (rest, u, *rate) in enumerate(marginals) if all(map(arb.is_zero, rate)))
    return tuple((own, int(rest.is_zero())) for own, rest, u in resting if rest.is_zero() or u.is_zero())


class CopulaFamily(Stored):
    """The mathematics of one copula. Values come and go as (q, p), one pair for each type of a form."""

    name: ClassVar[str]
    is_exchangeable = True
    is_mixture = False  # whether components are independent and alike, given a common random factor
    is_shortened = True  # whether a short form is sought for its formulas
    parameters: tuple[sympy.Expr, ...] = ()
    domain = Domain()  # of the numbers in a formula that the user wrote
    root = 1  # the distortion may be rational in this root of the marginal

    def of_size(self, size: int) -> CopulaFamily:
        """The copula of so many components."""
        return self

    def has_formula(self, form: Form) -> bool:
        """Whether exact numbers should give a closed form."""
        return True

    def is_integral(self, form: Form, fixed: Fixed = ()) -> bool:
        """Whether values come from a quadrature, whose error is estimated."""
        return False

    def joint(self, marginals: Sequence[Any], counts: Counts) -> sympy.Expr:
        """The copula with these marginals for some components, and 1 for the others."""
        raise NotImplementedError

    def formula(self, form: Form, given: Probabilities, works: bool) -> sympy.Expr:
        """The reliability or the unreliability, from each type's exact value."""
        marginals = [u if given.are_failures == form.of_cdf else 1 - u for u in map(to_sympy, given.values)]
        found = self.summed(form.terms(fixed_in(marginals)), marginals)
        return found if works != form.of_cdf else 1 - found

    def summed(self, terms: Sequence[Term], marginals: Sequence[Any]) -> sympy.Expr:
        check_formula_size(_SYMBOLS_PER_TERM * len(terms))
        parts = [int(c) * (self.joint(marginals, counts) if counts else S.One) for c, counts in terms]
        rational = balanced(add, [flint.fmpq(0), *(to_fmpq(part) for part in parts if part.is_Rational)])
        return sympy.Add(to_sympy(rational), *(part for part in parts if not part.is_Rational))

    def balls(self, form: Form, values: Sequence[Balls], bits: int) -> Balls:
        """The system's values at the working precision. A quadrature aims at so many ``bits``."""
        raise NotImplementedError

    def mean(self, size: int, of_cdf: bool) -> sympy.Expr | None:
        """The mean life of a series (or with ``of_cdf`` a parallel) system of components with the rate 1, if known."""
        return None
