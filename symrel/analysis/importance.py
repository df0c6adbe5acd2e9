"""Measures of how much each component matters."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import flint
import numpy as np
import sympy

from symrel import limits
from symrel.algebra import (
    FLOAT_DIGITS,
    Arithmetic,
    Domain,
    Kind,
    Quotient,
    ResultMapping,
    Table,
    Typeset,
    as_key,
    certain_ball,
    decimal,
    has_symbols,
    marked,
    name_latex,
    name_text,
    to_mpf,
    to_sympy,
    with_digits,
)
from symrel.analysis.probabilities import Probabilities
from symrel.analysis.verdicts import Verdict, packed
from symrel.engine import Same, mapped
from symrel.engine.arithmetic import Floats, Pmf, Polynomials, Ring, negative_point
from symrel.engine.evaluation import cut_unions, gradient
from symrel.engine.structure import KOutOfN, Structure
from symrel.errors import ModelError, require_choice, shown

MEASURES = (
    "birnbaum",
    "structural",
    "barlow-proschan",
    "criticality",
    "criticality-success",
    "improvement",
    "fussell-vesely",
    "diagnostic",
    "risk-achievement",
    "risk-reduction",
)
OF_STRUCTURE = ("structural", "barlow-proschan")  # these need no probabilities
SYNONYMS = {
    "criticality-failure": "criticality",
    "failure-criticality": "criticality",
    "success-criticality": "criticality-success",
    "raw": "risk-achievement",
    "rrw": "risk-reduction",
}
_SHARES = ("criticality", "criticality-success", "fussell-vesely")
_MOST_EXPANDED = 10
_CANCELLED = 1e-4


class Importance(ResultMapping[Hashable]):
    """One measure of every component, by name. Numbers print in the order of their rank.

    >>> import symrel as sr
    >>> sr.series("pump", sr.parallel("a", "b")).importance("structural")
    component  structural
    ---------  ----------
    pump       3/4
    a          1/4
    b          1/4
    """

    def __init__(self, structure: Structure, values: Sequence[Any], measure: str, digits: int | None = None) -> None:
        super().__init__(dict(zip(structure.names, values, strict=True)), ("component", measure))
        self.measure, self._digits, self._aliases = measure, digits, structure.aliases

    def __getitem__(self, key: Hashable) -> Any:
        return super().__getitem__(key if key in self._values else self._aliases.get(key, key))

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) or key in self._aliases

    def ranking(self) -> list[Hashable]:
        """Return the names, the most important first; ties keep the order of the components.

        >>> sr.bridge().importance(p="0.9").ranking()
        [1, 2, 4, 5, 3]
        """
        if not self._is_numeric:
            raise ModelError(
                "A ranking needs one number for each component.",
                advice="To compare two components for every p, use outranks(i, j).",
            )
        return sorted(self._values, key=lambda name: _level(self._values[name]), reverse=True)

    @property
    def _is_numeric(self) -> bool:
        return not any(isinstance(v, np.ndarray) or has_symbols(v) for v in self._values.values())

    def _table(self) -> Table:
        names = self.ranking() if self._is_numeric else self._values
        return Table(self._header, [(Typeset(name_text(n), name_latex(n)), self._cell(self[n])) for n in names])

    def _cell(self, value: Any) -> Any:
        is_irrational = isinstance(value, sympy.Expr) and value.is_number and not value.is_Number
        return decimal(value, FLOAT_DIGITS) if is_irrational else with_digits(value, self._digits)


def _level(value: Any) -> Any:
    """What a ranking compares. Equal components get floats that differ by rounding, or unlike formulas."""
    if isinstance(value, float):
        return float(f"{value:.11e}")
    if isinstance(value, sympy.Expr) and not value.is_Number:
        return sympy.Float(to_mpf(certain_ball(value, 400), 300), precision=300)
    return value


def _in_domain(given: Probabilities, digits: int | None) -> Probabilities:
    """Many irrational values make no formula that is short enough to read, so they give mpf."""
    domain = given.domain.with_digits(digits)
    is_long = domain.is_exact and len(domain.formulas) > _MOST_EXPANDED
    return given.into(replace(domain, kind=Kind.MPF) if is_long else domain)


def read_measure(measure: Any) -> str:
    name = measure.lower().replace("_", "-").replace(" ", "-") if isinstance(measure, str) else ""
    name = SYNONYMS.get(name, name)
    require_choice("The measure", name if name in MEASURES else measure, MEASURES)
    return name


def _birnbaum_polynomials(structure: Structure) -> Sequence[Any]:
    ring = Polynomials()
    return gradient(structure.logic.tree, ring, Same(ring.pmf(flint.fmpz_poly([0, 1])), structure.size))[1]


def importance_of(structure: Structure, measure: str, given: Probabilities, digits: int | None) -> Importance:
    limits.check("components", structure.size, "The number of components")
    if measure == "barlow-proschan":
        structure.require_monotone("Barlow-Proschan importance is defined")
        areas = mapped(lambda slope: flint.fmpq_poly(slope).integral()(1), _birnbaum_polynomials(structure))
        values = list(mapped(Domain.of([], digits).finish, areas))
    elif measure == "structural":
        values = _measured(structure, "birnbaum", _in_domain(Probabilities(Same(sympy.S.Half, structure.size)), digits))
    else:
        values = _measured(structure, measure, _in_domain(given, digits))
    return Importance(structure, values, measure, digits)


def is_nested(structure: Structure, given: Probabilities) -> bool:
    """Many symbols in small modules make a short formula only as long as it is not multiplied out."""
    rules = (gate.rule for gate in structure.logic.tree.gates)
    small = all(rule.arity <= 8 or (isinstance(rule, KOutOfN) and not rule.prime) for rule in rules)
    many = len(given.domain.formulas) > (_MOST_EXPANDED if given.domain.is_symbolic else 1)
    return small and many and structure.size <= 300


def _measured(structure: Structure, measure: str, given: Probabilities) -> list[Any]:
    def work(arithmetic: Arithmetic) -> list[Any]:
        ring = arithmetic.ring
        tops, bottoms = _fractions(structure, measure, ring, given.pmfs(arithmetic))
        if bottoms is None:
            return list(tops)
        found: list[Any] = list(map(Quotient, tops, bottoms))
        if isinstance(ring, Floats) and measure in _SHARES and structure.size > 1 and not np.all(tops):
            for position in structure.logic.irrelevant:  # their 0 is no underflow
                found[position] = Quotient(ring.zero, np.sign(bottoms[position]))
        if isinstance(ring, Floats) and measure == "risk-reduction" and not ring.shape and tops[0] > 1e-290:
            for position, bottom in enumerate(bottoms):  # nor is that of a component that alone keeps it working
                alone = [int(other == position) for other in range(structure.size * (not bottom))]
                if alone and structure.logic.is_monotone and structure.logic.circuit.works(alone):
                    found[position] = math.inf
        return found

    found = given.domain.compute(work, expand=not is_nested(structure, given))
    if not given.domain.is_array and any(value is sympy.nan or value != value for value in found):
        raise ModelError(
            f"With these probabilities the system cannot {'work' if measure == 'criticality-success' else 'fail'}, "
            f"so the measure {measure!r} is 0/0.",
            advice="Birnbaum importance is still defined.",
        )
    return found


def _fractions(
    structure: Structure, measure: str, ring: Ring, pmfs: Sequence[Pmf]
) -> tuple[Sequence[Any], Sequence[Any] | None]:
    """The numerator of each component's value, and its denominator if it has one."""
    if measure == "fussell-vesely":
        structure.require_monotone("Fussell-Vesely importance is defined")
        (failure, success), factors = cut_unions(structure.logic.oriented, ring, pmfs)
    else:
        (failure, success), factors = gradient(structure.logic.tree, ring, pmfs)
    if measure == "birnbaum":
        return factors, None
    side = int(measure in ("criticality-success", "diagnostic", "risk-achievement"))
    shares = [ring.product(pmf[side], factor) for pmf, factor in zip(pmfs, factors, strict=True)]
    if measure == "improvement":
        return shares, None
    whole = Same(success if measure == "criticality-success" else failure, structure.size)
    if measure in _SHARES:
        return shares, whole
    works = measure == "risk-reduction"
    given = [failure - share if works else failure + share for share in shares]  # Q, if the component works or fails
    if isinstance(failure, sympy.Basic):  # in a nested formula, a difference would hide a 0
        given = [_refolded(structure, ring, pmfs, i, works) for i in range(structure.size)]
    elif not ring.exact:
        _refold_cancelled(structure, ring, pmfs, given, failure, works)
    if measure == "diagnostic":
        return [ring.product(pmf[0], value) for pmf, value in zip(pmfs, given, strict=True)], whole
    return (whole, given) if works else (given, whole)


def _refolded(structure: Structure, ring: Ring, pmfs: Sequence[Pmf], i: int, works: bool) -> Any:
    return structure.logic.fold(ring, [*pmfs[:i], ring.certain(works), *pmfs[i + 1 :]])[0]


def _refold_cancelled(
    structure: Structure, ring: Ring, pmfs: Sequence[Pmf], given: list[Any], failure: Any, works: bool
) -> None:
    """Fold again where a subtraction cancelled, so that a risk of 0 is exactly 0 and a tiny one keeps its digits."""
    cancelled_at = [i for i, value in enumerate(given) if not np.all(value >= failure * _CANCELLED)]
    if not isinstance(ring, Floats) or ring.shape:
        for i in cancelled_at:
            given[i] = _refolded(structure, ring, pmfs, i, works)
        return
    step = max(1, 5_000_000 // max(len(pmfs), 1))
    for start in range(0, len(cancelled_at), step):  # one point of a vectorised fold for each
        batch = cancelled_at[start : start + step]
        table = np.repeat(np.array(list(pmfs))[:, :, None], len(batch), axis=2)
        table[batch, :, np.arange(len(batch))] = ring.certain(works)
        found = structure.logic.fold(Floats((len(batch),)), [tuple(row) for row in table])[0]
        for i, value in zip(batch, found.tolist(), strict=True):
            given[i] = value


def _pair(structure: Structure, first: Any, second: Any) -> list[int]:
    return [structure.position(as_key(name)) for name in (first, second)]


def joint_importance(structure: Structure, first: Any, second: Any, given: Probabilities, digits: int | None) -> Any:
    i, j = _pair(structure, first, second)
    if i == j:
        raise ModelError(f"Joint importance needs two different components, and both are {shown(first)}.")

    def work(arithmetic: Arithmetic) -> list[Any]:
        ring, pmfs, slopes = arithmetic.ring, list(given.pmfs(arithmetic)), []
        for works in (True, False):
            pmfs[i] = ring.certain(works)
            slopes.append(gradient(structure.logic.tree, ring, pmfs)[1][j])
        gap = slopes[0] - slopes[1]
        if isinstance(ring, Floats):  # where it has cancelled, NaN asks for more precision
            return [np.where(abs(gap) < _CANCELLED * abs(slopes[0]), np.nan, gap)]
        return [gap]

    return _in_domain(given, digits).domain.compute(work)[0]


def outranks(structure: Structure, first: Any, second: Any) -> Verdict:
    i, j = _pair(structure, first, second)
    slopes = _birnbaum_polynomials(structure)
    lead = slopes[i] - slopes[j]
    a, b = (name_text(structure.names[position]) for position in (i, j))
    point = negative_point(lead)
    if point is None:
        claim = "{} is at least as important as {}" if lead else "{} and {} are equally important"
        return Verdict(True, marked(claim + " for every $p$.", a, b), None, packed(lead))
    always = (
        ", and never less important." if negative_point(-lead) is None else ", though not more important at every $p$."
    )
    reason = marked("{} is more important than {} at $p = {}$" + always, b, a, to_sympy(point))
    return Verdict(False, reason, to_sympy(point), packed(lead))
