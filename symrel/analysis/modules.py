"""The tree of a system's modules."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

from symrel.algebra import Result, Table, Typeset, name_latex, name_text, words_in_math
from symrel.caching import cached_property
from symrel.engine import Computed
from symrel.engine.structure import Circuit, KOutOfN, Structure

_MOST_LINES = 40
_MOST_NAMES = 12
INCOMPLETE = "Some prime modules were too large to search (limit module_search); they may contain smaller modules."


class Module(Result):
    """A set of components that acts on the rest of the system as one component would.

    ``kind`` is "component", "series", "parallel" or "prime", and ``children`` are its largest proper
    modules. ``k`` is set for a prime module that works if k of its children do. ``is_finest`` is False
    if a prime module somewhere in the system was too large to search.

    >>> import symrel as sr
    >>> top = sr.from_path_sets([{1, 2}, {1, 3}]).modules()
    >>> top
    series
    ├─ 1
    └─ parallel: 2, 3
    >>> [(child.kind, child.components) for child in top.children]
    [('component', (1,)), ('parallel', (2, 3))]
    """

    def __init__(self, names: Sequence[Hashable], tree: Circuit, node: int, is_finest: bool, firsts: Any) -> None:
        self._names, self._tree, self._node, self._firsts = names, tree, node, firsts
        self._is_finest = is_finest

    @classmethod
    def _of(cls, structure: Structure) -> Module:
        structure.require_monotone("Modules are defined")
        tree, is_finest = structure.logic.finest
        firsts: dict[int, int] = {}
        for node, (_, inputs) in enumerate(tree.gates, tree.size):
            firsts[node] = min(
                (firsts.get(i, i) for i in inputs[: 1 if isinstance(inputs, range) else None]), default=0
            )
        return cls(structure.names, tree, tree.root, is_finest, firsts)

    @property
    def is_finest(self) -> bool:
        """False if a prime module somewhere in the system was too large to search."""
        return self._is_finest

    @property
    def kind(self) -> str:
        """One of "component", "series", "parallel" and "prime"."""
        if self._node < self._tree.size:
            return "component"
        rule = self._tree.gate(self._node).rule
        if isinstance(rule, KOutOfN) and not rule.prime:
            return "series" if rule.is_series else "parallel"
        return "prime"

    @property
    def k(self) -> int | None:
        """For a prime module that works if k of its children do, that k; else None."""
        rule = self._tree.gate(self._node).rule if self.kind == "prime" else None
        return rule.k if isinstance(rule, KOutOfN) else None

    @cached_property
    def _inputs(self) -> Sequence[int]:
        inputs = () if self.kind == "component" else self._tree.gate(self._node).inputs
        return inputs if isinstance(inputs, range) else sorted(inputs, key=lambda i: self._firsts.get(i, i))

    def _child(self, position: int) -> Module:
        return Module(self._names, self._tree, self._inputs[position], self._is_finest, self._firsts)

    @property
    def children(self) -> Sequence[Module]:
        """Its largest proper modules."""
        children = Computed(self._child, len(self._inputs))
        return children if len(children) > 1_000_000 else tuple(children)

    @cached_property
    def components(self) -> Sequence[Hashable]:
        """Its components, in the system's order. Irrelevant ones belong to no module."""
        if self._inputs == range(len(self._names)) and len(self._names) > 1_000_000:
            return self._names
        found, stack = [], [self._node]
        while stack:
            node = stack.pop()
            if node < self._tree.size:
                found.append(node)
            else:
                stack += self._tree.gate(node).inputs
        return tuple(self._names[position] for position in sorted(found))

    def _label(self) -> str:
        if not self._inputs:
            return {"series": "always works", "parallel": "always fails"}.get(self.kind, "")
        return f"{self.k}-out-of-{len(self._inputs)}" if self.k else self.kind

    def _lines(self) -> Iterator[tuple[str, str, list[Hashable], str]]:
        """(tree drawing, label, names, what was left out) for each line; lone components share a line."""
        stack = [(self, "", "")]
        while stack:
            module, lead, indent = stack.pop()
            inputs, size = module._inputs, self._tree.size
            if module.kind == "component":
                yield lead, "", [self._names[module._node]], ""
            elif isinstance(inputs, range) or all(node < size for node in inputs):
                more = f", ... ({len(inputs):,} in all)" * (len(inputs) > _MOST_NAMES)
                yield lead, module._label(), [self._names[node] for node in inputs[:_MOST_NAMES]], more
            else:
                yield lead, module._label(), [], ""
                last = len(inputs) - 1
                for position in reversed(range(min(len(inputs), _MOST_LINES + 1))):
                    branch, below = ("└─ ", "   ") if position == last else ("├─ ", "│  ")
                    stack.append((module._child(position), indent + branch, indent + below))

    def _table(self, most: int = _MOST_LINES, rest: str = "... (.children gives the rest)") -> Table:
        rows: list[list[Typeset]] = []
        notes = [] if self._is_finest else [INCOMPLETE]
        for lead, label, names, more in self._lines():
            if len(rows) == most:
                notes.insert(0, rest)
                break
            label += ": " * bool(label and names)
            latex = words_in_math(label) + ", ".join(map(name_latex, names)) + words_in_math(more)
            plain = lead + label + ", ".join(map(name_text, names)) + more
            rows.append([Typeset(plain, r"\quad " * (len(lead) // 3) + latex)])
        return Table((), rows, " ".join(notes))
