"""The Open-PSA Model Exchange Format."""

from symrel.formats.openpsa.event_trees import read_open_psa_event_trees
from symrel.formats.openpsa.logic import ROOTS
from symrel.formats.openpsa.reader import read_open_psa
from symrel.formats.openpsa.writer import as_open_psa
