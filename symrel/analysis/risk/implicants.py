"""Prime implicants, by name."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from symrel.algebra import (
    Given,
    LazySet,
    PerComponent,
    Result,
    Typeset,
    as_key,
    name_latex,
    name_text,
    natural_key,
    read_collection,
    set_cell,
)
from symrel.analysis.risk.likeliest import Likeliest, Ranking, ValuesOf, state_values
from symrel.caching import cached_property
from symrel.engine.evaluation import Implicants
from symrel.engine.structure import SetFamily, Structure


@dataclass(frozen=True, repr=False)
class Implicant(Result):
    """The system fails whenever these components have ``failed`` and those are ``working``. ``~a`` is "a works".

    Parameters
    ----------
    failed, working
        The sets of the components that have failed and that work.

    Examples
    --------
    >>> sr.Implicant(failed={"c"}, working={"a"})
    {c, ~a}
    """

    failed: frozenset[Hashable] = frozenset()
    working: frozenset[Hashable] = frozenset()

    def __post_init__(self) -> None:
        for side in ("failed", "working"):
            object.__setattr__(self, side, frozenset(read_collection(getattr(self, side), side)))

    def __len__(self) -> int:
        return len(self.failed) + len(self.working)

    def _literals(self) -> list[Typeset]:
        failed, working = (sorted(side, key=natural_key) for side in (self.failed, self.working))
        return [
            *(Typeset(name_text(name), name_latex(name)) for name in failed),
            *(Typeset(f"~{name_text(name)}", rf"\overline{{{name_latex(name)}}}") for name in working),
        ]

    def __str__(self) -> str:
        return set_cell(self._literals()).plain

    def _latex(self, printer: object = None) -> str:
        return set_cell(self._literals()).latex


class PrimeImplicants(LazySet[Implicant]):
    """The prime implicants of a system's failure, shortest first. They are counted and tested without being listed.

    >>> found = sr.from_expr("(a | b) & (~a | c)").prime_implicants()
    >>> found
    {a, b}, {c, ~a}, {b, c}
    >>> found.by_size(), sr.Implicant(failed={"b", "c"}) in found
    ({2: 3}, True)
    """

    _noun = "implicants"

    def __init__(self, structure: Structure, values_of: ValuesOf) -> None:
        self._structure, self._values_of = structure, values_of

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._structure, self._values_of)

    @cached_property
    def _family(self) -> SetFamily:
        logic = self._structure.logic
        return logic.cuts if logic.is_monotone else Implicants(logic.oriented)

    @property
    def _states(self) -> int:
        """The members of the family for each component: its failure, and perhaps its working."""
        return 2 if isinstance(self._family, Implicants) else 1

    def count(self) -> int:
        """Return the number of implicants; unlike ``len``, it may be of any size.

        >>> sr.from_expr("(a & b) | (~a & c)").prime_implicants().count()
        3
        """
        return sum(self._family.by_size.values())

    def by_size(self) -> dict[int, int]:
        """Return how many implicants there are with each number of components.

        >>> sr.from_expr("(a & b) | (~a & c)").prime_implicants().by_size()
        {2: 3}
        """
        return dict(self._family.by_size)

    def __contains__(self, item: object) -> bool:
        if not isinstance(item, Implicant):
            return False
        members = set()
        for works, names in enumerate((item.failed, item.working)):
            for name in names:
                if works == self._states or (position := self._structure.find(as_key(name))) is None:
                    return False
                members.add(self._states * position + works)
        return self._family.holds(members)

    def __iter__(self) -> Iterator[Implicant]:
        return map(self._implicant, self._family)

    def _implicant(self, members: Sequence[int]) -> Implicant:
        names, states = self._structure.names, self._states
        return Implicant(*(frozenset(names[m // states] for m in members if m % states == works) for works in (0, 1)))

    def _cells(self, most: int | None) -> list[Typeset]:
        return [set_cell(item._literals()) for item in islice(self, most)]

    def likeliest(
        self,
        count: int | None = None,
        cutoff: Given | None = None,
        q: PerComponent | None = None,
        time: Given | None = None,
        *,
        p: PerComponent | None = None,
        digits: int | None = None,
    ) -> Likeliest[Implicant]:
        """Return the likeliest implicants with their probabilities, as ``MinimalSets.likeliest`` does for sets.

        Parameters
        ----------
        count
            How many implicants to list at most.
        cutoff
            The least probability of an implicant that is listed.
        p, q
            The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
        time
            The mission time, at which the model's own distributions are evaluated.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.from_expr("(a | b) & (~a | c)").prime_implicants().likeliest(1, q=["0.1", "0.2", "0.3"])[0]
        ({c, ~a}, 27/100)
        """
        given = self._values_of(p, q, time).with_digits(digits)
        sides = [state_values(given, bool(works)) for works in range(self._states)]
        values = [value for own in zip(*sides, strict=True) for value in own]
        ranking = Ranking(self._family, values, given.domain, count, cutoff)
        return Likeliest(ranking, "implicant", lambda own: self._implicant(own)._literals(), self._implicant)
