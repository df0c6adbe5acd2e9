"""The finest modular decomposition of a monotone function (Birnbaum and Esary, 1965)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial, reduce
from operator import and_
from typing import Any

import numpy as np
from oxidd.util import BooleanOperator

from symrel import limits
from symrel.engine.bdd import Diagram, Integers, backward, exported, forward, imported, in_chunks, in_manager
from symrel.engine.structure.circuit import Builder, Circuit
from symrel.engine.structure.colouring import PRIME, candidate_modules, random_points
from symrel.engine.structure.normal_form import compacted
from symrel.engine.structure.rules import DiagramRule, KOutOfN, Rule, k_out_of_n_gate
from symrel.engine.structure.set_lists import tree_of_sets
from symrel.engine.structure.simplify import flattened

_MOST_INPUTS = 1000


def finest(tree: Circuit) -> tuple[Circuit, bool]:
    """Split every rule of a monotone tree with relevant inputs; say whether none was too large to search."""
    if all(_is_settled(gate.rule) for gate in tree.gates):
        return tree, True
    builder = Builder(tree.size)
    complete = True

    def refine(rule: Rule, inputs: Sequence[int]) -> int:
        nonlocal complete
        parts = parts_of(rule)
        complete &= parts is not None
        return builder.include(parts or Circuit.of_rule(rule), inputs)

    root = tree.evaluate(range(tree.size), refine, is_tree=True)
    return flattened(builder.circuit(root)), complete


def _is_settled(rule: Rule) -> bool:
    return rule.prime or isinstance(rule, KOutOfN)


def parts_of(rule: Rule) -> Circuit | None:
    """The finest tree of one monotone rule whose inputs all matter, or None if it is too large."""
    if _is_settled(rule):
        return Circuit.of_rule(rule)
    if rule.arity > _MOST_INPUTS:
        return None
    for value in (0, 1):
        if (sets := rule.known_sets(value)) is not None:
            tree = tree_of_sets([tuple(members) for members in sets], rule.arity, value)
            if not all(_is_settled(gate.rule) for gate in tree.gates):
                return None
            return Circuit.of_rule(rule) if len(tree.gates) == 1 and not _is_k_out_of_n(tree) else tree
    if rule.reduced.size * rule.arity > limits.get("module_search"):
        return None
    for point in random_points(rule.arity):
        steps = candidate_modules(*_derivatives(rule.reduced, point))
        if steps is not None and len(steps) == 1:
            return Circuit.of_rule(_as_k_out_of_n(rule.reduced) or rule)
        contract = partial(_contract, rule.reduced, steps or [])
        if steps and (found := in_manager(rule.reduced.order, rule.reduced.size, contract)):
            return found
    raise AssertionError("unreachable")


def _is_k_out_of_n(tree: Circuit) -> bool:
    return isinstance(tree.gates[0].rule, KOutOfN)


def _derivatives(diagram: Diagram, point: Integers) -> tuple[Integers, Integers]:
    """The gradient and Hessian of the multilinear form at a point, modulo the prime."""
    n, inputs, gaps = len(point), diagram.order[::-1], {}

    def values(read: int, below: Integers) -> Any:
        gaps[read] = (below[1] - below[0]) % PRIME
        return (below[0] + gaps[read] * point[read]) % PRIME

    forward(diagram, np.arange(2), values)
    reach = dict(backward(diagram, 1, np.column_stack([1 - point, point]), PRIME))

    def columns(chunk: slice) -> Integers:
        """Carry up each node's derivatives by some inputs. Each pair of inputs is met at the upper one."""
        found, column_of = (
            np.zeros((n, chunk.stop - chunk.start), np.int64),
            {i: j for j, i in enumerate(inputs[chunk])},
        )

        def slopes(read: int, below: Integers) -> Any:
            change = below[1] - below[0]
            found[read] = (change * reach[read][:, None] % PRIME).sum(axis=0) % PRIME
            mixed = (below[0] + change * point[read]) % PRIME
            if read in column_of:
                mixed[:, column_of[read]] = gaps[read]
            return mixed

        forward(diagram, np.zeros((2, found.shape[1]), np.int64), slopes, "Searching for modules")
        return found

    gradient, hessian = np.zeros(n, np.int64), np.zeros((n, n), np.int64)
    gradient[inputs] = [(reach[read] * gaps[read] % PRIME).sum() % PRIME for read in inputs]
    hessian[:, inputs] = in_chunks(diagram, len(inputs), 2 * diagram.slots, columns, cost=0)
    return gradient, hessian + hessian.T


def _contract(diagram: Diagram, steps: list[list[int]], manager: Any, variables: dict[int, Any]) -> Circuit | None:
    """Replace each module by one variable, after checking that this loses nothing; None if it does."""
    builder = Builder(len(diagram.layers))
    nodes = list(range(builder.size))
    order = diagram.order
    function = imported(diagram, manager, variables)

    def given(literals: list[Any], reads: list[int]) -> Any:
        cube, support = (reduce(and_, part, manager.true()) for part in (literals, map(variables.get, reads)))
        return function.apply_exists(BooleanOperator.AND, cube, support)

    for children in steps:
        up = given([variables[child] for child in children], children)
        down = given([~variables[child] for child in children], children)
        critical = dict(zip(order, (up & ~down).pick_cube(), strict=True))
        others = [read for read in reversed(order) if read not in children]
        inner = given([variables[i] if critical[i] else ~variables[i] for i in others], others)
        if inner.ite(up, down) != function:
            return None
        function = variables[children[0]].ite(up, down)
        local, used = compacted(exported(inner, order))
        rule = _as_k_out_of_n(local) or DiagramRule(local, len(used), monotone=True, prime=True)
        nodes[children[0]] = builder.add(rule, [nodes[read] for read in used])
    return builder.circuit(nodes[0])


def _as_k_out_of_n(reduced: Diagram) -> Rule | None:
    """Recognise k-out-of-n: the number of working inputs alone decides where each path leads."""
    n = len(reduced.layers)
    nodes = [reduced.root]  # by the number of working inputs so far
    for _, targets, first in reversed(reduced.layers):
        moves = [targets[:, node - first].tolist() if node >= first else [node, node] for node in nodes]
        nodes = [low for low, _ in moves] + [moves[-1][1]]
        if any(high != node for (_, high), node in zip(moves, nodes[1:], strict=True)):
            return None
    return k_out_of_n_gate(nodes.index(1), n)
