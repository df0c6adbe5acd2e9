"""The lifetime of a system with competing failure modes and a common cause."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial
from typing import Any

import sympy
from sympy import S

from symrel.algebra import (
    Domain,
    Given,
    ResultMapping,
    as_float,
    joint_kind,
    read_number,
    symbols_for,
    to_float,
)
from symrel.analysis.multivalued import Rows, read_rows
from symrel.engine import Same, mapped
from symrel.engine.arithmetic import GUARD_BITS, holding_precision, taking_turns, working_precision
from symrel.errors import ModelError, TooLargeError, shown
from symrel.lifetimes import Lifetime, by_terms, moment, read_parameter
from symrel.lifetimes.integration import integrate, shortest_form
from symrel.modes.competing import CompetingModes, shares_of
from symrel.modes.mode_structure import ModeStructure

_OTHER_ENDS = ("common cause", "never")
_FOLDED_BITS = 42  # what a fold of slopes in floats leaves of its 53


@taking_turns
class ModeLifetime(Lifetime):
    """A ``Lifetime`` that also knows how it ends. ``ModeSystem.lifetime`` builds it.

    >>> pair = sr.modes.open_short(sr.parallel(1, 2)).lifetime((1, 2), common_cause=1)
    >>> pair.survival(), pair.mttf()
    (2*exp(-4*t)/3 + exp(-7*t)/3, 3/14)
    """

    _distribution: CompetingModes

    def __init__(self, distribution: CompetingModes, kind: Domain) -> None:
        self._distribution, self._domain = distribution, kind

    def ending(self, digits: int | None = None) -> ResultMapping[Hashable]:
        """Return the probability that each mode is the first to fail the whole, that the common cause is, or none.

        Parameters
        ----------
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.modes.open_short(sr.bridge()).lifetime((1, 2)).ending()
        end           probability
        ------------  -----------
        open          59/243
        short         184/243
        common cause  0
        never         0
        """
        distribution, model, wanted = self._distribution, self._distribution.model, self._domain_for(digits)
        modes = model._modes.names
        if clash := [mode for mode in modes if mode in _OTHER_ENDS]:
            raise ModelError(
                f"A mode called {shown(clash[0])} cannot be distinguished from that outcome.",
                advice="Give it another name.",
            )
        if distribution.shock.rate != 0:
            others = [distribution.shock.rate * moment(distribution, S.One, wanted), S.Zero]
        else:
            others = [S.Zero, self._in_the_end(wanted, model._both)[1]]
        dead = [not works for works in model._joint.outputs(Same(0, model._structure.size))]
        if any(dead):  # it has failed from the start, and modes that tie are taken in a random order
            by_mode = [sympy.Rational(int(own), sum(dead)) for own in dead]
        elif (
            distribution.shock.rate == 0 and model._network is not None
        ):  # exclusive, so the last state shows the first
            by_mode = self._in_the_end(wanted, model._failures)
        else:
            by_mode = [self._first(mode, wanted) for mode in range(len(modes))]
        values = (wanted.finish(shortest_form(value) if wanted.is_formula else value) for value in [*by_mode, *others])
        return ResultMapping(dict(zip([*modes, *_OTHER_ENDS], values, strict=True)), ("end", "probability"))

    def _in_the_end(self, wanted: Domain, ask: Any) -> list[Any]:
        """Probabilities once every component that can fail has done so, as sympy values."""
        rows = Rows.of(mapped(lambda rates: (None, *map(read_number, shares_of(rates))), self._distribution.rates))
        if wanted.is_symbolic or (wanted.is_exact and self._distribution.is_short):
            return list(ask(rows))
        return [sympy.Float(value, precision=wanted.bits + 16) for value in ask(rows.with_digits(wanted.bits // 3 + 5))]

    def _first(self, mode: int, wanted: Domain) -> Any:
        distribution = self._distribution
        if wanted.is_symbolic or (distribution.is_short and (wanted.is_formula or len(distribution.kinds) == 1)):
            formulas = [formula for part in distribution.distinct for formula in part.pieces[0][2:]]

            def flow(ring: Any, found: list[Any]) -> Any:
                triples = zip(found[1::3], found[::3], found[2::3], strict=True)
                return distribution.flow(ring, dict(zip(distribution.distinct, triples, strict=True)), [mode])

            if (closed := by_terms(formulas, flow, S.Zero, S.Infinity)) is not None:
                return closed
        if wanted.is_symbolic:
            raise TooLargeError(
                "This formula exceeds the limit formula_size.", "formula_size", advice="Give numbers for the rates."
            )
        in_floats = distribution.folds_in_floats and wanted.floats_suffice
        with working_precision(wanted.bits + GUARD_BITS + 16):
            flows = partial(distribution.flows, mode, in_floats=in_floats)
            return as_float(integrate(flows, _FOLDED_BITS if in_floats else wanted.bits + 4))

    def hazard_gain(self, t: Given | None = None, digits: int | None = None) -> Any:
        """Return the hazard over the total rate of one component and the common cause (Dhillon et al. 1979).

        Parameters
        ----------
        t
            A time, an array of times or a formula; by default the symbol t.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.modes.open_short(sr.parallel(1, 2)).lifetime((1, 1), common_cause=3).hazard_gain()
        1
        """
        totals = {
            sympy.expand(time.rate + self._distribution.shock.rate) for time, _ in self._distribution.kinds.values()
        }
        if len(totals) != 1 or 0 in totals:
            raise ModelError(
                "The hazard gain needs components of one positive total rate.", advice="Use hazard() instead."
            )
        hazard, total = self.hazard(t, digits), totals.pop()
        if isinstance(hazard, sympy.Expr) and not hazard.is_Float:
            return hazard / total
        domain = Domain.of([hazard, total], getattr(hazard, "digits", None))
        return (
            domain.compute(lambda own: [own.number(hazard) / own.number(total)])[0]
            if not domain.is_array
            else hazard / to_float(total)
        )


@holding_precision
def lifetime(model: ModeStructure, rates: Any, common_cause: Any) -> ModeLifetime:
    modes = model._modes.names
    shock, kind = read_parameter(common_cause, "The rate of the common cause", or_zero=True)
    given = tuple(symbols_for(modes, "lambda")) if rates is None else rates
    rows = read_rows(model._structure, given, "row of rates", modes, read=partial(read_parameter, or_zero=True)).rows
    kinds = {own for row in ([rows.value] if isinstance(rows, Same) else rows) for _, own in row}
    distribution = CompetingModes(model, mapped(lambda row: tuple(rate for rate, _ in row), rows), shock)
    return ModeLifetime(distribution, joint_kind([kind, *kinds]))
