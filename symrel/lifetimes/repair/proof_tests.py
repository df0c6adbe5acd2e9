"""Systems whose failures stay hidden until a periodic test."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
import sympy
from flint import arb
from sympy import S

from symrel import limits
from symrel.algebra import (
    Arithmetic,
    Domain,
    Given,
    PeriodicTest,
    Result,
    Table,
    compiled,
    exact,
    floating,
    name_text,
    read_count,
    read_probability,
    shorten,
    sign_of,
    t,
    to_ball,
    to_sympy,
)
from symrel.analysis import per_component
from symrel.engine.arithmetic import GUARD_BITS, Balls, Ring, taking_turns, working_precision
from symrel.engine.structure import Structure
from symrel.errors import ModelError, require_choice, shown
from symrel.lifetimes.inputs import read_parameter
from symrel.lifetimes.integration import Expansion, T, integrate, parameters
from symrel.lifetimes.moments import FOLDED_BITS, by_terms
from symrel.storage import Stored

# The rate, the interval, the offset, a fixed probability of failure, and a PeriodicTest's fields if repairs take time.
Channel = tuple[Any, ...]
_MOST_CLOSED = 12
_COMPLEMENT_BITS = 256  # a tiny unavailability is then 1 less a sum of exponentials


def _own_channel(value: Any, what: str) -> Channel:
    value = to_sympy(value)
    if not value.has(t):
        return S.Zero, None, S.Zero, value
    if type(value).__name__ != "periodic_test" or value.args[-1] != t or any(a.has(t) for a in value.args[:-1]):
        raise ModelError(
            f"{what} is neither a fixed probability nor a periodic test.",
            advice="Give the rates and the interval yourself.",
        )
    if len(value.args) == 4:
        return *value.args[:3], S.Zero
    test = PeriodicTest.of(value.args[:-1])
    return test.rate, test.interval, test.first, S.Zero, *test


def proof_tested(
    structure: Structure, failures: Mapping[Hashable, Any], rates: Any, interval: Any, offsets: Any, beta: Given
) -> ProofTested:
    structure.require_monotone("Proof tests are analysed")
    limits.check("components", 100 * structure.size, "The number of components, at 100 for each,")
    kinds: set[Domain] = set()

    def read(value: Any, what: str, or_zero: bool = True) -> Any:
        number, kind = read_parameter(value, what, or_zero)
        kinds.add(kind)
        return number

    if rates is None and interval is None and offsets is None and failures:
        channels = list(per_component(structure, dict(failures), "value", _own_channel))
    elif rates is None or interval is None:
        raise ModelError("Give both the failure rates and the test interval, or a model file with periodic tests.")
    else:
        columns = (
            per_component(structure, rates, "failure rate", read),
            per_component(structure, interval, "test interval", partial(read, or_zero=False)),
            per_component(structure, 0 if offsets is None else offsets, "offset", read),
        )
        channels = [(*own, S.Zero) for own in zip(*columns, strict=True)]
    if all(channel[1] is None for channel in channels):
        raise ModelError("No component of this model is tested.", advice="Give the failure rates and the interval.")
    share = read(read_probability(beta, "The beta factor"), "The beta factor")
    if share != 0 and (len(set(channels)) > 1 or channels[0][4:]):
        raise ModelError(
            "A beta factor needs identical channels that are tested together and repaired at once.",
            advice="Otherwise put the common cause in series, as a component with its own rate and tests.",
        )
    return ProofTested(structure, tuple(channels), share, Domain.of(kinds).kind_alone)


@taking_turns
class ProofTested(Stored, Result):
    """A system whose components are renewed by periodic tests. All values are averages over the long run.

    Tests are instant and perfect, and so are repairs, unless a model file says otherwise.

    >>> pair = sr.parallel(1, 2).proof_tested(2e-6, 8760)
    >>> f"{pair.pfd():.6g}", pair.sil()
    ('0.000100983', 3)
    """

    def __init__(self, structure: Structure, channels: Sequence[Channel], beta: Any, domain: Domain) -> None:
        self._structure, self._channels, self._beta, self._domain = structure, channels, beta, domain
        self._symbols = parameters([beta, *(value for own in channels for value in own if value is not None)])
        self._distinct = list(dict.fromkeys(channels))
        self._tests = {place: PeriodicTest(*own[4:]) for place, own in enumerate(self._distinct) if own[4:]}
        ends = [(S.Zero, own.interval, own.first + own.duration, S.Zero) for own in self._tests.values()]
        self._period, spans = _schedule([*self._distinct, *ends])
        self._spans = [(length, ages[: len(self._distinct)]) for length, ages in spans]

    def _require_instant(self, what: str) -> None:
        if self._tests:
            cause = f"{what} is given only for instant repair, and this model's repairs or tests take time."
            raise ModelError(cause, advice="Use pfd(), or give the rates and the interval yourself.")

    def _exposures(self, ages: Sequence[Any], elapsed: Any) -> list[tuple[Any, Any]]:
        """The cumulative hazard and the fixed probability of each distinct channel, and last of the common cause."""
        own = [(rate * (age + elapsed), q) for (rate, _, _, q, *_), age in zip(self._distinct, ages, strict=True)]
        return [*((hazard * (1 - self._beta), q) for hazard, q in own), (own[0][0] * self._beta, S.Zero)]

    def _failure(self, ring: Ring, pmfs: Sequence[tuple[Any, Any]]) -> Any:
        own = dict(zip(self._distinct, pmfs, strict=False))
        return pmfs[-1][0] + pmfs[-1][1] * self._structure.logic.fold(ring, [own[c] for c in self._channels])[0]

    def _survivals(self, ages: Sequence[Any], elapsed: Any) -> list[Any]:
        found = [(1 - q) * sympy.exp(-hazard) for hazard, q in self._exposures(ages, elapsed)]
        for place, test in self._tests.items():
            found[place] = test.long_run_availability(_is_in_test(test, ages[place]), sympy.exp)(ages[place] + elapsed)
        return found

    def _heights_with_repair(self, ages: Sequence[Any], times: Sequence[arb]) -> list[arb]:
        ring, ball = Balls(), cache(to_ball)  # equal rates stay one ball, which alone shows that they are equal
        curves = [compiled((1 - q) * sympy.exp(-hazard), T) for hazard, q in self._exposures(ages, T)]
        starts = [arb(0)] * len(curves)
        for place, test in self._tests.items():
            curves[place] = PeriodicTest(*map(ball, test)).long_run_availability(
                _is_in_test(test, ages[place]), arb.exp
            )
            starts[place] = to_ball(ages[place])
        pairs = list(zip(curves, starts, strict=True))
        return [self._failure(ring, [ring.pmf(curve(start + x)) for curve, start in pairs]) for x in times]

    @property
    def _is_closed(self) -> bool:
        return self._structure.size <= _MOST_CLOSED and not self._tests

    def _closed(self) -> Any:
        def combine(ring: Expansion, values: list[Any]) -> Any:
            return self._failure(ring, [ring.pmf(value) for value in values])

        areas = [by_terms(self._survivals(ages, T), combine, S.Zero, T) for _, ages in self._spans]
        if None in areas:
            raise limits.exceeded("formula_size", "The formula of this average", "Give the rates as floats.")
        parts = (area.xreplace({T: length}) for area, (length, _) in zip(areas, self._spans, strict=True))
        return sympy.Add(*(term / self._period for part in parts for term in sympy.Add.make_args(part)))

    def pfd(self, *, digits: int | None = None) -> Any:
        """Return PFDavg, the time average of the probability that the system is down.

        Parameters
        ----------
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.series(n=1).proof_tested(1, 1).pfd()
        exp(-1)
        """
        wanted = Domain.of([self._domain], digits, self._symbols)
        if wanted.is_symbolic or (wanted.is_exact and self._is_closed):
            return shorten(self._closed()) if wanted.is_symbolic else self._closed()

        def heights(ages: Sequence[Any], times: Sequence[arb]) -> list[arb]:
            if self._tests:
                with working_precision(wanted.bits + _COMPLEMENT_BITS):
                    return self._heights_with_repair(ages, times)
            lines = [list(map(to_ball, (h.coeff(T, 0), h.coeff(T), q, 1 - q))) for h, q in self._exposures(ages, T)]
            if not wanted.floats_suffice:
                pmfs = ([(q - p * (-a - b * x).expm1(), p * (-a - b * x).exp()) for a, b, q, p in lines] for x in times)
                return [self._failure(Balls(), own) for own in pmfs]
            x, rounded = np.array(list(map(float, times))), [map(float, line) for line in lines]
            curves = [(q - p * np.expm1(-a - b * x), p * np.exp(-a - b * x)) for a, b, q, p in rounded]
            return list(map(arb, self._failure(floating(x.shape).ring, curves).tolist()))

        bits = FOLDED_BITS if wanted.floats_suffice else wanted.bits + 4
        with working_precision(wanted.bits + GUARD_BITS + 16):
            areas = (integrate(partial(heights, ages), bits, to_ball(length)) for length, ages in self._spans)
            return wanted.of_ball(sum(areas) / to_ball(self._period))

    def pfd_series(self, order: int = 3) -> Any:
        """Return the terms of PFDavg up to this degree in the failure rates.

        Parameters
        ----------
        order
            The highest degree that is kept.

        Examples
        --------
        >>> sr.parallel(1, 2).proof_tested(*sympy.symbols("lambda tau")).pfd_series()
        -lambda**3*tau**3/4 + lambda**2*tau**2/3
        """
        self._require_instant("The series")
        order, small = read_count(order, "The order", 0), sympy.Dummy()
        limits.check("formula_size", 100 * order**2, "The size of this series")
        terms: list[list[Any]] = [[] for _ in range(order + 1)]
        for length, ages in self._spans:
            survivals = [
                (1 - q) * sympy.Add(*((-small * hazard) ** k / math.factorial(k) for k in range(order + 1)))
                for hazard, q in self._exposures(ages, T)
            ]
            ring = Expansion([T, *survivals], small)
            found = self._failure(ring, [ring.pmf(ring.element(own)) for own in survivals]).integral(1)
            for degree, own in enumerate(terms):
                part = ring.context.from_dict({(0, *m[1:]): c for m, c in found.terms() if m[0] == degree})
                own.append(ring.formula(part).xreplace({T: length}) / self._period)
        series = sympy.Add(*(sympy.factor(sympy.expand(sympy.Add(*own))) for own in terms))
        return Domain.of([self._domain], None, self._symbols).finish(series)

    def pfh(self, *, digits: int | None = None) -> Any:
        """Return PFH, the mean number of system failures per unit of time.

        Parameters
        ----------
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> f"{sr.parallel(1, 2).proof_tested(2e-6, 8760).pfh():.6g}"
        '3.44323e-08'
        """
        self._require_instant("PFH")
        ends = [[self._survivals(ages, end) for end in (length, S.Zero)] for length, ages in self._spans]

        def work(arithmetic: Arithmetic) -> list[Any]:
            def at(survivals: Sequence[Any]) -> Any:
                return self._failure(arithmetic.ring, list(map(arithmetic.pmf, survivals)))

            return [sum(at(last) - at(first) for last, first in ends) * arithmetic.number(1 / self._period)]

        wanted = Domain.of([self._domain], digits, self._symbols)
        wanted = replace(wanted, formulas=(T,))  # its values are formulas, and stay as they are written
        found = wanted.compute(work, subtracts=True, expand=False)[0]
        return shorten(found) if wanted.is_symbolic else found

    def sil(self, *, demand: str = "low") -> int:
        """Return the band of safety integrity, 1 to 4, or 0 for none: by PFDavg, or in "high" demand by PFH per hour.

        Band n has PFDavg under 10**-n, or PFH under 10**-(n + 4). The standard asks for more than this number.

        Parameters
        ----------
        demand
            The demand mode: "low" or "high".

        Examples
        --------
        >>> sr.parallel(1, 2).proof_tested(2e-6, 8760).sil(demand="high")
        3
        """
        require_choice("demand", demand, ("low", "high"))
        if self._symbols:
            raise ModelError(
                f"A safety integrity level needs numbers, and there is none for {shown(min(self._symbols, key=str))}."
            )
        exactly = ProofTested(self._structure, self._channels, self._beta, Domain())
        is_closed = self._is_closed
        value = (exactly.pfd if demand == "low" else exactly.pfh)(digits=None if is_closed else 25)
        value = value if is_closed else to_sympy(exact(value))
        return sum(sign_of(S(10) ** -(n + 4 * (demand == "high")) - value) > 0 for n in range(1, 5))

    def _table(self) -> Table:
        pairs = zip(self._structure.names, self._channels, strict=True)
        rows = [(name_text(name), *own[:3]) for name, own in pairs if own[1] is not None]
        note = f"The beta factor is {self._beta}." * (self._beta != 0)
        return Table(("component", "failure rate", "interval", "offset"), rows, note)


def _is_in_test(test: PeriodicTest, age: Any) -> bool:
    left = sympy.cancel((test.duration - age) / test.interval)
    return bool(left > 0 if left.is_number else test.duration != 0 and age == 0)


def _schedule(channels: Sequence[Channel]) -> tuple[Any, list[tuple[Any, list[Any]]]]:
    """The common period, and for each span between tests its length and the age of each channel at its start."""
    unit = next(own[1] for own in channels if own[1] is not None)
    steps = [sympy.cancel((own[1] or unit) / unit) for own in channels]
    phases = [sympy.cancel(own[2] / unit) for own in channels]
    if all(step == 1 for step in steps) and len(unknown := set(phases) - {S.Zero}) == 1:
        (phase,) = unknown
        if not phase.is_number:  # it is taken to lie within the interval
            early, late = (
                [(1 - phase) * unit * int(own != 0) for own in phases],
                [phase * unit * int(own == 0) for own in phases],
            )
            return unit, [(phase * unit, early), ((1 - phase) * unit, late)]
    if not all(value.is_Rational for value in steps + phases):
        raise ModelError(
            "The order of these tests is not known.",
            advice="Give the intervals and the offsets as rational multiples of one interval.",
        )
    period = sympy.lcm_list(steps)
    count = sum(period / step for step in steps)
    limits.check("search_steps", count * 100_000, "The work for so many tests", "Round the intervals to a common unit.")
    pairs = list(zip(steps, phases, strict=True))
    tests = sorted({phase % step + k * step for step, phase in pairs for k in range(period / step)})
    spans = pairwise([*tests, tests[0] + period])
    return period * unit, [((b - a) * unit, [(a - phase) % step * unit for step, phase in pairs]) for a, b in spans]
