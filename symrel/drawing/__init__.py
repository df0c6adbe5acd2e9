"""Diagrams of systems, as SVG and as TikZ from one layout."""

from symrel.drawing._choice import draw
from symrel.drawing._picture import Picture

__all__ = ["Picture", "draw"]
