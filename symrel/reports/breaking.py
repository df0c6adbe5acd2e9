"""Breaking formulas and sentences into lines of a given width."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from symrel.algebra import Sentence, math, words_in_math, words_in_text
from symrel.reports.tex import FONTS, RELATIONS, SIGNS, Node, parse, rows_of, text_width, total_width, width_of

_INDENT = 13  # of a continued line: \quad, and the space that a sign gets after it
_TIMES = 13
_BRACKET = 6
_SPACE = 3.4


class Piece(NamedTuple):
    """What is never broken. ``role`` is "factor" if a line that starts with it needs a multiplication sign,
    "opening" if it must not end a line, and "closing" if it must not start one."""

    source: str
    width: float
    role: str = ""


def _terms(nodes: Sequence[Node], room: float) -> list[list[Node]]:
    """Cut before each sign or relation, and after each comma; not inside a bracket or an item that fits on a line."""
    terms: list[list[Node]] = [[]]
    has_operand = has_ended = False
    for node in nodes:
        is_space = node.token.isspace() or node.token in ("\\ ", r"\,")
        is_operator = node.token in SIGNS or node.token in RELATIONS or node.token in (r"\quad", r"\qquad")
        if (is_operator and has_operand) or (has_ended and not is_space):
            terms.append([])
            has_operand = has_ended = False
        terms[-1].append(node)
        has_ended |= node.token in (",", ";")
        has_operand |= not (is_space or is_operator)
    whole: list[list[Node]] = []
    start = depth = 0
    is_list = any(node.token == "," for node in nodes)
    for end, term in enumerate(terms, 1):
        depth += sum((node.token in (r"\{", "(")) - (node.token in (r"\}", ")")) for node in term)
        if (depth <= 0 and (not is_list or any(node.token == "," for node in term))) or end == len(terms):
            joined = [node for part in terms[start:end] for node in part]
            whole += [joined] if end > start + 1 and total_width(joined) <= room else terms[start:end]
            start, depth = end, 0
    return [term for term in whole if term]


def _brackets(opening: str, closing: str) -> tuple[Piece, Piece]:
    return Piece(rf"\bigl{opening} ", _BRACKET, "opening"), Piece(rf" \bigr{closing}", _BRACKET, "closing")


def _words(node: Node, source: str, room: float) -> Iterator[Piece]:
    """A long name or phrase, cut at its spaces if it has any."""
    text, width = "", 0.0
    for child in node.children[0].children:
        is_space = child.token.isspace() or child.token == "\\ "
        size = text_width(child.head) if child.token and child.head[0] != "\\" else child.width
        for start in range(child.start, child.end, 8 if child.token.isdigit() else child.end - child.start):
            part = source[start : min(start + 8, child.end) if child.token.isdigit() else child.end]
            text, width = text + part, width + size * len(part) / (child.end - child.start)
            if is_space or width > room / 2:
                yield Piece(f"{node.head}{{{text}}}", width)
                text, width = "", 0
    yield Piece(f"{node.head}{{{text}}}", width)


def _opened(node: Node, source: str, room: float) -> list[Piece | Sequence[Node]]:
    """A node that is too wide, written in a way that can be broken."""
    left, right = _brackets("(", ")")
    if node.kind == "fence":
        if any(child.kind == "array" for child in node.children):
            return [node.children]
        opening, closing = _brackets(node.head, node.closing)
        return [opening, node.children, closing]
    if node.kind == "array":  # a matrix becomes the list of its rows
        items: list[Piece | Sequence[Node]] = [Piece(r"\bigl[ ", _BRACKET, "opening")]
        for row in rows_of(node):
            for cell in row:
                items += [[one for one in cell if one.token != r"\hline"], Piece(r",\ ", 8, "closing")]
            items[-1] = Piece(r";\ ", 8, "closing")
        return [*items[:-1], Piece(r" \bigr]", _BRACKET, "closing")]
    if node.kind == "script":
        base, *scripts = node.children
        items = [[base]]
        for mark, script in zip(node.head, scripts, strict=True):
            if script.width < room / 3:
                items.append(Piece(mark + source[script.start : script.end], 0.8 * script.width + 1, "closing"))
            else:  # p[name] and e^(exponent), on the line
                opening, closing = _brackets(*("[]" if mark == "_" else "()"))
                items += [*[Piece(r"\hat{\ }", 5, "opening")] * (mark == "^"), opening, [script], closing]
        return items
    if node.head == r"\frac":
        top, bottom = ([[side]] if len(side.children) == 1 else [left, [side], right] for side in node.children)
        return [*top, Piece(r" \big/ ", _BRACKET + 2, "opening"), *bottom]
    if node.head == r"\sqrt":
        return [left, node.children, right, Piece("^{1/2}", 13, "closing")]
    if node.head in FONTS and node.kind == "command":
        return list(_words(node, source, room))
    if node.kind == "group":
        return [node.children]
    if node.token[:1].isdigit():
        return [Piece(node.head[i : i + 5], 5 * len(node.head[i : i + 5])) for i in range(0, len(node.head), 5)]
    return [Piece(source[node.start : node.end], node.width)]


def _factors(term: Sequence[Node], source: str, room: float) -> Iterator[Piece | Sequence[Node]]:
    """A term that is too wide, factor by factor."""
    follows = False
    for node in term:
        is_operand = not (node.token.isspace() or node.token in (*SIGNS, *RELATIONS, r"\cdot", r"\quad", r"\,", "/"))
        is_closing = (
            node.token in (",", ";", "\\ ", r"\,", r"\;", ")", "'", "!", r"\star", r"\ast") or node.token.isspace()
        )
        if is_closing:
            yield Piece(source[node.start : node.end], node.width, "closing")
            continue
        if follows and is_operand and not source.startswith(r"\text", node.start) and node.token != "(":
            yield Piece("", 0, "factor")
        if node.width > room:
            yield from _opened(node, source, room)
        else:
            yield Piece(source[node.start : node.end], node.width, "" if is_operand else "opening")
        follows = is_operand and not source.startswith(r"\text", node.start)


def _append(found: list[Piece], piece: Piece, room: float) -> None:
    """Join a piece to the one before, if no line should end between them and both still fit on one."""
    last = found.pop() if found else Piece("", 0)
    belongs = last.role.endswith("opening") or piece.role == "closing"
    fits = last.width + piece.width < room + 2 * _BRACKET or piece.source.startswith(("^", "_"))
    if last.source and not (belongs and fits):
        found += [last, piece]
        return
    role = "factor " * last.role.startswith("factor") + "opening" * (piece.role == "opening")
    role = last.role if piece.source.isspace() else role.strip()
    found.append(Piece(last.source + piece.source, last.width + piece.width, role))


def pieces(source: str, room: float) -> list[Piece]:
    """The formula cut at its terms, and inside only those that are wider than the room."""
    found: list[Piece] = []
    stack: list[Piece | Sequence[Node]] = [parse(source)]
    while stack:
        item = stack.pop()
        if isinstance(item, Piece):
            _append(found, item, room)
            continue
        expanded: list[Piece | Sequence[Node]] = []
        for term in _terms(item, room):
            if total_width(term) <= room:
                expanded.append(Piece(source[term[0].start : term[-1].end], total_width(term)))
            else:
                expanded += _factors(term, source, room)
        stack += reversed(expanded)
    return found


def _stripped(source: str) -> str:
    """Without the spaces at its ends; a control space goes whole."""
    return re.sub(r"(?:\\ |\s)+$", "", source).lstrip()


def lines(source: str, width: float, indent: float = _INDENT) -> list[str]:
    """Fill lines. Those after the first leave room for an indent."""
    if width_of(source) <= width:
        return [source]
    filled, used = [""], 0.0
    for piece in pieces(source, max(width - indent - _TIMES - 2 * _BRACKET, width / 2)):
        if used + piece.width > width and filled[-1].strip():
            sign = r"\times " * piece.role.startswith("factor")
            filled.append(sign)
            used = indent + _TIMES * bool(sign)
        filled[-1] += piece.source
        used += piece.width
    return list(map(_stripped, filled))


def aligned_rows(chain: Sequence[str], width: float) -> list[tuple[str, str]]:
    """Rows (left, right) for a left side followed by others, each with its relation in front."""
    left, *sides = chain
    if width_of(" ".join(chain)) <= width:
        return [(left, " ".join(sides))]
    rows = []
    if (lead := width_of(left)) > width / 4:
        first, *rest = lines(left, width)
        rows, left, lead = [("", first), *(("", rf"\quad {line}") for line in rest)], "", 0
    for side in sides:
        first, *rest = lines(side, width - lead)
        rows += [(left, first), *(("", rf"\quad {line}") for line in rest)]
        left = ""
    return rows


def chain_of(source: str) -> list[str]:
    """A formula cut before its top-level relations, as ``aligned_rows`` takes it."""
    nodes = parse(source)
    remark = next((node.start for node in nodes if node.token in (r"\quad", r"\qquad", ",")), len(source))
    cuts = [node.start for node in nodes if node.token in RELATIONS and node.start < remark]
    if not cuts:
        return ["", source]
    return [source[start:end].strip() for start, end in zip([0, *cuts], [*cuts, len(source)], strict=True)]


class Word(NamedTuple):
    """A part of a line of prose: plain text, or LaTeX for math mode."""

    source: str
    width: float
    is_math: bool


def words(value: Any, room: float) -> list[Word]:
    """A sentence, a text or a formula in parts that each fit the room. A text's part ends with its space."""
    found = []
    for part in value.parts if isinstance(value, Sentence) else [value]:
        if isinstance(part, str):
            for word in re.findall(r"[^ ]+ *| +", part):
                count = len(word) if text_width(word) <= room else max(1, int(room / max(map(text_width, word))))
                found += [Word(w := word[i : i + count], text_width(w), False) for i in range(0, len(word), count)]
        elif (width := width_of(source := math(part))) <= room:
            found.append(Word(source, width, True))
        else:
            first, *rest = lines(source, room, _SPACE)
            found += [Word(line, width_of(line), True) for line in (first, *("{}" + line for line in rest))]
    return found


def filled(parts: Sequence[Word], room: float) -> list[list[Word]]:
    """Lines of prose."""
    result: list[list[Word]] = [[]]
    used = 0.0
    for word in parts:
        trailing = _SPACE * (not word.is_math and word.source.endswith(" "))
        if result[-1] and used + word.width - trailing > room + 0.01 and (word.is_math or word.source.strip(" .,")):
            result.append([])
            used = 0
        result[-1].append(word)
        used += word.width
    return result


def line_in_text(parts: Sequence[Word]) -> str:
    """For text mode. TeX may break a line between the parts of a long word or formula."""
    written = ""
    for position, word in enumerate(parts):
        before = parts[position - 1] if position else None
        if before and before.is_math == word.is_math and (word.is_math or " " not in before.source + word.source[0]):
            written += r"\allowbreak{}"
        written += f"${word.source}$" if word.is_math and word.source else words_in_text(word.source)
    return written.strip()


def line_in_math(parts: Sequence[Word]) -> str:
    runs = ((is_math, "".join(word.source for word in run)) for is_math, run in groupby(parts, lambda w: w.is_math))
    return "".join(source if is_math else words_in_math(source) for is_math, source in runs)
