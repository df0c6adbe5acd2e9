"""The expression language, from text to a plain syntax tree. Nothing in the text is ever evaluated."""

from __future__ import annotations

import re
import sys
from functools import cache
from typing import Any, NamedTuple
from unicodedata import combining, east_asian_width

from symrel import limits
from symrel.algebra import parse_number
from symrel.errors import FormatError, ModelError

# Python's \w leaves out the accents and vowel signs that many scripts attach to their letters.
NAME = r"\w[\w.\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u0900-\u0eff\u1000-\u109f\u1780-\u17d3\u200c\u200d]*"
QUOTED = r""""(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|“[^“”\n]*”|‘[^‘’\n]*’"""
_GRAMMAR = r"""
?start: any_of
?any_of: all_of (BAR all_of)*
?all_of: signed (AMPERSAND signed)*
?signed: atom | NEGATION signed -> negation
?atom: NAME -> name | QUOTED -> quoted | NUMBER -> number
     | NAME "(" (argument ("," argument)* ","?)? ")" -> call
     | "(" any_of ")"
     | ROUND any_of "," (any_of ("," any_of)* ","?)? ")" -> tuple
     | SQUARE (any_of ("," any_of)* ","?)? "]" -> list
     | CURLY (any_of ("," any_of)* ","?)? "}" -> list
     | CURLY pair ("," pair)* ","? "}" -> mapping
pair: any_of COLON any_of
?argument: any_of | NAME "=" any_of -> keyword
BAR: "|"
AMPERSAND: "&"
NEGATION: "~" | "!"
ROUND: "("
SQUARE: "["
CURLY: "{"
COLON: ":"
NUMBER.2: /-?[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?(\/[0-9]+)?(?![\w.])/
%ignore /\s+|#[^\n]*/
"""
_WORD = re.compile(r"[A-Za-z_][\w.]*+")
_FLAT = re.compile(rf"\s*+{_WORD.pattern}(?:(?:\s*+&\s*+{_WORD.pattern})++|(?:\s*+\|\s*+{_WORD.pattern})*+)\s*+")
_HINT = "Join components with & (series) and | (parallel), and put names with other characters in quotes."


class Syntax(NamedTuple):
    """``kind`` is name, quoted, number, all_of, any_of, negation, call, keyword, tuple, list, mapping or pair."""

    kind: str
    value: Any
    parts: tuple[Syntax, ...]
    position: int


def error_at(message: str, source: str, position: int, file: str | None = None) -> FormatError:
    """An error that shows the line, with a caret under the place."""
    start = source.rfind("\n", 0, position) + 1
    left = max(start, position - 50)
    line = "".join(c if c.isprintable() else " " for c in source[left : position + 30].split("\n")[0])
    before = sum(2 if east_asian_width(c) in "WF" else not combining(c) for c in line[: position - left])
    number = source.count("\n", 0, position) + 1 if file or "\n" in source.strip() else None
    return FormatError(f"{message}\n  {line}\n  {' ' * before}^", file, number)


@cache
def _parser() -> Any:
    import lark

    class Build(lark.Transformer[lark.Token, Syntax]):
        def __default__(self, kind: str, children: list[Any], meta: Any) -> Any:
            if kind.startswith("_"):  # lark's own helper rules
                return lark.Tree(kind, children)
            token = next(child for child in children if isinstance(child, lark.Token))
            parts = tuple(child for child in children if isinstance(child, Syntax))
            return Syntax(str(kind), str(token), parts, token.start_pos or 0)

    return lark.Lark(f"{_GRAMMAR}NAME: /{NAME}/\nQUOTED: /{QUOTED}/", parser="lalr", lexer="basic", transformer=Build())


def parse(source: str, start: int = 0, end: int | None = None, file: str | None = None, listed: bool = False) -> Syntax:
    """Parse ``source[start:end]``; positions count from ``start``. ``listed`` puts it in square brackets first."""
    limits.check("file_size", len(source), "The length of the text")
    if not listed and _FLAT.fullmatch(text := source[start:end]):
        return _flat(text)
    import lark

    text = f"[{source[start:end]}\n]" if listed else source[start:end]
    _require_shallow(text)
    try:
        syntax: Syntax = _parser().parse(text)
    except lark.UnexpectedInput as error:
        if isinstance(error, lark.UnexpectedToken) and error.token.type == "$END":
            problem = "The expression ends too early: a name or a closing bracket is missing."
            raise error_at(problem, source, start + len(source[start:end].rstrip()), file) from None
        position = error.pos_in_stream or 0
        found = re.match(r"\w+|.", text[position : position + 40], re.DOTALL)
        hint = (
            "This quotation mark is never closed."
            if text[position] in "\"'“‘" and not re.match(QUOTED, text[position:])
            else ""
        )
        message = hint or f"{found and found[0]!r} is not expected here. {_HINT}"
        raise error_at(message, source, min(start + position - listed, end or len(source)), file) from None
    return syntax


def _flat(text: str) -> Syntax:
    """What the parser gives for plain names joined by one operator, which is most of a large file."""
    names = [Syntax("name", match[0], (), match.start()) for match in _WORD.finditer(text)]
    if len(names) == 1:
        return names[0]
    kind, sign = ("all_of", "&") if "&" in text else ("any_of", "|")
    return Syntax(kind, sign, tuple(names), text.index(sign))


def _require_shallow(text: str) -> None:
    limit = limits.get("nesting")
    depth = negations = 0
    for match in re.finditer(rf"{QUOTED}|#[^\n]*|\w+|\S", text if len(text) > limit else ""):
        depth += (match[0] in "([{") - (match[0] in ")]}")
        negations = negations + 1 if match[0] in "~!" else 0
        if depth + negations > limit:
            raise limits.exceeded("nesting", "The nesting of brackets", "Give inner parts names of their own.")


def _unescaped(escape: re.Match[str]) -> str:
    if escape[1]:
        return escape[1]
    if int(escape[2], 16) > sys.maxunicode:
        raise ModelError(f"{escape[0]} is not a character.")
    return chr(int(escape[2], 16))


def literal(syntax: Syntax) -> Any:
    """The value of a name, a quoted name or a number; digits alone are an integer."""
    if syntax.kind == "quoted":
        return re.sub(r"""\\([\\"'])|\\u\{([0-9a-fA-F]{1,6})\}""", _unescaped, syntax.value[1:-1])
    if syntax.kind == "name":
        return syntax.value
    number = parse_number(syntax.value)
    whole = syntax.value.removeprefix("-").isdigit()
    if whole and len(syntax.value) > 100:
        raise ModelError("An integer of more than 100 digits can be neither a name nor a size.")
    return int(number) if whole else number
