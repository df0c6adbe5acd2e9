"""Binary decision diagrams and their many-valued and zero-suppressed kin, and the sweeps over them."""

from symrel.engine.bdd.diagram import TRY_BOUNDS, Diagram, Integers, Layer, distinct_columns
from symrel.engine.bdd.manager import (
    exported,
    imported,
    in_manager,
    larger,
    new_manager,
    node_limit,
    on_deep_stack,
    too_many_nodes,
)
from symrel.engine.bdd.sweeps import ARRAY_CELLS, backward, forward, in_chunks, indicators
from symrel.engine.bdd.zdd import (
    EMPTY_SET,
    Zdd,
    all_sets_of_size,
    minimal_solutions,
    minimal_solutions_of_any,
    zdd_of_diagram,
    zdd_of_sets,
)
