"""Formulas as text and LaTeX: ascending powers, any depth of nesting, integers of any length."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

import mpmath
import numpy as np
import sympy
from sympy.printing.latex import LatexPrinter, greek_letters_set
from sympy.printing.str import StrPrinter

from symrel.algebra.decimals import held_digits, integer_text, number_latex, number_text
from symrel.algebra.escaping import name_in_math, words_in_math
from symrel.algebra.names import Symbol, natural_key
from symrel.engine.arithmetic import holding_precision

_SUM, _PRODUCT, _POWER, ATOM = range(4)
_LAST = (4,)
_CONNECTIVES = {sympy.And: (" & ", r" \wedge "), sympy.Or: (" | ", r" \vee ")}
_SIZES = frozenset("ijkmnr")
_PART_NAME = re.compile(r"D|[DR]_[0-9]+")  # a named root or module follows the symbols: p - D, p_1*R_2
_PLAIN_SYMBOL = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*(_\{[A-Za-z0-9,:()+-]+\})?'*")


@lru_cache(maxsize=4096, typed=True)
def _symbol_latex(symbol: Any) -> str:
    """sympy passes a symbol's name to TeX unescaped, so only harmless names are left to it."""
    bare = re.sub(r"\\([A-Za-z]+)", lambda word: word[1 if word[1].lower() in greek_letters_set else 0], symbol.name)
    harmless = isinstance(symbol, Symbol) or _PLAIN_SYMBOL.fullmatch(bare)
    return str(sympy.latex(symbol)) if harmless else name_in_math(symbol.name)


def _is_flat_sum(node: Any) -> bool:
    """A short sum of monomials, whose signs are cheap to turn."""
    factors = (factor for term in node.args for factor in sympy.Mul.make_args(term))
    return bool(node.is_Add and len(node.args) < 10 and all(f.as_base_exp()[0].is_Atom for f in factors))


def _is_index(node: Any, depth: int = 3) -> bool:
    """Whether it is like n - i*k + 1, in sizes and indices, which is written with its constant last."""
    if node.is_Symbol:
        return bool(node.name in _SIZES or node.is_integer)
    if not ((node.is_Add or node.is_Mul) and depth and len(node.args) < 10):
        return bool(node.is_Rational)
    return all(_is_index(argument, depth - 1) for argument in node.args)


def is_scaled_power(node: Any) -> bool:
    """Whether it is like (t/1000)**(5/2), a power with a number kept in its base."""
    return bool(node.is_Pow and node.base.is_Mul and node.base.args[0].is_Number and node.base.args[0].is_positive)


def _is_all_negative(node: Any) -> bool:
    return _is_flat_sum(node) and all(term.as_coeff_Mul()[0] < 0 for term in node.args)


def _is_upside_down(node: Any) -> bool:
    """Whether it is like p - 1 or -1 + a + b, which people write from the other side."""
    if not (node.is_Add and node.args[0].is_Number and node.args[0] < 0):
        return False
    return len(node.args) == 2 or _is_flat_sum(node)


def _over_one_denominator(printer: Any, rounded: Any) -> str:
    """The argument of a floor, as (n - 3)/4, which sympy holds as n/4 - 3/4."""
    (argument,) = rounded.args
    number, rest = argument.primitive() if argument.is_Add else (sympy.S.One, argument)
    if number.q == 1:
        return str(printer._print(argument))
    top = printer._print(rest * number.p)
    return rf"\frac{{{top}}}{{{number.q}}}" if isinstance(printer, LatexPrinter) else f"({top})/{number.q}"


class _SympyText(StrPrinter):  # type: ignore[misc]
    """sympy's printer, for integers of any length."""

    def _print_Rational(self, number: Any) -> str:
        return Printer(latex=False)(number)

    _print_Integer = _print_Rational

    def _print_Add(self, node: Any, order: Any = None) -> str:
        return Printer(latex=False)(node) if _is_index(node) else str(super()._print_Add(node, order))

    def _print_floor(self, node: Any) -> str:
        return f"floor({_over_one_denominator(self, node)})"

    def _print_Mul(self, node: Any) -> str:
        return Printer(latex=False)(node) if any(map(_is_all_negative, node.args)) else str(super()._print_Mul(node))


class _SympyLatex(LatexPrinter):  # type: ignore[misc]
    """sympy's printer, which hands the numbers, symbols and sums inside a function back to ours."""

    def _print_Add(self, node: Any, order: Any = None) -> str:
        return Printer(latex=True)(node)

    _print_Rational = _print_Add

    def _print_Mul(self, node: Any) -> str:
        return (
            Printer(latex=True)(node) if any(factor.is_Add for factor in node.args) else str(super()._print_Mul(node))
        )

    def _print_Symbol(self, symbol: Any, style: str = "plain") -> str:
        return _symbol_latex(symbol) if symbol.is_Symbol else str(super()._print_Symbol(symbol, style))

    def _print_floor(self, node: Any, exp: str | None = None) -> str:
        return rf"\left\lfloor{{{_over_one_denominator(self, node)}}}\right\rfloor" + (f"^{{{exp}}}" if exp else "")

    def _print_harmonic(self, node: Any, exp: str | None = None) -> str:
        size, *order = map(self._print, node.args)
        written = f"H_{{{size}}}" + "".join(f"^{{({own})}}" for own in order)
        return written if exp is None else rf"\left({written}\right)^{{{exp}}}"

    def _print_ComplexRootOf(self, root: Any) -> str:
        return rf"\operatorname{{root}}_{{{root.index + 1}}}\left({self._print(root.expr)}\right)"


@dataclass(slots=True)
class Printed:
    """A printed subexpression. ``body`` has no leading minus; ``key`` orders terms and factors."""

    body: str
    binding: int
    degree: float
    key: Any
    negative: bool = False
    divisor: Printed | None = None  # if this is 1 over something
    leading: float = 0  # in a product of powers of two symbols, the first one's exponent

    def whole(self) -> str:
        return "-" * self.negative + self.body


class Printer:
    """Prints sums, products, whole powers and Boolean connectives itself, and leaves the rest to sympy."""

    def __init__(self, latex: bool) -> None:
        self.latex = latex

    def __call__(self, expression: sympy.Expr) -> str:
        return self._printed(expression).whole()

    def terms(self, expression: sympy.Expr) -> list[str]:
        """The terms of a sum in order, each after the first with its sign in front."""
        return self._signed([self._printed(term) for term in sympy.Add.make_args(expression)])

    def in_order(self, terms: Sequence[Any]) -> list[str]:
        """As ``terms``, for terms that keep the order given."""
        return self._joined([self._printed(term) for term in terms])

    def _printed(self, expression: sympy.Expr) -> Printed:
        results: list[Printed] = []
        stack = [(expression, False)]
        while stack:
            node, ready = stack.pop()
            combine = self._combiner(node)
            if combine is None:
                results.append(self._leaf(node))
            elif ready:
                count = len(node._args)
                results[-count:] = [combine(node, results[-count:])]
            else:
                stack += [(node, True), *((argument, False) for argument in reversed(node._args))]
        return results[0]

    def _combiner(self, node: Any) -> Callable[[Any, list[Printed]], Printed] | None:
        if node.is_Matrix:
            is_power = isinstance(node, sympy.MatPow) and node.exp.is_Integer and node.exp > 0
            return self._matrix_product if node.is_Mul else self._power if is_power else None
        if node.is_Add:
            return self._sum
        if node.is_Mul:
            return self._product
        if node.is_Pow and node.exp.is_Integer and not node.base.is_Function:
            return self._power
        return self._connective if type(node) in _CONNECTIVES else None

    def _leaf(self, node: Any) -> Printed:
        if node.is_Rational:
            top, bottom = integer_text(abs(node.p)), integer_text(node.q)
            body = top if node.q == 1 else rf"\frac{{{top}}}{{{bottom}}}" if self.latex else f"{top}/{bottom}"
            return Printed(body, ATOM if node.q == 1 else _PRODUCT, 0, ((),), node.p < 0)
        if label := getattr(node, "_label", None):  # a quantity that a derivation has named
            last = "~" * ("(" in label[0])  # a function such as G(z) follows its factors
            return Printed(label[self.latex], ATOM, 1, (natural_key(last + label[0].casefold()),))
        if isinstance(node, sympy.MatrixBase):
            return Printed(self._matrix(node), ATOM, 1, ((),))
        if node.is_Pow and node.exp.is_Rational and node.exp < 0:
            divisor = self._leaf(sympy.Pow(node.base, -node.exp, evaluate=False) if node.base.is_Mul else 1 / node)
            return Printed(self._quotient([], [divisor]), _PRODUCT, 0.5, divisor.key, divisor=divisor)
        if node.is_Symbol:
            last = "~" * bool(_PART_NAME.fullmatch(node.name))
            return Printed(_symbol_latex(node) if self.latex else node.name, ATOM, 1, (natural_key(last + node.name),))
        if body := self._as_written(node):
            return Printed(body, _POWER, 1.5, ((3, body),))
        negative = isinstance(node, sympy.Expr) and (node.is_Mul or node.is_Number) and node.could_extract_minus_sign()
        body = holding_precision((_SympyLatex if self.latex else _SympyText)().doprint)(-node if negative else node)
        binding = ATOM if node.is_Atom else _POWER if isinstance(node, sympy.Expr | sympy.Not) else _SUM
        return Printed(body, binding, 0 if node.is_Number else 1.5, ((3, body),), bool(negative))

    def _as_written(self, node: Any) -> str:
        """Roots and powers of sums and products, and exponentials of scaled powers, which sympy would rearrange."""
        if isinstance(node, sympy.exp) and any(
            is_scaled_power(part) or (part.is_Symbol and _PART_NAME.fullmatch(part.name))
            for part in sympy.preorder_traversal(node.exp)
        ):
            return f"e^{{{self(node.exp)}}}" if self.latex else f"exp({self(node.exp)})"
        if not (node.is_Pow and (node.base.is_Add or node.base.is_Mul) and not node.base.is_number):
            return ""
        inner = self._base(node.base, self._printed(node.base))
        if node.exp is sympy.S.Half:
            return rf"\sqrt{{{inner.whole()}}}" if self.latex else f"sqrt({inner.whole()})"
        base = self._bracketed(inner, ATOM)
        if self.latex:
            return f"{base}^{{{_SympyText().doprint(node.exp) if node.exp.is_Rational else self(node.exp)}}}"
        exponent = _SympyText().doprint(node.exp)
        return f"{base}**{exponent}" if node.exp.is_Symbol else f"{base}**({exponent})"

    def _base(self, node: Any, printed: Printed) -> Printed:
        """Under a power, t/1000 and (p + D)/2 are typeset as fractions."""
        if not (self.latex and node.is_Mul and node.args[0].is_Rational and node.args[0].p == 1):
            return printed
        number, *rest = node.args
        if any(factor.is_Pow and factor.exp.is_negative for factor in rest):
            return printed
        return replace(printed, body=rf"\frac{{{self(sympy.Mul._from_args(tuple(rest)))}}}{{{integer_text(number.q)}}}")

    def _matrix(self, matrix: Any) -> str:
        rows = [list(map(self, row)) for row in matrix.tolist()]
        if not self.latex:
            return "Matrix([" + ", ".join(f"[{', '.join(row)}]" for row in rows) + "])"
        if len(rows) == 1:
            return r"\left(" + r",\ ".join(rows[0]) + r"\right)"
        body = r" \\ ".join(" & ".join(row) for row in rows)
        return rf"\left(\begin{{array}}{{{'c' * matrix.cols}}} {body} \end{{array}}\right)"

    def _matrix_product(self, node: Any, factors: list[Printed]) -> Printed:
        return Printed((" " if self.latex else "*").join(factor.whole() for factor in factors), _PRODUCT, 1, ((),))

    def _bracketed(self, part: Printed, needed: int) -> str:
        if part.binding >= needed and not part.negative:
            return part.body
        return rf"\left({part.whole()}\right)" if self.latex else f"({part.whole()})"

    def _signed(self, terms: list[Printed]) -> list[str]:
        return self._joined(sorted(terms, key=lambda term: (term.degree, term.key, -term.leading)))

    def _joined(self, terms: list[Printed]) -> list[str]:
        first, *rest = terms
        is_monomial = first.degree % 1 == 0 and "(" not in first.body  # these keep their ascending order
        if (
            rest
            and first.negative
            and not rest[0].negative
            and (not is_monomial or (len(rest), first.degree) == (1, 0))
        ):
            first, rest = rest[0], [*rest[1:], first]  # 2*p - 1
        return [first.whole(), *(("- " if term.negative else "+ ") + term.body for term in rest)]

    def _sum(self, node: Any, terms: list[Printed]) -> Printed:
        key = min((term.key for term in terms if term.degree), default=terms[0].key)
        if _is_index(node):
            written = self._joined(sorted(terms, key=lambda term: (not term.degree, term.negative, term.key)))
            written = self._signed(terms) if written[0].startswith("-") else written
        else:
            written = self._signed(terms)
        return Printed(" ".join(written), _SUM, max(term.degree for term in terms), key[:1])

    def _product(self, node: Any, factors: list[Printed]) -> Printed:
        number = factors.pop(0) if node.args[0].is_Number else None
        others = node.args[1:] if number else node.args
        for position, factor in enumerate(others):
            if _is_all_negative(factor) and (not number or node.args[0].is_Rational):  # t*(-a - b) is -t*(a + b)
                number = number or self._leaf(sympy.S.One)
                factors[position], number.negative = self._printed(-factor), not number.negative
        if number and number.negative:  # -p*(p - 1) is written p*(1 - p)
            for position, factor in enumerate(others):
                if _is_upside_down(factor) and not _is_all_negative(factor):
                    factors[position], number.negative = self._printed(-factor), False
                    break
        factors.sort(key=lambda factor: (factor.binding == _SUM and 1 + (factor.degree > 1), factor.key))
        above = [factor for factor in factors if factor.divisor is None]
        below = [factor.divisor for factor in factors if factor.divisor is not None]
        if number and node.args[0].is_Rational and (below or not self.latex):
            top, bottom = (self._leaf(sympy.Integer(side)) for side in (abs(node.args[0].p), node.args[0].q))
            above, below = [top, *above], [bottom, *below]
        elif number:
            above.insert(0, Printed(number.body, number.binding, 0, number.key))
        body = self._quotient(*([part for part in side if part.body != "1"] for side in (above, below)))
        key = tuple(factor.key[0] for factor in factors[:12])
        if factors[0].binding == _SUM:  # p*a comes before (1 - p)*b
            key = key[0], _LAST
        is_of_two = len(others) == 2 and all((own.base if own.is_Pow else own).is_Symbol for own in others)
        leading = factors[0].degree if is_of_two else 0  # a**3 + a**2*b + a*b**2 + b**3
        negative = bool(number and number.negative)
        return Printed(body, _PRODUCT, sum(f.degree for f in factors), key, negative, leading=leading)

    def _quotient(self, above: list[Printed], below: list[Printed]) -> str:
        def product(factors: list[Printed]) -> str:
            if self.latex and below and len(factors) == 1:
                return factors[0].whole()
            first, *rest = [self._bracketed(factor, _PRODUCT) for factor in factors] or ["1"]
            signs = ("*" if not self.latex else r" \cdot " if body[0].isdigit() else " " for body in rest)
            return first + "".join(sign + body for sign, body in zip(signs, rest, strict=True))

        if not below:
            return product(above)
        if self.latex:
            return rf"\frac{{{product(above)}}}{{{product(below)}}}"
        bottom = self._bracketed(below[0], _POWER) if len(below) == 1 else f"({product(below)})"
        return f"{product(above)}/{bottom}"

    def _power(self, node: Any, parts: list[Printed]) -> Printed:
        power, exponent = self._base(node.base, parts[0]), parts[1].body
        base = node.base
        if node.exp.is_even and _is_flat_sum(base) and _is_upside_down(base) and base.args[0] == -1:  # (1 - q)**2
            power = self._printed(-base)
        if exponent != "1":
            inner = self._bracketed(power, ATOM)
            body = f"{inner}^{{{exponent}}}" if self.latex else f"{inner}**{exponent}"
            power = Printed(body, _POWER, power.degree * min(abs(int(node.exp)), 10**18), power.key)
        if node.exp > 0:
            return power
        return Printed(self._quotient([], [power]), _PRODUCT, 0.5, power.key, divisor=power)

    def _connective(self, node: Any, parts: list[Printed]) -> Printed:
        parts.sort(key=lambda part: part.key)
        body = _CONNECTIVES[type(node)][self.latex].join(self._bracketed(part, _PRODUCT) for part in parts)
        return Printed(body, _SUM, 1, parts[0].key)


def text(value: Any) -> str:
    """Return a formula, a number or a result as plain text, in ascending powers.

    Unlike ``str``, it copes with integers of any length and with any depth of nesting.

    Parameters
    ----------
    value
        What to write.

    Examples
    --------
    >>> import symrel as sr
    >>> sr.text(sr.bridge().reliability())
    '2*p**2 + 2*p**3 - 5*p**4 + 2*p**5'
    """
    return _render(value, latex=False)


def math(value: Any) -> str:
    """Return a formula, a number or a result as LaTeX for math mode, on one line."""
    return _render(value, latex=True)


def _render(value: Any, latex: bool) -> str:
    if isinstance(value, sympy.Poly):
        value = value.as_expr()
    if isinstance(value, sympy.MatrixBase):
        value = sympy.ImmutableMatrix(value)
    if latex and isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, int | Fraction) and not isinstance(value, bool):
        value = sympy.Rational(value.numerator, value.denominator)
    if isinstance(value, sympy.Equality):
        return f"{_render(value.lhs, latex)} = {_render(value.rhs, latex)}"
    if isinstance(value, sympy.Basic):
        return Printer(latex)(value)
    if isinstance(value, float | mpmath.mpf):
        digits = number_text(value, held_digits(value), complement=0)
        return number_latex(digits) if latex else digits
    if hasattr(value, "_latex"):
        return str(value._latex(None) if latex else value)
    if latex and isinstance(value, Mapping):
        pairs = (rf"{math(key)}\colon {math(item)}" for key, item in value.items())
        return r"\left\{" + r",\ ".join(pairs) + r"\right\}"
    if isinstance(value, list | tuple | set | frozenset):
        is_set = isinstance(value, set | frozenset)
        inside = ", ".join(_render(item, latex) for item in (sorted(value, key=natural_key) if is_set else value))
        opening, closing = "{}" if is_set else "()" if isinstance(value, tuple) else "[]"
        escape = "\\" * is_set
        return rf"\left{escape}{opening}{inside}\right{escape}{closing}" if latex else opening + inside + closing
    return words_in_math(str(value)) if latex else str(value)


def factored(polynomial: Any) -> Any:
    """A Poly as a product in which each factor starts with a positive term: 1 - p rather than p - 1."""
    content, pairs = polynomial.factor_list()
    signed = []
    for factor, power in pairs:
        sign = -1 if min(factor.terms(), key=lambda term: sum(term[0]))[1].could_extract_minus_sign() else 1
        content *= sign**power
        signed.append((factor * sign, power))
    factors = []
    for factor, power in signed:
        if content.is_negative and power % 2 and len(factor.terms()) == 2 and sympy.Add(*factor.coeffs()).is_negative:
            content, factor = -content, -factor  # 2*p - 1 takes the minus, since it has no one sign on (0, 1)
        factors.append(factor.as_expr() ** power)
    if content == 1 or not factors:
        return content * sympy.Mul(*factors)
    return sympy.Mul(content, *factors, evaluate=False)  # or a lone sum would be multiplied out
