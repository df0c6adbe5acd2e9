"""What the attributes of a node or an edge say: its name, its label and its failure probability."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from symrel.engine.networks import COORDINATES
from symrel.errors import FormatError, ModelError, caused_by, shown
from symrel.formats.notices import notify
from symrel.formats.tables import QUANTITY_OF, Attributes, failure_of, heading_key, resembles_a_value

Written = tuple[tuple[str, str], ...]  # attributes that hold values, with their texts


@lru_cache(maxsize=1024)
def meaning(attribute: str) -> str | None:
    """What an attribute of a node or an edge holds, if it is of use. A bare rate may be a rate of data."""
    key = heading_key(attribute)
    if key == "rate" or resembles_a_value(attribute):
        return "unclear"
    return key if key in ("name", "label") else QUANTITY_OF.get(key)


@lru_cache(maxsize=1024)
def is_useful(attribute: str) -> bool:
    """Whether a reader should pass an attribute on. g, b and x tell that r is a colour or a resistance."""
    return bool(meaning(attribute)) or attribute.lower() in (*COORDINATES, "g", "b", "weight")


def notify_unclear(attribute: str, file: str, line: int) -> None:
    message = f"{shown(attribute)} is not used. To use it, call it reliability, failure_probability or failure_rate."
    notify(message, file, line)


@dataclass
class AttributeReader:
    """It remembers, with a line, each attribute that it passed over although it might hold a value."""

    file: str
    unclear: dict[str, int] = field(default_factory=dict)
    fractions: dict[str, int] = field(default_factory=dict)  # labels and weights that look like probabilities
    units: Attributes = field(default_factory=Attributes)
    written: list[tuple[Written, Hashable, int]] = field(default_factory=list)  # for each node or edge, in turn
    known: dict[Written, Any] = field(default_factory=dict)  # many links share their values

    def read(self, attributes: Mapping[str, Any], what: Hashable, line: int) -> tuple[dict[str, str], Any]:
        """The name and the label, and the failure probability or None. ``what`` is a node, or an edge's ends."""
        texts: dict[str, str] = {}
        values, is_edge = [], isinstance(what, tuple)
        for attribute, written in attributes.items():
            if is_edge and attribute in ("label", "weight") and str(written).startswith(("0.", ".")):
                self.fractions.setdefault(attribute, line)
            if not (kind := meaning(attribute)):
                continue
            written = written.strip()
            beside_r = set(map(str.lower, attributes)) if attribute in ("r", "R") else set()
            if kind == "unclear" or (is_edge and "x" in beside_r):  # beside a line's reactance, r is its resistance
                self.unclear.setdefault(attribute, line)
            elif kind in ("name", "label"):
                texts[kind] = written
            elif written and not {"g", "b"} <= beside_r and not (attribute.lower() == "rel" and written[0].isalpha()):
                values.append((attribute, written))  # it is neither a colour nor a relation
        self.written.append((tuple(values), what, line))
        return texts, self._remembered(*self.written[-1])

    def read_again(self) -> list[Any] | None:
        """Every failure probability so far, if units of time turned out to be mixed, so that all become hours."""
        if not self.units.in_hours:
            return None
        self.known.clear()
        return [self._remembered(*own) for own in self.written]

    def _remembered(self, values: Written, what: Hashable, line: int) -> Any:
        if values not in self.known:
            try:
                self.known[values] = self._failure(values, what)
            except ModelError as error:
                raise caused_by(error, FormatError(str(error), self.file, line)) from None
        return self.known[values]

    def _failure(self, values: Written, what: Hashable) -> Any:
        numbers: dict[str, Any] = {}
        for attribute, written in values:
            value = self.units.value(attribute, written, f"The {attribute} of {shown(what)}")
            if numbers.setdefault(kind := str(meaning(attribute)), value) != value:
                raise ModelError(f"{shown(what)} has two attributes that give its {kind}.", advice="Keep one.")
        return failure_of(numbers, what)

    def notify(self, links_have_values: bool) -> None:
        for attribute, line in (self.unclear if links_have_values else self.fractions | self.unclear).items():
            notify_unclear(attribute, self.file, line)
