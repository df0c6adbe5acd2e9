"""The likeliest sets of a system, with their probabilities and shares."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cache
from itertools import islice
from typing import Any, Generic, TypeAlias, TypeVar

import sympy
from flint import fmpq

from symrel import limits
from symrel.algebra import (
    FLOAT_DIGITS,
    Domain,
    Given,
    Result,
    Table,
    Typeset,
    csv_text,
    decimal,
    name_text,
    number_text,
    read_count,
    read_probability,
    set_cell,
    sign_of,
    to_fmpq,
    to_sympy,
)
from symrel.analysis.probabilities import Probabilities, rational_near
from symrel.caching import cached_property
from symrel.engine import balanced, mapped
from symrel.engine.evaluation import least_count_above, ranked_sets, sum_of_products
from symrel.engine.structure import SetFamily, Structure
from symrel.errors import ModelError, shown
from symrel.files import write_atomically
from symrel.progress import track

Item = TypeVar("Item")
ValuesOf: TypeAlias = Callable[..., Probabilities]  # from p, q, a time, and what to use without them
_FEW_SETS = 20_000
_ROUNDING = fmpq(1, 2**100)  # more than the relative error of a product of rounded irrational values
_DIGITS_SHOWN = 6


class Ranking:
    """A family's likeliest sets, as lists of members. An irrational value is rounded to far more digits than shown."""

    def __init__(self, family: SetFamily, values: Sequence[Any], domain: Domain, count: Any, cutoff: Any) -> None:
        if domain.is_symbolic or domain.is_array:
            held = "arrays" if domain.is_array else "symbols"
            raise ModelError(
                f"Sets are ranked by single numbers, and these values contain {held}.",
                advice="Give one number for each probability, as in q=0.01.",
            )
        self.family, self.values, self.domain = family, values, domain
        self.weights = mapped(cache(self._rational), values)
        most = None if count is None else read_count(count, "The number of sets", 0)
        least = 0 if cutoff is None else read_probability(cutoff, "The cut-off")
        if (own := Domain.of([least])).is_array or own.is_symbolic:
            raise ModelError(f"The cut-off must be one number, not {shown(cutoff)}.")
        self.found = list(self._listed(most, to_sympy(least)))

    def _rational(self, value: sympy.Expr) -> fmpq:
        if value.is_Number:
            return to_fmpq(value)
        return rational_near(value, Domain.of([self.domain, value]), "A probability")

    def _listed(self, most: int | None, cutoff: sympy.Expr) -> Iterator[tuple[list[int], fmpq]]:
        least, allowed = self._rational(cutoff), limits.get("listed_sets")
        margin = least * _ROUNDING if self.domain.formulas or not cutoff.is_Number else 0
        may_exceed = most is None or most > allowed
        refusal = limits.exceeded("listed_sets", "The number of sets", "Give a smaller count or a higher cut-off.")
        if may_exceed and not least and sum(self.family.by_size.values()) > allowed:
            raise refusal
        ranked = (
            (members, product)
            for members, product in ranked_sets(self.family, self.weights, least - margin)
            if product >= least + margin or sign_of(self._product(members) - cutoff) >= 0
        )
        for number, pair in enumerate(track(islice(ranked, most and min(most, allowed + 1)), "Listing sets")):
            is_due = may_exceed and least and number == _FEW_SETS
            if number == allowed or (is_due and least_count_above(self.family, self.weights, least) > allowed):
                raise refusal
            yield pair

    def _product(self, members: Sequence[int]) -> sympy.Expr:
        return sympy.Mul(*(self.values[member] for member in members))

    def probability(self, members: Sequence[int], product: fmpq) -> Any:
        is_formula = self.domain.is_exact and self.domain.formulas
        return self._product(members) if is_formula else self.domain.finish(product)

    @cached_property
    def total(self) -> fmpq:
        return fmpq(sum_of_products(self.family, self.weights, fmpq(1)))

    def finished(self, value: fmpq) -> Any:
        """A sum or a share. Of irrational values it is rounded, since its formula would hold every set."""
        is_rounded = self.domain.is_exact and self.domain.formulas
        return self.domain.with_digits(FLOAT_DIGITS if is_rounded else None).finish(value)


def state_values(given: Probabilities, works: bool) -> Sequence[sympy.Expr]:
    """The probability that each component works, or has failed, exactly."""
    if given.domain.is_array:
        return ()

    @cache
    def exactly(value: Any) -> sympy.Expr:
        own = to_sympy(to_fmpq(value)) if isinstance(value, sympy.Float) else to_sympy(value)
        return 1 - own if works == given.are_failures else own

    return mapped(exactly, given.values)


class Likeliest(Result, Sequence[tuple[Item, Any]], Generic[Item]):
    """Pairs of a set and its probability, the likeliest first.

    >>> tree = sr.from_cut_sets([{"a", "b"}, {"c"}, {"a", "d"}])
    >>> best = tree.cut_sets().likeliest(2, q={"a": "0.1", "b": "0.3", "c": "0.01", "d": "0.1"})
    >>> best
    probability  share  cut set
    -----------  -----  -------
    0.03         60%    {a, b}
    0.01         20%    {c}
    >>> best[1], best.shares, best.neglected
    ((frozenset({'c'}), 1/100), (3/5, 1/5), 1/100)
    """

    def __init__(
        self,
        ranking: Ranking,
        noun: str,
        names_of: Callable[[Sequence[int]], Sequence[Hashable]],
        item_of: Callable[[Sequence[int]], Item],
    ) -> None:
        self._noun, self._ranking = noun, ranking
        self._names = [names_of(members) for members, _ in ranking.found]
        self._pairs = [(item_of(members), ranking.probability(members, product)) for members, product in ranking.found]

    def __getstate__(self) -> dict[str, Any]:
        """Without the ranking, which holds whole diagrams."""
        return {name: getattr(self, name) for name in ("shares", "neglected", "_noun", "_names", "_pairs")}

    def __len__(self) -> int:
        return len(self._pairs)

    def __getitem__(self, index: Any) -> Any:
        return self._pairs[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Likeliest | list | tuple) and self._pairs == list(other)

    def __hash__(self) -> int:
        return hash(tuple(self._pairs))

    @cached_property
    def shares(self) -> tuple[Any, ...]:
        """Each set's probability over the sum for all the sets, listed or not; 0 if that sum is 0."""
        ranking = self._ranking
        return tuple(ranking.finished(product / (ranking.total or 1)) for _, product in ranking.found)

    @cached_property
    def neglected(self) -> Any:
        """The sum of the probabilities of the sets that are not listed."""
        ranking = self._ranking
        kept = balanced(fmpq.__add__, [fmpq(0), *(product for _, product in ranking.found)])
        return ranking.finished(ranking.total - kept)

    def _rows(self, most: int | None, digits: int | None = None) -> list[tuple[Typeset, Typeset, Typeset]]:
        rows = islice(zip(self._pairs, self.shares, self._names, strict=True), most)
        return [
            (decimal(pair[1], digits or _DIGITS_SHOWN, padded=bool(digits)), percentage(share), set_cell(names))
            for pair, share, names in rows
        ]

    def _table(self) -> Table:
        return Table(("probability", "share", self._noun), self._rows(None))

    def write_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a row for each set: its rank, probability, share and size, and then one name in each cell.

        A name that a spreadsheet would take for a formula gets an apostrophe before it.

        Parameters
        ----------
        path
            The file to write.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> folder = tempfile.TemporaryDirectory()
        >>> path = pathlib.Path(folder.name, "cuts.csv")
        >>> sr.series("a", "b").cut_sets().likeliest(q={"a": 0.2, "b": 0.05}).write_csv(path)
        >>> print(path.read_text(encoding="utf-8-sig"), end="")
        Cut set,Probability,Share,Order,Event 1
        1,0.2,0.8,1,a
        2,0.05,0.2,1,b
        >>> folder.cleanup()
        """
        self._write_csv(path, None)

    def _write_csv(self, path: str | os.PathLike[str], digits: int | None) -> None:
        def written(value: Any) -> str:
            return number_text(value, digits or FLOAT_DIGITS, complement=0)

        width = max(map(len, self._names), default=1)
        header = [self._noun.capitalize(), "Probability", "Share", "Order", *(f"Event {i + 1}" for i in range(width))]
        rows = (
            [rank, written(pair[1]), written(share), len(names), *map(name_text, names), *[""] * (width - len(names))]
            for rank, (pair, share, names) in enumerate(zip(self._pairs, self.shares, self._names, strict=True), 1)
        )
        write_atomically(path, csv_text([header, *rows]))


def percentage(share: Any) -> Typeset:
    cell = decimal(100 * share, 4)
    return Typeset(f"{cell.plain}%", rf"{cell.latex}\%")


def likeliest_sets(
    structure: Structure, family: SetFamily, given: Probabilities, count: int | None, cutoff: Given | None
) -> Likeliest[frozenset[Hashable]]:
    def names_of(members: Sequence[int]) -> list[Hashable]:
        return [structure.names[member] for member in members]

    ranking = Ranking(family, state_values(given, bool(family.value)), given.domain, count, cutoff)
    return Likeliest(ranking, "path set" if family.value else "cut set", names_of, lambda own: frozenset(names_of(own)))
