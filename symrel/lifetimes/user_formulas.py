"""Distributions from what users give: one of five functions of time, a sympy.stats variable, or a model file's
values."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import sympy
from flint import arb
from sympy import S

from symrel.algebra import Domain, glm, number_text, t
from symrel.engine.arithmetic import FLOAT_BITS, negative_point, working_precision
from symrel.errors import ModelError, shown
from symrel.lifetimes.distributions import BY_NAME, DENSITY, SURVIVAL, Distribution, FormulaDistribution, Weibull
from symrel.lifetimes.inputs import read_value
from symrel.lifetimes.integration import (
    PositiveSymbols,
    T,
    balls_of,
    function_of_time,
    is_positive,
    parameters,
    shortest_form,
    within_call_limit,
)
from symrel.lifetimes.moments import area, unevaluated
from symrel.lifetimes.pieces import Piece, at_start, cut
from symrel.lifetimes.quantiles import in_one_exponential

Spans = Sequence[tuple[Any, Any, Any]]


def in_time(given: Any, variable: sympy.Symbol, what: str) -> tuple[Any, Domain]:
    """A user's formula in the package's own time, and its kind."""
    if isinstance(given, str) and any(letter.isalpha() and letter not in "eE" for letter in given):
        raise ModelError(f"{what} must be a sympy expression such as sympy.exp(-sr.t), not the text {shown(given)}.")
    if variable is not None and not isinstance(variable, sympy.Symbol):
        raise ModelError(f"variable must be a sympy Symbol, not {shown(variable)}.")
    if isinstance(given, sympy.Lambda) and len(given.variables) == 1:
        given, variable = given.expr, given.variables[0]
    formula, kind = read_value(given, what)
    name = "t" if variable is None else variable.name
    formula = formula.xreplace({symbol: T for symbol in formula.free_symbols if symbol.name == name})
    if not formula.has(T) and "hazard rate" not in what and not formula.is_number:
        raise ModelError(
            f"{what} {shown(given)} does not depend on the time {name}.",
            advice="If time has another name, pass that symbol as variable=.",
        )
    return formula, kind


def _shown(formula: sympy.Expr) -> str:
    return shown(formula.xreplace({T: t}))


def _stable(survival: Any) -> Any:
    """A form whose tail does not cancel, as 1 - erf(t) and 1 - t/(1 + t) do."""
    if survival.is_Add and survival.has(sympy.erf):
        return survival.replace(sympy.erf, lambda x: 1 - sympy.erfc(x))
    if survival.is_Add and any(part.exp.is_negative and part.base.has(T) for part in survival.atoms(sympy.Pow)):
        return min(
            survival, within_call_limit(lambda: sympy.together(survival), 20_000) or survival, key=sympy.count_ops
        )
    return survival


def _recognised(pieces: Sequence[Piece]) -> Distribution:
    """Exponential and Weibull distributions have faster numbers of their own."""
    survival = pieces[0].survival
    if len(pieces) == 1 and pieces[0].lower == 0 and isinstance(survival, sympy.exp):
        total = -survival.exp
        is_from_file = type(total).__name__ == "power"
        base, shape = total.args if is_from_file else total.as_base_exp()
        if not shape.has(T) and shape.is_positive and not (base / T).has(T) and (base / T).is_negative is not True:
            distribution = Weibull(shape, base / T)
            if is_from_file or distribution.pieces[0].survival == survival:
                return distribution
        factor, rest = (-survival.exp).as_independent(T, as_Add=False)
        base, shape = rest.as_base_exp()
        if base == T and shape.is_Rational and shape > 0 and factor.is_Rational and factor > 0:
            return Weibull(shape, sympy.Pow(factor, 1 / shape, evaluate=False), pieces)
    return FormulaDistribution(pieces)


def from_survival(formula: sympy.Expr, start: Any = S.Zero) -> Distribution:
    return _recognised([Piece.of(lower, upper, _stable(part)) for lower, upper, part in cut(formula, start)])


def _running(formula: sympy.Expr, start: Any = S.Zero) -> tuple[Spans, Any]:
    """(lower, upper, (the formula, its integral up to t)) on each piece, and the whole integral."""
    spans, before = [], S.Zero
    for lower, upper, part in cut(formula, start):
        found = area(part, lower, T)
        found = unevaluated(part, lower, T) if found is None else found
        spans.append((lower, upper, (part, before + found)))
        if upper is not S.Infinity:
            before = before + found.xreplace({T: upper})
    return spans, before


def from_hazard(formula: sympy.Expr) -> Distribution:
    pieces = []
    for lower, upper, (hazard, total) in _running(formula)[0]:
        if total.has(S.ComplexInfinity, S.Infinity, S.NegativeInfinity, S.NaN):  # the hazard grew without bound
            pieces.append(Piece.of(lower, S.Infinity, S.Zero))
            break
        pieces.append(Piece.of(lower, upper, sympy.exp(-total), density=hazard * sympy.exp(-total)))
    return _recognised(pieces)


def from_density(formula: sympy.Expr, start: Any = S.Zero) -> Distribution:
    spans, before = _running(formula, start)
    lower, _, (last, _) = spans[-1]
    rest = area(last, lower, S.Infinity)
    whole = before + (unevaluated(last, lower, S.Infinity) if rest is None else rest)
    if _differs_from_one(whole):
        found = whole.evalf(8) if whole.has(sympy.Integral) else whole
        raise ModelError(f"A density must integrate to 1 over all times, and {_shown(formula)} gives {shown(found)}.")
    pieces = [Piece.of(lower, upper, shortest_form(_stable(1 - cdf)), cdf, part) for lower, upper, (part, cdf) in spans]
    tail = area(last, T, S.Infinity) if not pieces[-1].cdf.has(sympy.Integral) else None
    if tail is not None or pieces[-1].cdf.has(sympy.Integral):
        tail = unevaluated(last, T, S.Infinity) if tail is None else tail
        pieces[-1] = pieces[-1]._replace(survival=tail.args[0][0] if isinstance(tail, sympy.Piecewise) else tail)
    return _recognised(pieces)


def _differs_from_one(value: Any) -> bool:
    """Whether a value is shown not to be 1 for all values of its parameters."""
    if value == 1 or value is None or value.has(sympy.Piecewise):
        return False
    if value.is_infinite or value.is_Rational:
        return True
    symbols = sorted(parameters([value]), key=str)
    if not all(symbol.is_Symbol for symbol in symbols):
        return False
    number = value.xreplace({symbol: sympy.Rational(9 + 2 * i, 7) for i, symbol in enumerate(symbols)})
    with working_precision(128):
        return bool(abs(function_of_time(number)(arb(0)) - 1) > 1e-13)


def check(distribution: Distribution, what: str, starts_at_one: bool = True) -> Distribution:
    """Refuse a survival function that is shown not to start at 1, to rise, or to fall below 0."""
    if starts_at_one and _differs_from_one(start := at_start(distribution.pieces[0].survival)):
        raise ModelError(
            f"{what} gives the survival probability {shown(start)} at t = 0, and a lifetime's must start at 1."
        )
    if isinstance(distribution, Weibull) and is_positive(-distribution.rate) is not True:
        return distribution
    rises = f"{what} gives a survival function that rises"
    advice = "A survival function never increases, since the density and the failure rate are not negative."
    if distribution.symbols:
        if any(is_positive(-piece.density) for piece in distribution.pieces):
            raise ModelError(f"{rises}, since symbols count as positive unless declared otherwise.", advice=f"{advice}")
    elif fault := _fault_on_grid(distribution):
        kind, time = fault
        if kind == "rises":
            raise ModelError(f"{rises} near t = {number_text(time, 4)}.", advice=f"{advice}")
        raise ModelError(
            f"{what} gives a survival probability that is {kind} at t = {number_text(time, 4)}.",
            advice="If life ends before then, say so with sympy.Piecewise((..., t < end), (0, True)).",
        )
    found = in_one_exponential(distribution, 200)
    if found and not found[1].is_negative and negative_point(found[0].derivative()) is not None:
        raise ModelError(f"{rises}.", advice=f"{advice}")
    return distribution


def _fault_on_grid(distribution: Distribution) -> tuple[str, Any] | None:
    with working_precision(128):
        times = [arb(2) ** (arb(k) / 4) for k in range(-120, 160, 1 if distribution.is_certified else 20)]
        ends = balls_of([piece.lower for piece in distribution.pieces])
        times += [a + (b - a) * share for a, b in pairwise(ends) for share in (1e-9, 0.25, 0.5, 0.75, 1 - 1e-9)]
        before = arb(1)
        for time in sorted(time.mid() for time in times + ends[1:]):
            values = distribution.balls(time, True)
            if values[SURVIVAL] > before or values[DENSITY] < 0:
                return "rises", time
            if values[SURVIVAL] < 0:
                return "negative", time
            if values[SURVIVAL].is_nan() and time < 2**20 and distribution.is_certified:
                return "not a real number", time
            before = values[SURVIVAL]
    return None


def from_function(name: str, given: Any, variable: sympy.Symbol) -> tuple[Distribution, Domain]:
    what = "The hazard rate" if name == "hazard" else f"The {name.replace('_', ' ')}"
    formula, kind = in_time(given, variable, what)
    if name == "hazard":
        distribution = from_hazard(formula)
    elif name == "density":
        distribution = from_density(formula)
    else:
        distribution = from_survival({"survival": formula, "cdf": 1 - formula}.get(name, sympy.exp(-formula)))
    return check(distribution, f"{name}={_shown(formula)}"), kind


def is_random(value: Any) -> bool:
    return isinstance(value, sympy.Expr) and any(
        type(part).__module__.startswith("sympy.stats") for part in sympy.preorder_traversal(value)
    )


def from_random(variable: sympy.Symbol, signed: bool = False) -> tuple[Distribution, Domain]:
    """The distribution of a sympy.stats variable; with ``signed`` it may take negative values."""
    from sympy.stats.rv import RandomSymbol

    if not isinstance(variable, RandomSymbol):
        raise ModelError(
            f"Give one sympy.stats variable, not the expression {shown(variable)}.",
            advice="For a function of variables, give its cdf or density.",
        )
    stated = variable.pspace.distribution
    floats = {number: read_value(number, "A parameter")[0] for number in stated.atoms(sympy.Float)}
    stated, kind = (
        stated.xreplace(floats),
        Domain.of([0.0 if number._prec <= FLOAT_BITS else number for number in floats]),
    )
    name, given = type(stated).__name__.removesuffix("Distribution"), stated.args
    if name.lower() in BY_NAME and not (name == "Uniform" and given[0].is_negative):
        return BY_NAME[name.lower()](*given[:: -1 if name == "Weibull" else 1]), kind  # sympy has the scale first
    distribution = (
        _finite(variable.pspace.distribution.dict) if variable.pspace.is_Finite else _continuous(variable, stated)
    )
    if distribution.pieces[0].lower != 0 and not signed:
        raise ModelError(f"{shown(variable)} can be negative, so it is not a lifetime.")
    return distribution, kind


def _finite(masses: dict[Any, Any]) -> Distribution:
    if not all(point.is_comparable for point in masses):
        raise ModelError("The values of a finite variable must be numbers, so that they have an order.")
    points = sorted(masses)
    levels = accumulate((read_value(masses[point], "A probability")[0] for point in points), initial=S.Zero)
    ends = [S.NegativeInfinity if points[0] < 0 else S.Zero, *points, S.Infinity]
    spans = zip(pairwise(ends), levels, strict=True)
    return FormulaDistribution([Piece.of(lower, upper, 1 - level) for (lower, upper), level in spans if lower != upper])


def _continuous(variable: sympy.Symbol, stated: Any) -> Distribution:
    support = stated.set
    if not variable.pspace.is_Continuous or not isinstance(support, sympy.Interval):
        raise ModelError(f"{shown(variable)} must be continuous on an interval, or take finitely many values.")
    start = S.NegativeInfinity if support.inf.is_extended_negative else S.Zero
    cdf = stated._cdf(T)  # the closed form, where sympy has one; its public cdf() may integrate for ever
    inside = stated.pdf(T) if cdf is None else cdf
    before = [(S.Zero, support.inf > T)] * bool(support.inf != start)
    after = [(inside, support.sup > T), (S.Zero if cdf is None else S.One, True)]
    formula = sympy.Piecewise(*before, *after)
    if cdf is not None:
        return from_survival(1 - formula, start)
    if start == 0 or cut(formula, start)[0][2] == 0:
        return from_density(formula, start)
    positives, x = PositiveSymbols(parameters([formula])), sympy.Dummy(real=True)
    cdf = within_call_limit(lambda: sympy.integrate(positives.put(formula).xreplace({T: x}), (x, start, T)))
    if cdf is None or cdf.has(sympy.Integral):
        raise ModelError(
            f"No closed form was found for the cdf of {shown(variable)}.", advice="Give the cdf as a formula in t."
        )
    return from_survival(1 - positives.remove(cdf), start)


def from_failure(failure: Any, what: str) -> Distribution:
    """A model file's failure probability. A constant one is a failure at the start or never."""
    formula = read_value(failure, what)[0]
    if any(type(part).__name__ == "periodic_test" for part in formula.atoms(sympy.Function)):
        raise ModelError(
            f"{what} is a periodic test, which restores the component, so it is not a lifetime.",
            advice="For the unavailability at a time, use evaluate(time=...).",
        )
    if formula.has(glm):
        raise ModelError(
            f"{what} is the unavailability of a repaired component, so it is not a lifetime.",
            advice="For the unavailability at a time, use evaluate(time=...).",
        )
    formula = formula.xreplace({symbol: T for symbol in formula.free_symbols if symbol.name == "t"})
    distribution = from_survival(1 - formula)
    return check(distribution, what, starts_at_one=False) if formula.has(T) else distribution
