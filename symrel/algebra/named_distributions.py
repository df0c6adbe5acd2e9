"""The distributions that have a name, for Python, model files and the command's options alike."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import sympy

from symrel.algebra.decimals import number_text
from symrel.algebra.names import t
from symrel.algebra.printing import text
from symrel.errors import ModelError
from symrel.storage import Stored

Power: TypeAlias = Callable[[sympy.Expr, sympy.Expr], sympy.Expr]
Tails: TypeAlias = tuple[sympy.Expr, sympy.Expr]

_MOST_PHASES = 200
_MOST_UNROLLED = 100


def brief(value: sympy.Expr) -> str:
    """A value as it is shown in an error."""
    return number_text(value, 12) if value.is_number and value.is_real else text(value)[:60]


def require_sign(value: sympy.Expr, what: str, positive: bool = False) -> sympy.Expr:
    if value.is_negative:
        raise ModelError(f"{what} must not be negative, and {brief(value)} is.")
    if value.could_extract_minus_sign() and not value.is_number and sympy.posify(value)[0].is_negative:
        raise ModelError(f"{what} must not be negative, and {brief(value)} is, since symbols count as positive.")
    if positive and value.is_zero:
        raise ModelError(f"{what} must be positive, not 0.")
    return value


def _require_phases(value: sympy.Expr, what: str) -> None:
    if not value.is_Integer or not 1 <= value <= _MOST_PHASES:
        raise ModelError(f"{what} must be an integer from 1 to {_MOST_PHASES}, not {brief(value)}.")


class Parameter(NamedTuple):
    name: str
    what: str
    require: Callable[[sympy.Expr, str], object] = partial(require_sign, positive=True)


@dataclass(frozen=True)
class NamedDistribution:
    """``tails(power, time, *parameters)`` is (cdf, survival) inside the support, with powers taken by ``power``."""

    name: str
    parameters: tuple[Parameter, ...]
    tails: Callable[..., Tails]

    def require_valid(self, values: Sequence[sympy.Expr]) -> None:
        for parameter, value in zip(self.parameters, values, strict=True):
            parameter.require(value, parameter.what)

    def __str__(self) -> str:
        return f"{self.name}({', '.join(parameter.name for parameter in self.parameters)})"


def _from_survival(survival: sympy.Expr) -> Tails:
    return 1 - survival, survival


def _weibull(power: Power, time: sympy.Expr, shape: sympy.Expr, scale: sympy.Expr) -> Tails:
    return _from_survival(sympy.exp(-power(time / scale, shape)))


def _erlang(power: Power, time: sympy.Expr, phases: sympy.Expr, rate: sympy.Expr) -> Tails:
    terms = (power(rate * time, sympy.Integer(k)) / sympy.factorial(k) for k in range(phases))
    return _from_survival(sympy.exp(-rate * time) * sympy.Add(*terms))


def _gamma(power: Power, time: sympy.Expr, shape: sympy.Expr, scale: sympy.Expr) -> Tails:
    if shape.is_Integer and shape <= _MOST_UNROLLED:
        return _erlang(power, time, shape, 1 / scale)
    # sympy would unroll a large whole or half order by recursion.
    lower, upper = (part(shape, time / scale, evaluate=False) for part in (sympy.lowergamma, sympy.uppergamma))
    whole = sympy.gamma(shape, evaluate=not (shape.is_number and shape > 1000))
    return lower / whole, upper / whole


def _lognormal(power: Power, time: sympy.Expr, mu: sympy.Expr, sigma: sympy.Expr) -> Tails:
    z = (sympy.log(time) - mu) / (sigma * sympy.sqrt(2))
    return sympy.erfc((mu - sympy.log(time)) / (sigma * sympy.sqrt(2))) / 2, sympy.erfc(z) / 2


def _normal(power: Power, time: sympy.Expr, mean: sympy.Expr, sd: sympy.Expr) -> Tails:
    """It is truncated at 0."""
    z, start = (time - mean) / (sd * sympy.sqrt(2)), mean / (sd * sympy.sqrt(2))
    return (sympy.erfc(-z) - sympy.erfc(start)) / sympy.erfc(-start), sympy.erfc(z) / sympy.erfc(-start)


def _uniform(power: Power, time: sympy.Expr, low: sympy.Expr, high: sympy.Expr) -> Tails:
    return (time - low) / (high - low), (high - time) / (high - low)


class glm(Stored, sympy.Function):  # type: ignore[misc]
    """The unavailability glm(q0, failure rate, repair rate, time) of a repaired component.

    At the time t it stays unevaluated, since its formula could not be told from a distribution that stays below 1.
    """

    nargs = 4

    @classmethod
    def eval(cls, at_start: Any, rate: Any, repair_rate: Any, time: Any) -> Any:
        is_kept = time == t and repair_rate != 0 and not sympy.Tuple(at_start, rate, repair_rate).has(t)
        return None if is_kept else _unavailability(at_start, rate, repair_rate, time)


def _unavailability(at_start: Any, rate: Any, repair_rate: Any, time: Any) -> Any:
    total = rate + repair_rate
    return at_start if total.is_zero else rate / total + (at_start - rate / total) * sympy.exp(-total * time)


def glm_of(arguments: Sequence[sympy.Expr]) -> sympy.Expr:
    return glm(*arguments)


def written_out(value: Any) -> Any:
    """A model file's value, with the formula of each repaired component in place of its rates."""
    is_formula = isinstance(value, sympy.Expr) and not value.is_Number
    return value.xreplace({own: _unavailability(*own.args) for own in value.atoms(glm)}) if is_formula else value


_RATE = Parameter("rate", "The failure rate", require_sign)
_SHAPE, _SCALE = Parameter("shape", "The shape"), Parameter("scale", "The scale")
_MU, _SIGMA = Parameter("mu", "mu", lambda value, what: None), Parameter("sigma", "The standard deviation sigma")
_ENDS = Parameter("low", "The lower end", require_sign), Parameter("high", "The upper end")

CATALOGUE = {
    entry.name: entry
    for entry in (
        NamedDistribution("exponential", (_RATE,), lambda power, time, rate: _from_survival(sympy.exp(-rate * time))),
        NamedDistribution("weibull", (_SHAPE, _SCALE), _weibull),
        NamedDistribution("gamma", (_SHAPE, _SCALE), _gamma),
        NamedDistribution("erlang", (Parameter("phases", "The number of phases", _require_phases), _RATE), _erlang),
        NamedDistribution("lognormal", (_MU, _SIGMA), _lognormal),
        NamedDistribution("uniform", _ENDS, _uniform),
        NamedDistribution(
            "normal", (_MU._replace(name="mean", what="The mean"), Parameter("sd", "The standard deviation")), _normal
        ),
    )
}
