"""Families with several failure modes: formulas, generating functions and recurrences for all sizes."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from math import prod
from typing import TYPE_CHECKING, Any

import sympy

from symrel.analysis.families import Recurrence, TransferMatrix, TransferSeries
from symrel.analysis.general import Range, parameters_of, read_values, require_apart
from symrel.analysis.multivalued import on_same_components
from symrel.caching import cached_property
from symrel.engine import Same
from symrel.engine.automata import Transfer, transfer_of
from symrel.engine.multivalued import NoGroupFailed, Product
from symrel.engine.structure import Structure
from symrel.errors import ModelError
from symrel.family import Family, FamilyOf
from symrel.modes.coefficients import SeriesCoefficient
from symrel.modes.mode_names import Modes
from symrel.modes.mode_system import ModeSystem
from symrel.modes.results import ByMode
from symrel.modes.thresholds import Thresholds
from symrel.system import System

if TYPE_CHECKING:
    from symrel.modes.bounds import ModeBounds


class ModeFamily(FamilyOf[ModeSystem]):
    """One ``ModeSystem`` for every n, all of identical components. A builder returns it when a size holds a symbol.

    >>> sr.modes.consecutive([2, 3], sympy.Symbol("n"))
    <ModeFamily consecutive([2, 3], n)>
    """

    _member_class = ModeSystem

    def __init__(
        self, modes: Modes, families: Sequence[Any], label: str = "", thresholds: Thresholds | None = None
    ) -> None:
        """One family for two modes stands for its open and its short failure.

        With ``thresholds``, a mode whose own sizes are all numbers has a System in place of a family.
        """
        self._modes, self._families, self._thresholds = modes, tuple(families), thresholds
        if not thresholds and len(set(map(_outline, families))) > 1:
            raise ModelError("The families of all modes must have the same symbol for n and the same components.")
        self._n = self.parameters[-1] if thresholds else families[0]._n
        self._label = label or f"from_systems([{', '.join(family._label for family in families)}])"

    @property
    def modes(self) -> tuple[Hashable, ...]:
        """The modes' names."""
        return self._modes.names

    @property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        """The symbols of its sizes."""
        if self._thresholds:
            return parameters_of([*self._thresholds.ks, self._thresholds.n])
        return parameters_of(symbol for family in self._families for symbol in family.parameters)

    @property
    def _valid(self) -> Range:
        ranges = (family._valid for family in self._families if isinstance(family, Family))
        return Range().also(*(margin for own in ranges for margin in own.margins))

    @property
    def _has_automata(self) -> bool:
        return all(getattr(family, "_automaton", None) is not None for family in self._families)

    def at(self, n: Any = None, **sizes: Any) -> Any:
        """Return the member with these sizes, given by their symbols' names. Leaving one out gives a family.

        A member cannot fail in a mode whose threshold exceeds n.

        Parameters
        ----------
        n
            The value of the family's main size.
        **sizes
            Values for the sizes, by the names of their symbols.

        Examples
        --------
        >>> sr.modes.consecutive([2, 3], sympy.Symbol("n")).at(2).reliability()
        1 - q_1**2
        """
        allowed = Range().also(self._n) if self._has_automata else self._valid
        values, label, thresholds = read_values(self.parameters, allowed, n, sizes), "", None
        if self._thresholds:
            thresholds = self._thresholds.at(values)
            parts, label = thresholds.systems(), thresholds.label
        else:
            named = ({s.name: value for s, value in values.items() if s in own.parameters} for own in self._families)
            parts = [family.at(**own) if own else family for family, own in zip(self._families, named, strict=True)]
        is_network = len(parts) < len(self.modes)
        if any(isinstance(part, Family) for part in parts):
            return ModeFamily(self._modes, parts, f"open_short({parts[0]._label})" if is_network else label, thresholds)
        members = list(map(System, on_same_components([part._structure for part in parts])))
        if is_network:
            return ModeSystem(self._modes, [members[0], members[0].dual()], members[0])
        return ModeSystem(self._modes, members)

    def _failures(self, q: Any) -> list[Any]:
        row = self._modes.equal_row(q)
        require_apart(self.parameters, sympy.Tuple(*row).free_symbols, "a probability")
        return row[1:]

    def reliability(self, *, q: Any = None) -> sympy.Expr:
        """Return the probability that it has failed in no mode, as a formula in the sizes.

        Where that would take many nested sums, it is the coefficient of z**n in the generating function.

        Parameters
        ----------
        q
            The probabilities (q_1, ..., q_m) of the failure modes, for every component; by default symbols.

        Examples
        --------
        >>> sr.modes.open_short(sr.series(n=sympy.Symbol("n"))).reliability()
        -q_short**n + (1 - q_open)**n
        """
        failures, own = self._failures(q), self._thresholds
        if len(self._families) < len(self.modes):
            return self._families[0].reliability(1 - failures[0]) - self._families[0].reliability(failures[1])
        if own and not own.runs:
            return own.by_counts(failures)
        taken = {symbol.name for symbol in sympy.Tuple(*failures, *self.parameters).free_symbols}
        z = sympy.Dummy("z") if "z" in taken else sympy.Symbol("z")
        if own:
            return SeriesCoefficient(own.series(failures, z), z, own.n)
        return SeriesCoefficient(self.generating_function(z, q=tuple(failures)), z, self._n)

    def unreliability(self, *, q: Any = None) -> sympy.Expr:
        """Return the probability that it has failed in some mode, as a formula in the sizes.

        Parameters
        ----------
        q
            The probabilities (q_1, ..., q_m) of the failure modes, for every component; by default symbols.

        Examples
        --------
        >>> sr.modes.open_short(sr.series(n=sympy.Symbol("n"))).unreliability()
        q_short**n - (1 - q_open)**n + 1
        """
        return 1 - self.reliability(q=q)

    def failure(self, *, q: Any = None) -> ByMode:
        """Return, for each mode, the probability of having failed in it. Several may hold at once.

        Parameters
        ----------
        q
            The probabilities (q_1, ..., q_m) of the failure modes, for every component; by default symbols.

        Examples
        --------
        >>> sr.modes.open_short(sr.series(n=sympy.Symbol("n"))).failure()["short"]
        q_short**n
        """
        failures = self._failures(q)
        found = [family.unreliability(q=own) for family, own in zip(self._families, failures, strict=False)]
        if len(found) < len(failures):
            found.append(self._families[0].reliability(failures[1]))
        return ByMode(found, self.modes, "failure", None)

    def bounds(self, *, q: Any = None) -> ModeBounds:
        """Return Bonferroni's lower bound and the product upper bound, from the reliability in each mode alone.

        Parameters
        ----------
        q
            The probabilities (q_1, ..., q_m) of the failure modes, for every component; by default symbols.

        Examples
        --------
        >>> sr.modes.k_out_of_n([1, 1], sympy.Symbol("n")).bounds(q=("0.1", "0.2"))["L_Bonf"]
        (4/5)**n + (9/10)**n - 1
        """
        from symrel.modes.bounds import ModeBounds

        failures = self._failures(q)
        singles = [family.reliability(q=own) for family, own in zip(self._families, failures, strict=False)]
        if len(singles) < len(failures):
            singles.append(self._families[0].unreliability(p=failures[1]))
        return ModeBounds({"L_Bonf": sum(singles) - len(singles) + 1, "U": prod(singles)}, {})

    @cached_property
    def _transfer(self) -> Transfer:
        if not self._has_automata:
            raise ModelError(
                f"This needs numbers for all sizes but n, and {self._label} has others.",
                advice="Fix them with at(), or use reliability().",
            )
        forms = [(family._automaton, family._dual) for family in self._families]
        if len(forms) < len(self.modes):
            forms.append((forms[0][0], not forms[0][1]))
        views = (view.dual() if dual else view for view, (_, dual) in zip(self._modes.views, forms, strict=True))
        automaton = Product(tuple(own for own, _ in forms), tuple(views), NoGroupFailed.by_each(len(forms)))
        return transfer_of(automaton).minimised

    def transfer_matrix(self, *, q: Any = None) -> TransferMatrix:
        """Return the Markov chain that reads one more component at each step.

        Parameters
        ----------
        q
            The probabilities (q_1, ..., q_m) of the failure modes, for every component; by default symbols.

        Examples
        --------
        >>> sr.modes.consecutive([2, 2], sympy.Symbol("n")).transfer_matrix(q=("0.1", "0.2"))
        state  0     1     2    3     works
        -----  ----  ----  ---  ----  -----
        0      7/10  1/10  1/5  0     1
        1      7/10  0     1/5  1/10  1
        2      7/10  1/10  0    1/5   1
        3      0     0     0    1     0
        """
        return self._modes.matrix(self._transfer, q)

    def _series(self, q: Any, taken: Any) -> TransferSeries:
        rows = self._modes.rows(Structure.component(1), q)
        if not isinstance(rows.rows, Same) or rows.domain.is_array:
            raise ModelError(
                "A family's components are identical.", advice="Give one tuple of numbers or symbols for q."
            )
        if any(symbol.name == taken.name for symbol in rows.domain.symbols):
            raise ModelError(f"The symbol {taken} cannot also be part of q.", advice="Choose another.")
        return TransferSeries(self._transfer, rows.values, lambda *failures: (1 - sum(failures), *failures))

    def generating_function(self, z: Any = None, *, q: Any = None) -> Any:
        """Return the sum of R_n z**n over n >= 0, exactly. With numeric thresholds it is in lowest terms.

        Parameters
        ----------
        z
            The variable of the generating function; by default the symbol z.
        q
            The probabilities (q_1, ..., q_m) of the failure modes, for every component; by default symbols.

        Examples
        --------
        >>> sr.text(sr.modes.consecutive([1, 2], sympy.Symbol("n")).generating_function(q=("1/4", "1/4")))
        '(1 + z/4)/(1 - z/2 - z**2/8)'
        """
        z, own = self._variable(z, "z", []), self._thresholds
        if own and own.runs and not self._has_automata and own.n.is_Symbol and not sympy.Tuple(*own.ks).has(own.n):
            failures = self._failures(q)
            require_apart([z], sympy.Tuple(*failures, *own.ks).free_symbols, "the variable of the series")
            return own.series(failures, z)
        return self._series(q, z).generating_function(z)

    def recurrence(self, *, q: Any = None) -> Recurrence:
        """Return the shortest linear recurrence for R_n, with its range and starting values.

        Parameters
        ----------
        q
            The probabilities (q_1, ..., q_m) of the failure modes, for every component; by default symbols.

        Examples
        --------
        >>> sr.modes.consecutive([1, 2], sympy.Symbol("n")).recurrence()
        R(n) = (1 - q_1 - q_2)*R(n - 1) + q_2*(1 - q_1 - q_2)*R(n - 2)  for n >= 2
        R(0) = 1
        R(1) = 1 - q_1
        """
        return self._series(q, self.n).recurrence(self.n)


def _outline(family: Family) -> Hashable:
    """What the families of two modes must share."""
    if family._automaton is None:
        return family._formulas.components
    return family._n, family._automaton.period, tuple(family._member(3).components)
