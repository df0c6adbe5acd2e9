"""``shorten``: from the inside of a formula outwards, keep each part or take a clearly shorter candidate."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import sympy
from sympy import S

from symrel.algebra.shortening.forms import Forms, best
from symrel.algebra.shortening.quotients import Budget, Generators, TooLong, is_arithmetic
from symrel.algebra.shortening.scales import keeping_scales
from symrel.algebra.shortening.trees import is_negated, is_within, nodes_of, product, size_of
from symrel.errors import ModelError, shown

_MOST_NODES = 2500
_MOST_DEPTH = 30
_WORK = 9000  # about half a second
_SMALLEST = 3  # operations, below which nothing is clearly shorter
_NOT_FINITE = (S.Infinity, S.NegativeInfinity, S.ComplexInfinity, S.NaN)


def read_formula(formula: Any) -> Any:
    if isinstance(formula, sympy.Poly):
        return formula.as_expr()
    if isinstance(formula, int | float | Fraction) and not isinstance(formula, bool):
        return sympy.Number(formula) if isinstance(formula, float) else sympy.Rational(formula)
    if not isinstance(formula, sympy.Expr) or formula.is_Matrix:
        raise ModelError(
            f"A formula must be a sympy expression, not {shown(formula)}.",
            advice="Ask a model for one first, as in system.formula() or life.survival().",
        )
    return formula


def shorten(formula: sympy.Expr) -> sympy.Expr:
    """Return an equal formula as a book would print it, or the same one if no other is clearly shorter.

    It tries factors, powers of 1 - p, partial fractions, a common denominator, summed geometric series and
    combined exponentials. The two formulas agree wherever both are defined. The work is bounded by a count,
    to about a second, so a very long formula comes back as it is.

    Parameters
    ----------
    formula
        A sympy expression.

    Examples
    --------
    >>> import symrel as sr
    >>> sr.text(sr.shorten(sr.parallel(*[sr.series(i, -i) for i in (1, 2, 3, 4)]).reliability()))
    '1 - (1 - p**2)**4'
    >>> a, b = sympy.symbols("a b")
    >>> sr.shorten((3 * a**2 + 6 * a * b + 2 * b**2) / (a * (a + b) * (a + 2 * b)))
    1/(a + 2*b) + 1/(a + b) + 1/a
    """
    formula = read_formula(formula)
    if not is_within(formula, _MOST_NODES, _MOST_DEPTH) or not formula.is_commutative:
        return formula
    if any(node in _NOT_FINITE for node in nodes_of(formula, lambda node: is_arithmetic(node) or node.is_Pow)):
        return formula
    return keeping_scales(formula, _Shortener().whole)


class _Shortener:
    def __init__(self) -> None:
        self.budget = Budget(_WORK)
        self._known: dict[Any, Any] = {}

    def whole(self, formula: Any) -> Any:
        """The formula as one quotient comes first, since the budget may not reach to all its parts."""
        if formula not in self._known:
            self._known[formula] = formula  # an exponent is met again while it is being written
            inner = self._within_functions(formula)
            rewritten = best(inner, self._candidates(inner))
            by_parts = self._by_parts(inner)
            found = by_parts if rewritten is inner else best(by_parts, [rewritten])
            self._known[formula] = found if size_of(found) < size_of(formula) else formula
        return self._known[formula]

    def exponent(self, formula: Any) -> Any:
        """An exponent always has its common factor drawn out: -(a + b)*t."""
        factors = sympy.Mul.make_args(formula)
        if len(factors) == 1 and not _common_factors(formula):
            return self.whole(formula)
        return product(self._drawn_out(factor) for factor in factors)

    def _drawn_out(self, formula: Any) -> Any:
        if not formula.is_Add:
            return self.whole(formula)
        number, rest = formula.primitive()
        sign = -1 if 2 * sum(map(is_negated, formula.args)) > len(formula.args) else 1
        factor = sign * sympy.Mul(*_common_factors(formula))
        return product([number, factor, self.whole(sympy.Add(*(term / factor for term in rest.args)))])

    def _within_functions(self, node: Any) -> Any:
        """Shorten the arguments of roots, powers and functions, which then count as symbols."""
        if node.is_Atom or self.budget.left < 0:
            return node
        if is_arithmetic(node):
            return _with(node, [self._within_functions(argument) for argument in node.args])
        if isinstance(node, sympy.exp):
            return _with(node, [self.exponent(node.exp)])
        if isinstance(node, sympy.Pow | sympy.log) and not node.is_number:
            return _with(node, [self.whole(argument) for argument in node.args])
        if isinstance(node, sympy.Sum):
            return _with(node, [self.whole(node.function), *node.limits])
        if isinstance(node, sympy.Piecewise):
            cases = [(self.whole(value), condition) for value, condition in node.args]
            return node if cases == list(node.args) else sympy.Piecewise(*cases, evaluate=False)
        return node

    def _by_parts(self, node: Any) -> Any:
        """Keep the outermost operation, and with it the structure that the formula was given."""
        if not is_arithmetic(node) or self.budget.left < 0:
            return node
        found = _with(node, [self.whole(argument) for argument in node.args])
        return self._merged(found) if found.is_Mul else found

    def _merged(self, node: Any) -> Any:
        """One power for each base: p*p**(n - 1) is p**n, and a product of exponentials is one."""
        exponents: dict[Any, list[Any]] = {}
        for factor in node.args:
            base, exponent = (factor, S.One) if factor.is_number else factor.as_base_exp()
            exponents.setdefault(base, []).append(exponent)
        if len(exponents) == len(node.args):
            return node
        return product(base ** self.exponent(sympy.Add(*own)) for base, own in exponents.items())

    def _candidates(self, formula: Any) -> Iterator[Any]:
        if not is_arithmetic(formula) or size_of(formula) < _SMALLEST or _is_series_parallel(formula):
            return
        nodes = nodes_of(formula)
        if any(node.is_Float for node in nodes) or not any(node.is_Add for node in nodes_of(formula, is_arithmetic)):
            return
        with suppress(TooLong):
            self.budget.spend(5 + len(nodes) // 2)
            generators = Generators(formula, self.budget)
            top, bottom = generators.quotient()
            for found in Forms(generators, self.exponent).of_quotient(top, bottom):
                if not _hides_decay_rates(found):
                    yield self._merged(found) if found.is_Mul else found


def _hides_decay_rates(formula: Any) -> bool:
    """Whether it is a long sum of exponentials with one of them drawn out, which no book does."""
    rest = [
        factor for factor in sympy.Mul.make_args(formula) if not (factor.is_Number or isinstance(factor, sympy.exp))
    ]
    if not (formula.is_Mul and len(rest) == 1 and rest[0].is_Add):
        return False
    return sum(isinstance(term.as_coeff_Mul()[1], sympy.exp) for term in rest[0].args) > 1


def _is_series_parallel(formula: Any) -> bool:
    """Whether it is made of products and complements of different things, which is as short as can be."""
    leaves, stack = [], [formula]
    while stack:
        node = stack.pop()
        if node.is_Mul or (node.is_Add and len(node.args) == 2 and node.args[0] is S.One and is_negated(node.args[1])):
            stack += node.args
        elif is_arithmetic(node):
            return False
        elif not node.is_Number:
            leaves.append(node)
    return len(set(leaves)) == len(leaves)


def _common_factors(formula: Any) -> set[Any]:
    if not formula.is_Add:
        return set()
    return set.intersection(*(set(sympy.Mul.make_args(term.as_coeff_Mul()[1])) for term in formula.args)) - {S.One}


def _with(node: Any, arguments: list[Any]) -> Any:
    if arguments == list(node.args):
        return node
    return product(arguments) if node.is_Mul else node.func(*arguments)
