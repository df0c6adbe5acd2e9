"""Marking someone's formula for a system."""

from symrel.marking.verdicts import CheckVerdict, check
