"""The minimal cut sets of a fault tree, by top-down expansion with absorption, and the probability of its top event."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import combinations, count
from math import comb
from typing import Any

import sympy

from symrel.algebra import Sentence, Table, Typeset, name_latex, name_text, set_cell
from symrel.analysis.fault_trees import NamedGates, connective_of, fresh_prefix, plain_tree
from symrel.derivations.diagrams import Drawn
from symrel.derivations.functions import in_order, members, minimal
from symrel.derivations.quantities import component, enumeration, indexed, maths, named, written_sum
from symrel.derivations.sets import disjoint_products, inclusion_exclusion
from symrel.derivations.sheet import Sheet
from symrel.errors import ModelError
from symrel.system import System

Product = tuple[int, ...]  # the nodes of events and gates, perhaps with repeats
_MOST_DRAWN = 30  # events and gates
_MOST_ABSORPTIONS_NAMED = 4
_MOST_FOR_INCLUSION_EXCLUSION = 3
_KINDS = {"or": "an OR gate", "and": "an AND gate", "null": "a gate with one input"}


def _mask(product: Product) -> int:
    return sum(1 << node for node in set(product))


class _Tree:
    """Each node has a name, and an indicator that is 1 if its event occurs."""

    def __init__(self, system: System, sheet: Sheet) -> None:
        sheet.require(size := len(system.components))
        self.is_as_written = system._description.tree is not None
        tree = system._description.tree or NamedGates(system._structure.logic.circuit, {})
        sheet.require(len(tree.order))
        tree = plain_tree(tree, lambda rule, _: bool(connective_of(rule)[0]))
        sheet.require(2 * len(tree.order))
        self.circuit, self.sheet, self.gates = tree.circuit, sheet, tree.order
        if not system.is_monotone or any(self._kind(node)[0] in ("not", "xor", "xnor") for node in self.gates):
            raise ModelError(
                "Cut sets are expanded only in a tree without negations, and this one has some.",
                advice="Use the method 'modules' for the probability, or ask prime_implicants().",
            )
        taken = [*system.components, *tree.names.values()]
        prefix, numbers = fresh_prefix("g", taken).upper(), count(1)
        self.names = {node: _event(name) for node, name in enumerate(system.components)}
        self.made_up = [node for node in self.gates if node not in tree.names]
        for node in self.gates:
            is_top = node == self.circuit.root and "TOP" not in taken
            self.names[node] = _event(tree.names.get(node) or ("TOP" if is_top else f"{prefix}{next(numbers)}"))
        self.values = dict(enumerate(system.symbols("x").values()))
        for node in sorted(self.gates):
            self.values[node] = self._value(self.inputs(node))
        self.size = size

    def _kind(self, node: int) -> tuple[str, int]:
        return connective_of(self.circuit.gate(node).rule)

    def inputs(self, node: int) -> list[Product]:
        """A gate as a sum of products."""
        (kind, k), inputs = self._kind(node), self.circuit.gate(node).inputs
        if kind in ("true", "false"):
            return [()] * (kind == "true")
        self.sheet.require(comb(len(inputs), k))
        return list(combinations(inputs, k))

    def described(self, node: int) -> Sentence:
        (kind, k), name = self._kind(node), self.names[node]
        if kind in ("true", "false"):
            return Sentence.of("{} is a house event that is {}.", name, kind)
        inputs = self.circuit.gate(node).inputs
        what = _KINDS.get(kind, f"a {k}-out-of-{len(inputs)} gate")
        if node == self.circuit.root:
            return Sentence.of("The top event {} is {}.", name, what)
        if len(products := self.inputs(node)) > 10:
            return Sentence.of("{} is {} on {}.", name, what, enumeration(self.names[own] for own in inputs))
        terms = Sentence.joined(map(self.product, products), " + ")
        return Sentence.of("{} is {}, so {} = {}.", name, what, name, terms)

    def _value(self, products: Iterable[Product]) -> Any:
        """The indicators of gates stay named, so that a shared gate is held once."""
        return 1 - sympy.Mul(*(1 - sympy.Mul(*(self.values[node] for node in own)) for own in products))

    def product(self, nodes: Product) -> Typeset:
        names = [self.names[node] for node in nodes] or [maths("1")]
        return Typeset("*".join(own.plain for own in names), r" \cdot ".join(own.latex for own in names))

    def sum(self, products: Sequence[Product]) -> Any:
        self.sheet.spend(len(products) // 2)
        return written_sum(list(map(self.product, products)) or [maths("0")], self._value(products))


def _event(name: Any) -> Typeset:
    """A name that cannot be taken for a number or for a formula."""
    written = name_text(name)
    if written.isascii() and written.isdigit():
        return indexed("X", written)
    is_clear = re.fullmatch(r"[^\W\d][\w.-]*|\[.*\]|\(.*\)", written)
    return component(name) if is_clear else Typeset(f"[{written}]", f"[{name_latex(name)}]")


def _simplified(tree: _Tree, products: Sequence[Product]) -> tuple[list[Product], list[Sentence]]:
    """The products that are left by the idempotent and absorption laws, and what each law did."""
    once = [tuple(dict.fromkeys(own)) for own in products]
    distinct = {_mask(own): own for own in reversed(once)}
    kept, remarks = set(minimal(distinct)), []
    if once != list(products) or len(distinct) < len(once):
        what = ["factors"] * (once != list(products)) + ["terms"] * (len(distinct) < len(once))
        remarks.append(Sentence.of("Remove repeated {} by the idempotent law.", " and ".join(what)))
    absorbed: dict[int, list[Typeset]] = {}
    for mask in (ordered := list(dict.fromkeys(map(_mask, once)))):
        if mask not in kept:
            smaller = next(own for own in ordered if own in kept and own & mask == own)
            absorbed.setdefault(smaller, []).append(tree.product(distinct[mask]))
    if len(distinct) - len(kept) > _MOST_ABSORPTIONS_NAMED:
        remarks.append(Sentence.of("The absorption law removes {} terms.", str(len(distinct) - len(kept))))
    elif absorbed:
        each = (
            Sentence.of("{} absorbs {}", tree.product(distinct[m]), enumeration(own)) for m, own in absorbed.items()
        )
        remarks.append(Sentence.of("By the absorption law, {}.", Sentence.joined(each, "; ")))
    return [distinct[mask] for mask in ordered if mask in kept], remarks


def _expanded(system: System, sheet: Sheet) -> tuple[list[int], Sentence]:
    """Write the steps. The cut sets are returned as masks, with the sentences that introduce the notation."""
    tree = _Tree(system, sheet)
    root = tree.circuit.root
    products: list[Product] = [(root,)]
    top = named(tree.names[root] if root >= tree.size else "TOP", tree.values[root])
    is_drawn = tree.is_as_written and tree.size + len(tree.gates) <= _MOST_DRAWN
    picture = Drawn(system, "The fault tree.") if is_drawn else None
    for gate in _parents_first(tree):
        if not any(gate in own for own in products):  # it was absorbed
            continue
        inputs = tree.inputs(gate)
        sheet.require(sum(len(inputs) if gate in own else 1 for own in products))
        expanded: list[Product] = []
        for own in products:
            at = own.index(gate) if gate in own else None
            expanded += [own] if at is None else [(*own[:at], *part, *own[at + 1 :]) for part in inputs]
        products, remarks = _simplified(tree, expanded)
        action = "Substitute this and multiply out." if len(inputs) > 1 else "Substitute this."
        sentence = Sentence.joined([tree.described(gate), *[action] * (gate != root), *remarks], " ")
        sides = [tree.sum(own) for own in ([expanded, products] if remarks else [products])]
        sheet.step(sentence, top, *sides, illustration=picture if gate == root else None)
    masks = in_order(map(_mask, products))
    rows = [
        (indexed("C", j), mask.bit_count(), set_cell(component(system.components[i]) for i in members(mask)))
        for j, mask in enumerate(masks, 1)
    ]
    closing = "Only basic events remain, and no term contains another, so each term is a minimal cut set."
    sheet.step(
        closing if masks else "The top event cannot occur, so there is no cut set.",
        top,
        tree.sum([tuple(members(mask)) for mask in masks]),
        table=Table(["cut set", "order", "basic events"], rows) if rows else None,
    )
    return masks, _notation(tree, system)


def _parents_first(tree: _Tree) -> list[int]:
    """Level by level, but each gate after all those that use it, so that it is expanded only once."""
    depth = dict.fromkeys(tree.gates, 0)
    for gate in sorted(tree.gates, reverse=True):
        for node in tree.circuit.gate(gate).inputs:
            if node in depth:
                depth[node] = max(depth[node], depth[gate] + 1)
    return sorted(tree.gates, key=depth.__getitem__)


def _notation(tree: _Tree, system: System) -> Sentence:
    sentences = [
        Sentence.of(
            "Start from the top event, and replace each gate by its inputs until only basic events remain. In "
            "Boolean algebra a sum means OR and a product means AND. Simplify by the idempotent law, {} and {}, and "
            "by the absorption law, {}.",
            *(maths("X*X = X", r"X \cdot X = X"), maths("X + X = X"), maths("X + X*Y = X", r"X + X \cdot Y = X")),
        )
    ]
    if not tree.is_as_written:
        sentences.append(
            Sentence.of("The top event is the failure of the system, and each basic event is that of a component.")
        )
    if any(name_text(name).isdigit() for name in system.components):
        sentences.append(Sentence.of("{} stands for the basic event with the number {}.", maths("X_i"), maths("i")))
    if set(tree.made_up) - {tree.circuit.root}:
        sentences.append(Sentence.of("Gates that have no name in the model are numbered."))
    return Sentence.joined(sentences, " ")


def cut_sets(system: System, sheet: Sheet) -> list[int]:
    masks, sheet.notation = _expanded(system, sheet)
    return masks


def top_event(system: System, sheet: Sheet) -> Any:
    """The cut sets, the probability Q that one of them occurs, and last R = 1 - Q."""
    masks, notation = _expanded(system, sheet)
    sheet.by_failures, sheet.are_events = sheet.by_failures or sheet.are_numbers, True
    method = inclusion_exclusion if len(masks) <= _MOST_FOR_INCLUSION_EXCLUSION else disjoint_products
    found = method(system, sheet, "cuts")
    probability = "A cut set fails when all its basic events occur, and {} is the probability of the top event."
    sheet.setting = Sentence.of("{} {}", notation, Sentence.of(probability, maths("Q")))
    return found
