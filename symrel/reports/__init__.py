"""LaTeX for any formula or result, and whole reports."""

from symrel.reports._latex import latex
from symrel.reports._report import report
from symrel.reports._show import show

__all__ = ["latex", "report", "show"]
