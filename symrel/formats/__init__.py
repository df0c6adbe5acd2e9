"""Model files in and out."""

from symrel.formats.reading import read
from symrel.formats.writing import write

__all__ = ["read", "write"]
