"""Systems with a threshold for each mode, and their formulas for symbolic thresholds and sizes."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy

from symrel.algebra import has_symbols
from symrel.analysis.general import named_indices
from symrel.analysis.multivalued import multinomial_sum
from symrel.models import consecutive, generated, k_out_of_n


@dataclass(frozen=True)
class Thresholds:
    """It fails in mode s on ``ks[s]`` failures of that mode, which with ``runs`` must be adjacent."""

    ks: tuple[sympy.Expr, ...]
    n: sympy.Expr
    runs: bool
    circular: bool

    @property
    def label(self) -> str:
        builder = "consecutive" if self.runs else "k_out_of_n"
        return f"{builder}({list(self.ks)}, {self.n}{', circular=True' * self.circular})"

    def at(self, values: Mapping[Any, Any]) -> Thresholds:
        return replace(self, ks=tuple(k.xreplace(values) for k in self.ks), n=self.n.xreplace(values))

    def systems(self, names: Sequence[Hashable] | None = None) -> list[Any]:
        """Each mode's own System or Family."""

        def system(k: Any) -> Any:
            if not has_symbols(k) and not has_symbols(self.n) and k > self.n:
                return generated(True, names or range(1, self.n + 1))
            parts = names or self.n
            return consecutive(k, parts, "F", self.circular) if self.runs else k_out_of_n(k, parts, "F")

        return list(map(system, self.ks))

    def by_counts(self, failures: Sequence[Any]) -> sympy.Expr:
        """The reliability without runs: each mode takes fewer than its threshold of the components that are left."""
        counts = [sympy.Dummy(integer=True) for _ in self.ks]
        limits = [(count, 0, k - 1) for count, k in zip(counts, self.ks, strict=True)]
        shares = [*zip(failures, counts, strict=True), (1 - sum(failures), self.n - sum(counts))]
        return named_indices(multinomial_sum(self.n, shares, limits))

    def series(self, failures: Sequence[Any], z: sympy.Symbol) -> sympy.Expr:
        """The generating function with runs. Neighbouring runs differ in their mode, so these are Smirnov words."""
        modes = [(q * z, q**k * z**k, k) for q, k in zip(failures, self.ks, strict=True)]
        bottom = 1 - z + sum(run * (1 - f) / (1 - run) for f, run, _ in modes)
        if not self.circular:
            return 1 / bottom
        top = 1 - sum(
            (k * run * (1 - f) / (1 - run) - f * run) / (1 - run) - run * (1 - f) / (1 - run) for f, run, k in modes
        )
        return top / bottom + sum(k * run / (1 - run) - run / (1 - f) for f, run, k in modes)
