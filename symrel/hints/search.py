"""Finding the call that a name was meant for: among the real names, the vocabulary, and related objects."""

from __future__ import annotations

import inspect
import re
from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches
from importlib import import_module
from typing import Any

from symrel.hints.vocabulary import CALLS, COMMANDS, KEYWORDS, OPTIONS, RELATED, VARIABLES

_FILLERS = re.compile(
    r"^(get|compute|calculate|calc|find|make|create|build|to|as|all|list|system)_|_(system|function)$"
)
_MISSPELT, _CLOSE, _LOOSE = 0.87, 0.8, 0.7
_MOST_LISTED = 14


def _words(name: str) -> list[str]:
    return _FILLERS.sub("", re.sub(r"(?<=[a-z])(?=[A-Z])|-", "_", name[:80].lstrip("-")).casefold()).split("_")


def _key(name: str) -> str:
    """getCutSets, cut_sets and cutset are one name."""
    return "".join(_words(name)).removesuffix("s")


def _by_key(table: Mapping[str, str]) -> dict[str, str]:
    return {_key(guess): call for guesses, call in table.items() for guess in guesses.split()}


def _nearest(name: str, *tables: Mapping[str, str]) -> str | None:
    """The entry of this name, or of a misspelling, or of its first words, or of a name like it. Earlier tables win."""
    merged = {own: call for table in reversed(tables) for own, call in table.items()}
    key, words = _key(name), _words(name)

    def like(table: Mapping[str, str], cutoff: float) -> list[str]:
        return get_close_matches(key, [own for own in table if len(own) > 3], 1, cutoff)

    beginnings = [own for end in range(len(words) - 1, 0, -1) if len(own := _key("_".join(words[:end]))) > 2]
    guesses = [key, *like(merged, _MISSPELT), *beginnings, *like(merged, _CLOSE), *like(tables[0], _LOOSE)]
    return next((merged[own] for own in guesses if own in merged), None)


def _located(path: str) -> Any:
    found = import_module("symrel")
    for name in path.split(".")[1:]:
        found = getattr(found, name)
    return found


def public_class(cls: type) -> type:
    """The class under which users know an object, such as MarkovModel for a system with repair."""
    modules = [_located(path) for path in ("sr", "sr.bounds", "sr.design", "sr.modes", "sr.multistate")]
    return next((own for own in cls.__mro__ if any(own.__name__ in module.__all__ for module in modules)), cls)


def _variable(cls: type) -> str:
    return next((VARIABLES[own.__name__] for own in cls.__mro__ if own.__name__ in VARIABLES), "result")


def _names(owner: Any) -> list[str]:
    if inspect.ismodule(owner):
        return list(owner.__all__)
    fields = getattr(owner, "__dataclass_fields__", ())
    return sorted(name for name in {*dir(owner), *fields} if name[0] != "_")


def _call(owner: Any, written: str, name: str) -> str:
    """A real name as one would write it, with the parameters that it needs."""
    member = getattr(owner, name, None)
    if not (inspect.isfunction(member) or inspect.isclass(member)) or name.endswith("Error"):
        return f"{written}.{name}"
    if inspect.isclass(member):
        return f"{written}.{name}(...)"
    if inspect.isclass(owner) and isinstance(inspect.getattr_static(owner, name), staticmethod):
        written = f"sr.{member.__qualname__.partition('.')[0]}"
    needed = [
        "..." if own.kind is own.VAR_POSITIONAL else own.name
        for own in inspect.signature(member).parameters.values()
        if own.default is own.empty and own.name != "self" and own.kind is not own.VAR_KEYWORD
    ]
    return f"{written}.{name}({', '.join(needed)})"


def _table(owner: Any, written: str | None = None) -> dict[str, str]:
    """What the real names and the vocabulary of a module or class lead to, if its object is ``written`` so."""
    if inspect.ismodule(owner):
        variable = owner.__name__.replace("symrel", "sr")
        sections = [variable]
    else:
        variable, sections = _variable(owner), [own.__name__ for own in reversed(owner.__mro__)]
    # Of Signature and signature, the function comes last and wins.
    found = {_key(name): _call(owner, variable, name) for name in sorted(_names(owner))}
    for section in sections:
        found |= _by_key(CALLS.get(section, {}))
    if written is None:
        return found
    return {key: re.sub(rf"(?<![\w.]){variable}\b", written, call) for key, call in found.items()}


def _tables(owner: Any) -> Iterator[dict[str, str]]:
    yield _table(owner)
    if inspect.ismodule(owner):
        sections = [owner.__name__.replace("symrel", "sr")]
    else:
        sections = [own.__name__ for own in owner.__mro__]
    for section in sections:
        for path, written in RELATED.get(section, ()):
            yield _table(_located(path), written)
    if member := getattr(owner, "_member_class", None):
        yield _table(member, "family.at(10)")


def _use(call: str) -> str:
    code, _, remark = call.partition("  # ")
    return f"Use {code}{'; ' * bool(remark)}{remark}."


def advice_for(owner: type | str, name: str) -> str:
    """What to write instead of an unknown attribute of a class or of a module."""
    found: Any = import_module(owner) if isinstance(owner, str) else owner
    call = _nearest(name, *_tables(found))
    if not call and isinstance(owner, str):
        call = _table(_located("sr")).get(_key(name))
    if call:
        return _use(call)
    names = _names(found)
    if len(names) <= _MOST_LISTED:
        return f"It has {', '.join(names)}." if names else ""
    written = owner.replace("symrel", "sr") if isinstance(owner, str) else _variable(owner)
    return f"help({written}) lists what it offers."


def keyword_advice(function: str, keyword: str, known: Collection[str]) -> str:
    """What to write instead of an unknown keyword."""
    call = KEYWORDS.get(function, {})
    if found := _nearest(keyword, _by_key(call) | {_key(own): f"{own}=..." for own in known}) or call.get(""):
        return _use(found)
    return f"Its parameters are {', '.join(own for own in known if own != 'self')}."


def command_advice(word: str, commands: Collection[str]) -> str:
    """What to type instead of an unknown command."""
    if line := _nearest(word, {_key(own): f"{own} ..." for own in commands}, _by_key(COMMANDS)):
        return f"Use `symrel {line}`."
    if not word.isidentifier() or word == "bridge":
        return "A command comes before the model, as in `symrel analyze MODEL`."
    return "`symrel --help` lists the commands."


def option_advice(option: str, options: Collection[str], others: Mapping[str, Collection[str]]) -> str:
    """What to type instead of an option that is not among a command's ``options``, given those of all commands."""
    usable = {guesses: own for guesses, own in OPTIONS if own.split()[0] in options}
    real = {_key(own): own for own in options}
    known = real.get(_key(option)) or _by_key(usable).get(_key(option))
    if not known and (takers := [f"`symrel {name}`" for name, own in others.items() if option in own]):
        if "--version" in options:  # no command has been named yet
            return "It goes after a command that takes it."
        if len(takers) < 5:
            return f"It applies only to {', '.join(takers)}."
        return "It applies only to other commands; --help lists the options of this one."
    if not known and _key(option) in _by_key(COMMANDS) | dict.fromkeys(map(_key, others)):
        return command_advice(option, others)
    known = known or _nearest(option, real, _by_key(usable))
    return f"Use `{known}`." if known else ""
