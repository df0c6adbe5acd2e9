"""The stochastic layer of Open-PSA: parameters, expressions, and the probabilities of common causes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import comb
from typing import Any

import sympy

from symrel.algebra import t
from symrel.errors import FormatError, ModelError, SymrelError, caused_by, listed, shown, suggestion
from symrel.formats import operations
from symrel.formats.fault_trees import inputs_first
from symrel.formats.notices import notify
from symrel.formats.openpsa.definitions import Names, content

BOUNDED = "symrel-bounded"
_RENAMED = {"GLM": "glm", "periodic-test": "periodic_test"}
_NOT_OPEN_PSA = ("weibull", "erlang", "lognormal", "erfc", *_RENAMED.values())
_DEVIATES = {f"{distribution}-deviate": (2,) for distribution in ("uniform", "normal", "gamma", "beta")} | {
    "lognormal-deviate": (2, 3)
}
_REFUSED = {
    "extern-function": "it would run code from a library",
    "test-initiating-event": "it has a value only in an event tree",
    "test-functional-event": "it has a value only in an event tree",
}
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_CCF_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")


def truth(element: Any) -> bool:
    written = element.get("value", "")
    if written.strip().lower() not in _TRUTH:
        raise ModelError(f"The value of <{element.tag}> must be true or false, not {shown(written)}.")
    return _TRUTH[written.strip().lower()]


def _unbounded(holder: Any, expression: Any) -> Any:
    """The formula inside the min and max that the writer put around it."""
    if expression.tag != "min" or holder.find(f"attributes/attribute[@name='{BOUNDED}']") is None:
        return expression
    inside = expression.findall("max/*")
    return inside[1] if len(inside) == 2 else expression


class Values:
    def __init__(self, parameters: Names, given: Mapping[str, Any]) -> None:
        self.names, self.documents = parameters, parameters.documents
        self.deviates: list[Any] = []
        self.units: list[Any] = []
        self._numbers: dict[str, Any] = {}
        self._known: dict[tuple[Any, ...], Any] = {}
        self._parameters = dict(given)
        definitions = {key: found for key, found in parameters.definitions.items() if key not in given}
        uses = {
            key: [parameters.resolve(use, found.scope) for use in found.element.iter("parameter")]
            for key, found in definitions.items()
        }
        for key in inputs_first(uses, uses, self._error_in, "parameters"):
            self._parameters[key] = self.inside(definitions[key].element, definitions[key].scope)
            self._watch_unit(definitions[key].element)

    def _error_in(self, message: str, key: str) -> FormatError:
        return self.documents.error(message, self.names.definitions[key].element)

    def _watch_unit(self, element: Any) -> None:
        if element.get("unit") in ("years", "years-1", "fit"):
            self.units.append(element)

    def report(self) -> None:
        if self.deviates:
            kinds = ", ".join(dict.fromkeys(element.tag for element in self.deviates))
            notify(f"Random deviates are taken at their mean: {kinds}.", *self.documents.place(self.deviates[0]))
        if self.units:
            units = listed(dict.fromkeys(element.get("unit") for element in self.units))
            notify(
                f"Units are not converted: values in {units} are used as written.", *self.documents.place(self.units[0])
            )

    def inside(self, holder: Any, scope: str) -> Any:
        """The value of the one expression in an element."""
        parts = content(holder)
        if len(parts) != 1:
            raise self.documents.error(f"<{holder.tag}> must hold one expression, and holds {len(parts)}.", holder)
        values: list[Any] = []
        stack = [(_unbounded(holder, parts[0]), False)]
        while stack:
            element, ready = stack.pop()
            if not ready and len(element) and element.tag not in _REFUSED:
                stack += [(element, True), *((child, False) for child in reversed(element))]
                continue
            first = len(values) - ready * len(element)
            try:
                values[first:] = [self._value(element, values[first:], scope)]
            except FormatError:
                raise
            except SymrelError as error:
                raise caused_by(error, self.documents.error(str(error), element)) from None
        return values[0]

    def probability(self, holder: Any, scope: str, what: str) -> Any:
        value = self.inside(holder, scope)
        try:
            return operations.probability(value, what)
        except ModelError as error:
            raise caused_by(error, self.documents.error(str(error), content(holder)[0])) from None

    def _value(self, element: Any, parts: list[Any], scope: str) -> Any:
        tag = element.tag
        if tag in ("float", "int", "bool", "constant", "parameter", "system-mission-time", "mission-time"):
            operations.require_arity(f"<{tag}>", len(parts), (0,))
            return self._leaf(element, scope)
        if tag in _REFUSED:
            raise ModelError(f"<{tag}> {shown(element.get('name'))} is not supported: {_REFUSED[tag]}.")
        if tag in ("case", "bin"):
            operations.require_arity(f"<{tag}>", len(parts), (2,))
            if element.getparent().tag != ("switch" if tag == "case" else "histogram"):
                raise ModelError(f"<{tag}> does not belong in <{element.getparent().tag}>.")
        if tag in (*_DEVIATES, "histogram"):
            self.deviates.append(element)
        key = (tag, *parts)
        if key not in self._known:
            self._known[key] = tuple(parts) if tag in ("case", "bin") else _operation(tag, parts)
        return self._known[key]

    def _leaf(self, element: Any, scope: str) -> Any:
        if element.tag in ("float", "int"):
            written = element.get("value", "")
            if written not in self._numbers:
                self._numbers[written] = operations.number(written, f"The value of <{element.tag}>")
            return self._numbers[written]
        if element.tag in ("bool", "constant"):
            return sympy.Integer(truth(element))
        self._watch_unit(element)
        return self._parameters[self.names.resolve(element, scope)] if element.tag == "parameter" else t

    def common_causes(self, group: Any, scope: str, size: int) -> dict[int, Any]:
        """By k, the probability of the event in which some given k members of a group fail together."""
        model = next((name for name in _CCF_MODELS if name.lower() == group.get("model", "").lower()), None)
        if model is None:
            message = f"There is no common-cause model {shown(group.get('model'))}. Choose from {listed(_CCF_MODELS)}."
            raise self.documents.error(message, group)
        if len(distributions := group.findall("distribution")) != 1:
            raise self.documents.error("A common-cause group needs one <distribution>.", group)
        total = self.probability(distributions[0], scope, "The probability of a common-cause group")
        level = least = {"beta-factor": size, "MGL": 2}.get(model, 1)
        factors: dict[int, Any] = {}
        for factor in group.iter("factor"):
            written = factor.get("level", str(level)).strip()
            level = int(written) if written.isdecimal() and len(written) < 10 else 0
            if not least <= level <= size or level in factors:
                levels = f"the level {size}" if least == size else f"the levels {least} to {size}, each once"
                raise self.documents.error(f"This {model} group has {levels}, so {shown(written)} is wrong.", factor)
            factors[level] = self.probability(factor, scope, "A common-cause factor")
            level += 1
        if missing := [k for k in range(least, max(factors, default=least) + 1) if k not in factors]:
            raise self.documents.error(f"This {model} group has no factor for level {missing[0]}.", group)
        try:
            shares = _shares(model, factors, size)
            return {k: operations.apply("mul", share, total) for k, share in shares.items()}
        except ModelError as error:
            raise caused_by(error, self.documents.error(str(error), group)) from None


def _shares(model: str, factors: dict[int, Any], n: int) -> dict[int, Any]:
    levels = range(1, max(factors) + 1)
    if model == "beta-factor":
        return {1: 1 - factors[n], n: factors[n]}
    if model == "MGL":
        shares, reached = {}, sympy.Integer(1)
        for k in levels:
            reached = operations.apply("mul", reached, factors.get(k, sympy.Integer(1)))
            shares[k] = reached * (1 - factors.get(k + 1, 0)) / comb(n - 1, k - 1)
        return shares
    if model == "alpha-factor":
        weight = sum(k * factor for k, factor in factors.items())
        return {k: operations.apply("div", k * factors[k], weight * comb(n - 1, k - 1)) for k in levels}
    if (abs(sum(factors.values()) - 1) - sympy.Rational(1, 10_000)).is_positive:
        raise ModelError("The factors of a phi-factor group must sum to 1.")
    return {k: factors[k] for k in levels}


def _operation(tag: str, parts: Sequence[Any]) -> Any:
    paired = [isinstance(part, tuple) for part in parts]
    if tag == "switch":
        if paired != [True] * (len(parts) - 1) + [False]:
            raise ModelError("<switch> holds its cases, and then one value for all other cases.")
        return operations.apply("ite", *(part for case in parts[:-1] for part in case), parts[-1])
    if tag == "histogram":
        if len(parts) < 2 or paired != [False] + [True] * (len(parts) - 1):
            raise ModelError("<histogram> holds its lower bound, and then its bins.")
        bounds, weights = [parts[0], *(upper for upper, _ in parts[1:])], [weight for _, weight in parts[1:]]
        masses = [
            operations.apply("mul", operations.apply("mean", *bounds[i : i + 2]), w) for i, w in enumerate(weights)
        ]
        return operations.apply("div", operations.apply("add", *masses), operations.apply("add", *weights))
    if tag in _DEVIATES:
        operations.require_arity(f"<{tag}>", len(parts), _DEVIATES[tag])
        return _mean(tag.removesuffix("-deviate"), parts)
    if tag == "Weibull":
        operations.require_arity("<Weibull>", len(parts), (4,))
        scale, shape, shift, time = parts
        age = time if shift == 0 else operations.apply("max", operations.apply("sub", time, shift), sympy.Integer(0))
        return operations.apply("weibull", shape, scale, age)
    name = _RENAMED.get(tag, tag)
    if name not in operations.OPERATIONS or tag in _NOT_OPEN_PSA:
        known = [
            *(name for name in operations.OPERATIONS if name not in _NOT_OPEN_PSA),
            *_RENAMED,
            *_DEVIATES,
            "Weibull",
        ]
        raise ModelError(f"<{tag}> is not an expression of Open-PSA.", advice=f"{suggestion(tag, ['float', *known])}")
    operations.require_arity(f"<{tag}>", len(parts), (3,) if tag == "ite" else operations.OPERATIONS[name][0])
    return operations.apply(name, *parts)


def _mean(distribution: str, parts: Sequence[Any]) -> Any:
    a, b = (operations.apply("add", part) for part in parts[:2])  # a condition counts as 0 or 1
    positive = {"uniform": [b - a], "normal": [b], "lognormal": [a, b] if parts[2:] else [b]}.get(distribution, [a, b])
    if any(value.is_negative for value in positive):
        rule = "its minimum, then its maximum" if distribution == "uniform" else "no negative spread, shape or scale"
        raise ModelError(f"<{distribution}-deviate> takes {rule}.")
    if (
        distribution == "lognormal" and len(parts) == 2
    ):  # the normal's own mean and deviation; with three, a is the mean
        return operations.apply("exp", operations.apply("add", a, operations.apply("mul", b, b, sympy.S.Half)))
    if distribution == "beta":
        return operations.apply("div", a, operations.apply("add", a, b))
    return (
        operations.apply("mean" if distribution == "uniform" else "mul", a, b)
        if distribution in ("uniform", "gamma")
        else a
    )
