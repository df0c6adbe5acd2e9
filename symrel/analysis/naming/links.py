"""Numbers for links that are only called after their ends, such as (Data centre, Science)."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from itertools import count

import sympy

from symrel.algebra import Abbreviated, name_text
from symrel.analysis.fault_trees import Description
from symrel.engine.structure import Structure

_SHORT = len("(10, 11)")
_MOST_COMPONENTS = 20_000  # nothing that names so many is read


def _numbers(structure: Structure) -> dict[Hashable, int]:
    """Only links have other spellings. If all their names are short, as (s, a) is, they need no numbers."""
    if not structure.aliases or structure.size > _MOST_COMPONENTS:
        return {}
    spelt = set(structure.aliases.values())
    links = [name for name in structure.names if isinstance(name, tuple) and name in spelt]
    if all(len(name_text(name)) <= _SHORT for name in links):
        return {}
    taken = {name_text(name) for name in (*structure.names, *structure.aliases)}
    return dict(zip(links, (number for number in count(1) if str(number) not in taken), strict=False))


def numbered(structure: Structure, description: Description) -> tuple[Structure, Description] | None:
    """The links get numbers, and their names become their labels and still find them. None if there is no need."""
    if not (numbers := _numbers(structure)):
        return None
    names = tuple(numbers.get(name, name) for name in structure.names)
    aliases = {alias: numbers.get(name, name) for alias, name in structure.aliases.items()} | numbers
    generated = {*numbers.values(), *(name for name in names if name in structure.generated)}
    labels = {name: label for name, label in description.labels.items() if name not in numbers}
    for name, number in numbers.items():
        labels[number] = ": ".join(filter(None, [name_text(name), description.labels.get(name)]))
    found = Structure(names, structure.logic, generated, aliases, structure.ordered, structure.origin)
    return found, Description(description.tree, labels)


def link_key(structure: Structure, description: Description) -> dict[Hashable, str]:
    """The name of the link that each number stands for."""
    labels = description.labels
    spellings = ((name, name_text(alias)) for alias, name in structure.aliases.items() if name in labels)
    found = {name: text for name, text in spellings if isinstance(name, int) and labels[name].startswith(text)}
    return {name: found[name] for name in structure.names if name in found} if found else {}


def with_key(formula: Abbreviated, short: Iterable[sympy.Symbol], long: Iterable[sympy.Symbol]) -> Abbreviated:
    """The same formula, with each link's short symbol defined as its own."""
    used = formula.main.free_symbols.union(*(own.free_symbols for own in formula.where.values()))
    key = [(a, b) for a, b in zip(short, long, strict=True) if a != b and a in used]
    return Abbreviated(formula.main, dict(reversed(key)) | dict(formula.where))
