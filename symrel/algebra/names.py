"""Components' names: checking them, ordering them, and turning them into sympy symbols."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable
from numbers import Integral
from typing import Any

import sympy
from sympy.printing.latex import translate

from symrel.algebra.escaping import name_in_math
from symrel.errors import ModelError, shown
from symrel.storage import Stored

p, q, t = sympy.symbols("p q t")
_DIGITS = re.compile(r"([0-9]+)")


def read_name(name: Any) -> Hashable:
    """A name is a string, an integer or a tuple of them; a Symbol stands for its text."""
    if isinstance(name, str):
        return str(name)
    if type(name) is tuple and len(name) == 2 and type(name[0]) is type(name[1]) is str:  # an edge, of many
        return name
    if isinstance(name, sympy.Symbol):
        return str(name.name)
    if isinstance(name, Integral | sympy.Integer) and not isinstance(name, bool):
        return int(name)
    if isinstance(name, tuple) and name:
        return tuple(map(read_name, name))
    raise ModelError(f"A component's name must be a string, an integer or a tuple of them, not {shown(name)}.")


def as_key(name: Any) -> Any:
    """As ``read_name``, but for looking a name up: a graph's nodes may be any hashable."""
    try:
        return read_name(name)
    except ModelError:
        return name


def read_collection(items: Any, what: str) -> list[Any]:
    """List a collection. A lone string is refused, since its letters are never what was meant."""
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise ModelError(f"{what} must be a list or a set, such as [{shown(items)}], not {shown(items)}.")
    return sorted(items, key=natural_key) if isinstance(items, set | frozenset) else list(items)


def natural_key(name: Any) -> tuple[Any, ...]:
    """Sort 2 before 10 and x2 before x10; integers, then text, then tuples."""
    if isinstance(name, int):
        return 0, name
    if isinstance(name, tuple):
        return 2, tuple(map(natural_key, name))
    parts = _DIGITS.split(written := str(name))
    for i in range(1, len(parts), 2):  # a number sorts by its length first; one string compares faster than a list
        digits = parts[i].lstrip("0")
        parts[i] = f"\0{chr(min(len(digits), 0x10FFFF))}{digits}"
    return 1, "".join(parts), written


def name_text(name: Any) -> str:
    """A name as people write it, without quotes."""
    return "(" + ", ".join(map(name_text, name)) + ")" if isinstance(name, tuple) else str(name)


def mode_text(mode: Hashable) -> str:
    """A failure mode as a label: its name, or "mode 2" where it has only a number."""
    return mode if isinstance(mode, str) else f"mode {name_text(mode)}"


def name_latex(name: Any) -> str:
    text = name_text(name)
    return text if re.fullmatch(r"[0-9]+|[A-Za-z]|[0-9(), ]+", text) else name_in_math(text)


class Symbol(Stored, sympy.Symbol):  # type: ignore[misc]
    """A symbol whose subscript typesets as written. It equals the plain sympy symbol of its name,
    and has that class's name because sympy hashes and sorts by it."""

    __slots__ = ()
    __hash__ = sympy.Symbol.__hash__

    def __eq__(self, other: object) -> bool:
        plain = type(other) in (Symbol, sympy.Symbol)
        return plain and bool(self._hashable_content() == other._hashable_content())  # type: ignore[attr-defined]

    def __ne__(self, other: object) -> bool:
        return not self == other

    def _latex(self, printer: object = None) -> str:
        prefix, _, subscript = self.name.partition("_")
        return f"{translate(prefix)}_{{{name_in_math(subscript)}}}"


def symbols_for(names: Iterable[Hashable], prefix: str = "p") -> list[Any]:
    """One symbol for each name, all different: p_1, p_pump, p_{1,2}."""
    if not isinstance(prefix, str) or not re.fullmatch(r"[A-Za-z]+", prefix):
        raise ModelError(f"The prefix must be a word of plain letters, such as 'p' or 'q', not {shown(prefix)}.")
    taken: set[str] = set()
    symbols = []
    for name in names:
        subscript = name_text(name)
        if isinstance(name, tuple):
            subscript = subscript[1:-1].replace(", ", ",")
        plain = re.fullmatch(r"[0-9]+|[A-Za-z]", subscript) is not None
        if isinstance(name, tuple) and re.fullmatch(r"[0-9(),]+", subscript):
            plain, subscript = True, "{" + subscript + "}"
        while subscript in taken:  # as for the names 1 and "1"
            plain, subscript = False, subscript + "'"
        taken.add(subscript)
        symbols.append((sympy.Symbol if plain else Symbol)(f"{prefix}_{subscript}"))
    return symbols


def own_symbol(given: Any, name: str, taken: Iterable[Any]) -> Any:
    """What was given, or else the default symbol of this name, which must not capture one of the user's."""
    if given is None and any(getattr(symbol, "name", None) == name for symbol in taken):
        raise ModelError(
            f"The default variable {name} is also the name of a parameter here.",
            advice="Pass another symbol as the variable, or rename the parameter.",
        )
    return sympy.Symbol(name) if given is None else given
