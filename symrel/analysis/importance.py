"""Measures of how much each component matters."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import Any

import flint
import mpmath
import numpy as np
import sympy

from symrel import limits
from symrel.analysis.arithmetic import Arithmetic, compute, kind_of
from symrel.analysis.probabilities import Probabilities
from symrel.analysis.verdicts import Verdict, packed
from symrel.engine.cut_unions import cut_unions
from symrel.engine.gradient import gradient
from symrel.engine.rings import Chance, Floats, Polynomials, Ring
from symrel.engine.rules import Vote
from symrel.engine.sequences import Same, mapped
from symrel.engine.signs import negative_point
from symrel.engine.structure import Structure
from symrel.errors import ModelError, listed, require_choice, shown
from symrel.notation.names import as_key, name_latex, name_text
from symrel.notation.numbers import bits_for, read_digits, to_sympy
from symrel.notation.printing import number_latex, text
from symrel.notation.results import ResultMapping, Table, Typeset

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
_SYNONYMS = {
    "criticality-failure": "criticality",
    "failure-criticality": "criticality",
    "success-criticality": "criticality-success",
    "raw": "risk-achievement",
    "rrw": "risk-reduction",
}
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
            raise ModelError("A ranking needs one number for each component. For every p at once, ask outranks(i, j).")
        return sorted(self._values, key=lambda name: _level(self._values[name]), reverse=True)

    @property
    def _is_numeric(self) -> bool:
        return not any(isinstance(v, np.ndarray) or getattr(v, "free_symbols", None) for v in self._values.values())

    def _table(self) -> Table:
        names = self.ranking() if self._is_numeric else self._values
        return Table(self._header, [(Typeset(name_text(n), name_latex(n)), self._cell(self[n])) for n in names])

    def _cell(self, value: Any) -> Any:
        if isinstance(value, mpmath.mpf) and mpmath.isfinite(value) and self._digits:
            written = mpmath.nstr(value, self._digits, strip_zeros=False).removesuffix(".")
            return Typeset(written, number_latex(written))
        return float(value) if _is_irrational(value) else value


def _is_irrational(value: Any) -> bool:
    return isinstance(value, sympy.Basic) and value.is_number and not value.is_Number


def _level(value: Any) -> Any:
    """What a ranking compares. Equal components get floats that differ by rounding, or unlike formulas."""
    return float(f"{float(value):.11e}") if isinstance(value, float) or _is_irrational(value) else value


def read_measure(measure: Any) -> str:
    name = measure.lower().replace("_", "-").replace(" ", "-") if isinstance(measure, str) else ""
    name = _SYNONYMS.get(name, name)
    require_choice("The measure", name if name in MEASURES else measure, MEASURES)
    return name


def _kind(given: Probabilities, time: Any, digits: int | None) -> str:
    """As the values have it; but a file's laws at a float time are floats, and many of them make no short formula."""
    formulas = {value for value in given.distinct if isinstance(value, sympy.Basic) and not value.is_Number}
    if symbols := set().union(*(formula.free_symbols for formula in formulas)):
        if digits is not None:
            raise ModelError(f"digits= needs numbers, and there is none for {listed(sorted(symbols, key=str))}.")
        return "symbolic"
    numbers = [v for v in given.distinct if time is None or not isinstance(v, sympy.Basic)]
    kind = kind_of([*numbers, time])
    if kind == "array" and digits is not None:
        raise ModelError("digits= works on single numbers, not on arrays. Ask for each point on its own.")
    if formulas and kind in ("exact", "symbolic"):
        return "mpf" if len(formulas) > _MOST_EXPANDED else "symbolic"
    return kind


def _birnbaum_polynomials(structure: Structure) -> Sequence[Any]:
    ring = Polynomials()
    return gradient(structure.logic.tree, ring, Same(ring.chance(flint.fmpz_poly([0, 1])), structure.size))[1]


def importance(structure: Structure, measure: str, given: Probabilities, time: Any, digits: int | None) -> Importance:
    limits._check("components", structure.size, "The number of components")
    if measure == "barlow-proschan":
        structure.require_monotone("Barlow-Proschan importance is defined")
        areas = mapped(lambda slope: flint.fmpq_poly(slope).integral()(1), _birnbaum_polynomials(structure))
        values = compute([], lambda arithmetic: list(areas), digits, "exact")
    elif measure == "structural":
        values = _measured(structure, "birnbaum", Probabilities(Same(sympy.S.Half, structure.size)), "exact", digits)
    else:
        values = _measured(structure, measure, given, _kind(given, time, digits), digits)
    return Importance(structure, values, measure, digits)


def _is_nested(structure: Structure, given: Probabilities) -> bool:
    """Many symbols in small modules make a short formula only as long as it is not multiplied out."""
    rules = (gate.rule for gate in structure.logic.tree.gates)
    small = all(rule.arity <= 8 or (isinstance(rule, Vote) and not rule.prime) for rule in rules)
    formulas = {value for value in given.distinct if isinstance(value, sympy.Basic) and not value.is_Number}
    many = len(formulas) > (1 if all(formula.is_number for formula in formulas) else _MOST_EXPANDED)
    return small and many and structure.size <= 300


def _measured(structure: Structure, measure: str, given: Probabilities, kind: str, digits: int | None) -> list[Any]:
    def work(arithmetic: Arithmetic) -> list[Any]:
        tops, bottoms = _fractions(structure, measure, arithmetic.ring, given.chances(arithmetic))
        if bottoms is None:
            return list(tops)
        pairs = list(zip(tops, bottoms, strict=True))
        if arithmetic.kind == "symbolic":
            pairs = [_cancelled(*pair) for pair in pairs]
        return [side for pair in pairs for side in pair]

    found = compute(given.distinct, work, digits, kind, expand=kind != "symbolic" or not _is_nested(structure, given))
    if measure in ("birnbaum", "improvement"):
        return found
    bits = mpmath.mp.prec if digits is None else bits_for(read_digits(digits))
    return [_divided(top, bottom, measure, bits) for top, bottom in zip(found[::2], found[1::2], strict=True)]


def _fractions(
    structure: Structure, measure: str, ring: Ring, chances: Sequence[Chance]
) -> tuple[Sequence[Any], Sequence[Any] | None]:
    """The numerator of each component's value, and its denominator if it has one."""
    if measure == "fussell-vesely":
        structure.require_monotone("Fussell-Vesely importance is defined")
        (failure, success), factors = cut_unions(structure.logic.oriented, ring, chances)
    else:
        (failure, success), factors = gradient(structure.logic.tree, ring, chances)
    if measure == "birnbaum":
        return factors, None
    side = int(measure in ("criticality-success", "diagnostic", "risk-achievement"))
    shares = [ring.product(chance[side], factor) for chance, factor in zip(chances, factors, strict=True)]
    if measure == "improvement":
        return shares, None
    whole = Same(success if measure == "criticality-success" else failure, structure.size)
    if measure in ("criticality", "criticality-success", "fussell-vesely"):
        return shares, whole
    works = measure == "risk-reduction"
    given = [failure - share if works else failure + share for share in shares]  # Q, if the component works or fails
    if isinstance(failure, sympy.Basic):  # in a nested formula, a difference would hide a 0
        given = [_refolded(structure, ring, chances, i, works) for i in range(structure.size)]
    elif not ring.exact:
        _mend(structure, ring, chances, given, failure, works)
    if measure == "diagnostic":
        return [ring.product(chance[0], value) for chance, value in zip(chances, given, strict=True)], whole
    return (whole, given) if works else (given, whole)


def _refolded(structure: Structure, ring: Ring, chances: Sequence[Chance], i: int, works: bool) -> Any:
    return structure.logic.fold(ring, [*chances[:i], ring.certain(works), *chances[i + 1 :]])[0]


def _mend(
    structure: Structure, ring: Ring, chances: Sequence[Chance], given: list[Any], failure: Any, works: bool
) -> None:
    """Fold again where a subtraction cancelled, so that a risk of 0 is exactly 0 and a tiny one keeps its digits."""
    spoilt = [i for i, value in enumerate(given) if not np.all(value >= failure * _CANCELLED)]
    if not isinstance(ring, Floats) or ring.shape:
        for i in spoilt:
            given[i] = _refolded(structure, ring, chances, i, works)
        return
    step = max(1, 5_000_000 // max(len(chances), 1))
    for start in range(0, len(spoilt), step):  # one point of a vectorised fold for each
        batch = spoilt[start : start + step]
        table = np.repeat(np.array(list(chances))[:, :, None], len(batch), axis=2)
        table[batch, :, np.arange(len(batch))] = ring.certain(works)
        found = structure.logic.fold(Floats((len(batch),)), [tuple(row) for row in table])[0]
        for i, value in zip(batch, found.tolist(), strict=True):
            given[i] = value


def _cancelled(top: Any, bottom: Any) -> tuple[Any, Any]:
    """A quotient of polynomials in its lowest terms, with integer coefficients and the lowest one below positive."""
    if not isinstance(bottom, flint.fmpq_poly | flint.fmpq_mpoly) or bottom.is_zero():
        return top, bottom
    common = top.gcd(bottom)
    top, bottom = top / common, bottom / common
    coefficients = [c for c in bottom.coeffs() if c]
    scale = flint.fmpq(math.lcm(*(int(c.q) for c in coefficients)), math.gcd(*(int(c.p) for c in coefficients)))
    scale *= 1 if coefficients[0 if isinstance(bottom, flint.fmpq_poly) else -1] > 0 else -1
    return top * scale, bottom * scale


def _divided(top: Any, bottom: Any, measure: str, bits: int) -> Any:
    if isinstance(top, np.ndarray):
        with np.errstate(divide="ignore", invalid="ignore"):
            return top / bottom
    if bottom:
        return mpmath.fdiv(top, bottom, prec=bits) if isinstance(top, mpmath.mpf) else top / bottom
    if not top:
        raise ModelError(
            f"With these probabilities the system cannot {'work' if measure == 'criticality-success' else 'fail'}, so "
            f"the measure {measure!r} is 0/0. Birnbaum importance is still defined."
        )
    return math.inf if isinstance(top, float) else mpmath.inf if isinstance(top, mpmath.mpf) else sympy.oo


def _pair(structure: Structure, first: Any, second: Any) -> list[int]:
    return [structure.position(as_key(name)) for name in (first, second)]


def joint_importance(
    structure: Structure, first: Any, second: Any, given: Probabilities, time: Any, digits: int | None
) -> Any:
    i, j = _pair(structure, first, second)
    if i == j:
        raise ModelError(f"Joint importance needs two different components, and both are {shown(first)}.")

    def work(arithmetic: Arithmetic) -> list[Any]:
        ring, chances, slopes = arithmetic.ring, list(given.chances(arithmetic)), []
        for works in (True, False):
            chances[i] = ring.certain(works)
            slopes.append(gradient(structure.logic.tree, ring, chances)[1][j])
        return [slopes[0] - slopes[1]]

    return compute(given.distinct, work, digits, _kind(given, time, digits))[0]


def outranks(structure: Structure, first: Any, second: Any) -> Verdict:
    i, j = _pair(structure, first, second)
    slopes = _birnbaum_polynomials(structure)
    lead = slopes[i] - slopes[j]
    a, b = (name_text(structure.names[position]) for position in (i, j))
    point = negative_point(lead)
    if point is None:
        reason = f"{a} is at least as important as {b}" if lead else f"{a} and {b} are equally important"
        return Verdict(True, f"{reason} for every p.", None, packed(lead))
    always = ", and never less" if negative_point(-lead) is None else ", though not at every p"
    reason = f"{b} is more important than {a} at p = {text(to_sympy(point))}{always}."
    return Verdict(False, reason, to_sympy(point), packed(lead))
