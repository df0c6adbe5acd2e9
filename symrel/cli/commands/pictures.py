"""``symrel draw`` and ``symrel plot``."""

from __future__ import annotations

import os
import sys
from typing import Annotated, Any

import typer

import symrel as sr
from symrel.cli.commands.families import ORDERS
from symrel.cli.options import Model, Source, Values, is_multivalued
from symrel.cli.output import print_document
from symrel.cli.values import require_among
from symrel.drawing import KINDS, PRIMES
from symrel.drawing.rendering import SUFFIXES
from symrel.errors import ModelError
from symrel.files import read_suffix
from symrel.progress import busy

_OPTIONS_OF_PLOT = {
    "reliability": ("between",),
    "unreliability": ("between",),
    "signature": (),
    "bounds": ("between",),
    "survival": ("until",),
    "hazard": ("until",),
    "importance": ("measure", "p", "q", "time"),
    "levels": ("p",),
}
_PLOTS = tuple(_OPTIONS_OF_PLOT)
_LONGEST_LABEL = 40

Output = Annotated[
    str | None,
    typer.Option("--output", "-o", metavar="FILE", help=f"One of {', '.join(SUFFIXES)}. Default: print SVG."),
]
Tikz = Annotated[bool, typer.Option("--tikz", help="Print TikZ instead of SVG.")]
Standalone = Annotated[bool, typer.Option("--standalone", help="Make the TikZ a whole document.")]
Labels = Annotated[
    list[str] | None, typer.Option("--label", metavar="TEXT", help="A label for each model, in order. May be repeated.")
]


def _target(models: list[str], output: str | None, wants_tikz: bool) -> tuple[list[str], str | None]:
    """The models and the file to write, checked before any work. No model has a picture's suffix."""
    if output is None and len(models) > 1 and models[-1].lower().endswith(SUFFIXES):
        models, output = models[:-1], models[-1]
    try:
        if output not in (None, "-"):
            read_suffix(output, (".tex", ".tikz") if wants_tikz else SUFFIXES)
    except ModelError as error:
        raise typer.BadParameter(str(error), param_hint="--output") from None
    return models, None if output == "-" else output


def _labels(models: list[str], given: list[str] | None) -> list[str]:
    if given and (len(given) != len(models) or len(set(given)) < len(given)):
        raise typer.BadParameter(f"Give a different --label for each of the {len(models)} models, or none.")
    texts = [os.path.basename(model) if os.path.isfile(model) else model for model in models]
    texts = [text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…" for text in texts]
    return given or [f"{text} ({i})" if texts.count(text) > 1 else text for i, text in enumerate(texts, 1)]


def is_event_tree(model: list[str], source: Source) -> bool:
    if source.top is not None or source.sequence is not None:
        return False
    if not (files := [name for name in model if name.lower().endswith((".xml", ".opsa")) and os.path.isfile(name)]):
        return source.initiator is not None
    from symrel.formats import has_event_tree  # an expression does not wait for the readers

    return has_event_tree(files, source.encoding)


def draw(
    model: Model,
    source: Source,
    output: Output = None,
    kind: Annotated[
        str | None, typer.Option("--kind", metavar="KIND", help=f"{', '.join(KINDS)}. Default: as it was built.")
    ] = None,
    depth: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Expand N levels of modules, gates or forks.")
    ] = None,
    prime: Annotated[
        str,
        typer.Option(
            metavar="|".join(PRIMES),
            help="How a block diagram shows a module that is not series, parallel or k-out-of-n.",
        ),
    ] = "auto",
    order: Annotated[
        str | None, typer.Option(metavar="st|hr|rh|lr", help="The stochastic order for a Hasse diagram.")
    ] = None,
    label: Labels = None,
    caption: Annotated[bool, typer.Option(help="Write the caption under the picture.")] = True,
    tikz: Tikz = False,
    standalone: Standalone = False,
) -> None:
    """Draw a block diagram, a fault tree, a network, a family's automaton or a Hasse diagram."""
    model, output = _target(model, output, tikz or standalone)
    require_among("--kind", kind, (*KINDS, "modules"))
    require_among("--prime", prime, PRIMES)
    require_among("--order", order, ORDERS)
    if kind == "hasse" or order:
        subject: Any = {
            name: source.system([one], uses_values=False)
            for name, one in zip(_labels(model, label), model, strict=True)
        }
    elif label or (len(model) > 1 and not any(map(os.path.exists, model))):
        raise typer.BadParameter("Put an expression in quotes. To compare several models, add --kind hasse.")
    elif kind == "event-tree" or (kind is None and is_event_tree(model, source)):
        subject = source.event_tree(model)
    else:
        subject = source.model(model, uses_values=False)
    with busy("Drawing"):
        picture = sr.draw(subject, kind, depth=depth, prime=prime, order=order, caption=caption)
    if output:
        picture.save(output, standalone=standalone)
    else:
        print_document(picture.tikz(standalone=standalone) if tikz or standalone else picture.svg())
    if picture.note:
        print(picture.note, file=sys.stderr)


def plot(
    models: Annotated[list[str], typer.Argument(metavar="MODEL...", help="Files or expressions, one for each system.")],
    output: Output = None,
    kind: Annotated[
        str | None,
        typer.Option(
            "--kind", metavar="KIND", help=f"{', '.join(_PLOTS)}. Default: the first that applies to the model."
        ),
    ] = None,
    label: Labels = None,
    between: Annotated[
        tuple[str, str] | None, typer.Option(metavar="LOW HIGH", help="The range of p, or of q.")
    ] = None,
    until: Annotated[str | None, typer.Option(metavar="T", help="The end of the time axis.")] = None,
    measure: Annotated[
        str | None, typer.Option(metavar="NAME", help="The importance measure. Default: birnbaum.")
    ] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="A heading.")] = None,
    tikz: Tikz = False,
    standalone: Standalone = False,
    *,
    values: Values,
    source: Source,
) -> None:
    """Plot R(p) of one or several systems, or their signatures, bounds, lifetimes, importance or levels.

    With several failure modes, --q gives the proportions of the modes along a curve.
    """
    from symrel.plots import as_tikz, new_axes, plain, rendered, save

    models, output = _target(models, output, tikz or standalone)
    require_among("--kind", kind, _PLOTS)
    labels = _labels(models, label)
    uses_values = kind in ("survival", "hazard") or values.time is not None
    systems = [source.any_system([model], uses_values) for model in models]
    if is_multivalued(systems[0]):
        from symrel.cli.commands.multivalued import plot_settings

        kind, given = plot_settings(systems[0], values, kind)
    else:
        kind, given = kind or "reliability", values.keywords(systems[0])
    settings = given | {"measure": measure, "between": between, "until": until}
    settings = {name: value for name, value in settings.items() if value is not None}
    if wrong := [name for name in settings if name not in (*_OPTIONS_OF_PLOT[kind], "shares")]:
        kinds = " or ".join(other for other, names in _OPTIONS_OF_PLOT.items() if wrong[0] in names)
        raise typer.BadParameter(f"--{wrong[0]} applies only to --kind {kinds}.")
    is_single = kind in ("bounds", "importance")
    if is_single and (len(models) > 1 or label):
        raise typer.BadParameter(f"--kind {kind} takes one model, and no --label.")
    subject = dict(zip(labels, systems, strict=True)) if label or len(models) > 1 else systems[0]
    with busy("Plotting"):
        ax = sr.plot(subject, kind=kind, ax=new_axes(), **settings)
    if title:
        ax.set_title(plain(title))
    if output:
        save(ax, output, standalone=standalone)
    else:
        print_document(as_tikz(ax, standalone) if tikz or standalone else rendered(ax).decode())
