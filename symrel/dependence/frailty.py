"""An Archimedean copula as a mixture (Marshall and Olkin 1988), which turns a sum over terms into one integral.

Given a frailty V, the events are independent with the probabilities exp(-V phi(u)). So the integrand is the
ordinary fold, and nothing cancels.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import flint
import numpy as np
from flint import arb

from symrel.dependence.forms import Balls, Form
from symrel.engine import arithmetic
from symrel.engine.arithmetic import FLOAT_BITS, GUARD_BITS, Floats, working_precision
from symrel.engine.evaluation import tangent
from symrel.lifetimes import FOLDED_BITS
from symrel.lifetimes.integration import integrate

_SERIES_TERMS, _SERIES_GUARD = 1500, 600
_UNDERFLOW = 1e-270
_FARTHEST = 2**40  # a binary exponent beyond which a float is 0 or infinite anyway


class Frailty(NamedTuple):
    """A density, the places where it changes quickly, and the (value, probability) of a discrete part."""

    density: Callable[[arb], arb]
    breakpoints: Sequence[arb]
    atoms: Sequence[tuple[arb, arb]] = ()


def _around(centre: arb, width: arb) -> list[arb]:
    return [centre * (sign * width * 4**k).exp() for k in range(12) for sign in (-1, 1) if width * 4**k < 0.5]


def gamma_frailty(shape: arb) -> Frailty:
    constant = shape.lgamma()
    return Frailty(lambda v: ((shape - 1) * v.log() - v - constant).exp(), [shape, *_around(shape, shape.rsqrt())])


def logarithmic_frailty(theta: arb, size: int, bits: int) -> Frailty:
    """P(V = k) = (1 - exp(-theta))**k/(k theta). Its tail is long and smooth, so there the sum is an integral.

    A smooth step shares each term between the two, and the error then falls as exp(-(pi width)**2).
    """
    decay, depth = (-(-theta).exp()).log1p(), math.sqrt(bits + 16)
    width = arb(depth / 2)
    centre = width * depth + 4 * math.sqrt(size)

    def share(v: arb, sign: int) -> arb:
        return (decay * v).exp() / (v * theta) * (sign * (v - centre) / width).erfc() / 2

    atoms = [(arb(k), share(arb(k), 1)) for k in range(1, int(float(centre + width * depth)) + 2)]
    return Frailty(lambda v: share(v, -1) if v > 1 else arb(0), [centre, 2 * centre, -1 / decay], atoms)


def stable_frailty(alpha: arb, bits: int, depth: arb) -> Frailty:
    """The variable whose Laplace transform is exp(-s**alpha). A density below exp(-depth) is left out."""
    key = (*alpha.mid().man_exp(), bits, flint.ctx.prec)

    def density(v: arb) -> arb:
        least = (1 - alpha) * (alpha / v) ** (alpha / (1 - alpha))
        return arb(0) if least > depth else _stable_density(key, *v.mid().man_exp())

    return Frailty(density, _around(arb(1), 1 - alpha))


@lru_cache(maxsize=4)
def _stable_series(key: tuple[Any, ...]) -> tuple[Any, arb]:
    """Pollard's series for pi v f(v) in v**-alpha, and a bound on its last coefficient."""
    with working_precision(key[-1] + _SERIES_GUARD):
        alpha = arb(key[:2])
        sizes = [(k * alpha + 1).gamma() / arb.fac_ui(k) for k in range(_SERIES_TERMS)]
        return flint.arb_poly([-((-1) ** k) * size * (k * alpha).sin_pi() for k, size in enumerate(sizes)]), sizes[-1]


@lru_cache(maxsize=20_000)
def _stable_density(key: tuple[Any, ...], mantissa: int, exponent: int) -> Any:
    alpha, v, bits, (series, last) = arb(key[:2]), arb((mantissa, exponent)), key[2], _stable_series(key)
    with working_precision(key[-1] + _SERIES_GUARD):
        w = v**-alpha
        found = series(w) + arb(0, (_SERIES_TERMS * last * w**_SERIES_TERMS).upper())
    if found.rel_accuracy_bits() > bits + 8:
        return found / (arb.pi() * v)
    power = alpha / (1 - alpha)
    scale = v**-power

    def zolotarev(x: arb) -> arb:  # over the angle pi x/(1 + x)
        angle, rest = x / (1 + x), 1 / (1 + x)
        sine = (angle if x < 1 else rest).sin_pi()
        z = scale * ((alpha * angle).sin_pi() / sine) ** power * ((1 - alpha) * angle).sin_pi() / sine
        return z * (-z).exp() * rest * rest

    near_peak = (1 - alpha) * (v**alpha - 1) ** -1  # the share of the angle that is left where z = 1
    peak = _around(1 / near_peak, 1 - alpha) if near_peak > 0 else []
    return power * integrate(lambda points: list(map(zolotarev, points)), bits + 4, None, peak) / v


def _split(balls: Sequence[arb]) -> tuple[Any, Any]:
    """Mantissas and exponents, since a frailty and a generator may each lie beyond floats while their product fits."""
    pairs = [ball.mid().man_exp() if ball.is_finite() else (flint.fmpz(1), _FARTHEST) for ball in balls]
    sizes = [mantissa.bit_length() for mantissa, _ in pairs]
    mantissas = [int(mantissa) / (1 << size) for (mantissa, _), size in zip(pairs, sizes, strict=True)]
    exponents = [max(-_FARTHEST, min(int(e) + size, _FARTHEST)) for (_, e), size in zip(pairs, sizes, strict=True)]
    return np.array(mantissas), np.array(exponents, dtype=np.int64)


def _products(factors: Sequence[arb], frailties: Sequence[arb]) -> Any:
    (a, i), (b, j) = _split(factors), _split(frailties)
    return np.ldexp(np.outer(a, b), np.add.outer(i, j).clip(-1100, 1000))


def mixed(form: Form, generators: Sequence[Balls], frailty: Frailty, bits: int) -> Balls:
    """The system's values, from each type's phi(u) and, for a density, the rate at which that changes."""
    tree, has_density = form.structure.logic.tree, len(generators[0]) > 1

    def fold(ring: Any, by_type: Sequence[Any], which: int) -> Any:
        own = form.spread([form.turned(value) for value in by_type])
        return (
            tangent(tree, ring, own)[2]
            if which == 2
            else tree.fold(ring, [v[:2] for v in own] if has_density else own)[which]
        )

    def given(v: arb, phi: arb, *rate: arb) -> Balls:
        if not phi.is_finite():
            return arb(1), arb(0), *(arb(0) for _ in rate)
        return -(-v * phi).expm1(), (u := (-v * phi).exp()), *(u * v * own for own in rate)

    def in_balls(frailties: Sequence[arb], which: int) -> list[arb]:
        return [fold(arithmetic.Balls(), [given(v, *own) for own in generators], which) for v in frailties]

    def in_floats(frailties: Sequence[arb], which: int) -> list[arb]:
        exponents, *rates = (_products(column, frailties) for column in zip(*generators, strict=True))
        marginals = np.exp(-exponents)
        by_type = zip(-np.expm1(-exponents), marginals, *(marginals * own for own in rates), strict=True)
        found = fold(Floats((len(frailties),)), list(by_type), which) + np.zeros(len(frailties))
        return list(map(arb, np.where(found < _UNDERFLOW / 1e25, 0, found).tolist()))

    # Floats are only the first try, and the rounding in their fold grows with the number of components.
    are_floats = bits <= FLOAT_BITS and flint.ctx.prec < 3 * GUARD_BITS
    lost = min(max(form.structure.size.bit_length() - 7, 0), 8)
    values, aim = (in_floats, FOLDED_BITS - lost) if are_floats else (in_balls, bits + 4)
    scales = sorted((1 / phi).mid() for phi, *_ in generators if phi > 0 and phi.is_finite())

    def mean(which: int) -> arb:
        def heights(frailties: Sequence[arb]) -> list[arb]:
            return [value * frailty.density(v) for value, v in zip(values(frailties, which), frailties, strict=True)]

        found = integrate(heights, aim, None, [*frailty.breakpoints, *scales[:1], *scales[-1:]])
        if frailty.atoms:
            places, weights = zip(*frailty.atoms, strict=True)
            found += sum(map(arb.__mul__, values(places, which), weights))
        return arb(0, _UNDERFLOW) if are_floats and found < _UNDERFLOW else arb(found).mid()

    with working_precision(aim + GUARD_BITS + 32):
        smaller = int(values([arb(1)], 1)[0] < 0.5)
        if (found := mean(smaller)) > 0.9:
            found = mean(smaller := 1 - smaller)
        pair = (found, (1 - found).mid())[:: -1 if smaller else 1]
        return (*pair, mean(2)) if has_density else pair
