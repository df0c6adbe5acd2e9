"""Bounds for several failure modes (Koutras 1997; Boutsikas and Koutras 2002; Milienos and Koutras 2008)."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import combinations
from math import prod
from typing import Any

import numpy as np
import sympy

from symrel import limits
from symrel.algebra import ResultMapping, Table, Typeset, decimal, read_collection
from symrel.analysis.multivalued import Row, Rows
from symrel.bounds import reduced_limits
from symrel.bounds.methods import esary_proschan, fu_koutras
from symrel.caching import cached_property
from symrel.engine import Same, mapped
from symrel.engine.arithmetic import holding_precision
from symrel.errors import ModelError, TooLargeError, require_choice
from symrel.modes.mode_structure import ModeStructure
from symrel.modes.overlaps import published_overlap, run_lengths, total_overlap
from symrel.modes.plain_arithmetic import largest, product_of, smallest
from symrel.modes.reductions import conditional, require_good, sequential


class ModeBounds(ResultMapping[str]):
    """Bounds by name: those that begin with L are lower bounds, and with U upper. A lower one may be negative.

    ``lower`` and ``upper`` are the best of them within [0, 1]. ``reasons`` says why any other is missing.

    >>> found = sr.modes.consecutive([2, 2], 4).bounds(q=("0.1", "0.2"), only=["L_Bonf", "U"])
    >>> found
    bound   about     exactly
    ------  --------  -----------
    L_Bonf  0.868     217/250
    U       0.870912  13608/15625
    >>> found.lower, found.upper
    (217/250, 13608/15625)
    """

    def __init__(self, values: Mapping[str, Any], reasons: Mapping[str, str]) -> None:
        super().__init__(values, ("bound", "value"))
        self._reasons = reasons

    @property
    def reasons(self) -> dict[str, str]:
        """Why each bound that was left out is missing."""
        return dict(self._reasons)

    def _side(self, letter: str) -> list[Any]:
        return [value for name, value in self.items() if name[0] == letter]

    @property
    def lower(self) -> Any:
        """The best lower bound, or None if none was asked for."""
        return largest(*found, found[0] * 0) if (found := self._side("L")) else None

    @property
    def upper(self) -> Any:
        """The best upper bound, or None if none was asked for."""
        return smallest(*found) if (found := self._side("U")) else None

    def _table(self) -> Table:
        def label(name: str) -> Typeset:
            head, _, index = name.replace("*", "^*").partition("_")
            return Typeset(
                name, r"\text{width}" if name == "width" else head + rf"_{{\mathrm{{{index}}}}}" * bool(index)
            )

        rows = [(label(name), value) for name, value in self.items()]
        if not all(isinstance(value, sympy.Rational) for value in self.values()):
            return Table(self._header, rows)
        return Table(
            ("bound", "about", "exactly"),
            [(name, decimal(value, rounding=-1 if name.plain[0] == "L" else 1), value) for name, value in rows],
        )


class _SharedTerms:
    """What the bounds share. ``single`` is a mode's reliability, or a stand-in, at given failure probabilities."""

    def __init__(self, model: ModeStructure, given: Rows, order: Any, using: str, overlap: str) -> None:
        self.model, self.given, self.using, self.published = model, given, using, overlap == "published"
        self.modes = range(len(model._systems))
        self.order = order if _is_best(order) else list(self.modes) if order is None else model._modes.order(order)
        if self.published and not (isinstance(given.rows, Same) and run_lengths(model)):
            raise ModelError('overlap="published" is for linear consecutive systems of identical components.')

    @cached_property
    def rows(self) -> Sequence[Row]:
        return self.given.plain()

    def _q(self, pmf: Callable[[Row], Any]) -> Any:
        values = mapped(pmf, self.rows)
        return values.value if isinstance(values, Same) else dict(zip(self.model._structure.names, values, strict=True))

    def exact(self, mode: int, q: Any) -> Any:
        return self.model._systems[mode].reliability(q=q)

    def below(self, mode: int, q: Any) -> Any:
        ways = {"cuts": esary_proschan, "paths": fu_koutras}
        return largest(*(found.lower for found in self._stand_ins(mode, q, ways)))

    def above(self, mode: int, q: Any) -> Any:
        ways = {"cuts": fu_koutras, "paths": esary_proschan}
        return smallest(*(found.upper for found in self._stand_ins(mode, q, ways)))

    def _stand_ins(self, mode: int, q: Any, ways: Mapping[str, Any]) -> list[Any]:
        system = self.model._systems[mode]
        return [bound(system, q=q, using=sets) for sets, bound in ways.items() if self.using in (sets, "both")]

    def each(self, single: Callable[[int, Any], Any]) -> list[Any]:
        return [single(s, self._q(lambda row, s=s: row[1 + s])) for s in self.modes]  # type: ignore[misc]

    @cached_property
    def singles(self) -> list[Any]:
        return self.each(self.exact)

    @cached_property
    def lows(self) -> list[Any]:
        return self.each(self.below)

    @cached_property
    def overlap(self) -> Any:
        if self.published:
            return published_overlap(run_lengths(self.model) or [], self.given)
        return total_overlap(self.model, self.given)

    def bonferroni(self, singles: Sequence[Any]) -> Any:
        return sum(singles) - len(singles) + 1

    def by_pairs(self) -> Any:
        def both(s: int, t: int) -> Any:
            if len(self.modes) == 2:
                return self.model._both(self.given)[1]
            return self.model._among([{s}, {t}], self.given)[1]

        singles = self.singles
        return prod(singles) - sum(singles[s] * singles[t] - both(s, t) for s, t in combinations(self.modes, 2))

    def width(self) -> Any:
        failures = self.model._failures(self.given)
        return sum((a * b for a, b in combinations(failures, 2)), failures[0] * 0)

    def conditioned(self, single: Callable[[int, Any], Any]) -> Any:
        require_good(self.model, self.rows, "This bound")
        return prod(single(s, self._q(lambda row, s=s: conditional(row, s))) for s in self.modes)  # type: ignore[misc]

    def in_sequence(self, single: Callable[[int, Any], Any]) -> Any:
        def factor(mode: int, later: Sequence[int]) -> Any:
            return single(mode, self._q(lambda row: sequential(row, mode, later)))

        if not _is_best(self.order):
            return prod(factor(mode, self.order[place + 1 :]) for place, mode in enumerate(self.order))
        if self.given.domain.is_symbolic:
            raise ModelError(
                'order="best" needs numbers.', advice="With symbols, list the modes in the order you want."
            )
        limits.check("search_steps", 10_000 * len(self.modes) * 2 ** len(self.modes), "The search for the best order")
        best: dict[tuple[int, ...], Any] = {(): 1}  # a factor depends on the set of later modes, not on their order
        for last in (some for size in self.modes for some in combinations(self.modes, size + 1)):
            rests = [(mode, tuple(other for other in last if other != mode)) for mode in last]
            best[last] = largest(*(factor(mode, later) * best[later] for mode, later in rests))
        return best[tuple(self.modes)]

    def _runs(self) -> list[list[tuple[Any, Any]]]:
        """For each mode and last position: the probability that the component before is good, and that of the run."""
        lengths, rows = run_lengths(self.model), self.rows
        if lengths is None or len(lengths) > 2:
            raise ModelError("This bound is for linear consecutive systems with one or two modes.")
        limits.check("search_steps", 20 * len(rows) * sum(filter(None, lengths)), "The work for this bound")
        nothing = rows[0][0] * 0
        return [
            [
                (rows[end - k - 1][0] if end > k else 1, prod(rows[i][s] for i in range(end - k, end)))
                if k and end >= k
                else (1, nothing)
                for end in range(1, len(rows) + 1)
            ]
            for s, k in enumerate(lengths, 1)
        ]

    def runs_below(self) -> Any:
        return self.bonferroni([product_of([1 - run for _, run in runs]) for runs in self._runs()])

    def runs_above(self) -> Any:
        return product_of([1 - sum(good * run for good, run in ends) for ends in zip(*self._runs(), strict=True)])


def _is_best(order: Any) -> bool:
    return isinstance(order, str) and order == "best"


_BOUNDS: Mapping[str, Callable[[_SharedTerms], Any]] = {
    "L_Bonf": lambda w: w.bonferroni(w.singles),
    "L_c": lambda w: prod(w.singles) - w.overlap,
    "L*": _SharedTerms.by_pairs,
    "L_SFM": lambda w: w.conditioned(w.exact),
    "L_seq": lambda w: w.in_sequence(w.exact),
    "U": lambda w: prod(w.singles),
    "L'_Bonf": lambda w: w.bonferroni(w.lows),
    "L'_c": lambda w: prod(w.lows) - w.overlap,
    "L'_SFM": lambda w: w.conditioned(w.below),
    "L'_seq": lambda w: w.in_sequence(w.below),
    "U'": lambda w: prod(w.each(w.above)),
    "L_K": _SharedTerms.runs_below,
    "U_K": _SharedTerms.runs_above,
    "width": _SharedTerms.width,
}

_PRODUCTS = ("L_SFM", "L_seq", "U", "L'_SFM", "L'_seq", "U'", "width")
_MOST_EXACT = 64  # components


def _rounded_outwards(name: str, terms_at: Callable[[Any], _SharedTerms]) -> Any:
    """A bound in floats: from the exact one if the system is small, and otherwise widened by the most it can err."""
    terms, rounding = terms_at(None), -1 if name[0] == "L" else 1
    domain, size = terms.given.domain, len(terms.rows)
    if domain.is_formula:
        return _BOUNDS[name](terms)
    if size <= _MOST_EXACT and not domain.is_array:
        with suppress(TooLargeError), reduced_limits():
            return domain.finish(_BOUNDS[name](terms_at(())), rounding)
    value, modes = _BOUNDS[name](terms), len(terms.modes)
    scale = modes**2 + abs(value)
    if name in _PRODUCTS:  # nothing is subtracted, but a component that is seldom good has few digits of that
        good = smallest(*(row[0] for row in terms.rows[: 1 if isinstance(terms.rows, Same) else None]))
        scale = smallest(scale, abs(value) / (good + 1e-300) + 1e-290)
    margin = scale * (8 * modes * (size + 4)) / 2**domain.bits
    found = value + rounding * margin
    found = smallest(found, found * 0 + 1) if name[0] == "U" else found
    for point in (
        map(tuple, np.argwhere(margin > 1e-12 * abs(value)).tolist()) if domain.shape and size <= _MOST_EXACT else ()
    ):
        with suppress(TooLargeError), reduced_limits():
            found[point] = domain.finish(_BOUNDS[name](terms_at(point)), rounding)
    return found


@holding_precision
def bounds(model: ModeStructure, given: Rows, only: Any, order: Any, using: str, overlap: str) -> ModeBounds:
    require_choice("using", using, ("cuts", "paths", "both"))
    require_choice("overlap", overlap, ("exact", "published"))
    names = list(_BOUNDS) if only is None else [only] if isinstance(only, str) else read_collection(only, "only")
    for name in names:
        require_choice("Each name in only", name, _BOUNDS)

    @cache
    def terms_at(point: tuple[int, ...] | None) -> _SharedTerms:
        """For the probabilities as they were given, or for their exact values at one point."""
        return _SharedTerms(model, given if point is None else given.exactly(point), order, using, overlap)

    terms_at(None)  # faulty options are refused outright
    values, reasons = {}, {}
    for name in names:
        try:
            values[name] = _rounded_outwards(name, terms_at)
        except (ModelError, TooLargeError) as error:
            if only is not None or (name == names[-1] and not values):
                raise
            reasons[name] = str(error)
    return ModeBounds(values, reasons)
