"""The options of a subsystem: each a reliability and what it uses of every resource."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement, groupby
from math import comb
from typing import Any

import flint

from symrel import limits
from symrel.algebra import Domain, Result, Table, decimal, joint_kind, read_count, read_probability, to_fmpq
from symrel.design.inputs import domain_of, is_symbolic, read_amount, read_list
from symrel.engine.arithmetic import Rationals, at_least, check_exact_size
from symrel.errors import ModelError, shown, suggestion
from symrel.models import read_flag

_WORKS, _FAILS, _LABELS = ("reliability", "p"), ("unreliability", "q"), ("name", "label", "type")


class Option(Result, Mapping[str, Any]):
    """One way to build a subsystem: a mapping with its ``"reliability"`` and its use of each resource.

    ``name`` labels it. For an option from ``parallel_options``, ``units`` counts the units of each type.

    >>> option = sr.design.parallel_options([{"name": "pump", "reliability": "0.9", "cost": 2}], 3)[1]
    >>> option.name, option.units, dict(option)
    ('2 × pump', (2,), {'reliability': 99/100, 'cost': 4})
    """

    def __init__(
        self,
        name: str,
        probability: Any,
        use: dict[str, Any],
        kinds: tuple[Domain, Domain],
        units: tuple[int, ...] | None = None,
    ) -> None:
        self._name, self._units = name, units
        self._probability, self._use = probability, use  # exact, as FLINT rationals
        self._kinds = kinds  # of the reliability, and of the uses

    @property
    def name(self) -> str:
        """The label, as given or as generated."""
        return self._name

    @property
    def units(self) -> tuple[int, ...] | None:
        """How many units of each type it holds; None unless it comes from ``parallel_options``."""
        return self._units

    def __getitem__(self, key: str) -> Any:
        if key == "reliability":
            return self._kinds[0].finish(self._probability)
        return self._kinds[1].finish(self._use[key])

    def __iter__(self) -> Iterator[str]:
        return iter(("reliability", *self._use))

    def __len__(self) -> int:
        return 1 + len(self._use)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Option):
            return (self._name, self._probability, self._use) == (other._name, other._probability, other._use)
        try:  # the mapping that it was read from, however that wrote its numbers
            return self == _read_option(other, self._name, "option")
        except ModelError:
            return NotImplemented

    def __hash__(self) -> int:
        return hash((self._name, self._probability))

    def __repr__(self) -> str:
        return f"<{self.name}: " + ", ".join(f"{key} {decimal(value)}" for key, value in self.items()) + ">"

    def _table(self) -> Table:
        return Table(["option", *self], [[self.name, *map(decimal, self.values())]])


def kinds_of(options: Sequence[Option]) -> tuple[Domain, Domain]:
    present = {option._kinds for option in options}
    return joint_kind(a for a, _ in present), joint_kind(b for _, b in present)


def _read_option(given: Any, default_name: str, where: str) -> Option:
    if isinstance(given, Option):
        return given
    if not isinstance(given, Mapping):
        raise ModelError(f"The {where} must be a mapping like {{'reliability': '0.9', 'cost': 2}}, not {shown(given)}.")
    stated = [key for key in (*_WORKS, *_FAILS) if key in given]
    if len(stated) != 1:
        raise ModelError(f"The {where} needs either a 'reliability' or a failure probability 'q', and only one.")
    what = f"The {'reliability' if stated[0] in _WORKS else 'failure probability'} of {where}"
    number = read_probability(given[stated[0]], what)
    if is_symbolic(number) and number.is_number:
        raise ModelError(
            f"{what} must be rational, so that ties can be decided.", advice=f"Pass float({shown(number)})."
        )
    probability = to_fmpq(read_amount(number, what))
    amounts = {key: value for key, value in given.items() if key not in (*stated, *_LABELS)}
    if odd := [key for key in amounts if not isinstance(key, str)]:
        raise ModelError(f"Resources are named by text, but {where} has the key {shown(odd[0])}.")
    use = {key: to_fmpq(read_amount(value, f"The {key} of {where}")) for key, value in amounts.items()}
    name = next((str(given[key]) for key in _LABELS if key in given), default_name)
    kinds = domain_of([given[stated[0]]]), domain_of(amounts.values())
    return Option(name, probability if stated[0] in _WORKS else 1 - probability, use, kinds)


def _read_options(given: Any, noun: str, owner: str = "") -> list[Option]:
    entries = read_list(given, f"a list of {noun}s{owner}")
    if not entries:
        raise ModelError(f"The list of {noun}s{owner} is empty.", advice="Give at least one.")
    return [_read_option(entry, f"{noun} {i}", f"{noun} {i}{owner}") for i, entry in enumerate(entries, 1)]


def _common_resources(lists: Mapping[str, Sequence[Option]], noun: str) -> tuple[str, ...]:
    resources = tuple(dict.fromkeys(key for options in lists.values() for option in options for key in option._use))
    for owner, options in lists.items():
        for i, option in enumerate(options, 1):
            if len(option._use) < len(resources):
                missing = next(key for key in resources if key not in option._use)
                raise ModelError(
                    f"The resource {missing!r} is missing from {noun} {i}{owner}.",
                    advice=f"Every {noun} must give every resource; write 0 if it uses none.",
                )
    return resources


class Catalogue:
    """Named subsystems in series, each with its options."""

    def __init__(self, given: Any) -> None:
        wanted = "a list with one list of options for each subsystem"
        entries = given.items() if isinstance(given, Mapping) else enumerate(read_list(given, wanted), 1)
        named = {name: _read_options(options, "option", f" of subsystem {shown(name)}") for name, options in entries}
        if not named:
            raise ModelError("There are no subsystems.", advice=f"Give {wanted}.")
        self.names, self.options = tuple(named), tuple(named.values())
        self.resources = _common_resources({f" of subsystem {shown(name)}": named[name] for name in named}, "option")
        self.kinds = kinds_of([option for options in self.options for option in options])

    def resource(self, name: Any) -> str:
        if name not in self.resources:
            raise ModelError(
                f"The options have no resource {shown(name)}.", advice=f"{suggestion(name, self.resources)}"
            )
        return str(name)

    def budget(self, given: Any) -> dict[str, Fraction]:
        """A lone number will do where there is only one resource."""
        if given is not None and not isinstance(given, Mapping):
            if len(self.resources) != 1:
                raise ModelError(f"Give the budget by resource, as in {{'cost': 130}}, not as {shown(given)}.")
            given = {self.resources[0]: given}
        items = (given or {}).items()
        return {self.resource(name): read_amount(value, f"The budget for {name}") for name, value in items}


def _at_least(k: int, kinds: Sequence[Option], counts: Sequence[tuple[int, int]]) -> Any:
    """The probability that at least k of these units work."""
    if k == 1:
        fails = flint.fmpq(1)
        for kind, units in counts:
            fails *= (1 - kinds[kind]._probability) ** units
        return 1 - fails
    if len(counts) == 1:
        probability = kinds[counts[0][0]]._probability
        return at_least(Rationals(), k, counts[0][1], (1 - probability, probability))[1]
    working = flint.fmpq_poly([1])
    for kind, units in counts:
        working *= flint.fmpq_poly([1 - kinds[kind]._probability, kinds[kind]._probability]) ** units
    return 1 - sum(working.coeffs()[:k], flint.fmpq(0))


def parallel_options(
    types: Any, max_units: int = 8, mix: bool = True, *, k: int = 1, min_units: int | None = None
) -> list[Option]:
    """Return the options of a subsystem of up to ``max_units`` units, which works while at least k of them do.

    Parameters
    ----------
    types
        The types of unit. Each is a mapping with its ``"reliability"`` (or ``"q"``), its use of each resource and
        perhaps a ``"name"``.
    max_units, min_units
        The most and the fewest units in the subsystem; by default at least k.
    mix
        Whether one subsystem may hold units of different types.
    k
        How many units must work.

    Examples
    --------
    >>> types = [{"reliability": "0.9", "cost": 3}, {"reliability": "0.8", "cost": 2}]
    >>> [option.units for option in sr.design.parallel_options(types, max_units=2)]
    [(1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
    >>> sr.design.parallel_options(types[0], max_units=3, k=2)
    [<2 × type 1: reliability 0.81, cost 6>, <3 × type 1: reliability 0.972, cost 9>]
    """
    kinds = _read_options([types] if isinstance(types, Mapping) else types, "type")
    resources, k, most = _common_resources({"": kinds}, "type"), read_count(k, "k"), read_count(max_units, "max_units")
    least = k if min_units is None else read_count(min_units, "min_units", k)
    if most < least:
        raise ModelError(
            f"max_units = {most} is less than the {least} units that the subsystem needs.", advice="Raise it."
        )
    size = len(kinds)
    if read_flag(mix, "mix"):
        total = comb(most + size, size) - comb(least - 1 + size, size)
    else:
        total = size * (most - least + 1)
    limits.check("listed_sets", total, "The number of options", "Lower max_units, or do not mix types.")
    check_exact_size(total * most * max(kind._probability.q.bit_length() for kind in kinds))
    number_kinds, options = kinds_of(kinds), []
    for units in range(least, most + 1):
        if mix:
            choices = combinations_with_replacement(range(size), units)
            mixtures = [[(kind, len(list(same))) for kind, same in groupby(choice)] for choice in choices]
        else:
            mixtures = [[(kind, units)] for kind in range(size)]
        for counts in mixtures:
            use = {key: sum(kinds[kind]._use[key] * count for kind, count in counts) for key in resources}
            name = " + ".join(f"{count} × {kinds[kind].name}" for kind, count in counts)
            by_type = dict.fromkeys(range(size), 0) | dict(counts)
            options.append(Option(name, _at_least(k, kinds, counts), use, number_kinds, tuple(by_type.values())))
    return options
