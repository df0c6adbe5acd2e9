"""From the components' distributions to the system's R(t), and on to its MTTF or its hazard rate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy
from sympy import S

from symrel.algebra import Sentence
from symrel.derivations.over_time.components import Classes, Monomial, in_decimals, integral, of_time
from symrel.derivations.quantities import count_terms, enumeration, literal, maths, named, unfolded
from symrel.derivations.sheet import Sheet, TooLong, have_decimal_rates
from symrel.engine.structure import Structure
from symrel.errors import ModelError
from symrel.lifetimes import Distribution, FormulaDistribution, Lifetime, SystemDistribution, Weibull
from symrel.lifetimes.integration import T, float_if_costly, lowest_terms, shortest_form

MTTF = maths("MTTF", r"\mathrm{MTTF}")
_DEFINITION = "The mean time to failure (MTTF) is the integral of {} over all times."
_MOST_EXPANDED = 30  # terms


class Stretch(NamedTuple):
    """R(t) from one time to another, as a sum of terms that may hold named parameters."""

    lower: Any
    upper: Any
    terms: list[Any]


class LifetimeSolution:
    """Where all components are exponential, or Weibull with one shape, R(t) is a sum of terms c exp(-a t**shape)."""

    def __init__(self, life: Lifetime, time: Any, has_decimals: bool) -> None:
        self.life, self.t, self.time = life, life._time_or(None), time
        whole = life._distribution
        self.is_system = isinstance(whole, SystemDistribution)
        structure, parts = (
            (whole.structure, whole.parts)
            if isinstance(whole, SystemDistribution)
            else (Structure.component(1), [whole])
        )
        self.classes = Classes(structure, list(parts))
        laws: list[Any] = self.classes.data
        is_weibull = all(type(own) is Weibull and own.rate != 0 for own in laws)
        self.shape: Any = (
            float_if_costly(laws[0].shape) if is_weibull and len({own.shape for own in laws}) == 1 else None
        )
        data = [own.rate if own.shape == 1 else 1 / own.rate for own in laws if type(own) is Weibull and own.rate != 0]
        formulas = (piece.survival for own in laws if isinstance(own, FormulaDistribution) for piece in own.pieces)
        has_decimals = has_decimals or have_decimal_rates(formulas)
        self.sheet = self.classes.sheet(has_decimals or in_decimals([*data, time], life._domain))
        if self.shape is not None:
            self.given = self.classes.parameters("lambda" if self.shape == 1 else "eta", data)
            self.rates = self.given if self.shape == 1 else [own**-self.shape for own in self.given]
        self.monomials: Sequence[Monomial] = [(S.One, (1,))]

    def _survival_of(self, law: Distribution) -> Any:
        found = Lifetime._of(law, [], [self.t]).survival(self.t)
        if found.has(sympy.RootSum):
            raise TooLong
        return found

    def _described(self, j: int) -> Sentence:
        sheet, symbol = self.sheet, self.classes.symbols[j] if self.is_system else of_time("R", self.t)
        subject = self.classes.subject(j) if self.is_system else Sentence.of("The lifetime has")
        if self.shape is None:
            if len(pieces := self.classes.data[j].pieces) > 1:
                each = (
                    Sentence.of("{} {}", sheet.equation(symbol, own.survival.xreplace({T: self.t})), self._range(own))
                    for own in pieces
                )
                return Sentence.of("{} the survival function {}.", subject, enumeration(each))
            formula = sheet.equation(symbol, self._survival_of(self.classes.data[j]))
            return Sentence.of("{} the survival function {}.", subject, formula)
        formula, given = (
            sheet.equation(symbol, self._decay([i == j for i in range(len(self.rates))])),
            sheet.given(self.given[j]),
        )
        if self.shape == 1:
            return Sentence.of("{} the constant failure rate {}, so {}.", subject, given, formula)
        sentence = "{} a Weibull distribution with shape {} and scale {}, so {}."
        return Sentence.of(sentence, subject, sheet.shown(self.shape), given, formula)

    def _rate(self, powers: Sequence[int]) -> Any:
        return sympy.Add(*(int(power) * rate for power, rate in zip(powers, self.rates, strict=True)))

    def _decay(self, powers: Sequence[int]) -> Any:
        if self.shape == 1:
            return sympy.exp(sympy.Mul(-1, self._rate(powers), self.t))
        return sympy.exp(
            -sum(int(k) * (self.t / scale) ** self.shape for k, scale in zip(powers, self.given, strict=True))
        )

    def _slopes(self) -> list[Any]:
        """Minus the derivative of each term, which is the term times its components' total failure rate."""
        rates = self.rates
        if self.shape != 1:
            rates = [self.shape / scale * (self.t / scale) ** (self.shape - 1) for scale in self.given]
        return [
            sympy.Mul(c, sympy.Add(*(k * rate for k, rate in zip(powers, rates, strict=True))), self._decay(powers))
            for c, powers in self.monomials
            if any(powers)
        ] or [S.Zero]

    def survival(self) -> list[tuple[Stretch, Any]]:
        """Write the steps up to R(t). Each stretch of time comes with its named function."""
        sheet, t, name = self.sheet, self.t, of_time("R", self.t)
        sheet.require(2 * len(self.classes.data))
        described = [self._described(j) for j in range(len(self.classes.data))]
        if self.is_system:
            described.insert(0, self.classes.opening(Sentence.of("works at time {}", t)))
            self.monomials = self.classes.monomials(sheet)
        sheet.notation = Sentence.joined(described, " ")
        sentence = Sentence.of("Write down the probability of surviving to time {}.", t)
        if self.is_system:
            sentence = Sentence.of("Substitute the survival functions, to get the reliability at time {}.", t)
        if self.shape is not None:
            terms = [c * self._decay(powers) for c, powers in self.monomials]
            return [(Stretch(S.Zero, S.Infinity, terms), self._write(sentence, name, terms))]
        pieces, found = self.life._distribution.pieces, []
        for piece in pieces:
            formula = piece.survival.xreplace({T: t}) if pieces[1:] else self._survival_of(self.life._distribution)
            if formula.has(sympy.RootSum, sympy.Piecewise):
                raise TooLong
            formula = sympy.expand(formula) if formula.is_polynomial(t) and count_terms(formula) < 9 else formula
            stretch = Stretch(piece.lower, piece.upper, [formula])
            found.append((stretch, self._write(self._during(stretch, sentence), name, [formula])))
            sentence = Sentence.of("Go on to the next interval.")
        return found

    def _during(self, stretch: Stretch, sentence: Sentence) -> Sentence:
        if stretch[:2] == (0, S.Infinity):
            return sentence
        return Sentence.of("{} This holds {}.", sentence, self._range(stretch))

    def _range(self, stretch: Any) -> Sentence:
        lower, upper = map(self.sheet.shown, stretch[:2])
        ending = "on" if stretch.upper is S.Infinity else Sentence.of("to {}", upper)
        return Sentence.of("for {} from {} {}", self.t, lower, ending)

    def _write(self, sentence: Sentence, name: Any, *formulas: Any) -> Any:
        """With numbers for constant rates, the formula is also shown in those."""
        last = formulas[-1]
        found = named(name, unfolded(last))
        is_new = self.shape == 1 and found.value not in (last, sympy.Add(*last) if isinstance(last, list) else last)
        shown = [own[0] if isinstance(own, list) and len(own) == 1 else own for own in formulas]
        self.sheet.step(sentence, found, *shown, *[found.value] * is_new)
        return found

    def reliability(self) -> Any:
        return self._result("R", "the reliability", [(own, sympy.Add(*own.terms)) for own, _ in self.survival()])

    def hazard(self) -> Any:
        found = []
        for stretch, survival in self.survival():
            if survival.value != 0:
                found.append((stretch, self._hazard(stretch, survival)))
        return self._result("h", "the hazard rate", found)

    def _hazard(self, stretch: Stretch, survival: Any) -> Any:
        t, terms = self.t, stretch.terms
        slopes = self._slopes() if self.shape is not None else [shortest_form(-terms[0].diff(t))]
        sentence = Sentence.of(
            "Differentiate, to get the density {}.",
            self.sheet.equation(of_time("f", t), -named(of_time("R'", t), S.One)),
        )
        density = self._write(self._during(stretch, sentence), of_time("f", t), slopes)
        if self.shape is None:
            ratio = shortest_form(density.value / survival.value)
        else:  # a common factor cancels
            common = self._decay([min(own) for own in zip(*(powers for _, powers in self.monomials), strict=True)])
            if len(self.rates) == 1 or len(terms) == 1:
                terms, slopes = ([own / common for own in side] for side in (terms, slopes))
            ratio = sympy.Add(*slopes) / sympy.Add(*terms)
        sentence = Sentence.of("The hazard rate, or failure rate, is the density divided by the reliability.")
        self._write(sentence, of_time("h", t), density / survival, ratio)
        return ratio

    def _result(self, letter: str, what: str, formulas: Sequence[tuple[Stretch, Any]]) -> Any:
        if self.time is None:
            cases = [(unfolded(formula), self.t < own.upper) for own, formula in formulas]
            return cases[0][0] if len(cases) == 1 and formulas[0][0].upper is S.Infinity else sympy.Piecewise(*cases)
        for own, formula in formulas:
            if own.upper is S.Infinity or (self.time < own.upper) is S.true:
                return at_time(self.sheet, letter, what, formula, self.t, self.time)
            if (self.time < own.upper) is not S.false:
                raise ModelError("It is not known in which interval this time lies.", advice="Give numbers.")
        raise ModelError("By this time failure is certain, so there is no hazard rate.", advice="Give an earlier time.")

    def mttf(self) -> Any:
        sheet, found = self.sheet, self.survival()
        areas = [integral(own, self.t, *stretch[:2], sheet) for stretch, own in found if own.value != 0]
        opening = Sentence.of(_DEFINITION, found[0][1])
        if self.shape is not None and all(any(powers) for _, powers in self.monomials):
            rule, terms = self._by_rates()
        elif len(found) == 1 and (terms := _gamma_integrals(found[0][1].value, self.t)):
            rule = Sentence.of(
                "Multiply out. The integral of {} is {}.",
                *(maths("t**k*exp(-a*t)", "t^k e^{-a t}"), maths("k!/a**(k + 1)", "k!/a^{k + 1}")),
            )
        else:
            return self._integrated(opening, areas or [S.Zero])
        value = unfolded(terms)
        if len(value.free_symbols) == 1 and value.is_rational_function():
            value = lowest_terms(*sympy.together(value).as_numer_denom())
        return sheet.evaluate(Sentence.of("{} {}", opening, rule), MTTF, areas[0], terms, value=value).value

    def _by_rates(self) -> tuple[Sentence, list[Any]]:
        """The rule that integrates a term, and the terms' integrals."""
        if self.shape == 1:
            rule = Sentence.of("The integral of {} is {}.", maths("exp(-a*t)", "e^{-a t}"), maths("1/a"))
            return rule, [c / self._unmerged(powers) for c, powers in self.monomials]
        root = 1 / self.shape
        gamma = named(maths("Gamma(1 + 1/b)", r"\Gamma(1 + 1/b)"), sympy.gamma(1 + root))
        rule = Sentence.of(
            "The integral of {} is {}, where {} is the gamma function, and here {}.",
            maths("exp(-a*t**b)", "e^{-a t^b}"),
            maths("Gamma(1 + 1/b)/a**(1/b)", r"\Gamma(1 + 1/b)/a^{1/b}"),
            *(maths("Gamma", r"\Gamma"), self.sheet.equation(maths("b"), self.shape)),
        )
        if len(self.rates) == 1:
            return rule, [c * gamma * self.given[0] / literal(S(k)) ** root for c, (k,) in self.monomials]
        return rule, [c * gamma / self._rate(powers) ** root for c, powers in self.monomials]

    def _unmerged(self, powers: Sequence[int]) -> Any:
        """A total rate in which 2/(2 lambda) stays as it is."""
        return sympy.Add(*(literal(S(power)) * rate for power, rate in zip(powers, self.rates, strict=True) if power))

    def _integrated(self, opening: Sentence, areas: list[Any]) -> Any:
        found = self.life.mttf()
        value = found if isinstance(found, sympy.Expr) else sympy.Float(found, precision=self.life._domain.bits)
        if value.has(sympy.Integral, sympy.Piecewise):
            self.sheet.step(opening, named(MTTF, value), areas)
            return value
        how = (
            "The integral diverges."
            if value is S.Infinity
            else "Evaluate it."
            if value is found
            else "Evaluate it numerically."
        )
        return self.sheet.evaluate(Sentence.of("{} {}", opening, how), MTTF, areas, value=value).value


def _gamma_integrals(survival: Any, t: Any) -> list[Any]:
    """The integral of each term if all are c t**k exp(-a t), and otherwise nothing."""
    if count_terms(survival) > _MOST_EXPANDED or any(
        own.exp.is_Integer and own.exp > 8 for own in survival.atoms(sympy.Pow)
    ):
        return []
    found = []
    for term in sympy.Add.make_args(sympy.expand(survival)):
        constant, rest = term.as_independent(t, as_Add=False)
        decays = [own for own in sympy.Mul.make_args(rest) if isinstance(own, sympy.exp)]
        rate = sympy.expand(-sympy.Add(*(own.exp for own in decays)) / t)
        one, k = (rest / sympy.Mul(*decays)).as_coeff_exponent(t)
        is_positive = rate.xreplace({own: sympy.Dummy(positive=True) for own in rate.free_symbols}).is_positive
        if one != 1 or not (k.is_Integer and k >= 0) or rate.has(t) or not is_positive:
            return []
        found.append(constant * sympy.factorial(k) / (literal(rate) if rate.is_number else rate) ** (k + 1))
    return found


def at_time(sheet: Sheet, letter: str, what: str, formula: Any, t: Any, time: Any) -> Any:
    """The last step, which puts a time into a formula."""
    if time == t:
        return unfolded(formula)
    own = formula.xreplace({t: literal(time)})
    value = unfolded(formula).xreplace({t: time})
    if value.has(S.NaN, S.ComplexInfinity):
        raise ModelError(f"The formula for {what} has no finite value at this time.", advice="Give a later time.")
    sentence = Sentence.of("Evaluate {} at {}.", what, sheet.equation(t, time))
    return sheet.evaluate(sentence, of_time(letter, sheet.shown(time)), own, value=value).value
