"""The builders. Their public names are in ``symrel``."""

from symrel.models.arguments import generated, read_flag, read_kind
from symrel.models.blocks import bridge, k_out_of_n, parallel, series
from symrel.models.expressions import from_expr, reduce_multilinear
from symrel.models.general import from_specification
from symrel.models.grammar import NAME, QUOTED, Syntax, error_at, literal, parse
from symrel.models.language import (
    BUILDERS,
    evaluate,
    in_order,
    model_from_text,
    names_in,
    naturally_ordered,
    parallel_keys,
)
from symrel.models.network_families import network_family
from symrel.models.networks import Edge, from_graph, grid, network_structure
from symrel.models.runs import consecutive, consecutive_2d, from_patterns, k_within, m_consecutive
from symrel.models.sets import coherent_systems, from_cut_sets, from_path_sets
from symrel.models.thresholds import read_names, read_threshold
from symrel.models.weighted import weighted_consecutive, weighted_k_out_of_n
