"""Sizing: how many components a system that fails open or short should have."""

from symrel.design.sizing.best_size import SIZES_OF, Sizing, size
from symrel.design.sizing.voters import voter
