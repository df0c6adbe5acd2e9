"""Trees in a normal form: what is constant or irrelevant is gone, and negations have moved to the root."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from symrel import limits
from symrel.engine.bdd import Diagram, forward, in_manager
from symrel.engine.sequences import Computed, Same
from symrel.engine.structure.circuit import Builder, Circuit
from symrel.engine.structure.rules import NOT, DiagramRule, KOutOfN, Rule, k_out_of_n_gate
from symrel.engine.structure.simplify import flattened


class _Output(NamedTuple):
    node: int | None  # None for the constant that works
    negated: bool


class _Falls(Exception):
    """Repairing some component can stop the system."""


def oriented(tree: Circuit) -> Circuit:
    """Return an equivalent tree without constant inputs, where every gate but a negation at the root
    works if all components do, and where every rule's ``monotone`` is the truth."""
    rules = [gate.rule for gate in tree.gates]
    if all(rule.monotone and rule.arity and (rule.all_relevant or _varies(rule)) for rule in rules):
        return tree
    limits.check("components", tree.size, "The number of components")
    builder = Builder(tree.size)
    node, negated = tree.evaluate(
        Computed(lambda leaf: _Output(leaf, False), tree.size), partial(_orient, builder), is_tree=True
    )
    if node is None:
        return builder.circuit(builder.constant(not negated))
    return flattened(builder.circuit(builder.negation(node) if negated else node))


def _varies(rule: Rule) -> bool:
    return rule.works(Same(1, rule.arity)) and not rule.works(Same(0, rule.arity))


def _orient(builder: Builder, rule: Rule, inputs: Sequence[_Output]) -> _Output:
    if rule is NOT:
        return _Output(inputs[0].node, not inputs[0].negated)
    fixed = {i: int(not negated) for i, (node, negated) in enumerate(inputs) if node is None}
    flipped = [i for i, (node, negated) in enumerate(inputs) if node is not None and negated]
    nodes = [node for node, _ in inputs if node is not None]
    if isinstance(rule, KOutOfN):
        rule, fixed = k_out_of_n_gate(rule.k - sum(fixed.values()), len(nodes)), {}
        inputs = [output for output in inputs if output.node is not None]
        flipped = [i for i, output in enumerate(inputs) if output.negated]
    if rule.monotone and not fixed and len(flipped) in (0, len(nodes)):
        if not _varies(rule):
            return _Output(None, not rule.works(Same(1, rule.arity)))
        if len(nodes) == 1:
            return inputs[0]
        return _Output(builder.add(rule.dual() if flipped else rule, nodes), bool(flipped))
    negated = not rule.works([int(not output.negated) for output in inputs])
    diagram, used = compacted(rule.diagram.reduced(fixed, flipped, negated))
    if len(used) <= 1:
        return _Output(inputs[used[0]].node if used else None, negated)
    table = DiagramRule(diagram, len(used), (rule.monotone and not flipped) or is_monotone(diagram))
    return _Output(builder.add(table, [inputs[i].node or 0 for i in used]), negated)


def compacted(reduced: Diagram) -> tuple[Diagram, list[int]]:
    """Number the inputs that a reduced diagram reads from 0, and list what they were."""
    used = sorted(reduced.order)
    position = {read: index for index, read in enumerate(used)}
    return replace(reduced, layers=[layer._replace(input=position[layer.input]) for layer in reduced.layers]), used


def is_monotone(reduced: Diagram) -> bool:
    """A function is monotone if, at every node, working at 0 implies working at 1."""

    def check(manager: Any, variables: dict[int, Any]) -> bool:
        def mix(read: int, lows: list[Any], highs: list[Any]) -> list[Any]:
            if any(high.imp_strict(low).satisfiable() for low, high in zip(lows, highs, strict=True)):
                raise _Falls
            return list(map(variables[read].ite, highs, lows))

        forward(reduced, [manager.false(), manager.true()], mix, "Testing monotonicity")
        return True

    with suppress(_Falls):
        return in_manager(reduced.order, reduced.size, check)
    return False


def relevant(tree: Circuit) -> Circuit:
    """Drop the inputs that do not matter from an oriented tree."""
    if all(gate.rule.all_relevant or not gate.inputs for gate in tree.gates):
        return tree
    builder = Builder(tree.size)

    def keep(rule: Rule, inputs: Sequence[int]) -> int:
        if rule.all_relevant or len(rule.reduced.layers) == rule.arity:
            return builder.add(rule, inputs)
        diagram, used = compacted(rule.reduced)
        if len(used) == 1:
            return inputs[used[0]]
        return builder.add(DiagramRule(diagram, len(used), rule.monotone), [inputs[i] for i in used])

    return flattened(builder.circuit(tree.evaluate(range(tree.size), keep, is_tree=True)))
