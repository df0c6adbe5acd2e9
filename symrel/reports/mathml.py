"""LaTeX as MathML Core, which browsers show with no script and no network."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from html import escape

from symrel.reports.tex import ACCENTS, FONTS, Node, parse, rows_of

_OPERATOR_NAMES = (
    r"- \cdot \times \le \leq \ge \geq \ne \neq \approx \sim \to \in \pm \wedge \vee \neg \cup \cap \sum \prod \int "
    r"\ldots \dots \cdots \{ \} \colon \lfloor \rfloor \lceil \rceil \veebar"
)
_OPERATORS = dict(zip(_OPERATOR_NAMES.split(), "−⋅×≤≤≥≥≠≠≈∼→∈±∧∨¬∪∩∑∏∫……⋯{}:⌊⌋⌈⌉⊻", strict=True))
_CHARACTERS = {r"\infty": "∞", r"\backslash": "\\", r"\circ": "°", r"\lambda": "λ", r"\Lambda": "Λ", r"\varsigma": "ς"}
_SPACES = {"\\ ": 0.33, r"\,": 0.17, r"\;": 0.28, r"\quad": 1, r"\qquad": 2}
_SILENT = (r"\bigl", r"\bigr", r"\big", r"\limits", r"\hline", r"\displaystyle", r"\!")


def _character(token: str) -> str:
    """What a token shows."""
    if token in _CHARACTERS or token[0] != "\\":
        return _CHARACTERS.get(token, token)
    word = token[1:].removeprefix("var")
    try:
        return unicodedata.lookup(f"GREEK {'CAPITAL' if word[:1].isupper() else 'SMALL'} LETTER {word.upper()}")
    except KeyError:
        return _OPERATORS.get(token, token[1:])


def _plain(node: Node) -> str:
    """A name as it was before it was escaped."""
    inside = "".join(map(_plain, node.children))
    if node.head in ACCENTS and node.kind == "command":
        return {r"\hat": "^", r"\grave": "`"}.get(node.head, inside) if inside == " " else inside + ACCENTS[node.head]
    return {r"\sim": "~"}.get(node.token) or _character(node.token) if node.token else inside


def _token(token: str) -> str:
    if token.isspace() or token in _SILENT:
        return ""
    if token in _SPACES:
        return f'<mspace width="{_SPACES[token]}em"></mspace>'
    shown = _OPERATORS.get(token) or {"'": "′"}.get(token) or _character(token)
    if shown[0].isdigit():
        return f"<mn>{shown}</mn>"
    if shown.isalpha() or shown == "∞":
        return f"<mi>{shown}</mi>"
    rigid = ' stretchy="false"' * (shown in "()[]{}|") + ' lspace="0" rspace="0"' * (shown in "/′")
    return f"<mo{rigid}>{escape(shown)}</mo>"


def _element(node: Node) -> str:
    if node.kind == "token":
        return _token(node.head)
    if node.kind == "array":
        align = ' class="centred"' * ("{c" in node.head or "matrix" in node.head)
        rows = ("".join(f"<mtd>{_row(cell)}</mtd>" for cell in row) for row in rows_of(node))
        return f"<mtable{align}>" + "".join(f"<mtr>{row}</mtr>" for row in rows) + "</mtable>"
    if node.kind == "command" and node.head in FONTS:
        name = re.sub(r"\[U\+([0-9A-F]{4,5})\]", lambda code: chr(int(code[1], 16)), _plain(node))
        shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in unicodedata.normalize("NFC", name))
        written = escape(re.sub("^ | $", "\xa0", shown))
        if node.head == r"\text":
            return f"<mtext>{written}</mtext>"
        return '<mi mathvariant="normal"' + ' class="bold"' * (node.head == r"\mathbf") + f">{written}</mi>"
    if node.kind == "fence":
        is_tall = any(child.kind == "array" or child.head in (r"\frac", r"\binom") for child in node.children)
        left, right = (_token(side) * (side != ".") for side in (node.head, node.closing))
        if is_tall:
            left, right = (side.replace(' stretchy="false"', "") for side in (left, right))
        return f"<mrow>{left}{_row(node.children)}{right}</mrow>"
    if node.kind == "group":
        return _row(node.children)
    parts = [_element(child) or "<mrow></mrow>" for child in node.children]
    if node.kind == "script":
        tag = {"_": "msub", "^": "msup"}.get(node.head, "msubsup")
        base, *scripts = parts
        return f"<{tag}>{base}{''.join(scripts[:: -1 if node.head == '^_' else 1])}</{tag}>"
    if node.head == r"\binom":
        return f'<mrow><mo>(</mo><mfrac linethickness="0">{"".join(parts)}</mfrac><mo>)</mo></mrow>'
    if node.head in ACCENTS:
        return f'<mover accent="true">{parts[0]}<mo>{ACCENTS[node.head]}</mo></mover>'
    tag = "msqrt" if node.head == r"\sqrt" else "mfrac"
    return f"<{tag}>{''.join(parts)}</{tag}>"


def _row(nodes: Sequence[Node]) -> str:
    elements = list(filter(None, map(_element, nodes)))
    return elements[0] if len(elements) == 1 else f"<mrow>{''.join(elements)}</mrow>"


def inline(source: str) -> str:
    return f"<math>{_row(parse(source))}</math>"


def display(rows: Sequence[tuple[str, str]]) -> str:
    """Aligned rows. An empty operand in front makes a leading sign binary, as in TeX."""
    if len(rows) == 1:
        return f'<math display="block">{_row(parse(" ".join(rows[0])))}</math>'
    cells = (f"<mtr><mtd>{_row(parse(left))}</mtd><mtd>{_row(parse('{}' + right))}</mtd></mtr>" for left, right in rows)
    table = "".join(cells).replace("<mrow></mrow><mo", "<mi></mi><mo").replace("</mspace><mo", "</mspace><mi></mi><mo")
    return f'<math display="block"><mtable class="aligned" displaystyle="true">{table}</mtable></math>'
