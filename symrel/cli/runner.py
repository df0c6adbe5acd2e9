"""Running a command: its sections, which of them --only chooses, and their output as text, JSON or LaTeX."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, NamedTuple

import typer

import symrel as sr
from symrel.algebra import GLUE, Table, math, printable, words_in_text
from symrel.cli.options import Form
from symrel.cli.output import Page, print_json, print_lines
from symrel.cli.values import chosen_among, refuse
from symrel.errors import ModelError, SymrelError, TooLargeError
from symrel.progress import busy

Only = Annotated[
    list[str] | None, typer.Option(metavar="SECTIONS", help="Print only these sections, separated by commas.")
]


class Equation(NamedTuple):
    """A value that ``sr.latex`` writes, with the name on its left if there is one."""

    name: str | None
    value: Any


@dataclass
class Answer:
    """What a section found: keys for JSON, labelled rows or whole texts for the terminal, and pieces of LaTeX."""

    data: Mapping[str, Any] = field(default_factory=dict)
    rows: Sequence[tuple[str, str] | Table | str] = ()
    latex: Sequence[Equation | str] = ()


@dataclass(frozen=True)
class Section:
    """One part of a command's output. If its ``work`` fails, its ``keys`` are null, and the reason is given.

    ``obeys`` names the options that only some sections use. A section that ``is_asked`` for by such an option
    runs whatever --only says. Any error in a ``required`` one ends the command at once, and a limit in an
    ``essential`` one, or in one that --only names, ends it after the others have run.
    """

    name: str
    label: str
    keys: tuple[str, ...]
    work: Callable[[], Answer]
    obeys: tuple[str, ...] = ()
    by_default: bool = True
    is_asked: bool = False
    required: bool = False
    essential: bool = False


def selected(sections: Sequence[Section], only: Sequence[str] | None, **options: Any) -> list[Section]:
    """The sections to run. --only takes their names or their JSON keys. An option that none obeys is refused."""
    meanings = {key: section.name for section in sections for key in section.keys}
    meanings |= {"probability": "values", "value": "values"} if "values" in meanings.values() else {}
    named = chosen_among("--only", only, meanings | {section.name: section.name for section in sections}, "section")
    found = [
        replace(section, essential=section.essential or section.name in named)
        for section in sections
        if section.is_asked or (section.name in named if named else section.by_default)
    ]
    for option, value in options.items():
        if not any(option in section.obeys for section in found):
            users = " or ".join(section.name for section in sections if option in section.obeys)
            refuse({option: value}, f"applies only to the section {users}" if users else "does not apply to this model")
    return found


def show(answer: Answer, form: Form, page: Page) -> None:
    """Print an answer that is the whole output, or one section of text or LaTeX."""
    if form.as_json:
        return print_json(answer.data)
    for piece in answer.latex if form.latex else ():
        print(piece if isinstance(piece, str) else sr.latex(piece.value, name=piece.name, mode="text"), flush=True)
    for row in () if form.latex else answer.rows:
        if isinstance(row, tuple):
            page.row(*row, is_table=row[0] in ("Modules", "Table"))
        else:
            print_lines(row._text(len(row.rows)) if isinstance(row, Table) else row)


def run(sections: Sequence[Section], form: Form, page: Page) -> None:
    """Print each section as soon as it is found; for JSON, print them all at the end."""
    document: dict[str, Any] = {}
    reasons: dict[str, str] = {}
    refusal = None
    for section in sections:
        try:
            with busy(section.label):
                answer = section.work()
        except SymrelError as error:
            if section.required and (isinstance(error, ModelError) or not section.essential):
                raise
            refusal = refusal or (error if isinstance(error, TooLargeError) and section.essential else None)
            reasons |= dict.fromkeys(section.keys, str(error))
            row = section.label, f"not computed. {error.cause}"
            answer = Answer(dict.fromkeys(section.keys), [row], [printable("% " + ": ".join(row))])
        document |= answer.data
        if not form.as_json:
            show(answer, form, page)
    if form.as_json:
        print_json({**document, "reasons": reasons})
    elif not form.latex:
        page.close()
    if refusal:
        sys.stdout.flush()
        raise refusal


def link_key(numbered: sr.System, page: Page) -> Answer:
    """What the numbers of a network's links stand for."""
    key = numbered._link_key(numbered._structure.size) if page.full else numbered._link_key()
    return (
        Answer(rows=[("Links", key.partition(": ")[2].replace(" = ", f"{GLUE}={GLUE}"))], latex=[words_in_text(key)])
        if key
        else Answer()
    )


def with_link_key(latex: str, key: str, mode: str) -> str:
    """The key is a paragraph where the mode is known to allow one, and else a comment."""
    if not key:
        return latex
    if mode == "document":
        return latex.replace(r"\end{document}", f"\n{words_in_text(key)}\n\\end{{document}}")
    return f"{latex}\n{words_in_text(key)}" if mode in ("text", "inline") else f"% {printable(key)}\n{latex}"


def displayed(formula: str) -> str:
    return rf"\[ {formula} \]"


def array_of(table: Table) -> str:
    """A table as a displayed array with one row to a line, however long it is."""
    first, *rest = [" & ".join(map(math, row)) + r" \\" for row in (table.header, *table.rows)]
    return "\n".join(
        [rf"\[ \begin{{array}}{{{'l' * len(table.header)}}}", first + r" \hline", *rest, r"\end{array} \]"]
    )
