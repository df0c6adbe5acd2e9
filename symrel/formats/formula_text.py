"""Formulas as people write them by hand or in LaTeX, such as ``2p^2(1 - p)`` or ``p_1p_2``. Nothing is ever run."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import sympy

from symrel import limits
from symrel.errors import ModelError, SymrelError, caused_by, shown
from symrel.formats import operations
from symrel.formats.value_text import ValueReader
from symrel.models import error_at

_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_SPACE = r"(?:\s|\$|\\left|\\right|\\[,;! ])*+"
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+][0-9]+)?"
_BINOMIALS = ("binomial", "binom", "comb", "C")


def read_formula(source: str, start: int, names: Mapping[str, Any], advice: str) -> Any:
    """The arithmetic in ``source[start:]``. ``names`` are the spellings of the variables, and ``advice`` lists them."""
    reader = _FormulaReader(source, start, names, advice)
    try:
        value = reader.sum(0)
        reader.expect("")
    except SymrelError as error:
        raise caused_by(error, error_at(str(error), source, reader.blamed, None)) from None
    return value


class _FormulaReader(ValueReader):
    signs = ValueReader.signs | dict(zip("[{]}–·⋅", "(())-**", strict=True)) | {r"\cdot": "*", r"\times": "*"}

    def __init__(self, source: str, start: int, names: Mapping[str, Any], advice: str) -> None:
        # The longest spelling is taken, so pq is a product; but p12 is never p1 times 2.
        known = "|".join(map(re.escape, sorted((name for name in names if name in source), key=len, reverse=True)))
        self.pattern = re.compile(
            rf"{_SPACE}(?:(?P<raised>[⁰¹²³⁴-⁹]+)|(?P<binomial>(?:{'|'.join(_BINOMIALS)})(?=\(\s*[0-9]+\s*,)|\\binom)"
            rf"|(?P<number>{_NUMBER})|(?P<name>(?:{known or '(?!)'})(?![0-9₀-₉_])|[^\W\d]\w*(?:\{{[^{{}}]*\}})?)"
            rf"|(?P<sign>\*\*|\\cdot|\\times|\\[a-z]+|.)|$)"
        )
        self.advice = advice
        super().__init__(source, start, len(source), names, False)

    def unexpected(self) -> ModelError:
        cause = super().unexpected().cause
        advice = "Write a formula such as 2p^2(1 - p) or p1*p2, with ^ before each exponent."
        return ModelError(cause.replace("The value", "The formula"), advice=advice)

    def product_sign(self) -> str:
        """A number is no silent factor, since (1 - p)2 is more likely a power that lost its sign."""
        return super().product_sign() or "*" * (self.kind in ("name", "binomial") or self.token in ("(", r"\frac"))

    def atom(self, depth: int) -> Any:
        if self.kind == "binomial":
            value = self._binomial(depth)
        elif self.token == r"\frac":
            self.advance()
            value = operations.apply("div", self._bracket(depth), self._bracket(depth))
        elif self.kind != "name":
            value = super().atom(depth)
        elif (name := self.advance()) in self.names:
            value = self.names[name]
        else:
            raise ModelError(f"{shown(name)} is not a variable of this system.", advice=self.advice)
        if self.kind == "raised":
            return operations.apply("pow", value, operations.number(self.advance().translate(_RAISED)))
        return value

    def _bracket(self, depth: int) -> Any:
        self.expect("(")
        value = self.sum(depth + 1)
        self.expect(")")
        return value

    def _binomial(self, depth: int) -> Any:
        if self.advance() == r"\binom":
            n, k = self._bracket(depth), self._bracket(depth)
        else:
            self.expect("(")
            n = self.sum(depth + 1)
            self.expect(",")
            k = self.sum(depth + 1)
            self.expect(")")
        if not (n.is_Integer and k.is_Integer and n >= 0):
            raise ModelError("A binomial coefficient takes two whole numbers.", advice="Write it as C(5, 2).")
        limits.check("digits", int(n), "A binomial coefficient")
        return sympy.binomial(n, k)
