"""What a report says about a lifetime, about repair, and about periodic tests."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import sympy

from symrel import limits
from symrel.algebra import Domain, Sentence, Table, UndefinedError, has_symbols, number_text, t, text, to_float
from symrel.caching import cached_property
from symrel.errors import ModelError, TooLargeError
from symrel.lifetimes import Lifetime
from symrel.lifetimes.markov import MarkovModel
from symrel.lifetimes.repair import ProofTested
from symrel.reports.blocks import Block, Equations
from symrel.reports.contents.figures import plotted
from symrel.reports.contents.outline import DIGITS, Parts, cell, equal_to, formula_of, is_readable, say, tex

_MOST_EXACT = 12  # components or states, for a closed form with numbers
_MOST_TERMS = 6  # of a sum of exponentials
_LONGEST_IN_TIME = 120  # characters of A(t)
_MOST_STATES = 600  # of the chain that leads to the first failure
_FOREVER = 1e290
_WORKING_DIGITS = 10
_CLASSES = {
    "ifr": "increasing failure rate",
    "ifra": "increasing failure rate on average",
    "nbu": "new better than used",
    "dfr": "decreasing failure rate",
    "dfra": "decreasing failure rate on average",
    "nwu": "new worse than used",
}
_MEASURES = {
    "availability": ("availability", "A", "the fraction of the time that the system is up"),
    "unavailability": ("unavailability", "U", "the fraction of the time that it is down"),
    "failure_frequency": ("failure frequency", "w", "the mean number of its failures per unit of time"),
    "mean_up_time": ("mean up time", r"\mathrm{MUT}", "from a restoration to the next failure"),
    "mean_down_time": ("mean down time", r"\mathrm{MDT}", "from a failure to the restoration"),
    "mtbf": ("mean time between failures", r"\mathrm{MTBF}", "the sum of the last two"),
}


def round_time(time: float) -> sympy.Rational:
    """The greatest time of the form 1, 2 or 5 times a power of ten that is not above this one."""
    power = sympy.Integer(10) ** math.floor(math.log10(time))
    return max(step * power for step in (1, 2, 5) if step == 1 or step * power <= time)


def typical_times(life: Lifetime, shares: Sequence[float] = (0.01, 0.1, 0.5, 0.9)) -> list[sympy.Rational]:
    """Round times by which about these shares have failed, of those that fail after the start."""
    first, last = life.cdf(np.array([0, _FOREVER]))
    if last <= first:
        return [sympy.S.One]
    median = float(life.quantile(float(first + last) / 2))
    if not 0 < median < math.inf:
        return [sympy.S.One]
    power = sympy.Integer(10) ** math.floor(math.log10(median))
    times = [step * power * sympy.Integer(10) ** shift for shift in range(-3, 2) for step in (1, 2, 5)]
    times = [time for time in times if time <= 5 * median]  # a Markov chain takes long to reach a late time
    failed = (life.cdf(np.array(times, float)) - first) / (last - first)
    return sorted({times[max(int(np.searchsorted(failed, share, "right")) - 1, 0)] for share in shares})


def with_time(times: Sequence[Any], time: Any) -> list[Any]:
    return sorted({*times, *([] if time is None or has_symbols(time) else [time])})


def _rounded_sum(formula: sympy.Expr) -> str:
    """A short sum of real exponentials whose rates are irrational, in decimals. Otherwise it is empty."""
    sums = formula.atoms(sympy.RootSum)
    has_radicals = any(power.is_number and power.exp.is_Rational for power in formula.atoms(sympy.Pow))
    if not (sums or has_radicals) or sum(own.poly.degree() for own in sums) > _MOST_TERMS or len(text(formula)) > 1000:
        return ""
    if any(own.poly.count_roots() < own.poly.degree() for own in sums):
        return ""
    roots = {own: [root.evalf(40) for root in own.poly.real_roots()] for own in sums}
    formula = formula.xreplace({own: sympy.Add(*map(own.fun, roots[own])) for own in sums})
    terms: dict[Any, Any] = {}
    for term in sympy.Add.make_args(sympy.expand(formula)):
        weight, decay = term.as_independent(*term.free_symbols, as_Add=False)
        if not isinstance(decay := sympy.powsimp(decay), sympy.exp):
            return ""
        (time,) = decay.free_symbols
        if not (rate := sympy.expand(decay.exp / time)).is_number or not (rate.is_real and weight.is_real):
            return ""
        terms[rate] = terms.get(rate, 0) + weight
    written = (
        rf"{'-' if weight < 0 else '+'} {cell(abs(weight)).latex}\,e^{{{Decimal(number_text(rate, DIGITS)):f}\,t}}"
        for rate, weight in sorted(terms.items(), key=lambda pair: -pair[0])
    )
    return " ".join(written).removeprefix("+ ") if len(terms) <= _MOST_TERMS else ""


@dataclass(frozen=True)
class LifetimeParts:
    """``size`` is the number of components or states behind the lifetime."""

    life: Lifetime
    time: Any
    size: int = 1
    has_repairs: bool = False
    is_costly: bool = False  # then the times are chosen by the MTTF, which needs no search

    def parts(self, more: Parts | None = None) -> Parts:
        found = {"the formula for the reliability": self._survival, **(more or {}), "the MTTF": self.mttf}
        return found | ({} if self.life.parameters else {"its values": self._values, "the plots": self._plots})

    @cached_property
    def _in_floats(self) -> Lifetime:
        """A report prints few digits, and floats are fast at any size."""
        return Lifetime._of(self.life._distribution, [Domain.of([0.0])])

    def _survival(self) -> Iterator[Block]:
        opening = "The reliability $R(t)$ is the probability that the system does not fail up to time $t$"
        formula = None
        if self.life._distribution.is_short or (self.life.parameters and self.size <= _MOST_EXACT):
            with suppress(TooLargeError), limits.at_most(formula_size=2000):
                formula = self.life.survival()
        if formula is not None and not self.life.parameters and (rounded := _rounded_sum(formula)):
            yield say(opening + ":")
            yield Equations([["R(t)", rf"\approx {rounded}"]])
        elif formula is None or not is_readable(formula):
            yield say(opening + ". It has no short formula here.")
        else:
            yield say(opening + ":")
            yield formula_of("R(t)", formula)

    @cached_property
    def _mean(self) -> Any:
        return (self.life if self.life.parameters or self.size <= _MOST_EXACT else self._in_floats).mttf()

    @cached_property
    def _scale(self) -> float | None:
        return to_float(self._mean) if self.is_costly and 0 < self._mean < math.inf else None

    def mttf(self) -> Iterator[Block]:
        mean = self._mean
        if has_symbols(mean) and not is_readable(mean):
            raise TooLargeError("The formula is too long.")
        if mean == math.inf:
            never = None if self.life.parameters else float(self.life.survival(_FOREVER))
            why = say(", since with probability {} the system never fails", cell(never)) if never else ""
            yield Sentence.of("The mean time to failure (MTTF) is infinite{}.", why)
            return
        left, *sides = equal_to(r"\mathrm{MTTF}", mean)
        yield say("The mean time to failure is")
        yield Equations([[left, r"= \int_0^{\infty} R(t)\,dt", *sides]])

    def _at(self, function: str, times: Sequence[Any]) -> list[Any]:
        try:
            values = getattr(self.life, function)(np.array(list(map(to_float, times))))
        except UndefinedError:
            return ["undefined"] if len(times) == 1 else [self._at(function, [time])[0] for time in times]
        return ["undefined" if math.isnan(value) else cell(float(value)) for value in values]

    def _values(self) -> Iterator[Block]:
        tenth, half = (0 if self.is_costly else float(self.life.quantile(share)) for share in (0.1, 0.5))
        if tenth > 0 and half < math.inf:
            yield say(
                "The system has failed with probability 0.1 by the time $t = {}$, and its median life is {}.",
                *map(cell, (tenth, half)),
            )
        yield say("The unreliability is $F(t) = 1 - R(t)$, and the failure rate (or hazard) is $h(t) = -R'(t)/R(t)$.")
        scaled = [round_time(self._scale * share) for share in (0.01, 0.1, 1, 2.5)] if self._scale else None
        times = with_time(scaled or typical_times(self.life), self.time)
        columns = (self._at(name, times) for name in ("survival", "cdf", "hazard"))
        rows = list(zip(map(cell, times), *columns, strict=True))
        yield Table(list(map(tex, ("t", "R(t)", "F(t)", "h(t)"))), rows)

    def _plots(self) -> Iterator[Block]:
        from symrel.plots import horizon  # matplotlib takes long to load

        end = 3 * self._scale if self._scale else horizon(self.life) or 1
        yield plotted("survival", self.life, "The reliability over time.", until=end)
        if not self.has_repairs:  # with them, the failure rate is nearly constant
            with suppress(ModelError):
                yield plotted("hazard", self.life, "The failure rate of the system over time.", until=end)

    def ageing(self) -> Iterator[Block]:
        found = self.life.ageing()
        answers = {True: "yes", False: "no", None: "not decided"}
        rows = [(key.upper(), name, answers[found[key].holds]) for key, name in _CLASSES.items()]
        yield Table(("class", "meaning", "the lifetime belongs to it"), rows)


@dataclass(frozen=True)
class RepairParts:
    model: MarkovModel
    time: Any
    size: int

    def parts(self) -> Parts:
        found = {"the steady state": self._steady}
        return found | ({} if self.model.parameters else {"the availability over time": self._over_time})

    @cached_property
    def _digits(self) -> int | None:
        return None if self.model.parameters else _WORKING_DIGITS

    def _steady(self) -> Iterator[Block]:
        found = {key: getattr(self.model, key)(digits=self._digits) for key in list(_MEASURES)[:3]}
        if found["failure_frequency"] != 0:
            found |= {key: getattr(self.model, key)(digits=self._digits) for key in list(_MEASURES)[3:]}
        if not self.model.parameters:
            yield say("In the long run (the steady state), the system has these measures.")
            rows = [
                (_MEASURES[key][0], tex(_MEASURES[key][1]), cell(own), _MEASURES[key][2]) for key, own in found.items()
            ]
            yield Table(("measure", "symbol", "value", "meaning"), rows)
        else:
            yield say("In the long run (the steady state):")
            yield Equations([formula_of(_MEASURES[key][1], own).chains[0] for key, own in found.items()])
            terms = (say("{} is the {}", tex(_MEASURES[key][1]), _MEASURES[key][0]) for key in found)
            yield Sentence.of("Here {}.", Sentence.joined(terms, last=", and "))
        if found["failure_frequency"] == 0:
            yield say("In the long run it no longer moves between up and down, so it has no mean up and down times.")

    def _over_time(self) -> Iterator[Block]:
        from symrel.plots import settling_time  # matplotlib takes long to load

        end = settling_time(self.model)
        times = with_time([round_time(end / share) for share in (30, 10, 3, 1)], self.time)
        points = np.array(list(map(to_float, times)))
        columns = self.model.availability(points), self.model.unavailability(points)
        yield say("The availability $A(t)$ is the probability that it is up at time $t$, and $U(t) = 1 - A(t)$.")
        rows = [[cell(time), *(cell(float(x)) for x in row)] for time, *row in zip(times, *columns, strict=True)]
        yield Table(list(map(tex, ("t", "A(t)", "U(t)"))), rows)
        caption = "The availability over time. The dotted line is its steady-state value."
        yield plotted("availability", self.model, caption, until=end)

    def formula(self) -> Iterator[Block]:
        if (
            self.size <= 3
            and is_readable(formula := self.model.availability(t))
            and len(text(formula)) <= _LONGEST_IN_TIME
        ):
            yield say("At time $t$, the availability is")
            yield formula_of("A(t)", formula)

    def first_failure(self) -> Parts:
        """The repairs of components count here, so this takes a Markov chain, which may be large."""

        def blocks() -> Iterator[Block]:
            with limits.at_most(chain_states=_MOST_STATES):
                own = LifetimeParts(self.model.lifetime(), self.time, self.size * 2, has_repairs=True, is_costly=True)
                yield say("This section allows for the repairs that are made while the system is still up.")
                for part in own.parts().values():
                    yield from part()

        return {"the time to the first failure": blocks}


def of_tests(tested: ProofTested, has_repairs: bool = False) -> Iterator[Block]:
    """``has_repairs`` says that some fixed probabilities stand for repaired components, which fail again."""
    digits = None if tested._symbols else _WORKING_DIGITS
    average = tested.pfd(digits=digits)
    yield say(
        "A failure of a tested component stays hidden until its next test. The average probability of failure on "
        "demand is the unavailability $U(t)$ of the system, averaged over the long run:"
    )
    yield formula_of(r"\mathrm{PFD}_{\mathrm{avg}}", average)
    if tested._symbols:
        yield say("To the lowest orders in the failure rates:")
        yield Equations([[r"\mathrm{PFD}_{\mathrm{avg}}", rf"\approx {cell(tested.pfd_series()).latex}"]])
        return
    if band := tested.sil():
        yield say(
            "That is below {}, the limit for safety integrity level (SIL) {} in low-demand mode. IEC 61508 asks for "
            "more than this number before a level may be claimed.",
            tex(f"10^{{-{band}}}"),
            str(band),
        )
    else:
        yield say("That is not below 0.1, so it meets no safety integrity level (SIL) in low-demand mode.")
    if not (has_repairs or tested._tests):
        yield say("The mean number of system failures per unit of time (PFH) is {}.", cell(tested.pfh(digits=digits)))
