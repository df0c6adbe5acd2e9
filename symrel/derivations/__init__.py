"""Step-by-step derivations by the textbook methods. They do their own arithmetic, and so check the engine."""

from symrel.derivations.explanation import IN_TIME, METHODS, explain, if_readable
from symrel.derivations.step_printer import with_decimals
from symrel.derivations.steps import Derivation, Step
