"""The prime implicants of a system's failure, module by module (Coudert and Madre's recursion)."""

from __future__ import annotations

from typing import Any

from symrel import limits
from symrel.engine.bdd import Diagram, Zdd, exported, imported, in_manager, zdd_of_diagram
from symrel.engine.structure import NOT, Builder, Circuit, Rule, SetFamily
from symrel.progress import track

Step = tuple[int, int, int, int]  # an input, and the functions at 0, at 1 and at both
_NODES_PER_STEP = 10  # a step takes the memory of so many nodes of a diagram
_STEPS_PER_CHECK = 4096


class _Listed(Rule):
    """Stands for a module's implicants. Input 2 i is the failure of the module's input i, and 2 i + 1 its working."""

    def __init__(self, arity: int) -> None:
        self.arity = arity


class Implicants(SetFamily):
    """The prime implicants of an oriented tree's failure. Member 2 i is "i has failed", and 2 i + 1 "i works".

    Modules share no components, so an implicant of the whole takes an implicant of each module that it needs failed,
    and one of the negation of each that it needs working.
    """

    _is_tree = False

    def __init__(self, tree: Circuit) -> None:
        limits.check("components", tree.size, "The number of components")
        self.value, self._packed = 0, {}
        needed, gates = {2 * tree.root}, []
        for literal in range(2 * tree.root + 1, 2 * tree.size - 1, -1):
            if literal in needed:
                gates.append((literal, *self._gate(*tree.gate(literal // 2), literal % 2)))
                needed.update(gates[-1][2])
        builder = Builder(2 * tree.size)
        node_of: dict[int, int] = {}
        for literal, rule, inputs in reversed(gates):
            nodes = [node_of.get(source, source) for source in inputs]
            node_of[literal] = nodes[0] if rule is NOT else builder.add(rule, nodes)
        self.tree = builder.circuit(node_of.get(2 * tree.root, 2 * tree.root))

    def _gate(self, rule: Rule, inputs: Any, works: int) -> tuple[Rule, list[int]]:
        if rule is NOT:
            return rule, [2 * inputs[0] + 1 - works]
        if rule.monotone:
            return rule.dual() if works else rule, [2 * source + works for source in inputs]
        packed = prime_implicants(rule.reduced if works else rule.reduced.reduced(negated=True))
        used = sorted(set(packed.member[2:]))
        position = {member: index for index, member in enumerate(used)}
        packed.member[2:] = [position[member] for member in packed.member[2:]]
        self._packed[listed := _Listed(len(used))] = packed
        return listed, [2 * inputs[member // 2] + member % 2 for member in used]

    def holds(self, members: set[int]) -> bool:
        """Each module counts the members in its implicant, or none if they form no implicant of it."""

        def counted(rule: Rule, inputs: Any) -> int:
            chosen = {position for position, count in enumerate(inputs) if count}
            return sum(inputs) if chosen and self._is_minimal(rule, chosen) else 0

        if not members:
            return 0 in self.by_size
        return self.tree.evaluate([int(i in members) for i in range(self.tree.size)], counted) == len(members)


def prime_implicants(reduced: Diagram) -> Zdd:
    """Those of a diagram's being true. Member 2 i + v says that input i has the value v.

    The implicants without the first input are those of f0 & f1. Every other implicant of f0 or of f1 gains a literal.
    """
    # Every node takes a step, and in a huge diagram the first steps alone take minutes.
    _check_steps(reduced.size - reduced.size % _STEPS_PER_CHECK)
    steps, root = in_manager(reduced.order, reduced.size, lambda manager, read: _steps(reduced, manager, read))
    members = [2 * read + value for read in reduced.order for value in (0, 1)]

    def build(manager: Any, singletons: dict[int, Any]) -> Diagram:
        found = [manager.empty(), manager.base()]
        for read, low, high, both in track(steps, "Finding prime implicants"):
            common = found[both]
            rest = singletons[2 * read + 1].make_node(found[high] - common, common)
            found.append(singletons[2 * read].make_node(found[low] - common, rest))
        return exported(found[root], members)

    return zdd_of_diagram(in_manager(members, 2 * len(steps), build, zero_suppressed=True))


def _check_steps(count: int) -> None:
    limits.check("set_nodes", _NODES_PER_STEP * count, "The diagram of prime implicants")


def _steps(reduced: Diagram, manager: Any, variables: dict[int, Any]) -> tuple[list[Step], int]:
    """Every function that the recursion meets, after its parts. Numbers 0 and 1 are the constants."""
    order, root = reduced.order, imported(reduced, manager, variables)
    numbers = {manager.false(): 0, manager.true(): 1}
    steps: list[Step] = []
    stack: list[tuple[Any, tuple[Any, ...]]] = [(root, ())]
    for _ in track(iter(stack.__len__, 0), "Finding consensus terms"):
        function, parts = stack.pop()
        if parts:
            numbers[function] = len(numbers)
            steps.append((order[function.node_level()], numbers[parts[0]], numbers[parts[1]], numbers[parts[2]]))
            if not len(steps) % _STEPS_PER_CHECK:
                _check_steps(len(steps))
        elif function not in numbers:
            high, low = function.cofactors()
            parts = low, high, low & high
            stack += [(function, parts), *((part, ()) for part in parts if part not in numbers)]
    return steps, numbers[root]
