"""Structures given by a list of path or cut sets, split into modules without any diagram."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import comb

import numpy as np

from symrel import limits
from symrel.engine.bdd import Integers
from symrel.engine.structure.circuit import Builder, Circuit
from symrel.engine.structure.colouring import PRIME, candidate_modules, random_points
from symrel.engine.structure.compilation import CircuitRule
from symrel.engine.structure.rules import Rule, k_out_of_n_gate
from symrel.engine.structure.simplify import join, junction

Members = tuple[int, ...]
_MOST_SEARCHED = 1000
_CHUNK = 20_000


class SetListRule(CircuitRule):
    """The function with these minimal paths (value 1) or cuts (value 0), which cover all inputs."""

    all_relevant = True

    def __init__(self, sets: Sequence[Members], arity: int, value: int, prime: bool = False) -> None:
        self.sets, self.value, self.prime = sets, value, prime
        super().__init__(two_levels(sets, arity, value))

    def dual(self) -> Rule:
        return SetListRule(self.sets, self.arity, 1 - self.value, self.prime)

    def known_sets(self, value: int) -> Iterable[Sequence[int]] | None:
        return self.sets if value == self.value else None


def two_levels(sets: Iterable[Sequence[int]], size: int, value: int) -> Circuit:
    """A parallel of series for paths (value 1), a series of parallels for cuts (value 0)."""
    builder = Builder(size)
    return builder.circuit(join(builder, not value, [join(builder, bool(value), members) for members in sets]))


def minimal_among(sets: Iterable[Iterable[int]]) -> list[Members]:
    """Drop repeated sets and those that contain another; keep the order of the rest."""
    distinct = list(dict.fromkeys(tuple(sorted(set(members))) for members in sets))
    if len({len(members) for members in distinct}) <= 1:
        return distinct
    if () in distinct:
        return [()]
    holders: dict[int, list[int]] = defaultdict(list)
    for position, members in enumerate(distinct):
        for member in members:
            holders[member].append(position)
    masks = {member: (positions[0], _bits(positions)) for member, positions in holders.items()}
    dropped = 0
    for position, members in enumerate(distinct):
        start = max(masks[member][0] for member in members)
        supersets = -1
        for member in members:
            supersets &= masks[member][1] >> (start - masks[member][0])
        if supersets.bit_count() > 1:
            dropped |= (supersets << start) ^ (1 << position)
    flags = bin(dropped)[:1:-1].ljust(len(distinct), "0")
    return [members for members, flag in zip(distinct, flags, strict=True) if flag == "0"]


def _bits(positions: list[int]) -> int:
    """The positions as a bit mask that starts at the first of them."""
    flags = np.zeros(positions[-1] - positions[0] + 1, dtype=bool)
    flags[np.array(positions) - positions[0]] = True
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def two_level_tree(circuit: Circuit) -> Circuit | None:
    """Return the tree of a circuit that only lists sets, or None for any other circuit."""
    top = circuit.gate(circuit.root)
    is_series = junction(top.rule)
    inner = [circuit.gate(node) for node in top.inputs if node >= circuit.size]
    if is_series is None or any(junction(gate.rule) is not (not is_series) for gate in inner):
        return None
    sets = []
    for node in top.inputs:
        members, stack = [], [node]
        while stack:
            source = stack.pop()
            if source < circuit.size:
                members.append(source)
            elif junction(circuit.gate(source).rule) is (not is_series) and len(stack) < circuit.size:
                stack += circuit.gate(source).inputs
            else:
                return None
            if len(members) > 2 * circuit.size:
                return None
        sets.append(members)
    return tree_of_sets(minimal_among(sets), circuit.size, int(not is_series))


def tree_of_sets(sets: Sequence[Members], size: int, value: int) -> Circuit:
    """Return the finest tree of the function with these minimal sets, if it is small enough to search."""
    used = sorted({member for members in sets for member in members})
    position = {member: index for index, member in enumerate(used)}
    sets = [tuple(position[member] for member in members) for members in sets]
    builder = Builder(size)
    if len(used) < 2:
        return builder.circuit(builder.include(two_levels(sets, len(used), value), used))
    if len(used) > _MOST_SEARCHED or len(sets) * len(used) > limits.get("module_search"):
        return builder.circuit(builder.add(SetListRule(sets, len(used), value), used))
    for point in random_points(len(used)):
        steps = candidate_modules(*_derivatives(sets, point))
        if steps is not None and (root := _contract(builder, sets, steps, used, value)) is not None:
            return builder.circuit(root)
    raise AssertionError("unreachable")


def _derivatives(sets: Sequence[Members], point: Integers) -> tuple[Integers, Integers]:
    """The derivatives of the sum of the sets' monomials, each times its variables, which cancel."""
    hessian = np.zeros((len(point), len(point)), dtype=np.int64)
    for start in range(0, len(sets), _CHUNK):
        chunk = sets[start : start + _CHUNK]
        incidence = np.zeros((len(chunk), len(point)))
        rows = np.repeat(np.arange(len(chunk)), [len(members) for members in chunk])
        incidence[rows, [member for members in chunk for member in members]] = 1
        monomials = np.ones(len(chunk), dtype=np.int64)
        for column, value in zip(incidence.T, point.tolist(), strict=True):
            monomials[column > 0] = monomials[column > 0] * value % PRIME
        # These sums stay below 2**53, so floats hold them exactly.
        hessian = (hessian + ((incidence.T * monomials) @ incidence).astype(np.int64)) % PRIME
    return hessian.diagonal(), hessian


def _contract(
    builder: Builder, sets: Sequence[Members], steps: list[list[int]], leaves: Sequence[int], value: int
) -> int | None:
    """Replace each module by one member, after the test of Birnbaum and Esary; None if it fails."""
    nodes = list(leaves)
    masks = {sum(1 << member for member in members) for members in sets}
    for children in steps:
        module = sum(1 << child for child in children)
        meeting = [mask for mask in masks if mask & module]
        inside, outside = {mask & module for mask in meeting}, {mask & ~module for mask in meeting}
        if len(inside) * len(outside) != len(meeting):
            return None
        masks.difference_update(meeting)
        masks.update(mask | 1 << children[0] for mask in outside)
        ordered = sorted(children)
        local = sorted(tuple(i for i, child in enumerate(ordered) if mask >> child & 1) for mask in inside)
        rule = as_k_out_of_n(local, len(ordered), value) or SetListRule(local, len(ordered), value, prime=True)
        nodes[children[0]] = builder.add(rule, [nodes[child] for child in ordered])
    return nodes[0]


def as_k_out_of_n(sets: Sequence[Sequence[int]], arity: int, value: int) -> Rule | None:
    k = len(sets[0])
    if len(sets) == comb(arity, k) and all(len(members) == k for members in sets):
        return k_out_of_n_gate(k if value else arity - k + 1, arity)
    return None
