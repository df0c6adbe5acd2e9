"""Derivations for components with more than two states: failure modes, levels and flows."""

from symrel.derivations.multivalued.methods import explain_multivalued
