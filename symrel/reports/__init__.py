"""LaTeX for any formula or result, and whole reports."""

from symrel.reports._latex import latex
from symrel.reports._report import report

__all__ = ["latex", "report"]
