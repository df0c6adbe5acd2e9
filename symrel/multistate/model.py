"""The ``MultiStateSystem`` facade. It only delegates."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from operator import mul
from typing import Any

from symrel import limits
from symrel.algebra import Result, Table, digits_for, name_text, read_count, read_number, symbols_for, to_sympy
from symrel.analysis import per_component
from symrel.analysis.families import TransferMatrix, transfer_matrix
from symrel.analysis.multivalued import Gains, Rows, added, complete, equal_row, gains, read_rows
from symrel.engine.structure import Structure
from symrel.errors import ModelError, TooLargeError, shown
from symrel.models import from_path_sets
from symrel.multistate.results import Distribution, Vectors
from symrel.multistate.structure_functions import Layered, Tabulated
from symrel.storage import Stored
from symrel.system import System

_MOST_DRAWN = 200  # path vectors of a level


def read_utility(utility: Any, best: int) -> list[Any]:
    """The worth of each level from 0 to the best."""
    levels = range(best + 1)
    if utility is None or callable(utility):
        utility = list(map(utility or int, levels))
    elif isinstance(utility, Mapping) and set(utility) == set(levels):
        utility = [utility[level] for level in levels]
    if not isinstance(utility, list | tuple | range) or len(utility) != len(levels):
        raise ModelError(f"utility needs a value for each of the levels 0..{best}, not {shown(utility)}.")
    return [read_number(value, f"The utility of level {level}") for level, value in enumerate(utility)]


class MultiStateSystem(Stored, Result):
    """Independent components with the ordered states 0..m, and a monotone rule for the level of the whole.

    ``p`` is one tuple (p_0, ..., p_m) for all components, or a list or a mapping of such tuples. Left out, it
    is the symbols p_1, ..., p_m, with p_0 as the rest.

    >>> pipes = sr.multistate.k_out_of_n([2, 1], 2)
    >>> tuple(pipes.distribution(("0.1", "0.2", "0.7")))
    (19/100, 1/25, 77/100)
    """

    def __init__(self, structure: Structure, logic: Layered | Tabulated, runs: tuple[int, ...] | None = None) -> None:
        """``structure`` names the components. ``runs`` are the thresholds of a linear consecutive system."""
        self._structure, self._logic, self._runs = structure, logic, runs

    def __str__(self) -> str:
        size = self._structure.size
        return f"<MultiStateSystem of {size:,} component{'s' * (size != 1)}, with the levels 0..{self.levels}>"

    def _table(self) -> Table:
        rows = [(level, self.path_vectors(level)) for level in range(1, self.levels + 1)]
        return Table(("level", "minimal path vectors"), rows)

    def _repr_latex_(self) -> Any:
        return None  # merely showing a model must not compile it

    def _panels(self) -> tuple[list[tuple[str, System]], str]:
        """The binary systems that picture it, under their headings, and a caption."""
        logic = self._logic
        if isinstance(logic, Tabulated):
            panels = [(f"Level {level} or better", self._by_paths(level)) for level in range(1, self.levels + 1)]
            return panels, "Each block needs its component to be in the state shown, or a better one."
        if len({structure.logic for structure in logic.structures}) == 1:
            caption = f"The level, 0 to {self.levels}, is that of the best path. A path is as good as its worst part."
            return [("", System(logic.structures[0]))], caption
        needed = "all diagrams up to j work" if logic.rule == "all" else "some diagram from j up works"
        caption = f"Diagram j counts the states j and better as working. The level is j or better if {needed}."
        return [(f"Level {level}", System(own)) for level, own in enumerate(logic.structures, 1)], caption

    def _by_paths(self, level: int) -> System:
        vectors, names = self.path_vectors(level), list(map(name_text, self.components))
        if vectors.count() > _MOST_DRAWN:
            raise TooLargeError(f"Level {level} has too many path vectors to draw.", advice="List path_vectors().")
        return from_path_sets([f"{name} ≥ {x}" for name, x in zip(names, own, strict=True) if x] for own in vectors)

    @property
    def components(self) -> Sequence[Hashable]:
        """The names, in the order that states and lists of rows follow.

        >>> sr.multistate.series(["pump", "pipe"], levels=2).components
        ('pump', 'pipe')
        """
        return System(self._structure).components

    @property
    def levels(self) -> int:
        """The best level, m.

        >>> sr.multistate.k_out_of_n([3, 2, 1], 3).levels
        3
        """
        return self._logic.levels

    def _level(self, value: Any, what: str = "The level", least: int = 0) -> int:
        level = read_count(value, what, least)
        if level > self.levels:
            raise ModelError(f"{what} must lie between {least} and {self.levels}, not {shown(value)}.")
        return level

    def _given(self, p: Any) -> tuple[Any, str, range, Any]:
        """The arguments with which a row is read."""
        upper = symbols_for(range(1, self.levels + 1))
        given = (1 - sum(upper), *upper) if p is None else p
        return given, "row of state probabilities", range(self.levels + 1), complete

    def _rows(self, p: Any) -> Rows:
        return read_rows(self._structure, *self._given(p))

    def symbols(self, prefix: str = "p") -> dict[Hashable, tuple[Any, ...]]:
        """Return a row of symbols p_{name,state} for each component, as a mapping that ``p`` accepts.

        Parameters
        ----------
        prefix
            The letters with which each symbol's name begins.

        Examples
        --------
        >>> sr.multistate.series(1, levels=2).symbols()
        {1: (-p_{1,1} - p_{1,2} + 1, p_{1,1}, p_{1,2})}
        """
        m = self.levels
        limits.check("components", self._structure.size * m, "The number of components")
        flat = symbols_for([(name, state + 1) for name in self.components for state in range(m)], prefix)
        rows = (flat[start : start + m] for start in range(0, len(flat), m))
        return {name: (1 - sum(row), *row) for name, row in zip(self.components, rows, strict=True)}

    def level(self, state: Any) -> int:
        """Return the level of the whole, given each component's state in a list or a mapping.

        Parameters
        ----------
        state
            The state of each component, as a mapping or a list.

        Examples
        --------
        >>> sr.multistate.consecutive([1, 2, 3], 3).level((1, 2, 1))
        2
        """
        limits.check("components", self._structure.size, "The number of components")
        return self._logic.level(per_component(self._structure, state, "state", self._level))

    def distribution(self, p: Any = None, *, digits: int | None = None) -> Distribution:
        """Return the probabilities r_0..r_m of the levels; with ``digits``, as mpf with every digit right.

        Parameters
        ----------
        p
            The probabilities (p_0, ..., p_m) of the states: one tuple for all, or a list or a mapping of them.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> tuple(sr.multistate.parallel(2, levels=1).distribution())
        (p_1**2 - 2*p_1 + 1, -p_1**2 + 2*p_1)
        """
        return Distribution(self._logic.distribution(self._rows(p).with_digits(digits)), digits)

    def at_least(self, level: int, p: Any = None, *, digits: int | None = None) -> Any:
        """Return the probability of this level or a better one.

        Parameters
        ----------
        level
            A level of the system.
        p
            The probabilities (p_0, ..., p_m) of the states: one tuple for all, or a list or a mapping of them.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.multistate.k_out_of_n([8, 6, 3], 10).at_least(3, ("0.1", "0.2", "0.3", "0.4"))
        2829469/3906250
        """
        level = self._level(level)
        return self.distribution(p, digits=digits).at_least[level]

    def below(self, level: int, p: Any = None, *, digits: int | None = None) -> Any:
        """Return the probability of a level worse than this one. A tiny float keeps its digits.

        Parameters
        ----------
        level
            A level of the system.
        p
            The probabilities (p_0, ..., p_m) of the states: one tuple for all, or a list or a mapping of them.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.multistate.parallel(3, levels=2).below(2, ("0.1", "0.2", "0.7"))
        27/1000
        """
        level, found = self._level(level), self.distribution(p, digits=digits)
        return added(found[:level]) if level else found[0] * 0

    def expected(self, p: Any = None, utility: Any = None) -> Any:
        """Return the expected level, or the expected ``utility``: a list, a mapping or a function of the level.

        Parameters
        ----------
        p
            The probabilities (p_0, ..., p_m) of the states: one tuple for all, or a list or a mapping of them.
        utility
            The value of each level: a list, a mapping or a function; by default the level itself.

        Examples
        --------
        >>> sr.multistate.series(2, levels=2).expected(("0.1", "0.2", "0.7"), utility=[0, 50, 100])
        65
        """
        worths = read_utility(utility, self.levels)
        rows = self._rows(p).beside(*worths)
        domain = rows.domain
        if domain.is_formula:
            return sum(map(mul, map(to_sympy, worths), self._logic.distribution(rows)))
        found = self._logic.distribution(rows if domain.is_array else rows.with_digits(digits_for(domain.bits) + 30))
        return domain.compute(
            lambda own: [sum(map(mul, map(own.number, worths), map(own.number, found)))], subtracts=not domain.is_array
        )[0]

    def importance(self, p: Any = None, utility: Any = None, *, digits: int | None = None) -> Gains:
        """Return by how much the expected level, or ``utility``, rises as each component moves up by one state.

        Parameters
        ----------
        p
            The probabilities (p_0, ..., p_m) of the states: one tuple for all, or a list or a mapping of them.
        utility
            The value of each level: a list, a mapping or a function; by default the level itself.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.multistate.series(["pump", "pipe"], levels=2).importance(("0.1", "0.2", "0.7"))
        component  0 to 1  1 to 2
        ---------  ------  ------
        pump       9/10    7/10
        pipe       9/10    7/10
        """
        worths = read_utility(utility, self.levels)
        exact = [to_sympy(worth) for worth in Rows.of([tuple(worths)]).exactly().rows[0]]
        changes: dict[Hashable, tuple[int, int]] = {f"{j} to {j + 1}": (j, j + 1) for j in range(self.levels)}

        def value(rows: Rows) -> Any:
            return sum(map(mul, exact, self._logic.distribution(rows)))

        return gains(self._structure, self._rows(p).beside(*worths), value, changes, digits)

    def transfer_matrix(self, level: int | None = None, p: Any = None) -> TransferMatrix:
        """Return the Markov chain of a consecutive or k-out-of-n system of identical components; n is their number.

        It ends in the states of this ``level`` or a better one, by default of the best.

        Parameters
        ----------
        level
            A level of the system.
        p
            The probabilities (p_0, ..., p_m) of every component's states; by default symbols.

        Examples
        --------
        >>> chain = sr.multistate.consecutive([3, 2], 4).transfer_matrix(2, ("0.1", "0.2", "0.7"))
        >>> (chain.start * chain.matrix**4 * chain.end)[0]
        98/125
        """
        level = self.levels if level is None else self._level(level, least=1)
        if not isinstance(self._logic, Layered) or self._logic.line is None:
            raise ModelError(
                "A transfer matrix needs every level to follow a rule along a line, such as consecutive or k-out-of-n.",
                advice="sr.explain(model, 'markov') gives a matrix for each component of any model.",
            )
        return transfer_matrix(self._logic.line, equal_row(*self._given(p)), self._logic.outcomes[level:])

    def path_vectors(self, level: int) -> Vectors:
        """Return the states that reach the level, and no longer do if any one entry is lowered.

        Parameters
        ----------
        level
            A level of the system.

        Examples
        --------
        >>> sr.multistate.consecutive([3, 2, 1], 3, kind="G").path_vectors(3)
        (1, 2, 3), (1, 3, 2), (2, 3, 1), (3, 2, 1)
        """
        return Vectors(self._logic.vectors(range(self._level(level, least=1), self.levels + 1), False))

    def cut_vectors(self, level: int) -> Vectors:
        """Return the states that stay below the level, and no longer do if any one entry is raised.

        Parameters
        ----------
        level
            A level of the system.

        Examples
        --------
        >>> sr.multistate.series(2, levels=2).cut_vectors(2)
        (1, 2), (2, 1)
        """
        return Vectors(self._logic.vectors(range(self._level(level, least=1)), True))

    def dual(self) -> MultiStateSystem:
        """Return the system whose level at x is m less this one's level at m - x.

        >>> sr.multistate.series(2, levels=2).dual().level([0, 2])
        2
        """
        return MultiStateSystem(self._structure, self._logic.dual(), self._runs and self._runs[::-1])

    def bounds(self, level: int, p: Any = None) -> Any:
        """Return the bounds of Huang, Zuo and Fang (2003) on ``at_least``, for a linear consecutive system.

        Parameters
        ----------
        level
            A level of the system.
        p
            The probabilities (p_0, ..., p_m) of the states: one tuple for all, or a list or a mapping of them.

        Examples
        --------
        >>> rows = [("0.1", "0.2", "0.3", "0.4"), ("0.2", "0.2", "0.3", "0.3"), ("0.1", "0.1", "0.2", "0.6")]
        >>> found = sr.multistate.consecutive([3, 2, 1], 3, kind="G").bounds(3, rows)
        >>> found.lower, found.upper
        (159/500, 573/1000)
        """
        from symrel.multistate.bounds import run_bounds

        if self._runs is None or not isinstance(self._logic, Layered):
            raise ModelError(
                "These bounds are for linear consecutive systems with their usual rule.",
                advice="at_least() is exact for all.",
            )
        return run_bounds(self._runs, self._logic.rule == "any", self._level(level, least=1), self._rows(p))
