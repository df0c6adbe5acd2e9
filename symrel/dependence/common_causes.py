"""Common-cause groups and shocks. A cause is one more independent component, in series with all that it stops."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from itertools import combinations
from math import comb
from typing import Any, NamedTuple

import sympy
from sympy import S

from symrel import limits
from symrel.algebra import (
    CATALOGUE,
    Uncertain,
    as_key,
    brief,
    name_text,
    point_value,
    read_collection,
    read_probability,
    shared_as,
    t,
)
from symrel.engine.structure import Structure
from symrel.errors import ModelError, listed, shown, warn
from symrel.lifetimes import read_parameter, read_value

Apply = Callable[..., Any]  # an operation by its name in Open-PSA, and its arguments
MODELS = {"beta": "beta-factor", "mgl": "MGL", "alpha": "alpha-factor"}
_OPERATIONS: dict[str, Apply] = {
    "add": sympy.Add,
    "mul": sympy.Mul,
    "sub": lambda a, b: a - b,
    "div": lambda a, *rest: a / sympy.Mul(*rest),
}
_CAUSE = re.compile(r"(.*?)\[(\S+?)( .+)?\]")


def _apply(name: str, *arguments: Any) -> Any:
    return _OPERATIONS[name](*arguments)


class Causes(NamedTuple):
    """Each member's place is taken by the series of its ``inputs``, of which the new ones have ``values``."""

    inputs: dict[Hashable, list[Hashable]]
    values: dict[Hashable, Any]


def shares(model: str, factors: Mapping[int, Any], n: int, apply: Apply = _apply) -> dict[int, Any]:
    """By k, the share of a member's failures in which it fails together with k - 1 given others of the n."""
    levels = range(1, max(factors) + 1)
    if model == "beta-factor":
        return {1: apply("sub", S.One, factors[n]), n: factors[n]}
    if model == "MGL":
        found, reached = {}, S.One
        for k in levels:
            reached = apply("mul", reached, factors.get(k, S.One))
            stops = apply("sub", S.One, factors.get(k + 1, S.Zero))
            found[k] = apply("div", apply("mul", reached, stops), S(comb(n - 1, k - 1)))
        return found
    if model == "alpha-factor":
        parts = {k: apply("mul", S(k), factor) for k, factor in factors.items()}
        weight = apply("add", *parts.values())
        return {k: apply("div", parts[k], weight, S(comb(n - 1, k - 1))) for k in levels}
    if (abs(sum(map(point_value, factors.values())) - 1) - sympy.Rational(1, 10_000)).is_positive:
        raise ModelError("The factors of a phi-factor group must sum to 1.")
    return {k: factors[k] for k in levels}


def _cause_name(members: Sequence[Hashable]) -> str:
    return f"[{' '.join(map(name_text, members))}]"


def group_causes(members: Sequence[Hashable], by_size: Mapping[int, Any], group: str = "a group") -> Causes:
    """The events, such as [A] and [A B], in which exactly these members fail."""
    size = sum(k * comb(len(members), k) for k in by_size)
    limits.check("formula_size", size, f"The number of causes in {group}")
    found = Causes({member: [] for member in members}, {})
    for k, value in by_size.items():
        for together in combinations(members, k):
            if (name := _cause_name(together)) in found.values:
                raise ModelError(f"Two common causes would both be called {shown(name)}.", advice="Rename a member.")
            found.values[name] = value
            for member in together:
                found.inputs[member].append(name)
    return found


def causes_in(structure: Structure) -> list[str]:
    """The components that are named as common causes are, also behind a prefix. Names outlast every file format."""
    names = structure.names if isinstance(structure.names, tuple | list) else ()
    matches = (_CAUSE.fullmatch(name) for name in names if isinstance(name, str) and name.endswith("]"))
    return [m[0] for m in matches if m and (not m[1] or (m[3] and structure.find(f"{m[1]}[{m[2]}]") is not None))]


def warn_of_one_value(structure: Structure) -> None:
    if causes := causes_in(structure):
        warn(
            f"One value for all components also replaces those of the common causes, {listed(causes, 3)}. "
            "To use the model's own values, give none to evaluate(), lifetime() or the command."
        )


def levelled(keyword: str, factors: Sequence[Any], n: int) -> dict[int, Any]:
    """The factors of beta=, mgl= or alpha= by their levels, for a group of n."""
    first = {"beta": n, "mgl": 2, "alpha": 1}[keyword]
    if not 1 <= len(factors) <= n + 1 - first:
        most = n + 1 - first
        wanted = "one factor" if most == 1 else f"1 to {most} factors"
        raise ModelError(f"For a group of {n}, {keyword} takes {wanted}, and has {len(factors)}.")
    if keyword == "alpha" and (abs((total := sum(map(point_value, factors))) - 1) - S(1) / 100).is_positive:
        raise ModelError(
            f"The alpha factors must sum to 1, and these sum to {brief(total)}.",
            advice="Begin with alpha_1, the share of the events in which one member fails alone.",
        )
    return dict(enumerate(factors, first))


def require_members(members: Sequence[Hashable]) -> None:
    if len(set(members)) < len(members):
        raise ModelError(f"A common cause lists a member twice: {listed(members)}.")
    if len(members) < 2:
        raise ModelError("A common cause needs two or more members.")


def _members(structure: Structure, group: Any, may_be_split: bool) -> list[Hashable]:
    names = []
    for name in map(as_key, read_collection(group, "The group")):
        own = _cause_name([name])
        if structure.find(name) is None and structure.find(own) is not None:
            if not may_be_split:
                raise ModelError(f"{shown(name)} is in a common-cause group already.", advice="Add a shock instead.")
            name = own
        names.append(structure.names[structure.position(name)])
    require_members(names)
    return names


def _failure(q: Any, rate: Any) -> Callable[[Any], Any]:
    """The failure probability of a cause, from its share of a probability or of a rate."""
    if (q is None) == (rate is None):
        raise ModelError(
            "Give either q (a failure probability) or rate, not both." if q is not None else "Give q or rate."
        )
    total = _probability(q, "q") if rate is None else read_parameter(rate, "The rate", True)[0]
    return partial(_share_of, total, rate is not None)


def _share_of(total: Any, is_rate: bool, share: Any) -> Any:
    if isinstance(total, Uncertain):
        return Uncertain(_share_of(total.point, is_rate, share), _share_of(total.formula, is_rate, share))
    return CATALOGUE["exponential"].tails(pow, t, share * total)[0] if is_rate else share * total


def _probability(value: Any, what: str) -> sympy.Expr:
    found = read_value(read_probability(value, what), what)[0]
    return found.xreplace({symbol: t for symbol in found.free_symbols if symbol.name == t.name})


def own_total(members: Sequence[Hashable], values: Mapping[Hashable, Any], advice: str) -> tuple[Any, bool]:
    """The members' common value, and whether that is a rate. All their causes get one draw of its deviates."""
    total = shared_as(" ".join(map(name_text, members)), _common_value(members, values, advice))
    if (rate := _rate_in(point_value(total))) is None:
        return total, False
    return (Uncertain(rate, _rate_in(total.formula)) if isinstance(total, Uncertain) else rate), True


def _common_value(members: Sequence[Hashable], values: Mapping[Hashable, Any], advice: str) -> Any:
    own = {values.get(member) for member in members}
    if len(own) > 1 or None in own:
        lack = "have no values of their own" if own == {None} else "do not all have the same value"
        raise ModelError(f"The members {listed(members)} {lack}.", advice=advice)
    return own.pop()


def _rate_in(failure: sympy.Expr) -> sympy.Expr | None:
    """The rate, if a failure probability is that of an exponential lifetime."""
    rate = -(1 - failure).exp / t if isinstance(1 - failure, sympy.exp) else t
    return None if rate.has(t) else rate


def require_new(structure: Structure, causes: Causes) -> Causes:
    for name in causes.values:
        if name not in causes.inputs and structure.find(name) is not None:
            raise ModelError(
                f"The common cause {shown(name)} has the name of another component.",
                advice="Rename that one, or give a shock a name of its own.",
            )
    return causes


def common_cause(
    structure: Structure, values: Mapping[Hashable, Any], group: Any, q: Any, rate: Any, **models: Any
) -> Causes:
    members, given = _members(structure, group, False), {k: v for k, v in models.items() if v is not None}
    if len(given) != 1:
        raise ModelError(
            "Give exactly one of beta=, mgl= and alpha=.", advice="For one cause with its own value, use with_shock()."
        )
    ((keyword, written),) = given.items()
    if isinstance(written, Mapping | set | frozenset):
        raise ModelError(f"The factors of {keyword} have an order, so give them as a list.")
    listing = [written] if keyword == "beta" else read_collection(written, keyword)
    factors = levelled(keyword, [_probability(factor, f"A factor of {keyword}") for factor in listing], len(members))
    is_own, advice = q is None and rate is None, "Give their total as q= or rate=."
    failure = partial(_share_of, *own_total(members, values, advice)) if is_own else _failure(q, rate)
    by_size = {k: failure(share) for k, share in shares(MODELS[keyword], factors, len(members)).items()}
    return require_new(structure, group_causes(members, by_size))


def shock_on(members: Sequence[Hashable], values: Mapping[Hashable, Any], name: str, value: Any) -> Causes:
    kept = {member: values[member] for member in members if member in values}
    return Causes({member: [member, name] for member in members}, {**kept, name: value})


def shock_name(members: Sequence[Hashable]) -> str:
    return _cause_name(["shock", *(name_text(member).strip("[]") for member in members)])


def shock(structure: Structure, values: Mapping[Hashable, Any], group: Any, q: Any, rate: Any, name: Any) -> Causes:
    members = _members(structure, group, True)
    if name is not None and not (isinstance(name, str) and name.strip()):
        raise ModelError(f"The name of a shock must be text, not {shown(name)}.")
    own = shock_name(members) if name is None else _cause_name([name.strip()])
    if own in members:
        raise ModelError(f"The shock {shown(own)} has the name of one of its members.", advice="Choose another name.")
    return require_new(structure, shock_on(members, values, own, _failure(q, rate)(S.One)))
