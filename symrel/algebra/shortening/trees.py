"""Measuring and rebuilding formulas, without recursion and without letting sympy rewrite them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import sympy
from sympy import S
from sympy.core.function import AppliedUndef

from symrel.algebra.printing import is_scaled_power

_BITS_PER_OPERATION = 16  # a long integer is as hard to read as an operation


def nodes_of(formula: Any, enters: Callable[[Any], bool] = lambda node: True) -> list[Any]:
    """Each object in a formula once, after its arguments."""
    found, seen, stack = [], set(), [(formula, False)]
    while stack:
        node, ready = stack.pop()
        if ready:
            found.append(node)
        elif id(node) not in seen:
            seen.add(id(node))
            stack += [(node, True), *((argument, False) for argument in (node._args if enters(node) else ()))]
    return found


def is_within(formula: Any, most_nodes: int, most_depth: int) -> bool:
    """Whether a formula is this small when it is written out. It looks at no more than so many nodes."""
    stack = [(formula, 0)]
    while stack:
        node, depth = stack.pop()
        most_nodes -= len(node._args)
        if most_nodes < 0 or depth > most_depth:
            return False
        stack += [(argument, depth + 1) for argument in node._args]
    return True


def is_negated(term: Any) -> bool:
    first = term._args[0] if term.is_Mul else term
    return bool(first.is_Number and first.is_negative)


def is_radical(node: Any) -> bool:
    """The square root of something that is worth a name."""
    return bool(node.is_Pow and node.exp is S.Half and not node.base.is_Atom)


def _is_divisor(factor: Any) -> bool:
    return bool(factor.is_Pow and factor.exp is S.NegativeOne)


def own_size(node: Any) -> int:
    """The operations that a node adds to those of its arguments."""
    if node.is_Rational:
        return int(node.p < 0) + int(node.q > 1) + int(node.p * node.q).bit_length() // _BITS_PER_OPERATION
    if node.is_Add:  # a minus takes the place of a plus
        return len(node._args) - 1 - min(sum(map(is_negated, node._args)), len(node._args) - 1)
    if node.is_Mul:  # a division takes the place of a multiplication, and a factor 1 is not written
        first = node._args[0]
        is_unit = bool(first.is_Rational and abs(first.p) == 1)
        divisors = sum(map(_is_divisor, node._args))
        return len(node._args) - 1 - is_unit - min(divisors, len(node._args) - 1 - is_unit)
    if node.is_Pow and (node.exp is S.NegativeOne or node.exp is S.Half):
        return 0
    return int(bool(node._args))


def size_of(formula: Any) -> int:
    """The number of operations as it is written out: nearly ``count_ops``, but quick and at any depth."""
    sizes: dict[int, int] = {}
    for node in nodes_of(formula):
        sizes[id(node)] = own_size(node) + sum(sizes[id(argument)] for argument in node._args)
    return sizes[id(formula)]


def effort(formula: Any) -> int:
    """The size, and more for each bracket inside a sum, since Horner's scheme is short but hard to read."""
    costs: dict[int, tuple[int, int]] = {}  # with the brackets that no sum holds yet
    for node in nodes_of(formula):
        parts = [costs[id(argument)] for argument in node._args]
        cost, brackets = own_size(node) + sum(part[0] for part in parts), sum(part[1] for part in parts)
        if node.is_Pow and node.exp.is_Rational and node.exp.q == 2 and node is not formula:
            cost, brackets = 1, 0  # it will have a name
        if node.is_Add:
            is_complement = len(parts) == 2 and node._args[0] is S.One and is_negated(node._args[1])
            cost, brackets = cost + 2 * brackets, int(not is_complement)
        costs[id(node)] = cost, brackets * (node.is_Add or node.is_Mul or (node.is_Pow and not is_negated(node.exp)))
    return costs[id(formula)][0]


def product(factors: Iterable[Any]) -> Any:
    """A product in which a number is not multiplied into a lone sum: (a + b)/2 stays so."""
    flat = [part for factor in factors for part in sympy.Mul.make_args(factor)]
    number = sympy.Mul(*(factor for factor in flat if factor.is_Rational))
    rest = sympy.Mul(*(factor for factor in flat if not factor.is_Rational))
    if rest.is_Add and number.is_Rational and abs(number) not in (0, 1):
        return sympy.Mul(number, rest, evaluate=False)
    return number * rest


def as_given(factors: tuple[Any, ...]) -> Any:
    """A product that is not evaluated. sympy's printers multiply -2*(t/10)**(5/2) out, but not -(2*(t/10)**(5/2))."""
    is_multiple = len(factors) == 2 and is_negated(factors[0]) and factors[0].is_Number and factors[0] != -1
    if is_multiple and is_within(factors[1], 100, 10) and any(map(is_scaled_power, nodes_of(factors[1]))):
        factors = S.NegativeOne, sympy.Mul._from_args((-factors[0], factors[1]), True)
    return sympy.Mul._from_args(factors, True)


def rebuilt(node: Any, arguments: list[Any]) -> Any:
    """A node with other arguments, exactly as they are given."""
    if all(new is old for new, old in zip(arguments, node._args, strict=True)):
        return node
    if node.is_Add or node.is_Mul:
        flat = tuple(part for one in arguments for part in node.func.make_args(one))
        return as_given(flat) if node.is_Mul else sympy.Add._from_args(flat, True)
    if node.is_Pow or (node.is_Function and not isinstance(node, AppliedUndef)):
        return node.func(*arguments, evaluate=False)
    return node.func(*arguments)


def replaced(formula: Any, values: Mapping[Any, Any]) -> Any:
    """As ``xreplace``, but nothing is evaluated, so (t/1000)**(5/2) is not multiplied out."""
    done: dict[int, Any] = {}
    for node in nodes_of(formula):
        found = values.get(node)
        done[id(node)] = rebuilt(node, [done[id(argument)] for argument in node._args]) if found is None else found
    return done[id(formula)]
