"""Several binary structures on components that have more than two states."""

from symrel.engine.multivalued.joint import Joint
from symrel.engine.multivalued.outcomes import FailedSet, LeadingSuccesses, NoGroupFailed, OutcomeFunction
from symrel.engine.multivalued.products import Product, View
from symrel.engine.multivalued.vectors import ExtremeVectors
