"""Static fault trees in the Galileo format."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import sympy

from symrel.algebra import t
from symrel.errors import FormatError, ModelError, caused_by, shown, suggestion
from symrel.formats import operations
from symrel.formats.choices import Choices, Model
from symrel.formats.fault_trees import FaultTree, choose_top
from symrel.formats.notices import notify
from symrel.formats.value_text import read_value
from symrel.models import error_at

_TOKEN = re.compile(
    r"""\s*+(?: (?P<comment>//[^\n]*|/\*.*?\*/|\#[^\n]*) | (?P<quoted>["“][^"“”\n]*["”]) | (?P<end>;) | (?P<equals>=)
    | (?P<word>(?:[^\s"“”;=/]|/(?![/*]))++) | (?P<stray>.) | $)""",
    re.VERBOSE | re.DOTALL,
)
_DYNAMIC = re.compile(r"(pand|por|[chw]sp|spare|seq|[fpr]dep|mutex|sand)(-\w+|<=?|≤)?|\d*insp\w*|ru|fcfs|npru|pru")
_VOTE = re.compile(r"vot(\d{1,9})|(\d{1,9})of(\d{1,9})")
_CONNECTIVES = ("and", "or", "not", "xor", "nand", "nor")
_LAWS = ({"prob"}, {"lambda"}, {"lambda", "phases"}, {"rate", "shape"}, {"mean", "stddev"})
_NEUTRAL = {"cov": 1, "repl": 1, "res": 0, "repair": 0, "interval": 0}  # other values need a dynamic analysis
_ATTRIBUTES = sorted({"dorm", *_NEUTRAL}.union(*_LAWS))


class _Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


def read_galileo(source: str, file: str, choices: Choices) -> Model:
    return _Reader(source, file, choices).model()


class _Reader:
    def __init__(self, source: str, file: str, choices: Choices) -> None:
        self.source, self.file, self.choices = source, file, choices
        self.tree = FaultTree()
        self.events: dict[str, Any] = {}
        self.parameters: dict[str, Any] = {}
        self.defined: dict[str, list[_Token]] = {}
        self.known_distributions: dict[str, Any] = {}
        self.weibull: _Token | None = None

    def error(self, message: str, token: _Token) -> FormatError:
        return error_at(message, self.source, token.start, self.file)

    def line(self, token: _Token) -> int:
        return self.source.count("\n", 0, token.start) + 1

    def statements(self) -> Iterator[list[_Token]]:
        """The tokens up to each semicolon; the last one may be left out."""
        tokens: list[_Token] = []
        for match in _TOKEN.finditer(self.source):
            kind = match.lastgroup
            if kind == "end" and tokens:
                yield tokens
                tokens = []
            elif kind and kind not in ("comment", "end"):
                written = match[kind][1:-1].strip() if kind == "quoted" else match[kind]
                tokens.append(_Token(kind, written, *match.span(kind)))
                if kind == "stray":
                    raise self.error("This quotation mark or comment is never closed.", tokens[-1])
        if tokens:
            yield tokens

    def model(self) -> Model:
        top = None
        for tokens in self.statements():
            first = tokens[0]
            if first.kind == "equals" or not first.text:
                raise self.error("A statement begins with a name.", first)
            keyword = first.text.lower() if first.kind == "word" else ""
            if keyword in ("toplevel", "param") and len(tokens) != 2:
                raise self.error(f"{keyword} takes one name, and then a semicolon.", tokens[min(2, len(tokens) - 1)])
            if keyword == "toplevel":
                if top and top.text != tokens[1].text:
                    raise self.error(f"There is a toplevel already, on line {self.line(top)}.", first)
                top = tokens[1]
            elif keyword == "param":
                name = tokens[1].text
                if name == t.name or not name.isidentifier():
                    raise self.error("A parameter's name is a plain word other than t, which is the time.", tokens[1])
                self.parameters[name] = self.choices.parameters.get(name, sympy.Symbol(name))
            else:
                self.declare(tokens)
        self.choices.require_parameters_among(self.parameters, self.file)
        for name, tokens in self.defined.items():
            if len(tokens) == 1 or (len(tokens) > 2 and tokens[2].kind == "equals"):
                self.events[name] = self.event(tokens)
            else:
                self.gate(tokens)
        if top and top.text not in self.defined:
            raise self.undefined(top)
        system = self.tree.system(self.top(top), self.events, self.error_in)
        if self.weibull:
            message = "With a shape, rate is the Weibull scale, as Storm reads it: q = 1 - exp(-(t/rate)^shape)."
            notify(message, self.file, self.line(self.weibull))
        return Model(system, self.events)

    def error_in(self, message: str, key: Hashable) -> FormatError:
        return self.error(message, self.defined[str(key)][0])

    def top(self, stated: _Token | None) -> str:
        if self.choices.top is None and stated is None:
            raise FormatError(
                "No top event is named.", self.file, advice='Begin the file with toplevel "NAME"; or give top=.'
            )
        return choose_top(self.choices.top, [stated.text] if stated else [], self.defined, self.file, "gate")

    def undefined(self, token: _Token) -> FormatError:
        advice = suggestion(token.text, self.defined)
        if token.kind == "equals" or (token.kind == "word" and (token.text in _CONNECTIVES + tuple(_ATTRIBUTES))):
            return self.error(f"{shown(token.text)} is not expected here. Is a semicolon missing before it?", token)
        return self.error(f"{shown(token.text)} is not defined. {advice * advice.startswith('Did')}".strip(), token)

    def declare(self, tokens: list[_Token]) -> None:
        kind = tokens[1].text.lower() if len(tokens) > 1 and tokens[1].kind == "word" else ""
        if _DYNAMIC.fullmatch(kind):
            raise self.error(
                f"{shown(tokens[0].text)} is a dynamic gate, {kind}. It depends on the order of failures, so no "
                "structure function describes it; only static trees are read.",
                tokens[1],
            )
        earlier = self.defined.setdefault(tokens[0].text, tokens)
        if earlier is not tokens and [token.text for token in earlier] != [token.text for token in tokens]:
            message = f"{shown(tokens[0].text)} is defined twice: here, and on line {self.line(earlier[0])}."
            raise self.error(message, tokens[0])

    def gate(self, tokens: list[_Token]) -> None:
        name, written, *inputs = tokens
        kind, keys = written.text.lower(), [token.text for token in inputs]
        k_out_of_n_gate = _VOTE.fullmatch(kind)
        if not k_out_of_n_gate and kind not in _CONNECTIVES:
            raise self.error(f"There is no gate type {shown(written.text)}. Use and, or, vot2 or 2of3.", written)
        for token in inputs:
            if token.text not in self.defined or token.kind == "equals":
                if token.text not in self.choices.described:
                    raise self.undefined(token)
                self.events.setdefault(token.text, None)
        if not inputs or (kind == "not" and len(inputs) > 1):
            raise self.error(f"This {kind} gate cannot have {len(inputs)} inputs.", written)
        if not k_out_of_n_gate:
            self.tree.connective(kind, keys, name.text)
            return
        k = int(k_out_of_n_gate[1] or k_out_of_n_gate[2])
        if not 1 <= k <= len(keys) or int(k_out_of_n_gate[3] or len(keys)) != len(keys):
            raise self.error(f"A {kind} gate cannot have {len(keys)} inputs.", written)
        if len(set(keys)) < len(keys):
            notify(f"{shown(name.text)} lists an input twice, so it counts twice.", self.file, self.line(name))
        self.tree.at_least(k, keys, name.text)

    def event(self, tokens: list[_Token]) -> Any:
        if len(tokens) == 1:
            return None
        written = self.source[tokens[1].start : tokens[-1].end]
        if written not in self.known_distributions:
            attributes = self.attributes(tokens)
            try:
                self.known_distributions[written] = self.distribution(attributes, tokens[0])
            except ModelError as error:
                raise caused_by(error, self.error(str(error), tokens[1])) from None
        return self.known_distributions[written]

    def attributes(self, tokens: list[_Token]) -> dict[str, Any]:
        starts = [i - 1 for i, token in enumerate(tokens) if token.kind == "equals"]
        found: dict[str, Any] = {}
        for start, end in zip(starts, [*starts[1:], len(tokens)], strict=True):
            key, value = tokens[start], tokens[start + 2 : end]
            name = key.text.lower()
            if name not in _ATTRIBUTES:
                raise self.error(
                    f"The attribute {shown(key.text)} is not supported. {suggestion(name, _ATTRIBUTES)}", key
                )
            if not value or name in found:
                raise self.error(f"{name} needs one value, given once. Is a semicolon missing?", key)
            for token in value[1:]:
                if token.kind == "quoted" or token.text.lower() == "transient":
                    raise self.error(f"{shown(token.text)} is not supported here. Is a semicolon missing?", token)
            inset = value[0].kind == "quoted" and len(value) == 1
            found[name] = read_value(
                self.source, value[0].start + inset, value[-1].end - inset, self.parameters, self.file
            )
            if name in _NEUTRAL and found[name] != _NEUTRAL[name]:
                raise self.error(f"The attribute {name} is supported only as {name}={_NEUTRAL[name]}.", key)
        return found

    def distribution(self, given: dict[str, Any], name: _Token) -> Any:
        keys = given.keys() - {"dorm", *_NEUTRAL}
        if given.get("phases") == 1:
            keys.remove("phases")
        if keys == {"prob", "lambda"} and given["lambda"] == 0:
            keys.remove("lambda")
        if keys not in _LAWS:
            raise ModelError(
                f"{' with '.join(sorted(keys)) or 'This'} is not a distribution.",
                advice="Give prob; lambda; lambda and phases; rate and shape; or mean and stddev.",
            )
        if "prob" in keys:
            return operations.probability(given["prob"], f"The probability of {shown(name.text)}")
        if "phases" in keys:
            return operations.apply("erlang", given["phases"], given["lambda"], t)
        if "lambda" in keys:
            return operations.apply("exponential", given["lambda"], t)
        if "mean" in keys:
            return operations.apply("lognormal", given["mean"], given["stddev"], t)
        self.weibull = self.weibull or name
        return operations.apply("weibull", given["shape"], given["rate"], t)
