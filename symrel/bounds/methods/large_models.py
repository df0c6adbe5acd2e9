"""Bounds for networks and fault trees whose minimal sets are out of reach."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from symrel.algebra import PerComponent, read_count
from symrel.bounds.budget import reduced_limits
from symrel.bounds.float_balls import FloatBalls
from symrel.bounds.methods.corridors import Corridors
from symrel.bounds.probabilities import Numbers, negated, rank
from symrel.bounds.results import Bounds
from symrel.bounds.sides import Half, Side, answer, sides_of
from symrel.engine import mapped
from symrel.engine.arithmetic import Pmf
from symrel.engine.networks import Connectivity
from symrel.engine.structure import Circuit, CircuitRule, Dual, KOutOfN, Rule
from symrel.errors import TooLargeError
from symrel.system import System

_WIDTHS = (5, 3, 2)


class _Bounded(NamedTuple):
    lower: Pmf
    reads: int  # a bit for each input of the module that it depends on


def _undualled(rule: Rule) -> Rule:
    return rule.rule if isinstance(rule, Dual) else rule


def has_pieces(tree: Circuit, kinds: Any = Connectivity | CircuitRule) -> bool:
    """Whether some module is a network, or has gates that share inputs."""
    return any(isinstance(_undualled(gate.rule), kinds) for gate in tree.gates)


def _lower(numbers: Numbers, rule: Rule, pmfs: Sequence[Pmf], width: int) -> Pmf:
    """A lower bound on a rule of independent inputs."""
    inner, is_dual = _undualled(rule), isinstance(rule, Dual)
    if isinstance(inner, Connectivity):
        corridors = Corridors(inner.network, width)
        if is_dual:
            return negated(corridors.upper(numbers.over(mapped(negated, pmfs))))
        return corridors.lower(numbers.over(pmfs))
    if isinstance(inner, CircuitRule) and all(gate.rule.monotone for gate in inner.circuit.gates):
        circuit = inner.circuit.dual() if is_dual else inner.circuit
        leaves = [_Bounded(pmf, 1 << index) for index, pmf in enumerate(pmfs)]
        return circuit.evaluate(leaves, lambda gate, inputs: _overlapping(numbers, gate, inputs, width)).lower
    if isinstance(rule, KOutOfN) and rule.all_relevant and not rule.prime and len(pmfs) < 100_000:
        return numbers.series(pmfs) if rule.is_series else numbers.parallel(pmfs)
    return numbers.fold(rule, pmfs)


def _overlapping(numbers: Numbers, rule: Rule, inputs: Sequence[_Bounded], width: int) -> _Bounded:
    """Increasing events are associated, so the product bounds a series even if its inputs share components.
    Any other gate counts an input as failed if it shares one with a better input."""
    is_series = isinstance(rule, KOutOfN) and rule.is_series

    def preference(index: int) -> Any:
        source = inputs[index]
        is_point = not (numbers.is_formula or isinstance(numbers.ring, FloatBalls))
        return rank(negated(source.lower)) if is_point else source.reads.bit_count()

    pmfs, reads = [numbers.ring.certain(False)] * len(inputs), 0
    for index in sorted(range(len(inputs)), key=preference):
        if is_series or not inputs[index].reads & reads:
            pmfs[index] = inputs[index].lower
            reads |= inputs[index].reads
    return _Bounded(_lower(numbers, rule, pmfs, width), reads)


def piecewise(
    system: System, p: PerComponent | None = None, *, q: PerComponent | None = None, width: int | None = None
) -> Bounds:
    """Return bounds that need no minimal sets, for large networks and fault trees.

    A network is solved on corridors around shortest paths: without the rest for the lower bound, and with the rest
    perfect for the upper. Gates that share inputs are bounded one by one. All other modules are solved exactly.

    Parameters
    ----------
    system
        A monotone System.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    width
        The width of a corridor, in nodes; by default up to 5.

    Examples
    --------
    >>> found = sr.bounds.piecewise(sr.grid(12, 12), 0.9, width=3)
    >>> round(found.lower, 3), round(found.upper, 3)
    (0.955, 0.976)
    """
    sides = sides_of(system, p, q, "both")
    tree = system._structure.logic.oriented

    def at(size: int) -> Bounds:
        def half(side: Side) -> Half:
            def work(numbers: Numbers) -> Pmf:
                return side.turned(tree).evaluate(numbers.pmfs, partial(_lower, numbers, width=size), is_tree=True)

            return Half(side.value_of(work))

        return answer("piecewise" + f", width {size}" * has_pieces(tree, Connectivity), sides, half)

    if width is not None:
        return at(read_count(width, "width"))
    widths = _WIDTHS[sides[0].in_formulas :]  # polynomials cost far more than numbers
    for size in widths if has_pieces(tree, Connectivity) else ():
        with suppress(TooLargeError), reduced_limits():
            return at(size)
    return at(1)
