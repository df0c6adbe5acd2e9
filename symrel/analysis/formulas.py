"""The reliability as a person would write it: nested along the modules, pivoting inside prime ones."""

from __future__ import annotations

from collections.abc import Sequence
from math import comb
from typing import Any, NamedTuple

import sympy

from symrel import limits
from symrel.algebra import Arithmetic, Domain, check_formula_size, size_of, to_sympy
from symrel.analysis.probabilities import Probabilities
from symrel.engine.bdd import forward
from symrel.engine.structure import NOT, Builder, Circuit, KOutOfN, Rule, Structure, StructureFunction

MOST_COMPARED = 7  # inputs of a prime module whose every pivot is tried
_MOST_PIVOTED = 12  # beyond this, the formula follows the diagram without looking for modules
_MOST_KINDS = 3  # different inputs, in which a prime module is written as a polynomial
_DEEP = 40


class Written(NamedTuple):
    q: Any
    p: Any
    size: int  # the number of symbols written
    depth: int = 0


def nested_formula(structure: Structure, given: Probabilities) -> tuple[Any, ...]:
    """Return (unreliability, reliability)."""
    if not given.domain.is_formula or given.domain.is_rational:
        return tuple(given.fold(structure))
    limits.check("components", structure.size, "The number of components")
    leaves = []
    for value in map(to_sympy, given.values):
        pair = (value, 1 - value) if given.are_failures else (1 - value, value)
        leaves.append(Written(*pair, int(not value.is_Number)))
    written = _tree_formula(best_tree(structure.logic), leaves)
    return written.q, written.p


def best_tree(logic: StructureFunction) -> Circuit:
    return logic.finest[0] if logic.is_monotone else logic.relevant


def _tree_formula(tree: Circuit, leaves: Sequence[Written]) -> Written:
    return tree.evaluate(leaves, rule_formula, is_tree=True)


def _product(factors: Sequence[Any], depth: int) -> Any:
    # On the way to its canonical form, sympy would recurse through the whole depth.
    return sympy.Mul(*factors) if depth < _DEEP else sympy.Mul._from_args(tuple(factors), True)


def _complement(product: Any, depth: int) -> Any:
    if depth < _DEEP or not product.is_Mul:
        return 1 - product
    return sympy.Add._from_args((sympy.S.One, _product([sympy.S.NegativeOne, *product.args], depth)), True)


def rule_formula(rule: Rule, inputs: Sequence[Written]) -> Written:
    if rule is NOT:
        return inputs[0]._replace(q=inputs[0].p, p=inputs[0].q)
    size, depth = sum(part.size for part in inputs), 1 + max((part.depth for part in inputs), default=0)
    check_formula_size(size)
    if isinstance(rule, KOutOfN) and not rule.prime:
        product = _product([part.p if rule.is_series else part.q for part in inputs], depth)
        rest = _complement(product, depth)
        return Written(rest, product, size, depth) if rule.is_series else Written(product, rest, size, depth)
    if isinstance(rule, KOutOfN) and depth < _DEEP and all(part.p == inputs[0].p for part in inputs):
        return _binomial_sum(rule, inputs[0])._replace(depth=depth)
    kinds = {part.p: part for part in inputs} if depth < _DEEP else {}
    if not 0 < len(kinds) <= min(_MOST_KINDS, rule.arity // 3):
        return _by_pivots(rule, inputs)
    counted = _in_equal_parts(rule, inputs, list(kinds.values()))._replace(depth=depth)
    if rule.arity > MOST_COMPARED:
        return counted
    return min(counted, _by_pivots(rule, inputs), key=lambda written: size_of(written.p))


def _in_equal_parts(rule: Rule, inputs: Sequence[Written], kinds: Sequence[Written]) -> Written:
    """The rule's polynomial in its few different inputs, each of which keeps its own structure."""
    in_failures = {part.p: size_of(part.q) < size_of(part.p) and part.q.is_Symbol for part in kinds}
    symbols = {part.p: sympy.Dummy() for part in kinds}

    def work(arithmetic: Arithmetic) -> Sequence[Any]:
        pmfs = {p: arithmetic.pmf(symbol, in_failures[p]) for p, symbol in symbols.items()}
        return rule.fold(arithmetic.ring, [pmfs[part.p] for part in inputs])

    values = {symbols[part.p]: part.q if in_failures[part.p] else part.p for part in kinds}
    q, p = (side.xreplace(values) for side in Domain.of(symbols.values()).compute(work))
    size = len(sympy.Add.make_args(p)) * sum(part.size for part in kinds)
    check_formula_size(size)
    return Written(q, p, size)


def _by_pivots(rule: Rule, inputs: Sequence[Written]) -> Written:
    if rule.arity > _MOST_PIVOTED or not rule.monotone:
        return _along_diagram(rule, inputs)
    pivots = rule.reduced.order[: 1 if isinstance(rule, KOutOfN) or rule.arity > MOST_COMPARED else None]
    options = [(pivot, [_restricted(rule, pivot, value) for value in (0, 1)]) for pivot in pivots]
    pivot, trees = min(options, key=lambda option: (_rough_size(option[1], inputs), option[0]))
    return _pivoted(inputs[pivot], *(_tree_formula(tree, inputs) for tree in trees))


def _binomial_sum(rule: KOutOfN, part: Written) -> Written:
    n = rule.arity
    shorter = min(range(rule.k, n + 1), range(rule.k), key=len)
    check_formula_size(2 * len(shorter) * part.size)
    total = sympy.Add(*(comb(n, j) * part.p**j * part.q ** (n - j) for j in shorter))
    pair = (1 - total, total) if n in shorter else (total, 1 - total)
    return Written(*pair, 2 * len(shorter) * part.size)


def _restricted(rule: Rule, pivot: int, value: int) -> Circuit:
    builder = Builder(rule.arity)
    fixed = builder.constant(bool(value))
    root = builder.add(rule, [fixed if i == pivot else i for i in range(rule.arity)])
    return best_tree(StructureFunction(builder.circuit(root)))


def _rough_size(trees: Sequence[Circuit], inputs: Sequence[Written]) -> float:
    """The symbols that the trees will take, each counting more the deeper it is nested."""

    def size(rule: Rule, parts: Sequence[float]) -> float:
        return sum(parts) * (1.1 if isinstance(rule, KOutOfN) and not rule.prime else 1.3 ** (rule.arity - 1))

    return sum(tree.evaluate([float(part.size) for part in inputs], size) for tree in trees)


def _pivoted(pivot: Written, low: Written, high: Written) -> Written:
    size = pivot.size * ((low.p != 0) + (high.p != 0)) + low.size + high.size
    check_formula_size(size)
    depth = 1 + max(pivot.depth, low.depth, high.depth)
    if high.p == 1:
        q = _product([pivot.q, low.q], depth)
        return Written(q, _complement(q, depth), size - pivot.size * (low.p != 0), depth)

    def mixed(at_low: Any, at_high: Any) -> Any:
        terms = [_product(pair, depth) for pair in ((pivot.p, at_high), (pivot.q, at_low)) if pair[1] != 0]
        return sympy.Add(*terms) if depth < _DEEP else sympy.Add._from_args(tuple(terms), True)

    return Written(mixed(low.q, high.q), mixed(low.p, high.p), size, depth)


def _along_diagram(rule: Rule, inputs: Sequence[Written]) -> Written:
    check_formula_size(rule.diagram.size / 4)
    diagram = rule.reduced

    def sizes(read: int, lows: list[int], highs: list[int]) -> list[int]:
        return [inputs[read].size + low + high for low, high in zip(lows, highs, strict=True)]

    def formulas(read: int, lows: list[Written], highs: list[Written]) -> list[Written]:
        return [_pivoted(inputs[read], low, high) for low, high in zip(lows, highs, strict=True)]

    check_formula_size(forward(diagram, [0, 0], sizes))
    zero, one = sympy.S.Zero, sympy.S.One
    written: Written = forward(diagram, [Written(one, zero, 0), Written(zero, one, 0)], formulas)
    return written
