"""Trying each way to compare two distributions, until both directions are settled."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import sympy

from symrel.algebra import Domain, decimal, marked
from symrel.analysis import BETTER, NO_WORSE, Comparison, packed
from symrel.errors import ModelError, SymrelError
from symrel.lifetimes.comparison.exponentials import by_common_part, by_exponentials, by_powers_and_exponentials
from symrel.lifetimes.comparison.findings import WEAKER, Crossing, Finding
from symrel.lifetimes.comparison.signs import by_counterexample, by_factors, by_rational_functions
from symrel.lifetimes.comparison.theorems import by_components, by_parameters
from symrel.lifetimes.distributions import Distribution
from symrel.lifetimes.integration import T

Source = Callable[[Distribution, Distribution, str], Iterator[Finding]]


@dataclass(frozen=True, repr=False)
class LifetimeComparison(Comparison):
    """A ``Comparison`` whose ``witnesses`` and ``crossings`` are times. ``variable`` is the p of ``polynomial``."""

    variable: Any = None
    _crossings: tuple[Crossing, ...] | None = field(default=None, compare=False)
    _domain: Domain = field(default=Domain(), compare=False)

    @property
    def has_crossings(self) -> bool:
        """Whether the order turns, and it is known at which times."""
        return bool(self._crossings)

    def crossings_to(self, digits: int | None) -> tuple[Any, ...]:
        """Return the times at which the order turns: exact, or as mpf with so many digits."""
        if self.relation not in ("incomparable", "undecided"):
            return ()
        if self._crossings is None:
            raise ModelError(
                "The points at which these lifetimes cross could not be determined with certainty.", advice=self.reason
            )
        wanted = self._domain.with_digits(digits)
        return tuple(wanted.finish(crossing.time(wanted)) for crossing in self._crossings)


def _findings(first: Distribution, second: Distribution, order: str, sources: list[Source]) -> Iterator[Finding]:
    """What holds in a stronger order holds in this one, and what fails in a weaker order fails in it."""
    stronger = [other for other, weaker in WEAKER.items() if order in weaker]
    for source in sources:
        for other in (order, *stronger * (source is not by_counterexample), *WEAKER[order]):
            with suppress(SymrelError):  # then this way proves nothing
                for found in source(first, second, other):
                    if other == order:
                        yield found
                        continue
                    carries = other in stronger
                    at_most, at_least = (own if own is carries else None for own in found[:2])
                    yield Finding(at_most, at_least, f"This follows from the stronger order {other}.")


def _is_settled(found: Finding) -> bool:
    return None not in found[:2] and bool(found.at_most or found.at_least or found.witnesses or found.crossings)


def _decided(first: Distribution, second: Distribution, order: str) -> Finding:
    if first == second:
        return Finding(True, True)
    exact: list[Source] = [by_exponentials, by_common_part, by_rational_functions]
    sources: list[Source] = [
        *exact,
        by_parameters,
        by_powers_and_exponentials,
        partial(by_components, _of_parts),
        by_counterexample,
        by_factors,
    ]
    known = Finding(None, None)
    for found in _findings(first, second, order, sources):
        at_most, at_least = (new if old is None else old for old, new in zip(known[:2], found[:2], strict=True))
        is_new = (at_most, at_least) != known[:2] and not (known.at_most or known.at_least)
        if is_new or (found.witnesses and not known.witnesses):
            known = found._replace(crossings=known.crossings if found.crossings is None else found.crossings)
        if _is_settled(known := known._replace(at_most=at_most, at_least=at_least)):
            break
    return known


def _of_parts(first: Distribution, second: Distribution, order: str) -> Finding:
    """Components may be many, so their parameters are asked first."""
    found = next(by_parameters(first, second, order), None)
    return found if found and None not in found[:2] else _decided(first, second, order)


def _when(witness: Any) -> str:
    if isinstance(witness, tuple):
        return marked("from $t = {}$ to ${}$", *map(_cell, witness))
    return marked("at $t = {}$", _cell(witness))


def _cell(time: Any) -> Any:
    return time if isinstance(time, sympy.Basic) else decimal(time, 6)


def _finished(witness: Any, wanted: Domain) -> Any:
    return tuple(map(wanted.finish, witness)) if isinstance(witness, tuple) else wanted.finish(witness)


def _in_words(found: Finding, order: str) -> tuple[str, str]:
    if found.at_most and found.at_least:
        return "equal", "Both have the same distribution."
    if found.at_most or found.at_least:
        relation, winner = ("smaller", "second") if found.at_most else ("larger", "first")
        return relation, f"The {winner} {NO_WORSE[order]} at all times. {found.reason}".strip()
    if found.witnesses:
        return "incomparable", marked(
            "The first {} {}, and the second {}.", BETTER[order], *map(_when, found.witnesses)
        )
    if None not in found[:2]:
        return "incomparable", found.reason or f"Each {BETTER[order]} at some time."
    refuted = [
        f" The first is not the {word}."
        for word, own in zip(("smaller", "larger"), found, strict=False)
        if own is False
    ]
    return "undecided", "No known theorem or sign test decides the comparison." + "".join(refuted)


def compare_distributions(
    first: Distribution, second: Distribution, order: str, kind: Domain, time: sympy.Symbol
) -> Comparison:
    found, wanted = _decided(first, second, order), Domain.of([kind], None, first.symbols | second.symbols)
    found = found._replace(witnesses=tuple(_finished(witness, wanted) for witness in found.witnesses))
    relation, reason = _in_words(found, order)
    return LifetimeComparison(
        relation,
        order,
        "lifetime",
        reason,
        found.witnesses if relation == "incomparable" else (),
        None if found.polynomial is None else packed(found.polynomial),
        variable=None if found.variable is None else found.variable.xreplace({T: time}),
        _crossings=found.crossings if relation == "incomparable" else None,
        _domain=wanted,
    )
