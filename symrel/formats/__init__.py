"""Model files in and out."""

from symrel.formats.reading import read

__all__ = ["read"]
