"""States of components, and structures derived from others, all by name."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

from symrel import limits
from symrel.algebra import as_key, name_text, read_name
from symrel.analysis.probabilities import positions
from symrel.engine import Computed
from symrel.engine.structure import Combined, Structure
from symrel.errors import ModelError, shown


def works(structure: Structure, working: Any, failed: Any) -> bool:
    if (working is None) == (failed is None):
        raise ModelError("Name either the components that work, as in works(working={1, 2}), or the failed ones.")
    value = int(failed is None)
    chosen = set(positions(structure, working if value else failed, "working" if value else "failed"))
    limits.check("components", structure.size, "The number of components")
    return structure.logic.circuit.works(Computed(lambda i: value if i in chosen else 1 - value, structure.size))


def known_states(structure: Structure, working: Any, failed: Any) -> dict[int, bool]:
    """Whether each of these components works, by position."""
    fixed = dict.fromkeys(positions(structure, working, "working"), True)
    for position in positions(structure, failed, "failed"):
        if fixed.setdefault(position, False):
            raise ModelError(
                f"{shown(structure.names[position])} is given as both working and failed.", advice="Drop one."
            )
    return fixed


def renamed(structure: Structure, change: Any) -> Structure:
    limits.check("components", structure.size, "The number of components")
    names: list[Hashable]
    if isinstance(change, str):
        names = [(change, *name) if isinstance(name, tuple) else change + name_text(name) for name in structure.names]
    elif isinstance(change, Mapping):
        new = {structure.position(as_key(old)): read_name(name) for old, name in change.items()}
        names = [new.get(position, name) for position, name in enumerate(structure.names)]
    else:
        raise ModelError(f"Give a prefix such as 'a' or a mapping such as {{1: 'pump'}}, not {shown(change)}.")
    old_of: dict[Hashable, Hashable] = {}
    for old, name in zip(structure.names, names, strict=True):
        if old_of.setdefault(name, old) != old:
            raise ModelError(
                f"{shown(old_of[name])} and {shown(old)} would both be called {shown(name)}.",
                advice="Choose different names; to make them one component, use substitute().",
            )
    kept = set() if isinstance(change, str) else {n for i, n in enumerate(structure.names) if i not in new}
    generated = {name for name in kept if name in structure.generated}
    aliases = {alias: name for alias, name in structure.aliases.items() if name in kept}
    return Structure(tuple(names), structure.logic, generated, aliases, structure.ordered, structure.origin)


def substitute(structure: Structure, replacements: Mapping[Any, Structure], shared: bool) -> Structure:
    limits.check("components", structure.size, "The number of components")
    new = {structure.position(as_key(name)): part for name, part in replacements.items()}
    # A lone name is chosen on purpose, so it may be that of a generated component.
    chosen = {part.names[0] for part in new.values() if part.size == 1 and not part.generated}

    def kept(name: Hashable) -> Structure:
        part = Structure.component(name)
        part.generated = [name] if name in structure.generated and name not in chosen else []
        part.ordered = structure.ordered
        return part

    parts = [new.get(position) or kept(name) for position, name in enumerate(structure.names)]
    combined = Combined(structure.logic.circuit, parts, shared)
    aliases = {**structure.aliases, **combined.aliases}
    return Structure(combined.names, combined.logic, combined.generated, aliases, combined.ordered)
