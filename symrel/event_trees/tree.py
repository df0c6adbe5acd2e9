"""The ``EventTree`` of one initiating event."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import sympy

from symrel.algebra import (
    Given,
    PerComponent,
    ResultMapping,
    Table,
    read_number,
    require_sign,
    t,
    to_sympy,
    written_out,
)
from symrel.analysis import Gates, Probabilities
from symrel.caching import cached_property
from symrel.errors import ModelError, SymrelError, listed, shown, suggestion
from symrel.event_trees.factors import system_of
from symrel.event_trees.routes import Route, Sums, terms_of
from symrel.hints import Guided
from symrel.storage import Stored
from symrel.system import System


@dataclass(frozen=True, eq=False, repr=False)
class EventTree(Stored, Guided):
    """The sequences that can follow one initiating event, called ``name``. ``read_event_trees`` gives these.

    A sequence occurs when the formulas collected on one of its routes all hold. Its probability is that of this
    one event, so fault trees that share basic events are treated exactly, and so are negated successes.

    >>> import symrel as sr
    >>> tree = sr.read_event_trees("examples/leak.xml")["Leak"]
    >>> tree.frequency, tree.probabilities()["Fire"]
    (1/50, 77/500)
    >>> tree.sequences["Fire"].cut_sets()
    {Power}, {Valve, Pump}
    """

    name: str
    _whole: System  # its top reads each sequence, then the start, each route, and the initiating event if it is a gate
    _routes: tuple[Route, ...]
    _ends: Mapping[str, int]  # by sequence, the node that joins its routes
    _columns: tuple[tuple[str, str], ...]  # the functional events, each with its label
    _labels: Mapping[str, str]  # of the initiating event and the sequences
    _originals: Mapping[Any, str]  # the file's name for each copy that a set-instruction made
    _frequency: sympy.Expr | None = None
    _initiator: int | None = None  # the node whose probability is the frequency
    _is_joint: bool = False  # whether each route includes that node

    def __repr__(self) -> str:
        size = len(self._ends)
        return f"<EventTree of {shown(self.name)}, {size:,} sequence{'s' * (size != 1)}: {listed(self._ends, 8)}>"

    @property
    def components(self) -> Sequence[Hashable]:
        """The basic events of all its sequences.

        >>> sr.read_event_trees("examples/leak.xml")["Leak"].components
        ('Power', 'Valve', 'Pump')
        """
        return self._whole.components

    @cached_property
    def frequency(self) -> Any:
        """The initiating event's frequency, exact or as a formula in t. None if the file gives none.

        >>> sr.read_event_trees("examples/leak.xml")["Leak"].frequency
        1/50
        """
        if self._initiator is not None:
            return self._whole._gate(self._initiator).unreliability(time=t)
        return None if self._frequency is None else written_out(self._frequency)

    @cached_property
    def sequences(self) -> Mapping[str, System]:
        """Each sequence by name, as a System that fails when the sequence occurs.

        The expressions that a sequence collects become a further basic event, called "factor".

        >>> sr.read_event_trees("examples/leak.xml")["Leak"].sequences["Spill"].evaluate().unreliability
        0.126
        """
        return Gates(self._ends, lambda node: self.end_state(self._names[node]), "sequence")

    @cached_property
    def _names(self) -> dict[int, str]:
        return {node: name for name, node in self._ends.items()}

    @cached_property
    def _by_sequence(self) -> dict[str, list[Route]]:
        found: dict[str, list[Route]] = {name: [] for name in self._ends}
        for route in self._routes:
            found[route.sequence].append(route)
        return found

    @cached_property
    def _sums(self) -> Sums:
        return Sums(self._whole._structure)

    @cached_property
    def _is_timed(self) -> bool:
        return any(factor.has(t) for factor in {self._frequency or sympy.S.One, *(r.factor for r in self._routes)})

    @property
    def _depends_on_time(self) -> bool:
        return self._is_timed or any(value.has(t) for value in self._whole._failures.values())

    @property
    def _start(self) -> Route:
        """The route that has collected nothing yet. Its frequency is the initiating event's."""
        node = self._whole._structure.logic.circuit.gates[-1].inputs[len(self._ends)]
        return Route((), "", node, sympy.S.One, 0)

    def routes(self, sequence: str) -> tuple[dict[str, str], ...]:
        """Return the state of each functional event on every route into a sequence.

        Parameters
        ----------
        sequence
            The name of the sequence.

        Examples
        --------
        >>> sr.read_event_trees("examples/leak.xml")["Leak"].routes("Spill")
        ({'Isolation': 'failure', 'Sprinklers': 'success'},)
        """
        return tuple(
            {self._columns[column][0]: state for column, _, state in route.steps} for route in self._into([sequence])
        )

    def _into(self, sequences: Sequence[str]) -> list[Route]:
        for name in sequences:
            if not isinstance(name, str) or name not in self._ends:
                raise ModelError(f"There is no sequence {shown(name)}.", advice=suggestion(name, self._ends))
        return [route for name in dict.fromkeys(sequences) for route in self._by_sequence[name]]

    def probabilities(
        self,
        time: Given | None = None,
        *,
        p: PerComponent | None = None,
        q: PerComponent | None = None,
        digits: int | None = None,
    ) -> ResultMapping[str]:
        """Return the probability of each sequence, given the initiating event. They need not add up to 1.

        Parameters
        ----------
        time
            Where the file's values depend on it; a number, an array or a symbol.
        p, q
            Values in place of the file's. A mapping needs to name only the basic events that change.
        digits
            Asks for mpf with so many correct digits. Otherwise exact values give exact results.

        Examples
        --------
        >>> sr.read_event_trees("examples/leak.xml")["Leak"].probabilities()
        sequence   probability
        ---------  -----------
        Contained  18/25
        Spill      63/500
        Fire       77/500
        """
        found = self._values(list(self._by_sequence.values()), time, p, q, digits)
        return ResultMapping(dict(zip(self._ends, found, strict=True)), ("sequence", "probability"))

    def frequencies(
        self,
        time: Given | None = None,
        *,
        p: PerComponent | None = None,
        q: PerComponent | None = None,
        digits: int | None = None,
        frequency: Given | None = None,
    ) -> ResultMapping[str]:
        """Return each sequence's probability times the initiating event's frequency.

        Parameters
        ----------
        time, p, q, digits
            As for ``probabilities``.
        frequency
            The frequency of the initiating event, in place of the file's.

        Examples
        --------
        >>> sr.read_event_trees("examples/leak.xml")["Leak"].frequencies()["Fire"]
        77/25000
        """
        found = self._values(list(self._by_sequence.values()), time, p, q, digits, self._scaling(frequency))
        return ResultMapping(dict(zip(self._ends, found, strict=True)), ("sequence", "frequency"))

    @property
    def _has_frequency(self) -> bool:
        return self._frequency is not None or self._initiator is not None

    def _scaling(self, frequency: Given | None) -> dict[str, Any]:
        """What turns the sums over routes into frequencies."""
        if frequency is not None:
            number = read_number(frequency, "The frequency")
            for own in number.flat if getattr(number, "ndim", 0) else [number]:
                require_sign(to_sympy(own), "The frequency")
            return {"scale": number, "over": self._initiator if self._is_joint else None}
        if not self._has_frequency:
            cause = f"The file gives no frequency for the initiating event {shown(self.name)}."
            raise ModelError(cause, advice="Give one, as in frequency=0.01.")
        if self._initiator is None:
            return {"scale": self._frequency}
        return {} if self._is_joint else {"times": self._initiator}

    def _values(
        self,
        groups: Sequence[Sequence[Route]],
        time: Given | None = None,
        p: PerComponent | None = None,
        q: PerComponent | None = None,
        digits: int | None = None,
        scaling: Mapping[str, Any] | None = None,
        rounded: bool = False,
    ) -> list[Any]:
        """The probability of each group of routes, or with a scaling its frequency."""
        if scaling is None:
            scaling = {"over": self._initiator if self._is_joint else None}
        sums = [terms_of(routes) for routes in groups]
        return self._sums.values(sums, self._given(time, p, q), time, digits=digits, rounded=rounded, **scaling)

    def _given(self, time: Given | None, p: PerComponent | None, q: PerComponent | None) -> Probabilities:
        whole, own = self._whole, q if p is None else p
        if own is None:
            return whole._probabilities(None, None, time)
        if isinstance(own, Mapping):
            return Probabilities.over_stored(whole._structure, whole._failures, p, q, time)
        return whole._probabilities(p, q, None if self._is_timed else time)

    def end_state(self, *sequences: str) -> System:
        """Return the System that fails when any of these sequences occurs. Their overlap is counted once.

        Parameters
        ----------
        *sequences
            The names of one or more sequences.

        Examples
        --------
        >>> sr.read_event_trees("examples/leak.xml")["Leak"].end_state("Spill", "Fire").cut_sets()
        {Power}, {Valve}
        """
        if not sequences:
            raise ModelError("Name one or more sequences, as in end_state('S3', 'S4').")
        terms = terms_of(self._into(sequences))
        if len(terms) == 1 and terms[0].factor == 1:  # the sequences' own gates keep their names in the tree
            terms = (terms[0]._replace(nodes=tuple(self._ends[name] for name in dict.fromkeys(sequences))),)
        return self._with_original_names(system_of(self._whole, terms, listed(sequences)))

    def _with_original_names(self, system: System) -> System:
        """A copy takes the file's name where no other version of the same gate or event is present."""
        if not self._originals:
            return system
        tree = system._description.tree
        present = [*system.components, *(tree.names.values() if tree else ())]
        versions = Counter(self._originals.get(name, name) for name in present)
        copies = {name: self._originals[name] for name in present if name in self._originals}
        return system.renamed({name: original for name, original in copies.items() if versions[original] == 1})

    def _rounded(self, groups: Sequence[Sequence[Route]]) -> dict[str, list[float]]:
        """For a picture: the probability and frequency of each group of routes, where the file's values give them."""
        found = {}
        with suppress(SymrelError):
            found["Probability"] = self._values(groups, rounded=True)
            found["Frequency"] = self._values(groups, scaling=self._scaling(None), rounded=True)
        return {heading: values for heading, values in found.items() if isinstance(values[0], float)}


class EventTrees(ResultMapping[str], Stored):
    """The event trees of a model, by initiating event."""

    def __init__(self, trees: Mapping[str, EventTree]) -> None:
        super().__init__(trees, ("initiating event", "sequences"))

    def _table(self) -> Table:
        return Table(self._header, [(name, len(tree._ends)) for name, tree in self._values.items()])
