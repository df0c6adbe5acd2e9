"""Flow systems: each component has its own performance levels, and the whole delivers its least cut."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np
import sympy

from symrel import limits
from symrel.algebra import Arithmetic, Domain, Result, Table, exact, name_text, read_number, read_probability
from symrel.analysis import per_component
from symrel.analysis.multivalued import Gains, Row, Rows, complete, gains
from symrel.caching import cached_property
from symrel.engine import mapped
from symrel.engine.arithmetic import Balls, Ring
from symrel.engine.flows import FlowTree, Pmfs
from symrel.engine.networks import Link, Network, network_circuit
from symrel.engine.structure import Structure, StructureFunction
from symrel.errors import ModelError, TooLargeError, shown
from symrel.multistate.results import FlowDistribution
from symrel.storage import Stored
from symrel.system import System

_EXAMPLE = "{0: '0.1', 50: '0.3', 100: '0.6'}"
_QUICK_STEPS = 20_000_000  # beyond, one demand is not worth the whole distribution
_MOST_LISTED = 6  # kinds of component in a caption


def _read_level(value: Any, what: str) -> Fraction:
    number = read_number(value, what)
    if isinstance(number, np.ndarray) or (isinstance(number, sympy.Basic) and not number.is_Number):
        raise ModelError(
            f"{what} must be one rational number, not {shown(value)}.",
            advice="Levels are added and compared exactly; only their probabilities may hold symbols.",
        )
    if (level := exact(number, what)) < 0:
        raise ModelError(f"{what} cannot be negative, and {shown(value)} is.")
    return level


def _read_levels(given: Any, whose: str) -> tuple[tuple[Fraction, ...], Row, Domain, bool]:
    """The possible levels, rising, their probabilities, the kind of those, and whether a level is a float."""
    if not isinstance(given, Mapping) or not given:
        raise ModelError(f"{whose} must map each level to its probability, as in {_EXAMPLE}, not {shown(given)}.")
    found = {}
    for key, value in given.items():
        if (level := _read_level(key, f"{whose} has a level that")) in found:
            raise ModelError(f"{whose} has the level {shown(key)} twice.", advice="Add its probabilities.")
        found[level] = read_probability(value, f"{whose} has a probability that")
    levels = sorted(found)
    row = complete(tuple(map(found.get, levels)), f"{whose} has probabilities that")
    kept = [i for i, value in enumerate(row) if isinstance(value, np.ndarray) or value != 0]
    has_floats = any(isinstance(key, float) for key in given)
    return tuple(levels[i] for i in kept), tuple(row[i] for i in kept), Domain.of(found.values()).kind_alone, has_floats


def _link_by_link(structure: Structure) -> tuple[StructureFunction, Sequence[int]]:
    """The structure whose cuts are summed, and the component behind each of its inputs.

    Links that share a name each carry that component's level, so they are inputs of their own. Two opposite arcs
    never lie in one cut, and stay one input.
    """
    builder, arguments = structure.origin or ("", {})
    owners = list(range(structure.size))
    if builder == "grid" and structure.size:
        pairs: Any = structure.names
        nodes = {node: i for i, node in enumerate(sorted({node for pair in pairs for node in pair}))}
        links = [Link(nodes[u], nodes[v], i) for i, (u, v) in enumerate(pairs)]
        ends = list(nodes.values()) if arguments["terminals"] == "all" else [0, len(nodes) - 1]
        return StructureFunction(network_circuit(Network(len(nodes), links, {}, ends), len(owners))), owners
    if builder != "from_graph":
        return structure.logic, owners
    network, seen, inputs, used, links = arguments["network"], Counter[Any](), dict[Any, int](), set(), []
    for link in network.links:
        key = link if network.directed else (link.input, frozenset(link[:2]))
        seen[key] += 1
        place = link.input, frozenset(link[:2]), seen[key]
        if link.input is not None and place not in inputs:
            inputs[place] = len(owners) if link.input in used else link.input
            owners += [link.input] * (link.input in used)
            used.add(link.input)
        links.append(link._replace(input=inputs.get(place)))
    if len(owners) == structure.size:
        return structure.logic, owners
    return StructureFunction(network_circuit(replace(network, links=links), len(owners))), owners


class FlowSystem(Stored, Result):
    """Independent components with their own performance levels, in a structure that delivers its least cut.

    >>> pumps = sr.multistate.flow(sr.parallel("a", "b"), {0: "0.1", 50: "0.9"})
    >>> pumps.mean(), pumps.availability(60)
    (90, 81/100)
    """

    def __init__(
        self, system: System, levels: Sequence[Sequence[Fraction]], rows: Sequence[Row], kind: Domain, has_floats: bool
    ) -> None:
        self._system, self._levels, self._given, self._kind, self._has_floats = system, levels, rows, kind, has_floats
        self._structure, self._rows = system._structure, Rows.of(rows).beside(kind)
        self._known: dict[tuple[Domain, type], tuple[list[int], list[Any]]] = {}

    def __str__(self) -> str:
        return f"<FlowSystem of {self._structure.size:,} component{'s' * (self._structure.size != 1)}>"

    def _table(self) -> Table:
        return self.distribution()._table()

    def _repr_latex_(self) -> Any:
        return None  # merely showing a model must not solve it

    def _panels(self) -> tuple[list[tuple[str, System]], str]:
        kinds: dict[Sequence[Fraction], list[Hashable]] = {}
        for name, levels in zip(self.components, self._levels, strict=True):
            kinds.setdefault(levels, []).append(name)
        caption = "Parts in parallel add their flows, and parts in series deliver the smallest of theirs."
        for levels, names in kinds.items() if len(kinds) <= _MOST_LISTED else ():
            whose = ", ".join(map(name_text, names[:4])) + " and others" * (len(names) > 4)
            shown_levels = ", ".join(f"{float(level):g}" for level in levels[:8]) + ", ..." * (len(levels) > 8)
            caption += f" Levels of {whose if len(kinds) > 1 else 'each component'}: {shown_levels}."
        return [("", self._system)], caption

    @property
    def components(self) -> Sequence[Hashable]:
        """The names, in the order that a list of performances follows."""
        return self._system.components

    def numbered(self) -> FlowSystem:
        """Return the same model with short numbers for a network's links, as ``System.numbered`` gives them.

        >>> import networkx as nx
        >>> line = sr.from_graph(nx.path_graph(["Reservoir", "Pump house", "Town"]))
        >>> sr.multistate.flow(line, {0: "0.1", 50: "0.9"}).numbered().components
        (1, 2)
        """
        if (system := self._system.numbered()) is self._system:
            return self
        return FlowSystem(system, self._levels, self._given, self._kind, self._has_floats)

    def _link_key(self, most: int = 60) -> str:
        return self._system._link_key(most)

    @cached_property
    def _tree(self) -> tuple[FlowTree, Sequence[int]]:
        logic, owners = _link_by_link(self._structure)
        return FlowTree(logic), owners

    @cached_property
    def _unit(self) -> Fraction:
        """Every level is a whole multiple of this."""
        return _unit([level for levels in set(self._levels) for level in levels])

    def _solved(self, ring: Ring, pmfs: Pmfs, enough: int | None) -> tuple[list[int], list[Any]]:
        """A component that stands for several links is taken at each of its levels in turn."""
        tree, owners = self._tree
        if not (shared := sorted(set(owners[len(pmfs) :]))):
            return tree.distribution(ring, pmfs, enough)
        cases = math.prod(len(pmfs[i][0]) for i in shared)
        what = "The work for the links that share a name"
        limits.check("search_steps", cases * len(owners) * 2000, what, "Give independent links their own names.")
        found: dict[int, Any] = {}
        for case in product(*(zip(*pmfs[i], strict=True) for i in shared)):
            fixed = {i: ([level], (ring.one,)) for i, (level, _) in zip(shared, case, strict=True)}
            weight = math.prod(share for _, share in case)
            for level, value in zip(
                *tree.distribution(ring, [fixed.get(i, pmfs[i]) for i in owners], enough), strict=True
            ):
                found[level] = found.get(level, ring.zero) + weight * value
        return sorted(found), [found[level] for level in sorted(found)]

    def _ask(
        self,
        question: Callable[[Arithmetic, list[int], list[Any]], Sequence[Any]],
        rows: Rows,
        enough: int | None = None,
    ) -> list[Any]:
        """Answer a question on the flows, in units, and their probabilities. Only whole distributions are kept."""

        def work(own: Arithmetic) -> Sequence[Any]:
            key, is_own = (rows.domain, type(own.ring)), rows.rows is self._given and own.point is None
            if not is_own or (found := self._known.get(key)) is None:
                units = mapped(lambda levels: [int(level / self._unit) for level in levels], self._levels)
                found = self._solved(own.ring, list(zip(units, rows.pmfs(own), strict=True)), enough)
                if is_own and enough is None and not isinstance(own.ring, Balls):  # which hold only for their precision
                    self._known[key] = found
            return question(own, *found)

        return rows.domain.compute(work)

    def distribution(self, *, digits: int | None = None) -> FlowDistribution:
        """Return the probability of each possible flow, by rising level; with ``digits``, as mpf.

        Parameters
        ----------
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> dict(sr.multistate.flow(sr.parallel("a", "b"), {0: "0.1", 50: "0.9"}).distribution())
        {0: 1/100, 50: 9/50, 100: 81/100}
        """
        levels: list[Fraction] = []

        def question(_: Arithmetic, flows: list[int], values: list[Any]) -> list[Any]:
            levels[:] = [flow * self._unit for flow in flows]
            return values

        values = self._ask(question, self._rows.with_digits(digits))
        return FlowDistribution(levels, values, self._has_floats, digits)

    def _mean(self, rows: Rows) -> Any:
        def question(own: Arithmetic, flows: list[int], values: list[Any]) -> list[Any]:
            terms = (own.number(flow * self._unit) * value for flow, value in zip(flows, values, strict=True))
            return [sum(terms, own.ring.zero)]

        return self._ask(question, rows)[0]

    def mean(self, *, digits: int | None = None) -> Any:
        """Return the expected flow.

        Parameters
        ----------
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.multistate.flow(sr.series("a", "b"), {0: 1 - sr.p, 10: sr.p}).mean()
        10*p**2
        """
        return self._mean(self._rows.with_digits(digits))

    def _against(self, demand: Any, is_met: bool, rows: Rows, digits: int | None = None) -> Any:
        if isinstance(demand, np.ndarray):
            if rows.domain.is_array or digits is not None:
                raise ModelError("An array of demands needs single probabilities, and cannot be used with digits=.")
            rows = rows.into(rows.domain.numeric())
            return np.vectorize(lambda one: self._against(one, is_met, rows), otypes=[float])(demand)
        levels, row, kind, _ = _read_levels(
            demand if isinstance(demand, Mapping) else {_read_level(demand, "The demand"): 1}, "The demand"
        )
        shares = Rows.of([row])

        def question(own: Arithmetic, flows: list[int], values: list[Any]) -> list[Any]:
            places = (bisect_left(flows, level / self._unit) for level in levels)
            sums = (sum(values[place:] if is_met else values[:place], own.ring.zero) for place in places)
            return [sum(map(own.ring.product, shares.pmfs(own)[0], sums), own.ring.zero)]

        rows = rows.beside(shares.domain, kind).with_digits(digits)
        with suppress(TooLargeError), limits.at_most(search_steps=_QUICK_STEPS):
            return self._ask(question, rows)[0]
        return self._ask(question, rows, math.ceil(levels[-1] / self._unit))[0]

    def availability(self, demand: Any, *, digits: int | None = None) -> Any:
        """Return the probability that the flow is at least the demand.

        Parameters
        ----------
        demand
            A level, an array of levels, or a mapping from levels to the shares of time for which each is demanded.
        digits
            Asks for an mpf with so many correct digits.

        Examples
        --------
        >>> pumps = sr.multistate.flow(sr.parallel("a", "b"), {0: "0.1", 50: "0.9"})
        >>> pumps.availability(50), pumps.availability({50: "1/2", 100: "1/2"})
        (99/100, 9/10)
        """
        return self._against(demand, True, self._rows, digits)

    def unavailability(self, demand: Any, *, digits: int | None = None) -> Any:
        """Return the probability that the flow is below the demand. A tiny float keeps its digits.

        Parameters
        ----------
        demand
            The flow that is required.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.multistate.flow(sr.parallel("a", "b"), {0: "0.1", 50: "0.9"}).unavailability(50)
        1/100
        """
        return self._against(demand, False, self._rows, digits)

    def performance(self, state: Any) -> sympy.Rational:
        """Return the flow, given each component's performance in a mapping or a list.

        Parameters
        ----------
        state
            The performance of each component, as a mapping or a list.

        Examples
        --------
        >>> sr.multistate.flow(sr.bridge(), {1: 1}).performance([3, 1, 1, 0, 5])
        2
        """
        given = per_component(self._structure, state, "performance", _read_level)
        (tree, owners), unit = self._tree, _unit(given)
        return sympy.Rational(unit * tree.flow([int(given[i] / unit) for i in owners]))

    def importance(self, demand: Any = None, *, digits: int | None = None) -> Gains:
        """Return by how much each component raises the mean flow between its lowest and its highest level.

        With a ``demand``, it is by how much it raises the availability.

        Parameters
        ----------
        demand
            The flow that is required.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.multistate.flow("a" & sr.parallel("b", "c"), {0: "0.1", 50: "0.9"}).importance(50)
        component  worst to best
        ---------  -------------
        a          99/100
        b          9/100
        c          9/100
        """
        value = self._mean if demand is None else lambda rows: self._against(demand, True, rows)
        return gains(self._structure, self._rows, value, {"worst to best": (0, -1)}, digits)


def _unit(levels: Sequence[Fraction]) -> Fraction:
    tops, bottoms = [level.numerator for level in levels], [level.denominator for level in levels]
    return Fraction(math.gcd(*tops) or 1, math.lcm(*bottoms))


def flow(s: System, performances: Any) -> FlowSystem:
    """Return the system whose performance is the least sum of its components' performances over a minimal cut set.

    So parts in parallel add, parts in series deliver the least, and a network delivers its maximum flow.

    Parameters
    ----------
    s
        A monotone System: a block diagram, or a network whose links or nodes have the capacities.
    performances
        A mapping from levels to probabilities for all components, or a mapping or a list of such mappings.
        Levels are rational and not negative. Probabilities may be exact, floats, arrays or symbolic.

    References
    ----------
    .. [1] G. Levitin, The Universal Generating Function in Reliability Analysis and Optimization, Springer, 2005.

    Examples
    --------
    >>> a, b = {0: "0.1", "1.5": "0.9"}, {0: "0.1", 1: "0.3", 2: "0.6"}
    >>> plant = sr.multistate.flow(sr.parallel("a", "b") & "c", {"a": a, "b": b, "c": {0: "0.05", 3: "0.95"}})
    >>> plant.mean(), plant.availability(2)
    (2451/1000, 1653/2000)
    """
    if not isinstance(s, System):
        raise ModelError(f"flow needs a System, such as sr.bridge(), not {shown(s)}.")
    structure = s._structure
    limits.check("components", 50 * structure.size, "The size of this flow system")
    structure.require_monotone("A flow is defined")
    if structure.logic.circuit.works([0] * structure.size):
        raise ModelError(
            "This system works even if every component has failed, so nothing limits its flow.",
            advice="Put a component on every path.",
        )
    if isinstance(performances, Mapping) and not any(isinstance(own, Mapping) for own in performances.values()):
        parts = [_read_levels(performances, "The performance of all components")] * structure.size
    else:
        parts = list(per_component(structure, performances, "performance", _read_levels))
    kind, has_floats = Domain.of(part[2] for part in parts), any(part[3] for part in parts)
    levels, rows = tuple(part[0] for part in parts), tuple(part[1] for part in parts)
    return FlowSystem(System(structure), levels, rows, kind, has_floats)
