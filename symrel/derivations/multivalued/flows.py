"""The universal generating function of a flow system, composed module by module."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import count, product
from math import prod
from operator import add
from typing import Any, NamedTuple

import sympy

from symrel.algebra import Sentence, Typeset, set_cell, to_sympy
from symrel.analysis import Module
from symrel.derivations.multivalued.row_sheet import RowSheet
from symrel.derivations.pivoting import over_modules
from symrel.derivations.quantities import component, enumeration, indexed, literal, maths, named, unfolded
from symrel.errors import ModelError
from symrel.multistate import FlowSystem
from symrel.system import combine

_STATES_PER_TERM = 20
_MOST_CUTS = 12

Levels = Mapping[Fraction, Any]


class _Part(NamedTuple):
    name: Typeset
    levels: Levels


def _composed(sheet: RowSheet, parts: Sequence[Levels], flow: Callable[..., Any]) -> Levels:
    sheet.require(prod(map(len, parts)) / _STATES_PER_TERM)
    terms: dict[Fraction, list[Any]] = {}
    for state in product(*(part.items() for part in parts)):
        levels, values = zip(*state, strict=True)
        terms.setdefault(flow(*levels), []).append(sympy.Mul(*values))
    return {level: sheet.tidied(sympy.Add(*terms[level])) for level in sorted(terms)}


def _cuts(module: Module, sheet: RowSheet) -> list[list[int]]:
    """A prime module's minimal cut sets, as positions among its children."""
    sheet.require(3 * len(module.children))
    gate, place = module._tree.gate(module._node), {node: i for i, node in enumerate(module._inputs)}
    cuts: Any = combine(gate.rule, range(len(place))).cut_sets()
    sheet.require(cuts.count())
    return sorted((sorted(place[gate.inputs[i]] for i in cut) for cut in cuts), key=lambda cut: (len(cut), cut))


def universal_function(model: FlowSystem, sheet: RowSheet) -> Levels:
    if len(model._tree[1]) > len(sheet.names):
        raise ModelError("Links that share a name are not independent parts.", advice="Ask distribution() instead.")
    taken = {symbol.name for symbol in model._rows.domain.symbols}
    z, top = sympy.Symbol("z" + "_0" * ("z" in taken)), model._system.modules()
    sheet.notation = Sentence.of(
        "The components are independent. The universal generating function {} of a component or a module has one "
        "term {} for each of its performance levels {}, where {} is the probability of that level.",
        maths(f"u({z})"),
        sympy.Symbol("p") * z ** sympy.Symbol("g"),
        *map(maths, "gp"),
    )

    def write(sentence: Sentence, name: Typeset | None, levels: Levels) -> None:
        label = indexed("u", name) if name else maths("U")
        terms = [
            (literal(value) if sheet.in_decimals else value) * z ** to_sympy(level) for level, value in levels.items()
        ]
        left = named(Typeset(f"{label.plain}({z})", f"{label.latex}({z})"), unfolded(terms))
        sheet.step(sentence, left, terms)

    lone, alike = {}, dict[Any, list[_Part]]()
    for name, levels, row in zip(sheet.names, model._levels, sheet.rows, strict=True):
        lone[name] = _Part(component(name), dict(zip(levels, row, strict=True)))
        alike.setdefault((levels, tuple(row)), []).append(lone[name])
    for first, *others in alike.values():
        also = Sentence.of(" The same holds for {}.", enumeration(own.name for own in others)) if others else ""
        write(Sentence.of("Write down the generating function of component {}.{}", first.name, also), *first)

    def reduced(module: Module, parts: Sequence[_Part], name: Typeset) -> _Part:
        subject = "The system" if module is top else Sentence.of("Module {}", name)
        names, each = [part.name for part in parts], [part.levels for part in parts]
        if module.kind == "prime":
            cuts = _cuts(module, sheet)
            levels = _composed(sheet, each, lambda *at: min(sum(at[i] for i in cut) for cut in cuts))
            listed = [
                *(set_cell(names[i] for i in cut) for cut in cuts[:_MOST_CUTS]),
                *["others"] * bool(cuts[_MOST_CUTS:]),
            ]
            rule = Sentence.of("is prime, with the minimal cut sets {}", enumeration(listed))
            how = "give each product the smallest sum of exponents over a cut set"
        else:
            operation, how = (
                (min, "give each product the smallest of the exponents")
                if module.kind == "series"
                else (add, "add the exponents")
            )
            levels = reduce(lambda a, b: _composed(sheet, [a, b], operation), each or [{Fraction(0): sympy.S.One}])
            rule = Sentence.of("consists of {} in {}", enumeration(names) if names else "nothing", module.kind)
        sentence = "{} {}. Multiply their generating functions term by term, {}, and collect equal powers."
        write(Sentence.of(sentence, subject, rule, how), None if module is top else name, levels)
        return _Part(name, levels)

    found = over_modules(top, lone, reduced, count(1)).levels
    terms = [to_sympy(level) * value for level, value in found.items() if level]
    sheet.derive("The mean flow is the sum of the levels, each weighted by its probability.", maths("E"), terms)
    return found
