"""The bounds particular to consecutive systems on a line or a lattice. A G system is the dual of its F form."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import astuple
from math import comb
from typing import Any

from symrel import limits
from symrel.algebra import PerComponent
from symrel.bounds.methods.additive import around_poisson, real
from symrel.bounds.methods.chains import runs_intact
from symrel.bounds.methods.windows import Windows
from symrel.bounds.probabilities import Numbers, largest, negated
from symrel.bounds.results import Bounds
from symrel.bounds.sides import Half, Side, answer, read_probabilities
from symrel.engine import Same
from symrel.engine.arithmetic import Pmf
from symrel.engine.structure import k_out_of_n_gate
from symrel.errors import ModelError
from symrel.models import consecutive
from symrel.progress import track
from symrel.system import System


class Lattice(Windows):
    """Windows that must fail completely, as blocks."""

    @classmethod
    def of(cls, system: System) -> Lattice | None:
        own = Windows.of(system)
        return None if own is None or own.k < own.cells else cls(*astuple(own))

    def block(self, top: int, left: int) -> list[int]:
        return [(top + i) * self.n + left + j for i in range(self.r) for j in range(self.s)]

    def band(self, numbers: Numbers, top: int, height: int) -> Pmf:
        """T(top, height): no s adjacent columns of these rows have wholly failed."""

        def work() -> Pmf:
            columns = [range(top * self.n + j, (top + height) * self.n, self.n) for j in range(self.n)]
            return runs_intact(numbers, self.s, columns, self.wraps)

        return tuple(numbers.once(("band", height), work))


def _read(method: str, system: System, p: Any, q: Any, is_line: bool = False) -> tuple[Lattice, list[Side]]:
    given = read_probabilities(system, p, q)
    lattice = Lattice.of(system)
    if lattice is None or (is_line and lattice.m > 1):
        builder = "sr.consecutive" if is_line else "sr.consecutive_2d, where a whole block must fail"
        raise ModelError(f"{method} is for a system from {builder}.", advice="For any other, use sr.bounds.table.")
    if method != "chiang_niu":  # which is one power for equal components
        limits.check("components", system._structure.size, "The number of components")
    return lattice, [Side(system._structure, given, int(lattice.is_dual))]


def chiang_niu(system: System, p: PerComponent | None = None, *, q: PerComponent | None = None) -> Bounds:
    """Return R <= the product over disjoint windows of a consecutive system (Chiang and Niu, 1981).

    A G system gets the dual bound, on the other side of R.

    Parameters
    ----------
    system
        A System or a Family from ``sr.consecutive``.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.

    Examples
    --------
    >>> sr.bounds.chiang_niu(sr.consecutive(2, 6), q=sr.q)
    Chiang-Niu: R <= (1 - q**2)**3
    """
    line, sides = _read("chiang_niu", system, p, q, is_line=True)

    def work(numbers: Numbers) -> Pmf:
        if numbers.are_equal:
            return numbers.power(numbers.intact(range(line.s)), line.n // line.s)
        return numbers.series(numbers.intact(line.block(0, left)) for left in range(0, line.n - line.s + 1, line.s))

    return answer("Chiang-Niu", sides, lambda side: Half(upper=side.value_of(work)))


def fu(system: System, p: PerComponent | None = None, *, q: PerComponent | None = None) -> Bounds:
    """Return R <= prod (1 - w_j (1 - q_{j-1}/p_{j-1})) for a consecutive system, w_j being q of window j (Fu, 1986).

    It needs p_i > 0, is never better than Fu-Koutras, and can exceed 1.

    Parameters
    ----------
    system
        A System from ``sr.consecutive``.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.

    Examples
    --------
    >>> sr.bounds.fu(sr.consecutive(2, 6), "1/2")
    Fu: R <= 3/4
    """
    line, sides = _read("fu", system, p, q, is_line=True)

    def factor(numbers: Numbers, left: int) -> Pmf:
        fails, works = numbers.pmfs[left - 1] if left else numbers.ring.certain(True)
        if works == 0:
            name, certain = system._structure.names[left - 1], "works" if line.is_dual else "fails"
            raise ModelError(
                f"Fu's bound divides by zero, since {name!r} {certain} for certain.", advice="Use fu_koutras."
            )
        loss = numbers.all_fail(line.block(0, left))[1] * (1 - fails / works)
        return loss, 1 - loss

    def work(numbers: Numbers) -> Pmf:
        return numbers.series(factor(numbers, left) for left in range(line.n - line.s + 1))

    return answer("Fu", sides, lambda side: Half(upper=side.value_of(work)))


def row_bands(system: System, p: PerComponent | None = None, *, q: PerComponent | None = None) -> Bounds:
    """Return the bounds on a lattice from its bands of r rows, each solved as a consecutive system.

    With T(i, h) the reliability of the h rows from row i, prod T(i, r) <= R <= T(1, r) prod (1 - T(i - 1, 1)
    (1 - T(i, r))) (Yamamoto and Miyakawa, 1995; Koutras, Papadopoulos and Papastavridis, 1997).

    Parameters
    ----------
    system
        A System from ``sr.consecutive_2d``.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.

    Examples
    --------
    >>> sr.bounds.row_bands(sr.consecutive_2d((2, 2), (3, 3)), "1/2")
    row bands: 3249/4096 <= R <= 27189/32768
    """
    lattice, sides = _read("row_bands", system, p, q)

    def work(numbers: Numbers) -> list[Pmf]:
        tops = range(lattice.m - lattice.r + 1)
        bands = [lattice.band(numbers, top, lattice.r) for top in track(tops, "Solving bands")]
        later = (numbers.factor(lattice.band(numbers, top - 1, 1), negated(bands[top])) for top in tops[1:])
        return [numbers.series(bands), numbers.series([bands[0], *later])]

    return answer("row bands", sides, lambda side: side.both_of(work))


def two_cell(system: System, p: PerComponent | None = None, *, q: PerComponent | None = None) -> Bounds:
    """Return Fu-Koutras on a lattice, row by row, where L holds the cell left of a block's top left corner
    and the cell above its top right one. A cylinder is bounded by the flat lattice.

    Parameters
    ----------
    system
        A System from ``sr.consecutive_2d``.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.

    Examples
    --------
    >>> sr.bounds.two_cell(sr.consecutive_2d((2, 2), (3, 3)), "1/2")
    two-cell Fu-Koutras: R <= 908145/1048576
    order of the cuts  {(1, 1), (1, 2), (2, 1), (2, 2)}, ...
    L_j                {}, {(1, 1)}, {(1, 2)}, {(1, 3), (2, 1)}
    """
    lattice, sides = _read("two_cell", system, p, q)
    tops, lefts = lattice.m - lattice.r + 1, lattice.n - lattice.s + 1
    limits.check("listed_sets", tops * lefts, "The number of blocks", "row_bands does not list them.")
    corners = [(top, left) for top in range(tops) for left in range(lefts)]
    cuts = [lattice.block(top, left) for top, left in corners]
    cells = [
        [cut[0] - 1] * (left > 0) + [cut[lattice.s - 1] - lattice.n] * (top > 0)
        for cut, (top, left) in zip(cuts, corners, strict=True)
    ]

    def work(numbers: Numbers) -> Pmf:
        return numbers.series(map(numbers.factor, map(numbers.all_work, cells), map(numbers.all_fail, cuts)))

    def half(side: Side) -> Half:
        return Half(None, side.value_of(work), side.choice(order=side.named(cuts), sets=side.named(cells)))

    return answer("two-cell Fu-Koutras", sides, half)


def salvia_lasher(
    system: System, p: PerComponent | None = None, *, q: PerComponent | None = None, adjacent: bool = False
) -> Bounds:
    """Return R >= P(fewer than r rows of a lattice hold s failures in a row) (Salvia and Lasher, 1990).

    Their upper bound is false, and left out.

    Parameters
    ----------
    system
        A System from ``sr.consecutive_2d``.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    adjacent
        If True, only r adjacent rows count, which gives a better bound.

    Examples
    --------
    >>> lattice = sr.consecutive_2d((2, 2), (3, 3))
    >>> [sr.bounds.salvia_lasher(lattice, "1/2", adjacent=adjacent).lower for adjacent in (False, True)]
    [175/256, 395/512]
    """
    lattice, sides = _read("salvia_lasher", system, p, q)
    r, m = lattice.r, lattice.m
    rule = consecutive(r, m)._structure.logic if adjacent else k_out_of_n_gate(m - r + 1, m)

    def work(numbers: Numbers) -> Pmf:
        if numbers.are_equal:
            return numbers.fold(rule, Same(lattice.band(numbers, 0, 1), m))
        return numbers.fold(rule, [lattice.band(numbers, top, 1) for top in range(m)])

    method = "Salvia-Lasher" + ", adjacent rows" * bool(adjacent)
    return answer(method, sides, lambda side: Half(lower=side.value_of(work)))


def is_square(lattice: Lattice) -> bool:
    return lattice.r == lattice.s >= 2 and lattice.m == lattice.n and not lattice.wraps


def lattice_chen_stein(system: System, p: PerComponent | None = None, *, q: PerComponent | None = None) -> Bounds:
    """Return the closed form of Chen-Stein for k by k blocks on a square lattice.

    With t = S_1 and q the largest failure probability, |R - exp(-t)| <= (1 - exp(-t)) ((2k - 1)**2 q**(k*k) + 4 Q),
    where Q adds q**(k*k - i*j) over i <= k and j < k (Koutras, Papadopoulos and Papastavridis, 1993). It is not clipped
    to [0, 1].

    Parameters
    ----------
    system
        A System from ``sr.consecutive_2d``.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.

    Examples
    --------
    >>> found = sr.bounds.lattice_chen_stein(sr.consecutive_2d((3, 3), (50, 50)), 0.7)
    >>> round(found.lower, 6), round(found.upper, 6)
    (0.950204, 0.961123)
    """
    lattice, sides = _read("lattice_chen_stein", system, p, q)
    if not is_square(lattice):
        raise ModelError(
            "lattice_chen_stein needs k by k blocks, k >= 2, on a flat square lattice.", advice="Use chen_stein."
        )
    k, starts = lattice.r, range(lattice.n - lattice.r + 1)

    def failures(numbers: Numbers) -> Iterator[Any]:
        if numbers.are_equal:
            yield numbers.all_fail(range(k * k))[1] * len(starts) ** 2
        else:
            yield from (numbers.all_fail(lattice.block(top, left))[1] for top in starts for left in starts)

    def work(numbers: Numbers) -> list[Pmf]:
        worst = largest(map(negated, numbers.pmfs[: 1 if numbers.are_equal else None]))[1]
        overlaps = numbers.total(worst ** (k * k - i * j) for i in range(1, k + 1) for j in range(1, k))
        scale = real((2 * k - 1) ** 2 * worst ** (k * k) + 4 * overlaps)
        return around_poisson(real(numbers.total(failures(numbers))), lambda some: some * scale)

    return answer("lattice Chen-Stein", sides, lambda side: side.both_of(work))


def compound_poisson(system: System, p: PerComponent | None = None, *, q: PerComponent | None = None) -> Bounds:
    """Return exp(-L), minus and plus its error bound, for k by k blocks of identical components on an n by n lattice.

    L is the mean number of clumps of failed blocks: each failed block counts 1/i if i - 1 of the blocks one step from
    it have failed too (Barbour, Chryssaphinou and Roos, 1996). It needs 2 <= k < n. The values are not clipped to [0,
    1].

    Parameters
    ----------
    system
        A System from ``sr.consecutive_2d``.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.

    Examples
    --------
    >>> found = sr.bounds.compound_poisson(sr.consecutive_2d((3, 3), (50, 50)), 0.7)
    >>> round(found.lower, 6), round(found.upper, 6)
    (0.957172, 0.958624)
    """
    lattice, sides = _read("compound_poisson", system, p, q)
    if not is_square(lattice) or lattice.n == lattice.r or not sides[0].are_equal:
        raise ModelError(
            "compound_poisson needs identical components, and k by k blocks on a flat n by n lattice with 2 <= k < n.",
            advice="Use chen_stein.",
        )
    k, inner = lattice.r, lattice.n - lattice.r - 1
    blocks_by_neighbours = {2: 4, 3: 4 * inner, 4: inner**2}  # in the corners, on the edges, and inside

    def work(numbers: Numbers) -> list[Pmf]:
        cell, (intact, strip) = numbers.pmfs[0][0], numbers.all_fail(range(k))
        block = strip**k
        clumps = numbers.total(
            blocks * comb(near, failed) * strip**failed * intact ** (near - failed) / (failed + 1)
            for near, blocks in blocks_by_neighbours.items()
            for failed in range(near + 1)
        )
        shared = [a * b for a in range(1, k) for b in range(1, k)] + [k * a for a in range(1, k - 1)]
        overlaps = numbers.total(cell ** (k * k - cells) for cells in shared)
        error = real((inner + 2) ** 2 * block * ((4 * k * k + 12 * k - 3) * block + 4 * overlaps))
        return around_poisson(real(block * clumps), lambda some: error)

    return answer("compound Poisson", sides, lambda side: side.both_of(work))
