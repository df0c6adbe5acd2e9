"""The options that commands share. A parameter that is one of these groups stands for all the options in it."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import typer

import symrel as sr
from symrel import limits
from symrel.algebra import has_symbols, parse_number
from symrel.analysis import Probabilities
from symrel.cli.builders import Builders
from symrel.cli.values import by_component, flag, one_time, refuse
from symrel.errors import FormatError, ModelError, SymrelError, listed, shown, suggestion, warn
from symrel.models import model_from_text

Model = Annotated[
    list[str],
    typer.Argument(metavar="MODEL", help='A file, or an expression such as "pump & (a | b)" or bridge.'),
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The encoding of files that are not Unicode, such as cp1252.")
]
Sheet = Annotated[
    list[str] | None, typer.Option("--sheet", metavar="NAME", help="The sheet of a workbook. May be repeated.")
]
Column = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="HEADING",
        help="A column to use, by its heading or with its role, as in name=Tag. May be repeated.",
    ),
]
Rate = Annotated[
    list[str] | None,
    typer.Option(metavar="VALUE", help="The failure rate of all components, or NAME=VALUE for one. May be repeated."),
]
Digits = Annotated[int | None, typer.Option(min=1, metavar="N", help="Give values to N correct digits.")]
Full = Annotated[bool, typer.Option("--full", help="Do not abridge long results.")]

Plot = Annotated[str | None, typer.Option(metavar="FILE", help="Also save a plot, as .svg, .pdf or .png.")]

Limit = Annotated[
    list[str] | None, typer.Option(metavar="NAME=N", help="Change a limit on size or work. May be repeated.")
]

_OF_EVENT_TREES = ("data", "sheet", "columns", "encoding", "histogram")
_LIKE_A_PATH = re.compile(r"[^&|()\"']*([/\\][^&|()\"']*|\.[A-Za-z]\w{1,7})")


def read_limits(settings: Sequence[str] | None) -> dict[str, int]:
    found: dict[str, Any] = {}
    try:
        for name, _, value in (setting.partition("=") for setting in settings or []):
            number = parse_number(value, f"In --limit NAME=N, the value of {name}")
            found[name.strip().lower().replace("-", "_")] = int(number) if number.denominator == 1 else value
        limits.require_valid(found)
    except SymrelError as error:
        raise typer.BadParameter(str(error)) from None
    return found


@dataclass(frozen=True)
class Form:
    """The form of the output."""

    as_json: Annotated[bool, typer.Option("--json", help="Print everything as JSON, unabridged.")] = False
    latex: Annotated[bool, typer.Option("--latex", help="Print the formulas as LaTeX.")] = False

    def __post_init__(self) -> None:
        if self.as_json and self.latex:
            raise typer.BadParameter("Give either --json or --latex, not both.")


@dataclass(frozen=True)
class Values:
    """The components' probabilities."""

    p: Annotated[
        list[str] | None,
        typer.Option(
            "--p", metavar="VALUE", help="The reliability of all components, or NAME=VALUE for one. May be repeated."
        ),
    ] = None
    q: Annotated[
        list[str] | None, typer.Option("--q", metavar="VALUE", help="Like --p, but for failure probabilities.")
    ] = None
    time: Annotated[
        str | None,
        typer.Option(metavar="T", help="The mission time, at which the model's distributions are evaluated."),
    ] = None

    def __post_init__(self) -> None:
        if self.p and self.q:
            raise typer.BadParameter("Give either --p or --q, not both.")

    def __bool__(self) -> bool:
        return bool(self.p or self.q or self.time is not None)

    def keywords(self, system: Any) -> dict[str, Any]:
        """The keyword arguments that these options stand for."""
        found: dict[str, Any] = {n: by_component(system, flag(n), v) for n, v in (("p", self.p), ("q", self.q)) if v}
        if self.time is None:
            return found
        own = system._failures if isinstance(system, sr.System) and not found else None
        if own and not any(map(has_symbols, own.values())):
            warn("This model's probabilities are the same at every time.")
        return {**found, "time": one_time(self.time)}

    def probabilities(self, system: sr.System, digits: int | None = None, exact: bool = False) -> Probabilities | None:
        """What was given, else the file's own values, if any. Numbers give floats or mpf unless they stay exact."""
        if not self and not system.failure_probabilities:
            return None
        given = system._probabilities(*map(self.keywords(system).get, ("p", "q", "time")))
        return given if exact or given.domain.is_symbolic else given.into(given.domain.numeric(digits))


@dataclass(frozen=True)
class Source:
    """How to read a model."""

    terminals: Annotated[
        list[str] | None, typer.Option(metavar="NODE...", help="The nodes of a network to connect. Default: all.")
    ] = None
    top: Annotated[str | None, typer.Option(metavar="GATE", help="The top event, if a fault tree has several.")] = None
    data: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="A table of components with their reliabilities, failure probabilities or failure rates.",
        ),
    ] = None
    failing: Annotated[
        str | None,
        typer.Option(
            metavar="PARTS", help="What fails in a network: edges, nodes or both. Default: those that have values."
        ),
    ] = None
    sheet: Sheet = None
    columns: Column = None
    encoding: Encoding = None
    histogram: Annotated[
        str | None, typer.Option(metavar="READING", help="How to read an Open-PSA histogram: scram or standard.")
    ] = None
    shared_names: Annotated[
        bool, typer.Option(help="Whether a network's edges that have the same name fail together.")
    ] = True
    initiator: Annotated[
        str | None, typer.Option(metavar="NAME", help="The initiating event, if event trees have several.")
    ] = None
    sequence: Annotated[str | None, typer.Option(metavar="NAME", help="One sequence of an event tree.")] = None

    def event_trees(self, model: Sequence[str]) -> list[sr.EventTree]:
        """The event trees of some files: all, or those that --initiator and --sequence choose."""
        own = {name: value for name, value in vars(self).items() if name in _OF_EVENT_TREES}
        others = {name: value for name, value in vars(self).items() if name not in (*own, "initiator", "sequence")}
        others["no_shared_names"] = not others.pop("shared_names")
        refuse(others, "does not apply to an event tree")
        found = sr.read_event_trees(*model, **own)
        if self.initiator is not None and self.initiator not in found:
            cause = f"There is no initiating event {shown(self.initiator)}."
            raise ModelError(cause, advice=suggestion(self.initiator, found))
        trees = [tree for name, tree in found.items() if self.initiator in (None, name)]
        if chosen := [tree for tree in trees if self.sequence is None or self.sequence in tree.sequences]:
            return chosen
        names = (name for tree in trees for name in tree.sequences)
        raise ModelError(f"There is no sequence {shown(self.sequence)}.", advice=suggestion(self.sequence, names))

    def event_tree(self, model: Sequence[str]) -> sr.EventTree:
        if len(trees := self.event_trees(model)) > 1:
            cause = f"There are {len(trees)} initiating events: {listed((tree.name for tree in trees), 40)}."
            raise ModelError(cause, advice="Choose one with --initiator.")
        return trees[0]

    def model(self, model: Sequence[str], uses_values: bool = True, lone_size: bool = False) -> Any:
        """Read files, or one expression, which may give a Family or any other kind of model."""
        first = model[0]
        if len(model) > 1 and not os.path.exists(first) and not _LIKE_A_PATH.fullmatch(first):
            raise typer.BadParameter('Put an expression in quotes, as in "pump & (a | b)".')
        is_file = os.path.exists(first) and not os.path.isdir(first)
        if self.sequence is not None:
            found: Any = self.event_tree(model).sequences[self.sequence]
        elif self.initiator is not None:
            raise typer.BadParameter("In this command, --initiator needs --sequence.")
        elif len(model) > 1 or is_file or _LIKE_A_PATH.fullmatch(first):
            own = {name: value for name, value in vars(self).items() if name not in ("initiator", "sequence")}
            found = sr.read(*model, **{**own, "terminals": self.terminals or None})
        else:
            found = self._with_data(first, _from_expression(first, lone_size))
        origin = getattr(getattr(found, "_structure", None), "origin", None)
        if not uses_values and not (origin and origin.builder == "from_graph"):  # there, they decide what can fail
            refuse({"data": self.data}, "gives the model values of its own, and they are not used here")
        return found

    def _with_data(self, expression: str, found: Any) -> Any:
        if self.top or self.terminals or self.failing:
            raise ModelError(
                f"--top, --terminals and --failing apply only to a file, and there is no file {shown(expression)}."
            )
        refuse(
            {"no_shared_names": not self.shared_names}, "applies only to a network's file, and this is an expression"
        )
        refuse({"histogram": self.histogram}, "applies only to an Open-PSA file, and this model is an expression")
        if self.data is None:
            given = {"encoding": self.encoding, "sheet": self.sheet, "column": self.columns}
            refuse(given, "applies only to a file, and this model is an expression")
            return found
        if not isinstance(found, sr.System):
            raise ModelError("--data applies only to a single binary system.")
        from symrel.formats import with_table

        return with_table(found, self.data, self.encoding, self.sheet, self.columns)

    def any_system(self, model: Sequence[str], uses_values: bool = True) -> Any:
        """One system, binary or with several failure modes or levels."""
        found = self.model(model, uses_values)
        return found if is_multivalued(found) else self._binary(found)

    def system(self, model: Sequence[str], uses_values: bool = True) -> sr.System:
        return self._binary(self.model(model, uses_values))

    def _binary(self, found: Any) -> sr.System:
        if not isinstance(found, sr.System):
            is_family = hasattr(type(found), "valid_for")
            advice = (
                "Give a number for n, or use `symrel family`." if is_family else "For this model, use `symrel analyze`."
            )
            if hasattr(type(found), "order_matters"):
                advice = "For a dynamic fault tree, use `symrel analyze` or `symrel lifetime`."
            raise ModelError("This command needs one binary system.", advice=advice)
        return found


def is_multivalued(model: Any) -> bool:
    """Whether it is one system with several failure modes or levels. Those topics are not imported to tell."""
    return hasattr(type(model), "_panels")


def _from_expression(expression: str, lone_size: bool) -> Any:
    known, word = Builders(lone_size), expression.strip()
    if word == "bridge":  # the commonest example does not wait for the parser to be built
        return known[word]()
    if not re.fullmatch(r"[^\W\d]\w*", word):
        return model_from_text(expression, known)
    if word not in known and os.path.isdir(word):
        raise FormatError(f"{shown(word)} is a folder.", advice="Name a model's file in it.")
    if word not in known:  # a lone word is far more often a slip than a system of one component
        raise FormatError(f"There is no file or builder called {shown(word)}.", advice=f"{suggestion(word, known)}")
    return model_from_text(f"{word}()", known)
