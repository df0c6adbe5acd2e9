"""The lifetime of a monotone system whose components' lifetimes are joined by a copula."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import flint
import numpy as np
import sympy
from flint import arb
from sympy import S

from symrel.algebra import Domain, shorten
from symrel.analysis import Probabilities, Verdict
from symrel.caching import cached_property
from symrel.dependence.distortions import Distortion, U, preserves_ifr
from symrel.dependence.elementary import Comonotone, FarlieGumbelMorgenstern, lattice_polynomial
from symrel.dependence.forms import Balls, CopulaFamily, Form
from symrel.engine.arithmetic import FLOAT_BITS, GUARD_BITS, Ring, working_precision
from symrel.engine.evaluation import tangent
from symrel.engine.structure import Structure
from symrel.lifetimes import CompoundDistribution, Distribution, Weibull, numerically
from symrel.lifetimes.integration import Expansion

_MOST_SHORT_TERMS = 300
_NEGLIGIBLE = arb((1, -1200))


class CopulaDistribution(CompoundDistribution):
    """To the integrator it is one leaf, since it is no polynomial in the survival functions of its components."""

    def __init__(self, structure: Structure, parts: Sequence[Distribution], family: CopulaFamily, of_cdf: bool) -> None:
        super().__init__(parts)
        self.structure, self.family, self.of_cdf = structure, family, of_cdf
        keys = self.parts if family.is_exchangeable else range(structure.size)
        self.form, firsts = Form.grouping(structure, keys, of_cdf)
        self._of_type = [self.distinct.index(self.parts[position]) for position in firsts]
        self.symbols |= sympy.Tuple(*family.parameters).free_symbols

    @property
    def leaves(self) -> Sequence[Distribution]:
        return [self]

    @property
    def breakpoints(self) -> set[Any]:
        return set().union(*(part.breakpoints for part in self.distinct))

    @property
    def is_large(self) -> bool:
        return self.family.is_integral(self.form)

    @cached_property
    def is_short(self) -> bool:
        has_kinks = isinstance(self.family, Comonotone) and len(self.distinct) > 1
        most = (
            _MOST_SHORT_TERMS
            if len(self.distinct) == 1
            else 24
            if isinstance(self.family, FarlieGumbelMorgenstern)
            else 8
        )
        is_small = self.size <= most and all(part.is_short for part in self.distinct)
        return is_small and not has_kinks and self.family.has_formula(self.form)

    @cached_property
    def is_certified(self) -> bool:
        return all(part.is_certified for part in self.distinct) and not self.is_large

    def expanded(self, ring: Expansion, survivals: Mapping[Distribution, Any]) -> Any:
        return survivals[self]

    def _survival(self, survivals: Sequence[Any]) -> Any:
        return self.family.formula(self.form, Probabilities([survivals[own] for own in self._of_type]), True)

    def limit(self, end: sympy.Expr) -> Any:
        ends = [part.limit(end) for part in self.distinct]
        if all(value in (0, 1) for value in ends):
            return S(int(self.form.works([int(ends[own]) for own in self._of_type])))
        return self._survival(ends)

    def _values(self, ring: Ring, values: Sequence[tuple[Any, ...]], density: bool) -> tuple[Any, ...]:
        """Asked only which values are 0, and those are the same as for independent components."""
        return tangent(self.structure.logic.tree, ring, self._each(values))

    def _balls(self, time: arb, density: bool, bits: int) -> Balls:
        """Far in a tail, a probability has no digits. The system's values move by no more than it does."""
        values, errors = [], [arb(0)] * 3
        for part in self.distinct:
            own = part.balls(time, density)
            side = int(own[1] < own[0])
            if not own[side].is_zero() and (own[side] < _NEGLIGIBLE if self.is_large else own[side].contains(0)):
                errors = [
                    error + len(self.parts) * value.abs_upper()
                    for error, value in zip(errors, (own[side], own[side], *own[2:]), strict=False)
                ]
                own = (arb(side), arb(1 - side), arb(0))[: len(own)]
            values.append(own)
        found = self.family.balls(self.form, [values[own] for own in self._of_type], bits)
        starts = [own[0].is_zero() and density and own[2] > 0 and own[2].is_finite() for own in values]
        if any(starts) and found[2].is_nan() and not self.is_large:
            # Where a component starts to fail the density is a limit, which Gumbel's nears as slowly as 1/log(step).
            with working_precision(2 * bits + GUARD_BITS):
                step = arb((1, -(2**bits)))
                after = [
                    (own[2] * step, 1 - own[2] * step, own[2]) if start else own
                    for own, start in zip(values, starts, strict=True)
                ]
                limit = self.family.balls(self.form, [after[own] for own in self._of_type], bits)[2]
            found = *found[:2], arb(0) if abs(limit) < _NEGLIGIBLE else limit
        return tuple(value + arb(0, error.upper()) for value, error in zip(found, errors, strict=False))

    def balls(self, time: Any, density: bool = False) -> tuple[Any, ...]:
        """The terms cancel, and a quadrature in time does not raise the precision itself."""
        precision = flint.ctx.prec
        if self.is_large:
            return self._balls(time, density, max(precision - GUARD_BITS - 32, FLOAT_BITS))
        extra = 32 + 2 * len(self.parts) * (not isinstance(self.family, Comonotone))
        for bits in (precision + extra, 2 * precision + extra):
            with working_precision(bits):
                found = self._balls(time, density, bits)
            if (
                min(ball.rel_accuracy_bits() for ball in found) > precision - 16
                or min(found[:2], key=arb.mid).rad() < _NEGLIGIBLE
            ):
                break
        return found

    def floats(self, times: Any, density: bool = False) -> tuple[Any, ...]:
        if not self.is_large:
            return Distribution.floats(self, times, density)
        with working_precision(FLOAT_BITS + GUARD_BITS):
            rows = [list(map(float, self.balls(arb(time), density))) for time in times.tolist()]
        return tuple(np.array(rows, dtype=float).reshape(len(times), 2 + density).T)

    def moment(self, order: Any) -> Any:
        """The mean for equal exponential components, from the means of series or of parallel systems."""
        part, family, form = self.distinct[0], self.family, self.form
        if order != 1 or form.count > 1 or not isinstance(part, Weibull) or part.shape != 1 or part.rate == 0:
            return None
        if family.mean(2, self.of_cdf) is None or self.is_large or not family.has_formula(form):
            return None
        if form.works([0]) or not form.works([1]):
            return None
        terms = (sympy.Mul(int(c), family.mean(counts[0][1], self.of_cdf)) for c, counts in form.terms())
        return sympy.Add(*terms) / part.rate

    def preserves_ifr(self) -> Verdict | None:
        if len(self.distinct) > 1 or len(self.parts) > _MOST_SHORT_TERMS:
            return None
        formula = self.family.formula(self.form, Probabilities([U] * self.form.count), True)
        return (
            preserves_ifr(Distortion(formula, self.family.root, self.of_cdf, len(self.parts)))
            if formula.has(U)
            else None
        )

    def known_area(self, order: Any, age: Any, wanted: Domain) -> Any:
        if wanted.is_symbolic or self.is_short or (age == 0 and self.moment(order) is not None):
            return None
        return order * numerically(self, order - 1, age, wanted) if age == 0 or order == 1 else None


def joined_distribution(
    structure: Structure, parts: Sequence[Distribution], family: CopulaFamily, of_cdf: bool
) -> Distribution:
    found = CopulaDistribution(structure, parts, family, of_cdf)
    distinct = found.distinct
    if not isinstance(family, Comonotone) or structure.logic.circuit.works(found.form.spread([0] * len(distinct))):
        return found
    if not found.form.works([1] * len(distinct)):
        return found
    if len(distinct) == 1:
        return distinct[0]
    weibulls = [part for part in distinct if isinstance(part, Weibull)]
    if len(weibulls) < len(distinct) or len({part.shape for part in weibulls}) > 1:
        return found
    rates = [part.rate for part in weibulls]  # the components fail in the order of their rates
    if not all(rate.is_number for rate in rates):
        return Weibull(weibulls[0].shape, shorten(lattice_polynomial(found.form, rates, sympy.Min, sympy.Max)))
    levels = [1 / (1 + rate) for rate in rates]
    return weibulls[levels.index(family.formula(found.form, Probabilities(levels), True))]
