"""The working of a Fu-Koutras bound, as a student writes it down."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from symrel import limits
from symrel.algebra import PerComponent, Result, Table, Typeset, decimal, marked, name_latex, name_text, natural_key
from symrel.bounds.methods import MOST_CANDIDATES, Covers, Ordering
from symrel.bounds.probabilities import Numbers, largest
from symrel.bounds.results import Names, abridged_sets, value_cell
from symrel.bounds.sets import Members, neighbours_of, residuals_of
from symrel.bounds.sides import Side, sides_of
from symrel.engine.arithmetic import Pmf
from symrel.errors import TooLargeError, require_choice
from symrel.progress import track
from symrel.system import System

_SETS_PER_ROW = 100  # what a row counts towards the limit listed_sets


@dataclass(frozen=True, repr=False)
class WorkingRow(Result):
    """The working for the minimal set number ``j``, when the neighbours with the numbers ``earlier`` precede it.

    Each of ``constraints`` is a set that L must meet. ``solutions`` are the minimal L, and ``products`` their p(L).
    ``vector`` is Y: 1 for an earlier neighbour, -1 for a later one and 0 for any other set. ``factor`` is
    1 - p(L) q(C_j) for the best L. For paths, read K for L, and swap p and q.

    >>> row = sr.bounds.fu_koutras_working(sr.bridge(), "1/2", order="natural")[2]
    >>> row.earlier, row.vector, row.products, row.factor
    ((1, 2), (1, 1, 0, -1), (1/4,), 31/32)
    """

    j: int
    members: Names
    earlier: tuple[int, ...]
    constraints: tuple[Names, ...]
    solutions: tuple[Names, ...]
    products: tuple[Any, ...]
    vector: tuple[int, ...]
    factor: Any


class Working(Result, Sequence[WorkingRow]):
    """The working tables of a Fu-Koutras bound, as a sequence of ``WorkingRow``.

    >>> len(sr.bounds.fu_koutras_working(sr.bridge()))
    24
    """

    def __init__(self, rows: Sequence[WorkingRow], kind: str) -> None:
        self._rows, self._kind = tuple(rows), kind

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: Any) -> Any:
        return self._rows[index]

    def _table(self, digits: int | None = None) -> Table:
        own, cover, product, other = "CLpq" if self._kind == "cuts" else "PKqp"
        lines = []
        for row in self._rows:
            vector = f"({','.join(map(str, row.vector))})"
            columns: list[Sequence[Any]] = [
                [row.j],
                [abridged_sets(row.members)],
                [Typeset(vector, vector)],
                [_constraint(members) for members in row.constraints],
                [abridged_sets(members) for members in row.solutions],
                [_number(value, digits, -1) for value in row.products],
                [_number(row.factor, digits, 1)],
            ]
            depth = max(map(len, columns))
            lines += [[column[line] if line < len(column) else "" for column in columns] for line in range(depth)]
        headings = ["j", f"{own}_j", "Y", "constraints", cover, f"{product}({cover})", "factor"]
        note = marked(
            "$Y$ has an entry for each minimal set: 1 if it overlaps this one and comes earlier, "
            "-1 if it overlaps and comes later.\n"
            f"The factor is $1 - {product}({cover}) {other}({own}_j)$ for the best ${cover}$."
        )
        return Table([word if len(word) > 4 else Typeset(word, word) for word in headings], lines, note)


def _number(value: Any, digits: int | None, rounding: int) -> Any:
    if digits or isinstance(value, float):
        return decimal(value, digits or 10, rounding=rounding)
    return value_cell((1 - value, value), rounding)


def _constraint(members: Names) -> Typeset:
    names = sorted(members, key=natural_key)
    plain = " + ".join(f"x{'_' * (not isinstance(name, int))}{name_text(name)}" for name in names)
    return Typeset(f"{plain} >= 1", " + ".join(f"x_{{{name_latex(name)}}}" for name in names) + r" \ge 1")


def _cases(side: Side, order: Any, numbered: Sequence[int]) -> Iterator[tuple[int, Sequence[int], Sequence[int]]]:
    """The place of a set, its neighbours, and those of them that are earlier."""
    neighbours = neighbours_of(side.listed())
    number = {place: index for index, place in enumerate(numbered)}
    rows = len(neighbours) if order is not None else sum(2 ** min(len(near), 100) for near in neighbours)
    instead = "Pass an order, such as order='natural'." * (order is None)
    limits.check("listed_sets", rows * max(_SETS_PER_ROW, len(neighbours) / 10), "The working of this bound", instead)
    places = numbered if order is None else Ordering(side, "optimal", order).places
    placed: set[int] = set()
    for place in track(places, "Covering"):
        near = sorted(neighbours[place], key=number.__getitem__)
        if order is None:
            yield from ((place, near, some) for size in range(len(near) + 1) for some in combinations(near, size))
        else:
            yield place, near, [other for other in near if other in placed]
        placed.add(place)


def _row(side: Side, numbered: Sequence[int], place: int, near: Sequence[int], earlier: Sequence[int]) -> WorkingRow:
    sets = side.listed()
    own, before = sets[place], [sets[other] for other in earlier]
    solutions = Covers(residuals_of(own, before), side.weights).minimal()
    if solutions is None:
        raise TooLargeError(
            f"The constraints of the {side.word} {side.written(own)} have over {MOST_CANDIDATES} minimal solutions.",
            advice="fu_koutras finds the best one without listing them.",
        )

    def work(numbers: Numbers) -> list[Pmf]:
        products = [numbers.all_work(members) for members in solutions]
        return [numbers.factor(largest(products, side.variable), numbers.all_fail(own)), *products]

    factor, *products = side.evaluate(work)
    constraints: list[Members] = [tuple(member for member in other if member not in own) for other in before]
    vector = tuple(1 if other in earlier else -1 if other in near else 0 for other in numbered)
    return WorkingRow(
        numbered.index(place) + 1,
        side.named([own])[0],
        tuple(number for number, entry in enumerate(vector, 1) if entry == 1),
        side.named(dict.fromkeys(constraints)),
        side.named(solutions),
        tuple(product.below[1] for product in products),
        vector,
        factor.above[1],
    )


def fu_koutras_working(
    system: System,
    p: PerComponent | None = None,
    using: str = "cuts",
    order: Any = None,
    *,
    q: PerComponent | None = None,
    numbering: Any = "natural",
) -> Working:
    """Return, for each cut C_j, the constraints on L_j, their minimal solutions, the product of each, and the factor.

    Parameters
    ----------
    system
        A monotone System.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    using
        "cuts" or "paths".
    order
        As for ``fu_koutras``; the factors then multiply to that bound, or for paths to 1 minus it. Without an order,
        each cut has a row for every set of neighbours that could precede it.
    numbering
        "natural", or a list that says which minimal set is number 1, which is number 2, and so on.

    Examples
    --------
    >>> cuts = [{1, 6}, {3, 7}, {2, 5, 7}, {2, 4, 6}]
    >>> order = [cuts[0], cuts[1], cuts[3], cuts[2]]
    >>> sr.bounds.fu_koutras_working(sr.from_cut_sets(cuts), "0.9", order=order, numbering=cuts)
    j  C_j        Y           constraints   L       p(L)    factor
    -  ---------  ----------  ------------  ------  ------  ------------
    1  {1, 6}     (0,0,0,-1)                {}      1       99/100
    2  {3, 7}     (0,0,-1,0)                {}      1       99/100
    4  {2, 4, 6}  (1,0,-1,0)  x1 >= 1       {1}     9/10    9991/10000
    3  {2, 5, 7}  (0,1,0,1)   x3 >= 1       {3, 4}  81/100  99919/100000
                              x4 + x6 >= 1  {3, 6}  81/100
    Y has an entry for each minimal set: 1 if it overlaps this one and comes earlier, -1 if it overlaps and
    comes later.
    The factor is 1 - p(L) q(C_j) for the best L.
    """
    require_choice("using", using, ("cuts", "paths"))
    (side,) = sides_of(system, p, q, using)
    if isinstance(numbering, str):
        require_choice("numbering (unless it lists the sets)", numbering, ("natural",))
        numbered = list(range(len(side.listed())))
    else:
        numbered = side.read_order(numbering, "the numbering")
    return Working([_row(side, numbered, *case) for case in _cases(side, order, numbered)], using)
