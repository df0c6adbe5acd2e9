"""Fault trees in FTAP, the text that CAFTA hands to FTREX."""

from __future__ import annotations

import re
from collections.abc import Hashable
from textwrap import dedent
from typing import Any, NamedTuple

from symrel.errors import FormatError, ModelError, caused_by, listed, shown
from symrel.formats import operations
from symrel.formats.choices import Choices, Model
from symrel.formats.fault_trees import FaultTree, choose_top
from symrel.formats.notices import notify

_END = re.compile(r"^[ \t]*+ENDTREE[ \t]*+$", re.MULTILINE | re.IGNORECASE)
_GATE = r"[^\s=&|:#,]++[ \t]++[*+][ \t]++[^\s=&|]"
_FIRST_GATE = re.compile(rf"(?:\s*+\*[^\n]*+\n)*+\s*+{_GATE}")
_OPERATOR = re.compile(r"[*+]|[0-9]{1,9}")
_COMMANDS = ("PROCESS", "IMPORT", "LIMIT")
_UNKNOWN = -1  # stands for the value of events that have none


class _Gate(NamedTuple):
    operator: str
    inputs: list[str]
    line: int


def is_ftap(source: str) -> bool:
    """ENDTREE alone could be a component's name, and a file that is cut short lacks it."""
    if _FIRST_GATE.match(source):
        return bool(_END.search(source)) or not re.search("[,;\t]|sets", source[:2000], re.IGNORECASE)
    return bool(_END.search(source)) and not re.search("(?m)^[^*#\n]*[=&|]", source[:2000].partition("\n")[2])


def read_ftap(source: str, file: str, choices: Choices) -> Model:
    choices.require_parameters_among((), file)
    return _Reader(source, file).model(choices)


class _Reader:
    def __init__(self, source: str, file: str) -> None:
        self.file = file
        self.gates: dict[str, _Gate] = {}
        self.values: dict[str, tuple[Any, int]] = {}
        self.initiators: set[str] = set()
        self.tops: dict[str, int] = {}
        self.limit: tuple[str, int] | None = None
        self.numbers: dict[str, tuple[Any, bool]] = {}  # many events share their values
        if (end := _END.search(source)) is None:
            last = source.rstrip().count("\n") + 1
            raise FormatError("No ENDTREE follows the gates of this FTAP file. Is it truncated?", file, last)
        self.read_gates(dedent(source[: end.start()]))
        self.read_commands(source[end.end() :], source.count("\n", 0, end.start()) + 1)

    def read_gates(self, text: str) -> None:
        written: list[tuple[str, _Gate]] = []
        for line, row in enumerate(text.split("\n"), 1):
            words = row.split()
            if not words or row[0] in "*#":
                continue
            if row[0].isspace() and written and words[1:2] not in (["+"], ["*"]):
                written[-1][1].inputs.extend(words)
            elif len(words) > 1 and _OPERATOR.fullmatch(words[1]):
                written.append((words[0], _Gate(words[1], words[2:], line)))
            elif line == 1:
                notify("This line is not a gate, so it is taken as a title.", self.file, line)
            else:
                advice = "Write its name, then + for OR, * for AND or a number k for at least k, then its inputs."
                raise FormatError(f"{shown(row.strip())} is not a gate.", self.file, line, advice=advice)
        for name, gate in written:
            if (earlier := self.gates.setdefault(name, gate))[:2] != gate[:2]:
                message = f"{shown(name)} is defined twice: here, and on line {earlier.line}."
                raise FormatError(message, self.file, gate.line)

    def read_commands(self, text: str, first_line: int) -> None:
        command = ""
        for line, row in enumerate(text.split("\n"), first_line):
            words = row.split()
            if not words or words[0][0] in "*#":
                continue
            if words[0].upper() in _COMMANDS:
                command, words = words[0].upper(), words[1:]
            elif not command or (words[0][0].isalpha() and (command != "PROCESS" or not row[0].isspace())):
                advice = "After ENDTREE come PROCESS with the top gates, IMPORT with values and names, and LIMIT."
                raise FormatError(f"{shown(words[0])} is not supported here.", self.file, line, advice=advice)
            if command == "PROCESS":
                self.tops |= dict.fromkeys(words, line)
            elif command == "LIMIT" and words:
                if len(words) > 1:
                    raise FormatError("LIMIT takes one number. Is IMPORT missing?", self.file, line)
                self.limit = words[0], line
            elif words:
                self.read_value(words, line)

    def read_value(self, words: list[str], line: int) -> None:
        if len(words) < 2 or words[2:] not in ([], ["I"], ["i"]):
            message = "A line under IMPORT has a value and a name, and then I if the event is an initiator."
            raise FormatError(message, self.file, line)
        written, name = words[:2]
        try:
            if written not in self.numbers:
                number = operations.number(re.sub(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", written))  # Fortran's exponent
                self.numbers[written] = number, 0 <= number.p <= number.q
            value, is_probability = self.numbers[written]
            if not is_probability and value != _UNKNOWN and not (words[2:] and value > 1):
                operations.probability(value, f"The probability of {shown(name)}")
        except ModelError as error:
            raise caused_by(error, FormatError(str(error), self.file, line)) from None
        earlier, where = self.values.setdefault(name, (value, line))
        if earlier is not value and earlier != value:
            raise FormatError(f"{shown(name)} has another value on line {where}.", self.file, line)
        if words[2:]:
            self.initiators.add(name)

    def error(self, message: str, name: Hashable) -> FormatError:
        return FormatError(message, self.file, self.gates[str(name)].line)

    def model(self, choices: Choices) -> Model:
        tree, used = FaultTree(), set()
        events = {name: value for name, (value, _) in self.values.items() if name not in self.gates}
        for name, (operator, inputs, line) in self.gates.items():
            keys: list[Hashable] = []
            for written in inputs:
                key = written.removeprefix("-")
                if key in ("", "+", "*") or key[0] == "-" or (key[0] == "/" and key not in self.values):
                    raise self.error(f"{shown(written)} cannot be an input. A negation is written -name.", name)
                if key not in self.gates:
                    events.setdefault(key, None)
                used.add(key)
                keys.append(key if key == written else tree.connective("not", [key]))
            k = 1 if operator == "+" else len(keys) if operator == "*" else int(operator)
            if not 1 <= k <= len(keys):
                raise self.error(f"The gate {shown(name)}, of type {operator}, cannot have {len(keys)} inputs.", name)
            if 1 < k < len(keys) and len(set(inputs)) < len(inputs):
                notify(f"{shown(name)} lists an input twice, so it counts twice.", self.file, line)
            tree.at_least(k, keys, name)
        for name, line in self.tops.items():
            if name not in self.gates and choices.top is None:
                raise FormatError(f"PROCESS names {shown(name)}, which is not a gate.", self.file, line)
        tops = list(self.tops) or [name for name in self.gates if name not in used]
        top = choose_top(choices.top, tops or list(self.gates)[:1], self.gates, self.file, "gate")
        frequent = {name for name in self.initiators if name in events and events[name] > 1}
        unknown = {name for name, value in events.items() if value is not None and value.p < 0}
        system = tree.system(top, events | dict.fromkeys(frequent | unknown), self.error)
        self.notify([name for name in system.components if name not in choices.described], frequent, unknown)
        return Model(system, events)

    def notify(self, events: list[Any], frequent: set[str], unknown: set[str]) -> None:
        """Say what was assumed of the events under the top that no table describes."""
        notes = {
            "The value of an initiator is a frequency, and is taken as a probability: {}.": [
                name for name in events if name in self.initiators and name not in frequent and name not in unknown
            ],
            (
                "An initiator's frequency above 1 is not a probability, so {} received no value. "
                "Give one with data= or --data."
            ): [name for name in events if name in frequent],
            "The value -1 is taken to mean that none is known: {}. Give values with data= or --data.": [
                name for name in events if name in unknown
            ],
            "A gate's probability follows from its inputs, so the values given to {} are not used.": [
                name for name in self.values if name in self.gates
            ],
        }
        for message, names in notes.items():
            if names:
                notify(message.format(listed(names)), self.file, self.values[names[0]][1])
        if self.values and (bare := [name for name in events if name not in self.values]):
            notify(f"No gate defines {listed(bare)}, and IMPORT gives no value. Is a name misspelt?", self.file)
        if self.limit:
            notify(f"The cut-off LIMIT {self.limit[0]} is not applied: results are exact.", self.file, self.limit[1])
