"""The meaning of expression text: names, connectives and calls of the builders."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import sympy

from symrel.engine.circuit import Builder
from symrel.engine.rules import NOT, all_of, any_of
from symrel.errors import FormatError, ModelError, suggestion
from symrel.models import blocks, networks, runs, sets
from symrel.notation.grammar import Syntax, error_at, literal, parse
from symrel.notation.names import natural_key
from symrel.system import System, as_system, combine

BUILDERS: Mapping[str, Callable[..., Any]] = {
    builder.__name__: builder
    for builder in (
        *(blocks.series, blocks.parallel, blocks.k_out_of_n, blocks.weighted_k_out_of_n, blocks.bridge),
        *(sets.from_path_sets, sets.from_cut_sets, networks.grid),
        *(runs.consecutive, runs.k_within, runs.m_consecutive, runs.consecutive_2d, runs.from_patterns),
    )
}
_TRUTH = {"true": True, "false": False}


class _Keyword(NamedTuple):
    name: str
    value: Any


def system_from_text(source: str) -> System:
    found = model_from_text(source)
    if not isinstance(found, System):
        raise FormatError("The text describes a family, not one system. Give a number for n.")
    return found


def model_from_text(source: str, builders: Mapping[str, Callable[..., Any]] = BUILDERS) -> Any:
    """A System, or whatever else the outermost builder returns."""
    syntax = parse(source)
    found = evaluate(syntax, source, builders)
    if syntax.kind == "call":
        return found
    try:
        return naturally_ordered(as_system(found))
    except ModelError as error:
        raise error_at(str(error), source, syntax.position) from None


def naturally_ordered(system: System) -> System:
    structure = system._structure
    names = tuple(sorted(structure.names, key=natural_key))
    position = {name: index for index, name in enumerate(names)}
    builder = Builder(len(names))
    root = builder.include(structure.logic.circuit, [position[name] for name in structure.names])
    return System(structure.like(names, builder.circuit(root)), system._failures)


def evaluate(
    top: Syntax,
    source: str,
    builders: Mapping[str, Callable[..., Any]] = BUILDERS,
    defined: Mapping[str, Any] | None = None,
    file: str | None = None,
) -> Any:
    """The value of a syntax tree. A bare name is a component, unless it is ``defined``."""
    values: list[Any] = []
    stack = [(top, False)]
    while stack:
        syntax, ready = stack.pop()
        if syntax.parts and not ready:
            stack += [(syntax, True), *((part, False) for part in reversed(syntax.parts))]
            continue
        first = len(values) - len(syntax.parts)
        try:
            values[first:] = [_value(syntax, values[first:], builders, defined or {})]
        except ModelError as error:
            raise error_at(str(error), source, syntax.position, file) from None
    return values[0]


def _value(
    syntax: Syntax, parts: list[Any], builders: Mapping[str, Callable[..., Any]], defined: Mapping[str, Any]
) -> Any:
    match syntax.kind:
        case "all_of" | "any_of":
            return combine((all_of if syntax.kind == "all_of" else any_of)(len(parts)), parts)
        case "negation":
            return combine(NOT, parts)
        case "list" | "tuple":
            return parts if syntax.kind == "list" else tuple(parts)
        case "keyword":
            return _Keyword(syntax.value, parts[0])
        case "call":
            return _call(syntax.value, parts, builders)
        case "name" if syntax.value in defined:
            return defined[syntax.value]
    return literal(syntax)


def _call(name: str, parts: list[Any], builders: Mapping[str, Callable[..., Any]]) -> Any:
    if name not in builders:
        raise ModelError(f"There is no builder called {name!r}. {suggestion(name, builders)}")
    signature = inspect.signature(builders[name])
    keywords = [part for part in parts if isinstance(part, _Keyword)]
    if len(dict(keywords)) < len(keywords):
        raise ModelError(f"An argument of {name} is given twice.")
    try:
        bound = signature.bind(*(part for part in parts if not isinstance(part, _Keyword)), **dict(keywords))
    except TypeError as error:
        raise ModelError(f"In {name}({', '.join(signature.parameters)}): {error}.") from None
    for parameter, value in bound.arguments.items():
        if isinstance(signature.parameters[parameter].default, bool) and isinstance(value, str):
            bound.arguments[parameter] = _TRUTH.get(value.lower(), value)
        elif parameter == "n" and isinstance(value, str):
            bound.arguments[parameter] = sympy.Symbol(value)
        elif parameter == "size" and isinstance(value, tuple) and isinstance(value[-1], str):
            bound.arguments[parameter] = (*value[:-1], sympy.Symbol(value[-1]))
    return builders[name](*bound.args, **bound.kwargs)
