"""Structure functions: circuits of gates, their modules, and their compilation to diagrams."""

from symrel.engine.structure.circuit import Builder, Circuit
from symrel.engine.structure.compilation import CircuitRule
from symrel.engine.structure.normal_form import is_monotone
from symrel.engine.structure.outputs import Outputs
from symrel.engine.structure.rules import (
    NOT,
    DiagramRule,
    Dual,
    KOutOfN,
    Parity,
    Rule,
    all_of,
    any_of,
    constant,
    k_out_of_n_gate,
    parity,
)
from symrel.engine.structure.set_families import SetFamily, minimal_sets, set_size
from symrel.engine.structure.set_lists import SetListRule, minimal_among, two_levels
from symrel.engine.structure.structure import Combined, Origin, Structure, StructureFunction
from symrel.engine.structure.variable_orders import Orders

Logic = StructureFunction  # the name under which the first release pickled it
