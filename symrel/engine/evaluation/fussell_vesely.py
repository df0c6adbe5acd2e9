"""For each component, the probability that the rest of some minimal cut set that holds it has failed."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

from symrel import limits
from symrel.engine.arithmetic import Pmf, Ring
from symrel.engine.bdd import Diagram, Zdd, exported, in_manager
from symrel.engine.evaluation.derivatives import chained, rule_gradient
from symrel.engine.sequences import Same, mapped
from symrel.engine.structure import Circuit, KOutOfN, Rule, minimal_sets
from symrel.progress import track


def cut_unions(tree: Circuit, ring: Ring, pmfs: Sequence[Pmf]) -> tuple[Pmf, Sequence[Any]]:
    """Return (q, p) of a monotone tree, and that probability for each component.

    A minimal cut of the tree is one of the top rule with a minimal cut of each member put in, so the
    probabilities of the rules on the way to a component multiply.
    """
    return chained(tree, ring, pmfs, _rule_unions)


def _rule_unions(ring: Ring, rule: Rule, pmfs: Sequence[Pmf]) -> tuple[Pmf, Sequence[Any]]:
    if not isinstance(rule, KOutOfN):
        flipped = mapped(lambda pmf: pmf[::-1], pmfs)
        return rule.fold(ring, pmfs), [ring.sweep(union, flipped)[1] for union in _unions(rule)]
    if rule.is_series:
        return rule.fold(ring, pmfs), Same(ring.one, rule.arity)
    pmf, slopes = rule_gradient(ring, rule, pmfs)
    if not rule.prime:
        return pmf, slopes
    # Every cut of a k-out-of-n gate that holds an input holds a minimal one with it, so this is Q given that it failed.
    return pmf, [pmf[0] + ring.product(own[1], slope) for own, slope in zip(pmfs, slopes, strict=True)]


@lru_cache(maxsize=8)
def _unions(rule: Rule) -> list[Diagram]:
    """For each input, the diagram over failures that says whether the rest of one of its cuts has failed."""
    cuts, order = minimal_sets(rule, 0), rule.reduced.order
    instead = "Criticality importance is close to it where failures are rare, and needs no cut sets."
    limits.check("set_nodes", len(cuts.member) * rule.arity, "The work for Fussell-Vesely importance", instead)
    return in_manager(order, 8 * (rule.reduced.size + len(cuts.member)), partial(_built, cuts, order, rule.arity))


def _built(cuts: Zdd, order: Sequence[int], arity: int, manager: Any, failed: dict[int, Any]) -> list[Diagram]:
    never, nodes = manager.false(), list(enumerate(cuts.nodes(), 2))
    any_cut = [never, manager.true()]
    for _, (member, without, within) in nodes:
        any_cut.append(any_cut[without] | failed[member] & any_cut[within])
    unions, size = [], 0
    for wanted in track(range(arity), "Joining cut sets"):
        holding: dict[int, Any] = {}
        for node, (member, without, within) in nodes:
            if member == wanted:
                holding[node] = any_cut[within]
            elif within in holding:
                holding[node] = holding.get(without, never) | failed[member] & holding[within]
            elif without in holding:
                holding[node] = holding[without]
        unions.append(exported(holding.get(cuts.root, never), order))
        size += unions[-1].size
        limits.check("diagram_nodes", size, "The decision diagrams for Fussell-Vesely importance")
    return unions
