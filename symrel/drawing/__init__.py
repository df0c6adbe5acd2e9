"""Diagrams of systems, as SVG and as TikZ from one layout."""

from symrel.drawing.choice import KINDS, PRIMES, draw, preview
from symrel.drawing.pages import fault_tree_pages
