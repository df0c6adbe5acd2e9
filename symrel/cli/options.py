"""The arguments that commands share, and the model that they describe."""

from __future__ import annotations

import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer

import symrel as sr
from symrel import limits
from symrel.errors import FormatError, ModelError, shown, suggestion
from symrel.notation.names import name_text
from symrel.notation.numbers import parse_number


def _change_limits(settings: list[str] | None) -> None:
    for setting in settings or []:
        name, _, value = setting.partition("=")
        try:
            number = parse_number(value, f"In --limit NAME=N, the value of {name}")
            whole: Any = int(number) if number.denominator == 1 else value
            limits.change(**{name.strip().lower().replace("-", "_"): whole})
        except sr.SymrelError as error:
            raise typer.BadParameter(str(error)) from None


Model = Annotated[
    list[str],
    typer.Argument(metavar="MODEL", help='A file, or an expression such as "pump & (a | b)" or bridge.'),
]
Top = Annotated[str | None, typer.Option(metavar="GATE", help="The top gate, if a fault tree has several.")]
Terminals = Annotated[
    list[str] | None, typer.Option(metavar="NODE...", help="The nodes of a network to connect. Default: all.")
]
Data = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="A table of names with reliabilities, failure probabilities or rates."),
]
Failing = Annotated[
    str | None,
    typer.Option(metavar="PARTS", help="What fails in a network: edges, nodes or both. Default: what has values."),
]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="The code page of files that are not Unicode.")]
P = Annotated[
    list[str] | None,
    typer.Option("--p", metavar="VALUE", help="The reliability of all components, or NAME=VALUE for one. Repeatable."),
]
Q = Annotated[list[str] | None, typer.Option("--q", metavar="VALUE", help="As --p, for failure probabilities.")]
Time = Annotated[str | None, typer.Option(metavar="T", help="The time at which a file's own laws are taken.")]
Digits = Annotated[int | None, typer.Option(min=1, metavar="N", help="Give values to N correct digits.")]
Full = Annotated[bool, typer.Option("--full", help="Do not abridge long results.")]
Json = Annotated[bool, typer.Option("--json", help="Print everything as JSON, unabridged.")]
Latex = Annotated[bool, typer.Option("--latex", help="Print the formulas as LaTeX.")]
Limit = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=N", callback=_change_limits, help="Raise a limit. Repeatable."),
]

_LIKE_A_PATH = re.compile(r"[^&|()\"']*([/\\][^&|()\"']*|\.[A-Za-z]\w{1,7})")


def require_one_format(as_json: bool, latex: bool) -> None:
    if as_json and latex:
        raise typer.BadParameter("Give either --json or --latex, not both.")


def load_any(
    model: Sequence[str],
    top: str | None = None,
    terminals: Sequence[str] | None = None,
    data: str | None = None,
    failing: str | None = None,
    encoding: str | None = None,
) -> Any:
    """Read files, or one expression, which may give a Family or any other kind of model."""
    first = model[0]
    if len(model) > 1 and not os.path.exists(first) and not _LIKE_A_PATH.fullmatch(first):
        raise typer.BadParameter('Put an expression in quotes, as in "pump & (a | b)".')
    is_file = os.path.exists(first) and not os.path.isdir(first)
    if len(model) > 1 or is_file or _LIKE_A_PATH.fullmatch(first):
        with notices():
            return sr.read(*model, top=top, terminals=terminals or None, data=data, failing=failing, encoding=encoding)
    if top or terminals or failing:
        raise ModelError(f"--top, --terminals and --failing go with a file, and there is no file {shown(first)}.")
    found = _from_expression(first)
    if data is None:
        return found
    if not isinstance(found, sr.System):
        raise ModelError("--data goes with one binary system.")
    from symrel.formats.choices import Model
    from symrel.formats.component_data import read_data, with_data
    from symrel.formats.tables import read_table

    with notices():
        return with_data(Model(found), read_data(read_table(data, encoding)))


def _from_expression(expression: str) -> Any:
    from symrel.cli.builders import builders
    from symrel.models.language import model_from_text

    known, word = builders(expression), expression.strip()
    if word == "bridge":  # the commonest example does not wait for the parser to be built
        return known[word]()
    if not re.fullmatch(r"[^\W\d]\w*", word):
        return model_from_text(expression, known)
    if word not in known:  # a lone word is far more often a slip than a system of one component
        raise FormatError(f"There is no file or builder called {shown(word)}. {suggestion(word, known)}")
    return model_from_text(f"{word}()", known)


@contextmanager
def notices() -> Iterator[None]:
    """Print what a reader assumed as plain lines on standard error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            yield
        finally:
            for notice in caught:
                print(f"Note: {notice.message}", file=sys.stderr)


def load(
    model: Sequence[str],
    top: str | None = None,
    terminals: Sequence[str] | None = None,
    data: str | None = None,
    failing: str | None = None,
    encoding: str | None = None,
) -> sr.System:
    found = load_any(model, top, terminals, data, failing, encoding)
    if not isinstance(found, sr.System):
        is_family = hasattr(type(found), "generating_function")
        advice = (
            "Give a number for n, or use `symrel family`." if is_family else "For this model, use `symrel analyze`."
        )
        raise ModelError(f"This command needs one binary system. {advice}")
    return found


def probabilities(system: Any, p: Sequence[str] | None, q: Sequence[str] | None) -> dict[str, Any]:
    """The keyword argument that --p or --q stands for, if any. Named values may be laid over one for all."""
    if p and q:
        raise typer.BadParameter("Give either --p or --q, not both.")
    if not (given := p or q):
        return {}
    keyword = "p" if p else "q"
    common = [value for value in given if "=" not in value]
    if len(common) > 1:
        raise typer.BadParameter(f"Give one --{keyword} for all components, and NAME=VALUE for single ones.")
    if len(common) == len(given):
        return {keyword: common[0]}
    by_text = {name_text(name).replace(" ", ""): name for name in system.components}
    values = dict.fromkeys(system.components, common[0]) if common else {}
    for setting in given:
        name, equals, value = setting.rpartition("=")
        if equals:
            values[name if name in system.components else by_text.get(name.replace(" ", ""), name)] = value
    return {keyword: values}
