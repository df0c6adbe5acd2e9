"""What the caller asks of a reader, and what a reader gives back."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from symrel.errors import FormatError, shown, suggestion
from symrel.system import System


@dataclass(frozen=True)
class Choices:
    top: str | None = None
    terminals: Iterable[Any] | None = None
    failing: str | None = None
    perfect_terminals: bool = True
    parameters: Mapping[str, Any] = field(default_factory=dict)
    encoding: str | None = None
    described: Collection[Hashable] = ()  # the names in the table of component data
    histogram: str | None = None  # how Open-PSA's <histogram> is read
    shared_names: bool = True  # whether edges with one name are one component

    def require_parameters_among(self, known: Collection[str], file: str) -> None:
        for name in self.parameters:
            if name not in known:
                raise FormatError(
                    f"The model has no parameter {shown(name)}.", file, advice=f"{suggestion(name, known)}"
                )


class Model(NamedTuple):
    system: System
    others: Collection[Hashable] = ()  # names in the file that are not components, such as events of other tops
