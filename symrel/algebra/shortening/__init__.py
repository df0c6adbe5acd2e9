"""Short forms of formulas: a few candidates by fixed rules, names for what repeats, and code that computes them."""

from symrel.algebra.shortening.abbreviations import (
    Abbreviated,
    abbreviate,
    complement_symbol,
    named_if_shorter,
    named_text,
    numbered,
)
from symrel.algebra.shortening.candidates import shorten
from symrel.algebra.shortening.scales import with_scales
from symrel.algebra.shortening.trees import product, size_of
