"""A system with repair. While its components are independent, most questions need no chain."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy
from flint import arb
from sympy import S

from symrel import limits
from symrel.algebra import (
    Arithmetic,
    Domain,
    Kind,
    Quotient,
    Table,
    UndefinedError,
    floating,
    glm,
    name_text,
    pointwise,
    read_count,
    shorten,
    t,
    to_ball,
    to_float,
    to_sympy,
)
from symrel.analysis import per_component
from symrel.caching import cached_property
from symrel.engine import Same, mapped
from symrel.engine.arithmetic import GUARD_BITS, Balls, Ring, working_precision
from symrel.engine.evaluation import gradient
from symrel.engine.structure import Structure
from symrel.errors import ModelError, TooLargeError, require_choice, shown
from symrel.lifetimes.inputs import read_parameter
from symrel.lifetimes.integration import T, integrate, lowest_terms, parameters
from symrel.lifetimes.lifetime import Lifetime
from symrel.lifetimes.markov import MarkovModel, Process
from symrel.lifetimes.moments import FOLDED_BITS, by_terms
from symrel.lifetimes.repair.crews import Unit, chain_of

_MOST_CLOSED = 12  # components, for a closed form of an integral with exact numbers


def own_unit(value: Any, what: str) -> Unit:
    """The rates in a model file's value. A fixed probability is a failure at the start, which is never repaired."""
    value = to_sympy(value)
    if isinstance(value, glm):
        return Unit(value.args[1], value.args[2], value.args[0])
    if not value.has(t):
        return Unit(S.Zero, S.Zero, value)
    share, decay = (1 - value).as_independent(t, as_Add=False)
    if isinstance(decay, sympy.exp) and not (rate := sympy.expand(-decay.exp / t)).has(t):
        return Unit(rate, S.Zero, 1 - share)
    raise ModelError(
        f"{what} has no constant rates of failure and repair, which this question needs.",
        advice="Give the rates yourself, or ask for the unavailability at a time with evaluate(time=...).",
    )


def with_repair(
    structure: Structure,
    failures: Mapping[Hashable, Any],
    failure_rates: Any = None,
    repair_rates: Any = None,
    crews: int | None = None,
    policy: str = "first-come",
    fails_while_down: bool = True,
) -> RepairableSystem:
    require_choice("policy", policy, ("first-come", "priority", "pre-emptive"))
    if not isinstance(fails_while_down, bool):
        raise ModelError(f"fails_while_down must be True or False, not {shown(fails_while_down)}.")
    crews = None if crews is None else read_count(crews, "The number of crews")
    if failure_rates is None and not failures:
        raise ModelError("This model contains no failure rates of its own.", advice="Give failure and repair rates.")
    if repair_rates is None and not any(to_sympy(value).has(glm) for value in failures.values()):
        raise ModelError("This model contains no repair rates of its own.", advice="Give repair rates; 0 is no repair.")
    kinds: set[Domain] = set()
    floats: dict[float, Any] = {}

    def read(value: Any, what: str) -> Any:
        if type(value) is float and value in floats:  # many components share a rate
            return floats[value]
        rate, kind = read_parameter(value, what, or_zero=True)
        kinds.add(kind)
        return floats.setdefault(value, rate) if type(value) is float else rate

    is_own = failure_rates is None or repair_rates is None
    units = per_component(structure, dict(failures), "value", own_unit) if is_own else Same(Unit(0, 0), structure.size)
    for field, given in (("failure", failure_rates), ("repair", repair_rates)):
        if given is not None:
            rates, anew = per_component(structure, given, f"{field} rate", read), {"at_start": S.Zero}
            anew = anew if field == "failure" else {}
            if isinstance(rates, Same) and isinstance(units, Same):
                units = Same(units.value._replace(**{field: rates.value}, **anew), structure.size)
            else:
                units = [unit._replace(**{field: rate}, **anew) for unit, rate in zip(units, rates, strict=True)]
    units = mapped(tuple, units)
    crews = crews if crews and crews < structure.size else None
    return RepairableSystem(structure, units, crews, policy, fails_while_down, Domain.of(kinds).kind_alone)


class RepairableSystem(MarkovModel):
    """Its chain is built when a question first needs it."""

    def __init__(
        self,
        structure: Structure,
        rates: Sequence[tuple[Any, ...]],
        crews: int | None,
        policy: str,
        fails_while_down: bool,
        domain: Domain,
    ) -> None:
        self._structure, self._rates, self._domain = structure, rates, domain
        self._crews, self._policy, self._fails_while_down = crews, policy, fails_while_down
        self._units: Sequence[Unit] = mapped(Unit._make, rates)
        self._distinct = [self._units.value] if isinstance(self._units, Same) else list(dict.fromkeys(self._units))
        self._is_independent = crews is None and fails_while_down

    def _chain(self, to_failure: bool) -> Process:
        return chain_of(self._structure, self._units, self._crews, self._policy, self._fails_while_down, to_failure)

    @cached_property
    def _process(self) -> Process:
        return self._chain(False)

    @property
    def states(self) -> tuple[Hashable, ...]:
        return tuple(self._process.states)

    @cached_property
    def parameters(self) -> tuple[Any, ...]:
        return tuple(sorted(parameters(value for unit in self._distinct for value in unit), key=str))

    def lifetime(self) -> Lifetime:
        return Lifetime._of(self._chain(True).first_failure(), [self._domain])

    def _folded(self, name: str, ring: Ring, values: Sequence[Sequence[Any]]) -> tuple[Any, Any]:
        """A measure and the failure frequency, from (q, p, failure frequency) of the distinct components."""
        own = mapped(dict(zip(self._distinct, values, strict=True)).__getitem__, self._units)
        pmfs = mapped(lambda value: tuple(value[:2]), own)
        if name in ("up", "down"):
            return self._structure.logic.fold(ring, pmfs), None
        pmf, slopes = gradient(self._structure.logic.tree, ring, pmfs)  # a failure counts when it is critical
        if isinstance(slopes, Same) and isinstance(own, Same):
            return pmf, slopes.value * own.value[2] * len(own)
        return pmf, sum((slope * value[2] for slope, value in zip(slopes, own, strict=True)), ring.zero)

    def _one(self, name: str, ring: Ring, values: Sequence[Sequence[Any]]) -> Any:
        pmf, frequency = self._folded(name, ring, values)
        return frequency if name == "failures" else pmf[name == "up"]

    def _computed(self, name: str, time: Any, wanted: Domain, per_failure: bool = False) -> Any:
        formulas = [
            _formulas(unit, None if time is None else T if wanted.is_array else time) for unit in self._distinct
        ]

        def work(arithmetic: Arithmetic) -> list[Any]:
            if wanted.is_array and arithmetic.point is None:
                values: Any = [_floats(unit, time) for unit in self._distinct]
            elif wanted.is_array:
                moment = {T: to_sympy(arithmetic.chosen(time))}
                values = [[arithmetic.number(value.xreplace(moment)) for value in own] for own in formulas]
            else:
                values = [list(map(arithmetic.number, own)) for own in formulas]
            if not per_failure:
                return [self._one(name, arithmetic.ring, values)]
            pmf, frequency = self._folded("failures", arithmetic.ring, values)
            return [Quotient(arithmetic.ring.one if name == "all" else pmf[name == "up"], frequency)]

        exact = [value for own in formulas for value in own if not value.is_Rational]
        found = replace(wanted, formulas=tuple(dict.fromkeys(exact))).compute(work, expand=False)[0]
        if not wanted.is_symbolic:
            return found
        if time is None and self._structure.size <= 30 and len(wanted.symbols) <= 6 and found.free_symbols:
            try:
                return lowest_terms(*sympy.together(found).as_numer_denom())
            except TooLargeError:
                return found
        return shorten(found)

    def _measure(self, name: str, time: Any, wanted: Domain, total: bool = False) -> Any:
        if not self._is_independent or (name == "failures" and not self._structure.logic.is_monotone):
            return super()._measure(name, time, wanted, total)
        if not total:
            return self._computed(name, time, wanted)
        if wanted.is_array:
            one = replace(wanted, kind=Kind.FLOAT, shape=())
            return pointwise(lambda end: self._measure(name, to_sympy(end), one, True), time)
        if time == 0:
            return wanted.finish(S.Zero)
        if wanted.is_symbolic or (wanted.is_exact and self._structure.size <= _MOST_CLOSED):
            formulas = [value for unit in self._distinct for value in _formulas(unit, T)]
            found = by_terms(
                formulas,
                lambda ring, flat: self._one(name, ring, [flat[i : i + 3] for i in range(0, len(flat), 3)]),
                S.Zero,
                T,
            )
            if found is not None:
                return shorten(found.xreplace({T: time})) if wanted.is_symbolic else found.xreplace({T: time})
            if wanted.is_symbolic:
                raise limits.exceeded("formula_size", "The formula of this integral", "Give numbers for the symbols.")

        def heights(times: Sequence[arb]) -> list[arb]:
            if not wanted.floats_suffice:
                return [self._one(name, Balls(), [_balls(unit, x) for unit in self._distinct]) for x in times]
            points = np.array(list(map(float, times)))
            found = self._one(name, floating(points.shape).ring, [_floats(unit, points) for unit in self._distinct])
            return list(map(arb, np.broadcast_to(found, points.shape).tolist()))

        with working_precision(wanted.bits + GUARD_BITS + 16):
            bits = FOLDED_BITS if wanted.floats_suffice else wanted.bits + 4
            return wanted.of_ball(arb(integrate(heights, bits, to_ball(time))))

    def _cycle(self, name: str, wanted: Domain) -> Any:
        if not self._is_independent or not self._structure.logic.is_monotone:
            return super()._cycle(name, wanted)
        found = self._computed(name, None, wanted, per_failure=True)
        stops = found.has(S.Infinity, S.NaN) if isinstance(found, sympy.Basic) else not found < np.inf
        if stops:
            raise UndefinedError(
                "In the long run this system does not keep failing and being repaired, "
                "or does so too rarely for a float.",
                advice="For the time to the first failure, use lifetime().mttf(); for a huge value, pass digits=.",
            )
        return found

    def _label(self, state: Any) -> str:
        return ", ".join(map(name_text, state)) + " down" if state else "all up"

    def _table(self) -> Table:
        names = self._structure.names
        rows = [(name_text(names[i]), *self._units[i][:2]) for i in range(min(len(names), 1000))]
        crews = f"Crews: {self._crews}, {self._policy}." if self._crews else "Each component has its own crew."
        rest = " Nothing fails while the system is down." * (not self._fails_while_down)
        return Table(("component", "failure rate", "repair rate"), rows, crews + rest)


def _mixed(unit: Sequence[Any], memory: Any, forgotten: Any) -> tuple[Any, Any, Any]:
    """(q, p, failure frequency) of a component that has lost this share of the memory of its start."""
    failure, repair, at_start, up_at_start = unit
    up = up_at_start * memory + repair / (failure + repair or 1) * forgotten
    return at_start * memory + failure / (failure + repair or 1) * forgotten, up, failure * up


def _formulas(unit: Unit, time: Any) -> tuple[Any, Any, Any]:
    total = unit.failure + unit.repair
    memory = S.One if total == 0 else S.Zero if time is None else sympy.exp(-total * time)
    down, up, frequency = _mixed((*unit, 1 - unit.at_start), memory, 1 - memory)
    if total != 0 and unit.at_start == 0:  # as books write it
        up = (unit.repair + unit.failure * memory) / total
    return down, up, unit.failure * up if total != 0 else frequency


def _floats(unit: Unit, times: Any) -> tuple[Any, Any, Any]:
    own = list(map(to_float, (*unit, 1 - unit.at_start)))
    return _mixed(own, np.exp(-(own[0] + own[1]) * times), -np.expm1(-(own[0] + own[1]) * times))


def _balls(unit: Unit, time: arb) -> tuple[Any, Any, Any]:
    own = list(map(to_ball, (*unit, 1 - unit.at_start)))
    if unit.failure + unit.repair == 0:
        return own[2], own[3], arb(0)
    return _mixed(own, (-(own[0] + own[1]) * time).exp(), -(-(own[0] + own[1]) * time).expm1())
