"""Showing formulas and results where the user is: typeset in a notebook, as text elsewhere."""

from __future__ import annotations

import sys
from typing import Any

from symrel.algebra import text
from symrel.drawing.rendering import Picture
from symrel.reports.latex_export import latex

_NOTEBOOK_WIDTH = 420


def show(*values: Any, form: str | None = None, name: Any = None, n: int | None = None) -> None:
    """Display formulas as the literature writes them: in ascending powers, and broken into lines.

    In a notebook they are typeset, and ``form`` and ``n`` are as for ``latex``; elsewhere they are printed as text.
    ``name`` is a left side, such as "R(p)". A mapping is shown as a table.

    >>> sr.show(sr.bridge().reliability(), name="R(p)")
    R(p) = 2*p**2 + 2*p**3 - 5*p**4 + 2*p**5
    """
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    for value in values:
        if hasattr(shell, "kernel"):
            from IPython.display import Math, display

            if isinstance(value, Picture):
                display(value)
                continue
            display(Math(latex(value, form, name=name, n=n, mode="math", width=_NOTEBOOK_WIDTH)))
        elif isinstance(value, dict):
            print("\n".join(f"{text(key)}: {text(item)}" for key, item in value.items()))
        else:
            print(text(value) if name is None else f"{text(name)} = {text(value)}")
