"""How the sides of a step are printed: in decimals where the data are decimals, and with the numbers put in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy

from symrel.algebra import ATOM, Printed, Printer, Typeset, exact, math, natural_key, number_latex, number_text, text
from symrel.derivations.quantities import Literal, Named, Unknown, Written

_DIGITS = 10
_LONGEST_EXACT_NUMBER = 40
_SMALL_DENOMINATOR = 12
_NEEDS_BRACKETS = 0  # the binding of a sum


@dataclass(frozen=True)
class Substituted:
    """A side that repeats a formula with the values in place of their names."""

    formula: Any


def leading_digits(number: Any) -> tuple[str, bool]:
    """A number as a decimal that can stand in a product, and whether any digits were dropped."""
    digits = number_text(number, _DIGITS)
    if " " in digits:
        return f"({digits})", True
    return digits, not number.is_Rational or len(digits.partition("e")[2]) > 5 or exact(digits) != number


def is_terminating(denominator: int) -> bool:
    return pow(10, denominator.bit_length(), denominator) == 0


class StepPrinter(Printer):
    """May print fractions as decimals and names as their values, and remembers whether it has rounded a number."""

    def __init__(self, latex: bool, in_decimals: bool, substitutes: bool = False) -> None:
        super().__init__(latex)
        self.in_decimals, self.substitutes = in_decimals, substitutes
        self._roundings, self._in_exponent = 0, False

    @property
    def has_rounded(self) -> bool:
        return self._roundings > 0

    def _printed(self, expression: Any) -> Printed:
        is_rounded = is_number(expression) and (self.in_decimals or len(text(expression)) > _LONGEST_EXACT_NUMBER)
        return self._decimal(expression) if is_rounded else super()._printed(expression)

    def terms(self, expression: Any) -> list[str]:
        if isinstance(expression, list):
            return self.in_order(expression or [sympy.S.Zero])
        if isinstance(expression, Written):
            return expression.pieces(self.latex)
        return [self(expression)] if is_number(expression) else super().terms(expression)

    def _decimal(self, number: Any) -> Printed:
        digits, is_rounded = leading_digits(number)
        self._roundings += is_rounded
        size = digits.lstrip("-")
        binding = ATOM - ("e" in size) * (1 + self.latex)  # 2e-6 needs brackets under a power
        return Printed(number_latex(size) if self.latex else size, binding, 0, ((),), digits[0] == "-")

    def _leaf(self, node: Any) -> Printed:
        if isinstance(node, Literal) or (self.substitutes and isinstance(node, Named) and node.value.is_number):
            shown, name = self._printed(node.value), super()._leaf(node)
            is_fraction = "/" in shown.body or r"\frac" in shown.body
            binding = _NEEDS_BRACKETS if is_fraction and self.substitutes else shown.binding
            degree, key = (0, ((0, -1),)) if isinstance(node, Literal) else (name.degree, name.key)
            return replace(shown, binding=binding, degree=degree, key=key, divisor=None)
        if node is sympy.oo and not self.latex:
            return Printed("infinity", ATOM, 0, ((),))
        if isinstance(node, Unknown):
            return replace(super()._leaf(node), key=(natural_key(f"~~{text(node)}"),))
        if isinstance(node, sympy.exp):
            before, self._in_exponent = self._in_exponent, True
            inner, self._in_exponent = self(node.exp), before
            body = f"e^{{{inner}}}" if self.latex else f"exp({inner})"
            return Printed(body, ATOM - 1, 1.5, ((3, natural_key(inner)[1]),))
        if node.is_Float or (node.is_Rational and node.q > 1 and self.in_decimals):
            return self._decimal(node)
        return super()._leaf(node)

    def _product(self, node: Any, factors: list[Printed]) -> Printed:
        """The coefficient in 0.001*t is data and is a decimal. Those in tau/2 and 49/(60*lambda) are not."""
        number, *rest = node.args
        if self._in_exponent or any(isinstance(own, Unknown) for own in node.args):  # as in (lambda + mu)*t
            factors = [
                replace(own, body=self._bracketed(own, ATOM), binding=ATOM, key=((0, 0),)) if part.is_Add else own
                for part, own in zip(node.args, factors, strict=True)
            ]
        if not (self.in_decimals and number.is_Rational and number.q > 1):
            return super()._product(node, factors)
        if node.has(Named) and (number.q <= _SMALL_DENOMINATOR or not is_terminating(number.q)):
            self._roundings -= leading_digits(number)[1]
            return super()._product(node, [Printer._leaf(self, number), *factors[1:]])
        return super()._product(sympy.Mul._from_args((sympy.Float(number), *rest)), factors)

    def _matrix(self, matrix: Any) -> str:
        if self.latex:
            return super()._matrix(matrix)
        rows = [", ".join(map(self, row)) for row in matrix.tolist()]
        return f"({rows[0]})" if len(rows) == 1 else f"[{'; '.join(rows)}]"


def with_decimals(formula: Any) -> Typeset:
    """A formula as exp(-0.00876*t) rather than exp(-219*t/25000). A number is rounded to ten digits."""
    return Typeset(*(StepPrinter(latex, True)(formula) for latex in (False, True)))


def chained(sides: Sequence[Any], in_decimals: bool) -> Typeset:
    """Equal sides, for a sentence. A short number such as 1 - exp(-0.01) is given as a formula and then rounded."""
    forms = []
    for latex in (False, True):
        printer, written = StepPrinter(latex, in_decimals), ""
        for side in sides:
            is_formula = isinstance(side, sympy.Expr)
            if (
                is_formula
                and in_decimals
                and is_number(side)
                and side.has(sympy.exp)
                and len(text(side)) <= _LONGEST_EXACT_NUMBER
            ):
                own = StepPrinter(latex, True)
                body = Printer._printed(own, side).whole()
                written += "" if own.has_rounded else f" = {body}"
            body = printer(side) if is_formula else (math if latex else text)(side)
            relation = (r" \approx " if latex else " ~ ") if printer.has_rounded else " = "
            written += relation * bool(written) + body
        forms.append(written)
    return Typeset(*forms)


def is_number(side: Any) -> bool:
    """Whether it is a finite number other than an integer. One leaf is tried first, since sympy would recurse."""
    leaf = side
    while leaf.is_Add or leaf.is_Mul or leaf.is_Pow:
        leaf = leaf.base if leaf.is_Pow else leaf.args[-1]
    is_plain = side.is_Matrix or side.is_Integer or side is sympy.oo
    return bool(not is_plain and leaf.is_number and side.is_number)
