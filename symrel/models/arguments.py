"""What the builders share: n as a count, a list of parts or a symbol; and the F and G forms."""

from __future__ import annotations

import sys
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from symrel.algebra import has_symbols, read_count
from symrel.analysis.general import FamilyFormulas, TransferFormulas, read_linear
from symrel.engine.automata import Automaton
from symrel.engine.structure import Builder, Circuit, Origin, Rule, Structure
from symrel.errors import ModelError, require_choice, shown
from symrel.family import Family, GeneralFamily
from symrel.system import System, combine

Options = tuple[tuple[str, Any], ...]


def read_kind(kind: Any) -> bool:
    """Whether this is the G form, the dual of the F form."""
    require_choice("kind", kind, ("F", "G"))
    return bool(kind == "G")


def read_flag(value: Any, what: str) -> bool:
    if value not in (True, False):
        raise ModelError(f"{what} must be True or False, not {shown(value)}.")
    return bool(value)


def read_size(value: Any, what: str = "n") -> int:
    size = read_count(value, what)
    if size > sys.maxsize // 1024:
        raise ModelError(f"{what} must be below {sys.maxsize // 1024:.0e}.", advice="For any n at all, pass a Symbol.")
    return size


def read_parts(n: Any) -> list[Any] | None:
    """The parts if n lists them; None if it is a count."""
    if isinstance(n, set | frozenset):
        raise ModelError("The parts have an order, so give them as a list, not as a set.")
    if isinstance(n, str) or not isinstance(n, Iterable):
        return None
    if not (parts := list(n)):
        raise ModelError("The list of parts is empty.", advice="Give at least one name or System.")
    return parts


def generated(rule: Rule | bool, names: Sequence[Hashable], origin: Origin | None = None) -> System:
    """The system of a rule, or of a constant, on names that no user chose."""
    if isinstance(rule, Rule):
        circuit = Circuit.of_rule(rule)
    else:
        builder = Builder(len(names))
        circuit = builder.circuit(builder.constant(rule))
    return System(Structure(names, circuit, names, origin=origin))


def label_of(builder: str, leading: Sequence[Any], n: Any, options: Options) -> str:
    named = [f"{name}={value!r}" for name, value in options]
    return f"{builder}({', '.join([*map(repr, leading), str(n) if leading else f'n={n}', *named])})"


@dataclass(frozen=True)
class Pattern:
    """A kind of system on a line or ring: its F form for any size, and the automaton that reads it."""

    builder: str
    arguments: tuple[tuple[str, Any], ...]  # those before n
    options: tuple[tuple[str, Any], ...]  # those after it that differ from the default
    automaton: Automaton
    rule: Callable[[int], Rule]
    least: int  # the smallest member that can fail
    dual: bool

    def family(self, n: sympy.Expr, formulas: FamilyFormulas | None = None) -> Family:
        label = label_of(self.builder, [value for _, value in self.arguments], n, self.options)
        if n.is_Symbol:
            return Family(label, n, self.automaton, self.member, self.dual, 0, formulas)
        return GeneralFamily(label, formulas or TransferFormulas(self.automaton, self.dual, 0, n, self.member))

    def _rule(self, size: int) -> Rule:
        return self.rule(size).dual() if self.dual else self.rule(size)

    def _origin(self, size: int) -> Origin:
        arguments = {
            "kind": "G" if self.dual else "F",
            "circular": False,
            **dict(self.arguments + self.options),
        }
        return Origin(self.builder, {**arguments, "n": size})

    def member(self, size: int) -> System:
        rule = self._rule(read_size(size)) if size >= self.least else not self.dual
        return generated(rule, range(1, size + 1), self._origin(size))

    def build(self, n: Any, shared: bool = False) -> Any:
        if has_symbols(n):
            return self.family(read_linear(n, "n", 0))
        parts = read_parts(n)
        size = read_size(n) if parts is None else len(parts)
        if size < self.least:
            given = ", ".join(f"{name} = {shown(value)}" for name, value in self.arguments)
            raise ModelError(
                f"With {given}, n must be at least {self.least}, not {size}.",
                advice="Are the arguments in the right order?",
            )
        if parts is None:
            return self.member(size)
        system = combine(self._rule(size), parts, shared)
        if not any(isinstance(part, System | Family) for part in parts) and system._structure.size == size:
            system._structure.origin = self._origin(size)
        return system
