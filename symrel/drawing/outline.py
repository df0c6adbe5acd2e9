"""The part of a module tree that a picture has room for."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from symrel.caching import cached_property
from symrel.drawing.rendering import DOTS, Label, Shape, abridged, bounds, counted, lines_of, printable
from symrel.engine.automata import Weighted, WeightedRuns
from symrel.engine.structure import NOT, Circuit, KOutOfN, Parity, Rule, SetFamily, Structure
from symrel.errors import TooLargeError

_NEVER_FOLDED = 24  # components
_MOST_SEARCHED = 60  # inputs of one gate: beyond, the search for finer modules can take minutes
_WIDTH, _HEIGHT = 560, 620
_CHILDREN_TRIED = (64, 12, 6, 3)
_MOST_PARTS, _MOST_CHILDREN, _DEEPEST = 3000, 500, 100


@dataclass(eq=False)
class Part:
    """A component, a module, or the gap that stands for several. A module with no children is folded."""

    label: Label
    node: int = -1
    rule: Rule | None = None
    depth: int = 0
    children: list[Part] = field(default_factory=list)
    inputs: list[Part] = field(default_factory=list)  # the same in the rule's own order, if none is left out

    @property
    def title(self) -> str:
        return self.label.lines[0]


def minimal_sets(rule: Rule, value: int, most: int) -> list[tuple[int, ...]] | None:
    """The rule's minimal paths (value 1) or cuts, if it is monotone and they are few."""
    if not rule.monotone or rule.arity > _MOST_SEARCHED:
        return None
    family = SetFamily(Circuit.of_rule(rule), value)
    return [tuple(members) for members in family] if sum(family.by_size.values()) <= most else None


def bridge_order(rule: Rule) -> tuple[int, ...] | None:
    """The inputs at the upper left, upper right, lower left, lower right and middle, if it is the bridge."""
    paths = minimal_sets(rule, 1, 4) if rule.arity == 5 else None
    if not paths or sorted(map(len, paths)) != [2, 2, 3, 3]:
        return None
    upper, lower, *long = sorted(map(set, paths), key=lambda path: (len(path), min(path)))
    middle = set(range(5)) - upper - lower
    a, b = sorted(upper)
    for c, d in (sorted(lower), sorted(lower)[::-1]):
        if len(middle) == 1 and {a, d} | middle in long and {b, c} | middle in long:
            return a, b, c, d, *middle
    return None


def outline_of(structure: Structure, as_written: bool) -> Outline:
    """The finest modules if they are cheap to find, else those that the gates show.

    A system with negation has no modules to speak of, so it is shown as it was written.
    """
    logic, names = structure.logic, structure.names
    if as_written:
        return Outline(names, logic.circuit, logic.circuit.root, as_written=True)
    if all(rule.prime or isinstance(rule, KOutOfN) or rule.arity <= _MOST_SEARCHED for rule, _ in logic.tree.gates):
        with suppress(TooLargeError):
            if logic.is_monotone:
                tree, is_finest = logic.finest
                return Outline(names, tree, tree.root, is_finest)
    if all(rule.monotone for rule, _ in logic.tree.gates):
        return Outline(names, logic.tree, logic.tree.root)
    return outline_of(structure, as_written=True)


class Outline:
    """Opens modules from the top, level by level."""

    def __init__(
        self, names: Sequence[Hashable], tree: Circuit, root: int, is_finest: bool = False, as_written: bool = False
    ) -> None:
        self.names, self.tree, self.is_finest, self.as_written = names, tree, is_finest, as_written
        self.sizes: dict[int, int] = {}
        self.firsts: dict[int, int] = {}
        for node, (_, inputs) in enumerate(tree.gates, tree.size):
            plain = isinstance(inputs, range)
            self.sizes[node] = len(inputs) if plain else sum(self.sizes.get(i, 1) for i in inputs)
            self.firsts[node] = min((self.firsts.get(i, i) for i in (inputs[:1] if plain else inputs)), default=0)
        self.top = self._part(root, 0)
        self.is_folded = False

    @cached_property
    def irrelevant(self) -> str:
        """A sentence on the components that no module holds."""
        tree = self.tree
        missing = tree.size - self.sizes.get(tree.root, 1)
        if not missing or self.as_written or self.top.node != tree.root:
            return ""
        if missing > 6 or tree.size > 100_000:
            return f"Irrelevant, so not drawn: {counted(missing, 'component')}."
        used = {tree.root, *(node for gate in tree.gates for node in gate.inputs)}
        names = (printable(name)[:60] for position, name in enumerate(self.names) if position not in used)
        return f"Irrelevant, so not drawn: {', '.join(names)}."

    def _title(self, rule: Rule) -> str:
        if isinstance(rule, KOutOfN):
            if not rule.all_relevant:
                return "always works" if rule.k <= 0 else "always fails"
            return "series" if rule.is_series else "parallel" if rule.is_parallel else f"{rule.k}-out-of-{rule.arity}"
        if isinstance(rule, Parity):
            return "not" if rule is NOT else f"an {'odd' if rule.odd else 'even'} number work"
        if isinstance(rule, Weighted):
            return "weighted k-out-of-n"
        if isinstance(rule, WeightedRuns):
            return "weighted consecutive"
        return "bridge" if bridge_order(rule) else "prime module" if self.is_finest or rule.prime else "module"

    def _part(self, node: int, depth: int) -> Part:
        if node < self.tree.size:
            return Part(Label(lines_of(self.names[node]), component=self.names[node]), node)
        rule, inputs = self.tree.gate(node)
        if not inputs:
            return Part(Label((self._title(rule),), "gate"), node)
        if len(inputs) == 1 and isinstance(rule, KOutOfN) and rule.all_relevant:
            return self._part(inputs[0], depth)
        if rule is NOT and inputs[0] < self.tree.size:
            name = self.names[inputs[0]]
            return Part(Label(lines_of(name), "marked", "has failed", component=name), inputs[0])
        size = counted(self.sizes[node], "block" if self.as_written else "component")
        if self.as_written and self.sizes[node] > 10**9:  # shared gates count each time they are used
            size = "very many blocks"
        return Part(Label((self._title(rule),), "folded", size), node, rule, depth)

    def _open(self, part: Part, most: int) -> None:
        inputs = self.tree.gate(part.node).inputs
        nodes = inputs if isinstance(inputs, range) else sorted(inputs, key=lambda i: self.firsts.get(i, i))
        shown = abridged(len(nodes), most if part.title != "bridge" else 5)
        parts = {nodes[i]: self._part(nodes[i], part.depth + 1) for i in shown if i is not None}
        gap = Part(Label((DOTS,), "folded", f"{len(nodes) - len(parts):,} more"))
        part.children = [gap if i is None else parts[nodes[i]] for i in shown]
        part.inputs = [] if None in shown else [parts[node] for node in inputs]

    def unfold(self, layout: Callable[[Part], list[Shape]], depth: int | None) -> list[Shape]:
        """Open the modules down to a depth, or else each one for which the layout has room."""
        is_free = depth is not None or self.sizes.get(self.top.node, 1) <= _NEVER_FOLDED

        def fits() -> bool:
            left, top, right, bottom = bounds(layout(self.top))
            return right - left <= room[0] and bottom - top <= room[1]

        room: tuple[float, float] = _WIDTH, _HEIGHT
        waiting, count = deque([self.top]), 1
        while waiting:
            part = waiting.popleft()
            if part.rule is None:
                continue
            if part.depth < min(_DEEPEST, _DEEPEST if depth is None else depth) and count < _MOST_PARTS:
                for most in [_MOST_CHILDREN] if is_free else _CHILDREN_TRIED:
                    if most == _CHILDREN_TRIED[0] and part.rule.arity > most:
                        continue
                    self._open(part, most)
                    if is_free or fits():
                        break
                else:
                    if part is self.top:  # its names alone are too long, and something must be shown
                        room = max(_WIDTH, bounds(layout(part))[2] + 20), _HEIGHT
                    else:
                        part.children = part.inputs = []
            self.is_folded |= not part.inputs
            count += len(part.children)
            waiting += part.children
        return layout(self.top)

    def has_repeats(self) -> bool:
        nodes, waiting = [], [self.top]
        for part in waiting:
            waiting += part.children
            nodes += [part.node] * (0 <= part.node < self.tree.size)
        return len(set(nodes)) < len(nodes)

    @property
    def note(self) -> str:
        return "Dashed boxes stand for parts that are folded." * self.is_folded
