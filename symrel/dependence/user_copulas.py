"""A copula that is given as a formula, and the checks that show where it is none."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, islice, product
from typing import Any

import numpy as np
import sympy
from flint import arb
from sympy import S

from symrel.algebra import Domain, ball_at_point, check_formula_size, number_text, read_number, text, to_ball, to_sympy
from symrel.analysis import Probabilities
from symrel.caching import cached_property
from symrel.dependence.forms import Balls, CopulaFamily, Counts, Fixed, Form, fixed_among
from symrel.engine.arithmetic import working_precision
from symrel.errors import ModelError, shown
from symrel.lifetimes import read_constant

_GRID = tuple(map(S, ("0", "1/2", "1", "1/10", "9/10", "3/10", "7/10", "1/100", "99/100")))  # the first matter most
_MOST_POINTS, _MOST_PAIRS = 750, 10
_SLACK = 1e-12  # for constants that were rounded to floats
_SAMPLES = (S.Half, S(2))  # for a parameter, whose range is not known


def _variables(size: int) -> tuple[sympy.Symbol, ...]:
    return tuple(sympy.Symbol(f"_u{i}", positive=True) for i in range(1, size + 1))


def _fractions_in(formula: sympy.Expr) -> dict[sympy.Float, sympy.Rational]:
    """Python has turned -1/3 into a float before sympy sees it."""
    nearest = {number: Fraction(float(number)).limit_denominator(1000) for number in formula.atoms(sympy.Float)}
    return {number: to_sympy(near) for number, near in nearest.items() if float(near) == float(number)}


def _not_a_copula(reason: str) -> ModelError:
    return ModelError(f"This function is not a copula: {reason}.", advice="Check its formula and its parameters.")


class AnySize(CopulaFamily):
    """A function of any number of marginals, which takes them one by one or as one tuple."""

    name = "from_function"

    def __init__(self, function: Callable[..., Any], takes_tuple: bool) -> None:
        self.function, self.takes_tuple = function, takes_tuple
        self._sizes: dict[int, UsersCopula] = {}

    def of_size(self, size: int) -> UsersCopula:
        if size not in self._sizes:
            check_formula_size(size**2)
            variables = _variables(size)
            try:
                found = self.function(variables) if self.takes_tuple else self.function(*variables)
            except (TypeError, ValueError, IndexError, AttributeError) as error:
                raise ModelError(
                    f"The copula's function fails on {size} sympy symbols: {shown(str(error), 90)}.",
                    advice="Write it with sympy's functions, such as sympy.Min, sympy.exp and sympy.Piecewise.",
                ) from error
            written = to_sympy(read_number(found, "The value of a copula"))
            exact = read_constant(written.xreplace(_fractions_in(written)), "The value of a copula")[0]
            copula = UsersCopula(exact, size, Domain.of([written]).kind_alone)
            copula.require_copula()
            self._sizes[size] = copula
        return self._sizes[size]


def read_function(function: Any) -> CopulaFamily:
    if isinstance(function, sympy.Lambda):
        return AnySize(function, False).of_size(len(function.variables))
    if not callable(function) or isinstance(function, sympy.Basic):
        raise ModelError(f"A copula is a function, such as lambda u, v: u*v, not {shown(function)}.")
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:  # as for min
        return AnySize(function, False)
    if any(own.kind is own.VAR_POSITIONAL for own in parameters):
        return AnySize(function, False)
    size = sum(own.default is own.empty and own.kind is not own.VAR_KEYWORD for own in parameters)
    return AnySize(function, True) if size == 1 else AnySize(function, False).of_size(size)


def _branch(formula: sympy.Expr, point: dict[sympy.Expr, arb]) -> sympy.Expr:
    """The formula that holds around a point."""

    def chosen(part: Any) -> Any:
        if isinstance(part, sympy.Piecewise):
            return next((value for value, holds in part.args if holds is S.true or ball_at_point(holds, point)), S.NaN)
        pick = min if isinstance(part, sympy.Min) else max
        return pick(part.args, key=lambda argument: ball_at_point(argument, point).mid())

    kinds = (sympy.Piecewise, sympy.Min, sympy.Max)
    return formula.replace(lambda part: isinstance(part, kinds), chosen) if formula.has(*kinds) else formula


@lru_cache(maxsize=256)
def _derivative(formula: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    return formula.diff(variable)


class UsersCopula(CopulaFamily):
    name = "from_function"

    def __init__(self, expression: sympy.Expr, size: int, domain: Domain) -> None:
        self.expression, self.size, self.domain, self.variables = expression, size, domain, _variables(size)
        self.parameters = tuple(sorted(expression.free_symbols - set(self.variables), key=str))
        self._sums = lru_cache(maxsize=16)(self._sum)

    def of_size(self, size: int) -> CopulaFamily:
        if size != self.size:
            raise ModelError(
                f"This copula takes {self.size} marginals, and the system has {size} components.",
                advice="For any number of them, write the function as lambda *u: ...",
            )
        return self

    @cached_property
    def is_exchangeable(self) -> bool:
        """A swap and a rotation generate all permutations."""
        u = self.variables
        orders = (*u[:2][::-1], *u[2:]), (*u[1:], *u[:1])
        return all(self.expression.xreplace(dict(zip(u, order, strict=True))) == self.expression for order in orders)

    @cached_property
    def root(self) -> int:
        return math.lcm(*(power.exp.q for power in self.expression.atoms(sympy.Pow) if power.exp.is_Rational))

    def has_formula(self, form: Form) -> bool:
        return not self.expression.has(sympy.Float)

    def joint(self, marginals: Sequence[Any], counts: Counts) -> sympy.Expr:
        if self.is_exchangeable:
            chosen = dict(enumerate(marginals[own] for own, count in counts for _ in range(count)))
        else:  # each component is a type of its own
            chosen = {own: marginals[own] for own, _ in counts}
        if len(chosen) == 1:
            return next(iter(chosen.values()))
        found = self.expression.xreplace({u: chosen.get(i, S.One) for i, u in enumerate(self.variables)})
        found = found.xreplace({power: S.Zero for power in found.atoms(sympy.Pow) if power.base == 0})
        capped = [least for least in found.atoms(sympy.Min) if 1 in least.args and set(least.args) & {*chosen.values()}]
        return found.xreplace(
            {least: sympy.Min(*(set(least.args) - {S.One})) for least in capped}
        )  # no marginal exceeds 1

    def formula(self, form: Form, given: Probabilities, works: bool) -> sympy.Expr:
        found = super().formula(form, given, works)
        if found.has(S.NaN, S.ComplexInfinity):
            raise _not_a_copula("it has no value at these marginals")
        if found.is_number:
            with working_precision(200):
                _require_probability(to_ball(found))
        return found

    def _sum(self, form: Form, fixed: Fixed) -> sympy.Expr:
        return self.summed(form.terms(fixed), _variables(form.count))

    def balls(self, form: Form, values: Sequence[Balls], bits: int) -> Balls:
        marginals = [form.turned(value) for value in values]
        point = {u: own[1] for u, own in zip(_variables(form.count), marginals, strict=True)}
        formula = _branch(self._sums(form, fixed_among(marginals)), point)
        total = _require_probability(ball_at_point(formula, point))
        rates = [(u, own[2]) for u, own in zip(point, marginals, strict=True) if own[2:]]
        density = sum((ball_at_point(_derivative(formula, u), point) * rate for u, rate in rates), arb(0))
        found: Balls = form.turned((1 - total, total, *[density] * bool(rates)))
        return found

    def require_copula(self) -> None:
        """Refuse what ball arithmetic proves to be wrong on a grid, whatever its parameters are taken to be."""
        samples = [dict.fromkeys(self.parameters, sample) for sample in _SAMPLES[: 1 + bool(self.parameters)]]
        with working_precision(128):
            faults = [next(self._faults(self.expression.xreplace(sample)), None) for sample in samples]
        if all(faults):
            raise _not_a_copula(str(faults[0]))

    def _faults(self, formula: sympy.Expr) -> Iterator[str]:
        def arguments(chosen: dict[int, Any]) -> str:
            return (
                "("
                + ", ".join([text(chosen.get(i, S.One)) for i in range(self.size)][:8] + ["..."] * (self.size > 8))
                + ")"
            )

        def at(chosen: dict[int, Any]) -> arb:
            point = {u: to_ball(chosen[i]) if i in chosen else arb(1) for i, u in enumerate(self.variables)}
            found = ball_at_point(_branch(formula, point), point)
            if 0 in chosen.values() and not found.is_finite():  # a copula's formula may only tend to 0 there
                return arb(0)
            return found

        places = range(self.size)
        for i, u in product(places[:_MOST_PAIRS], (S.One, *_GRID[3:7])):
            if abs((value := at({i: u})) - to_ball(u)) > _SLACK:
                found = number_text(float(value), 6)
                yield f"its margins must be uniform, but at {arguments({i: u})} it is {found}, not {u}"
        groups = [tuple(places)] * (2**self.size <= _MOST_POINTS) + list(
            islice(combinations(places, 2), _MOST_PAIRS)
        ) * (self.size > 2)
        for group in groups:
            grid = sorted(_GRID[: int(_MOST_POINTS ** (1 / len(group)))])
            points = [dict(zip(group, point, strict=True)) for point in product(grid, repeat=len(group))]
            volumes = np.array([at(point) for point in points], dtype=object)
            for point, value in zip(points, volumes, strict=True):
                if 0 in point.values() and abs(value) > _SLACK:
                    yield f"at {arguments(point)} it must be 0, and is {number_text(float(value), 6)}"
            volumes = volumes.reshape([len(grid)] * len(group))
            for axis in range(len(group)):
                volumes = np.diff(volumes, axis=axis)
            for index, volume in np.ndenumerate(volumes):
                if volume < -_SLACK:
                    low, high = ({i: grid[j + step] for i, j in zip(group, index, strict=True)} for step in (0, 1))
                    low = dict.fromkeys(places, S.Zero) | low
                    yield f"it gives the box from {arguments(low)} to {arguments(high)} a negative probability"


def _require_probability(value: arb) -> arb:
    if value < -_SLACK or value > 1 + _SLACK:
        raise _not_a_copula(f"it gives this system the probability {number_text(float(value), 6)}")
    return value
