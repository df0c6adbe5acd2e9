"""The ``ModeSystem`` facade. It only delegates."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any

import sympy

from symrel import limits
from symrel.algebra import (
    FORMULAS,
    Arithmetic,
    Given,
    Result,
    Table,
    read_collection,
    read_probability,
    symbols_for,
)
from symrel.analysis import Evaluation, Verdict, positions
from symrel.analysis.families import TransferMatrix
from symrel.analysis.multivalued import Gains, Rows, gains, outcome_probabilities
from symrel.engine import Same
from symrel.engine.multivalued import FailedSet
from symrel.errors import ModelError, listed, shown
from symrel.modes.mode_structure import ModeStructure
from symrel.modes.reductions import Reduction, reduction
from symrel.modes.results import ByMode, JointLaw
from symrel.storage import Stored
from symrel.system import System

if TYPE_CHECKING:
    from symrel.modes.bounds import ModeBounds
    from symrel.modes.lifetimes import ModeLifetime


class ModeSystem(ModeStructure, Stored, Result):
    """One monotone system for each failure mode, all on the same independent components.

    A component is good or has failed in exactly one mode. The whole has failed in a mode when the components
    in that mode form a cut set of that mode's system, and it works when it has failed in none. ``q`` is one
    tuple (q_1, ..., q_m) for all components, or a list or a mapping of such tuples.

    >>> valves = sr.modes.open_short(sr.k_out_of_n(2, 3))
    >>> valves.reliability(q=("0.1", "0.2"))
    217/250
    """

    def __str__(self) -> str:
        size = self._structure.size
        return f"<ModeSystem of {size:,} component{'s' * (size != 1)}, with the modes {listed(self.modes, 8)}>"

    def _table(self) -> Table:
        rows = [(mode, system.cut_sets()) for mode, system in self.systems.items()]
        return Table(("mode", "minimal cut sets"), rows)

    def _repr_latex_(self) -> Any:
        return None  # merely showing a model must not compile it

    @property
    def components(self) -> Sequence[Hashable]:
        """The names, in the order that a list of rows follows.

        >>> sr.modes.consecutive([2, 3], 4).components
        (1, 2, 3, 4)
        """
        return self._systems[0].components

    @property
    def modes(self) -> tuple[Hashable, ...]:
        """The modes' names, in the order of the values in a row.

        >>> sr.modes.open_short(sr.bridge()).modes
        ('open', 'short')
        """
        return self._modes.names

    @property
    def systems(self) -> dict[Hashable, System]:
        """Each mode's ordinary system, in which "failed" means failed in that mode.

        >>> sr.modes.open_short(sr.series("a", "b")).systems["short"].cut_sets()
        {a, b}
        """
        return dict(zip(self.modes, self._systems, strict=True))

    def numbered(self) -> ModeSystem:
        """Return the same model with short numbers for a network's links, as ``System.numbered`` gives them.

        >>> import networkx as nx
        >>> line = sr.from_graph(nx.path_graph(["Library", "Data centre", "Science"]))
        >>> sr.modes.open_short(line).numbered().components
        (1, 2)
        """
        if self._network is not None:
            network = self._network.numbered()
            return self if network is self._network else ModeSystem(self._modes, [network, network.dual()], network)
        systems = [system.numbered() for system in self._systems]
        if systems[0] is self._systems[0] or any(own.components != systems[0].components for own in systems):
            return self
        return ModeSystem(self._modes, systems)

    def _link_key(self, most: int = 60) -> str:
        return self._systems[0]._link_key(most)

    def _rows(self, q: Any) -> Rows:
        return self._modes.rows(self._structure, q)

    def symbols(self, prefix: str = "q") -> dict[Hashable, tuple[Any, ...]]:
        """Return a different symbol for each component and mode, as a mapping that ``q`` accepts.

        Parameters
        ----------
        prefix
            The letters with which each symbol's name begins.

        Examples
        --------
        >>> sr.modes.consecutive([1, 2], 2).symbols()
        {1: (q_{1,1}, q_{2,1}), 2: (q_{1,2}, q_{2,2})}
        """
        width = len(self.modes)
        limits.check("components", self._structure.size * width, "The number of components")
        flat = symbols_for([(mode, name) for name in self.components for mode in self.modes], prefix)
        return {name: tuple(flat[i * width : (i + 1) * width]) for i, name in enumerate(self.components)}

    def failed_modes(self, failed: Mapping[Any, Any]) -> frozenset[Hashable]:
        """Return the modes in which the whole has failed, given the mode of each failed component.

        Parameters
        ----------
        failed
            A mapping from each failed component to its mode.

        Examples
        --------
        >>> sr.modes.consecutive([2, 2], 4).failed_modes({1: 2, 2: 2, 3: 1})
        frozenset({2})
        """
        if not isinstance(failed, Mapping):
            example = f"{{{shown(next(iter(self.components), 1))}: {shown(self.modes[0])}}}"
            raise ModelError(f"Map each failed component to its mode, as in {example}; {shown(failed)} does not.")
        limits.check("components", self._structure.size, "The number of components")
        state = [0] * self._structure.size
        for position, mode in zip(positions(self._structure, list(failed), "failed"), failed.values(), strict=True):
            state[position] = 1 + self._modes.index(mode)
        return frozenset(mode for mode, works in zip(self.modes, self._joint.outputs(state), strict=True) if not works)

    def works(self, *, failed: Mapping[Any, Any]) -> bool:
        """Return whether it works, given the mode of each failed component.

        Parameters
        ----------
        failed
            A mapping from each failed component to its mode.

        Examples
        --------
        >>> sr.modes.open_short(sr.parallel(1, 2)).works(failed={1: "open"})
        True
        """
        return not self.failed_modes(failed)

    def reliability(self, *, q: Any = None, common_cause: Given = 0) -> Any:
        """Return the probability that it has failed in no mode; by default a polynomial in q_1, ..., q_m.

        Parameters
        ----------
        q
            The probabilities (q_1, ..., q_m) of the failure modes: one tuple for all, or a list or a mapping of them.
        common_cause
            The probability of an independent shock that fails the whole system.

        Examples
        --------
        >>> sr.modes.open_short(sr.series(1, 2)).reliability()
        q_open**2 - 2*q_open - q_short**2 + 1
        """
        return self._with_shock(q, common_cause)[1]

    def unreliability(self, *, q: Any = None, common_cause: Given = 0) -> Any:
        """Return the probability that it has failed in some mode. A tiny float keeps its digits.

        Parameters
        ----------
        q
            The probabilities (q_1, ..., q_m) of the failure modes: one tuple for all, or a list or a mapping of them.
        common_cause
            The probability of an independent shock that fails the whole system.

        Examples
        --------
        >>> sr.modes.consecutive([2, 2], 3).unreliability(q=("1/10", "1/5"))
        91/1000
        """
        return self._with_shock(q, common_cause)[0]

    def _with_shock(self, q: Any, common_cause: Any) -> Sequence[Any]:
        shock, rows = read_probability(common_cause, "common_cause"), self._rows(q)
        if isinstance(common_cause, int) and not shock:
            return self._both(rows)
        rows = rows.beside(shock)
        found = self._both(rows)

        def work(arithmetic: Arithmetic) -> list[Any]:
            (failed, working), (spared, hit) = map(arithmetic.number, found), arithmetic.pmf(shock)
            return [failed + working * hit, working * spared]

        return work(FORMULAS) if rows.domain.is_formula else rows.domain.compute(work)

    def evaluate(self, *, q: Any, digits: int | None = None) -> Evaluation:
        """Return the reliability and the unreliability as floats, or as mpf with every digit right.

        Parameters
        ----------
        q
            The probabilities (q_1, ..., q_m) of the failure modes: one tuple for all, or a list or a mapping of them.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.modes.consecutive([2, 3], 6).evaluate(q=("1/3", "1/3"), digits=20)
        reliability    0.52263374485596707819
        unreliability  0.47736625514403292181
        """
        rows = self._rows(q)
        failed, working = self._both(rows.into(rows.domain.numeric(digits)))
        return Evaluation(working, failed, digits)

    def failure(self, *, q: Any = None, digits: int | None = None) -> ByMode:
        """Return, for each mode, the probability of having failed in it. Several may hold at once.

        Parameters
        ----------
        q
            The probabilities (q_1, ..., q_m) of the failure modes: one tuple for all, or a list or a mapping of them.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.modes.open_short(sr.series(n=3)).failure(q=("0.1", "0.2"))
        mode   failure
        -----  --------
        open   271/1000
        short  1/125
        """
        return ByMode(self._failures(self._rows(q).with_digits(digits)), self.modes, "failure", digits)

    def joint(self, *, q: Any = None, digits: int | None = None) -> JointLaw:
        """Return, for each set of modes, the probability of having failed in exactly those.

        Parameters
        ----------
        q
            The probabilities (q_1, ..., q_m) of the failure modes: one tuple for all, or a list or a mapping of them.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.modes.consecutive([2, 2], 4).joint(q=("0.1", "0.2"))[{1, 2}]
        1/1250
        """
        count, rows = len(self.modes), self._rows(q).with_digits(digits)
        instead = "Use failure() for single modes, or survival() for some combinations."
        limits.check("listed_sets", 4**count, "The work for every set of modes", instead)
        if self._network is None:
            values = outcome_probabilities(self._joint, FailedSet(count), rows)
        else:
            opened, good, shorted = self._three_way(rows)
            values = [good, opened, shorted, opened * 0]
        sets = (some for size in range(count + 1) for some in combinations(range(count), size))
        return JointLaw(
            {tuple(self.modes[s] for s in some): values[sum(1 << s for s in some)] for some in sets}, digits
        )

    def survival(self, combinations: Iterable[Iterable[Any]], *, q: Any = None) -> Any:
        """Return the reliability if the whole is lost only when it has failed in all modes of some combination.

        Parameters
        ----------
        combinations
            A list of sets of modes.
        q
            The probabilities (q_1, ..., q_m) of the failure modes: one tuple for all, or a list or a mapping of them.

        Examples
        --------
        >>> sr.modes.consecutive([2, 2, 2], 4).survival([{1}, {2, 3}], q=("0.1", "0.2", "0.3"))
        603/625
        """
        return self._by_combinations(combinations, self._rows(q))[1]

    def loss(self, combinations: Iterable[Iterable[Any]], *, q: Any = None) -> Any:
        """Return the probability of having failed in all modes of some combination: 1 - ``survival``.

        Parameters
        ----------
        combinations
            A list of sets of modes.
        q
            The probabilities (q_1, ..., q_m) of the failure modes: one tuple for all, or a list or a mapping of them.

        Examples
        --------
        >>> sr.modes.consecutive([2, 3], 6).loss([{1, 2}], q=("0.1", "0.2"))
        27/62500
        """
        return self._by_combinations(combinations, self._rows(q))[0]

    def _by_combinations(self, sets: Any, rows: Rows) -> list[Any]:
        groups = [
            {self._modes.index(mode) for mode in read_collection(group, "Each combination of modes")}
            for group in read_collection(sets, "The combinations")
        ]
        if not groups or not all(groups):
            raise ModelError("Give at least one combination, each with at least one mode, as in [{1}, {2, 3}].")
        return self._among(groups, rows)

    def exclusive(self, *modes: Any) -> Verdict:
        """Decide whether no two of these modes, by default of all, can have failed the whole at once.

        Parameters
        ----------
        *modes
            Two or more modes; by default all.

        Examples
        --------
        >>> sr.modes.consecutive([2, 2], 4).exclusive()
        no: The modes 1 and 2 can occur together: they have cut sets with no common component.
        """
        chosen = sorted({self._modes.index(mode) for mode in modes}) if modes else range(len(self.modes))
        if modes and len(chosen) < 2:
            raise ModelError("Name at least two different modes, or none to ask about them all.")
        for pair in [] if self._network is not None else combinations(chosen, 2):
            if self._joint.among(pair).can_all_fail():
                first, second = (shown(self.modes[s]) for s in pair)
                reason = "they have cut sets with no common component"
                return Verdict(False, f"The modes {first} and {second} can occur together: {reason}.")
        return Verdict(
            True,
            "Every cut set of one mode shares a component with every cut set of another, "
            "so no two modes can occur together.",
        )

    def polynomial(self) -> Any:
        """Return the reliability of identical components as a ``sympy.Poly`` in q_1, ..., q_m.

        >>> sr.modes.k_out_of_n([1, 2], 2).polynomial()
        Poly(q_1**2 - 2*q_1 - q_2**2 + 1, q_1, q_2, domain='ZZ')
        """
        symbols = self._modes.symbols
        return sympy.Poly(self._both(Rows.of(Same((None, *symbols), self._structure.size)), expanded=True)[1], *symbols)

    def multilinear(self, *, q: Any = None) -> sympy.Expr:
        """Return the reliability expanded, by default in a symbol for each mode and component.

        Parameters
        ----------
        q
            The probabilities (q_1, ..., q_m) of the failure modes: one tuple for all, or a list or a mapping of them.

        Examples
        --------
        >>> sr.modes.k_out_of_n([2, 2], 2).multilinear()
        -q_{1,1}*q_{1,2} - q_{2,1}*q_{2,2} + 1
        """
        return self._both(self._rows(self.symbols() if q is None else q), expanded=True)[1]

    def structure_function(self) -> sympy.Expr:
        """Return the polynomial that is 1 when it works, in indicators y_{s,i} of "i has failed in mode s".

        >>> sr.modes.from_cut_sets([[{1}], [{1, 2}]]).structure_function()
        -y_{1,1} - y_{2,1}*y_{2,2} + 1
        """
        return self.multilinear(q=self.symbols("y"))

    def importance(self, *, q: Any = None, digits: int | None = None) -> Gains:
        """Return Birnbaum's importance by component and mode: R if it is good, less R if it has failed in that mode.

        Parameters
        ----------
        q
            The probabilities (q_1, ..., q_m) of the failure modes: one tuple for all, or a list or a mapping of them.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.modes.open_short(sr.series("a", "b")).importance(q={"a": ("0.1", "0.2"), "b": ("0.3", "0.1")})
        component  open  short
        ---------  ----  -----
        b          9/10  1/5
        a          7/10  1/10
        """
        changes = {mode: (value, 0) for value, mode in enumerate(self.modes, 1)}
        return gains(self._structure, self._rows(q), lambda rows: self._both(rows, True)[1], changes, digits)

    def transfer_matrix(self, *, q: Any = None) -> TransferMatrix:
        """Return the Markov chain of a consecutive or k-out-of-n system of identical components; n is their number.

        Parameters
        ----------
        q
            The probabilities (q_1, ..., q_m) of the failure modes, for every component; by default symbols.

        Examples
        --------
        >>> sr.modes.consecutive([2, 2], 4).transfer_matrix(q=("0.1", "0.2")).matrix[1, :]
        Matrix([[7/10, 0, 1/5, 1/10]])
        """
        if self._line is None:
            raise ModelError(
                "A transfer matrix needs every mode to follow a rule along a line, such as consecutive or k-out-of-n.",
                advice="sr.explain(model, 'markov') gives a matrix for each component of any model.",
            )
        return self._modes.matrix(self._line, q)

    def reduction(self, method: str = "conditioning", *, q: Any = None) -> Reduction:
        """Return an ordinary System on the components (mode, name), with probabilities and a factor that give R.

        Parameters
        ----------
        method
            "conditioning" gives a monotone system and needs every p > 0; "sequential" has the factor 1.
        q
            The probabilities (q_1, ..., q_m) of the failure modes: one tuple for all, or a list or a mapping of them.

        Examples
        --------
        >>> sr.modes.consecutive([2, 2], 4).reduction(q=("0.1", "0.2")).factor
        1679616/1500625
        """
        return reduction(self, method, self._rows(q))

    def bounds(
        self, *, q: Any = None, only: Any = None, order: Any = None, using: str = "cuts", overlap: str = "exact"
    ) -> ModeBounds:
        """Return the bounds on the reliability by name, with the best as ``.lower`` and ``.upper``.

        Parameters
        ----------
        q
            The probabilities (q_1, ..., q_m) of the failure modes: one tuple for all, or a list or a mapping of them.
        only
            The names of the bounds that are wanted; by default all.
        order
            The order of the modes for L_seq: a list, or "best".
        using
            The primed bounds replace each mode's reliability by a bound from its "cuts", its "paths" or "both".
        overlap
            "exact", or "published" for the larger, closed form of c_st in consecutive systems.

        Examples
        --------
        >>> sr.modes.consecutive([2, 2, 2], 4).bounds(q=("0.1", "0.2", "0.3"))["L_Bonf"]
        163/250
        """
        from symrel.modes.bounds import bounds  # here, so that other questions do not wait for a whole topic

        return bounds(self, self._rows(q), only, order, using, overlap)

    def lifetime(self, rates: Any = None, common_cause: Given = 0) -> ModeLifetime:
        """Return the ``Lifetime`` when a good component fails for good in mode s at the constant rate ``rates[s]``.

        Parameters
        ----------
        rates
            The failure rate of each mode: one tuple for all components, or a list or a mapping of them.
        common_cause
            The rate of a shock that fails the whole system.

        Examples
        --------
        >>> sr.modes.open_short(sr.k_out_of_n(2, 3)).lifetime((1, 2)).mttf()
        23/54
        """
        from symrel.modes.lifetimes import lifetime

        return lifetime(self, rates, common_cause)
