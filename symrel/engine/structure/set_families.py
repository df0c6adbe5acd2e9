"""The minimal sets of a whole tree: counted, tested and listed without ever being multiplied out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import comb
from operator import add, mul
from typing import Any

import flint

from symrel import limits
from symrel.caching import cached_property
from symrel.engine.bdd import EMPTY_SET, Zdd, all_sets_of_size, minimal_solutions, minimal_solutions_of_any, zdd_of_sets
from symrel.engine.sequences import Same, balanced, set_bits
from symrel.engine.structure.circuit import Circuit
from symrel.engine.structure.rules import NOT, KOutOfN, Rule, constant
from symrel.progress import track

Sizes = tuple[int, int]  # the least size, and a bit mask of the sizes that occur from there on
_MOST_SORTED = 20_000


def _occurs(size: int, sizes: Sizes) -> bool:
    return size >= sizes[0] and bool(sizes[1] >> (size - sizes[0]) & 1)


class SetFamily:
    """The minimal paths (value 1) or cuts (value 0) of an oriented tree, as tuples of components."""

    _is_tree = True

    def __init__(self, tree: Circuit, value: int) -> None:
        if tree.gates and tree.gates[-1].rule is NOT:  # fails with all components working
            tree = Circuit(tree.size, Circuit.of_rule(constant(False)).gates, tree.size)
        self.tree, self.value = tree, value
        self._packed: dict[Rule, Zdd] = {}

    def packed(self, rule: Rule) -> Zdd:
        if rule not in self._packed:
            self._packed[rule] = minimal_sets(rule, self.value)
        return self._packed[rule]

    @cached_property
    def by_size(self) -> dict[int, int]:
        leaves = Same((1, flint.fmpz_poly([1])), self.tree.size)
        least, counts = self.tree.evaluate(leaves, self._count, self._is_tree)
        return {least + extra: int(count) for extra, count in enumerate(counts.coeffs()) if count}

    def _count(self, rule: Rule, inputs: Sequence[tuple[int, Any]]) -> tuple[int, Any]:
        """Counts by size are a power of x times a polynomial, so that huge sizes cost nothing."""
        one = flint.fmpz_poly([1])
        if isinstance(rule, KOutOfN) and rule.all_relevant:
            k = set_size(rule, self.value)
            if isinstance(inputs, Same):
                limits.check("components", min(k, rule.arity - k), "The number of components")
                return k, one * (comb(rule.arity, k) if rule.arity < 1000 else flint.fmpz.bin_uiui(rule.arity, k))
            if k == rule.arity:
                return sum(least for least, _ in inputs), balanced(mul, [counts for _, counts in inputs])
            if k == 1:
                low = min(least for least, _ in inputs)
                return low, balanced(add, [counts.left_shift(least - low) for least, counts in inputs])
        packed = self.packed(rule)
        found = [(0, one * 0), (0, one)]
        for member, without, within in track(packed.nodes(), "Counting sets", len(packed.member)):
            (least, counts), (extra, factor) = found[within], inputs[member]
            least += extra
            if not factor.is_one():
                counts = counts * factor
            if without:
                other, others = found[without]
                if other < least:
                    least, counts = other, others + counts.left_shift(least - other)
                else:
                    counts = counts + others.left_shift(other - least)
            found.append((least, counts))
        return found[packed.root]

    def holds(self, members: set[int]) -> bool:
        """Each module must hold none of the members, or exactly one of its own minimal sets."""
        if not members:
            return 0 in self.by_size
        tree, active, unplaced = self.tree, set(members), set(members) - {self.tree.root}
        for node, (rule, inputs) in enumerate(tree.gates, tree.size):
            if isinstance(inputs, range):
                chosen = {inputs.index(member) for member in members if member in inputs}
            else:
                chosen = {position for position, source in enumerate(inputs) if source in active}
            if chosen:
                if not self._is_minimal(rule, chosen):
                    return False
                unplaced.difference_update(inputs[position] for position in chosen)
                active.add(node)
        return not unplaced

    def _is_minimal(self, rule: Rule, chosen: set[int]) -> bool:
        if isinstance(rule, KOutOfN):
            return len(chosen) == set_size(rule, self.value)
        return self.packed(rule).holds(chosen)

    @cached_property
    def _sizes(self) -> list[list[Sizes]]:
        """For each gate, the sizes that occur below each node of its diagram."""
        tree = self.tree
        tables: list[list[Sizes]] = []
        outputs: dict[int, Sizes] = {}
        for node, (rule, inputs) in enumerate(tree.gates, tree.size):
            packed = self.packed(rule)
            table = [(0, 0), (0, 1)]
            for member, without, within in packed.nodes():
                least, mask = table[within]
                extra, spread = outputs.get(inputs[member], (1, 1))
                least += extra
                if spread != 1:
                    few, many = sorted((mask, spread), key=int.bit_count)
                    mask = 0
                    for offset in set_bits(few):
                        mask |= many << offset
                if without:
                    other, others = table[without]
                    low = min(least, other)
                    least, mask = low, mask << (least - low) | others << (other - low)
                table.append((least, mask))
            tables.append(table)
            outputs[node] = table[packed.root]
        return tables

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        """Smallest first; sets of one size come in the order of the components unless they are very many."""
        for size, count in self.by_size.items():
            sets = self._of_size(size)
            yield from sorted(sets) if count * size <= _MOST_SORTED * 20 else sets

    def _of_size(self, size: int) -> Iterator[tuple[int, ...]]:
        """A depth-first search without dead ends. What is left to choose is a linked list of
        (gate, node, size), and what has been chosen is a linked list too."""
        tree, sizes = self.tree, self._sizes
        if tree.root < tree.size:
            yield (tree.root,)
            return
        packs = [self.packed(gate.rule) for gate in tree.gates]
        stack: list[tuple[Any, Any]] = [(((len(packs) - 1, packs[-1].root, size), None), None)]
        while stack:
            todo, chosen = stack.pop()
            if todo is None:
                members = []
                while chosen:
                    member, chosen = chosen
                    members.append(member)
                yield tuple(sorted(members))
                continue
            (gate, node, wanted), rest = todo
            if node == EMPTY_SET:
                stack.append((rest, chosen))
                continue
            packed, table = packs[gate], sizes[gate]
            if _occurs(wanted, table[packed.without[node]]):
                stack.append((((gate, packed.without[node], wanted), rest), chosen))
            source, within = tree.gates[gate].inputs[packed.member[node]], packed.within[node]
            if source < tree.size:
                if _occurs(wanted - 1, table[within]):
                    stack.append((((gate, within, wanted - 1), rest), (source, chosen)))
                continue
            inner = source - tree.size
            least, mask = table[within]
            for left in (least + offset for offset in set_bits(mask) if least + offset < wanted):
                if _occurs(wanted - left, sizes[inner][packs[inner].root]):
                    later = ((gate, within, left), rest)
                    stack.append((((inner, packs[inner].root, wanted - left), later), chosen))


def set_size(rule: KOutOfN, value: int) -> int:
    return rule.k if value else rule.arity - rule.k + 1


def minimal_sets(rule: Rule, value: int) -> Zdd:
    """The minimal sets of inputs that give the output this value when they alone have it."""
    if isinstance(rule, KOutOfN):
        return all_sets_of_size(set_size(rule, value), rule.arity)
    if (known := rule.known_sets(value)) is not None:
        return zdd_of_sets(known)
    diagram = rule.reduced if value else rule.reduced.reduced(flipped=range(rule.arity), negated=True)
    return minimal_solutions(diagram) if rule.monotone else minimal_solutions_of_any(diagram)
