"""Showing formulas and results where the user is: typeset in a notebook, as text elsewhere."""

from __future__ import annotations

import builtins
import sys
from collections.abc import Callable
from typing import Any

import sympy

from symrel.algebra import named_text, text
from symrel.drawing.rendering import Picture
from symrel.errors import ModelError, shown
from symrel.reports.latex_export import latex

_NOTEBOOK_WIDTH = 420
_LONGEST_TYPESET = 20_000  # characters; MathJax takes seconds over more
_undo: list[Callable[[], Any]] = []


def _shell() -> Any:
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None


def show(*values: Any, form: str | None = None, name: Any = None, n: int | None = None) -> None:
    """Display formulas as the literature writes them: in ascending powers, with names where that is shorter.

    In a notebook they are typeset; elsewhere they are printed as text.

    Parameters
    ----------
    *values
        The formulas or results. A mapping is shown as a table.
    form, n
        As for ``latex``.
    name
        A left side, such as "R(p)".

    Examples
    --------
    >>> sr.show(sr.bridge().reliability(), name="R(p)")
    R(p) = 2*p**2 + 2*p**3 - 5*p**4 + 2*p**5
    """
    for value in values:
        if hasattr(_shell(), "kernel"):
            from IPython.display import Math, display

            if isinstance(value, Picture):
                display(value)
                continue
            display(Math(latex(value, form, name=name, n=n, mode="math", width=_NOTEBOOK_WIDTH)))
        elif isinstance(value, dict):
            print("\n".join(f"{text(key)}: {text(item)}" for key, item in value.items()))
        else:
            print(named_text(value) if name is None else f"{text(name)} = {named_text(value)}")


def _typeset(formula: Any) -> str | None:
    if len(text(formula)) > _LONGEST_TYPESET:
        return None
    return rf"$\displaystyle {latex(formula, mode='math', width=_NOTEBOOK_WIDTH)}$"


def _register(formatter: Any, write: Callable[..., Any]) -> None:
    before = formatter.for_type(sympy.Expr, write)
    _undo.append(lambda: formatter.for_type(sympy.Expr, before) if before else formatter.pop(sympy.Expr, None))


def init_printing(*, enabled: bool = True) -> None:
    """Make a bare sympy expression appear as ``show`` writes it, in Jupyter, IPython and Python's own prompt.

    ``str`` and ``print`` stay as they are. ``enabled=False`` puts back what was there before.

    Parameters
    ----------
    enabled
        False restores the printing that was there before.

    Examples
    --------
    >>> sr.init_printing()
    >>> sr.bridge().reliability()
    2*p**2 + 2*p**3 - 5*p**4 + 2*p**5
    >>> sr.init_printing(enabled=False)
    """
    if not isinstance(enabled, bool):
        raise ModelError(f"enabled must be True or False, not {shown(enabled)}.")
    while _undo:
        _undo.pop()()
    if not enabled:
        return
    if (shell := _shell()) is not None:
        formatters = shell.display_formatter.formatters
        _register(formatters["text/plain"], lambda formula, printer, cycle: printer.text(text(formula)))
        _register(formatters["text/latex"], _typeset)
        return
    before = sys.displayhook

    def display(value: Any) -> None:
        if isinstance(value, sympy.Expr):
            print(named_text(value))
            builtins._ = value  # type: ignore[attr-defined]
        else:
            before(value)

    sys.displayhook = display
    _undo.append(lambda: setattr(sys, "displayhook", before))
