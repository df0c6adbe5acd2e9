"""The names of the failure modes, and the rows of probabilities that go with them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from symrel.algebra import as_key, read_collection, read_name, symbols_for
from symrel.analysis.families import TransferMatrix, transfer_matrix
from symrel.analysis.multivalued import Rows, equal_row, read_rows, with_rest
from symrel.engine.automata import Transfer
from symrel.engine.multivalued import View
from symrel.engine.structure import Structure
from symrel.errors import ModelError, listed, shown, suggestion


@dataclass(frozen=True)
class Modes:
    """A component's value is 0 if it is good, and 1 + s if it has failed in mode ``names[s]``."""

    names: tuple[Hashable, ...]

    @classmethod
    def split(cls, given: Any, what: str, example: str) -> tuple[Modes, list[Any]]:
        """Read a list, whose modes are 1..m, or a mapping from the modes' names."""
        if isinstance(given, set | frozenset | str) or not hasattr(given, "__iter__"):
            raise ModelError(
                f"{what} must be a list or a mapping with an entry for each mode, such as {example}, "
                f"not {shown(given)}."
            )
        values = list(given.values()) if isinstance(given, Mapping) else read_collection(given, what)
        names = tuple(map(read_name, given)) if isinstance(given, Mapping) else tuple(range(1, len(values) + 1))
        if not values or len(set(names)) < len(names):
            raise ModelError(f"{what} must have one entry for each mode, and at least one, such as {example}.")
        return cls(names), values

    def index(self, name: Any) -> int:
        if isinstance(name, bool | float) or as_key(name) not in self.names:
            raise ModelError(f"There is no mode {shown(name)}.", advice=f"{suggestion(name, self.names)}")
        return self.names.index(as_key(name))

    def order(self, names: Any) -> list[int]:
        found = [self.index(name) for name in read_collection(names, "order")]
        if sorted(found) != list(range(len(self.names))):
            raise ModelError(f"order must list each of the modes {listed(self.names)} once, not {shown(names)}.")
        return found

    @property
    def symbols(self) -> tuple[Any, ...]:
        return tuple(symbols_for(self.names, "q"))

    @property
    def views(self) -> list[View]:
        values = range(len(self.names) + 1)
        return [View(tuple(int(value != mode) for value in values)) for mode in values[1:]]

    def rows(self, structure: Structure, q: Any) -> Rows:
        given = self.symbols if q is None else q
        return read_rows(structure, given, "row of mode probabilities", self.names, with_rest)

    def equal_row(self, q: Any) -> list[Any]:
        """(p, q_1, ..., q_m) of equal components, exactly."""
        return equal_row(self.symbols if q is None else q, "row of mode probabilities", self.names, with_rest)

    def matrix(self, transfer: Transfer, q: Any) -> TransferMatrix:
        """The values are turned round, so that the states come in the order of the modes."""
        turned = replace(transfer, tables=[table[::-1] for table in transfer.tables])
        return transfer_matrix(turned, self.equal_row(q)[::-1])


OPEN_SHORT = Modes(("open", "short"))
