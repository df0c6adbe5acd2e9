"""Two ways to restate several failure modes as one ordinary system (Boutsikas and Koutras 2002)."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from symrel import limits
from symrel.algebra import Result, ResultMapping, Table, to_sympy
from symrel.analysis.multivalued import Row, Rows
from symrel.engine import Same, mapped
from symrel.engine.structure import Builder, Structure, k_out_of_n_gate
from symrel.errors import ModelError, require_choice, shown
from symrel.modes.mode_structure import ModeStructure
from symrel.modes.plain_arithmetic import product_of, share
from symrel.system import System


@dataclass(frozen=True, repr=False)
class Reduction(Result):
    """The model's reliability is ``factor * system.reliability(q=q)``. The components are named (mode, name).

    >>> reduced = sr.modes.consecutive([2, 2], 4).reduction(q=("0.1", "0.2"))
    >>> reduced.q[1, 4], reduced.system.reliability(q=reduced.q), reduced.reliability()
    (1/8, 434581/559872, 543/625)
    """

    system: System
    q: Mapping[Hashable, Any]
    factor: Any
    method: str

    def reliability(self) -> Any:
        """Return the model's reliability, computed through the ordinary system.

        >>> model = sr.modes.open_short(sr.series(n=2))
        >>> model.reduction(q=("0.1", "0.2")).reliability()
        77/100
        """
        return self.factor * self.system.reliability(q=self.q)

    def _table(self) -> Table:
        return Table(("(mode, component)", "failure probability"), [*self.q.items(), ("factor", self.factor)])


def require_good(model: ModeStructure, rows: Sequence[Row], what: str) -> None:
    for name, row in zip(model._structure.names, rows[:1] if isinstance(rows, Same) else rows, strict=False):
        if np.any(row[0] == 0):
            raise ModelError(f"{what} needs components that can be good, and {shown(name)} never is.")


def conditional(row: Row, mode: int) -> Any:
    """The probability of a mode, given that the component is good or in that mode."""
    return share(row[1 + mode], row[1 + mode] + row[0])


def sequential(row: Row, mode: int, later: Sequence[int]) -> Any:
    """The probability of a mode, given that the component is good, in that mode or in a later one."""
    return share(row[1 + mode], row[1 + mode] + row[0] + sum(row[1 + other] for other in later))


def reduction(model: ModeStructure, method: str, given: Rows) -> Reduction:
    require_choice("method", method, ("conditioning", "sequential"))
    size, m, rows = model._structure.size, len(model._modes.names), given.plain()
    limits.check("components", size * m, "The number of components")
    builder, modes = Builder(size * m), range(m)
    if method == "conditioning":
        require_good(model, rows, "Unlike the sequential reduction, this one")
        inputs = [[i * m + s for i in range(size)] for s in modes]
        parts = [builder.add(k_out_of_n_gate(m - 1, m), tuple(range(i * m, (i + 1) * m))) for i in range(size) if m > 1]
        values = mapped(lambda row: [conditional(row, s) for s in modes], rows)
        factor = product_of(mapped(lambda row: row[0] * prod((row[0] + q) / row[0] for q in row[1:]), rows))
    else:
        earlier = [[builder.negation(i * m + s) for s in modes[:-1]] for i in range(size)]
        inputs = [[builder.any_of([i * m + s, *earlier[i][:s]]) for i in range(size)] for s in modes]
        parts = []
        values = mapped(lambda row: [sequential(row, s, modes[s + 1 :]) for s in modes], rows)
        factor = rows[0][0] ** 0 if size else 1
    parts += [builder.include(own._structure.logic.circuit, inputs[s]) for s, own in enumerate(model._systems)]
    names: Sequence[Hashable] = tuple((mode, name) for name in model._structure.names for mode in model._modes.names)
    q = dict(zip(names, (value for row in values for value in row), strict=True))
    stored = {} if given.domain.is_array else {name: to_sympy(value) for name, value in q.items()}
    system = System(Structure(names, builder.circuit(builder.all_of(parts))), stored)
    return Reduction(system, ResultMapping(q, ("(mode, component)", "failure probability")), factor, method)
