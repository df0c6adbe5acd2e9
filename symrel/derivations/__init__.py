"""Step-by-step derivations by the textbook methods. They do their own arithmetic, and so check the engine."""

from symrel.derivations._explain import METHODS, explain
from symrel.derivations._steps import Derivation, Step

__all__ = ["METHODS", "Derivation", "Step", "explain"]
