"""The average probability of failure on demand of a system that is tested periodically."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import sympy
from sympy import S

from symrel.algebra import Sentence, Typeset
from symrel.derivations.functions import members, minimal_sets
from symrel.derivations.over_time.components import Classes, Monomial, in_decimals, integral, of_time, parameter
from symrel.derivations.quantities import indexed, literal, maths, named, unfolded
from symrel.errors import ModelError
from symrel.lifetimes.repair import ProofTested

_PFD = maths("PFDavg", r"\mathrm{PFD}_{\mathrm{avg}}")
_APPROXIMATION = maths("PFDapprox", r"\mathrm{PFD}_{\mathrm{approx}}")
_K = sympy.Symbol("k")
_RULE = maths("exp(-a*t)", "e^{-a t}"), maths("L"), maths("(1 - exp(-a*L))/a", "(1 - e^{-a L})/a")


class ProofTestSolution:
    """Between two tests, the probability that the system is down is 1 less a sum of exponentials."""

    def __init__(self, model: ProofTested) -> None:
        if model._tests:
            raise ModelError(
                "A worked solution is given only for instant tests and repairs, and this model's take time.",
                advice="Ask pfd() for the result alone, or give the rates and the interval yourself.",
            )
        self.model, self.classes = model, Classes(model._structure, model._channels)
        data = [model._beta, *(value for own in self.classes.data for value in own if value is not None)]
        self.t = sympy.Symbol("t" + "_0" * any(own.name == "t" for value in data for own in value.free_symbols))
        self.rates = self.classes.parameters("lambda", [own[0] for own in self.classes.data], data)
        self.period = parameter(sympy.Symbol("tau"), model._period, data)
        self.beta = parameter(sympy.Symbol("beta"), model._beta, data) if model._beta != 0 else S.Zero
        self.sheet = self.classes.sheet(in_decimals(data, model._domain))
        self.is_simultaneous = len(model._spans) == 1

    def _described(self, j: int) -> Sentence:
        sheet, (_, interval, offset, fixed) = self.sheet, self.classes.data[j]
        if interval is None:
            return Sentence.of("{} the fixed failure probability {}.", self.classes.subject(j), sheet.shown(fixed))
        sentence = Sentence.of("{} the failure rate {}", self.classes.subject(j), sheet.given(self.rates[j]))
        if self.is_simultaneous:
            return Sentence.of("{}.", sentence)
        tests = "{}, the test interval {}, and a first test at time {}."
        return Sentence.of(tests, sentence, sheet.shown(interval), sheet.shown(offset))

    def _introduce(self) -> None:
        sheet, period = self.sheet, self.sheet.given(self.period)
        sentences = [self.classes.opening("works"), *map(self._described, range(len(self.classes.data)))]
        schedule = (
            "All tests take place together, at intervals of {}."
            if self.is_simultaneous
            else "The schedule of tests repeats with the period {}."
        )
        sentences += [
            Sentence.of("A failure stays hidden until a proof test, which restores the component at once."),
            Sentence.of(schedule, period),
        ]
        if self.beta != 0:
            common = (
                "The exception to independence is that a fraction {} of the failure rate is a common cause, which "
                "fails the whole system. The probabilities {} refer to the other failures."
            )
            sentences.append(Sentence.of(common, sheet.given(self.beta), maths("p_i")))
        sheet.notation = Sentence.joined(sentences, " ")

    def _terms(self, monomials: Sequence[Monomial], ages: Sequence[Any]) -> list[tuple[Any, Any]]:
        """Each term of the probability that the system works, as its value just after the test and its rate."""
        found = []
        for coefficient, powers in monomials:
            rows = [row for row in zip(powers, self.rates, ages, self.classes.data, strict=True) if row[0]]
            tested = [(k, rate, age) for k, rate, age, own in rows if own[0] != 0]
            rate = sympy.Add(*(k * rate for k, rate, _ in tested))
            if self.beta != 0 and self.classes.data[0][0] != 0:  # k (1 - beta) + beta
                rate = (powers[0] - (powers[0] - 1) * self.beta) * self.rates[0]
            aged = sympy.Add(*(k * rate * literal(age) for k, rate, age in tested if age != 0))
            fixed = sympy.Mul(*((1 - literal(own[3])) ** k for k, _, _, own in rows if own[3] != 0))
            found.append((coefficient * fixed * sympy.exp(-aged), rate))
        return found

    def _unavailability(self, sentence: Sentence, name: Typeset, terms: Sequence[tuple[Any, Any]]) -> Any:
        formula = [S.One, *(-factor * sympy.exp(sympy.Mul(-1, rate, self.t)) for factor, rate in terms)]
        found = named(name, unfolded(formula))
        self.sheet.step(sentence, found, formula)
        return found

    def pfd(self) -> Any:
        sheet, t = self.sheet, self.t
        sheet.require(8 * len(self.model._spans) + len(self.classes.data))
        self._introduce()
        monomials = self.classes.monomials(sheet)
        rule = Sentence.of("The integral of {} from 0 to {} is {}.", *_RULE)
        definition = "PFDavg, the average probability of failure on demand, is the time average of that probability"
        if not self.is_simultaneous:
            areas = [self._span(j, monomials, rule) for j in range(len(self.model._spans))]
            sentence = Sentence.of("{} over one period.", definition)
            return self._banded(sheet.evaluate(sentence, _PFD, sympy.Add(*areas) / self.period))
        terms = self._terms(monomials, self.model._spans[0][1])
        survives = Typeset(f"exp(-lambda*{t})", rf"e^{{-\lambda {t}}}")
        opening = "At time {} after a test, a component with failure rate {} works with probability {}.{}"
        common: Sentence | str = ""
        if self.beta != 0:
            survives = Typeset(f"exp(-(1 - beta)*lambda*{t})", rf"e^{{-(1 - \beta) \lambda {t}}}")
            factor = Typeset(f"exp(-beta*lambda*{t})", rf"e^{{-\beta \lambda {t}}}")
            common = Sentence.of(" Multiply {} by {}, the probability of no common-cause failure.", sheet.total, factor)
        sentence = Sentence.of(
            opening + " Substitute, and take the complement, to get the probability that the system is down.",
            *(t, maths("lambda", r"\lambda"), survives, common),
        )
        down = self._unavailability(sentence, of_time("Q", t), terms)
        means = [S.One, *(-factor * _integral(rate, self.period) / self.period for factor, rate in terms)]
        mean = integral(down, t, S.Zero, self.period, sheet) / self.period
        found = sheet.evaluate(Sentence.of("{} over one test interval. {}", definition, rule), _PFD, mean, means)
        self._approximate()
        return self._banded(found)

    def _span(self, j: int, monomials: Sequence[Monomial], rule: Sentence) -> Any:
        sheet, (length, ages) = self.sheet, self.model._spans[j]
        since = Sentence.joined(
            (
                Sentence.of("{} for {}", sheet.shown(age), symbol)
                for age, symbol, own in zip(ages, self.classes.symbols, self.classes.data, strict=True)
                if own[1] is not None
            ),
            last=" and ",
        )
        lead = Sentence.of(
            "Split the period at the tests. A component with failure rate {} that was last tested a time {} before "
            "the start of an interval works with probability {} at time {} within it. ",
            *(maths("lambda", r"\lambda"), maths("u")),
            *(Typeset(f"exp(-lambda*(u + {self.t}))", rf"e^{{-\lambda (u + {self.t})}}"), self.t),
        )
        sentence = Sentence.of(
            "{}Interval {} has length {}, and {} is {}. Find the probability that the system is down.",
            *(lead if j == 0 else "", str(j + 1), sheet.shown(length), maths("u"), since),
        )
        terms = self._terms(monomials, ages)
        down = self._unavailability(sentence, of_time("Q", self.t, str(j + 1)), terms)
        areas = [length, *(-factor * _integral(rate, literal(length)) for factor, rate in terms)]
        sentence = Sentence.joined(["Integrate, to get the mean down time in this interval.", *[rule] * (j == 0)], " ")
        return sheet.evaluate(sentence, indexed("D", j + 1), integral(down, self.t, S.Zero, length, sheet), areas)

    def _approximate(self) -> None:
        """The formula of the handbooks, from the minimal cut sets."""
        sheet, channels, place = self.sheet, self.model._channels, self.classes.data.index
        products: Counter[Any] = Counter()
        for mask in minimal_sets(self.classes.system, True, sheet.limit):
            own = [channels[i] for i in members(mask)]
            tested = [(1 - self.beta) * self.rates[place(one)] * self.period for one in own if one[1] is not None]
            fixed = [literal(one[3]) for one in own if one[1] is None]
            products[sympy.Mul(*tested, *fixed) / (len(tested) + 1)] += 1
        terms = [count * product for product, count in products.items()]
        terms += [self.beta * self.rates[0] * self.period / 2] * (self.beta != 0)
        sentence = Sentence.of(
            "Compare the usual approximation for rare failures. A component is then down with a probability of about "
            "its failure rate times {}, so a minimal cut set with {} tested components contributes the product of "
            "their rates times {}.{}",
            *(self.t, maths("k"), self.period**_K / (_K + 1)),
            " The common cause counts as a cut set of its own." * (self.beta != 0),
        )
        sheet.evaluate(sentence, _APPROXIMATION, terms or [S.Zero])

    def _banded(self, found: Any) -> Any:
        if found.value.is_number:
            band = self.model.sil()
            sentence = Sentence.of(
                "In low-demand mode, safety integrity level (SIL) {} requires a PFDavg below {}. This value {}.",
                *(maths("n"), maths("10**-n", "10^{-n}")),
                f"lies in the band of SIL {band}" if band else "is too high for any level",
            )
            self.sheet.step(sentence, found, found.value, estimate=found.value)
        return found.value


def _integral(rate: Any, length: Any) -> Any:
    return length if rate == 0 else (1 - sympy.exp(sympy.Mul(-1, rate, length))) / rate
