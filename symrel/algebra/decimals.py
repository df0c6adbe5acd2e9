"""Numbers as decimals. Everything that prints a rounded number does so through ``number_text``."""

from __future__ import annotations

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import Any

import flint
import mpmath
import sympy

from symrel.algebra.balls import certain_ball, to_mpf
from symrel.algebra.numbers import bits_for
from symrel.engine.arithmetic import users_bits

_ROUNDINGS = (ROUND_HALF_EVEN, ROUND_CEILING, ROUND_FLOOR)
FLOAT_DIGITS = 15
_FREE_NINES = 3
_MOST_NINES = 15


def integer_text(value: Any) -> str:
    return str(flint.fmpz(int(value)))


def count_text(count: int) -> str:
    """A count in full, or its size if it has very many digits."""
    return f"{count:,}" if count < 10**30 else f"about {number_text(count, 4)}"


def _scientific(value: Any, digits: int) -> tuple[Decimal, int]:
    """A mantissa with some spare digits, and a power of ten, which may be of any size.

    The last places of a float or an mpf are noise. They are rounded off first, so that a bound of
    0.8099999999999999 prints as 0.81.
    """
    if isinstance(value, float):
        return Decimal(f"{value:.{max(digits, FLOAT_DIGITS) - 1}e}"), 0
    kept = digits + (3 if isinstance(value, mpmath.mpf | sympy.Float) else 30)
    bits = bits_for(kept)
    number = to_mpf(certain_ball(value, bits), bits)
    if not number:
        return Decimal(0), 0
    sign, written, exponent = mpmath.libmp.to_digits_exp(number._mpf_, kept + 3)
    return Context(prec=kept).create_decimal(f"{sign}{written[0]}.{written[1:]}"), exponent


def _complement(value: Any) -> Any:
    if isinstance(value, float):
        return 1 - Fraction(f"{value:.{FLOAT_DIGITS}g}")
    return mpmath.fsub(1, value, exact=True) if isinstance(value, mpmath.mpf) else 1 - value


def number_text(
    value: Any, digits: int = 10, *, padded: bool = False, rounding: int = 0, complement: Any = None
) -> str:
    """A number to so many significant digits; a ``rounding`` of -1 or 1 keeps a lower or an upper bound one.

    ``padded`` writes exactly those digits. Otherwise zeros at the end are dropped, and a number just below 1
    keeps the digits of its ``complement``: its nines are not counted, and if they are very many it is ``1 - x``.
    """
    if isinstance(value, float | mpmath.mpf) and not mpmath.isfinite(value):
        return str(float(value))
    mantissa, exponent = _scientific(value, digits)
    if not padded and exponent in (0, -1) and Decimal("0.999") < mantissa * 10 ** (exponent + 1) / 10 <= 1:
        gap = _complement(value) if complement is None else complement
        small, power = _scientific(gap, digits)
        if small > 0 and (nines := -(small.adjusted() + power) - 1) >= _FREE_NINES:
            kept = max(digits - _FREE_NINES, 1)
            if nines > _MOST_NINES:
                return f"1 - {number_text(gap, digits, rounding=-rounding)}"
            small = small.scaleb(power, Context(prec=kept, rounding=_ROUNDINGS[-rounding]))
            mantissa, exponent, digits = Context(prec=nines + kept + 1).subtract(1, small), 0, nines + kept + 1
    if not mantissa:
        return "0"
    rounded = Context(prec=digits, rounding=_ROUNDINGS[rounding]).plus(mantissa)
    exponent += rounded.adjusted()
    written = "".join(map(str, rounded.as_tuple().digits))
    written, sign = written.ljust(digits, "0") if padded else written.rstrip("0"), "-" * rounded.is_signed()
    if -5 < exponent < 0:
        return f"{sign}0.{'0' * (-exponent - 1)}{written}"
    point, suffix = (exponent + 1, "") if 0 <= exponent < digits else (1, f"e{exponent:+}")
    return sign + f"{written[:point].ljust(point, '0')}.{written[point:]}".removesuffix(".") + suffix


def held_digits(value: float | mpmath.mpf) -> int:
    """All the digits that were asked for, or else those that a float or an mpf holds."""
    if isinstance(value, float):
        return FLOAT_DIGITS
    held = max(mpmath.libmp.prec_to_dps(users_bits()), int((value._mpf_[3] - 12) * 0.30103))
    return int(getattr(value, "digits", held))


def number_latex(digits: str) -> str:
    if digits.startswith("("):
        return f"({number_latex(digits[1:-1])})"
    mantissa, _, exponent = digits.replace("+inf", "inf").replace("inf", r"\infty").partition("e")
    return rf"{mantissa} \cdot 10^{{{int(exponent)}}}" if exponent else mantissa
