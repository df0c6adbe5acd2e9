"""``report``: a whole document about a system."""

from __future__ import annotations

import os
from typing import Any

from symrel.algebra import Given, PerComponent
from symrel.derivations import METHODS
from symrel.errors import ModelError, require_choice, shown
from symrel.files import read_suffix, write_atomically
from symrel.reports.article import article
from symrel.reports.contents import Contents
from symrel.reports.markdown import markdown
from symrel.reports.page import page
from symrel.system import System

_WRITERS = {".tex": article, ".html": page, ".htm": page, ".md": markdown}


def report(
    system: Any,
    path: str | os.PathLike[str],
    p: PerComponent | None = None,
    *,
    q: PerComponent | None = None,
    time: Given | None = None,
    title: str = "Reliability report",
    method: str | None = None,
) -> None:
    """Write a report as one file: a .tex article, an .html page that needs no network, or .md.

    It holds the diagram, minimal sets, modules, formulas, a derivation, the signature, verdicts and plots,
    each abridged with a note if the system is large. ``p``, ``q``, ``time`` or a model file's own values add
    the reliability as a number. ``method`` chooses the derivation. A failure leaves an old file as it was.
    A system with several failure modes takes rows for ``q``, and a multi-state system rows for ``p``.

    >>> path = getfixture("tmp_path") / "bridge.md"
    >>> sr.report(sr.bridge(), path, p="0.9", title="The bridge")
    >>> path.read_text().splitlines()[0]
    '# The bridge'
    """
    contents = Contents
    if hasattr(type(system), "_panels"):
        from symrel.reports.multivalued import MultivaluedContents  # a binary system does not wait for these topics

        contents = MultivaluedContents
    elif not isinstance(system, System):
        raise ModelError(
            f"A report is on one System, not on {shown(system)}.", advice="For a family, take family.at(n)."
        )
    if not isinstance(title, str):
        raise ModelError(f"The title must be text, not {shown(title)}.")
    if method is not None:
        require_choice("method", method, METHODS)
    write = _WRITERS[read_suffix(path, tuple(_WRITERS))]
    values = {name: value for name, value in (("p", p), ("q", q), ("time", time)) if value is not None}
    write_atomically(path, write(title, contents(system, values, method).blocks()))
