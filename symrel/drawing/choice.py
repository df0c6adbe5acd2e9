"""Which picture suits what."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from symrel import limits
from symrel.algebra import read_count
from symrel.analysis import Comparison, ComparisonTable, Module, comparison_table
from symrel.drawing.automata import automaton_diagram
from symrel.drawing.blocks import block_diagram
from symrel.drawing.chains import chain_diagram
from symrel.drawing.event_trees import event_tree_diagram
from symrel.drawing.fault_trees import events_of, fault_tree_diagram
from symrel.drawing.hasse import hasse_diagram
from symrel.drawing.lattices import lattice_diagram, line_diagram
from symrel.drawing.networks import grid_diagram, network_diagram
from symrel.drawing.outline import Outline, outline_of
from symrel.drawing.panels import stacked
from symrel.drawing.rendering import Drawing, Picture, printable
from symrel.drawing.trees import tree_diagram
from symrel.engine.automata import Automaton
from symrel.engine.structure import Structure
from symrel.errors import ModelError, SymrelError, listed, require_choice, shown

KINDS = (
    "blocks",
    "tree",
    "fault-tree",
    "event-tree",
    "network",
    "line",
    "ring",
    "lattice",
    "automaton",
    "chain",
    "hasse",
)
_MOST_PREVIEWED, _LARGEST_PREVIEW = 30, 1200  # components; points
_MOST_IN_KEY = 60
_WITH_DEPTH = ("blocks", "tree", "fault-tree")
PRIMES = ("auto", "box", "paths", "cuts", "gates")
_KIND_OF_BUILDER = {
    **dict.fromkeys(("consecutive", "k_within", "m_consecutive", "from_patterns", "weighted_consecutive"), "line"),
    **dict.fromkeys(("from_graph", "grid"), "network"),
    "consecutive_2d": "lattice",
}


def draw(
    subject: Any,
    kind: str | None = None,
    *,
    depth: int | None = None,
    prime: str = "auto",
    order: str | None = None,
    caption: bool = True,
    pos: Mapping[Any, Any] | str | None = None,
) -> Picture:
    """Return a Picture of a System, a Module, a Family's automaton, a Markov model, or the order among systems.

    A system with several failure modes or levels is drawn as its binary systems, one below the other.

    Parameters
    ----------
    subject
        What to draw. A list or a mapping of systems gives their "hasse" diagram, and an EventTree its "event-tree".
    kind
        By default a system is drawn as it was built: as a "fault-tree", "network", "line", "ring" or "lattice", or else
        as "blocks". Every system also has the kinds "blocks", "tree" and "fault-tree".
    depth
        How many levels of modules, gates or forks to open; by default as many as fit a page.
    prime
        How blocks show a prime module: as a "box", or by its "paths" or "cuts"; "gates" shows the model as it was
        written.
    order
        The stochastic order of a Hasse diagram; by default "st".
    caption
        Whether to write the sentences under the picture.
    pos
        A mapping from a network's nodes to points (x, y), as in networkx. By default its own coordinates are used if it
        has any, and "auto" ignores them.

    Examples
    --------
    >>> import symrel as sr
    >>> sr.draw("pump" & sr.k_out_of_n(2, ["a", "b", "c"])).labels
    ('pump', 'a', 'b', 'c', '2/3')
    >>> sr.draw(sr.consecutive(2, 8, circular=True)).kind
    'ring'
    """
    require_choice("prime", prime, PRIMES)
    depth = None if depth is None else read_count(depth, "depth", 0)
    if hasattr(type(subject), "_panels"):  # several modes or levels
        if caption and hasattr(type(subject), "numbered") and subject._structure.size <= _MOST_IN_KEY:
            subject = subject.numbered()  # so that the caption calls the links as the panels do
        each = partial(draw, kind=kind, depth=depth, prime=prime, order=order, caption=caption, pos=pos)
        return Picture._of(*stacked(subject, each), bool(caption))
    if type(subject).__name__ == "EventTrees":
        if len(subject) > 1:
            first = shown(next(iter(subject)))
            raise ModelError(f"There are {len(subject)} initiating events.", advice=f"Draw one, as in trees[{first}].")
        (subject,) = subject.values()
    kinds = _kinds(subject)
    if kind is None:
        kind = "blocks" if prime != "auto" and "blocks" in kinds else kinds[0]
        kind = "blocks" if depth is not None and kind not in _WITH_DEPTH and "blocks" in kinds else kind
    kind = "tree" if kind == "modules" else kind
    require_choice("kind", kind, KINDS)
    if kind not in kinds:
        hint = " An automaton belongs to a family: write a symbol for n." * (kind == "automaton")
        hint += " For the others, take one member, as in family.at(8)." * (kinds == ["automaton"])
        raise ModelError(f"This cannot be drawn as {kind!r}, only as {listed(kinds)}.{hint}")
    if (depth is not None and kind not in (*_WITH_DEPTH, "event-tree")) or (prime != "auto" and kind != "blocks"):
        raise ModelError(f"depth applies to the kinds {listed(_WITH_DEPTH)}, and prime to 'blocks', not to {kind!r}.")
    if pos is not None and kind != "network":
        raise ModelError(f"pos places the nodes of a network, and this is drawn as {kind!r}.")
    if order is not None and not isinstance(subject, Mapping | list | tuple):
        raise ModelError("order applies only to a list or a mapping of systems, which are then compared in it.")
    key = ""
    if kind == "network":  # the numbers on the links are their own key
        subject = subject.numbered()
    elif caption and hasattr(type(subject), "numbered") and subject._structure.size <= _MOST_IN_KEY:
        subject = subject.numbered()
        key = subject._link_key() * (kind != "fault-tree")  # whose boxes show the labels
    if kind in ("blocks", "tree"):
        outline = _outline(subject, prime == "gates")
        drawing = tree_diagram(outline, depth) if kind == "tree" else block_diagram(outline, depth, prime)
    elif kind == "fault-tree":
        drawing = fault_tree_diagram(events_of(subject), depth)
    elif kind == "event-tree":
        drawing = event_tree_diagram(subject, depth)
    elif kind == "chain":
        drawing = chain_diagram(subject)
    elif kind == "hasse":
        drawing = hasse_diagram(_order_graph(subject, order or "st"))
    else:
        drawing = _automaton(subject) if kind == "automaton" else _as_built(subject._structure, pos)
    return Picture._of(kind, drawing._replace(caption=f"{drawing.caption} {key}".strip()), bool(caption))


def preview(system: Any) -> Picture | None:
    """The picture that a system shows in a notebook: only if it is small, so that showing it never takes long."""
    structure = system._structure
    if not 0 < structure.size <= _MOST_PREVIEWED or len(structure.logic.circuit.gates) > 2 * _MOST_PREVIEWED:
        return None
    network = structure.origin and structure.origin.arguments.get("network")
    if network and max(network.vertices, len(network.links)) > 2 * _MOST_PREVIEWED:
        return None
    with suppress(SymrelError), limits.at_most(diagram_nodes=20_000, set_nodes=20_000, network_states=20_000):
        picture = draw(system)
        return picture if max(picture.width, picture.height) <= _LARGEST_PREVIEW else None
    return None


def _kinds(subject: Any) -> list[str]:
    """The kinds that it can be drawn as, the best first. The facades lie above, so they are known by what they hold."""
    if isinstance(subject, Module):
        return ["tree", "blocks"]
    if isinstance(structure := getattr(subject, "_structure", None), Structure) and hasattr(subject, "modules"):
        builder, arguments = structure.origin or ("", {})
        own = _KIND_OF_BUILDER.get(builder) if structure.size else None
        if subject._description.tree is not None:
            return ["fault-tree", "blocks", "tree"]
        return [*(["ring" if arguments.get("circular") else own] if own else []), *_WITH_DEPTH]
    if hasattr(type(subject), "end_state"):
        return ["event-tree"]
    if hasattr(type(subject), "order_matters"):
        return ["fault-tree"]
    if isinstance(getattr(subject, "_automaton", None), Automaton) and hasattr(subject, "generating_function"):
        return ["automaton"]
    if getattr(subject, "_has_automata", False):  # a family with several failure modes
        return ["automaton"]
    if hasattr(type(subject), "valid_for"):
        raise ModelError("This family has no automaton to draw.", advice="Draw a member, as in family.at(n=8).")
    if hasattr(subject, "state_probabilities") and hasattr(subject, "_label"):
        return ["chain"]
    networkx = sys.modules.get("networkx")
    if networkx and isinstance(subject, networkx.Graph):
        if subject.is_directed() and "order" in subject.graph:
            return ["hasse"]
        raise ModelError("To draw a graph as a network, make it a system first: sr.draw(sr.from_graph(G, terminals)).")
    if isinstance(subject, Comparison | ComparisonTable | list) or type(subject) in (dict, tuple):
        return ["hasse"]
    raise ModelError(
        f"A {type(subject).__name__} cannot be drawn.",
        advice="Give a System, its modules(), a Family, a MarkovChain or several systems to compare.",
    )


def _automaton(family: Any) -> Drawing:
    return automaton_diagram(family._transfer, [printable(mode) for mode in getattr(family, "modes", ())])


def _outline(subject: Any, as_written: bool) -> Outline:
    if isinstance(subject, Module):
        if as_written:
            raise ModelError(
                "A module does not keep the gates that it came from.",
                advice="Draw the system itself with prime='gates'.",
            )
        return Outline(subject._names, subject._tree, subject._node, subject.is_finest)
    return outline_of(subject._structure, as_written)


def _as_built(structure: Structure, pos: Any) -> Drawing:
    assert structure.origin
    builder, arguments = structure.origin
    if _KIND_OF_BUILDER[builder] == "line":
        return line_diagram(structure.names, builder, arguments)
    if builder == "consecutive_2d":
        return lattice_diagram(structure.names, arguments)
    return (grid_diagram if builder == "grid" else network_diagram)(structure.names, arguments, pos)


def _order_graph(subject: Any, order: str) -> Any:
    if isinstance(subject, Comparison):
        relation = subject.relation
        opposite = {"smaller": "larger", "larger": "smaller"}.get(relation, relation)
        relations: dict[Any, str] = {("first", "second"): relation, ("second", "first"): opposite}
        relations |= {(name, name): "equal" for name in ("first", "second")}
        subject = ComparisonTable(("first", "second"), subject.order, relations, subject._titles)
    elif isinstance(subject, Mapping | list | tuple):
        subject = comparison_table(subject, order)
    return subject.hasse() if isinstance(subject, ComparisonTable) else subject
