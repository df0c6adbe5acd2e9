"""The expression language, from text to a plain syntax tree. Nothing in the text is ever evaluated."""

from __future__ import annotations

import re
from functools import cache
from typing import Any, NamedTuple

from symrel import limits
from symrel.errors import FormatError, ModelError
from symrel.notation.numbers import parse_number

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
?argument: any_of | NAME "=" any_of -> keyword
BAR: "|"
AMPERSAND: "&"
NEGATION: "~" | "!"
ROUND: "("
SQUARE: "["
CURLY: "{"
NUMBER.2: /[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?(\/[0-9]+)?(?![\w.])/
NAME: /\w[\w.]*/
QUOTED: /"(\\.|[^"\\\n])*"|'(\\.|[^'\\\n])*'/
%ignore /\s+|#[^\n]*/
"""
_HINT = "Join components with & (series) and | (parallel), and put names with other signs in quotes."


class Syntax(NamedTuple):
    """``kind`` is name, quoted, number, all_of, any_of, negation, call, keyword, tuple or list."""

    kind: str
    value: Any
    parts: tuple[Syntax, ...]
    position: int


def error_at(message: str, source: str, position: int, file: str | None = None) -> FormatError:
    """An error that shows the line, with a caret under the place."""
    start = source.rfind("\n", 0, position) + 1
    left = max(start, position - 50)
    line = "".join(c if c.isprintable() else " " for c in source[left : position + 30].split("\n")[0])
    number = source.count("\n", 0, position) + 1 if file or "\n" in source.strip() else None
    return FormatError(f"{message}\n  {line}\n  {' ' * (position - left)}^", file, number)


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

    return lark.Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=Build())


def parse(source: str) -> Syntax:
    import lark

    limits._check("file_size", len(source), "The length of the text")
    try:
        syntax: Syntax = _parser().parse(source)
    except lark.UnexpectedInput as error:
        if isinstance(error, lark.UnexpectedToken) and error.token.type == "$END":
            problem = "The expression ends too early: a name or a closing bracket is missing."
            raise error_at(problem, source, len(source.rstrip())) from None
        position = error.pos_in_stream or 0
        found = re.match(r"\w+|.", source[position : position + 40], re.DOTALL)
        raise error_at(f"{found and found[0]!r} is not expected here. {_HINT}", source, position) from None
    return syntax


def literal(syntax: Syntax) -> Any:
    """The value of a name, a quoted name or a number; digits alone are an integer."""
    if syntax.kind == "quoted":
        return re.sub(r"\\(.)", r"\1", syntax.value[1:-1])
    if syntax.kind == "name":
        return syntax.value
    number = parse_number(syntax.value)
    if syntax.value.isdigit() and len(syntax.value) > 100:
        raise ModelError("An integer of more than 100 digits can be neither a name nor a size.")
    return int(number) if syntax.value.isdigit() else number
