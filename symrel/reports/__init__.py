"""LaTeX for any formula or result, and whole reports."""

from symrel.reports.contents import has_decimals, in_decimals
from symrel.reports.display import init_printing, show
from symrel.reports.documents import report
from symrel.reports.latex_export import FamilyFormula, latex
