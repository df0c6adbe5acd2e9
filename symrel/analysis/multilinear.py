"""The structure function, as an expanded multilinear polynomial and as a sympy Boolean."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy

from symrel.algebra import check_formula_size, to_sympy
from symrel.analysis.probabilities import Probabilities
from symrel.engine import Same
from symrel.engine.arithmetic import Ring
from symrel.engine.bdd import forward
from symrel.engine.structure import Circuit, CircuitRule, KOutOfN, Parity, Rule, SetFamily, Structure

_WORK_PER_SYMBOL = 10
_DEEP = 40


class _Terms:
    """A polynomial as {monomial: coefficient}. A fold only multiplies factors without a common variable,
    and always in the same order, so monomials are tuples that need no sorting."""

    def __init__(self, terms: dict[tuple[int, ...], int], work: list[int]) -> None:
        self.terms, self.work = terms, work

    def _spend(self, terms: int) -> None:
        self.work[0] += terms
        check_formula_size(max(4 * terms, self.work[0] / _WORK_PER_SYMBOL))

    def _plus(self, other: _Terms, sign: int) -> _Terms:
        terms = dict(self.terms)
        for monomial, coefficient in other.terms.items():
            if total := terms.pop(monomial, 0) + sign * coefficient:
                terms[monomial] = total
        self._spend(len(terms))
        return _Terms(terms, self.work)

    def __add__(self, other: _Terms) -> _Terms:
        return self._plus(other, 1)

    def __radd__(self, zero: int) -> _Terms:
        return self

    def __sub__(self, other: _Terms) -> _Terms:
        return self._plus(other, -1)

    def __mul__(self, other: _Terms) -> _Terms:
        self._spend(len(self.terms) * len(other.terms))
        return _Terms({a + b: c * d for a, c in self.terms.items() for b, d in other.terms.items()}, self.work)


def multilinear_form(structure: Structure, given: Probabilities) -> Any:
    """The reliability, expanded."""
    values, are_failures = given.values, given.are_failures
    if not given.domain.is_formula or given.domain.is_rational or isinstance(values, Same):
        return given.fold(structure)[1]
    work = [0]
    ring = Ring(_Terms({(): 1}, work))
    pmfs = [ring.pmf(_Terms({(i,): 1}, work))[:: -1 if are_failures else 1] for i in range(structure.size)]
    terms = structure.logic.fold(ring, pmfs)[1].terms
    check_formula_size(sum(map(len, terms)))
    factors = [to_sympy(value) for value in values]
    return sympy.Add(*(sympy.Mul(c, *(factors[i] for i in monomial)) for monomial, c in terms.items()))


def boolean(structure: Structure, symbols: Sequence[Any]) -> Any:
    return _circuit_boolean(structure.logic.tree, [(symbol, 1, 0) for symbol in symbols])[0]


_Sized = tuple[Any, int, int]  # an expression, the symbols that it writes, and its depth


def _circuit_boolean(circuit: Circuit, leaves: Sequence[_Sized]) -> _Sized:
    return circuit.evaluate(leaves, _rule_boolean)


def _joined(connective: Any, parts: Sequence[_Sized]) -> _Sized:
    size, depth = sum(part[1] for part in parts), 1 + max((part[2] for part in parts), default=0)
    check_formula_size(size)
    arguments = [part[0] for part in parts]
    if depth < _DEEP or len(parts) < 2:
        return connective(*arguments), size, depth
    joined = sympy.Basic.__new__(connective, *arguments)  # the constructor sorts, and recurses to do it
    joined._argset = frozenset(arguments)
    return joined, size, depth


def _rule_boolean(rule: Rule, inputs: Sequence[_Sized]) -> _Sized:
    if isinstance(rule, KOutOfN) and not rule.prime:
        return _joined(sympy.And if rule.is_series else sympy.Or, inputs)
    if isinstance(rule, Parity):
        odd = _joined(sympy.Xor, inputs)
        return odd if rule.odd else _joined(sympy.Not, [odd])
    if isinstance(rule, CircuitRule):
        return _circuit_boolean(rule.circuit, inputs)
    if rule.monotone:
        value = int(rule.known_sets(0) is None)
        family = SetFamily(Circuit.of_rule(rule), value)
        check_formula_size(sum(size * count for size, count in family.by_size.items()))
        inner, outer = (sympy.And, sympy.Or) if value else (sympy.Or, sympy.And)
        return _joined(outer, [_joined(inner, [inputs[i] for i in members]) for members in family])

    def mix(read: int, lows: list[_Sized], highs: list[_Sized]) -> list[_Sized]:
        sides = _joined(sympy.Not, [inputs[read]]), inputs[read]
        return [
            _joined(sympy.Or, [_joined(sympy.And, pair) for pair in zip(sides, ends, strict=True)])
            for ends in zip(lows, highs, strict=True)
        ]

    found: _Sized = forward(rule.reduced, [(sympy.false, 0, 0), (sympy.true, 0, 0)], mix)
    return found
