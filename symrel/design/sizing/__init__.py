"""Sizing: how many components a system that fails open or short should have."""

from symrel.design.sizing.best_size import Sizing, size
from symrel.design.sizing.questions import SIZES_OF
from symrel.design.sizing.size_tables import SizeTable
from symrel.design.sizing.voters import voter
