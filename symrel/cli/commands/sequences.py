"""``symrel sequences``."""

from __future__ import annotations

import textwrap
from functools import partial
from typing import Annotated, Any

import typer

from symrel.algebra import COLUMNS, FLOAT_DIGITS, Table, csv_text, number_text, parse_number, printable
from symrel.cli.options import Digits, Form, Full, Source, Values
from symrel.cli.output import Page, beyond_floats, json_number, number_cell
from symrel.cli.runner import Answer, array_of, show
from symrel.cli.values import by_component, one_time
from symrel.errors import ModelError, listed, shown, suggestion, warn
from symrel.event_trees import EventTree
from symrel.files import write_atomically
from symrel.progress import busy

_DIGITS = 10
_MOST_ROWS = 200


def _keywords(values: Values, trees: list[EventTree]) -> list[dict[str, Any]]:
    """Each tree's share of --p, --q and --time. A basic event that is named must be in one of them."""
    time = None if values.time is None else one_time(values.time)
    found: list[dict[str, Any]] = [{"time": time} for _ in trees]
    if settings := values.p or values.q:
        option = "p" if values.p else "q"
        known = {name for tree in trees for name in tree.components}
        for tree, keywords in zip(trees, found, strict=True):
            keywords[option] = given = by_component(tree, f"--{option}", settings)
            if isinstance(given, dict):
                if unknown := [name for name in given if name not in known]:
                    cause = f"No sequence has a basic event {shown(unknown[0])}."
                    raise ModelError(cause, advice=suggestion(unknown[0], known))
                keywords[option] = {name: given[name] for name in tree.components if name in given}
    elif time is not None and not any(tree._depends_on_time for tree in trees):
        warn("This model's probabilities are the same at every time.")
    return found


def _evaluated(
    tree: EventTree, names: list[str], keywords: dict[str, Any], frequency: Any, digits: int | None
) -> dict[str, Any]:
    """The initiating event's frequency, and the probabilities and frequencies of some sequences."""
    groups = [tree._into([name]) for name in names]

    def values(own: Any, scaling: Any = None) -> list[Any]:
        ask = partial(tree._values, own, **keywords, scaling=scaling, rounded=True)
        return beyond_floats(lambda digits: ask(digits=digits), digits, list)

    found = {"frequency": None, "probabilities": values(groups), "frequencies": [None] * len(names)}
    if frequency is not None or tree._has_frequency:
        *found["frequencies"], found["frequency"] = values([*groups, [tree._start]], tree._scaling(frequency))
    return found


def _rows(tree: EventTree, names: list[str], found: dict[str, Any], digits: int | None, full: bool) -> Answer:
    columns = {"sequence": names, "probability": found["probabilities"], "frequency": found["frequencies"]}
    columns = {
        key: [number_cell(own, digits, _DIGITS) for own in cells]
        for key, cells in columns.items()
        if cells[0] is not None
    }
    room = max(
        COLUMNS - sum(max(len(key), *(len(str(own)) for own in cells)) + 2 for key, cells in columns.items()), 10
    )
    if any(labels := [tree._labels.get(name, "") for name in names]):
        columns["label"] = labels if full else [textwrap.shorten(own, room, placeholder="...") for own in labels]
    rows = list(zip(*columns.values(), strict=True))
    about = [("Initiator", ": ".join(filter(None, [tree.name, tree._labels.get(tree.name)])))]
    frequency = number_cell(found["frequency"], digits, _DIGITS)
    about.append(("Frequency", "not in the file; give it with --frequency" if frequency is None else str(frequency)))
    kept = rows if full else rows[:_MOST_ROWS]
    note = f"{len(rows) - len(kept):,} more sequences; use --full, --json or --csv FILE to list them all." * (
        len(kept) < len(rows)
    )
    comment = printable("% " + ". ".join(": ".join(row) for row in about))
    return Answer({}, [*about, "", Table(list(columns), kept, note)], [comment, array_of(Table(list(columns), rows))])


def _lines(tree: EventTree, names: list[str], found: dict[str, Any], digits: int | None) -> list[tuple[str, ...]]:
    def written(value: Any) -> str:
        return "" if value is None else number_text(value, digits or FLOAT_DIGITS, complement=0)

    rows = zip(names, found["probabilities"], found["frequencies"], strict=True)
    return [(tree.name, name, *map(written, numbers), tree._labels.get(name, "")) for name, *numbers in rows]


def _document(tree: EventTree, names: list[str], found: dict[str, Any], digits: int | None) -> dict[str, Any]:
    return {
        "label": tree._labels.get(tree.name),
        "frequency": json_number(found["frequency"], digits),
        "sequences": {
            name: {
                "probability": json_number(probability, digits),
                "frequency": json_number(frequency, digits),
                "label": tree._labels.get(name),
                "routes": tree.routes(name),
            }
            for name, probability, frequency in zip(names, found["probabilities"], found["frequencies"], strict=True)
        },
    }


def sequences(
    model: Annotated[list[str], typer.Argument(metavar="MODEL...", help="The files of one Open-PSA model.")],
    values: Values,
    source: Source,
    form: Form,
    frequency: Annotated[
        str | None, typer.Option(metavar="VALUE", help="The initiating event's frequency, in place of the file's.")
    ] = None,
    digits: Digits = None,
    csv: Annotated[str | None, typer.Option(metavar="FILE", help="Also write the table as CSV.")] = None,
    full: Full = False,
) -> None:
    """List the sequences of event trees, with their probabilities and frequencies.

    A probability is exact and conditional on the initiating event.
    A success branch counts where the file negates its fault tree.
    """
    given = None if frequency is None else parse_number(frequency, "--frequency")
    trees = source.event_trees(model)
    if given is not None and len(trees) > 1:
        advice = f"Choose with --initiator among {listed(tree.name for tree in trees)}."
        raise ModelError("--frequency applies only to a single initiating event.", advice=advice)
    documents, answers, lines = {}, [], []
    for tree, keywords in zip(trees, _keywords(values, trees), strict=True):
        names = list(tree.sequences) if source.sequence is None else [source.sequence]
        with busy(f"Evaluating the sequences of {printable(tree.name)}"):
            found = _evaluated(tree, names, keywords, given, digits)
        documents[tree.name] = _document(tree, names, found, digits) if form.as_json else None
        answers.append(_rows(tree, names, found, digits, full or form.latex))
        lines += _lines(tree, names, found, digits)
    if csv is not None:
        write_atomically(csv, csv_text([("Initiator", "Sequence", "Probability", "Frequency", "Label"), *lines]))
    for position, answer in enumerate([Answer({"initiators": documents})] if form.as_json else answers):
        print(end="\n" * bool(position))
        show(answer, form, Page(full))
