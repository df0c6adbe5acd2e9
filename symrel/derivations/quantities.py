"""Named quantities. Each prints as its name and stands for its value, so a step's equation is an identity."""

from __future__ import annotations

import math
import operator
from collections.abc import Hashable, Iterable, Sequence
from functools import reduce
from typing import Any

import sympy
from sympy.core.symbol import Str

from symrel.algebra import Sentence, Typeset, name_latex, name_text, text
from symrel.algebra import math as typeset


class _Naming:
    """The arguments are (plain name, LaTeX name, value). ``doit``, ``expand`` and ``subs`` put in the value."""

    __slots__ = ()
    args: tuple[Any, ...]

    @property
    def value(self) -> Any:
        return self.args[2]

    @property
    def _label(self) -> tuple[str, str]:
        return self.args[0].name, self.args[1].name

    def doit(self, **hints: Any) -> Any:
        return self.value

    _eval_expand_basic = _eval_simplify = doit

    def _eval_subs(self, old: Any, new: Any) -> Any:
        return self.value.subs(old, new)

    def _eval_evalf(self, precision: int) -> Any:
        return self.value._eval_evalf(precision)

    def _sympystr(self, printer: Any) -> str:
        return self._label[0]

    def _latex(self, printer: Any) -> str:
        return self._label[1]


class Named(_Naming, sympy.Expr):  # type: ignore[misc]
    is_commutative = True


class Literal(Named):
    """A number that prints as itself, and that sympy does not merge with the numbers beside it."""


class Unknown(Named):
    """What linear equations are solved for. It is written after its coefficient."""


class Written(Named):
    """A sum whose terms are written out in advance, as those of a Boolean formula are. Its name has one to a line."""

    @property
    def _label(self) -> tuple[str, str]:
        return " ".join(self.pieces(False)), " ".join(self.pieces(True))

    def pieces(self, latex: bool) -> list[str]:
        return list(self.args[latex].name.split("\n"))


class NamedMatrix(_Naming, sympy.MatrixExpr):  # type: ignore[misc]
    @property
    def shape(self) -> Any:
        return self.value.shape

    def _entry(self, i: int, j: int, **options: Any) -> Any:
        return self.value[i, j]


def named(name: Typeset | str, value: Any) -> Any:
    name = Typeset(name, name) if isinstance(name, str) else name
    kind = NamedMatrix if getattr(value, "is_Matrix", False) else Named
    return kind(Str(name.plain), Str(name.latex), sympy.Integer(value) if isinstance(value, int) else value)


def literal(value: Any) -> Any:
    """A coefficient that keeps its place in a product."""
    if not value.is_number or value in (0, 1):
        return value
    return -literal(-value) if value.is_negative else Literal(Str(text(value)), Str(typeset(value)), value)


def written_sum(terms: Sequence[Typeset], value: Any) -> Any:
    forms = zip(*((term.plain.replace("\n", " "), term.latex) for term in terms), strict=True)
    return Written(*(Str("\n+ ".join(own)) for own in forms), value)


def indexed(letter: str, index: int | str | Typeset) -> Typeset:
    """A name such as R_2, or R_M1 for the index M_1."""
    if isinstance(index, Typeset):
        return Typeset(f"{letter}_{index.plain.replace('_', '')}", f"{letter}_{{{index.latex}}}")
    return Typeset(f"{letter}_{index}", f"{letter}_{{{index}}}")


def maths(plain: str, latex: str | None = None) -> Typeset:
    """A piece of fixed notation for a sentence."""
    return Typeset(plain, plain if latex is None else latex)


def component(name: Hashable) -> Typeset:
    return Typeset(name_text(name), name_latex(name))


def enumeration(items: Iterable[Any]) -> Sentence:
    return Sentence.joined(items, last=" and ")


def unfolded(formula: Any) -> Any:
    """The formula with values in place of names, and its matrices multiplied out."""
    if isinstance(formula, list):
        return sympy.Add(*map(unfolded, formula))
    if isinstance(formula, _Naming):
        return formula.value
    if isinstance(formula, sympy.MatrixBase):
        return formula.applyfunc(unfolded)
    if isinstance(formula, sympy.MatMul):
        return reduce(operator.mul, map(unfolded, formula.args))
    is_compound = formula.is_Add or formula.is_Mul or formula.is_Pow or isinstance(formula, sympy.exp)
    return formula.func(*map(unfolded, formula.args)) if is_compound else formula


def names_in(formula: Any) -> list[Any]:
    """The named quantities that a formula writes, without those inside their values."""
    stack, found = list(formula) if isinstance(formula, list) else [formula], []
    while stack:
        if isinstance(node := stack.pop(), _Naming):
            found.append(node)
        else:
            stack += node.args
    return found


def count_terms(formula: Any, most: float = math.inf) -> int:
    """The summands and the non-zero matrix entries that a formula writes. Counting stops beyond ``most``."""
    stack = list(formula) if isinstance(formula, list) else [formula]
    count = len(stack)
    while stack and count <= most:
        node = stack.pop()
        if isinstance(node, sympy.MatrixBase):
            entries = list(node.values())
            count += len(entries)
            stack += entries
        elif node.is_Add or node.is_Mul or node.is_Pow:
            count += (len(node.args) - 1) * node.is_Add
            stack += node.args
    return count
