"""The meaning of expression text: names, connectives and calls of the builders."""

from __future__ import annotations

import inspect
import re
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import sympy

from symrel.algebra import natural_key, read_collection, read_name
from symrel.engine.structure import NOT, Builder, Structure, all_of, any_of
from symrel.errors import FormatError, ModelError, SymrelError, caused_by, shown, suggestion
from symrel.family import Family
from symrel.models import blocks, networks, runs, sets, weighted
from symrel.models.arguments import read_flag
from symrel.models.grammar import QUOTED, Syntax, error_at, literal, parse
from symrel.models.network_families import network_family
from symrel.system import System, as_system, combine


def parallel_keys(pairs: Sequence[tuple[Hashable, ...]], directed: bool) -> list[int | None]:
    """Number the links between each two nodes from 0, unless no two links are parallel."""
    distinct = set(pairs)
    if len(distinct) == len(pairs) and (directed or not any(u != v and (v, u) in distinct for u, v in pairs)):
        return [None] * len(pairs)
    seen: Counter[Hashable] = Counter()
    keys: list[int | None] = []
    for pair in pairs if directed else map(frozenset, pairs):
        keys.append(seen[pair])
        seen[pair] += 1
    return keys


def network(
    links: Any,
    terminals: Any = None,
    directed: bool = False,
    failing: str = "edges",
    perfect_terminals: bool = True,
    nodes: Any = None,
) -> System:
    """``from_graph`` for text. A link is (node, node) or (node, node, name); ``nodes`` may add isolated ones."""
    given = read_collection(links, "links")
    if odd := [link for link in given if not isinstance(link, tuple | list) or len(link) not in (2, 3)]:
        raise ModelError(f"A link is (node, node) or (node, node, name), not {shown(odd[0])}.")
    given = [read_name(tuple(link)) for link in given]
    listed = [] if nodes is None else map(read_name, read_collection(nodes, "nodes"))
    known = list(dict.fromkeys([*listed, *(node for link in given for node in link[:2])]))
    keys = parallel_keys([link[:2] for link in given], read_flag(directed, "directed"))
    edges = [(u, v, key, name[0] if name else None) for (u, v, *name), key in zip(given, keys, strict=True)]
    ends = None if terminals is None else [read_name(end) for end in read_collection(terminals, "terminals")]
    return System(networks.network_structure(known, edges, directed, ends, failing, perfect_terminals))


def constant(works: bool = True) -> System:
    """The system without components that always works, or never."""
    builder = Builder(0)
    return System(Structure((), builder.circuit(builder.constant(read_flag(works, "The argument of constant")))))


def renamed(part: Any, prefix: Any) -> System:
    return as_system(part).renamed(prefix)


BUILDERS: Mapping[str, Callable[..., Any]] = {
    builder.__name__: builder
    for builder in (
        *(blocks.series, blocks.parallel, blocks.k_out_of_n, weighted.weighted_k_out_of_n, blocks.bridge),
        *(sets.from_path_sets, sets.from_cut_sets, networks.grid, network, network_family, constant, renamed),
        *(runs.consecutive, runs.k_within, runs.m_consecutive, runs.consecutive_2d, runs.from_patterns),
        weighted.weighted_consecutive,
    )
}
_TRUTH = {"true": True, "false": False}
_TAKE_WORDS = ("kind", "terminals", "failing", "circular", "cylindrical", "directed", "shared", "prefix", "patterns")
_SIZES = ("k", "m", "n", "N")
_DEEPEST_LIST = 30
_TERM = r"(?:[0-9]{1,9} *\* *)?[A-Za-z]\w*|[0-9]{1,9}"
_LINEAR_ARGUMENT = re.compile(rf"{QUOTED}|#[^\n]*|(?<=[(,=]) *(?P<size>(?:{_TERM})(?: *[+-] *(?:{_TERM}))*)(?= *[,)])")
_SIZED_CALL = re.compile(r"out_of_n|consecutive|within|patterns|network_family|\b(?:n|of) *=")


class _Keyword(NamedTuple):
    name: str
    value: Any


def system_from_text(source: str) -> System:
    found = model_from_text(source)
    if not isinstance(found, System):
        raise FormatError("The text describes a family, not one system.", advice="Give a number for n.")
    return found


def _without_linear_sizes(source: str) -> tuple[str, dict[str, sympy.Expr]]:
    """The text with a name of the same length in place of each size such as 2*n + 1, and what those names mean."""
    sizes: dict[str, sympy.Expr] = {}

    def named(match: re.Match[str]) -> str:
        written = (match["size"] or "").replace(" ", "")
        name = f"_{len(sizes)}".ljust(len(match[0]), "_")
        if not re.search(r"[-+*]", written) or re.fullmatch(r"[0-9]+[eE][-+][0-9]+", written) or name in source:
            return match[0]
        terms = re.findall(r"([-+]?)(?:([0-9]+)\*)?(\w+)", written)
        sizes[name] = sympy.Add(
            *(int(sign + (c or "1")) * (int(word) if word.isdigit() else sympy.Symbol(word)) for sign, c, word in terms)
        )
        return name

    is_possible = any(sign in source for sign in "+-*") and _SIZED_CALL.search(source)
    return _LINEAR_ARGUMENT.sub(named, source) if is_possible else source, sizes


def model_from_text(source: str, builders: Mapping[str, Callable[..., Any]] = BUILDERS) -> Any:
    """A System, or whatever else the outermost builder returns."""
    plain, sizes = _without_linear_sizes(source)
    try:
        syntax = parse(plain)
    except FormatError:
        if not sizes:
            raise
        syntax = parse(source)  # for an error in the user's own words
    found = evaluate(syntax, source, builders, sizes)
    if syntax.kind == "call" or isinstance(found, Family):
        return found
    try:
        return naturally_ordered(as_system(found))
    except ModelError as error:
        raise caused_by(error, error_at(str(error), source, syntax.position)) from None


def naturally_ordered(system: System) -> System:
    return in_order(system, tuple(sorted(system._structure.names, key=natural_key)))


def in_order(system: System, names: tuple[Hashable, ...]) -> System:
    """The same system over these names, which include its own."""
    structure = system._structure
    if names == tuple(structure.names):
        return system
    position = {name: index for index, name in enumerate(names)}
    builder = Builder(len(names))
    root = builder.include(structure.logic.circuit, [position[name] for name in structure.names])
    ordered = structure.like(names, builder.circuit(root))
    return System(ordered, system._values, system._description.reordered(structure, ordered))


def names_in(top: Syntax) -> list[str]:
    """The words of an expression that may stand for subsystems."""
    found, stack = [], [top]
    while stack:
        syntax = stack.pop()
        if syntax.kind in ("name", "quoted"):
            with suppress(ModelError):  # evaluating it tells where
                found.append(literal(syntax))
        elif not _is_words(syntax):
            stack += reversed(syntax.parts)
    return found


def _is_words(syntax: Syntax) -> bool:
    return syntax.kind == "keyword" and syntax.value in _TAKE_WORDS


def evaluate(
    top: Syntax,
    source: str,
    builders: Mapping[str, Callable[..., Any]] = BUILDERS,
    defined: Mapping[str, Any] | None = None,
    file: str | None = None,
    offset: int = 0,
) -> Any:
    """The value of a syntax tree that starts at ``offset``. A name is a component, unless it is ``defined``."""
    values: list[Any] = []
    stack = [(top, False, defined or {}, 0)]
    while stack:
        syntax, ready, known, lists = stack.pop()
        if syntax.parts and not ready:
            lists = lists + 1 if syntax.kind in ("list", "tuple", "mapping", "pair") else 0
            if lists > _DEEPEST_LIST:
                raise error_at("Lists of lists go no deeper than this.", source, offset + syntax.position, file)
            inner = {} if _is_words(syntax) else known
            stack += [(syntax, True, known, 0), *((part, False, inner, lists) for part in reversed(syntax.parts))]
            continue
        first = len(values) - len(syntax.parts)
        try:
            values[first:] = [_value(syntax, values[first:], builders, known)]
        except SymrelError as error:
            raise caused_by(error, error_at(str(error), source, offset + syntax.position, file)) from None
    return values[0]


def _value(
    syntax: Syntax, parts: list[Any], builders: Mapping[str, Callable[..., Any]], defined: Mapping[str, Any]
) -> Any:
    match syntax.kind:
        case "all_of" | "any_of":
            return combine((all_of if syntax.kind == "all_of" else any_of)(len(parts)), parts)
        case "negation":
            return combine(NOT, parts)
        case "list" | "tuple" | "pair":
            return parts if syntax.kind == "list" else tuple(parts)
        case "mapping":
            mapping = {key if isinstance(key, System | Fraction) else read_name(key): value for key, value in parts}
            if len(mapping) < len(parts):
                raise ModelError("A name is listed twice here.")
            return mapping
        case "keyword":
            return _Keyword(syntax.value, parts[0])
        case "call":
            return _call(syntax.value, parts, builders)
        case "name" | "quoted":
            return defined.get(name := literal(syntax), name)
    return literal(syntax)


def _as_size(value: Any) -> Any:
    return sympy.Symbol(value) if isinstance(value, str) else value


def _call(name: str, parts: list[Any], builders: Mapping[str, Callable[..., Any]]) -> Any:
    if name not in builders:
        raise ModelError(f"There is no builder called {name!r}.", advice=f"{suggestion(name, builders)}")
    if builders[name] in (blocks.series, blocks.parallel) and len(parts) == 1 and parts[0] in _SIZES:
        blocks.warn_of_size(name, parts[0])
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
        elif parameter in ("k", "m", "n", "r") and isinstance(value, str):
            bound.arguments[parameter] = sympy.Symbol(value)
        elif parameter == "ks" and isinstance(value, list | tuple):
            bound.arguments[parameter] = list(map(_as_size, value))
        elif parameter == "ks" and isinstance(value, dict):
            bound.arguments[parameter] = {mode: _as_size(k) for mode, k in value.items()}
        elif parameter == "size" and isinstance(value, tuple) and isinstance(value[-1], str):
            bound.arguments[parameter] = (*value[:-1], sympy.Symbol(value[-1]))
    return builders[name](*bound.args, **bound.kwargs)
