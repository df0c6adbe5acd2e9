"""Bodin's bounds, on the modules of a system."""

from __future__ import annotations

from collections.abc import Sequence

from symrel.algebra import PerComponent
from symrel.bounds.budget import reduced_limits
from symrel.bounds.methods.elementary import product_bound
from symrel.bounds.probabilities import Numbers
from symrel.bounds.results import Bounds
from symrel.bounds.sets import Sets
from symrel.bounds.sides import Half, Side, answer, sides_of
from symrel.engine.arithmetic import Pmf
from symrel.engine.structure import Builder, Circuit, StructureFunction
from symrel.errors import TooLargeError, require_choice
from symrel.system import System

_VARIANTS = {"both": "Bodin", "modules": "Bodin, exact organiser", "organiser": "Bodin, exact modules"}


def module_tree(logic: StructureFunction) -> Circuit:
    """The finest modules if they are cheap to find, else those that show in the model."""
    try:
        with reduced_limits():
            return logic.finest[0]
    except TooLargeError:
        return logic.oriented


def _subtree(tree: Circuit, top: int) -> tuple[Circuit, list[int]]:
    """The module at a node, and the components that are its inputs."""
    nodes = [top]
    for node in nodes:
        nodes += tree.gate(node).inputs if node >= tree.size else ()
    leaves = sorted(node for node in nodes if node < tree.size)
    builder = Builder(len(leaves))
    moved = {leaf: index for index, leaf in enumerate(leaves)}
    for node in sorted(node for node in nodes if node >= tree.size):
        moved[node] = builder.add(tree.gate(node).rule, [moved[source] for source in tree.gate(node).inputs])
    return builder.circuit(moved[top]), leaves


def bodin(
    system: System,
    p: PerComponent | None = None,
    using: str = "both",
    *,
    q: PerComponent | None = None,
    bounded: str = "both",
) -> Bounds:
    """Return Esary-Proschan applied in two stages: to the largest modules, and to their organiser (Bodin, 1970).

    The organiser is the structure that joins the modules. Each variant is at least as good as plain Esary-Proschan, and
    "both" is the cheapest and the weakest.

    Parameters
    ----------
    system
        A monotone System.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    using
        The minimal sets to work from: "cuts", "paths" or "both".
    bounded
        The stage that is bounded: "modules" or "organiser", the other being solved exactly, or "both".

    Examples
    --------
    >>> system = sr.k_out_of_n(2, [sr.bridge(), "a", "b"])
    >>> sr.bounds.bodin(system, "1/2", using="cuts", bounded="modules")
    Bodin, exact organiser: 953/2048 <= R
    modules  {1, 2, 3, 4, 5}, {a}, {b}
    """
    require_choice("bounded", bounded, _VARIANTS)
    sides = sides_of(system, p, q, using)
    whole = module_tree(system._structure.logic)

    def half(side: Side) -> Half:
        tree = side.turned(whole)
        if tree.root < tree.size:
            organiser, modules = Circuit(1, (), 0), [_subtree(tree, tree.root)]
        else:
            rule, inputs = tree.gate(tree.root)
            organiser, modules = Circuit.of_rule(rule), [_subtree(tree, node) for node in inputs]

        def stage(name: str, numbers: Numbers, circuit: Circuit, pmfs: Sequence[Pmf]) -> Pmf:
            if bounded in (name, "both") and circuit.gates:
                return product_bound(numbers.over(pmfs), Sets(circuit, 0))
            return numbers.fold(circuit, pmfs)

        def work(numbers: Numbers) -> Pmf:
            if all(len(leaves) == 1 for _, leaves in modules):
                return stage("organiser", numbers, organiser, numbers.of([leaves[0] for _, leaves in modules]))
            inner = [stage("modules", numbers, module, numbers.of(leaves)) for module, leaves in modules]
            return stage("organiser", numbers, organiser, inner)

        return Half(side.value_of(work), None, side.choice(modules=side.named(leaves for _, leaves in modules)))

    return answer(_VARIANTS[bounded], sides, half)
