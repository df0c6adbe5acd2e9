"""The bounds that have a formula for a whole family. They need only the numbers and sizes of the minimal sets."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any

import sympy

from symrel.algebra import read_count
from symrel.analysis.general import FIX_SIZES, Consecutive, FamilyFormulas, MinimalCount, unknown
from symrel.bounds import methods
from symrel.bounds.results import Bounds
from symrel.errors import ModelError, require_choice
from symrel.family import Family

Method = Callable[..., Bounds]
Ends = tuple[sympy.Expr | None, sympy.Expr | None]


@dataclass(frozen=True)
class _Side:
    """A family seen from its cuts (value 0), or its dual seen from the cuts of that (value 1)."""

    formulas: FamilyFormulas
    value: int
    p: sympy.Expr
    q: sympy.Expr

    @property
    def cuts(self) -> Sequence[MinimalCount] | None:
        return self.formulas.minimal_sets(self.value)

    @property
    def line(self) -> tuple[sympy.Expr, ...] | None:
        """k and n, if this is a consecutive F system on a line."""
        own = self.formulas
        return own.arguments if isinstance(own, Consecutive) and not own.circular and own.dual == self.value else None


def _esary_proschan(side: _Side) -> Ends:
    return sympy.Mul(*((1 - side.q**size) ** count for count, size in side.cuts)) if side.cuts else None, None


def _bonferroni(side: _Side) -> Ends:
    return 1 - sympy.Add(*(count * side.q**size for count, size in side.cuts)) if side.cuts else None, None


def _minimax(side: _Side) -> Ends:
    size = side.formulas.smallest_set(side.value)
    return None, None if size is None else 1 - side.q**size


def _series_parallel(side: _Side) -> Ends:
    is_known = side.formulas.fails_in_the_end or side.formulas.smallest_set(side.value) is not None
    return None, 1 - side.q**side.formulas.components if is_known else None


def _chiang_niu(side: _Side) -> Ends:
    return None, (1 - side.q ** side.line[0]) ** sympy.floor(side.line[1] / side.line[0]) if side.line else None


def _fu_koutras(side: _Side) -> Ends:
    """Each window but the first overlaps an earlier one, and the component just before it meets all of those."""
    if side.line is None:
        return None, None
    k, n = side.line
    return None, (1 - side.q**k) * (1 - (1 if k == 1 else side.p) * side.q**k) ** (n - k)


def _for_families(method: Method, name: str, half: Callable[[_Side], Ends]) -> Method:
    signature = inspect.signature(method)

    @wraps(method)
    def bound(*arguments: Any, **keywords: Any) -> Bounds:
        family = arguments[0] if arguments else keywords.get("system")
        if not isinstance(family, Family):
            return method(*arguments, **keywords)
        given = dict(signature.bind(*arguments, **keywords).arguments)
        del given["system"]
        p, q = family._probabilities(given.pop("p", None), given.pop("q", None))
        using = given.pop("using", getattr(signature.parameters.get("using"), "default", "both"))
        require_choice("using", using, ("cuts", "paths", "both"))
        if half is _bonferroni and read_count(given.pop("depth", 2), "depth") != 1:
            raise unknown("the Bonferroni bounds beyond depth 1", "Pass depth=1, or use one member of the family.")
        if chosen := [key for key, value in given.items() if value != signature.parameters[key].default]:
            raise ModelError(f"{chosen[0]} applies to one System, not to a Family.", advice=FIX_SIZES)
        family._require_monotone("Bounds are defined")
        cuts = half(_Side(family._formulas, 0, p, q)) if using != "paths" else (None, None)
        paths = half(_Side(family._formulas, 1, q, p)) if using != "cuts" else (None, None)
        lower, upper = (
            (1 - own, own) if own is not None else (dual, 1 - dual) if dual is not None else None
            for own, dual in zip(cuts, reversed(paths), strict=True)
        )
        if lower is None and upper is None:
            raise unknown(f"the {name} bound{f' from the {using}' * (using != 'both')}")
        return Bounds(name, lower, upper)

    bound.__module__ = __name__  # so that it pickles by name
    return bound


bonferroni = _for_families(methods.bonferroni, "Bonferroni, depth 1", _bonferroni)
chiang_niu = _for_families(methods.chiang_niu, "Chiang-Niu", _chiang_niu)
esary_proschan = _for_families(methods.esary_proschan, "Esary-Proschan", _esary_proschan)
fu_koutras = _for_families(methods.fu_koutras, "Fu-Koutras", _fu_koutras)
minimax = _for_families(methods.minimax, "minimax", _minimax)
series_parallel = _for_families(methods.series_parallel, "series-parallel", _series_parallel)
