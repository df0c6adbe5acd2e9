"""What a system is, in a few words: for its ``repr``, a legend or a Hasse diagram. Only tiny systems are solved."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from symrel.algebra import name_text, text
from symrel.analysis.fault_trees import UNDESCRIBED, Description
from symrel.analysis.modules import Module
from symrel.analysis.signatures import Signature
from symrel.engine.structure import KOutOfN, Structure
from symrel.errors import SymrelError, shown

_LONGEST = 44
_MOST_SOLVED, _MOST_GATES = 8, 40
_OF_BUILDER = {
    "bridge": "bridge",
    "series": "series of {n}",
    "parallel": "parallel of {n}",
    "k_out_of_n": "{k}-out-of-{n}:{kind}",
    "consecutive": "consecutive-{k}-out-of-{n}:{kind}",
    "k_within": "{k}-within-{r}-out-of-{n}:{kind}",
    "m_consecutive": "{m}-consecutive-{k}-out-of-{n}:{kind}",
    "weighted_consecutive": "weighted consecutive-{k}:{kind}",
    "from_patterns": "patterns in {n}:{kind}",
    "consecutive_2d": "({block[0]}, {block[1]})-out-of-({size[0]}, {size[1]}):{kind} lattice",
    "grid": "{rows} x {n} grid network",
}


def title_of(structure: Structure, description: Description = UNDESCRIBED) -> str:
    """Such as "bridge" or "pump & (a | b)"; empty if nothing short can be said."""
    if description.tree is not None:
        top = description.tree.top(structure.names)
        return "fault tree" if top is None else f"fault tree {shown(top, 30)}"
    if structure.origin is not None and (built := _as_built(*structure.origin)):
        return built
    gates = structure.logic.circuit.gates
    if 0 < structure.size <= _MOST_SOLVED and len(gates) <= _MOST_GATES:
        with suppress(SymrelError):
            if found := next((own for own in _by_logic(structure) if 0 < len(own) <= _LONGEST), ""):
                return found
    if len(gates) == 1 and isinstance(rule := gates[0].rule, KOutOfN) and rule.arity == structure.size > 1:
        builder = "series" if rule.is_series else "parallel" if rule.is_parallel else "k_out_of_n"
        if len(gates[0].inputs) > 1000 or len(set(gates[0].inputs)) == rule.arity:
            return _as_built(builder, {"k": rule.k, "n": rule.arity, "kind": "G"})
    return ""


def _as_built(builder: str, arguments: Mapping[str, Any]) -> str:
    if builder == "from_graph":
        network = arguments["network"]
        ends = len(set(network.terminals))
        reach = "all" if ends == network.vertices else "two" if ends == 2 else ends
        return f"{'directed ' * network.directed}{reach}-terminal network on {network.vertices:,} nodes"
    shape = "circular " if arguments.get("circular") else "cylindrical " if arguments.get("cylindrical") else ""
    if builder == "consecutive_2d" and arguments["k"] != arguments["block"][0] * arguments["block"][1]:
        shape += f"{arguments['k']}-within-"
    return shape + _OF_BUILDER[builder].format_map(arguments) if builder in _OF_BUILDER else ""


def _by_logic(structure: Structure) -> list[str]:
    if not structure.logic.is_monotone:
        return ["not monotone"]
    if expression := _expression(Module._of(structure), True):
        return [expression]
    names = [name_text(name) for name in structure.names]
    between = "" if all(len(name) == 1 for name in names) else " "
    sets = {"paths": structure.logic.paths, "cuts": structure.logic.cuts}
    return [f"{word} {', '.join(between.join(names[i] for i in own) for own in found)}" for word, found in sets.items()]


def _expression(module: Module, is_top: bool = False) -> str:
    """Empty if it has a prime module that is not k-out-of-n."""
    if module.kind == "component":
        return name_text(module.components[0])
    parts = [_expression(child, module.kind == "prime") for child in module.children]
    if not parts:
        return module._label()
    if not all(parts) or (module.kind == "prime" and not module.k):
        return ""
    if module.k:
        return f"{module.k}-of-{len(parts)}({', '.join(parts)})"
    joined = (" & " if module.kind == "series" else " | ").join(parts)
    return joined if is_top else f"({joined})"


def _title(subject: Any) -> str:
    if isinstance(subject, Signature):
        return text(subject) if len(subject) <= _MOST_SOLVED else ""
    if hasattr(type(subject), "_title"):
        return str(subject._title)
    structure = getattr(subject, "_structure", None) if hasattr(type(subject), "mtbf") else None  # a system with repair
    return title_of(structure) if isinstance(structure, Structure) else ""


def titles_of(subjects: Sequence[Any], numbered: str = "system {}", first: int = 1) -> list[str]:
    """A different name for each of some systems or signatures. Their places in the list tell equal ones apart."""
    titles = list(map(_title, subjects))
    counts = Counter(titles)
    return [
        numbered.format(place)
        if not 0 < len(title) <= _LONGEST + 10
        else f"{title} ({place})"
        if counts[title] > 1
        else title
        for place, title in enumerate(titles, first)
    ]
