"""The routes to a network's reliability, what each would cost, and the choice of the cheapest.

Costs are rough seconds. They depend on the network and the question alone, so one question always takes one route.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import flint
import numpy as np

from symrel import limits
from symrel.caching import cached_property
from symrel.engine.arithmetic import (
    Balls,
    Floats,
    Pmf,
    Polynomials,
    Rationals,
    Ring,
    check_exact_size,
    check_exact_work,
)
from symrel.engine.bdd import TRY_BOUNDS, Diagram
from symrel.engine.elimination import Elimination, best_elimination, neighbour_sets
from symrel.engine.networks.acyclic import (
    MOST_SLOTS,
    ReachedTables,
    acyclic_diagram,
    arcs_into,
    families,
    topological_order,
)
from symrel.engine.networks.directed import directed_diagram
from symrel.engine.networks.evaluation import Route, in_floats, in_ring
from symrel.engine.networks.frontier import Network
from symrel.engine.networks.numbering import renumbered
from symrel.engine.networks.partitions import PartitionTables
from symrel.engine.networks.potts import PottsTables, colouring
from symrel.engine.networks.tables import BELL, MOST_SCOPE, Tables
from symrel.engine.networks.twins import Twins
from symrel.engine.networks.undirected import LAYER_SHARE, undirected_diagram
from symrel.engine.networks.vertex_orders import Order, first_order, vertex_order
from symrel.engine.sequences import Same
from symrel.errors import TooLargeError
from symrel.memory import require_memory

_FEW_LINKS = 16  # any order will do
_FEW_VERTICES = 100  # a first order is found at once
_QUICK = 0.05  # a route that takes about this long is not worth a rival
_WORTH_A_SEARCH = 0.4  # and a rival that takes no longer is not worth a better sweep
_GAIN_OF_A_SEARCH = 20  # nor is one that takes a few seconds, and beats the first sweep by this factor
_RISK_OF_BALLS = 0.3  # the handicap of tables that subtract, where digits can be lost
_DOUBT = 30  # an estimate of states may be too high by this factor, and by more in a network that is nearly a tree
_MOST_TERMS = 1e11  # a plan is given up beyond this
_WORK_PER_SECOND = 1e9  # of the limit exact_work
_NEEDS_DIAGRAM = (
    "This question needs the network's decision diagram; its reliability, polynomial and Birnbaum importance may not. "
)
_POLYNOMIALS = (flint.fmpz_poly, flint.fmpq_poly, flint.fmpz_mpoly, flint.fmpq_mpoly)


class _Prices(NamedTuple):
    """What an element of a ring costs, by the share of all inputs that went into it."""

    bytes: Callable[[float], float]
    product: Callable[[float], float]
    node: float  # of a diagram


def _prices(ring: Ring, pmfs: Sequence[Pmf]) -> _Prices:
    if isinstance(ring, Floats):
        points = math.prod(ring.shape)
        return _Prices(lambda _: 16, lambda _: 6e-9 * points, 8e-9 * points)
    if isinstance(ring, Rationals):
        words = sum(int(p.q).bit_length() for _, p in pmfs) / 64
        return _Prices(lambda s: 60 + 8 * words * s, lambda s: 1.5e-7 + 1e-9 * (words * s) ** 1.6, 5e-7 + 4e-9 * words)
    if isinstance(ring, Polynomials):
        degree = sum(max(p.degree(), 0) for _, p in pmfs)

        def size(share: float) -> float:
            return 100 + degree * share * (8 + degree * share / 5)

        return _Prices(size, lambda s: 5e-7 + 4e-9 * size(s), 3e-7 + 1e-9 * size(0.5))
    if isinstance(ring, Balls):
        return _Prices(lambda _: 100, lambda _: 3e-7, 1e-6)
    return _Prices(lambda _: 200, lambda _: 5e-6, 3e-6)  # it watches its own size


def _kinds(pmfs: Sequence[Pmf]) -> list[int]:
    """For each input, the first that is known to have the same probability."""

    def key(value: Any) -> Hashable:
        if isinstance(value, flint.arb) and value.is_finite():  # the reliability is monotone, so one ball serves both
            return value.mid().man_exp(), value.rad().man_exp()
        if isinstance(value, np.ndarray):
            return value.tobytes()
        if isinstance(value, _POLYNOMIALS):
            return str(value)
        return value if isinstance(value, float | flint.fmpq) else (id(value),)

    if isinstance(pmfs, Same):
        return [0] * len(pmfs)
    keys = {identity: tuple(map(key, pmf)) for identity, pmf in {id(pmf): pmf for pmf in pmfs}.items()}
    first: dict[Hashable, int] = {}
    return [first.setdefault(keys[id(pmf)], read) for read, pmf in enumerate(pmfs)]


class Routes:
    """The plans for one block of a network, each made when it is first needed."""

    def __init__(self, network: Network, arity: int) -> None:
        self.is_small = len(network.links) <= _FEW_LINKS
        self.network, self.arity = network if self.is_small else renumbered(network), arity
        self.edges = [link[:2] for link in self.network.links]

    def _eliminated(
        self, scopes: Iterable[Sequence[int]], entries: Sequence[int], kept: Collection[int] = ()
    ) -> Elimination | None:
        vertices = max([self.network.vertices, *(vertex + 1 for vertex in kept)])
        neighbours = neighbour_sets(vertices, (pair for scope in scopes for pair in combinations(scope, 2)))
        kept = {*kept, *range(self.network.vertices, vertices)}
        cost_of_try = 30 * sum(len(own) * (10 + len(own)) for own in neighbours)
        tries = min(40, 2 + 30_000 // len(self.edges))
        if vertices <= 4 * _FEW_VERTICES:  # planning may take only a small share of what a sweep would
            tries = min(tries, 1 + int(self._sweep(self.first_order)[0] / (30 * cost_of_try)))
        return best_elimination(
            neighbours,
            lambda size: entries[min(size, MOST_SCOPE)],
            cost_of_try=cost_of_try,
            most_tries=tries,
            kept=kept,
            most=_MOST_TERMS,
        )

    @cached_property
    def elimination(self) -> Elimination | None:
        return self._eliminated(self.edges, BELL)

    @cached_property
    def topological(self) -> tuple[list[int], list[int]] | None:
        return topological_order(self.network) if self.network.directed else None

    @cached_property
    def first_order(self) -> Order:
        return first_order(self.network.vertices, self.edges)

    @cached_property
    def order(self) -> Order:
        if self.topological and (sweep := self._sweep(self.first_order))[2] and sweep[0] < self.first_order.cost:
            return self.first_order  # no order would beat the topological one
        return vertex_order(self.network.vertices, self.edges, self.first_order, lambda: self.elimination)

    def _sweep(self, order: Order) -> tuple[float, float, bool]:
        """About how many states a sweep has and how long it takes, and whether it should be topological."""
        network = self.network
        if network.directed:
            states = min(order.cost, 1e100) ** 1.3 / len(self.edges) ** 0.3
            if self.topological and max(self.topological[1]) <= MOST_SLOTS:
                into = arcs_into(network)
                sets = sum(len(into[vertex]) * 2.0**width for vertex, width in zip(*self.topological, strict=True)) / 2
                if sets < 100 * states:
                    return sets, 8e-8 * sets + 8e-5 * self.arity, True
            return states, 5e-6 * states, False
        states = order.cost * (0.3 if len(network.terminals) == network.vertices else 0.8)
        if all(link.input is None for link in network.links):
            states = states**0.8
        return states, 1e-7 * states + 1e-4 * self.arity, False

    def diagram(self) -> Diagram:
        try:
            return self._swept()
        except TooLargeError as error:
            raise TooLargeError(error.cause, error.limit, advice=_NEEDS_DIAGRAM + error.advice) from None

    def _swept(self) -> Diagram:
        if not self.network.directed:
            excess = self._sweep(self.order)[0] / limits.get("network_states")
            if excess > _DOUBT and (not self.elimination or (excess > _DOUBT**2 and self.elimination.width > 8)):
                raise limits.exceeded("network_states", "The estimated number of states", TRY_BOUNDS)
            return undirected_diagram(self.network, self.order.vertices)
        if self.topological and self._sweep(self.order)[2]:
            return acyclic_diagram(self.network, self.topological[0])
        return directed_diagram(self.network, self.order.vertices)

    @cached_property
    def tables(self) -> Tables | None:
        """The tables that only add and multiply."""
        if not self.network.directed:
            return self.elimination and PartitionTables(self.network, self.arity, self.elimination.order)
        scopes = families(self.network)
        if not self.topological or max(map(len, scopes)) > MOST_SCOPE // 2:
            return None
        found = self._eliminated(scopes, [2**size for size in range(MOST_SCOPE + 1)])
        return found and ReachedTables(self.network, self.arity, found.order)

    @cached_property
    def potts(self) -> Tables | None:
        if self.network.directed or not self.elimination:
            return None
        given, kept = colouring(self.network)
        found = self._eliminated((own.scope for own in given), BELL, kept) if kept else self.elimination
        return found and PottsTables(self.network, self.arity, found.order)

    def rivals(self, pmfs: Sequence[Pmf]) -> Iterator[Route | None]:
        """The routes beside the diagram, from the one that is quickest to plan."""
        if 3 * len(self.edges) > 5 * self.network.vertices:
            yield Twins(self.network, _kinds(pmfs))
        yield self.tables
        yield self.potts

    def ranked(self, ring: Ring, pmfs: Sequence[Pmf], slopes: bool) -> Iterator[Route | None]:
        """The routes in the order in which to try them. None stands for the diagram."""
        # Formulas that are left as they are written have no measure of their size.
        is_measured = isinstance(ring, Floats | Balls | Rationals | Polynomials) or type(ring).watched != Ring.watched
        if self.is_small or not is_measured:
            yield None
            return
        prices = _prices(ring, pmfs)

        def sweep(order: Order) -> float:
            states, seconds, _ = self._sweep(order)
            return seconds + states * prices.node * (3 if slopes else 1)

        is_quick = self.network.vertices <= _FEW_VERTICES and sweep(self.first_order) < 3 * _QUICK
        if is_quick:
            yield None
        waiting: list[tuple[float, Route | None]] = []
        for route in filter(None, self.rivals(pmfs)):
            seconds = _seconds(route, ring, prices, slopes)
            if seconds < _QUICK + 2e-4 * len(self.edges):
                yield route
            elif seconds < math.inf:
                waiting.append((seconds, route))
        waiting.sort(key=lambda pair: pair[0])
        while waiting and (
            waiting[0][0] < _WORTH_A_SEARCH
            or waiting[0][0] < min(10 * _WORTH_A_SEARCH, sweep(self.first_order) / _GAIN_OF_A_SEARCH)
        ):
            yield waiting.pop(0)[1]
        waiting += [] if is_quick else [(sweep(self.order), None)]
        yield from (route for _, route in sorted(waiting, key=lambda pair: pair[0]))

    def answer(
        self, ring: Ring, pmfs: Sequence[Pmf], slopes: bool, diagram: Callable[[], Diagram], works: Callable[..., bool]
    ) -> list[Any] | None:
        """Return q, p and perhaps the derivatives by the cheapest route that the limits allow, or None if that is
        the diagram. If they allow none, raise the first refusal."""
        pmfs, refusal = pmfs if isinstance(pmfs, Same) else list(pmfs), None
        for route in self.ranked(ring, pmfs, slopes):
            try:
                if route is None:
                    diagram()
                    return None
                _check(route, _prices(ring, pmfs), slopes)
                if not isinstance(ring, Floats):
                    return in_ring(route, ring, pmfs, slopes)

                def before_balls(points: int, route: Route = route) -> None:
                    if points:
                        _check(route, _prices(Balls(), pmfs), slopes, points)

                return in_floats(route, ring, pmfs, slopes, works, before_balls)
            except TooLargeError as error:
                refusal = refusal or TooLargeError(
                    error.cause, error.limit, advice=error.advice.removeprefix(_NEEDS_DIAGRAM)
                )
        assert refusal
        raise refusal


def _work(route: Route, prices: _Prices, slopes: bool) -> float:
    if isinstance(route, Twins):
        once = route.terms * prices.product(0.3) + route.sets * len(route.classes) * (1e-5 + 4 * prices.product(0.3))
        return once * (1 + 10 * len(route.orbits()) if slopes else 1)
    whole = route.nodes[-1].leaves
    pairs = zip(route.nodes, route.sizes, strict=True)
    return (3 if slopes else 1) * sum(5e-6 + size * prices.product(node.leaves / whole) for node, size in pairs)


def _seconds(route: Route, ring: Ring, prices: _Prices, slopes: bool) -> float:
    """Infinite for a route that is beyond any limit."""
    if (route.terms if isinstance(route, Twins) else sum(route.sizes)) > _MOST_TERMS:
        return math.inf
    seconds = _work(route, prices, slopes)
    if isinstance(ring, Floats) and (slopes or route.subtracts):
        points, in_balls = math.prod(ring.shape), _work(route, _prices(Balls(), ()), slopes)
        if isinstance(route, Twins):
            return points * in_balls
        seconds = seconds * (4 if route.subtracts else 1) + in_balls * ((points - 1) / 4 + slopes / 2)
    if isinstance(route, Tables):
        seconds += route.seconds_to_build * sum(route.sizes) + _RISK_OF_BALLS * (route.subtracts and not ring.exact)
    return seconds


def _check(route: Route, prices: _Prices, slopes: bool, points: int = 1) -> None:
    """Refuse before any work."""
    if isinstance(route, Twins):
        states, held = route.terms * LAYER_SHARE / 4, 2 * route.sets * prices.bytes(0.6)
    else:
        states, whole = max(sum(route.sizes) / 2, max(route.sizes) * LAYER_SHARE), route.nodes[-1].leaves
        sizes = [size * prices.bytes(node.leaves / whole) for node, size in zip(route.nodes, route.sizes, strict=True)]
        held = 3 * max(sizes) + sum(sizes) * slopes
    limits.check("network_states", states, "The number of states", TRY_BOUNDS)
    require_memory(8 * states, "This network", "network_states", TRY_BOUNDS)
    check_exact_size(held)
    check_exact_work(points * _work(route, prices, slopes) * _WORK_PER_SECOND)
