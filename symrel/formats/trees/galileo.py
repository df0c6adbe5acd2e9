"""Fault trees in the Galileo format."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import sympy

from symrel.algebra import t
from symrel.errors import FormatError, ModelError, caused_by, shown, suggestion
from symrel.formats.choices import Choices, Model
from symrel.formats.fault_trees import FaultTree, choose_top
from symrel.formats.notices import notify
from symrel.formats.trees.dynamic_trees import Attributes, Definition, dynamic_tree, failure_of
from symrel.formats.value_text import read_value
from symrel.models import error_at

if TYPE_CHECKING:
    from symrel.dynamic import DynamicFaultTree

_TOKEN = re.compile(
    r"""\s*+(?: (?P<comment>//[^\n]*|/\*.*?\*/|\#[^\n]*) | (?P<quoted>["“][^"“”\n]*["”]) | (?P<end>;) | (?P<equals>=)
    | (?P<word>(?:[^\s"“”;=/]|/(?![/*]))++) | (?P<stray>.) | $)""",
    re.VERBOSE | re.DOTALL,
)
_DYNAMIC = re.compile(r"(pand|por|[chw]sp|spare|seq|[fpr]dep|mutex|sand)(-\w+|<=?|≤)?|\d*insp\w*|ru|fcfs|npru|pru")
_GATES = {  # the kind of each dynamic gate that can be solved
    **{own: own for own in ("seq", "mutex", "pdep", "fdep", "wsp", "csp", "hsp", "spare")},
    **{gate + end: gate for gate in ("pand", "por") for end in ("", "-incl", "<=", "≤")},
    **{gate + end: f"{gate}-excl" for gate in ("pand", "por") for end in ("-excl", "<")},
}
_VOTE = re.compile(r"vot(\d{1,9})|(\d{1,9})of(\d{1,9})")
_CONNECTIVES = ("and", "or", "not", "xor", "nand", "nor")
_NEUTRAL = {"cov": (0, 1), "repl": (1,), "res": (0,), "interval": (0,)}  # the values that may be passed over
_ATTRIBUTES = sorted({"dorm", "repair", "prob", "lambda", "phases", "rate", "shape", "mean", "stddev", *_NEUTRAL})


class _Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


def read_galileo(source: str, file: str, choices: Choices) -> Model | DynamicFaultTree:
    return _Reader(source, file, choices).model()


class _Reader:
    def __init__(self, source: str, file: str, choices: Choices) -> None:
        self.source, self.file, self.choices = source, file, choices
        self.tree = FaultTree()
        self.events: dict[str, Any] = {}
        self.parameters: dict[str, Any] = {}
        self.defined: dict[str, list[_Token]] = {}
        self.known_attributes: dict[str, tuple[Attributes, Any]] = {}
        self.weibull: _Token | None = None
        self.ignored: dict[str, _Token] = {}
        self.dynamic: dict[str, str] = {}  # the kind of each dynamic gate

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

    def model(self) -> Model | DynamicFaultTree:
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
        definitions: dict[str, Definition | Attributes] = {}
        for name, tokens in self.defined.items():
            if name in self.dynamic:
                definitions[name] = self.dynamic_gate(tokens)
            elif len(tokens) == 1 or (len(tokens) > 2 and tokens[2].kind == "equals"):
                definitions[name], self.events[name] = self.event(tokens)
            else:
                definitions[name] = self.gate(tokens)
        if top and top.text not in self.defined:
            raise self.undefined(top)
        found: Model | DynamicFaultTree
        if self.dynamic:
            found = dynamic_tree(definitions, self.events, self.top(top), self.choices, self.error_in)
        else:
            found = Model(self.tree.system(self.top(top), self.events, self.error_in), self.events)
        if self.weibull:
            message = "With a shape, rate is the Weibull scale, as Storm reads it: q = 1 - exp(-(t/rate)^shape)."
            notify(message, self.file, self.line(self.weibull))
        if self.ignored:
            written = " and ".join(f"{name}=0" for name in self.ignored)
            message = f"{written} {'are' if len(self.ignored) > 1 else 'is'} ignored, as Storm does."
            notify(message, self.file, self.line(next(iter(self.ignored.values()))))
        return found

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
        if kind in ("pand<", "por<") and len(tokens) > 2 and tokens[2].kind == "equals":
            kind, tokens = f"{kind}=", [*tokens[:2], *tokens[3:]]
        if kind in _GATES:
            self.dynamic[tokens[0].text] = _GATES[kind]
        elif _DYNAMIC.fullmatch(kind):
            raise self.error(
                f"{shown(tokens[0].text)} is a dynamic gate, {kind}, which is not supported. The dynamic gates are "
                "pand, por, wsp, csp, hsp, spare, fdep, pdep, seq and mutex.",
                tokens[1],
            )
        earlier = self.defined.setdefault(tokens[0].text, tokens)
        if earlier is not tokens and [token.text for token in earlier] != [token.text for token in tokens]:
            message = f"{shown(tokens[0].text)} is defined twice: here, and on line {self.line(earlier[0])}."
            raise self.error(message, tokens[0])

    def dynamic_gate(self, tokens: list[_Token]) -> Definition:
        kind, inputs, probability = self.dynamic[tokens[0].text], tokens[2:], sympy.S.One
        if kind == "pdep":
            if len(inputs) < 2 or inputs[0].kind != "equals":
                raise self.error("A pdep needs its probability, as in pdep=0.2.", tokens[1])
            probability, inputs = self.value(inputs[1:2]), inputs[2:]
        for token in inputs:
            if token.text not in self.defined or token.kind == "equals":
                raise self.undefined(token)
        return Definition(kind, tuple(token.text for token in inputs), probability)

    def gate(self, tokens: list[_Token]) -> Definition:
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
            return Definition(kind, tuple(keys))
        k = int(k_out_of_n_gate[1] or k_out_of_n_gate[2])
        if not 1 <= k <= len(keys) or int(k_out_of_n_gate[3] or len(keys)) != len(keys):
            raise self.error(f"A {kind} gate cannot have {len(keys)} inputs.", written)
        if len(set(keys)) < len(keys):
            notify(f"{shown(name.text)} lists an input twice, so it counts twice.", self.file, self.line(name))
        self.tree.at_least(k, keys, name.text)
        return Definition("vot", tuple(keys), sympy.Integer(k))

    def event(self, tokens: list[_Token]) -> tuple[Attributes, Any]:
        """An event's attributes and its failure probability."""
        if len(tokens) == 1:
            return {}, None
        written = self.source[tokens[1].start : tokens[-1].end]
        if written not in self.known_attributes:
            attributes = self.attributes(tokens)
            try:
                self.known_attributes[written] = attributes, failure_of(attributes, tokens[0].text)
            except ModelError as error:
                raise caused_by(error, self.error(str(error), tokens[1])) from None
            self.weibull = self.weibull or (tokens[0] if "shape" in attributes else None)
        return self.known_attributes[written]

    def value(self, tokens: list[_Token]) -> Any:
        inset = tokens[0].kind == "quoted" and len(tokens) == 1
        return read_value(self.source, tokens[0].start + inset, tokens[-1].end - inset, self.parameters, self.file)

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
            found[name] = self.value(value)
            if name in _NEUTRAL and found[name] not in _NEUTRAL[name]:
                allowed = " or ".join(f"{name}={own}" for own in _NEUTRAL[name])
                raise self.error(f"The attribute {name} is supported only as {allowed}.", key)
            if name in ("cov", "res") and found[name] == 0:
                self.ignored.setdefault(name, key)
        return {name: value for name, value in found.items() if name not in _NEUTRAL}
