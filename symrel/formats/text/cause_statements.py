"""Common causes in the text format: ``a, b: beta = 0.1``, ``mgl``, ``alpha``, and ``a, b: shock rate = 1e-6``."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Iterator, Mapping
from typing import Any, NamedTuple

from symrel.algebra import name_text, shared_as
from symrel.errors import FormatError, ModelError, TooLargeError, caused_by, listed, shown, suggestion
from symrel.formats import operations
from symrel.formats.value_text import read_value
from symrel.models import error_at
from symrel.system import System

KEYWORD = re.compile(r"\s*(beta|mgl|alpha|shock\s+q|shock\s+rate|shock)\s*", re.IGNORECASE)
_LIST = re.compile(r"\s*\[(.*)\]\s*", re.DOTALL)
_MARK = re.compile(r"#[^\n]*|[(),]")


class _Cause(NamedTuple):
    keyword: str  # beta, mgl or alpha for a group; failure or rate for a shock
    members: list[Hashable]
    values: list[Any]
    start: int


class CauseStatements:
    """They are applied once the components have their values: the shocks first, since a group renames its members."""

    def __init__(self, source: str, file: str, parameters: Mapping[str, Any]) -> None:
        self.source, self.file, self.parameters = source, file, parameters
        self.causes: list[_Cause] = []

    def error(self, message: str, position: int) -> FormatError:
        return error_at(message, self.source, position, self.file)

    def add(self, written: str, members: list[Hashable], start: int, equals: int, end: int) -> None:
        keyword = written.lower().split()[-1]
        if keyword == "shock":
            raise self.error("Write shock q = (its probability) or shock rate =.", equals)
        spans = self._items(equals + 1, end) if keyword in ("mgl", "alpha") else [(equals + 1, end)]
        values = [read_value(self.source, *span, self.parameters, self.file, True) for span in spans]
        self.causes.append(_Cause("failure" if keyword == "q" else keyword, members, values, start))

    def _items(self, start: int, end: int) -> Iterator[tuple[int, int]]:
        if not (found := _LIST.fullmatch(self.source, start, end)):
            raise self.error("A list of factors is expected here, such as [0.1, 0.3].", start)
        depth, (first, last) = 0, found.span(1)
        for mark in _MARK.finditer(self.source, first, last):
            depth += (mark[0] == "(") - (mark[0] == ")")
            if mark[0] == "," and not depth:
                yield first, mark.start()
                first = mark.end()
        yield first, last

    def applied(self, system: System, others: Collection[Hashable]) -> System:
        """``others`` are the names that only the rest of the file uses. They still count in the size of a group."""
        original, grouped = system._structure, set[Hashable]()
        for cause in sorted(self.causes, key=lambda cause: cause.keyword not in ("failure", "rate")):
            members = []
            for name in cause.members:
                if (position := original.find(name)) is None and name not in others:
                    advice = suggestion(name, original.names)
                    raise self.error(f"There is no component {shown(name)}. {advice}", cause.start)
                members.append(name if position is None else original.names[position])
            try:
                system = _with_cause(system, cause._replace(members=members), grouped)
            except FormatError:
                raise
            except (ModelError, TooLargeError) as error:
                raise caused_by(error, self.error(str(error), cause.start)) from None
        return system


def _with_cause(system: System, cause: _Cause, grouped: set[Hashable]) -> System:
    from symrel import dependence  # here, since it brings the lifetimes with it

    keyword, members, values, _ = cause
    dependence.require_members(members)
    present, label = (
        [name for name in members if system._structure.find(name) is not None],
        " ".join(map(name_text, members)),
    )
    if keyword in ("failure", "rate"):
        value = operations.failure(keyword, values[0], "The value of a shock")
        causes = dependence.shock_on(present, system._values, dependence.shock_name(members), value)
        return system._with_causes(dependence.require_new(system._structure, causes))
    if again := [name for name in members if name in grouped]:
        raise ModelError(f"{listed(again, 1)} is in a common-cause group already.", advice="Add a shock instead.")
    grouped.update(members)
    if not present:
        return system
    factors = [
        shared_as(f"{label} factor {k}", operations.probability(x, f"A factor of {keyword}"))
        for k, x in enumerate(values, 1)
    ]
    by_level = dependence.levelled(keyword, factors, len(members))
    total, is_rate = dependence.own_total(present, system._values, "Give them all the same q or rate.")
    quantity = "rate" if is_rate else "failure"
    shares = dependence.shares(dependence.MODELS[keyword], by_level, len(members), operations.apply)
    by_size = {k: operations.failure(quantity, operations.apply("mul", x, total), "A cause") for k, x in shares.items()}
    causes = dependence.group_causes(members, by_size)
    causes = causes._replace(inputs={name: causes.inputs[name] for name in present})
    return system._with_causes(dependence.require_new(system._structure, causes))
