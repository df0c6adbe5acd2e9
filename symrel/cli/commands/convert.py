"""``symrel convert``."""

from __future__ import annotations

import os
from typing import Annotated

import typer

import symrel as sr
from symrel.cli.commands.dynamic import tree_or_system
from symrel.cli.options import Source
from symrel.cli.output import print_document
from symrel.cli.values import require_among
from symrel.formats import WRITTEN_FORMATS, written


def convert(
    model: Annotated[
        list[str], typer.Argument(metavar="MODEL [OUTPUT]", help="A file or an expression, then the file to write.")
    ],
    source: Source,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE", help="The file to write: .rel or .xml. Default: print it."),
    ] = None,
    to: Annotated[
        str | None,
        typer.Option(metavar="FORMAT", help="text or open-psa. Default: from the file's extension, or else text."),
    ] = None,
) -> None:
    """Write a model, with its values, in the text format or as an Open-PSA fault tree."""
    require_among("--to", to := to and to.lower(), WRITTEN_FORMATS, "format")
    if output is None and len(model) > 1:
        # A last XML file that exists may be a part of an Open-PSA model, and must not be lost.
        if not os.path.exists(model[-1]) or not all(name.lower().endswith(".xml") for name in (model[0], model[-1])):
            *model, output = model
        elif to is None:
            raise typer.BadParameter(
                f"{model[-1]} exists. To overwrite it, put -o before it; if it is part of the model, add -o FILE."
            )
    system = tree_or_system(source, model)
    if output in (None, "-"):
        print_document(written(system, to or "text"))
    else:
        sr.write(system, output, format=to)
