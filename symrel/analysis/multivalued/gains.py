"""Birnbaum's importance for components with more than two states: what a change of one's state gains."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from symrel import limits
from symrel.algebra import ResultMapping, Table, Typeset, has_symbols, name_latex, name_text, with_digits
from symrel.analysis.multivalued.rows import Row, Rows
from symrel.engine.structure import Structure
from symrel.errors import ModelError
from symrel.progress import track

_STEPS_PER_COMPONENT = 400  # of one exact evaluation


class Gains(ResultMapping[Hashable]):
    """For each component, a tuple with the gain from each of the ``changes`` of its state.

    >>> found = sr.modes.open_short(sr.series("a", "b")).importance(q=("0.1", "0.2"))
    >>> found.changes, found["a"]
    (('open', 'short'), (9/10, 1/5))
    """

    def __init__(self, values: Mapping[Hashable, Any], changes: Sequence[Hashable], digits: int | None) -> None:
        super().__init__(values, ("component", *changes))
        self.changes, self._digits = tuple(changes), digits

    @property
    def _is_numeric(self) -> bool:
        return not any(has_symbols(value) for row in self._values.values() for value in row)

    def ranking(self) -> list[Hashable]:
        """Return the names by the sum of their gains, the greatest first."""
        if not self._is_numeric:
            raise ModelError("A ranking needs numbers for the probabilities.")
        return sorted(self._values, key=lambda name: sum(self._values[name]), reverse=True)

    def _table(self) -> Table:
        rows = [
            (Typeset(name_text(name), name_latex(name)), *(with_digits(value, self._digits) for value in self[name]))
            for name in (self.ranking() if self._is_numeric else self._values)
        ]
        return Table([name_text(heading) for heading in self._header], rows)


def certain_row(row: Row, state: int) -> Row:
    return tuple(Fraction(i == state % len(row)) for i in range(len(row)))


def gains(
    structure: Structure,
    rows: Rows,
    value: Callable[[Rows], Any],
    changes: Mapping[Hashable, tuple[int, int]],
    digits: int | None,
    fixed: Callable[[Row, int], Row] = certain_row,
) -> Gains:
    """A change (a, b) takes a component from state a to state b. The differences are exact, and rounded last."""
    domain, states = rows.domain.with_digits(digits), {state for pair in changes.values() for state in pair}
    if domain.is_array:
        raise ModelError("This importance takes single numbers, not arrays.", advice="Evaluate each point separately.")
    work = _STEPS_PER_COMPONENT * len(states) * structure.size**2
    limits.check("search_steps", work, "The work for the importance of so many components")
    exact, found = list(rows.exactly().rows), {}
    for i, name in enumerate(track(structure.names, "Fixing each component")):
        given = {state: value(Rows.of([*exact[:i], fixed(exact[i], state), *exact[i + 1 :]])) for state in states}
        found[name] = tuple(domain.finish(given[b] - given[a]) for a, b in changes.values())
    return Gains(found, list(changes), digits)
