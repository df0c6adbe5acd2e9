"""What the words of options mean. Several values are given by repeating an option, or with commas or spaces."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import sympy
import typer

from symrel.algebra import name_text, parse_number
from symrel.errors import ModelError, shown, suggestion, warn

_NUMERIC = re.compile(r"([^=()]+=)?[-+\d.,;/%eE]+")
_ONE_COMMA = re.compile(r"(\d*),(\d+)([eE][+-]?\d+)?%?")
_TAKE_NUMBERS = {"availability": ("--time",), "lifetime": ("--time", "--quantile"), "arrange": ("--p", "--q")}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def with_options_repeated(arguments: Sequence[str]) -> list[str]:
    """Turn ``--terminals 0 3`` into the repeated option that the parser understands."""
    result: list[str] = []
    collecting, of_numbers = None, _TAKE_NUMBERS.get(arguments[0], ()) if arguments else ()
    for argument in arguments:
        if argument.startswith("--") or argument in ("-o", "-m"):
            name = argument.partition("=")[0]
            collecting = name if argument == "--terminals" or name in of_numbers else None
        elif collecting and result[-1] != collecting and not os.path.isfile(argument):
            result += [collecting] * (collecting not in of_numbers or bool(_NUMERIC.fullmatch(argument)))
        result.append(argument)
    return result


def require_among(option: str, value: str | None, choices: Collection[str], noun: str = "choice") -> None:
    if value is not None and value not in choices:
        message = f"There is no {noun} {shown(value)}. {suggestion(value, choices)}"
        raise typer.BadParameter(message, param_hint=option)


def refuse(options: Mapping[str, Any], reason: str) -> None:
    """Refuse those of some options that were given, since they could only be ignored."""
    if given := [flag(name) for name, value in options.items() if value not in (None, False, [])]:
        raise typer.BadParameter(f"{given[0]} {reason}.")


def words_in(entries: Sequence[str] | None) -> list[str]:
    return [word for entry in entries or [] for word in re.findall(r"[^,\s]+", entry)]


def chosen_among(
    option: str, entries: Sequence[str] | None, choices: Mapping[str, str] | Sequence[str], noun: str
) -> list[str]:
    """The names that an option lists, in any case and with - or _. A mapping gives the meaning of synonyms."""
    meanings = choices if isinstance(choices, Mapping) else {choice: choice for choice in choices}
    by_spelling = {spelling.replace("_", "-"): name for spelling, name in meanings.items()}
    words = [word.lower().replace("_", "-") for word in words_in(entries)]
    for word in words:
        if word not in by_spelling:
            require_among(option, word, dict.fromkeys(meanings.values()), noun)
    return list(dict.fromkeys(by_spelling[word] for word in words))


def numbers_in(option: str, entries: Sequence[str] | None) -> list[str]:
    """The numbers, or the settings NAME=NUMBER, that an option lists.

    A comma separates values, as in 0.8,0.9 and 100,200. It is a decimal mark after a lone 0, or where spaces or
    semicolons separate the values. What remains, such as 1,5, has two readings and is refused.
    """
    found: list[str] = []
    for entry in entries or []:
        entry = re.sub(r"\s*([=/])\s*|\s+(?=%)", lambda mark: mark[1] or "", entry.strip().strip("[]()"))
        if "=" in entry:
            found += [part.strip() for part in re.split(r"[,;]\s*(?=[^=,;]*=)", entry)]
            continue
        parts = [part.strip(",") for part in re.split(r"[;\s]+", entry)]
        for part in parts:
            pair = _ONE_COMMA.fullmatch(part)
            is_decimal = pair and (pair[1] in ("", "0") or len(parts) > 1 or pair[3] or "%" in part)
            if pair and not is_decimal and len(pair[2]) < 3:
                advice = f"Write {part.replace(',', '.')} for one value, or {option} {part.replace(',', ' ')} for two."
                raise typer.BadParameter(f"{part} is ambiguous. {advice}", param_hint=option)
            found += [part] if is_decimal else filter(None, part.split(","))
    return found


def times_in(entries: Sequence[str] | None) -> list[str]:
    found = numbers_in("--time", entries)
    for time in found:
        if "," in time:
            warn(f"--time {time} is read as {time.replace(',', '.')}. For two times, write {time.replace(',', ' ')}.")
    return [time.replace(",", ".") for time in found]


def one_time(written: str) -> str:
    """As ``times_in`` where only one time is taken, so that 1,5 has one reading left."""
    pair = _ONE_COMMA.fullmatch(written.strip())
    if pair and len(pair[2]) > 3 and len(numbers_in("--time", [written])) > 1:
        raise typer.BadParameter(
            f"Give one time, and write a decimal with a point, not as {written}.", param_hint="--time"
        )
    return written


def parameter(written: str, what: str) -> Fraction | sympy.Symbol:
    """A number; a word stands for a symbol."""
    word = written.strip()
    is_word = word.isidentifier() and word.lower() not in ("nan", "inf", "infinity")
    return sympy.Symbol(word) if is_word else parse_number(word, what)


def by_component(system: Any, option: str, settings: Sequence[str]) -> str | dict[Hashable, str]:
    """One value for all components, or a mapping in which settings NAME=VALUE are laid over that."""
    common = [value for value in settings if "=" not in value]
    if len(common) > 1:
        raise typer.BadParameter(f"Give one {option} for all components, and NAME=VALUE for single ones.")
    if len(common) == len(settings):
        return common[0]
    if not hasattr(type(system), "components"):
        raise ModelError("A family's components are identical, so give one value for all.")
    named = [setting.rpartition("=")[::2] for setting in settings if "=" in setting]
    values = dict.fromkeys(system.components, common[0]) if common else {}
    return values | dict(zip(components_named(system, [name for name, _ in named]), (v for _, v in named), strict=True))


def components_named(system: Any, texts: Sequence[str]) -> list[Hashable]:
    """The components that some texts stand for. A text that stands for none stays, to be refused by name."""
    names = getattr(system, "components", ())
    spellings = [(name, name) for name in names]
    if hasattr(type(system), "numbered"):  # a link is found by its number, and by its ends in either order
        aliases, numbers = system._structure.aliases, zip(system.numbered().components, names, strict=True)
        nodes = {name_text(end) for ends in aliases for end in ends[:2]}  # a node's number must not pass for a link's
        spellings[:0] = [*aliases.items(), *(pair for pair in numbers if name_text(pair[0]) not in nodes)]
    by_text = {name_text(spelling).replace(" ", ""): name for spelling, name in spellings}
    return [text if text in names else by_text.get(text.replace(" ", ""), text) for text in texts]
