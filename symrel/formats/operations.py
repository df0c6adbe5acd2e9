"""The operations that a file's values may use. They act on exact sympy values, and time is the symbol t."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import sympy

from symrel import limits
from symrel.algebra import (
    CATALOGUE,
    Deviate,
    Uncertain,
    brief,
    glm,
    is_outside_unit_interval,
    parse_number,
    point_value,
    random_value,
    require_sign,
    t,
    text,
    to_sympy,
)
from symrel.engine.arithmetic import holding_precision
from symrel.errors import ModelError, shown
from symrel.formats.functions import periodic_test, power

_SMALL_DENOMINATOR = 100
_MANY = range(1, 2**62)


def number(written: str, what: str = "The value") -> Any:
    return to_sympy(parse_number(written, what))


def probability(value: Any, what: str) -> Any:
    """The value, unless it is known to lie outside [0, 1]."""
    if isinstance(value, Uncertain):
        return Uncertain(probability(value.point, what), _as_number(value.formula))
    value = _as_number(value)
    if not 0 <= value.p <= value.q if value.is_Rational else is_outside_unit_interval(value):
        raise ModelError(f"{what} must lie between 0 and 1, not {brief(value)}.")
    return value


def _as_number(value: Any) -> Any:
    return value if isinstance(value, sympy.Expr) else sympy.Piecewise((1, value), (0, True))


def _as_truth(value: Any) -> Any:
    return sympy.Ne(value, 0) if isinstance(value, sympy.Expr) else value


def _growing(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def bounded(argument: Any) -> Any:
        if argument.is_number:
            tiny = function is sympy.exp and -(10**18) < argument < 0
            limits.check("digits", 0 if tiny else float(abs(argument)) / 2.3, "A power of e, written out in full,")
        return function(argument)

    return bounded


def _power(base: Any, exponent: Any) -> Any:
    if exponent.is_number:
        bits = max((math.log2(max(abs(part.p), part.q)) for part in base.atoms(sympy.Rational)), default=1)
        limits.check("digits", max(bits, 1) * float(abs(exponent)) / 3.33, "A power, written out in full,")
    if base.is_negative and exponent.is_number and not exponent.is_integer:
        raise ModelError("A negative number has no fractional power.")
    if exponent.is_Rational and exponent.q > _SMALL_DENOMINATOR:
        return power(base, exponent)
    return base**exponent


def _remainder(a: Any, b: Any) -> Any:
    if a.is_negative or b.is_negative:
        raise ModelError("mod is not read for negative numbers, since programs disagree on its sign.")
    return a - b * sympy.floor(a / b)


def _cdf(name: str, *arguments: Any) -> Any:
    """The failure probability of a named distribution, from its parameters and then the time."""
    *parameters, time = arguments
    CATALOGUE[name].require_valid(parameters)
    cdf = CATALOGUE[name].tails(_power, require_sign(time, "The time"), *parameters)[0]
    return sympy.Piecewise((0, time <= 0), (cdf, True)) if name == "lognormal" else cdf


def _glm(at_start: Any, rate: Any, repair_rate: Any, time: Any) -> Any:
    total = require_sign(rate, "A failure rate") + require_sign(repair_rate, "A repair rate")
    probability(at_start, "The probability of failure on demand")
    if total.is_zero:
        return at_start
    return glm(at_start, rate, repair_rate, require_sign(time, "The time"))


def _periodic_test(*arguments: Any) -> Any:
    for argument in arguments:
        require_sign(argument, "An argument of a periodic test")
    interval = require_sign(arguments[{4: 1, 5: 2, 11: 3}[len(arguments)]], "The time between tests", True)
    if len(arguments) == 11:
        for position in (5, 8, 9):
            probability(arguments[position], "A probability in a periodic test")
        if (arguments[6] - interval).is_positive:
            raise ModelError("A test must not last longer than the time between tests.")
    return periodic_test(*arguments)


def _choice(*arguments: Any) -> Any:
    """Conditions and their values in turn, then the value for all other cases."""
    cases = zip(map(_as_number, arguments[1::2]), map(_as_truth, arguments[:-1:2]), strict=True)
    return sympy.Piecewise(*cases, (_as_number(arguments[-1]), True))


_FUNCTIONS = ("log", "sin", "cos", "tan", "asin", "acos", "atan", "tanh", "floor", "erfc")
_RELATIONS = {"eq": sympy.Eq, "df": sympy.Ne, "lt": sympy.Lt, "gt": sympy.Gt, "leq": sympy.Le, "geq": sympy.Ge}
_DISTRIBUTIONS = ("exponential", "weibull", "erlang", "lognormal")  # those that both formats can write
_LOGIC = ("and", "or", "not", "ite")
# The names are those of Open-PSA, where it has one.
OPERATIONS: dict[str, tuple[Sequence[int], Callable[..., Any]]] = {
    **{name: ((1,), getattr(sympy, name)) for name in _FUNCTIONS},
    **{name: ((1,), _growing(getattr(sympy, name))) for name in ("exp", "sinh", "cosh")},
    **{name: ((2,), relation) for name, relation in _RELATIONS.items()},
    "pi": ((0,), lambda: sympy.pi),
    "neg": ((1,), lambda a: -a),
    "abs": ((1,), sympy.Abs),
    "ceil": ((1,), sympy.ceiling),
    "sqrt": ((1,), sympy.sqrt),
    "log10": ((1,), lambda a: sympy.log(a, 10)),
    "add": (_MANY, sympy.Add),
    "mul": (_MANY, sympy.Mul),
    "sub": (_MANY, lambda a, *rest: a - sympy.Add(*rest)),
    "div": (_MANY, lambda a, *rest: a / sympy.Mul(*rest)),
    "mean": (_MANY, lambda *terms: sympy.Add(*terms) / len(terms)),
    "min": (_MANY, sympy.Min),
    "max": (_MANY, sympy.Max),
    "pow": ((2,), _power),
    "mod": ((2,), _remainder),
    "not": ((1,), lambda a: sympy.Not(_as_truth(a))),
    "and": (_MANY, lambda *parts: sympy.And(*map(_as_truth, parts))),
    "or": (_MANY, lambda *parts: sympy.Or(*map(_as_truth, parts))),
    "ite": (range(1, 2**62, 2), _choice),
    **{name: ((len(CATALOGUE[name].parameters) + 1,), partial(_cdf, name)) for name in _DISTRIBUTIONS},
    "glm": ((4,), _glm),
    "periodic_test": ((4, 5, 11), _periodic_test),
}


def require_arity(name: str, given: int, allowed: Sequence[int]) -> None:
    if given not in allowed:
        wanted = f"{allowed[0]} or more" if len(allowed) > 9 else " or ".join(map(str, allowed))
        wanted = "an odd number of" if isinstance(allowed, range) and allowed.step == 2 else wanted
        raise ModelError(f"{name} takes {wanted} argument{'s' * (wanted != '1')}, and has {given}.")


@holding_precision
def apply(name: str, *arguments: Any) -> Any:
    """The value of an operation. It is finite, real, and small enough for sympy to work with."""
    require_arity(name, len(arguments), OPERATIONS[name][0])
    if Uncertain in map(type, arguments):
        return Uncertain(*(apply(name, *map(side, arguments)) for side in (point_value, random_value)))
    if name in ("mul", "div", "add", "sub", "mean"):
        bits = sum(value.q.bit_length() + value.p.bit_length() for value in arguments if value.is_Rational)
        limits.check("digits", bits / 3.33, "A computed number, written out in full,")
    try:
        value = OPERATIONS[name][1](*(arguments if name in _LOGIC else map(_as_number, arguments)))
        _require_small(value)
        unreal = value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I)
        unreal = unreal or (isinstance(value, sympy.Expr) and value.is_number and value.is_real is False)
    except ModelError:
        raise
    except (ArithmeticError, TypeError, ValueError, NotImplementedError):
        unreal = True
    if unreal:
        raise ModelError(f"{name} has no finite real value at {', '.join(map(_brief_any, arguments[:4]))}.")
    return value


def _brief_any(value: Any) -> str:
    return brief(value) if isinstance(value, sympy.Expr) else shown(value)


def _require_small(value: Any) -> None:
    level, size, depth = [value], 0, 0
    while level:
        size, depth = size + len(level), depth + 1
        limits.check("value_size", size, "The number of terms in this value")
        limits.check("value_nesting", depth, "The nesting of this value")
        for part in level:
            if part.is_Rational:
                limits.check("digits", max(abs(part.p), part.q).bit_length() / 3.33, "A computed number's length")
        level = [argument for part in level if not isinstance(part, Deviate) for argument in part.args]


@lru_cache(maxsize=1024)
def failure(quantity: str, value: Any, what: str) -> Any:
    """The failure probability that a reliability, a failure probability, a rate or a mean life stands for."""
    if isinstance(value, Uncertain):
        return Uncertain(failure(quantity, value.point, what), failure(quantity, value.formula, what))
    value = _as_number(value)
    if quantity in ("reliability", "failure"):
        return probability(value, what) if quantity == "failure" else 1 - probability(value, what)
    if t in value.free_symbols:
        raise ModelError(
            f"{what} must not depend on t.", advice="Give the failure probability as a distribution instead."
        )
    require_sign(value, what, positive=quantity != "rate")
    return _cdf("exponential", value if quantity == "rate" else 1 / value, t)


_NAME_OF = {
    **{getattr(sympy, name): name for name in (*_FUNCTIONS, "exp", "sinh", "cosh")},
    **{relation: name for name, relation in _RELATIONS.items()},
    sympy.Add: "add",
    sympy.Mul: "mul",
    sympy.Pow: "pow",
    power: "pow",
    periodic_test: "periodic_test",
    glm: "glm",
    sympy.Abs: "abs",
    sympy.ceiling: "ceil",
    sympy.Min: "min",
    sympy.Max: "max",
    sympy.And: "and",
    sympy.Or: "or",
    sympy.Not: "not",
    sympy.ITE: "ite",
    type(sympy.pi): "pi",
}


def operation_of(value: Any) -> tuple[str, Sequence[Any]]:
    """The operation and the arguments that ``apply`` turns into this value, which is no number or symbol."""
    if isinstance(value, Deviate):
        return value.kind, value.arguments
    if distribution := _named_distribution(value):
        return distribution
    if value is sympy.E:
        return "exp", [sympy.Integer(1)]
    if isinstance(value, sympy.Piecewise) and value.args[-1].cond is sympy.true:
        return "ite", [*(part for case in value.args[:-1] for part in case.args[::-1]), value.args[-1].expr]
    if type(value) not in _NAME_OF:
        raise ModelError(f"No file format can hold the value {shown(value)}.")
    return _NAME_OF[type(value)], value.args


def _named_distribution(value: Any) -> tuple[str, Sequence[Any]] | None:
    if not value.is_Add or t not in value.free_symbols or not isinstance(1 - value, sympy.exp):
        return None
    factor, growth = (-(1 - value).args[0]).as_independent(t, as_Add=False)
    if growth == t and not factor.is_negative:
        return "exponential", [factor, t]
    time, shape = growth.args if isinstance(growth, power) else growth.as_base_exp()
    if isinstance(growth, power):
        factor, time = time.as_independent(t, as_Add=False)
        scale = 1 / factor
    elif shape.is_Rational and 0 < shape.p <= 1000 and factor.is_positive:
        raised = factor**-shape.q
        roots = (
            [sympy.integer_nthroot(side, shape.p)[0] for side in (raised.p, raised.q)] if raised.is_Rational else [0]
        )
        scale = sympy.Rational(*roots)
    else:
        return None
    fits = scale.is_positive and shape.is_positive and _cdf("weibull", shape, scale, time) == value
    return ("weibull", [shape, scale, time]) if fits else None


def decimal_text(value: Any) -> str | None:
    """A rational number as a decimal, if it has one that ends."""
    twos, fives = sympy.multiplicity(2, value.q), sympy.multiplicity(5, value.q)
    if 2**twos * 5**fives != value.q:
        return None
    places = max(twos, fives)
    digits, sign = text(abs(value.p) * 10**places // value.q), "-" * (value.p < 0)
    if places > len(digits) + 2:
        return f"{sign}{digits[0]}{'.' * (len(digits) > 1)}{digits[1:]}e-{places - len(digits) + 1}"
    digits = digits.rjust(places + 1, "0")
    return f"{sign}{digits[:-places]}.{digits[-places:]}" if places else sign + digits
