"""Reading the numbers that users give, and converting between the libraries' number types."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any, TypeAlias

import flint
import mpmath
import numpy as np
import sympy
from numpy.typing import NDArray

from symrel import limits
from symrel.engine.arithmetic import holding_precision
from symrel.errors import ModelError, shown
from symrel.storage import Stored

# One probability, time or rate, or an array of them. A result has the same kind.
Number: TypeAlias = int | float | Fraction | NDArray[np.float64] | mpmath.mpf | sympy.Expr
Given: TypeAlias = Number | Decimal | str
PerComponent: TypeAlias = Given | Sequence[Given] | Mapping[Any, Given]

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
            f"{what}, {body}, is ambiguous: write {body.replace(',', '')} or {body.replace(',', '.')}, "
            "whichever you mean."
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
    limits.check("digits", size, f"{what}, written out in full,")
    value = int(flint.fmpz(whole + decimals)) * Fraction(10) ** (int(exponent or 0) - len(decimals))
    return -value if sign == "-" else value


@holding_precision
def _is_complex(value: sympy.Expr) -> bool:
    return bool(value.is_number and value.is_real is False)


@holding_precision
def is_outside_unit_interval(value: sympy.Expr) -> bool:
    return bool(value.is_negative or (value - 1).is_positive)


def has_symbols(value: object) -> bool:
    return bool(getattr(value, "free_symbols", None))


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
        finite = finite and (value.is_Symbol or not _is_complex(value))
    else:
        raise ModelError(f"{what} must be a number or a sympy expression, not {shown(value)}.")
    if not finite:
        raise ModelError(f"{what} must be a finite real number, not {shown(value)}.")
    return value


def read_probability(value: Any, what: str = "The probability") -> Any:
    """As ``read_number``, for a value that must lie in [0, 1]."""
    if type(value) is float and 0 <= value <= 1:
        return value
    number = read_number(value, what)
    if isinstance(number, sympy.Expr):
        outside = is_outside_unit_interval(number)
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
        limits.check("digits", abs(exponent) / 4, f"{what}, written out in full,")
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
    limits.check("digits", count, "The number of digits")
    return count


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10)) + _GUARD_BITS


def digits_for(bits: int) -> int:
    return int((bits - _GUARD_BITS) / math.log2(10))


def to_fmpq(value: Any) -> flint.fmpq:
    if type(value) is float and math.isfinite(value):  # as below, without the slow parser of Fraction
        return flint.fmpq(*Decimal(repr(value)).as_integer_ratio())
    number = exact(value)
    return flint.fmpq(number.numerator, number.denominator)


def to_sympy(value: Any) -> Any:
    """Return any exact number as a Rational, and a sympy expression as it is."""
    if isinstance(value, flint.fmpq):
        return sympy.Rational.from_coprime_ints(int(value.p), int(value.q))
    if isinstance(value, int | flint.fmpz):
        return sympy.Integer(int(value))
    return value if isinstance(value, sympy.Basic) else to_sympy(to_fmpq(value))


class Precise(Stored, mpmath.mpf):  # type: ignore[misc]
    """An mpf that prints all the digits that were asked for, whatever mpmath's precision is."""

    digits = 15

    def __str__(self) -> str:
        return str(mpmath.libmp.to_str(self._mpf_, self.digits))

    def __repr__(self) -> str:
        return f"mpf('{self}')"

    @property
    def parts(self) -> tuple[int, ...]:
        return tuple(map(int, self._mpf_))


def precise(parts: tuple[int, ...], digits: int) -> Precise:
    number: Precise = object.__new__(Precise)
    number._mpf_, number.digits = (parts[0], mpmath.libmp.MPZ(parts[1]), *parts[2:]), digits
    return number
