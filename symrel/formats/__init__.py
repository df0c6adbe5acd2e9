"""Model files in and out."""

from symrel.formats.allocation import read_allocation
from symrel.formats.reading import read
from symrel.formats.writing import write

__all__ = ["read", "read_allocation", "write"]
