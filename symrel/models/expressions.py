"""Systems from sympy Booleans and from polynomials in 0/1 indicators."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial, reduce
from operator import add, mul
from typing import Any

import sympy
from sympy.logic import boolalg

from symrel import limits
from symrel.algebra import check_formula_size, exact, natural_key, read_collection, text
from symrel.engine import balanced
from symrel.engine.bdd import exported, in_manager
from symrel.engine.structure import Builder, Circuit, DiagramRule, Structure, is_monotone, parity
from symrel.errors import ModelError, listed, shown
from symrel.models.language import system_from_text
from symrel.system import System


def _bottom_up(expression: Any, visit: Callable[[Any, list[Any]], Any]) -> Any:
    """Visit each distinct subexpression after its arguments, without recursion."""
    found: dict[int, Any] = {}
    stack = [expression]
    while stack:
        node = stack[-1]
        arguments = node._args if isinstance(node, boolalg.And | boolalg.Or) else node.args  # args would sort
        if waiting := [argument for argument in arguments if id(argument) not in found]:
            stack += waiting
        elif id(stack.pop()) not in found:
            found[id(node)] = visit(node, [found[id(argument)] for argument in arguments])
    return found[id(expression)]


def from_expr(e: Any) -> System:
    """Return the system of a sympy Boolean, a polynomial in 0/1 indicators, or text. True means working.

    Parameters
    ----------
    e
        The expression. Text joins names with ``&``, ``|`` and ``~``, and may call the builders; it is never evaluated
        as Python.

    Examples
    --------
    >>> sr.from_expr("pump & (a | b)").path_sets()
    {a, pump}, {b, pump}
    >>> x, y = sympy.symbols("x y")
    >>> sr.from_expr(1 - (1 - x) * (1 - y)).equivalent(sr.from_expr(x | y))
    True
    """
    if isinstance(e, str):
        return system_from_text(e)
    if isinstance(e, bool):
        e = sympy.true if e else sympy.false
    if isinstance(e, sympy.Poly):
        e = e.as_expr()
    if not isinstance(e, sympy.Basic):
        raise ModelError(f"Give a sympy expression or text such as 'pump & (a | b)', not {shown(e)}.")
    met: dict[str, Any] = {}
    _bottom_up(e, lambda node, _: _meet(node, met))
    names = sorted(met, key=natural_key)
    position = {name: index for index, name in enumerate(names)}
    if isinstance(e, boolalg.Boolean):
        builder = Builder(len(names))
        circuit = builder.circuit(_bottom_up(e, lambda node, inputs: _gate(builder, position, node, inputs)))
    else:
        circuit = in_manager(list(met), len(names), partial(_indicator_circuit, e, position))
    return System(Structure(tuple(names), circuit))


def _meet(node: Any, met: dict[str, Any]) -> None:
    if node.is_Symbol and met.setdefault(node.name, node) != node:
        raise ModelError(f"Two different symbols are called {node.name!r}.", advice="Use one symbol, or two names.")


def _gate(builder: Builder, position: dict[str, int], node: Any, inputs: list[int]) -> int:
    if node.is_Symbol:
        return position[node.name]
    if isinstance(node, boolalg.BooleanAtom):
        return builder.constant(bool(node))
    negation = builder.negation
    match node:
        case boolalg.And():
            return builder.all_of(inputs)
        case boolalg.Or():
            return builder.any_of(inputs)
        case boolalg.Not():
            return negation(inputs[0])
        case boolalg.Xor():
            return builder.add(parity(len(inputs), True), inputs)
        case boolalg.Implies():
            return builder.any_of([negation(inputs[0]), inputs[1]])
        case boolalg.Equivalent():
            return builder.any_of([builder.all_of(inputs), negation(builder.any_of(inputs))])
        case boolalg.ITE():
            return builder.any_of([builder.all_of(inputs[:2]), builder.all_of([negation(inputs[0]), inputs[2]])])
    raise ModelError(f"A Boolean structure is made of symbols and connectives such as & and |, not {shown(node)}.")


def _indicator_circuit(expression: Any, position: dict[str, int], manager: Any, variables: dict[str, Any]) -> Circuit:
    """Evaluate the polynomial on all states at once: as {value: the states that give it}."""
    order = list(variables)
    operations: dict[Any, Any] = {
        sympy.Add: add,
        sympy.Mul: mul,
        sympy.Min: min,
        sympy.Max: max,
        sympy.Pow: _power,
    }

    def combined(operation: Any, a: dict[Fraction, Any], b: dict[Fraction, Any]) -> dict[Fraction, Any]:
        limits.check("automaton_states", 10 * len(a) * len(b), "The number of values of this polynomial")
        states: dict[Fraction, Any] = {}
        for x, where_x in a.items():
            for y, where_y in b.items():
                if (both := where_x & where_y).satisfiable():
                    value = operation(x, y)
                    states[value] = states[value] | both if value in states else both
        return states

    def visit(node: Any, parts: list[dict[Fraction, Any]]) -> dict[Fraction, Any]:
        if node.is_Symbol:
            return {Fraction(1): variables[node.name], Fraction(0): ~variables[node.name]}
        if node.is_Number:
            return {exact(node, "A coefficient"): manager.true()}
        if type(node) not in operations or (node.is_Pow and not (node.exp.is_Integer and node.exp > 0)):
            raise ModelError(f"A structure function is a polynomial in 0/1 indicators, and {shown(node)} is not.")
        return balanced(lambda a, b: combined(operations[type(node)], a, b), parts)

    states = _bottom_up(expression, visit)
    for value, where in states.items():
        if value not in (0, 1):
            working = [name for name, works in zip(order, where.pick_cube(), strict=True) if works]
            state = f"only {listed(working)} equal 1" if working else "all indicators equal 0"
            raise ModelError(
                f"A structure function takes only the values 0 and 1, but this one is {text(value)[:40]} when {state}.",
                advice="Write 'a or b' as 1 - (1 - a)*(1 - b).",
            )
    diagram = exported(states.get(Fraction(1), manager.false()), [position[name] for name in order])
    return Circuit.of_rule(DiagramRule(diagram, len(order), is_monotone(diagram)))


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if abs(base) not in (0, 1):
        limits.check("digits", int(exponent), "A power in this polynomial")
    return base ** int(exponent)


def reduce_multilinear(expr: Any, symbols: Iterable[Any] | None = None) -> Any:
    """Expand a polynomial and reduce it by x**2 = x in the given symbols, by default all of them.

    Parameters
    ----------
    expr
        A sympy polynomial.
    symbols
        The symbols that are 0/1 indicators.

    Examples
    --------
    >>> x, y, z = sympy.symbols("x y z")
    >>> sr.reduce_multilinear(1 - (1 - x*y) * (1 - x*z))
    -x*y*z + x*y + x*z
    """
    if isinstance(expr, sympy.Poly):
        expr = expr.as_expr()
    if isinstance(expr, int) and not isinstance(expr, bool):
        return sympy.Integer(expr)
    if not isinstance(expr, sympy.Expr):
        raise ModelError(f"Give a sympy polynomial, such as (x + y)**2, not {shown(expr)}.")
    chosen = (
        None
        if symbols is None
        else [symbols]
        if isinstance(symbols, sympy.Symbol)
        else read_collection(symbols, "symbols")
    )
    if chosen and not all(isinstance(symbol, sympy.Symbol) for symbol in chosen):
        raise ModelError(f"symbols must be sympy Symbols, not {listed(chosen)}.")
    indicators, constant = None if chosen is None else set(chosen), frozenset[Any]()

    def times(a: dict[Any, Any], b: dict[Any, Any]) -> dict[Any, Any]:
        check_formula_size(len(a) * len(b))
        return _collected((x | y, c * d) for x, c in a.items() for y, d in b.items())

    def visit(node: Any, parts: list[dict[Any, Any]]) -> dict[Any, Any]:
        if node.is_Symbol and (indicators is None or node in indicators):
            return {frozenset([node]): 1}
        if not any(monomial for part in parts for monomial in part):
            plain = not parts or all(part == {constant: a} for part, a in zip(parts, node.args, strict=True))
            value = node if plain else node.func(*(part.get(constant, 0) for part in parts))
            return {constant: int(value) if value.is_Integer else value}
        if node.is_Add:
            return _collected(term for part in parts for term in part.items())
        if node.is_Mul:
            return reduce(times, parts)
        if not (node.is_Pow and node.exp.is_Integer and node.exp > 0):
            raise ModelError(
                f"{shown(node)} is not a polynomial in the indicators.", advice="List only those in symbols=."
            )
        result, base = {constant: 1}, parts[0]
        if times(base, base) != base:
            limits.check("digits", int(node.exp), "A power in this polynomial")
        for bit in bin(node.exp)[2:]:
            result = times(times(result, result), base) if bit == "1" else times(result, result)
        return result

    terms = _bottom_up(expr, visit).items()
    return sympy.Add(*(c * sympy.Mul(*x) for x, factor in terms for c in sympy.Add.make_args(sympy.expand(factor))))


def _collected(terms: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    totals: dict[Any, Any] = {}
    for monomial, coefficient in terms:
        totals[monomial] = totals.get(monomial, 0) + coefficient
    return {monomial: total for monomial, total in totals.items() if total != 0}
