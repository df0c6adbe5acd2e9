"""Values as text, such as ``1 - exp(-rate*t)``, for the text format and Galileo. Nothing in it is ever run."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

import sympy

from symrel import limits
from symrel.algebra import text
from symrel.errors import ModelError, SymrelError, caused_by, shown, suggestion
from symrel.formats import operations
from symrel.formats.deviates import DEVIATES, drawn
from symrel.models import error_at

_TOKEN = re.compile(
    r"(?:\s|#[^\n]*)*+(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+−]?\d+)?(?: ?%)?)|(?P<name>\w+)|(?P<sign>\*\*|.)|$)"
)
_ONE_NUMBER = re.compile(r"[-+]?\d*[.,]?\d+(?:[eE][-+−]?\d+)?\s?%?")
_SIGNS = {"**": "^", "−": "-", "×": "*"}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)


def read_value(
    source: str, start: int, end: int, names: Mapping[str, Any], file: str | None, deviates: bool = False
) -> Any:
    """The value written in ``source[start:end]``, where ``names`` are the parameters. It may hold ``deviates``."""
    reader = ValueReader(source, start, end, names, deviates)
    try:
        if end - start < 1000 and _ONE_NUMBER.fullmatch(written := source[start:end].strip()):
            return operations.number(written)
        value = reader.sum(0)
        reader.expect("")
    except SymrelError as error:
        raise caused_by(error, error_at(str(error), source, reader.blamed, file)) from None
    return value


class ValueReader:
    pattern, signs = _TOKEN, _SIGNS

    def __init__(self, source: str, start: int, end: int, names: Mapping[str, Any], deviates: bool) -> None:
        self.names, self.deviates, self.draws = names, DEVIATES if deviates else {}, 0
        self.tokens: Iterator[re.Match[str]] = self.pattern.finditer(source, start, end)
        self.kind, self.token, self.position = "", "", start
        self.advance()
        self.blamed = self.position

    def advance(self) -> str:
        passed, self.blamed = self.token, self.position
        match = next(self.tokens, None)
        if match and match.lastgroup:
            self.kind, self.position = match.lastgroup, match.start(match.lastgroup)
            self.token = self.signs.get(match[self.kind], match[self.kind])
        else:
            self.kind, self.token, self.position = "", "", self.position + len(passed)
        return passed

    def unexpected(self) -> ModelError:
        self.blamed = self.position
        if not self.token:
            return ModelError("The value ends too early: a number or a closing bracket is missing.")
        return ModelError(
            f"{shown(self.token)} is not expected here.", advice="A value is a number or a formula such as 1/500."
        )

    def expect(self, token: str) -> None:
        if self.token != token:
            raise self.unexpected()
        self.advance()

    def sum(self, depth: int) -> Any:
        terms = [self.product(depth)]
        while self.token in ("+", "-"):
            terms.append(self.product(depth) if self.advance() == "+" else operations.apply("neg", self.product(depth)))
        return operations.apply("add", *terms) if terms[1:] else terms[0]

    def product(self, depth: int) -> Any:
        # One product of all the factors, since sympy multiplies out a product of just two.
        factors = self.signed(depth)
        while sign := self.product_sign():
            divides, more = sign == "/", self.signed(depth)
            factors += [operations.apply("div", sympy.Integer(1), *more)] if divides else more
        return operations.apply("mul", *factors) if factors[1:] else factors[0]

    def product_sign(self) -> str:
        return self.advance() if self.token in ("*", "/") else ""

    def signed(self, depth: int) -> list[Any]:
        limits.check("value_nesting", depth, "The nesting of this value")
        if self.token in ("+", "-"):
            return [sympy.Integer(-1)] * (self.advance() == "-") + self.signed(depth + 1)
        base = self.atom(depth)
        if self.token != "^":
            return [base]
        self.advance()
        return [operations.apply("pow", base, operations.apply("mul", *self.signed(depth + 1)))]

    def atom(self, depth: int) -> Any:
        if self.kind == "number":
            return operations.number(self.advance())
        if self.kind != "name":
            self.expect("(")
            value = self.sum(depth + 1)
            self.expect(")")
            return value
        position, name = self.position, self.advance()
        if self.token != "(":
            if name not in self.names:
                raise ModelError(f"{shown(name)} is not a number or a declared parameter.")
            return self.names[name]
        if name.lower() not in operations.OPERATIONS and name.lower() not in self.deviates:
            advice = suggestion(name, [*operations.OPERATIONS, *self.deviates])
            raise ModelError(f"There is no function called {shown(name)}.", advice=advice)
        self.advance()
        arguments = [] if self.token == ")" else [self.sum(depth + 1)]
        while self.token == ",":
            self.advance()
            arguments.append(self.sum(depth + 1))
        self.expect(")")
        self.blamed = position
        if name.lower() in self.deviates:
            self.draws += 1
            return drawn(name.lower(), self.draws, arguments)
        return operations.apply(name.lower(), *arguments)


def value_text(value: Any, needed: int = _SUM) -> str:
    """The text that ``read_value`` turns back into this value."""
    written, binding = _written(value)
    return written if binding >= needed else f"({written})"


def _written(value: Any) -> tuple[str, int]:
    if value.is_Rational:
        decimal = operations.decimal_text(value)
        return decimal or f"{text(value.p)}/{text(value.q)}", _SUM if value < 0 else _ATOM if decimal else _PRODUCT
    if value.is_Symbol:
        return value.name, _ATOM
    name, arguments = operations.operation_of(value)
    if name == "add":
        first, *rest = map(value_text, arguments)
        return first + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in rest), _SUM
    if name == "mul":
        first, *rest = [value_text(a, _SUM if a.is_Rational else _POWER) for a in arguments]
        above, slash, below = first.partition("/") if arguments[0].is_Rational else (first, "", "")
        written = (above[:-1] if above in ("1", "-1") else f"{above}*") + "*".join(rest) + slash + below
        return written, _SUM if written[0] == "-" else _PRODUCT
    if name == "pow":
        return "^".join(value_text(argument, _ATOM) for argument in arguments), _POWER
    return f"{name}({', '.join(map(value_text, arguments))})", _ATOM
