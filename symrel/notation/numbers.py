"""Reading the numbers that users give, and converting between the libraries' number types."""

from __future__ import annotations

import math
import re
import unicodedata
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any

import flint
import mpmath
import numpy as np
import sympy

from symrel import limits
from symrel.errors import ModelError, shown

_GUARD_BITS = 16
_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?", re.ASCII)
_TIMES_TEN = re.compile(r"(?<=\d) ?[x×*·] ?10(?:\^|\*\*)(?=[+-]?\d+$)")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ ,.'’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


def parse_number(text: str, what: str = "The number") -> Fraction:
    """Read ``0.9``, ``0,9``, ``9E-1``, ``9/10`` or ``90%`` exactly. ``1,234`` is refused, since it has two readings."""
    if plain := _DECIMAL.fullmatch(text):
        return _decimal(plain, what)
    body = _in_ascii(text).strip()
    if "," in body and THOUSANDS_OR_DECIMALS.fullmatch(body):
        raise ModelError(
            f"{what}, {body}, is ambiguous: write {body.replace(',', '')} or {body.replace(',', '.')}, as you mean."
        )
    percent = body.endswith("%")
    matches = [_DECIMAL.fullmatch(_with_point(part.strip())) for part in body.removesuffix("%").split("/", 1)]
    if percent and THOUSANDS_OR_DECIMALS.fullmatch(body[:-1].strip()):
        matches = [_DECIMAL.fullmatch(body[:-1].strip().replace(",", "."))]
    parts = [_decimal(match, what) for match in matches if match]
    if len(parts) < len(matches) or parts[1:] == [0]:
        raise ModelError(f"{what} must be a number such as 0.9, 9/10, 9e-1 or 90%, not {shown(text)}.")
    return parts[0] / math.prod(parts[1:]) / (100 if percent else 1)


def _in_ascii(text: str) -> str:
    """Replace the digits, signs and spaces of other scripts and of word processors."""
    if text.isascii():
        return text
    text = re.sub("(?<=10)(?=[⁻⁺⁰¹²³⁴-⁹]+$)", "^", text)
    if re.search("[0-9][⁰¹²³⁴-⁹¼-¾⅐-⅞]", text):  # these would join the digits before them
        return text
    text = unicodedata.normalize("NFKC", text).translate(str.maketrans("−–٫⁄٪", "--./%"))
    return re.sub(r"\d", lambda digit: str(int(digit[0])), text)


def _with_point(text: str) -> str:
    """Drop the marks between thousands, and make a decimal comma a point."""
    if (grouped := _GROUPED.fullmatch(text)) and not THOUSANDS_OR_DECIMALS.fullmatch(text):
        text = text.replace(grouped[1], "")
    elif grouped and grouped[1] == ",":  # as in 1/1,000
        return ""
    return _TIMES_TEN.sub("e", text.replace(",", "."))


def _decimal(match: re.Match[str], what: str) -> Fraction:
    sign, whole, decimals, exponent = match.groups("")
    size = len(whole + decimals) + (abs(int(exponent or 0)) if len(exponent) < 20 else math.inf)
    limits._check("digits", size, f"{what}, written out in full,")
    value = int(flint.fmpz(whole + decimals)) * Fraction(10) ** (int(exponent or 0) - len(decimals))
    return -value if sign == "-" else value


def read_number(value: Any, what: str = "The value") -> Any:
    """Return a Fraction for anything exact; a float, an array of floats, an mpf or a sympy expression as such."""
    if isinstance(value, float | np.floating):
        value = float(value)
        finite = math.isfinite(value)
    elif isinstance(value, sympy.Rational | flint.fmpq):
        return Fraction(int(value.p), int(value.q))
    elif isinstance(value, Integral | Fraction) and not isinstance(value, bool):
        return value if isinstance(value, Fraction) else Fraction(int(value))
    elif isinstance(value, str | Decimal):
        return parse_number(str(value), what)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "fiu":
        value = value.astype(float) if value.ndim else float(value)
        finite = bool(np.isfinite(value).all())
    elif isinstance(value, mpmath.mpf):
        finite = bool(mpmath.isfinite(value))
    elif isinstance(value, sympy.Expr) and not value.is_Matrix:
        finite = value not in (sympy.nan, sympy.oo, -sympy.oo, sympy.zoo)
        finite = finite and (value.is_Symbol or not value.is_number or value.is_real is not False)
    else:
        raise ModelError(f"{what} must be a number or a sympy expression, not {shown(value)}.")
    if not finite:
        raise ModelError(f"{what} must be a finite real number, not {shown(value)}.")
    return value


def read_probability(value: Any, what: str = "The probability") -> Any:
    """As ``read_number``, for a value that must lie in [0, 1]."""
    number = read_number(value, what)
    if isinstance(number, sympy.Expr):
        outside = bool(number.is_negative or (number - 1).is_positive)
    else:
        outside = bool(np.any(number < 0) or np.any(number > 1))
    if outside:
        raise ModelError(f"{what} must lie between 0 and 1, not {shown(value)}.")
    return number


def exact(value: Any, what: str = "The value") -> Fraction:
    """Return a rational number. A float means its shortest decimal, so 0.1 is 1/10."""
    number = read_number(value, what)
    if isinstance(number, Fraction):
        return number
    if isinstance(number, float):
        return Fraction(repr(number))
    if isinstance(number, sympy.Float):
        return parse_number(str(number), what)
    if isinstance(number, mpmath.mpf):
        mantissa, exponent = number.man_exp
        limits._check("digits", abs(exponent) / 4, f"{what}, written out in full,")
        return int(mpmath.sign(number)) * abs(int(mantissa)) * Fraction(2) ** int(exponent)
    raise ModelError(f"{what} must be one rational number here, not {shown(value)}.")


def read_count(value: Any, what: str, least: int = 1) -> int:
    """Return an integer that is at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, Integral | sympy.Integer) or int(value) < least:
        wanted = "a positive integer" if least == 1 else f"an integer, {least} or more"
        raise ModelError(f"{what} must be {wanted}, not {shown(value)}.")
    return int(value)


def read_digits(digits: Any) -> int:
    count = read_count(digits, "digits")
    limits._check("digits", count, "The number of digits")
    return count


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10)) + _GUARD_BITS


def to_fmpq(value: Any) -> Any:
    number = exact(value)
    return flint.fmpq(number.numerator, number.denominator)


def to_sympy(value: Any) -> Any:
    """Return any exact number as a Rational, and a sympy expression as it is."""
    if isinstance(value, flint.fmpq):
        return sympy.Rational.from_coprime_ints(int(value.p), int(value.q))
    if isinstance(value, int | flint.fmpz):
        return sympy.Integer(int(value))
    return value if isinstance(value, sympy.Basic) else to_sympy(to_fmpq(value))


class Precise(mpmath.mpf):  # type: ignore[misc]
    """An mpf that prints all the digits that were asked for, whatever mpmath's precision is."""

    digits = 15

    def __str__(self) -> str:
        return str(mpmath.nstr(self, self.digits))

    def __repr__(self) -> str:
        return f"mpf('{self}')"

    def __reduce__(self) -> tuple[Any, ...]:
        return precise, (tuple(map(int, self._mpf_)), self.digits)


def precise(parts: tuple[int, ...], digits: int) -> Precise:
    number: Precise = object.__new__(Precise)
    number._mpf_, number.digits = (parts[0], mpmath.libmp.MPZ(parts[1]), *parts[2:]), digits
    return number


def to_mpf(ball: Any, bits: int) -> Any:
    """The midpoint of a FLINT ball as an mpf of so many bits, whatever mpmath's precision is."""
    mantissa, exponent = ball.mid().man_exp()
    value = mpmath.libmp.from_man_exp(int(mantissa), int(exponent), bits, "n")
    if bits == mpmath.mp.prec:
        return mpmath.mp.make_mpf(value)
    return precise(value, int((bits - _GUARD_BITS) / math.log2(10)))


def to_ball(value: Any) -> Any:
    """A number as a FLINT ball at the working precision."""
    if isinstance(value, sympy.Expr) and not value.is_Number:
        bits = flint.ctx.prec
        approximate = value.evalf(bits // 3 + 5, maxn=4 * bits + 1000)
        if not approximate.is_Number:
            raise ModelError(f"A number is needed here, and {shown(value)} is not one.")
        middle = to_ball(mpmath.mp.make_mpf(sympy.Float(approximate, precision=bits + 20)._mpf_))
        return middle * flint.arb(1, flint.arb(2) ** -min(bits, getattr(approximate, "_prec", bits)))
    if isinstance(value, mpmath.mpf):
        sign, mantissa, exponent, _ = value._mpf_
        return flint.arb((-int(mantissa) if sign else int(mantissa), int(exponent)))
    return flint.arb(to_fmpq(value))
