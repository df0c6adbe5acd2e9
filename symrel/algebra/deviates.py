"""Uncertain values in a model: random deviates, and the formulas that hold them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from sympy.core.symbol import Str

from symrel.storage import Stored

OWN = "#"  # a deviate whose name starts so belongs to one component, and any other is shared by all that hold it


class Deviate(Stored, sympy.Function):  # type: ignore[misc]
    """A random variable inside a formula: its name, its kind, and the arguments that Open-PSA gives that kind."""

    is_commutative = True
    is_real = True

    @property
    def label(self) -> str:
        return str(self.args[0].name)

    @property
    def kind(self) -> str:
        return str(self.args[1].name)

    @property
    def arguments(self) -> tuple[sympy.Expr, ...]:
        return tuple(self.args[2:])

    @property
    def is_shared(self) -> bool:
        return not self.label.startswith(OWN)


def deviate(label: str, kind: str, arguments: Sequence[sympy.Expr]) -> Deviate:
    return Deviate(Str(label), Str(kind), *arguments)


@dataclass(frozen=True)
class Uncertain(Stored):
    """A value whose ``formula`` holds deviates. ``point`` is its value with each of them at its mean."""

    point: Any
    formula: Any


def point_value(value: Any) -> Any:
    return value.point if isinstance(value, Uncertain) else value


def random_value(value: Any) -> Any:
    return value.formula if isinstance(value, Uncertain) else value


def point_values(values: Mapping[Hashable, Any]) -> Mapping[Hashable, Any]:
    is_plain = Uncertain not in set(map(type, values.values()))
    return values if is_plain else {name: point_value(value) for name, value in values.items()}


def deviates_in(formula: Any) -> list[Deviate]:
    """Every occurrence, in a fixed order."""
    return [part for part in sympy.preorder_traversal(formula) if isinstance(part, Deviate)]


def shared_as(name: str, value: Any) -> Any:
    """A parameter's value: every component that uses it gets the same draw of its deviates."""
    if not isinstance(value, Uncertain):
        return value
    own = dict.fromkeys(found for found in deviates_in(value.formula) if not found.is_shared)
    label = f" {name}" if name.startswith(OWN) else name
    named = {old: deviate(f"{label} {i + 1}" if i else label, old.kind, old.arguments) for i, old in enumerate(own)}
    return Uncertain(value.point, value.formula.xreplace(named))
