"""``report``: a whole document about a model."""

from __future__ import annotations

import os
from typing import Any

from symrel.algebra import Given, PerComponent
from symrel.derivations import METHODS, Derivation
from symrel.errors import ModelError, require_choice, shown
from symrel.files import read_suffix, write_atomically
from symrel.reports.article import article
from symrel.reports.blocks import of_derivation
from symrel.reports.contents import contents_of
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

    The sections fit the model. A System gets its diagram, minimal sets, formulas, a derivation and its signature;
    with probabilities, the likeliest cut sets and importance; with failure rates, R(t) and the MTTF; with repair, the
    availability and mean times; and with periodic tests, PFDavg. What is too large is abridged, with a note.
    A failure leaves an old file as it was.

    Parameters
    ----------
    system
        A System, Family, Lifetime, MarkovModel, dynamic fault tree, event tree, result of ``proof_tested``, model
        with several failure modes or levels, or a Derivation.
    path
        The file to write. Its suffix chooses the format.
    p, q
        Reliabilities or failure probabilities, in place of the model's own. With several failure modes ``q``
        takes rows, and with several levels ``p`` does.
    time
        The mission time. Without it, a model with rates is shown at round times that suit it.
    title
        The heading.
    method
        The method of the derivation, as for ``explain``.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "bridge.md"
    >>> sr.report(sr.bridge(), path, p="0.9", title="The bridge")
    >>> path.read_text().splitlines()[0]
    '# The bridge'
    """
    system = system.numbered() if isinstance(system, System) else system
    contents = None if isinstance(system, Derivation) else contents_of(system)
    if not isinstance(title, str):
        raise ModelError(f"The title must be text, not {shown(title)}.")
    if method is not None:
        require_choice("method", method, METHODS)
    write = _WRITERS[read_suffix(path, tuple(_WRITERS))]
    values = {name: value for name, value in (("p", p), ("q", q), ("time", time)) if value is not None}
    if contents is None and (values or method):
        raise ModelError("A derivation is reported as it is.", advice="Give the values and the method to explain().")
    blocks = contents(system, values, method).blocks() if contents else of_derivation(system)
    write_atomically(path, write(title, blocks))
