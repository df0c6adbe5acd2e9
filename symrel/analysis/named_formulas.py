"""The reliability with a name for each part that is used twice, so that its length is that of the diagram."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import S

from symrel import limits
from symrel.algebra import Abbreviated, check_formula_size, complement_symbol, numbered, to_sympy
from symrel.analysis.formulas import MOST_COMPARED, Written, best_tree, nested_formula, rule_formula
from symrel.analysis.probabilities import Probabilities
from symrel.engine.bdd import forward
from symrel.engine.structure import NOT, KOutOfN, Rule, Structure, all_of, any_of
from symrel.progress import track

_LONGEST_INLINE = 8  # symbols in a part that needs no name
_LONGEST_PRODUCT = 40  # compilers recurse over the factors of a product


@dataclass(eq=False, slots=True)
class _Node:
    read: int
    low: _Node | None = None
    high: _Node | None = None
    uses: int = 0
    formula: Any = None
    size: int = 0


def _times(a: Any, b: Any) -> Any:
    """sympy's own product would take most of the time, to find an order that the printer does not use."""
    return a if b is S.One else sympy.Mul._from_args((*sympy.Mul.make_args(a), *sympy.Mul.make_args(b)), True)


class _Namer:
    def __init__(self, taken: set[str]) -> None:
        self.taken, self.where = taken, dict[Any, Any]()
        self.labels: Iterator[Any] = numbered("R", taken)
        self._parts: dict[Any, Written] = {}

    def name(self, formula: Any) -> Any:
        label = next(self.labels)
        self.where[label] = formula
        return label

    def leaf(self, value: Any, is_failure: bool) -> Written:
        other = complement_symbol(value)
        if other is None or other.name in self.taken:
            other = 1 - value
        else:
            self.where[other] = 1 - value
        return Written(*((value, other) if is_failure else (other, value)), int(not value.is_Number))

    def part(self, written: Written) -> Written:
        """One symbol for a module. Equal modules share it."""
        if written.p.is_Atom or written.q.is_Atom:
            return written
        if written.p not in self._parts:
            label = self.name(written.p)
            self._parts[written.p] = Written(1 - label, label, 1)
        return self._parts[written.p]

    def rule(self, rule: Rule, inputs: Sequence[Written]) -> Written:
        if rule is NOT:
            return rule_formula(rule, inputs)
        if isinstance(rule, KOutOfN) and not rule.prime and inputs:
            gate = all_of if rule.is_series else any_of
            parts = [self.part(part) if part.size > _LONGEST_INLINE else part for part in inputs]
            while len(parts) > _LONGEST_PRODUCT and len(set(parts)) > _LONGEST_PRODUCT:
                runs = (parts[i : i + _LONGEST_PRODUCT] for i in range(0, len(parts), _LONGEST_PRODUCT))
                parts = [self.part(rule_formula(gate(len(run)), run)) for run in runs]
            return rule_formula(gate(len(parts)), parts)
        parts = list(map(self.part, inputs))
        if rule.arity <= MOST_COMPARED - 2 or len(set(parts)) == 1:
            return rule_formula(rule, parts)
        return self._along_diagram(rule, parts)

    def _along_diagram(self, rule: Rule, inputs: Sequence[Written]) -> Written:
        check_formula_size(rule.diagram.size / 4)
        check_formula_size(4 * rule.reduced.size)
        nodes: list[_Node] = []

        def listed(read: int, lows: list[_Node], highs: list[_Node]) -> list[_Node]:
            for below in (*lows, *highs):
                below.uses += 1
            nodes.extend(layer := [_Node(read, low, high) for low, high in zip(lows, highs, strict=True)])
            return layer

        root = forward(rule.reduced, [_Node(0, formula=S.Zero), _Node(0, formula=S.One)], listed)
        for node in track(nodes, "Naming"):
            assert node.low and node.high
            pivot = inputs[node.read]
            branches = [
                (weight, below)
                for weight, below in ((pivot.p, node.high), (pivot.q, node.low))
                if below.formula is not S.Zero and weight is not S.Zero
            ]
            terms = [
                weight * below.formula if weight.is_Number else _times(weight, below.formula)
                for weight, below in branches
            ]
            if any(term.is_Add or term.is_Number for term in terms):
                node.formula = sympy.Add(*terms)
            else:
                node.formula = sympy.Add._from_args(tuple(terms), True)
            node.size = sum(1 + below.size for _, below in branches)
            if node is not root and not node.formula.is_Atom and (node.uses > 1 or node.size > _LONGEST_INLINE // 2):
                node.formula, node.size = self.name(node.formula), 1
        return Written(1 - root.formula, root.formula, root.size)


def _symbols(formula: Any) -> list[Any]:
    found, stack = [], [formula]
    while stack:
        node = stack.pop()
        found += [node] * node.is_Symbol
        stack += node._args
    return found


def named_formula(structure: Structure, given: Probabilities) -> Abbreviated:
    if not given.domain.is_formula or given.domain.is_rational:
        return Abbreviated(sympy.sympify(nested_formula(structure, given)[1], strict=True), {})
    limits.check("components", structure.size, "The number of components")
    namer = _Namer({symbol.name for symbol in given.domain.symbols})
    known = {value: namer.leaf(to_sympy(value), given.are_failures) for value in dict.fromkeys(given.values)}
    leaves = [known[value] for value in given.values]
    main = best_tree(structure.logic).evaluate(leaves, namer.rule, is_tree=True).p
    needed = set(_symbols(main))
    for name, definition in reversed(namer.where.items()):
        if name in needed:
            needed.update(_symbols(definition))
    return Abbreviated(main, {name: definition for name, definition in namer.where.items() if name in needed})
