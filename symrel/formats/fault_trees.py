"""What the readers of definitions share: their order, their cycles, the top one, and gates that speak of failure."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from symrel.analysis import Description, NamedGates
from symrel.engine.structure import NOT, Builder, Circuit, Rule, Structure, constant, k_out_of_n_gate, parity
from symrel.errors import FormatError, listed, shown, suggestion
from symrel.system import System

Key = TypeVar("Key", bound=Hashable)
_MOST_SHOWN = 12


def inputs_first(
    roots: Iterable[Key],
    inputs: Mapping[Key, Iterable[Key]],
    error: Callable[[str, Key], FormatError],
    what: str = "gates",
    done: set[Key] | None = None,
) -> list[Key]:
    """The keys of ``inputs`` that the roots reach, each after those it uses. A cycle is shown and refused."""
    order: list[Key] = []
    done = set() if done is None else done
    for root in roots:
        if root in done or root not in inputs:
            continue
        path = {root: None}
        stack = [iter(inputs[root])]
        while stack:
            for key in stack[-1]:
                if key in inputs and key not in done:
                    if key in path:
                        raise _cycle([*path], key, error, what)
                    path[key] = None
                    stack.append(iter(inputs[key]))
                    break
            else:
                stack.pop()
                order.append(path.popitem()[0])
                done.add(order[-1])
    return order


def _cycle(path: list[Key], key: Key, error: Callable[[str, Key], FormatError], what: str) -> FormatError:
    names = [name for name in path[path.index(key) :] if isinstance(name, str)]
    steps = [str(name) for name in (*names, names[0])]
    if len(steps) > _MOST_SHOWN:
        steps[_MOST_SHOWN // 2 : -_MOST_SHOWN // 2] = ["..."]
    return error(f"The {what} form a cycle: {' -> '.join(steps)}. None may depend on itself.", names[0])


def choose_top(wanted: str | None, unused: Sequence[str], known: Collection[str], file: str | None, what: str) -> str:
    if wanted is not None:
        if wanted not in known:
            raise FormatError(
                f"There is no {what} called {shown(wanted)}.", file, advice=f"{suggestion(wanted, known)}"
            )
        return wanted
    if not unused:
        raise FormatError(
            f"The {'file' if file else 'model'} defines no top {what}." if known else f"The file defines no {what}.",
            file,
        )
    if len(unused) > 1:
        raise FormatError(
            f"There are {len(unused)} top {what}s: {listed(unused, 40)}.", file, advice="Choose one with top= or --top."
        )
    return unused[0]


class FaultTree:
    """Events and gates by key. A named gate's key is its name, and a formula inside one has a number."""

    def __init__(self) -> None:
        self.rules: dict[Hashable, Rule] = {}
        self.inputs: dict[Hashable, Sequence[Hashable]] = {}
        self.labels: dict[Hashable, str] = {}  # of gates and events

    def add(self, rule: Rule, inputs: Sequence[Hashable], key: Hashable = None) -> Hashable:
        key = len(self.rules) if key is None else key
        self.rules[key], self.inputs[key] = rule, inputs
        return key

    def at_least(self, k: int, inputs: Sequence[Hashable], key: Hashable = None) -> Hashable:
        """The event that at least k of these occur."""
        n = len(inputs)
        if 1 <= k <= n:
            return self.add(k_out_of_n_gate(n + 1 - k, n), inputs, key)
        return self.add(constant(k > n), (), key)

    def connective(self, kind: str, inputs: Sequence[Hashable], key: Hashable = None) -> Hashable:
        n = len(inputs)
        match kind:
            case "and" | "or":
                return self.at_least(n if kind == "and" else 1, inputs, key)
            case "not":
                return self.add(NOT, inputs, key)
            case "nand" | "nor":
                return self.add(NOT, [self.connective(kind[1:], inputs)], key)
            case "xor":
                return self.add(parity(n, True).dual(), inputs, key)
            case "iff":  # a chain of equivalences holds when an even number of its terms are false
                return self.add(parity(n, True), inputs, key)
        assert kind == "imply"
        return self.connective("or", [self.add(NOT, inputs[:1]), inputs[1]], key)

    def system(
        self,
        top: Hashable,
        events: Mapping[Any, Any],
        error: Callable[[str, Hashable], FormatError],
        called: str | None = None,
    ) -> System:
        """The system that works while the top event does not occur. ``events`` hold a probability or None.

        It keeps the gates' names and the labels. A top that has no name of its own may be ``called`` something.
        """
        done: set[Hashable] = set()
        order = inputs_first([top], self.inputs, error, done=done)
        if len(order) < len(self.inputs):
            inputs_first(self.inputs, self.inputs, error, done=done)
        used = {top}.union(*(self.inputs[key] for key in order))
        names = tuple(name for name in events if name in used)
        nodes: dict[Hashable, int] = {name: position for position, name in enumerate(names)}
        builder = Builder(len(names))
        for key in order:
            nodes[key] = builder.add(self.rules[key], map(nodes.__getitem__, self.inputs[key]))
        values: dict[Hashable, Any] = {name: events[name] for name in names if events[name] is not None}
        circuit = Circuit(len(names), builder.gates, nodes[top])
        gates = {nodes[key]: key for key in order if isinstance(key, str) and key != called}
        if called is not None and circuit.root >= circuit.size and called not in names:
            gates[circuit.root] = called
        return System(Structure(names, circuit), values, Description.of(NamedGates(circuit, gates), self.labels, names))
