"""Linear equations solved as on paper: eliminate the unknowns from the last to the first, then substitute back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import sympy
from sympy import S

from symrel.derivations.quantities import count_terms, literal
from symrel.derivations.sheet import TooLong
from symrel.lifetimes.integration import lowest_terms

_MOST_TERMS = 60  # in one coefficient


class Equation(NamedTuple):
    """An unknown is a constant plus multiples of other unknowns, which are known by their places."""

    constant: Any
    multiples: Mapping[int, Any]

    def terms(self, unknowns: Sequence[Any]) -> list[Any]:
        own = [literal(factor) * unknowns[j] for j, factor in sorted(self.multiples.items())]
        return [self.constant] * (self.constant != 0) + own or [S.Zero]


def reduced(value: Any) -> Any:
    """A quotient in lowest terms."""
    if not value.is_Rational:
        value = lowest_terms(*sympy.together(value).as_numer_denom())
        if count_terms(value, _MOST_TERMS) > _MOST_TERMS:
            raise TooLong
    return value


def eliminated(equations: Sequence[Equation], keeps_first: bool = False) -> tuple[list[Equation], list[Equation]]:
    """Each equation once the later unknowns are put in, and then solved, so that it holds only earlier ones.

    With ``keeps_first`` the first unknown is free, and is taken as 1.
    """
    rows = [Equation(own.constant, dict(own.multiples)) for own in equations]
    unsolved = list(rows)
    for k in reversed(range(keeps_first, len(rows))):
        unsolved[k] = rows[k]
        rest = 1 - rows[k].multiples.get(k, S.Zero)
        others = {j: reduced(factor / rest) for j, factor in rows[k].multiples.items() if j != k}
        own = rows[k] = Equation(reduced(rows[k].constant / rest), others)
        for i in range(keeps_first, k):
            multiples = dict(rows[i].multiples)
            if (weight := multiples.pop(k, None)) is not None:
                multiples |= {j: reduced(multiples.get(j, 0) + weight * factor) for j, factor in others.items()}
                rows[i] = Equation(reduced(rows[i].constant + weight * own.constant), multiples)
    return unsolved, [Equation(S.One, {}), *rows[1:]] if keeps_first else rows


def substituted_back(rows: Sequence[Equation]) -> list[Any]:
    values: list[Any] = []
    for constant, multiples in rows:
        values.append(reduced(sympy.Add(constant, *(factor * values[j] for j, factor in multiples.items()))))
    return values
