"""Systems that fail when a pattern occurs on a line, a ring or a lattice."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from math import comb, sqrt
from typing import Any

import sympy

from symrel import limits
from symrel.algebra import has_symbols, read_collection, read_count
from symrel.analysis.general import Consecutive, SeveralRuns, TwoWithin
from symrel.engine import Cells
from symrel.engine.automata import AllOf, Automaton, AutomatonRule, Blocks, Patterns, Runs, Windows, Wrapped
from symrel.engine.structure import Origin, Rule, k_out_of_n_gate, minimal_among
from symrel.errors import ModelError, shown
from symrel.family import Family
from symrel.models.arguments import Pattern, generated, read_flag, read_kind, read_size
from symrel.models.general import standard
from symrel.system import System, combine


def _options(kind: str, **flags: bool) -> tuple[tuple[str, Any], ...]:
    given = [("kind", "G")] * read_kind(kind)
    return (*given, *((name, True) for name, value in flags.items() if read_flag(value, name)))


@dataclass(frozen=True)
class _Window:
    """k failures in a block of ``height`` by ``width``, on ``rows`` rows whose columns may wrap."""

    k: int
    height: int
    width: int
    rows: int
    wraps: bool
    partial: bool = False

    @property
    def automaton(self) -> Automaton:
        if self.k == self.height * self.width and self.rows == 1:
            return Runs(1, self.k, self.wraps)
        line: Automaton = Windows(self.k, self.height, self.width, self.rows, self.partial)
        if self.k == self.height * self.width:
            line = Blocks(self.height, self.width, self.rows)
        return Wrapped(line, self.width) if self.wraps else line

    def rule(self, columns: int) -> Rule:
        if columns <= self.width and self.rows == self.height:
            return k_out_of_n_gate(self.rows * columns - self.k + 1, self.rows * columns)
        cuts = partial(self.cuts, columns)
        if not self.wraps and self.rows > 1:
            across = _Window(self.k, self.width, self.height, columns, False)
            if across._memory() < self._memory():
                return AutomatonRule(across.automaton, self.rows, cuts=cuts)
        return AutomatonRule(self.automaton, columns, transposed=self.rows > 1, cuts=cuts)

    def _memory(self) -> float:
        """Roughly the bits that a sweep along the rows must remember."""
        if self.k == self.height * self.width:
            return (self.rows - self.height + 1) * (self.width - 1).bit_length() / sqrt(self.height)
        return self.rows * (self.width - 1)

    def cuts(self, columns: int) -> Iterable[Sequence[int]] | None:
        lefts = columns if self.wraps and columns > self.width else columns - self.width + 1
        tops = self.rows - self.height + 1
        cells = self.height * self.width
        if min(self.k, cells - self.k) > 40 or lefts * tops * comb(cells, self.k) * self.k > limits.get("set_nodes"):
            return None
        blocks = (
            sorted((top + i) * columns + (left + j) % columns for i in range(self.height) for j in range(self.width))
            for top in range(tops)
            for left in range(lefts)
        )
        return list(dict.fromkeys(members for block in blocks for members in combinations(block, self.k)))


def _count(value: Any, what: str) -> Any:
    return value if has_symbols(value) else read_count(value, what)


def _two_within(r: Any, n: Any, **options: Any) -> Any:
    return k_within(2, r, n, **options)


def consecutive(k: int | sympy.Expr, n: Any, kind: str = "F", circular: bool = False, *, shared: bool = False) -> Any:
    """Return the system that fails if k adjacent parts fail (F), or works if k adjacent ones work (G).

    Parameters
    ----------
    k
        The length of the run. A symbol gives the Family.
    n
        The number of components, or a list of parts (names or Systems). A symbol gives the Family.
    kind
        "F" for the system that is defined by its failures, or "G" for its dual.
    circular
        Whether the parts form a ring, in which the last is next to the first.
    shared
        Whether parts may share generated names, which then stand for the same components.

    References
    ----------
    .. [1] M. T. Chao, J. C. Fu and M. V. Koutras, "Survey of reliability studies of consecutive-k-out-of-n:F and
           related systems", IEEE Transactions on Reliability 44, 120-127, 1995.
    .. [2] W. Kuo and M. J. Zuo, Optimal Reliability Modeling: Principles and Applications, Wiley, 2003.

    Examples
    --------
    >>> sr.consecutive(2, 5, kind="G").reliability()
    p**5 - p**4 - 3*p**3 + 4*p**2
    """
    k, options = _count(k, "k"), _options(kind, circular=circular)

    def pattern() -> Pattern:
        window = _Window(k, 1, k, 1, bool(circular))
        return Pattern("consecutive", (("k", k),), options, window.automaton, window.rule, k, kind == "G")

    return standard(Consecutive, consecutive, {"k": k}, n, options, kind == "G", pattern, shared)


def k_within(
    k: int | sympy.Expr, r: int | sympy.Expr, n: Any, kind: str = "F", circular: bool = False, *, shared: bool = False
) -> Any:
    """Return the system that fails if k of some r adjacent parts fail (F); G is its dual.

    Fewer than r parts count as one window.

    Parameters
    ----------
    k
        The number of failures in one window that fail the system.
    r
        The length of the window. It may hold symbols if k is 2.
    n
        The number of components, or a list of parts (names or Systems). A symbol gives the Family.
    kind
        "F" for the system that is defined by its failures, or "G" for its dual.
    circular
        Whether the parts form a ring, in which the last is next to the first.
    shared
        Whether parts may share generated names, which then stand for the same components.

    Examples
    --------
    >>> sr.k_within(2, 3, 6).reliability()
    p**6 - 6*p**5 + 6*p**4
    """
    k, r, options = _count(k, "k"), _count(r, "r"), _options(kind, circular=circular)
    if has_symbols(k) and k == r:
        return consecutive(k, n, kind, circular)
    if has_symbols(k) or (has_symbols(r) and k != 2):
        raise ModelError(
            f"No general formula is known for {k}-within-{r}: only 2-within-r may have a symbol for its window.",
            advice="Give numbers for k and r; n may stay a symbol. For k = 1, use series(n=n).",
        )
    if not has_symbols(r) and r < k:
        raise ModelError(f"A window of r = {r} parts cannot hold k = {k} of them.", advice="Choose k <= r.")

    def pattern() -> Pattern:
        window = _Window(k, 1, r, 1, bool(circular), partial=True)
        return Pattern("k_within", (("k", k), ("r", r)), options, window.automaton, window.rule, k, kind == "G")

    if k != 2:
        return pattern().build(n, shared)
    return standard(TwoWithin, _two_within, {"r": r}, n, options, kind == "G", pattern, shared, ("k_within", 2))


def m_consecutive(
    m: int | sympy.Expr, k: int | sympy.Expr, n: Any, kind: str = "F", circular: bool = False, *, shared: bool = False
) -> Any:
    """Return the system that fails on m non-overlapping runs of k failed parts (F); G is its dual.

    Parameters
    ----------
    m, k
        The number of runs, and the length of each. Symbols give the Family.
    n
        The number of components, or a list of parts (names or Systems). A symbol gives the Family.
    kind
        "F" for the system that is defined by its failures, or "G" for its dual.
    circular
        Whether the parts form a ring, in which the last is next to the first.
    shared
        Whether parts may share generated names, which then stand for the same components.

    Examples
    --------
    >>> sr.m_consecutive(2, 2, 6).signature()
    (0, 0, 0, 2/5, 3/5, 0)
    """
    m, k, options = _count(m, "m"), _count(k, "k"), _options(kind, circular=circular)

    def pattern() -> Pattern:
        automaton, arguments = Runs(m, k, bool(circular)), (("m", m), ("k", k))
        rule = partial(AutomatonRule, automaton)
        return Pattern("m_consecutive", arguments, options, automaton, rule, m * k, kind == "G")

    return standard(SeveralRuns, m_consecutive, {"m": m, "k": k}, n, options, kind == "G", pattern, shared)


def _pair(value: Any, what: str) -> Sequence[Any]:
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise ModelError(f"{what} must be a pair (rows, columns), not {shown(value)}.")
    return value


def _lattice_member(window: _Window, dual: bool, columns: int) -> System:
    block, size = (window.height, window.width), (window.rows, columns)
    arguments = {"block": block, "size": size, "k": window.k, "kind": "FG"[dual], "cylindrical": window.wraps}
    rule = window.rule(columns) if columns >= window.width else None
    found = not dual if rule is None else rule.dual() if dual else rule
    return generated(found, Cells(*size), Origin("consecutive_2d", arguments))


def consecutive_2d(
    block: Any,
    size: Any,
    k: int | None = None,
    kind: str = "F",
    cylindrical: bool = False,
    *,
    parts: Any = None,
    shared: bool = False,
) -> Any:
    """Return the (m, n) lattice that fails if k cells of some (r, s) block fail, by default all of them.

    Cells are named (i, j) from 1.

    Parameters
    ----------
    block
        The pair (r, s): the rows and the columns of a block.
    size
        The pair (m, n): the rows and the columns of the lattice. A Symbol for n gives the Family.
    k
        How many cells of a block must fail; by default all.
    kind
        "F" for the system that is defined by its failures, or "G" for its dual.
    cylindrical
        Whether the last column is next to the first.
    parts
        Other names or Systems for the cells, row by row.
    shared
        Whether parts may share generated names, which then stand for the same components.

    Examples
    --------
    >>> sr.consecutive_2d((2, 2), (3, 3)).reliability("1/2")
    417/512
    """
    if any(map(has_symbols, [*_pair(block, "The block"), _pair(size, "The size")[0], k])):
        raise ModelError(
            "No general formula is known for a lattice with a symbol for its block, its rows or k.",
            advice="Give numbers for those; the number of columns may stay a symbol.",
        )
    height, width = (read_count(side, "Each side of the block") for side in _pair(block, "The block"))
    rows, columns = _pair(size, "The size")
    rows, options = read_size(rows, "The number of rows"), _options(kind, cylindrical=cylindrical)
    k = height * width if k is None else read_count(k, "k")
    if k > height * width:
        raise ModelError(f"A block of {height} x {width} cells cannot hold k = {k} of them.")
    is_family = isinstance(columns, sympy.Symbol) and parts is None
    if height > rows or (not is_family and width > (columns := read_size(columns, "The number of columns"))):
        raise ModelError(f"A block of {height} x {width} does not fit into a lattice of {rows} x {columns}.")
    window = _Window(k, height, width, rows, bool(cylindrical))
    member = partial(_lattice_member, window, kind == "G")
    if is_family:
        extra = "".join(f", {name}={value!r}" for name, value in (("k", k),) * (k < height * width) + options)
        label = f"consecutive_2d(({height}, {width}), ({rows}, {columns}){extra})"
        return Family(label, columns, window.automaton, member, kind == "G")
    read_size(rows * columns, "The number of cells")
    if parts is None:
        return member(columns)
    cells = read_collection(parts, "parts")
    if len(cells) == rows and all(isinstance(row, list) for row in cells):
        cells = [cell for row in cells for cell in row]
    if len(cells) != rows * columns:
        raise ModelError(f"The lattice has {rows * columns} cells, but {len(cells)} parts were given.")
    return combine(member(columns)._structure.logic.circuit.gates[0].rule, cells, shared)


def _pattern_cuts(words: Sequence[str], circular: bool, size: int) -> Iterable[Sequence[int]] | None:
    if size * sum(map(len, words)) > limits.get("set_nodes"):
        return None
    return minimal_among(
        [(start + i) % size for i, letter in enumerate(word) if letter == "F"]
        for word in words
        if len(word) <= size
        for start in range(size if circular else size - len(word) + 1)
    )


def _pattern_rule(automaton: Automaton, words: Sequence[str], circular: bool, size: int) -> Rule:
    monotone = not any("W" in word for word in words)
    cuts = partial(_pattern_cuts, words, circular, size) if monotone else None
    return AutomatonRule(automaton, size, monotone=monotone, all_relevant=False, cuts=cuts)


def from_patterns(
    patterns: Iterable[str], n: Any, circular: bool = False, *, kind: str = "F", shared: bool = False
) -> Any:
    """Return the system that fails if one of the patterns occurs: F is failed, W working, and . either.

    A pattern occurs only where it fits wholly.

    Parameters
    ----------
    patterns
        A list of words, such as ["FF", "F.F"].
    n
        The number of components, or a list of parts (names or Systems). A symbol gives the Family.
    circular
        Whether the parts form a ring, in which the last is next to the first.
    kind
        "F" for the system that is defined by its failures, or "G" for its dual.
    shared
        Whether parts may share generated names, which then stand for the same components.

    Examples
    --------
    >>> sr.from_patterns(["FF", "F.F"], 6).equivalent(sr.k_within(2, 3, 6))
    True
    """
    words = read_collection(patterns, "The patterns")
    if not words:
        raise ModelError("Give at least one pattern, such as 'FF'.")
    for word in words:
        if not isinstance(word, str) or not word or set(word) - set("FW."):
            raise ModelError(f"A pattern is a word of F (failed), W (working) and . (either), not {shown(word)}.")
    options = _options(kind, circular=circular)
    automaton: Automaton = Patterns(tuple(words))
    lengths = sorted(set(map(len, words)))
    if circular:
        rings = [Wrapped(Patterns(tuple(w for w in words if len(w) == length)), length) for length in lengths]
        automaton = AllOf(tuple(rings))
    rule = partial(_pattern_rule, automaton, words, bool(circular))
    return Pattern("from_patterns", (("patterns", words),), options, automaton, rule, lengths[0], kind == "G").build(
        n, shared
    )
