"""What the parts of ``OrderStatistics`` share: the sample, its ranks, and the kind of a result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

import sympy
from sympy import S

from symrel.algebra import (
    Domain,
    has_symbols,
)
from symrel.analysis.general import Range
from symrel.errors import ModelError
from symrel.lifetimes.order_statistics.general_ranks import (
    RankDistribution,
    read_ranks,
)
from symrel.lifetimes.order_statistics.ranks import (
    read_rank,
)
from symrel.lifetimes.order_statistics.samples import Sample

Rank: TypeAlias = int | sympy.Expr


class Draws:
    n: Any
    _sample: Sample
    _domain: Domain

    @property
    def _size(self) -> int:
        if not isinstance(self.n, int):
            raise ModelError(
                f"This needs a number for the size of the sample, not {self.n}.",
                advice="With symbols, ask for cdf, survival, density, a joint one, a moment or a covariance.",
            )
        return self.n

    def _is_general(self, *ranks: Any) -> bool:
        return any(map(has_symbols, (self.n, *ranks)))

    def _general(self, ranks: Sequence[Any], *values: Any) -> tuple[Any, list[Any], Range]:
        """The parent, the ranks and their range, for a question in which a rank or n is a symbol."""
        self._require_one_parent("Symbolic ranks have formulas")
        others = self._sample.symbols.union(*(getattr(value, "free_symbols", ()) for value in values))
        return self._sample.parent, *read_ranks(ranks, S(self.n), others)

    def _general_rank(self, i: Any, *values: Any) -> RankDistribution:
        parent, (rank,), _ = self._general([i], *values)
        return RankDistribution(parent, rank, S(self.n))

    def _general_domain(self, digits: int | None, ranks: Sequence[Any], *inputs: tuple[Any, Domain]) -> Domain:
        return Domain.of([self._domain_for(None, *inputs), *filter(has_symbols, (self.n, *ranks))], digits)

    def _domain_for(self, digits: int | None, *inputs: tuple[Any, Domain]) -> Domain:
        return Domain.of([self._domain, *(domain for _, domain in inputs)], digits, self._sample.symbols)

    def _rank(self, i: Any) -> int:
        size = self._size
        if has_symbols(i):
            raise ModelError(f"This needs a number for the rank, not {i}.", advice=f"Choose one from 1 to {size}.")
        return read_rank(i, size)

    def _require_one_parent(self, claim: str) -> None:
        if self._sample.parent is None:
            raise ModelError(f"{claim} only for draws from one parent, and these have several.")
