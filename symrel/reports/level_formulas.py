"""The formulas of a model with several failure modes or levels."""

from __future__ import annotations

from typing import Any

from symrel.algebra import math
from symrel.errors import ModelError
from symrel.multistate import FlowSystem, MultiStateFamily, MultiStateSystem


def formulas_of(model: Any, unlike: bool = False) -> dict[str, Any]:
    """The formulas for equal or ``unlike`` components, or a flow's probabilities, by their left sides in LaTeX."""
    if unlike and not hasattr(model, "symbols"):
        raise ModelError(f"The form 'nested' does not apply to a {type(model).__name__}.")
    rows = model.symbols() if unlike else None
    if isinstance(model, FlowSystem):
        return {rf"P(G = {math(level)})": value for level, value in model.distribution().items()}
    if isinstance(model, MultiStateFamily):
        return {f"R_{{{level}}}": model.at_least(level) for level in range(1, model.levels + 1)}
    if isinstance(model, MultiStateSystem):
        return {f"R_{{{level}}}": value for level, value in enumerate(model.distribution(rows).at_least) if level}
    return {"R": model.reliability(q=rows)}
