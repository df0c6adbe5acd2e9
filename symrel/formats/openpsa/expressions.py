"""The stochastic layer of Open-PSA: parameters, expressions, and the probabilities of common causes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import Any

import sympy

from symrel.algebra import Uncertain, brief, number_text, point_value, shared_as, t
from symrel.errors import FormatError, ModelError, SymrelError, caused_by, listed, shown, suggestion
from symrel.formats import operations
from symrel.formats.deviates import DEVIATES, HISTOGRAMS, drawn, mean
from symrel.formats.fault_trees import inputs_first
from symrel.formats.notices import notify
from symrel.formats.openpsa.definitions import Names, content

Test = Callable[[Any], bool]
BOUNDED = "symrel-bounded"
READING = "symrel-histogram"  # the attribute in which the writer says what it means by a histogram
_RENAMED = {"GLM": "glm", "periodic-test": "periodic_test"}
_NOT_OPEN_PSA = ("weibull", "erlang", "lognormal", "erfc", *_RENAMED.values())
_DEVIATES = {kind.replace("_", "-"): kind for kind in DEVIATES if kind not in HISTOGRAMS.values()}
_REFUSED = {
    "extern-function": "it would run code from a library",
    **dict.fromkeys(
        ("test-initiating-event", "test-functional-event"),
        "it has a value only in an event tree, so use `symrel sequences` or sr.read_event_trees",
    ),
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
    def __init__(
        self, parameters: Names, given: Mapping[str, Any], histogram: str | None = None, test: Test | None = None
    ) -> None:
        self.test, self.tests = test, 0  # what answers questions about an event tree's route, and how often it has
        self._given = given
        self._histogram, self._is_reading_noted, self._draws = histogram, False, 0
        self.names, self.documents = parameters, parameters.documents
        self.deviates: list[Any] = []
        self.units: list[Any] = []
        self._numbers: dict[str, Any] = {}
        self._known: dict[tuple[Any, ...], Any] = {}
        self._read_parameters(given)

    def under(self, parameters: Mapping[str, Any], test: Test) -> Values:
        """The values at a point of an event tree where these parameters have been set."""
        other = copy(self)
        other.test = test
        other._read_parameters({**self._given, **parameters})
        return other

    def _read_parameters(self, given: Mapping[str, Any]) -> None:
        self._parameters, parameters = dict(given), self.names
        definitions = {key: found for key, found in parameters.definitions.items() if key not in given}
        uses = {
            key: [parameters.resolve(use, found.scope) for use in found.element.iter("parameter")]
            for key, found in definitions.items()
        }
        for key in inputs_first(uses, uses, self._error_in, "parameters"):
            self._parameters[key] = shared_as(key, self._inside(definitions[key].element, definitions[key].scope))
            self._watch_unit(definitions[key].element)

    def _error_in(self, message: str, key: str) -> FormatError:
        return self.documents.error(message, self.names.definitions[key].element)

    def _watch_unit(self, element: Any) -> None:
        if element.get("unit") in ("years", "years-1", "fit"):
            self.units.append(element)

    def report(self) -> None:
        if self.deviates:
            kinds = ", ".join(dict.fromkeys(element.tag for element in self.deviates))
            message = f"Random deviates are taken at their mean, except in the uncertainty analysis: {kinds}."
            notify(message, *self.documents.place(self.deviates[0]))
        if self.units:
            units = listed(dict.fromkeys(element.get("unit") for element in self.units))
            notify(
                f"Units are not converted: values in {units} are used as written.", *self.documents.place(self.units[0])
            )

    def inside(self, holder: Any, scope: str) -> Any:
        """The value of the one expression in an element, with its deviates at their mean."""
        return point_value(self._inside(holder, scope))

    def _inside(self, holder: Any, scope: str) -> Any:
        parts = content(holder)
        if len(parts) != 1:
            raise self.documents.error(f"<{holder.tag}> must hold one expression, and holds {len(parts)}.", holder)
        return self.of(_unbounded(holder, parts[0]), scope)

    def of(self, expression: Any, scope: str) -> Any:
        """The value of an expression. It is ``Uncertain`` if it has deviates."""
        self._draws = 0
        values: list[Any] = []
        stack = [(expression, False)]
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
        """As ``inside``, for a probability. It is ``Uncertain`` if it has deviates."""
        value = self._inside(holder, scope)
        try:
            return operations.probability(value, what)
        except ModelError as error:
            raise caused_by(error, self.documents.error(str(error), content(holder)[0])) from None

    def _value(self, element: Any, parts: list[Any], scope: str) -> Any:
        tag = element.tag
        if tag in ("float", "int", "bool", "constant", "parameter", "system-mission-time", "mission-time"):
            operations.require_arity(f"<{tag}>", len(parts), (0,))
            return self._leaf(element, scope)
        if tag.startswith("test-") and tag in _REFUSED and self.test:
            self.tests += 1
            return sympy.Integer(self.test(element))
        if tag in _REFUSED:
            raise ModelError(f"<{tag}> {shown(element.get('name'))} is not supported: {_REFUSED[tag]}.")
        if tag in ("case", "bin"):
            operations.require_arity(f"<{tag}>", len(parts), (2,))
            if element.getparent().tag != ("switch" if tag == "case" else "histogram"):
                raise ModelError(f"<{tag}> does not belong in <{element.getparent().tag}>.")
        if tag in (*_DEVIATES, "histogram"):
            self.deviates.append(element)
            self._draws += 1
            return self._deviate(element, parts)
        key = (tag, *parts)
        if key not in self._known:
            self._known[key] = tuple(parts) if tag in ("case", "bin") else _operation(tag, parts)
        return self._known[key]

    def _deviate(self, element: Any, parts: list[Any]) -> Uncertain:
        if element.tag in _DEVIATES:
            operations.require_arity(f"<{element.tag}>", len(parts), DEVIATES[_DEVIATES[element.tag]])
            return drawn(_DEVIATES[element.tag], self._draws, parts)
        if len(parts) < 2 or [isinstance(part, tuple) for part in parts] != [False] + [True] * (len(parts) - 1):
            raise ModelError("<histogram> holds its lower bound, and then its bins.")
        arguments = [parts[0], *(part for pair in parts[1:] for part in pair)]
        marks = element.xpath(f"ancestor::*/attributes/attribute[@name='{READING}']/@value")
        reading = self._histogram or next((mark for mark in marks if mark in HISTOGRAMS), None)
        if reading is None and not self._is_reading_noted:
            self._is_reading_noted = True
            scram, standard = (_mean_text(kind, arguments) for kind in HISTOGRAMS.values())
            notify(
                f"A <histogram> has two readings. It is read as SCRAM does: a bin's second number is its weight, and "
                f"the mean is {scram}. In the Open-PSA standard that number is the value, and the mean is {standard}. "
                "Choose with histogram='scram' or 'standard' (--histogram).",
                *self.documents.place(element),
            )
        return drawn(HISTOGRAMS[reading or "scram"], self._draws, arguments)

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
        from symrel.dependence import shares  # here, since it brings the lifetimes with it

        model = next((name for name in _CCF_MODELS if name.lower() == group.get("model", "").lower()), None)
        if model is None:
            message = f"There is no common-cause model {shown(group.get('model'))}. Choose from {listed(_CCF_MODELS)}."
            raise self.documents.error(message, group)
        if len(distributions := group.findall("distribution")) != 1:
            raise self.documents.error("A common-cause group needs one <distribution>.", group)
        name = f"{scope}{group.get('name')}"
        total = shared_as(name, self.probability(distributions[0], scope, "The probability of a common-cause group"))
        level = least = {"beta-factor": size, "MGL": 2}.get(model, 1)
        factors: dict[int, Any] = {}
        for factor in group.iter("factor"):
            written = factor.get("level", str(level)).strip()
            level = int(written) if written.isdecimal() and len(written) < 10 else 0
            if not least <= level <= size or level in factors:
                levels = f"the level {size}" if least == size else f"the levels {least} to {size}, each once"
                raise self.documents.error(f"This {model} group has {levels}, so {shown(written)} is wrong.", factor)
            factors[level] = shared_as(
                f"{name} factor {level}", self.probability(factor, scope, "A common-cause factor")
            )
            level += 1
        if missing := [k for k in range(least, max(factors, default=least) + 1) if k not in factors]:
            raise self.documents.error(f"This {model} group has no factor for level {missing[0]}.", group)
        try:
            by_size = shares(model, factors, size, operations.apply)
            return {k: operations.apply("mul", share, total) for k, share in by_size.items()}
        except ModelError as error:
            raise caused_by(error, self.documents.error(str(error), group)) from None


def _operation(tag: str, parts: Sequence[Any]) -> Any:
    paired = [isinstance(part, tuple) for part in parts]
    if tag == "switch":
        if paired != [True] * (len(parts) - 1) + [False]:
            raise ModelError("<switch> holds its cases, and then one value for all other cases.")
        return operations.apply("ite", *(part for case in parts[:-1] for part in case), parts[-1])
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


def _mean_text(kind: str, arguments: Sequence[Any]) -> str:
    try:
        found = mean(kind, list(map(point_value, arguments)))
    except ModelError:
        return "not defined"
    return number_text(found, 5) if found.is_number else brief(found)
