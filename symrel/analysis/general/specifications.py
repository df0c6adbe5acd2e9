"""Specifications: sets of words in W and F, written so that their generating function can be read off."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy

from symrel.algebra import Result, Table, Typeset, math, text
from symrel.analysis.general.sizes import read_linear
from symrel.errors import ModelError, shown
from symrel.storage import Stored

_DEEPEST = 40


@dataclass(frozen=True, repr=False)
class Specification(Stored, Result):
    """A set of states, each a word in W (working) and F (failed) that can be read in exactly one way.

    Start from ``letters()``. ``a + b`` is a disjoint union, ``a - b`` removes a subset, ``a * b`` is one word
    after another, and ``a**k`` is k words of a, where k may be linear in symbols. ``from_specification`` makes
    a Family of it.

    >>> W, F = sr.Specification.letters()
    >>> run = F.sequence(fewer_than=sympy.Symbol("k"))
    >>> run * (W * run).sequence()
    Seq<k(F) Seq(W Seq<k(F))
    """

    _operation: str
    _parts: tuple[Specification, ...] = ()
    _size: Any = None

    def __post_init__(self) -> None:
        if self._operation not in ("W", "F", "+", "-", "*", "**", "sequence", "ring"):
            raise ModelError("Build a Specification from W, F = sr.Specification.letters().")
        if self._depth > _DEEPEST:
            raise ModelError(f"A specification may nest {_DEEPEST} operations.", advice="Write W**3 for W * W * W.")
        if self._operation not in ("+", "-") and any(part._has_ring for part in self._parts):
            raise ModelError("A ring is a whole state, so it can only be added to or taken from other words.")

    @staticmethod
    def letters() -> tuple[Specification, Specification]:
        """Return W and F: one working component, and one failed component.

        >>> sr.Specification.letters()
        (W, F)
        """
        return Specification("W"), Specification("F")

    def _joined(self, operation: str, other: object) -> Specification:
        if not isinstance(other, Specification):
            raise ModelError(f"Only specifications can be joined by {operation}, and {shown(other)} is not one.")
        return Specification(operation, (self, other))

    def __add__(self, other: Specification) -> Specification:
        return self._joined("+", other)

    def __sub__(self, other: Specification) -> Specification:
        return self._joined("-", other)

    def __mul__(self, other: Specification) -> Specification:
        return self._joined("*", other)

    def __pow__(self, count: int | sympy.Expr) -> Specification:
        return Specification("**", (self,), read_linear(count, "An exponent", 0))

    def sequence(self, *, fewer_than: int | sympy.Expr | None = None) -> Specification:
        """Return any number of these words in a row, none included, or any number below ``fewer_than``.

        Parameters
        ----------
        fewer_than
            A strict upper limit on the number of words, which may hold symbols; by default none.

        Examples
        --------
        >>> W, F = sr.Specification.letters()
        >>> (W + F).sequence()
        Seq(W + F)
        """
        return Specification("sequence", (self,), None if fewer_than is None else read_linear(fewer_than, "fewer_than"))

    def ring(self, *, at_least: int | sympy.Expr = 1) -> Specification:
        """Return the rings that are made of ``at_least`` so many of these words. Any letter may be component 1.

        Parameters
        ----------
        at_least
            The least number of words in a ring.

        Examples
        --------
        >>> W, F = sr.Specification.letters()
        >>> (W * F.sequence(fewer_than=2)).ring()
        Cyc(W Seq<2(F))
        """
        return Specification("ring", (self,), read_linear(at_least, "at_least"))

    @property
    def _depth(self) -> int:
        if "_levels" not in vars(self):
            vars(self)["_levels"] = 1 + max((part._depth for part in self._parts), default=0)
        return int(vars(self)["_levels"])

    @property
    def _has_ring(self) -> bool:
        return self._operation == "ring" or (self._operation in "+-" and any(part._has_ring for part in self._parts))

    def _nodes(self) -> Iterator[Specification]:
        for part in self._parts:
            yield from part._nodes()
        yield self

    def _swapped(self) -> Specification:
        operation = {"W": "F", "F": "W"}.get(self._operation, self._operation)
        return Specification(operation, tuple(part._swapped() for part in self._parts), self._size)

    def _at(self, values: Mapping[Any, Any]) -> Specification:
        size = None if self._size is None else sympy.S(self._size.xreplace(values))
        return replace(self, _parts=tuple(part._at(values) for part in self._parts), _size=size)

    def _written(self, latex: bool, binding: int = 0) -> str:
        operation, size = self._operation, "" if self._size is None else (math if latex else text)(self._size)
        size = size if latex or self._size is None or self._size.is_Atom else f"({size})"
        if not self._parts:
            return rf"\mathsf{{{operation}}}" if latex else operation
        if operation in ("sequence", "ring"):
            name, relation = ("Seq", "<") if operation == "sequence" else ("Cyc", r"\ge " if latex else ">=")
            bound = relation + size if size and (name, size) != ("Cyc", "1") else ""
            head = rf"\operatorname{{{name}}}" + f"_{{{bound}}}" * bool(bound) if latex else name + bound
            return f"{head}({self._parts[0]._written(latex)})"
        if operation == "**":
            found = self._parts[0]._written(latex, 3) + (f"^{{{size}}}" if latex else f"^{size}")
            return f"({found})" if binding > 2 else found
        own = int(operation == "*")
        sign = (r"\," if latex else " ") if own else f" {operation} "
        found = self._parts[0]._written(latex, own) + sign + self._parts[1]._written(latex, int(operation != "+"))
        return f"({found})" if binding > own else found

    def _table(self) -> Table:
        return Table((), [[Typeset(self._written(False), self._written(True))]])

    def _latex(self, printer: object = None) -> str:
        return self._written(True)
