"""Sizes that are symbols: reading them, the range in which they lie, and giving them values."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import Any

import sympy

from symrel.algebra import has_symbols, read_count, text
from symrel.errors import ModelError, listed, shown, suggestion


def read_linear(value: Any, what: str, least: int = 1) -> sympy.Expr:
    """A size: an integer that is at least ``least``, or an expression that is linear in symbols."""
    if not isinstance(value, sympy.Expr) or not has_symbols(value):
        return sympy.Integer(read_count(value, what, least))
    size = sympy.expand(value) if sympy.count_ops(value) < 50 and not value.has(sympy.Pow) else value
    terms = size.as_coefficients_dict()
    if not all(term.is_Symbol or term == 1 for term in terms):
        raise ModelError(
            f"{what} must be linear in its symbols, such as 2*n + 1, and {shown(value)} is not.",
            advice="Give it a symbol of its own, and substitute into the formula afterwards.",
        )
    if not all(c.is_Integer for c in terms.values()) or any(s.is_integer is False for s in size.free_symbols):
        raise ModelError(
            f"{what} must be an integer for all integer values of its symbols, and {shown(value)} is not.",
            advice="Use integer symbols and coefficients: for n/2 out of n, write n out of 2*n.",
        )
    if (size - least).is_negative:
        raise ModelError(f"{what} must be at least {least}, and {shown(value)} never is.", advice="Check its sign.")
    return size


@dataclass(frozen=True)
class Range:
    """The integer points at which each of some polynomials, the ``margins``, is at least 0."""

    margins: tuple[sympy.Expr, ...] = ()

    def also(self, *margins: Any) -> Range:
        return Range(tuple(dict.fromkeys([*self.margins, *map(sympy.expand, margins)])))

    def at(self, values: Mapping[Any, Any]) -> Range:
        return Range().also(*(sympy.S(margin.xreplace(values)) for margin in self.margins))

    @property
    def condition(self) -> Any:
        """As a sympy condition, without the inequalities that follow from the others."""
        kept = [margin for margin in self.margins if not margin.is_nonnegative]
        for margin in list(kept):
            if Range(tuple(other for other in kept if other != margin)).proves(margin):
                kept.remove(margin)
        return sympy.And(*map(at_least_zero, kept))

    @property
    def is_empty(self) -> bool:
        """True only if no point lies in it. Some empty ranges go unnoticed."""
        return any(Range(tuple(m for m in self.margins if m != own)).proves(-own - 1) for own in self.margins)

    def proves(self, claim: Any) -> bool:
        """True only if the claim is at least 0 throughout. False means that no proof was found."""
        return _proves(self.margins, sympy.S(claim))


def at_least_zero(margin: sympy.Expr) -> Any:
    """The inequality with its negative terms on the right."""
    right = -sympy.Add(*(term for term in sympy.Add.make_args(margin) if term.could_extract_minus_sign()))
    left = margin + right
    return sympy.Le(right, left) if left.is_number else sympy.Ge(left, right)


@lru_cache(maxsize=20_000)
def _proves(margins: tuple[sympy.Expr, ...], claim: sympy.Expr) -> bool:
    if claim.is_number:
        return bool(claim >= 0)
    for part in sympy.Add.make_args(claim):
        rest = claim - part
        if isinstance(part, sympy.Max):
            return any(_proves(margins, rest + option) for option in part.args)
        if isinstance(part, sympy.floor):  # floor(a/b) + c >= 0 if a + b c >= 0
            top, bottom = sympy.fraction(sympy.together(part.args[0]))
            return _proves(margins, bottom - 1) and _proves(margins, top + bottom * rest)
    symbols = sorted(claim.free_symbols.union(*(m.free_symbols for m in margins)), key=sympy.default_sort_key)
    if not claim.is_polynomial():
        return False
    ring = sympy.QQ[tuple(symbols)].ring
    changes, slack, others = _slack_form(margins, ring)
    found = ring(claim)
    for variable, value in changes:
        found = found.compose(variable, value)

    def is_plain(polynomial: Any) -> bool:
        return all(c > 0 and all(i in slack for i, e in enumerate(powers) if e) for powers, c in polynomial.items())

    return any(is_plain(found - sum(some)) for count in range(3) for some in combinations(others, count))


@lru_cache(maxsize=2000)
def _slack_form(margins: tuple[sympy.Expr, ...], ring: Any) -> tuple[list[Any], set[int], list[Any]]:
    """A change of variables that makes margins into variables, the places of those, and the margins left over.

    A polynomial in such variables with positive coefficients is plainly not negative.
    """
    declared = [s - int(bool(s.is_positive)) for s in ring.symbols if s.is_nonnegative]
    waiting = [ring(margin) for margin in (*margins, *declared) if margin.is_polynomial()]
    changes, slack, others = [], set[int](), []

    def free(margin: Any) -> list[int]:
        return [i for i, degree in enumerate(margin.degrees()) if degree > 0 and i not in slack]

    while waiting:
        margin = min(waiting, key=lambda own: (len(free(own)), -len(own), own.coeff(1)))
        waiting.remove(margin)
        slopes = {i: margin.diff(ring.gens[i]) for i in free(margin)}
        place = next((i for i, slope in slopes.items() if slope.is_ground and slope.LC > 0), None)
        if place is None:
            others.append(margin)
            continue
        variable = ring.gens[place]
        value = variable + (variable - margin).quo_ground(slopes[place].LC)
        changes.append((variable, value))
        slack.add(place)
        waiting, others = ([other.compose(variable, value) for other in group] for group in (waiting, others))
    return changes, slack, others


def parameters_of(sizes: Iterable[Any]) -> tuple[sympy.Symbol, ...]:
    """The symbols of some sizes, in the order in which they appear."""
    found = tuple(dict.fromkeys(s for size in sizes for s in sorted(sympy.S(size).free_symbols, key=str)))
    names = [symbol.name for symbol in found]
    if "p" in names:
        raise ModelError(
            "The size of a family cannot be called p, which is its components' reliability.", advice="Rename it."
        )
    if twice := [name for name in names if names.count(name) > 1]:
        raise ModelError(
            f"Two different symbols are both called {twice[0]}: they were made with different assumptions.",
            advice="Make the symbol once, and use it for both.",
        )
    return found


def read_values(
    parameters: Sequence[sympy.Symbol], valid: Range, lone: Any, named: Mapping[str, Any]
) -> dict[sympy.Symbol, sympy.Expr]:
    """The arguments of ``at``, by symbol. ``lone`` is a value without a name, or the one called n."""
    by_name, given = {symbol.name: symbol for symbol in parameters}, dict(named)
    if lone is not None:
        name = parameters[0].name if len(parameters) == 1 else "n"
        if name in given:
            raise ModelError(f"{name} is given twice.")
        given[name] = lone
    if not given:
        raise ModelError(f"Give a value for {' or '.join(by_name)}, as in at({parameters[-1]}=5).")
    for name in given:
        if name not in by_name:
            raise ModelError(f"This family has no size called {name}.", advice=suggestion(name, by_name))
    values = {by_name[name]: read_linear(value, name, 0) for name, value in given.items()}
    if valid.at(values).is_empty:
        written = ", ".join(f"{symbol} = {text(value)}" for symbol, value in values.items())
        raise ModelError(
            f"This family has no member with {written}.", advice=f"Choose sizes with {condition_text(valid.condition)}."
        )
    return values


def condition_text(condition: Any) -> str:
    return " and ".join(map(str, sympy.And.make_args(condition)))


def require_apart(parameters: Iterable[sympy.Symbol], symbols: Iterable[Any], what: str) -> None:
    """Refuse a symbol that is both a size and something else."""
    names = {symbol.name for symbol in parameters}
    if both := sorted(str(symbol) for symbol in symbols if getattr(symbol, "name", None) in names):
        raise ModelError(
            f"{listed(map(sympy.Symbol, both))} cannot be both a size of the family and {what}.",
            advice="Use another symbol for one of them.",
        )
