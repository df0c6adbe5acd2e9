"""Model files in and out."""

from symrel.formats.formula_text import read_formula
from symrel.formats.reading import has_event_tree, read, read_event_trees, with_table
from symrel.formats.trees import fault_tree
from symrel.formats.writing import WRITTEN_FORMATS, write, written
