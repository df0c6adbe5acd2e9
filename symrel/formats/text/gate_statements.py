"""The statements that version 2 of the text format adds: gates in failure logic, the top event, and labels."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Hashable, Mapping
from functools import partial
from typing import Any

from symrel.algebra import natural_key
from symrel.errors import FormatError, ModelError, caused_by, listed, shown, suggestion
from symrel.formats.notices import notify
from symrel.formats.text.names import read_own_name
from symrel.formats.trees import FailureLogic
from symrel.models import NAME, QUOTED, error_at, parse

_DEFINITION = re.compile(rf"(gate|label)[ \t]+({NAME}|{QUOTED}|[-(].*?)\s*+", re.IGNORECASE | re.DOTALL)
_TOP = re.compile(rf"top[ \t]+({NAME}|{QUOTED})", re.IGNORECASE)
_PLAIN_NAME = re.compile(r"[^\W\d]\w*")


class GateStatements:
    def __init__(self, source: str, file: str, parameters: Mapping[str, Any]) -> None:
        self.source, self.file = source, file
        self.logic = FailureLogic(parameters, file)
        self.gates: dict[str, tuple[int, int]] = {}  # where each expression starts and ends
        self.labels: dict[Hashable, tuple[str, int]] = {}
        self.stated_top: tuple[Hashable, int] | None = None

    def error(self, message: str, position: int) -> FormatError:
        return error_at(message, self.source, position, self.file)

    def takes(self, start: int, end: int, equals: int | None) -> bool:
        """Whether it is one of these statements, none of which is a statement of version 1."""
        if equals is None:
            if top := _TOP.fullmatch(self.source, start, end):
                if self.stated_top:
                    raise self.error("The file has a top already.", start)
                self.stated_top = self._name(top, 1), top.start(1)
            return bool(top)
        if not (found := _DEFINITION.fullmatch(self.source, start, equals)):
            return False
        name, is_gate = self._name(found, 2), found[1].lower() == "gate"
        if name in (self.gates if is_gate else self.labels):
            raise self.error(f"{shown(name)} is {'defined' if is_gate else 'labelled'} twice.", start)
        if not is_gate:
            written = re.compile(rf"\s*+({QUOTED})").fullmatch(self.source, equals + 1, end)
            if not written:
                raise self.error('A label is text in quotes, as in label a = "Pump A stops".', equals)
            self.labels[name] = str(self._name(written, 1)), start
        elif isinstance(name, str) and name:
            self.gates[name] = equals + 1, end
        else:
            raise self.error("A gate's name is one word, or text in quotes.", found.start(2))
        return True

    def _name(self, match: re.Match[str], group: int) -> Hashable:
        try:
            return match[group] if _PLAIN_NAME.fullmatch(match[group]) else read_own_name(match[group])
        except ModelError as error:
            raise caused_by(error, self.error("This is neither a name nor a text.", match.start(group))) from None

    def top(self, wanted: str | None) -> Hashable:
        """Read the gates, now that all parameters are known, and return the top event."""
        for name, (start, end) in self.gates.items():
            self.logic.define(name, parse(self.source, start, end, self.file), partial(self._error_after, start))
        if wanted is not None or not self.stated_top:
            return self.logic.top(wanted)
        top, position = self.stated_top
        if top not in self.gates and top not in self.logic.events():
            raise self.error(f"There is no gate {shown(top)}. {suggestion(top, self.gates)}", position)
        if not self.logic.is_dynamic and (spare := [name for name in self.logic.unused() if name != top]):
            line = self.source.count("\n", 0, self.gates[spare[0]][0]) + 1
            notify(f"The top event does not use {listed(spare)}. Is a name misspelt?", self.file, line)
        return top

    def _error_after(self, start: int, message: str, position: int) -> FormatError:
        return self.error(message, start + position)

    def events(self) -> list[Hashable]:
        return sorted(self.logic.events(), key=natural_key)

    def labels_of(self, is_component: Callable[[Hashable], bool], names: Collection[Hashable]) -> dict[Hashable, str]:
        for name, (_, start) in self.labels.items():
            if name not in self.gates and not is_component(name):
                advice = suggestion(name, [*self.gates, *names])
                raise self.error(f"There is no gate or component {shown(name)} to label. {advice}", start)
        return {name: label for name, (label, _) in self.labels.items() if label}
