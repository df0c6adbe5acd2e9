"""Reading the LaTeX that symrel and sympy write into a tree, in which each node knows about how wide it is.

Widths are in points, for Computer Modern at 10 pt, and err on the wide side.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from symrel.algebra import name_in_math

_TOKEN = re.compile(
    r"\\begin\{array\}\{[^{}]*\}|\\(?:begin|end)\{[a-zA-Z*]+\}|\\(?:left|right)(?![a-zA-Z])\s*(?:\\[a-zA-Z]+|\\?.)"
    r"|\\[a-zA-Z]+|\\.|[0-9]+(?:\.[0-9]+)?|\s+|.",
    re.DOTALL,
)
FONTS = (r"\mathrm", r"\text", r"\operatorname", r"\mathbf", r"\mathit", r"\mathcal", r"\mathbb", r"\mathtt")
ACCENTS = {
    rf"\{name}": chr(0x300 + mark)
    for name, mark in zip(
        ("grave", "acute", "hat", "tilde", "bar", "overline", "breve", "dot", "ddot", "mathring", "check"),
        (0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12),
        strict=True,
    )
}
RELATIONS = ("=", "<", ">", r"\approx", r"\le", r"\leq", r"\ge", r"\geq", r"\sim", r"\ne", r"\neq", r"\to", r"\in")
SIGNS = ("+", "-", r"\wedge", r"\vee", r"\pm", r"\cup", r"\cap", r"\veebar")
_ARGUMENTS = {r"\frac": 2, r"\tfrac": 2, r"\binom": 2, r"\sqrt": 1, **dict.fromkeys((*FONTS, *ACCENTS), 1)}
_WIDTHS = {
    **dict.fromkeys(RELATIONS, 13.4),
    **dict.fromkeys((*SIGNS, r"\times"), 12.3),
    **dict.fromkeys((r"\sum", r"\prod", r"\int", r"\max", r"\min", r"\log", r"\exp", r"\det", r"\lim"), 20.0),
    **dict.fromkeys((r"\ldots", r"\dots", r"\cdots"), 15.0),
    **dict.fromkeys((r"\limits", r"\hline", r"\displaystyle", r"\!"), 0.0),
    **dict.fromkeys((r"\{", r"\}", r"\$", r"\;", "p", "q"), 5.1),
    r"\_": 7.8,
    r"\cdot": 7.3,
    ",": 4.5,
    "\\ ": 3.4,
    r"\,": 1.7,
    r"\quad": 10.0,
    r"\qquad": 20.0,
    r"\infty": 10.0,
}
_NARROW = {**dict.fromkeys("il.,:;!'|`", 2.8), **dict.fromkeys("fjrstI()[]- ", 4.0)}
_BROAD = {"m": 8.4, "w": 7.3, "M": 9.2, "W": 10.3, **dict.fromkeys("%&#@+=<>", 8.4), **dict.fromkeys("bdhnpu", 5.6)}


def text_width(text: str) -> float:
    """The width of upright text."""

    def of(character: str) -> float:
        if not character.isascii():
            return 50 if "[U" in name_in_math(character) else 10  # a code point may be spelt out
        return _NARROW.get(character) or _BROAD.get(character) or (7.6 if character.isupper() else 5.15)

    return sum(map(of, text))


@dataclass(slots=True)
class Node:
    """``kind`` is "token", "group", "fence", "array", "command" or "script".

    ``head`` is the token, the command, the opening delimiter, or for a script its marks, as in "_^".
    The children of a script are its base and then what the marks raise or lower.
    """

    kind: str
    head: str
    start: int
    end: int
    width: float
    children: Sequence[Node] = ()
    closing: str = ""

    @property
    def token(self) -> str:
        return self.head if self.kind == "token" else ""


def _token_width(token: str) -> float:
    if token.isspace():
        return 0
    if token in _WIDTHS or token[0] == "\\":
        return _WIDTHS.get(token, 8.4)
    return 5.0 * len(token) if token[0].isdigit() else text_width(token) + (0.7 + token.isupper()) * token.isalpha()


def total_width(nodes: Sequence[Node]) -> float:
    return sum(node.width for node in nodes)


def rows_of(array: Node) -> list[list[list[Node]]]:
    rows: list[list[list[Node]]] = [[[]]]
    for node in array.children:
        if node.token == "\\\\":
            rows.append([[]])
        elif node.token == "&":
            rows[-1].append([])
        else:
            rows[-1][-1].append(node)
    return rows


def _array_width(array: Node) -> float:
    columns: dict[int, float] = {}
    for row in rows_of(array):
        for position, cell in enumerate(row):
            columns[position] = max(columns.get(position, 0), total_width(cell))
    return sum(columns.values()) + 10 * len(columns) + 8


def _command(head: Node, arguments: Sequence[Node]) -> Node:
    width = max((argument.width for argument in arguments), default=0)
    if head.head in (r"\text", r"\mathrm") and arguments:
        inside = arguments[0].children
        width = sum(text_width(n.head) if n.token and n.head[0] != "\\" else n.width for n in inside)
    width += {r"\frac": 2.4, r"\tfrac": 2.4, r"\binom": 15, r"\sqrt": 11, r"\operatorname": 3.4}.get(head.head, 0)
    return Node("command", head.head, head.start, (arguments or [head])[-1].end, width, arguments)


def _bound(nodes: Sequence[Node], source: str) -> list[Node]:
    """Give commands their arguments, and bases their scripts."""
    rest = iter(nodes)

    def arguments(count: int) -> Iterator[Node]:
        while count and (node := next(rest, None)):
            if not node.token.isspace():
                count -= 1
                yield with_arguments(node)

    def with_arguments(node: Node) -> Node:
        if node.token not in _ARGUMENTS or source[node.end : node.end + 1] == "[":
            return node
        return _command(node, list(arguments(_ARGUMENTS[node.head])))

    bound: list[Node] = []
    for node in rest:
        if node.token in ("^", "_") and (script := next(arguments(1), None)):
            while bound and bound[-1].token.isspace():
                bound.pop()
            base = bound.pop() if bound else Node("group", "", node.start, node.start, 0)
            marks, parts = (base.head, base.children) if base.kind == "script" else ("", [base])
            width = max(base.width, parts[0].width + 0.8 * script.width + 0.5)
            bound.append(Node("script", marks + node.head, base.start, script.end, width, [*parts, script]))
        else:
            bound.append(with_arguments(node))
    return bound


def parse(source: str) -> list[Node]:
    """The top-level nodes. It keeps its own stack, since formulas nest deeper than Python recurses."""
    stack: list[tuple[re.Match[str], list[Node]]] = []
    nodes: list[Node] = []
    for match in _TOKEN.finditer(source):
        token = match[0]
        if token == "{" or re.match(r"\\(begin|left)(?![a-zA-Z])", token):
            stack.append((match, nodes))
            nodes = []
        elif stack and (token == "}" or re.match(r"\\(end|right)(?![a-zA-Z])", token)):
            children, (opening, nodes) = _bound(nodes, source), stack.pop()
            node = Node("group", "", opening.start(), match.end(), total_width(children), children)
            if opening[0].startswith(r"\begin"):
                node.kind, node.head, node.width = "array", opening[0], _array_width(node)
            elif opening[0] != "{":
                node.kind, node.head, node.closing = "fence", opening[0][5:].strip(), token[6:].strip()
                is_tall = source.find(r"\frac", node.start, min(node.end, node.start + 2000)) >= 0
                node.width += 18.5 if is_tall else 13
            nodes.append(node)
        else:
            nodes.append(Node("token", token, match.start(), match.end(), _token_width(token)))
    return _bound([*(node for _, outer in stack for node in outer), *nodes], source)


def width_of(source: str) -> float:
    return total_width(parse(source))
