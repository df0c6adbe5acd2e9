"""The mean and the variance of the failure probability, in the arithmetic that suits the inputs and the size."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from math import comb, prod
from typing import Any, NamedTuple

import flint
import sympy
from flint import arb

from symrel import limits
from symrel.algebra import BALLS, Arithmetic, Domain, floating, is_proved_zero, shorten
from symrel.analysis import counts_by_working
from symrel.caching import cached_property
from symrel.engine import connected_groups
from symrel.engine.arithmetic import FLOAT_BITS, GUARD_BITS, ONE_MINUS, certain, shifted, working_precision
from symrel.engine.evaluation import TRY_SAMPLING, MomentSweep, Powers, Random, regrouped
from symrel.engine.structure import Circuit, Structure
from symrel.errors import ModelError, TooLargeError, shown, warn
from symrel.uncertainty.expectations import Expectations
from symrel.uncertainty.inputs import Inputs
from symrel.uncertainty.variables import Variable

Exponents = tuple[tuple[int, int], ...]  # a formula of a group, and its power
_FEW_CELLS = 300_000  # up to here balls are quick enough
_EXACT_WORK = 30_000_000  # cells times components, which the length of a fraction grows with
_FEW_IRRATIONALS = 12  # a formula in more would be of no use
_MOST_CANCELLED = 1000  # floats then keep about 12 digits
_HIGH_DEGREE = 16
_FEW_TERMS = 20_000
_MOST_REGROUPED = 2_000_000  # nodes
_UNDERFLOW = 1e-250
_STEPS_PER_MEAN = 5000


@cache
def _symbol(index: int) -> sympy.Expr:
    """Groups use the same symbols, so that equal ones are averaged once."""
    return sympy.Dummy(f"x{index}", real=True)


class _Group(NamedTuple):
    """Formulas that are joined by their variables, each with a component that has it."""

    formulas: Sequence[sympy.Expr]
    components: Sequence[int]
    variables: Mapping[sympy.Expr, Variable]

    @property
    def is_polynomial(self) -> bool:
        return all(formula.is_polynomial(*self.variables) for formula in self.formulas)


@dataclass
class _Plan:
    """The sweeps for the first moments, as they were counted, and the means of the formulas that they need."""

    order: int
    tree: Circuit | None  # None if all components have one probability, so that R(p) serves
    sweeps: list[MomentSweep]
    needed: dict[tuple[int, Powers], float]
    means: dict[tuple[int, Exponents], sympy.Expr] = field(default_factory=dict)

    @property
    def cells(self) -> int:
        return sum(sweep.cells for sweep in self.sweeps)

    def check_size(self, bytes_per_cell: int, steps_per_cell: float) -> None:
        for sweep in self.sweeps:
            sweep.check_size(bytes_per_cell, steps_per_cell)


def _expanded(powers: Powers) -> Iterator[tuple[int, Exponents]]:
    """A product of powers of q and of 1 - q, as a sum of multiples of powers of q."""
    for extra in product(*(range(j + 1) for _, _, j in powers)):
        pairs = list(zip(powers, extra, strict=True))
        multiple = prod((-1) ** k * comb(j, k) for (_, _, j), k in pairs)
        yield multiple, tuple((formula, i + k) for (formula, i, _), k in pairs if i + k)


def _clipped(formula: sympy.Expr, variables: Mapping[sympy.Expr, Variable]) -> sympy.Expr:
    """A formula held within [0, 1], on each side that interval arithmetic cannot show it to respect."""
    try:
        bounds = formula.xreplace({x: sympy.AccumBounds(*own.support) for x, own in variables.items()})
    except (TypeError, ValueError):
        bounds = None
    low, high = bounds.args if isinstance(bounds, sympy.AccumBounds) else (sympy.nan, sympy.nan)
    formula = formula if low.is_nonnegative else sympy.Max(0, formula, evaluate=False)
    return formula if (1 - high).is_nonnegative else sympy.Min(1, formula, evaluate=False)


class Moments:
    def __init__(self, structure: Structure, inputs: Inputs, domain: Domain, clip: bool) -> None:
        self.structure, self.domain, self.expectations = structure, domain, Expectations()
        self.leaves: list[Random | sympy.Expr] = list(inputs.failures)
        self.groups: list[_Group] = []
        uses = [formula.free_symbols & inputs.variables.keys() for formula in inputs.failures]
        for members in connected_groups(uses):
            if uses[members[0]]:
                self._add_group(members, inputs, uses, clip)
        is_one_value = set(self.leaves) == {Random(0, 0)} and structure.size > _HIGH_DEGREE
        if is_one_value and not domain.is_symbolic and not self.groups[0].is_polynomial:
            self._as_one_component()

    def _as_one_component(self) -> None:
        """Q is then one function of the parameters, and two integrals replace one for each power of q."""
        (q,), size = self.groups[0].formulas, self.structure.size
        counts = counts_by_working(1 - self.structure.logic.polynomial, size)
        top = sympy.Add(*(int(count) * q ** (size - j) * (1 - q) ** j for j, count in enumerate(counts) if count))
        self.groups, self.leaves = [self.groups[0]._replace(formulas=[top])], [Random(0, 0)]
        self.structure, self.expectations.numerically = Structure.component(self.structure.names[0]), True

    def _add_group(self, members: list[int], inputs: Inputs, uses: list[set[Any]], clip: bool) -> None:
        used = sorted(set().union(*(uses[member] for member in members)), key=lambda x: x.dummy_index)
        renamed = {x: _symbol(index) for index, x in enumerate(used)}
        variables = {renamed[x]: inputs.variables[x] for x in used}
        firsts: dict[sympy.Expr, tuple[int, int]] = {}
        for member in members:
            index, _ = firsts.setdefault(inputs.failures[member], (len(firsts), member))
            self.leaves[member] = Random(len(self.groups), index)
        formulas = [formula.xreplace(renamed) for formula in firsts]
        formulas = [_clipped(formula, variables) for formula in formulas] if clip else formulas
        self.groups.append(_Group(formulas, [member for _, member in firsts.values()], variables))

    def central(self, order: int) -> Any:
        """The mean for the order 1, and the variance for 2."""
        plan, domain = self._plan(order), self.domain
        numbers = [*plan.means.values(), *(leaf for leaf in self.leaves if not isinstance(leaf, Random))]
        exact = Domain.of(numbers)
        has_integrals = not exact.symbols.isdisjoint(self.expectations.integrals)

        def exactly() -> sympy.Expr:
            plan.check_size(1000, 20 * self.structure.size**0.5)
            return exact.compute(lambda arithmetic: [self._value(plan, arithmetic, arithmetic.number)])[0]

        if domain.is_symbolic:
            if has_integrals:
                raise ModelError("These moments have no closed form.", advice="Give numbers for the time and symbols.")
            return shorten(exactly())
        self._check_range(plan)
        is_small = plan.cells * self.structure.size <= _EXACT_WORK
        is_short = not exact.formulas or (len(exact.formulas) <= _FEW_IRRATIONALS and plan.cells <= _FEW_CELLS / 100)
        if domain.is_exact and is_small and is_short and not has_integrals:
            return exactly()
        if domain.floats_suffice and plan.cells > _FEW_CELLS and (found := self._in_floats(plan)) is not None:
            return domain.of_ball(found)
        plan.check_size(100, 3)
        (ball,) = certain(
            lambda: [arb(self._value(plan, BALLS, self.expectations.ball))],
            domain.bits + 4,
            lambda: [is_small and is_proved_zero(exactly())],
            is_costly=True,
        )
        return domain.of_ball(ball)

    def _counted(self, order: int, tree: Circuit) -> _Plan:
        needed: dict[tuple[int, Powers], float] = {}
        ring = floating(()).ring
        sweeps = [MomentSweep(k + 1, ring, lambda *key: needed.setdefault(key, 1.0), True) for k in range(order)]
        for sweep in reversed(sweeps):
            sweep.moment(tree, [leaf if isinstance(leaf, Random) else (1.0, 1.0) for leaf in self.leaves])
        return _Plan(order, tree, sweeps, needed)

    @cached_property
    def _regrouped(self) -> Circuit | None:
        group_of = {position: leaf.group for position, leaf in enumerate(self.leaves) if isinstance(leaf, Random)}
        if len(group_of) == len(self.groups):
            return None
        with suppress(TooLargeError), limits.at_most(diagram_nodes=_MOST_REGROUPED):
            return regrouped(self.structure.logic.tree, group_of)
        return None

    def _cheapest(self, order: int) -> _Plan:
        """The modules as they are cost little unless many groups span them. Then a diagram made for the groups may."""
        tree, plans = self.structure.logic.tree, []
        with suppress(TooLargeError), limits.at_most(formula_size=_FEW_TERMS):
            plans.append(self._counted(order, tree))
        if (not plans or plans[0].cells > _FEW_CELLS) and self._regrouped is not None:
            with suppress(TooLargeError):
                plans.append(self._counted(order, self._regrouped))
        return min(plans, key=lambda plan: plan.cells) if plans else self._counted(order, tree)

    @cached_property
    def _polynomial(self) -> Any:
        """Q in the one probability of all components."""
        return shifted(1 - self.structure.logic.polynomial, ONE_MINUS)

    def _plan(self, order: int) -> _Plan:
        if set(self.leaves) == {Random(0, 0)}:
            degrees = range(order * max(self._polynomial.degree(), 0) + 1)
            plan = _Plan(order, None, [], {(0, ((0, k, 0),)): 1.0 for k in degrees})
        else:
            plan = self._cheapest(order)
        needed = plan.needed
        steps = limits.StepCounter("The work for the means of the parameters", TRY_SAMPLING)
        steps.add(50 * sum(prod(j + 1 for _, _, j in powers) for _, powers in needed))
        keys = dict.fromkeys((group, exponents) for group, powers in needed for _, exponents in _expanded(powers))
        steps.add(_STEPS_PER_MEAN * sum(len(exponents) > 1 for _, exponents in keys))
        costly = {number for number, group in enumerate(self.groups) if not group.is_polynomial}
        steps.add(20 * sum(sum(power for _, power in exponents) ** 2 for number, exponents in keys if number in costly))
        for number, exponents in keys:
            group = self.groups[number]
            formula = sympy.Mul(*(group.formulas[index] ** power for index, power in exponents))
            plan.means[number, exponents] = self.expectations.of(formula, group.variables)
        return plan

    def _mean_of(self, plan: _Plan, number: Callable[[sympy.Expr], Any]) -> Callable[[int, Powers], Any]:
        number = cache(number)

        @cache
        def mean(group: int, powers: Powers) -> Any:
            return sum(multiple * number(plan.means[group, exponents]) for multiple, exponents in _expanded(powers))

        return mean

    def _raw(self, plan: _Plan, order: int, arithmetic: Arithmetic, mean_of: Callable[[int, Powers], Any]) -> Any:
        """The mean of Q**order."""
        if plan.tree is None:
            terms = enumerate((self._polynomial**order).coeffs())
            return sum((mean_of(0, ((0, k, 0),)) * int(c) for k, c in terms if c), arithmetic.ring.zero)
        pmf = cache(lambda value: arithmetic.pmf(value, True))
        leaves = [leaf if isinstance(leaf, Random) else pmf(leaf) for leaf in self.leaves]
        return MomentSweep(order, arithmetic.ring, mean_of).moment(plan.tree, leaves)

    def _value(self, plan: _Plan, arithmetic: Arithmetic, number: Callable[[sympy.Expr], Any]) -> Any:
        mean_of = self._mean_of(plan, number)
        mean = self._raw(plan, 1, arithmetic, mean_of)
        return mean if plan.order == 1 else self._raw(plan, 2, arithmetic, mean_of) - mean * mean

    def _in_floats(self, plan: _Plan) -> arb | None:
        """None if too many digits cancel, as they do for a narrow distribution, or if the value underflows."""
        plan.check_size(8, 0)
        order, signs = plan.order, set[bool]()
        at_precision = cache(lambda bits: self._mean_of(plan, self.expectations.ball))

        @cache
        def mean_of(group: int, powers: Powers) -> float:
            def work() -> list[arb]:
                return [at_precision(flint.ctx.prec)(group, powers)]

            found = float(certain(work, FLOAT_BITS, for_floats=True, is_costly=True)[0])
            signs.add(found < 0)
            return found

        raw = [float(self._raw(plan, k + 1, floating(()), mean_of)) for k in range(order)]
        value = raw[0] if order == 1 else raw[1] - raw[0] ** 2
        size = self._raw(plan, order, floating(()), lambda *key: abs(mean_of(*key))) if True in signs else raw[-1]
        return arb(value) if _UNDERFLOW < size < abs(value) * _MOST_CANCELLED else None

    def _check_range(self, plan: _Plan) -> None:
        """The moments of a value within [0, 1] lie there too, and fall."""
        single = {
            (group, *exponents[0]): mean for (group, exponents), mean in plan.means.items() if len(exponents) == 1
        }
        with working_precision(FLOAT_BITS + 4 + GUARD_BITS):
            balls = dict(zip(single, map(cache(self.expectations.ball), single.values()), strict=True))
            odd = [
                (key, ball) for key, ball in balls.items() if ball < 0 or ball > balls.get((*key[:2], key[2] - 1), 1)
            ]
        if not odd:
            return
        (group, index, power), ball = min(odd, key=lambda pair: pair[0][2])
        name = shown(self.structure.names[self.groups[group].components[index]])
        if power == 1:
            raise ModelError(f"The mean probability of {name} must lie between 0 and 1, and is {float(ball):.6g}.")
        warn(
            f"The distribution of the probability of {name} reaches so far outside [0, 1] that its moment of order "
            f"{power} is impossible for a probability. To clip it at 0 and 1, give clip=True (--clip)."
        )
