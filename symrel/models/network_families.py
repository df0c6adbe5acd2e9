"""Families of networks: copies of a cell in a line or a ring, and the complete graphs."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import sympy

from symrel import limits
from symrel.algebra import has_symbols
from symrel.analysis.families import Recurrence
from symrel.analysis.general import FamilyFormulas, P, Q, Range, TransferFormulas, limit_of, monomials, read_linear
from symrel.caching import cached_property
from symrel.engine.automata import GluedCells, Transfer, transfer_of
from symrel.errors import ModelError, require_choice, shown, suggestion
from symrel.family import Family, GeneralFamily
from symrel.models.arguments import read_flag, read_size
from symrel.models.cells import Cell, read_cell
from symrel.models.complete_graphs import complete_reliability, gilbert_recurrence
from symrel.models.networks import network_structure
from symrel.system import System

_FEW_STATES = 8


class _Named(NamedTuple):
    """A cell of the nodes a and b, joined to those of the copy before, a0 and b0, and to the hub h.

    The first copy of a line has no copy before it, so it lacks the first ``behind`` links.
    """

    links: str
    behind: int
    circular: bool
    terminals: str


_NAMED = {
    "cycle": _Named("a0-a", 1, True, "a a"),
    "fan": _Named("a0-a h-a", 1, False, "h a"),
    "wheel": _Named("a0-a h-a", 1, True, "h a"),
    "ladder": _Named("a0-a b0-b a-b", 2, False, "a b"),
    "prism": _Named("a0-a b0-b a-b", 2, True, "a0 b"),
}


def _named_cell(name: str, two: bool) -> Cell:
    own = _NAMED[name]
    links = [link.split("-") for link in own.links.split()]
    left, right = zip(*links[: own.behind], strict=True)
    hub, ends = "h" if "h" in own.links else None, own.terminals.split() if two else None
    return read_cell(links, left, right, hub, own.circular, ends, 0 if own.circular else own.behind)


@dataclass(frozen=True)
class CellFormulas(TransferFormulas):
    """The formulas of a cell's transfer matrix, for at least ``least`` copies."""

    least: int

    is_monotone = True

    @property
    def valid(self) -> Range:
        return Range().also(self.n - self.least)

    @cached_property
    def transfer(self) -> Transfer:
        """On a ring, what is known of the first side only ever grows, which splits the states into blocks."""
        return replace(transfer_of(self.automaton).minimised, in_blocks=getattr(self.automaton, "circular", False))

    def works(self, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        found = super().works(p, q)
        early = (own for own in found.atoms(sympy.KroneckerDelta) if self.valid.proves(_gap(*own.args) - 1))
        terms = sympy.Add.make_args(found.xreplace(dict.fromkeys(early, sympy.S.Zero)))
        return sympy.Add(*(sympy.powsimp(own, combine="exp") if p != 0 and 1 / p in own.args else own for own in terms))

    @cached_property
    def _terms(self) -> sympy.Expr | None:
        """The closed form in P and Q, if it is a sum of products of their powers, as a cycle's is."""
        if self.transfer.states > _FEW_STATES:
            return None
        formula = self.works(P, 1 - P).xreplace({1 - P: Q, P - 1: -Q})
        terms = None if formula.has(sympy.KroneckerDelta) else monomials(formula)
        is_plain = terms and all(own.inside(self.valid).proves(power) for own in terms for power in (own.a, own.b))
        return formula if is_plain else None

    @property
    def fails_in_the_end(self) -> bool:  # type: ignore[override]
        terms = None if self._terms is None else monomials(self._terms)
        return terms is not None and all(own.inside(self.valid).proves(own.a - 1) for own in terms)

    def polynomials(self, in_powers: bool = False) -> Sequence[sympy.Expr]:
        return super().polynomials() if self._terms is None else [self._terms]

    def importance(self, i: sympy.Expr, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        """On a ring of single links with all terminals, every link is like every other."""
        cell = self.automaton
        assert isinstance(cell, GluedCells)
        is_symmetric = cell.circular and cell.period == 1 and cell.terminals is None
        return self.slope(p, q) / self.n if is_symmetric else super().importance(i, p, q)

    def limit(self, size: sympy.Symbol, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        """If every copy brings a node that must be connected, one of them is isolated unless q tends to 0."""
        cell = self.automaton
        assert isinstance(cell, GluedCells)
        grows = cell.terminals is None and cell.nodes > len(cell.left) + len(cell.hubs)
        return sympy.S.Zero if grows and limit_of(q, size) != 0 else super().limit(size, p, q)


class CellFamily(Family):
    """Copies of a cell. The closed form leaves out the sizes that have no member."""

    def closed_form(self) -> sympy.Expr:
        return self.reliability()


def _gap(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    return b - a if a.is_number else a - b


def _read_copies(n: Any, least: int) -> Any:
    if not has_symbols(n) and read_size(n) < least:
        raise ModelError(f"n must be at least {least} for this network, not {n}.", advice="Choose a larger member.")
    return read_linear(n, "n", least) if has_symbols(n) else read_size(n)


def _of_cell(cell: Cell, name: str, least: int, n: Any) -> Any:
    """``name`` is the label, with {n} for the size."""
    if isinstance(size := _read_copies(n, least), int):
        return cell.member(size)
    build, offset = partial(_of_cell, cell, name, least), -cell.automaton.skipped
    label, formulas = name.format(n=size), CellFormulas(cell.automaton, False, offset, size, build, least)
    if not size.is_Symbol:
        return GeneralFamily(label, formulas)
    return CellFamily(label, size, cell.automaton, build, False, offset, formulas)


@dataclass(frozen=True)
class CompleteFormulas(FamilyFormulas):
    size: sympy.Expr
    two: bool

    @property
    def sizes(self) -> tuple[sympy.Expr, ...]:
        return (self.size,)

    @property
    def valid(self) -> Range:
        return Range().also(self.size - 1 - int(self.two))

    @property
    def components(self) -> sympy.Expr:
        return self.size * (self.size - 1) / 2

    def works(self, p: Any, q: Any) -> sympy.Expr:
        if p in (0, 1):
            return p if p == 1 or self.two else sympy.KroneckerDelta(self.size, 1)
        return complete_reliability(self.size, q, self.two)

    def importance(self, i: sympy.Expr, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        """With all terminals, every link is like every other."""
        return super().importance(i, p, q) if self.two else self.slope(p, q) / self.components

    def limit(self, size: sympy.Symbol, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        """In the limit, all are connected if no node is isolated, and two if both lie in the giant component."""
        if (degree := limit_of(self.size * p, size)) == 0 or q == 0:
            return sympy.S(int(q == 0))
        if self.two:
            if degree.has(sympy.oo) or (degree - 1).is_nonpositive:
                return sympy.S(int(degree.has(sympy.oo)))
            return (1 + sympy.LambertW(-degree * sympy.exp(-degree)) / degree) ** 2
        if limit_of(p, size) != 0:
            return sympy.S.One
        isolated = limit_of(self.size * sympy.exp((self.size - 1) * sympy.log(q)), size)
        return sympy.S.Zero if isolated.has(sympy.oo) else sympy.exp(-isolated)

    def at(self, values: Mapping[Any, Any]) -> Any:
        return _complete(self.size.xreplace(values), self.two)


class CompleteFamily(GeneralFamily):
    """The complete graphs. Their boundary grows with n, so their recurrence reaches back to every member."""

    def recurrence(self, *, dependence: Any = None) -> Recurrence:
        formulas = self._formulas
        assert isinstance(formulas, CompleteFormulas)
        if formulas.size.is_Symbol and dependence is None:
            return gilbert_recurrence(self.n, formulas.two)
        return super().recurrence(dependence=dependence)


def _complete(n: Any, two: bool) -> Any:
    if not isinstance(size := _read_copies(n, 1 + two), int):
        return CompleteFamily(_label("complete", two).format(n=size), CompleteFormulas(size, two))
    limits.check("components", size * size // 2, "The number of components")
    nodes = range(1, size + 1)
    edges = [(u, v, None, None) for u, v in combinations(nodes, 2)]
    return System(network_structure(nodes, edges, False, [1, size] if two else None))


def _label(name: str, two: bool) -> str:
    return f"network_family({name!r}, {{n}}{', terminals=' + repr('two') if two else ''})"


def network_family(
    cell: Any,
    n: int | sympy.Expr,
    *,
    left: Sequence[Hashable] | None = None,
    right: Sequence[Hashable] | None = None,
    circular: bool = False,
    hub: Hashable | None = None,
    terminals: Sequence[Hashable] | str | None = None,
) -> Any:
    """Return the network of n copies of a cell, whose links fail: a Family for a symbolic n, else a System.

    Parameters
    ----------
    cell
        A networkx graph or a list of links; or "cycle", "fan", "wheel", "ladder", "prism" or "complete".
    n
        The number of copies. For a named family, the number of nodes other than the hub, or of rungs.
    left, right
        Lists of the cell's nodes. The right nodes of each copy are the left nodes of the next.
    circular
        Whether the right nodes of the last copy are the left nodes of the first.
    hub
        A node that all copies share.
    terminals
        A node of the first copy and one of the last; by default all nodes must be connected. For a named family, "all"
        or "two".

    Examples
    --------
    >>> n = sympy.Symbol("n")
    >>> sr.network_family("wheel", n).at(4).reliability("1/2")
    67/128
    >>> sr.network_family([(0, 1), (1, 2), (0, 2)], n, left=[0], right=[2]).reliability("0.9")
    (243/250)**n
    """
    ring = read_flag(circular, "circular")
    if not isinstance(cell, str):
        own = read_cell(cell, left, right, hub, ring, terminals)
        return _of_cell(own, f"network_family(<cell of {len(own.edges)} links>, {{n}}{', circular=True' * ring})", 1, n)
    if cell not in (names := [*_NAMED, "complete"]):
        raise ModelError(f"There is no network family called {shown(cell)}.", advice=suggestion(cell, names))
    if ring or any(given is not None for given in (left, right, hub)):
        raise ModelError(
            f"The family {cell!r} has its own cell and shape.",
            advice="Leave out left, right, hub and circular, or pass a graph as the cell.",
        )
    choice = "all" if terminals is None else terminals
    require_choice("terminals", choice, ("all", "two", *["corners"] * (cell == "ladder")))
    two = choice != "all"
    if cell == "complete":
        return _complete(n, two)
    return _of_cell(_named_cell(cell, two), _label(cell, two), 3 if _NAMED[cell].circular else 1, n)
