"""Limits as a size grows."""

from __future__ import annotations

import sympy
from sympy import S

from symrel.analysis.general.sums import Q, size_of
from symrel.errors import ModelError

_LONGEST = 120  # beyond this sympy's limit may take minutes
_MOST_DERIVATIVES = 60


def no_limit(reason: str) -> ModelError:
    return ModelError(
        f"The limit was not found: {reason}.", advice="Give numbers for the other symbols, or evaluate large members."
    )


def _growth(formula: sympy.Expr, size: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr] | None:
    """c and e with formula ~ c * size**e, where that is plain to see."""
    if formula == size or not formula.has(size):
        return (S.One, S.One) if formula == size else (formula, S.Zero)
    if formula.is_Pow:
        base = None if formula.exp.has(size) else _growth(formula.base, size)
        return base and (base[0] ** formula.exp, sympy.expand(base[1] * formula.exp))
    parts = [own for part in formula.args if (own := _growth(part, size))]
    if len(parts) < len(formula.args) or not (formula.is_Mul or formula.is_Add):
        return None
    if formula.is_Mul:
        return sympy.Mul(*(c for c, _ in parts)), sympy.Add(*(e for _, e in parts))
    top = next((e for _, e in parts if all(e == other or (e - other).is_positive for _, other in parts)), None)
    scale = sympy.Add(*(c for c, e in parts if e == top))
    return None if scale == 0 else (scale, top)


def _limit(formula: sympy.Expr, size: sympy.Expr) -> sympy.Expr:
    """sympy guesses the sign of an exponent such as 1 - k, so it is never shown one."""
    if (growth := _growth(formula, size)) is not None:
        scale, order = growth
        return (
            scale if order == 0 else S.Zero if order.is_negative else scale * S.Infinity if order.is_positive else S.NaN
        )
    if any(own.base.has(size) and own.exp.free_symbols - {size} for own in formula.atoms(sympy.Pow)):
        return S.NaN
    return sympy.limit(sympy.powsimp(formula), size, S.Infinity)


def limit_of(formula: sympy.Expr, size: sympy.Symbol) -> sympy.Expr:
    """Other symbols count as positive, unless they are declared otherwise."""
    if not formula.has(size):
        return formula
    if formula.has(sympy.Sum, sympy.RootSum, sympy.Trace) or size_of(formula) > _LONGEST:
        raise no_limit("this family's formula cannot be taken to the limit term by term")
    positive = {s: sympy.Dummy(positive=True) for s in formula.free_symbols if s.is_positive is None or s == size}
    try:
        found = _limit(formula.xreplace(positive), positive[size])
    except (NotImplementedError, ValueError, TypeError, sympy.PoleError):
        found = S.NaN
    is_open = found.has(S.Infinity, S.NegativeInfinity) and found not in (S.Infinity, S.NegativeInfinity)
    if is_open or found.has(sympy.Limit, sympy.AccumBounds, S.NaN, S.ComplexInfinity):
        raise no_limit("it depends on the values of the other symbols, or does not exist")
    return found.xreplace({dummy: symbol for symbol, dummy in positive.items()})


def leading_term(rate: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """c and e with rate ~ c * Q**e as Q tends to 0. A power of Q with a symbolic exponent tends to 0."""
    scale, order = S.One, S.Zero
    for factor in sympy.Mul.make_args(rate):
        base, power = factor.as_base_exp()
        if base == Q:
            order += power
            continue
        for steps in range(_MOST_DERIVATIVES):
            small = {own: 0 for own in base.atoms(sympy.Pow) if own.base == Q}
            if (value := sympy.expand(S(S(base.xreplace(small)).xreplace({Q: 0})))) != 0:
                scale, order = scale * (value / sympy.factorial(steps)) ** power, order + steps * power
                break
            if any(not own.exp.is_number for own in small):
                raise no_limit("the leading power of q depends on the sizes")
            base = base.diff(Q)
        else:
            raise no_limit("the family has no leading power of q")
    return scale, order


def poisson_limit(rate: sympy.Expr, needed: sympy.Expr, n: sympy.Expr, size: sympy.Symbol, q: sympy.Expr) -> sympy.Expr:
    """The limit of a system that fails on so many rare events, which occur at this rate in Q for each of n places."""
    if rate.has(size) or needed.has(size) or not n.has(size):
        raise no_limit(f"only the length of the system may grow with {size}")
    if q == 0 or limit_of(q, size) != 0:
        return S.One if q == 0 else S.Zero
    scale, order = leading_term(rate)
    mean = scale * limit_of(n * q**order, size)
    if mean.has(S.Infinity) or mean == 0:
        return S.One if mean == 0 else S.Zero
    index = sympy.Dummy("i", integer=True)
    below = sympy.Sum(mean**index / sympy.factorial(index), (index, 0, needed - 1))
    return sympy.exp(-mean) * (below.doit() if needed.is_Integer and needed < 10 else below)


def normal_limit(k: sympy.Expr, n: sympy.Expr, size: sympy.Symbol, q: sympy.Expr) -> sympy.Expr:
    """The limit of the probability that fewer than k of n fail, where k and n - k both grow."""
    gap = limit_of(k / n - q, size)
    if gap.is_positive or gap.is_negative:
        return S(int(bool(gap.is_positive)))
    if gap != 0:
        if q.has(size):
            raise no_limit(f"it depends on the sign of {gap}")
        return sympy.Piecewise((1, gap > 0), (S.Half, sympy.Eq(gap, 0)), (0, True))
    share = limit_of(k / n, size)
    score = limit_of(sympy.expand((k - n * q) / sympy.sqrt(n)), size)
    return (1 + sympy.erf(score / sympy.sqrt(2 * share * (1 - share)))) / 2
