"""Writing a term as a sympy Sum that is right for every size in its range.

sympy's binomial(-3, 2) is 6, a Sum whose limits are reversed is negative, and ``doit`` gives up where one limit
holds another index. So limits are exact and hold no index, and C(a, b) becomes C(a, a - b) only where a >= 0 is proved.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, count, islice, product
from typing import Any

import sympy
from sympy import S

from symrel.analysis.general.sizes import Range, at_least_zero

N = sympy.Dummy("n", integer=True)
P, Q = sympy.Dummy("p", positive=True), sympy.Dummy("q", positive=True)
_MOST_LIMITS_TRIED = 6

Pairs = tuple[tuple[sympy.Expr, sympy.Expr], ...]


@dataclass(frozen=True)
class Term:
    """scale * (-1)**sign * binomials * powers / divisor, for all indices >= 0 that keep each constraint >= 0.

    Each of the ``equalities`` must be 0. The ``budgets`` are at least 0 anyway, and only serve to find limits.
    """

    scale: sympy.Expr = S.One
    sign: sympy.Expr = S.Zero
    binomials: Pairs = ()
    powers: Pairs = ()
    divisor: sympy.Expr = S.One
    indices: tuple[sympy.Dummy, ...] = ()
    constraints: tuple[sympy.Expr, ...] = ()
    equalities: tuple[sympy.Expr, ...] = ()
    budgets: tuple[sympy.Expr, ...] = ()

    def at(self, values: Mapping[Any, Any]) -> Term:
        def put(part: sympy.Expr) -> sympy.Expr:
            return sympy.expand(part.xreplace(values)) if part.has(*values) else part

        return Term(
            self.scale.xreplace(values),
            put(self.sign),
            tuple((put(top), put(bottom)) for top, bottom in self.binomials),
            tuple((base, put(exponent)) for base, exponent in self.powers),
            put(self.divisor),
            tuple(index for index in self.indices if index not in values),
            tuple(map(put, self.constraints)),
            tuple(map(put, self.equalities)),
            tuple(
                sympy.expand(budget.xreplace(dict.fromkeys(values.keys() & self.indices, S.Zero)))
                for budget in self.budgets
            ),
        )


@lru_cache(maxsize=4096)
def size_of(expression: sympy.Expr) -> int:
    return 1 + sum(map(size_of, expression.args))


def depth_of(expression: sympy.Basic) -> int:
    own = len(expression.limits) if isinstance(expression, sympy.Sum) else 0
    return own + max(map(depth_of, expression.args), default=0)


def cost(expression: sympy.Expr) -> tuple[int, int]:
    """Fewer nested sums are better; then shorter, with alternating signs counted against it."""
    signs = sum(power.base == -1 for power in expression.atoms(sympy.Pow))
    return depth_of(expression), size_of(expression) + 10 * signs


@lru_cache(maxsize=4096)
def tidy(polynomial: sympy.Expr) -> sympy.Expr:
    """A polynomial in sizes and indices, multiplied out or as n less a product."""
    plain = sympy.expand(polynomial)
    if len(plain.args) < 2 or not plain.is_Add or all(len(term.free_symbols) < 2 for term in plain.args):
        return plain
    lead = plain.coeff(N) * N
    return min([plain, lead + sympy.factor(plain - lead)], key=size_of)


def _upper_limits(term: Term, index: sympy.Dummy, valid: Range, unbound: Sequence[Any]) -> list[tuple[Any, Any]]:
    """Pairs (a, b) such that the term is 0 unless index * b <= a."""
    others, found = dict.fromkeys(term.indices, S.Zero), []
    caps = [
        top - index for top, bottom in term.binomials if bottom == index and not top.has(*others) and valid.proves(top)
    ]
    for group in ([*term.constraints, *caps], term.budgets):
        for margin in map(sympy.expand, group):
            step, top = -margin.coeff(index), sympy.S(margin.xreplace(others))
            if not step.has(*others) and valid.proves(step - 1) and valid.proves(top - step * index - margin):
                if not (top + step).has(*unbound):
                    found.append((top, step))
                elif valid.proves(N - top):
                    found.append((N, S.One if step.has(*unbound) else step))
        if found:
            break
    return list(dict.fromkeys(found))


def summed(term: Term, valid: Range, unbound: Sequence[Any] = ()) -> sympy.Expr | None:
    """The sum of a term over its indices, or None if one of them has no upper limit."""
    inside = valid.also(*term.indices)
    if any(inside.proves(-margin - 1) for margin in term.constraints):
        return S.Zero
    if any(inside.proves(gap - 1) or inside.proves(-gap - 1) for gap in term.equalities):
        return S.Zero
    options = [_upper_limits(term, index, inside, unbound) for index in term.indices]
    for index, own in zip(term.indices, options, strict=True):
        if any(valid.proves(step - 1 - top) for top, step in own):
            return summed(term.at({index: S.Zero}), valid, unbound)
    forms = [_within(term, limits, valid) for limits in islice(product(*options), _MOST_LIMITS_TRIED)]
    return min(forms, key=lambda form: size_of(form) + 5 * _awkward(form), default=None)


def _awkward(form: sympy.Expr) -> int:
    return sum(own.args[1].has(N) for own in form.atoms(sympy.binomial))


def _within(term: Term, limits: Sequence[tuple[Any, Any]], valid: Range) -> sympy.Expr:
    indices = term.indices
    inside = valid.also(*indices, *(top - step * index for index, (top, step) in zip(indices, limits, strict=True)))
    binomials = [(top, bottom) for top, bottom in term.binomials if sympy.expand(top - bottom) != 0]
    guards = []
    for margin in dict.fromkeys(term.constraints):
        is_covered = any(bottom == margin for _, bottom in binomials)
        if inside.proves(margin):
            continue
        if margin.has(*indices):
            binomials += [(margin, margin)] * (not is_covered)  # 1 if the margin is at least 0, and otherwise 0
        elif not is_covered or term.divisor != 1 or not all(inside.proves(e) for _, e in term.powers):
            guards.append(margin)
    valid, inside = valid.also(*guards), inside.also(*guards)
    divisor, written = term.divisor, []
    for top, bottom in binomials:
        if inside.proves(top):
            bottom = min(
                bottom, sympy.expand(top - bottom), key=lambda own: (own != divisor - 1, own.has(N), size_of(own))
            )
            if bottom == divisor - 1 and divisor.has(*indices):  # C(a, l - 1)/l = C(a + 1, l)/(a + 1)
                top, bottom, divisor = top + 1, divisor, top + 1
        written.append((top, bottom))
    term = replace(term, binomials=tuple(written), divisor=divisor)
    is_safe = [inside.proves(own) for own in (divisor - 1, *(exponent for _, exponent in term.powers))]
    shifts: dict[Any, Any] = {}
    for index in indices:
        exponents = (exponent for _, exponent in term.powers)
        offsets = [own - index for own in (*exponents, *(bottom for _, bottom in written)) if own.coeff(index) == 1]
        options = dict.fromkeys([S.Zero, *(own for own in offsets if not own.has(N, *indices))])
        shifts[index] = min(options, key=lambda own: size_of(_written(term.at({index: index - own}), is_safe)))
    body = (
        _written(term.at({index: index - shift for index, shift in shifts.items()}), is_safe)
        if shifts
        else _written(term, is_safe)
    )
    ranges = []
    for index, (top, step) in zip(indices, limits, strict=True):
        upper = sympy.expand(top + step * shifts[index])
        upper = upper if step == 1 else sympy.floor(upper / step, evaluate=False)
        ranges.append(
            (index, shifts[index], upper if valid.proves(top + step) else sympy.Max(upper, shifts[index] - 1))
        )
    if ranges:
        outside, body = body.as_independent(*indices, as_Add=False)
        body = outside * sympy.Sum(body, *reversed(ranges))
    return sympy.Piecewise((body, sympy.And(*map(at_least_zero, guards))), (0, True)) if guards else body


def _written(term: Term, is_safe: Sequence[bool]) -> sympy.Expr:
    """What could divide by 0 in a term that vanishes anyway is held back by Max."""
    sign = sympy.Add(*(own * (c % 2) for own, c in sympy.expand(term.sign).as_coefficients_dict().items()))
    constant, sign = sign.as_coeff_Add()
    factors = [term.scale, S.NegativeOne**constant, S.NegativeOne**sign]
    factors += [sympy.binomial(tidy(top), tidy(bottom)) for top, bottom in term.binomials]
    factors += [sympy.KroneckerDelta(*at_least_zero(gap).args) for gap in term.equalities if gap != 0]
    for (base, exponent), safe in zip(term.powers, is_safe[1:], strict=True):
        factors.append(base ** (tidy(exponent) if safe else sympy.Max(exponent, 0)))
    return sympy.Mul(*factors) / (tidy(term.divisor) if is_safe[0] else sympy.Max(term.divisor, 1))


def absorbed(total: sympy.Expr, valid: Range) -> sympy.Expr:
    """Start a sum one step earlier where that takes in a term that stands beside it."""
    for term in sympy.Add.make_args(total):
        sums = [factor for factor in sympy.Mul.make_args(term) if isinstance(factor, sympy.Sum)]
        if len(sums) != 1 or len(sums[0].limits) != 1:
            continue
        (index, lower, upper), body, outside = sums[0].limits[0], sums[0].function, term / sums[0]
        first = body.xreplace({index: lower - 1})
        divisors = [power.base for power in first.atoms(sympy.Pow) if power.exp == -1]
        if first.has(S.ComplexInfinity, S.NaN) or not all(valid.proves(own - 1) for own in divisors):
            continue
        if (first := outside * first) in sympy.Add.make_args(total):
            return absorbed(total - term - first + outside * sympy.Sum(body, (index, lower - 1, upper)), valid)
    return total


def _few_terms(total: sympy.Sum) -> list[sympy.Expr]:
    spans = [sympy.expand(high - low) for _, low, high in total.limits]
    if any(span not in (0, 1, 2) for span in spans) or sum(spans) > 2:
        return []
    values = product(
        *([low + step for step in range(span + 1)] for (_, low, _), span in zip(total.limits, spans, strict=True))
    )
    return [total.function.xreplace(dict(zip(total.variables, own, strict=True))) for own in values]


def relabelled(expression: Any, old: sympy.Symbol, new: sympy.Symbol) -> Any:
    """Put one symbol for another, without drawing conclusions from how the new one was declared."""
    if not expression.has(old):
        return expression
    if expression == old:
        return new
    parts = [relabelled(part, old, new) for part in expression.args]
    draws = sympy.Function, sympy.Max, sympy.Min, sympy.Rel
    if isinstance(expression, draws) or (expression.is_Pow and parts[0] == 0):
        return expression.func(*parts, evaluate=False)
    return expression.func(*parts)


def named_indices(expression: sympy.Expr) -> sympy.Expr:
    """Give the Dummy indices of sums, and the Dummy variables of integrals, names that nothing else there has.

    A sum of up to three terms is written out, and so is a double sum of up to four.
    """
    own = (sympy.Sum, sympy.Integral, sympy.Subs, sympy.Limit)

    def renamed(part: Any, names: Mapping[Any, Any], taken: frozenset[str]) -> Any:
        if not part.args or not part.has(sympy.Dummy):
            return names.get(part, part) if part.is_Symbol else part
        for factor in sympy.Mul.make_args(part) if part.is_Mul else [part]:
            if isinstance(factor, sympy.Sum) and (terms := _few_terms(factor)):
                outside = sympy.Mul(*(own for own in sympy.Mul.make_args(part) if own is not factor))
                forms = outside * sympy.Add(*terms), sympy.Add(*(outside * term for term in terms))
                return renamed(min(forms, key=size_of), names, taken)
        if isinstance(part, own):
            names = dict(names)
            bound = part.args[1:2] if isinstance(part, sympy.Limit) else part.variables
            for variable in reversed([v for v in bound if isinstance(v, sympy.Dummy)]):
                letters = "ijlab" if variable.is_integer else "xuvy"
                name = next(s for s in chain(letters, (f"{letters[0]}_{i}" for i in count(1))) if s not in taken)
                names[variable] = sympy.Symbol(name, integer=True) if variable.is_integer else sympy.Symbol(name)
                taken |= {name}
        elif isinstance(part, sympy.MatrixBase | sympy.RootSum):
            return part.xreplace(names)
        return part.func(*(renamed(arg, names, taken) for arg in part.args))

    used = {symbol for symbol in expression.atoms(sympy.Symbol) if not isinstance(symbol, sympy.Dummy)}
    return renamed(expression, {}, frozenset(symbol.name for symbol in used))
