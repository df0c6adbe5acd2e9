"""The ``DynamicFaultTree`` facade."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import sympy

from symrel.algebra import Domain, Given, Result, ResultMapping, Table, pointwise, read_number, t, to_float, with_digits
from symrel.analysis import Evaluation, Gates, Probabilities
from symrel.caching import cached_property
from symrel.dynamic.distributions import AcyclicChain, GatesOverChains
from symrel.dynamic.elements import Elements, Event, checked, gates_of, possible_tops
from symrel.dynamic.exploration import Process, process_of
from symrel.dynamic.exponentials import Field
from symrel.dynamic.modules import Part, decompose, undivided
from symrel.dynamic.nodes import Nodes, numbered
from symrel.dynamic.orders import extreme_mttf, extreme_probabilities, settled
from symrel.engine.arithmetic import taking_turns
from symrel.engine.structure import Builder, Circuit, Structure, k_out_of_n_gate
from symrel.errors import ModelError, listed, require_choice, shown
from symrel.hints import Guided
from symrel.lifetimes import (
    Distribution,
    Lifetime,
    SystemDistribution,
    Weibull,
    from_failure,
    read_infinite_time,
    read_times,
)
from symrel.storage import Stored

_MOST_PHASES = 50  # of a lone event that is solved as a chain


@dataclass(frozen=True, repr=False)
class Extremes(Result):
    """The least and the greatest value that the open order of simultaneous events allows.

    >>> tree = sr.read("examples/race.dft")
    >>> tree.mttf().minimum, tree.mttf().maximum
    (7/5, 9/5)
    """

    minimum: Any
    maximum: Any


@dataclass(frozen=True, repr=False)
class _ExtremeEvaluation(Evaluation):
    def _table(self) -> Table:
        rows = [("reliability", self.reliability), ("unreliability", self.unreliability)]
        cells = [(label, *(with_digits(x, self.digits) for x in (own.minimum, own.maximum))) for label, own in rows]
        return Table(("", "minimum", "maximum"), cells)


class _Solved:
    """One part: its process, and its distribution under the worst and the best order, where there is one."""

    def __init__(self, nodes: Nodes) -> None:
        self.field = Field(value for node in nodes.nodes for value in node.values)
        self.process: Process = process_of(nodes, self.field)

    @cached_property
    def extremes(self) -> Sequence[Distribution | None]:
        if not self.process.has_choices:
            return [AcyclicChain.of(self.process, self.field)] * 2
        found = [settled(self.process, self.field, best) for best in (False, True)]
        worst, best = (process and AcyclicChain.of(process, self.field) for process in found)
        if worst and best and not (worst.terms(self.field) - best.terms(self.field)).terms:
            return [best, best]
        return [worst, best]


@taking_turns
class DynamicFaultTree(Stored, Guided):
    """A fault tree whose top event depends on the order of failures. ``sr.fault_tree`` and ``sr.read`` give one.

    It may hold priority gates, spare gates, dependencies and restrictions, with the meaning that Storm gives them.
    Results are exact, and are formulas in the file's parameters.

    References
    ----------
    .. [1] J. B. Dugan, S. J. Bavuso and M. A. Boyd, "Dynamic fault-tree models for fault-tolerant computer systems",
           IEEE Transactions on Reliability 41(3), 363-377, 1992.

    Examples
    --------
    >>> tree = sr.read("examples/pumps.dft")
    >>> tree.lifetime().mttf()
    (lam + mu)/(lam*mu)
    """

    def __init__(self, elements: Elements, top: str, labels: Mapping[str, str] | None = None) -> None:
        if not isinstance(elements, dict) or not isinstance(elements.get(top), Stored):
            raise ModelError("Build a DynamicFaultTree with sr.fault_tree, or read one with sr.read.")
        self._labels = labels or {}
        self._elements, self._top = checked(elements, top), top
        self._decomposition = decompose(self._elements, top)

    def _labelled(self, labels: Mapping[str, str]) -> DynamicFaultTree:
        """For the reader that has just made it."""
        self._labels = labels
        return self

    def __repr__(self) -> str:
        size = len(self.components)
        return f"<DynamicFaultTree of {size:,} basic event{'s' * (size != 1)}: {listed(self.components, 8)}>"

    @property
    def top(self) -> str:
        """The name of the top event.

        >>> sr.read("examples/pumps.dft").top
        'no flow'
        """
        return self._top

    @cached_property
    def gates(self) -> Mapping[str, DynamicFaultTree]:
        """The gates by name, each as the top event of the same tree, with all its dependencies and shared spares.

        Left out are dependencies and restrictions, which have no output, and gates inside the inputs of a spare gate.

        >>> tree = sr.fault_tree({"top": "a | late", "late": "pand(b, c)"}, rates=1)
        >>> tree.gates["late"].lifetime().cdf(sympy.oo)
        1/2
        """
        names = possible_tops(self._elements, self._top)
        places = {name: place for place, name in enumerate(names)}
        return Gates(places, lambda place: DynamicFaultTree(self._elements, names[place], self._labels))

    @property
    def labels(self) -> Mapping[str, str]:
        """The descriptions of gates and basic events, by name, for those that have one.

        >>> sr.fault_tree("pand(a, b)", labels={"a": "The switch sticks"}).labels["a"]
        'The switch sticks'
        """
        return ResultMapping(self._labels, ("name", "label"))

    @property
    def components(self) -> tuple[str, ...]:
        """The names of the basic events, in the order of their definitions.

        >>> sr.read("examples/pumps.dft").components
        ('pump', 'reserve')
        """
        return tuple(name for name, own in self._elements.items() if isinstance(own, Event))

    @cached_property
    def _symbols(self) -> frozenset[sympy.Expr]:
        values = [gate.value for gate in gates_of(self._elements).values()]
        values += [x for own in self._elements.values() if isinstance(own, Event) for x in (own.failure, own.dormancy)]
        return frozenset().union(*(value.free_symbols for value in values)) - {t}

    @cached_property
    def _structure(self) -> Structure:
        top, gates, parts = self._decomposition
        nodes, builder = {name: i for i, name in enumerate(parts)}, Builder(len(parts))
        for name, gate in gates.items():
            size = len(gate.inputs)
            nodes[name] = builder.add(
                k_out_of_n_gate(size + 1 - int(gate.value), size), map(nodes.__getitem__, gate.inputs)
            )
        return Structure(tuple(parts), Circuit(len(parts), builder.gates, nodes[top]))

    @cached_property
    def _parts(self) -> list[_Solved | Distribution]:
        """Equal parts are solved once, and most lone events need no chain."""
        known: dict[Nodes | Event, _Solved | Distribution] = {}

        def solved(part: Part) -> _Solved | Distribution:
            own = part.elements[part.top]
            if isinstance(own, Event) and len(part.elements) == 1 and own.probability is None:
                if own not in known and own.rate is not None and own.phases == 1:
                    known[own] = Weibull(sympy.S.One, own.rate)
                elif own not in known and (own.rate is None or own.phases > _MOST_PHASES):
                    known[own] = from_failure(own.failure, f"The distribution of {shown(part.top)}")
                if own in known:
                    return known[own]
            if (nodes := numbered(part)) not in known:
                known[nodes] = _Solved(nodes)
            return known[nodes]

        return list(map(solved, self._decomposition.parts.values()))

    def _distributions(self, best: bool) -> list[Distribution | None]:
        return [part.extremes[best] if isinstance(part, _Solved) else part for part in self._parts]

    @cached_property
    def _lifetimes(self) -> Sequence[Lifetime | None]:
        """Under the worst and the best order. The gates are monotone, so each part takes its own worst or best."""
        if not self.order_matters:
            return [self._combined(self._distributions(True))] * 2
        return [self._combined(self._distributions(best)) for best in (False, True)]

    def _combined(self, found: Sequence[Distribution | None]) -> Lifetime | None:
        parts = [part for part in found if part is not None]
        if len(parts) < len(found):
            return None
        if not self._decomposition.gates:
            return Lifetime._of(parts[0], [])
        is_markov = all(isinstance(own, AcyclicChain) or (isinstance(own, Weibull) and own.shape == 1) for own in parts)
        return Lifetime._of((GatesOverChains if is_markov else SystemDistribution)(self._structure, parts), [])

    @property
    def order_matters(self) -> bool:
        """Whether events that are due at the same instant leave a choice that may change the result.

        >>> sr.read("examples/pumps.dft").order_matters, sr.read("examples/race.dft").order_matters
        (False, True)
        """
        pairs = zip(self._distributions(False), self._distributions(True), strict=True)
        return any(worst is None or worst is not best for worst, best in pairs)

    def lifetime(self, *, order: str | None = None) -> Lifetime:
        """Return the time until the top event, which may be infinite.

        Parameters
        ----------
        order
            "worst" or "best". It is needed where the order of simultaneous events matters.

        Examples
        --------
        >>> sr.read("examples/pumps.dft", parameters={"lam": 1, "mu": 1}).lifetime().survival()
        (t + 1)*exp(-t)
        >>> sr.read("examples/race.dft").lifetime(order="worst").mttf()
        7/5
        """
        if order is not None:
            require_choice("order", order, ("worst", "best"))
        elif self.order_matters:
            raise ModelError(
                "The order of simultaneous events matters in this tree, so it has no single lifetime.",
                advice='Give order="worst" or order="best", or use evaluate(time=...) or mttf() for both extremes.',
            )
        if (found := self._lifetimes[order == "best"]) is None:
            raise ModelError(
                f"No one order of simultaneous events was found to be the {order} at all times.",
                advice="Use evaluate(time=...) or mttf() for the minimum and the maximum.",
            )
        return found

    def mttf(self, *, digits: int | None = None) -> Any:
        """Return the mean time to the top event, or its ``Extremes`` where the order of simultaneous events matters.

        Parameters
        ----------
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.read("examples/pumps.dft", parameters={"lam": 1, "mu": 2}).mttf()
        3/2
        """
        if not self.order_matters:
            return self.lifetime().mttf(digits)
        wanted = Domain.of([], digits, self._symbols if digits else ())
        whole = None
        found = []
        for best, life in enumerate(self._lifetimes):
            if life is None:  # the best order in one part then depends on the states of the others
                whole = whole or _Solved(numbered(undivided(self._elements, self._top)))
                found.append(wanted.finish(extreme_mttf(whole.process, whole.field, bool(best))))
            else:
                found.append(life.mttf(digits))
        return Extremes(*found)

    def evaluate(self, *, time: Given | None = None, digits: int | None = None) -> Evaluation:
        """Return the reliability and the unreliability at a time, as floats or as mpf with every digit right.

        Where the order of simultaneous events matters, each of the two is given as its ``Extremes``.

        Parameters
        ----------
        time
            The mission time.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.read("examples/pumps.dft", parameters={"lam": 1, "mu": 1}).evaluate(time=1, digits=6)
        reliability    0.735759
        unreliability  0.264241
        """
        if time is None:
            raise ModelError("A dynamic fault tree is evaluated at a time.", advice="Give time= or --time.")
        symbols = (own.symbols if isinstance(own, Distribution) else own.field.symbols for own in self._parts)
        kind = read_infinite_time(time) or read_times(time)[1]
        if unknown := kind.symbols.union(*symbols):
            raise ModelError(
                f"Numbers are needed here, and there is none for {listed(sorted(unknown, key=str))}.",
                advice="Write numbers in the file, or give parameters= where it is read. "
                "For a formula, use lifetime() or `symrel lifetime`.",
            )
        if kind.is_exact and digits is None:
            time = math.inf if time is sympy.oo else to_float(read_number(time))
        worst = self._at(False, time, digits)
        if not self.order_matters:
            return Evaluation(*worst, digits)
        best = self._at(True, time, digits)
        return _ExtremeEvaluation(Extremes(worst[0], best[0]), Extremes(best[1], worst[1]), digits)

    def _at(self, best: bool, time: Any, digits: int | None) -> tuple[Any, Any]:
        """The reliability and the unreliability."""
        if (life := self._lifetimes[best]) is not None:
            return life.survival(time, digits), life.cdf(time, digits)
        if digits is not None or read_infinite_time(time) or not read_times(time)[1].in_floats:
            raise ModelError(
                "The best order of simultaneous events may change with the time, so the extremes are found in floats.",
                advice="Give a finite time as a float, and leave out digits.",
            )

        def at(part: _Solved | Distribution) -> tuple[Any, Any]:
            if (known := part.extremes[best] if isinstance(part, _Solved) else part) is not None:
                own = Lifetime._of(known, [])
                return own.cdf(time), own.survival(time)
            assert isinstance(part, _Solved)
            solve = cache(partial(extreme_probabilities, part.process, part.field, best))
            sides = pointwise(lambda moment: solve(moment)[0], time), pointwise(lambda moment: solve(moment)[1], time)
            return sides if np.ndim(time) else (float(sides[0]), float(sides[1]))

        failures, survivals = zip(*map(cache(at), self._parts), strict=True)
        failing, working = Probabilities(failures, True, read_times(time)[1], survivals).fold(self._structure)
        return working, failing
