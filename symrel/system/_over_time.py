"""The questions of a ``System`` about importance and time. They only delegate."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

from symrel.analysis import importance as measures
from symrel.analysis.probabilities import Probabilities
from symrel.analysis.verdicts import Verdict
from symrel.engine.sequences import Same
from symrel.engine.structure import Structure
from symrel.errors import ModelError
from symrel.notation import names

if TYPE_CHECKING:
    from symrel.lifetimes import Lifetime


class OverTime:
    """The part of ``System`` that weighs components and follows them in time.

    The lifetimes are imported on first use, so that other questions do not wait for them.
    """

    __slots__ = ("_failures", "_structure")
    _structure: Structure
    _failures: Mapping[Hashable, Any]

    def _probabilities(self, p: Any, q: Any, time: Any = None, default: Probabilities | None = None) -> Probabilities:
        """What was given; else the file's own values if there is a time or no default; else the default."""
        given = Probabilities.of(self._structure, p, q)
        if given is not None and time is not None:
            raise ModelError("A time goes with a model file's own values. Give either time, or p or q.")
        given = given or (default if time is None else None)
        return given or Probabilities.stored(self._structure, self._failures, time)

    def _all(self, symbol: Any) -> Probabilities:
        return Probabilities(Same(symbol, self._structure.size), symbol == names.q)

    def importance(
        self,
        measure: str = "birnbaum",
        p: Any = None,
        time: Any = None,
        *,
        q: Any = None,
        laws: Any = None,
        digits: int | None = None,
    ) -> measures.Importance:
        """Return a measure of each component's importance, by name; by default as a function of p.

        With B = dR/dp_i and Q = 1 - R, the measures are ``"birnbaum"`` B, ``"improvement"`` B q_i,
        ``"criticality"`` B q_i/Q, ``"criticality-success"`` B p_i/R, ``"diagnostic"`` P(i has failed | the
        system has), ``"fussell-vesely"`` P(a minimal cut set with i has failed)/Q, ``"risk-achievement"``
        Q(i failed)/Q and ``"risk-reduction"`` Q/Q(i works). Two need no probabilities: ``"structural"`` is B at
        p = 1/2, and ``"barlow-proschan"`` the chance that i's failure is the fatal one, for i.i.d. lifetimes or
        for ``laws``. At a ``time`` the probabilities come from ``laws`` or from a model file.

        >>> sr.bridge().importance()[3], sr.bridge().importance("barlow-proschan")[3]
        (2*p**4 - 4*p**3 + 2*p**2, 1/15)
        >>> dict(sr.from_expr("a | b & c").importance("risk-reduction", q=["0.1", "0.2", "0.3"]))
        {'a': oo, 'b': 22/15, 'c': 11/5}
        """
        measure = measures.read_measure(measure)
        if laws is None:
            given = self._probabilities(p, q, time, self._all(names.p))
            return measures.importance(self._structure, measure, given, time, digits)
        if p is not None or q is not None:
            raise ModelError("Give either laws, or p or q.")
        from symrel.lifetimes import _systems

        return _systems.importance(self._structure, measure, laws, time, digits)

    def joint_importance(
        self, i: Any, j: Any, p: Any = None, time: Any = None, *, q: Any = None, digits: int | None = None
    ) -> Any:
        """Return the second derivative of R by p_i and p_j: positive if each makes the other matter more.

        >>> plant = sr.series("pump", sr.parallel("a", "b"))
        >>> plant.joint_importance("pump", "a"), plant.joint_importance("a", "b")
        (1 - p, -p)
        """
        given = self._probabilities(p, q, time, self._all(names.p))
        return measures.joint_importance(self._structure, i, j, given, time, digits)

    def outranks(self, i: Any, j: Any) -> Verdict:
        """Decide exactly whether the Birnbaum importance of i is at least that of j for every common p.

        >>> sr.bridge().outranks(1, 3)
        yes: 1 is at least as important as 3 for every p.
        """
        return measures.outranks(self._structure, i, j)

    def lifetime(self, laws: Any = None) -> Lifetime:
        """Return the time to failure without repair, for independent components. It can be a component's law.

        ``laws`` is one ``Lifetime`` for all, a mapping or a list; left out, they are a model file's own.

        >>> life = sr.k_out_of_n(2, 3).lifetime([sr.Lifetime.exponential(rate) for rate in (1, 2, 3)])
        >>> life.mttf(), life.moment(2)
        (9/20, 569/1800)
        """
        from symrel.lifetimes import _systems

        return _systems.system_lifetime(self._structure, laws, self._failures)

    def availability(self, failure_rates: Any, repair_rates: Any, t: Any = None, *, digits: int | None = None) -> Any:
        """Return the chance that it works at time t, or in the steady state if t is None.

        Every component starts new, and fails and is repaired at constant rates, independently of the others.

        >>> sr.parallel(1, 2).availability(1, 9)
        99/100
        """
        from symrel.lifetimes import _systems

        return _systems.availability(self._structure, failure_rates, repair_rates, t, digits, True)

    def unavailability(self, failure_rates: Any, repair_rates: Any, t: Any = None, *, digits: int | None = None) -> Any:
        """Return 1 less the availability, computed on its own so that a tiny value keeps its digits.

        >>> f"{sr.parallel(1, 2).unavailability(1e-20, 1.0):.6g}"
        '1e-40'
        """
        from symrel.lifetimes import _systems

        return _systems.availability(self._structure, failure_rates, repair_rates, t, digits, False)
