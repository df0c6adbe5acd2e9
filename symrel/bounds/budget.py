"""The modest limits under which a bound tries something that may be out of reach."""

from __future__ import annotations

from contextlib import AbstractContextManager

from symrel import limits

# Each allows a second or two of work.
_REDUCED = {
    "components": 300_000,
    "diagram_nodes": 1_500_000,
    "network_states": 4_000_000,
    "automaton_states": 150_000,
    "set_nodes": 700_000,
    "exact_memory": 300_000_000,
    "exact_work": 3_000_000_000,
    "formula_size": 5_000,
    "module_search": 1_000_000,
    "listed_sets": 100_000,
    "search_steps": 6_000_000,
}


def reduced_limits(effort: int = 1) -> AbstractContextManager[None]:
    return limits.at_most(**{name: value * effort for name, value in _REDUCED.items()})
