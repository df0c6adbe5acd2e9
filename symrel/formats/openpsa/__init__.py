"""The Open-PSA Model Exchange Format."""

from symrel.formats.openpsa.reader import ROOTS, read_open_psa
from symrel.formats.openpsa.writer import as_open_psa
