"""The lifetime of a family, in the symbols of its sizes."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import S

from symrel.analysis.general import FamilyFormulas, named_indices, parameters_of, require_apart
from symrel.caching import cached_property
from symrel.errors import ModelError
from symrel.lifetimes.distributions import Distribution, Uniform, Weibull
from symrel.lifetimes.integration import T
from symrel.lifetimes.lifetime import Lifetime, as_lifetime
from symrel.lifetimes.pieces import Piece

_MOST_ORDER = 12


class FamilyDistribution(Distribution):
    """The distribution of a family's member whose components all have the distribution ``part``."""

    def __init__(self, formulas: FamilyFormulas, part: Distribution) -> None:
        self.formulas, self.part = formulas, part
        self.symbols = part.symbols | frozenset(parameters_of(formulas.sizes))

    @cached_property
    def pieces(self) -> list[Piece]:  # type: ignore[override]
        found = []
        for lower, upper, p, q, density in self.part.pieces:
            parts = self.formulas.works(p, q), self.formulas.fails(p, q), self.formulas.slope(p, q) * density
            found.append(Piece(lower, upper, *map(named_indices, parts)))
        return found

    def limit(self, end: sympy.Expr) -> Any:
        p = S(self.part.limit(end))
        return named_indices(self.formulas.works(p, 1 - p))

    def _uniform_moment(self, order: sympy.Expr) -> sympy.Expr | None:
        """A uniform time is a linear function of one on (0, 1)."""
        if not isinstance(self.part, Uniform) or not order.is_Integer or not 0 < order <= _MOST_ORDER:
            return None
        low, high = self.part.low, self.part.high
        total = low**order * self.formulas.works(S.One, S.Zero)
        for power in range(1, order + 1) if low != 0 else [int(order)]:
            if (own := self.formulas.uniform_moment(power)) is None:
                return None
            total += sympy.binomial(order, power) * low ** (order - power) * (high - low) ** power * own
        return total

    def moment(self, order: Any) -> Any:
        """A Weibull time is a power of an exponential one, whose moments come term by term."""
        if isinstance(self.part, Weibull) and self.part.rate != 0:
            return named_indices(self.formulas.moment(order / self.part.shape) * (1 / self.part.rate) ** order)
        if (found := self._uniform_moment(S(order))) is not None:
            return named_indices(found)
        x = sympy.Dummy("x", positive=True)
        spans = [piece for piece in self.part.pieces if piece.survival != 0]
        survivals = [self.formulas.works(piece.survival, piece.cdf).xreplace({T: x}) for piece in spans]
        parts = (
            piece.upper**order - piece.lower**order
            if own == 1 and piece.upper.is_finite and order.is_positive
            else sympy.Integral(order * x ** (order - 1) * own, (x, *piece[:2]))
            for own, piece in zip(survivals, spans, strict=True)
        )
        return named_indices(sympy.Add(*parts))


def family_lifetime(formulas: FamilyFormulas, law: Any) -> Lifetime:
    if not formulas.is_monotone:
        raise ModelError("A lifetime is defined only for monotone systems, and this family's are not.")
    life = as_lifetime(law, "The distribution of a family's components")
    require_apart(parameters_of(formulas.sizes), [*life.parameters, life._time], "a symbol of the lifetime")
    return Lifetime._of(FamilyDistribution(formulas, life._distribution), [life._domain], [life._time])
