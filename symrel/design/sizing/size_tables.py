"""The figures of given sizes, side by side."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice, product
from math import prod
from typing import Any

import sympy

from symrel import limits
from symrel.algebra import Result, Table, Typeset, decimal, marked, math, read_count, text
from symrel.design.inputs import joined
from symrel.design.sizing.questions import Question
from symrel.errors import ModelError
from symrel.progress import track

_STAR = Typeset("*", r"{\star}")
_STEPS_PER_ROW = 5000
_SHOWN_BELOW, _SHOWN_ABOVE = 9, 2


class SizeTable(Result, Sequence[dict[str, Any]]):
    """A sequence of mappings, each with the sizes, ``reliability``, ``open_failure``, ``short_failure``, ``cost``,
    any ``profit``, and ``best``, which says whether this is one of the optimal designs.

    >>> sr.design.size("series", "0.3", "0.5").table(n=3)[0]
    {'n': 3, 'reliability': 109/500, 'open_failure': 657/1000, 'short_failure': 1/8, 'cost': 391/500, 'best': False}
    """

    def __init__(self, question: Question, designs: Sequence[dict[str, int]], best: Sequence[dict[str, Any]]) -> None:
        self._question = question
        self._rows = [
            {
                **design,
                **{name.replace(" ", "_"): question.figure(name, design) for name in question.figures()},
                "best": design in best,
            }
            for design in track(designs, "Evaluating sizes")
        ]

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: Any) -> Any:
        return self._rows[index]

    def _table(self) -> Table:
        question, names = self._question, self._question.shown_figures()

        def cells(row: dict[str, Any]) -> list[Any]:
            values = [row[name.replace(" ", "_")] for name in names]
            *others, last = values if question.is_rule else map(decimal, values)
            last = Typeset(f"{text(last)} *", rf"{math(last)}\;\star") if row["best"] else last
            return [*(row[name] for name in question.free), *others, last]

        has_best, rows = any(row["best"] for row in self._rows), list(map(cells, self._rows))
        return Table(
            [*map(sympy.Symbol, question.free), *names],
            rows,
            marked("{} marks the optimal size.", _STAR) if has_best else "",
        )


def _read_sizes(name: str, given: Any) -> list[int]:
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    most = limits.get("search_steps") // _STEPS_PER_ROW + 1  # one more than the table may have
    sizes = [read_count(value, name) for value in (islice(given, most) if is_several else [given])]
    if not sizes:
        raise ModelError(f"No value of {name} was given.", advice=f"List some, as in {name}=range(1, 6).")
    return sizes


def size_table(question: Question, best: Sequence[dict[str, Any]], given: Mapping[str, Any]) -> SizeTable:
    if fixed := [name for name, sizes in given.items() if sizes is not None and name not in question.free]:
        raise ModelError(f"Only {joined(question.free)} can vary in this table, not {fixed[0]}.")
    columns = []
    for name in question.free:
        if given[name] is not None:
            columns.append(_read_sizes(name, given[name]))
        elif best and not question.is_rule:
            columns.append(list(range(max(1, best[0][name] - _SHOWN_BELOW), best[0][name] + _SHOWN_ABOVE + 1)))
        else:
            raise ModelError(f"There is no best {name} to centre the table on.", advice=f"List the values of {name}.")
    limits.check("search_steps", prod(map(len, columns)) * _STEPS_PER_ROW, "This table", "List fewer sizes.")
    designs = [dict(zip(question.free, sizes, strict=True)) for sizes in product(*columns)]
    if question.layout == "k-out-of-n":
        shapes = map(question.shape, designs)
        designs = [own for own, (k, n) in zip(designs, shapes, strict=True) if not sympy.S(k - n).is_positive]
    if not designs:
        raise ModelError("k is above n for all of these sizes.", advice="List sizes with k <= n.")
    return SizeTable(question, designs, best)
