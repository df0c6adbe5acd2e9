"""The formulas of a family that has a specification."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import sympy
from sympy import S

from symrel.algebra import math, text
from symrel.analysis.families import Recurrence
from symrel.analysis.general.extraction import Extraction, J
from symrel.analysis.general.formulas import FamilyFormulas, unknown
from symrel.analysis.general.growth import no_limit, poisson_limit
from symrel.analysis.general.series import F, Series, W, Z, factors_of, in_factors, with_total
from symrel.analysis.general.sizes import Range
from symrel.analysis.general.specifications import Specification
from symrel.analysis.general.sums import N, P, Q, cost, depth_of, named_indices
from symrel.errors import ModelError

series_of = lru_cache(maxsize=256)(Series)
_FIX_ALL_BUT_N = "Give numbers for the other sizes with at(), and use the resulting family in n."


@lru_cache(maxsize=512)
def coefficient(
    words: Specification, valid: Range, counts: bool = False, in_powers: bool = False, unbound: tuple[Any, ...] = ()
) -> sympy.Expr:
    """The probability of the words of length N, or the count of those with J letters W."""
    return Extraction(series_of(words), valid, counts, unbound).formula(in_powers)


class Definition(NamedTuple):
    """The working words, the failed ones or both, and the range of their sizes and of the length N."""

    works: Specification | None
    fails: Specification | None
    valid: Range

    def dual(self) -> Definition:
        works, fails = (words and words._swapped() for words in (self.fails, self.works))
        return Definition(works, fails, self.valid)

    def sides(self, works: bool = True) -> list[tuple[Specification, bool]]:
        """Each specification, and whether it is the complement of the side that is asked for."""
        return [(words, own != works) for words, own in ((self.works, True), (self.fails, False)) if words]

    def probabilities(self, works: bool = True, in_powers: bool = False) -> list[sympy.Expr]:
        found = [(coefficient(words, self.valid, False, in_powers), other) for words, other in self.sides(works)]
        return sorted((1 - form if other else form for form, other in found), key=cost)


@dataclass(frozen=True, repr=False)
class GeneralRecurrence(Recurrence):
    """A recurrence whose order is a formula. ``initial`` maps the symbol n to R_n for the n before ``start``."""

    @property
    def order(self) -> Any:
        return sympy.Max(0, *self.coefficients)

    def _written(self, latex: bool) -> list[str]:
        equation, first = super()._written(latex)
        n = self.equation.lhs.args[0]
        if latex:
            equation = equation.replace(rf"\ge {self.start})", rf"\ge {math(self.start)})")
            return [equation, rf"{first} \quad ({math(n)} < {math(self.start)})"]
        return [equation, f"{first}  for {n} < {text(self.start)}"]


class Specified(FamilyFormulas):
    """Everything is derived once in the symbols of the ``definition``, and ``values`` then puts the sizes in."""

    @property
    def definition(self) -> Definition:
        raise NotImplementedError

    @property
    def at_any_length(self) -> Definition:
        """The same, with the members that are too short for ``valid``, which a generating function includes."""
        return self.definition

    @property
    def values(self) -> Mapping[Any, sympy.Expr]:
        raise NotImplementedError

    @property
    def sizes(self) -> tuple[sympy.Expr, ...]:
        return tuple(self.values.values())

    @property
    def valid(self) -> Range:
        return self.definition.valid.at(self.values)

    @property
    def components(self) -> sympy.Expr:
        return self.values[N]

    def put(self, formula: sympy.Expr, more: Mapping[Any, Any] | None = None) -> sympy.Expr:
        return S(formula.xreplace({**self.values, **(more or {})}))

    def _probability(self, works: bool, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        """With numbers for some sizes, the other side's sum may have so few terms that it is written out."""
        forms = self.definition.probabilities(works)
        if p == q:
            forms = [sympy.powsimp(form.xreplace({Q: P}), deep=True, combine="exp") for form in forms]
        forms = [self.put(form, {P: p, Q: q}) for form in forms]
        return forms[0] if len(forms) == 1 else min(forms, key=lambda form: depth_of(named_indices(form)))

    def works(self, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        return self._probability(True, p, q)

    def fails(self, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        return self._probability(False, p, q)

    def polynomials(self, in_powers: bool = False) -> Sequence[sympy.Expr]:
        forms = self.definition.probabilities() + (self.definition.probabilities(True, True) if in_powers else [])
        return list(map(self.put, dict.fromkeys(forms)))

    def path_count(self, j: sympy.Expr) -> sympy.Expr:
        found = [(coefficient(words, self.definition.valid, True), other) for words, other in self.definition.sides()]
        return self.put(min((sympy.binomial(N, J) - own if other else own for own, other in found), key=cost), {J: j})

    def mean_wait(self, words: Specification) -> sympy.Expr:
        """The sum of the words' probabilities over all lengths, in Q."""
        series = series_of(words)
        total = in_factors(sympy.Add(*series.rationals()).xreplace({W: 1 - F}))
        return self.put(series.thawed(total), {W: 1 - Q, F: Q})

    def limit(self, size: sympy.Symbol, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        """If the generating function is 1/(1 - z) at q = 0, a failure is a rare event that ends a long wait."""
        for definition, is_dual in ((self.definition, False), (self.definition.dual(), True)):
            words = definition.works
            if words is None or words._has_ring:
                continue
            series = series_of(words)
            if any(base not in (W, F) for base, _ in series.powers.values()):
                continue
            small = {F: 0} | {symbol: 0 for symbol, (base, _) in series.powers.items() if base == F}
            top, bottom = sympy.fraction(in_factors(sympy.Add(*series.rationals())))
            if top.xreplace(small) == 1 and bottom.xreplace(small) == 1 - W:
                found = poisson_limit(1 / self.mean_wait(words), S.One, self.components, size, p if is_dual else q)
                return 1 - found if is_dual else found
        raise no_limit("this specification does not fail on one rare pattern")

    def _side(self, definition: Definition) -> tuple[Series, list[sympy.Expr]]:
        """The shortest generating function of the working words, as frozen summands."""
        n = self.components
        if not n.is_Symbol or any(size.has(n) for own, size in self.values.items() if own != N):
            raise unknown(
                "the generating function or recurrence", "Give the length a symbol of its own, as in k_out_of_n(k, n)."
            )
        options = []
        for words, other in definition.sides():
            parts = series_of(words).rationals()
            options.append((series_of(words), [1 / (1 - W - F), *(-part for part in parts)] if other else parts))
        return min(options, key=lambda option: cost(option[0].thawed(sympy.Add(*option[1]))))

    def generating_function(self, z: sympy.Expr, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        series, parts = self._side(self.at_any_length)
        options = (series.thawed(own, with_total) for own in (sympy.Add(*parts), in_factors(sympy.Add(*parts))))
        own = sympy.Dummy(positive=True)
        found = self.put(min(options, key=cost)).xreplace({W: P * own, F: Q * own, Z: own})
        return sympy.powsimp(found, deep=True, combine="exp").xreplace({P: p, Q: q, own: z})

    def signature_generating_function(self, x: sympy.Expr, t: sympy.Expr) -> sympy.Expr:
        series, parts = self._side(self.at_any_length)
        terms = [F * (series.derivative(part, W) - series.derivative(part, F)) for part in parts]
        options = in_factors(sympy.Add(*terms)), sympy.Add(*map(in_factors, terms))
        found = self.put(min(map(series.thawed, options), key=cost), {W: x, F: t * x})
        return sympy.powsimp(found, deep=True, combine="exp")

    def recurrence(self, p: sympy.Expr) -> Recurrence:
        """Each term c z**e of the denominator gives c R(n - e), and these add to 0 beyond the numerator's degree."""
        series, parts = self._side(self.definition)
        total, n = sympy.Add(*parts), self.components
        for symbol, (base, exponent) in reversed(series.powers.items()):
            if base not in (W, F):
                if not (power := self.put(exponent)).is_Integer or power > 8:
                    if total.has(symbol):
                        raise unknown("the recurrence", _FIX_ALL_BUT_N)
                    continue
                total = total.xreplace({symbol: base**power})
        valid = Range(tuple(margin for margin in self.definition.valid.margins if not margin.has(N)))
        constant, factors = factors_of(total)
        top = sympy.Mul(constant, *(factor**power for factor, power in factors if power > 0))
        bottom, hidden = S.One, 0
        for factor, power in ((factor, -power) for factor, power in factors if power < 0):
            letter = 1 - factor  # 1 - f divides 1 - f**k, which the frozen numerator does not show
            divides = letter in (W, F) and sympy.expand(series.thawed(top).xreplace({letter: 1})) == 0
            bottom, hidden = bottom * factor ** (power - int(divides)), hidden + int(divides)
        above, below = (_by_degree(series, with_total(sympy.expand(side))) for side in (top, bottom))
        ends = [*(degree + 1 - hidden for degree in above), *below]
        if self.at_any_length != self.definition:  # it must not reach back to a member that is too short
            ends += [
                N - margin + degree for margin in self.definition.valid.margins if margin.has(N) for degree in below
            ]
        ends = list(map(sympy.expand, ends))
        start = sympy.Max(*(end for end in ends if not any(e != end and valid.proves(e - end) for e in ends)))
        steps: dict[Any, Any] = {}
        for degree, factor in sorted(below.items(), key=lambda item: (not item[0].is_number, cost(item[0]))):
            if degree != 0:
                step = self.put(degree)
                steps[step] = steps.get(step, 0) - self.put(factor, {P: p, Q: 1 - p})
        early = self.at_any_length._replace(valid=valid.also(N, *[start - 1 - N] * bool(start.is_polynomial())))
        first = named_indices(self.put(early.probabilities()[0], {P: p, Q: 1 - p}))
        first = first if first.has(sympy.Sum) else sympy.piecewise_fold(first)
        member = sympy.Function("R")
        right = sympy.Add(*(factor * member(n - step) for step, factor in steps.items()))
        return GeneralRecurrence(sympy.Eq(member(n), right, evaluate=False), self.put(start), {n: first}, steps)


def _by_degree(series: Series, polynomial: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
    """The coefficients, in P and Q, of a frozen polynomial by the powers of z."""
    found: dict[sympy.Expr, sympy.Expr] = {}
    for term in sympy.Add.make_args(polynomial):
        powers = series.thawed(term).as_powers_dict()
        degree = sympy.expand(sum(powers.get(letter, 0) for letter in (W, F, Z)))
        found[degree] = found.get(degree, 0) + series.thawed(term).xreplace({W: P, F: Q, Z: 1})
    return found


def require_specified(formulas: FamilyFormulas, what: str) -> Specified:
    if not isinstance(formulas, Specified):
        raise ModelError(
            f"This family has no {what}: that needs one line or ring of n components.", advice="Ask reliability()."
        )
    return formulas
