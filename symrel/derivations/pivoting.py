"""Pivotal decomposition (Moore and Shannon 1956), and the reduction of modules (Birnbaum and Esary 1965)."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import count
from math import comb
from typing import Any, TypeVar

import sympy

from symrel.algebra import Sentence, Typeset, set_cell
from symrel.analysis import Module
from symrel.derivations.diagrams import Subsystems
from symrel.derivations.functions import FAILS, WORKS, Function, KOutOfN, Sets, States, function_of, in_order, members
from symrel.derivations.quantities import component, enumeration, indexed, named, unfolded
from symrel.derivations.sheet import Part, Sheet, TooLong
from symrel.system import System, combine

Reduced = TypeVar("Reduced")
_MOST_SETS_QUOTED = 8
_TERMS_PER_PIVOT = 3  # a small part of what one takes, with the two subsystems that it leaves
_LOOKAHEAD = 1500  # sets times candidates that are tried for one pivot


def _cost(function: Function) -> float:
    """Roughly the length of a function's solution, in which deep nesting counts for more."""
    if function.split:
        return 1.1 * sum(map(_cost, function.split[1]))
    size = len(function.support)
    return size if size < 2 else 1.5 ** min(size, 100) * size


def _best_pivot(function: Function) -> int:
    if isinstance(function, KOutOfN):
        return function.support[0]
    return min(
        _candidates(function),
        key=lambda i: round(sum(_cost(function.given(i, works)) for works in (True, False)), 6),
    )


def _candidates(function: Sets | States) -> list[int]:
    """The components that occur most often."""
    masks = function.masks if isinstance(function, Sets) else function.working
    by_count = sorted(function.support, key=lambda i: -len(list(filter((1 << i).__and__, masks))))
    return by_count[: 1 + _LOOKAHEAD // len(masks)]


def _require_hope(function: Function, sheet: Sheet) -> None:
    """Choosing pivots well is slow, so first see that choosing them quickly is not far too long."""
    seen, stack, terms = set(), [function], 0
    while stack:
        if isinstance(own := stack.pop(), KOutOfN) or own in seen:
            continue
        seen.add(own)
        if own.split:
            stack += own.split[1]
        else:
            terms += _TERMS_PER_PIVOT
            sheet.require(terms)
            pivot = _candidates(own)[0]
            stack += [own.given(pivot, works) for works in (True, False)]


class _Solver:
    """Solves functions of some parts. The subsystems that it meets are called S_1, S_2, ..."""

    def __init__(self, sheet: Sheet, parts: Sequence[Part], numbers: Iterator[int]) -> None:
        self.sheet, self.parts, self.numbers = sheet, parts, numbers
        self.solved: dict[Function, tuple[Typeset, Any]] = {}

    def solve(self, function: Function, subject: Any, name: Typeset, pivots: Sequence[int] = ()) -> Any:
        """Derive the reliability. ``pivots`` come first, whether or not they are needed."""
        place = self.sheet.reserve()
        if not function.support:
            sentence = Sentence.of("{} always {}.", subject, "works" if function == WORKS else "fails")
            return self.sheet.derive(sentence, name, sympy.Integer(function == WORKS), place=place)
        diagrams = None
        if pivots or not (function.split or self._is_binomial(function)):
            sentence, formula, diagrams = self._pivoted(function, subject, pivots)
        elif isinstance(function, KOutOfN) and not function.split:
            sentence, formula = self._binomial(function, subject)
        else:
            condition, formula = self._nested(function, outermost=True)
            sentence = Sentence.of("{} is series-parallel. Its condition for working is {}.", subject, condition)
        waits = place < len(self.sheet.steps) - 1
        found = self.sheet.derive(sentence, name, formula, place=place, shows_value=not waits, illustration=diagrams)
        if waits and self.sheet.has_short_values and name != self.sheet.total:
            self.sheet.substitute(Sentence.of("Substitute into step {}.", str(place + 1)), found)
        return found

    def _subsystem(self, function: Function, pivots: Sequence[int] = ()) -> tuple[Typeset, Any]:
        if isinstance(function, KOutOfN) and len(function.support) == 1:
            return self.parts[function.support[0]][:2]
        if function not in self.solved:
            name = indexed("S", next(self.numbers))
            pivots = [i for i in pivots if i in function.support]
            self.solved[function] = name, self.solve(function, name, self.sheet.name_for(name), pivots)
        return self.solved[function]

    def _nested(self, function: Function, outermost: bool = False) -> tuple[Any, Any]:
        if not function.split:
            return self._subsystem(function)
        kind, inner = function.split
        conditions, formulas = zip(*map(self._nested, inner), strict=True)
        condition = Sentence.joined(conditions, " and " if kind == "series" else " or ")
        if kind == "series":
            formula = sympy.Mul(*formulas)
        else:
            complements = {part.p: part.q for part in self.parts}
            formula = 1 - sympy.Mul(*(complements.get(one, 1 - one) for one in formulas))
        return condition if outermost else Sentence.of("({})", condition), formula

    def _is_binomial(self, function: Function) -> bool:
        return isinstance(function, KOutOfN) and len({unfolded(self.parts[i].p) for i in function.support}) == 1

    def _binomial(self, gate: KOutOfN, subject: Any) -> tuple[Sentence, Any]:
        n, first = len(gate.support), self.parts[gate.support[0]]
        if n == 1:
            return Sentence.of("{} works exactly when {} does.", subject, first.name), first.p
        if self.sheet.are_equal and first in self.sheet.parts:
            first = self.sheet.common
        sentence = Sentence.of(
            "{} Each has {} {}, so the number that work has a binomial distribution.",
            self._described(gate, subject),
            self.sheet.letters.noun,
            first.p,
        )
        return sentence, [comb(n, j) * first.p**j * first.q ** (n - j) for j in range(gate.k, n + 1)]

    def _described(self, function: Function, subject: Any) -> Sentence:
        names = [self.parts[i].name for i in function.support]
        if isinstance(function, KOutOfN):
            return Sentence.of(
                "{} works if at least {} of its parts {} work{}.",
                subject,
                str(function.k),
                enumeration(names),
                "s" * (function.k == 1),
            )
        if isinstance(function, Sets) and len(function.masks) <= _MOST_SETS_QUOTED:
            sets = (set_cell(self.parts[i].name for i in members(mask)) for mask in in_order(function.masks))
            kind = "cut" if function.are_cuts else "path"
            return Sentence.of("{} has the minimal {} sets {}.", subject, kind, enumeration(sets))
        return Sentence.of("{} depends on {}.", subject, enumeration(names))

    def _pivoted(
        self, function: Function, subject: Any, pivots: Sequence[int]
    ) -> tuple[Sentence, Any, Subsystems | None]:
        pivot = pivots[0] if pivots else _best_pivot(function)
        part, outcomes, terms, panels = self.parts[pivot], [], [], []
        for works, weight in ((True, part.p), (False, part.q)):
            rest = function.given(pivot, works)
            if rest.support:
                name, reliability = self._subsystem(rest, pivots[1:])
                is_named = rest in self.solved
                outcomes.append(Sentence.of("{}{} remains", "the subsystem " if is_named else "only ", name))
                terms.append(weight * reliability)
                panels.append((f"{name}: " * is_named + f"{part.name} {'works' if works else 'has failed'}", rest))
            else:
                outcomes.append(Sentence.of("success is certain" if rest == WORKS else "failure is certain"))
                terms += [weight] * (rest == WORKS)
        sentence = "{} Pivot on {}, that is, condition on its state. If it works, {}; if it has failed, {}."
        diagrams = Subsystems.of(panels, [own.name.plain for own in self.parts])
        return Sentence.of(sentence, self._described(function, subject), part.name, *outcomes), terms, diagrams


def pivotal(system: System, sheet: Sheet, pivot: Sequence[int] = ()) -> Any:
    function = function_of(system, sheet)
    _require_hope(function, sheet)
    pivots = pivot or [_best_pivot(function)] if function.support else []
    return sheet.conclude(_Solver(sheet, sheet.parts, count(1)).solve(function, "The system", sheet.total, pivots))


def modules(system: System, sheet: Sheet) -> Any:
    lone = dict(zip(system.components, sheet.parts, strict=True))
    if not system.is_monotone:
        sheet.setting = Sentence.of("The system is not monotone, so it is solved by pivotal decomposition.")
        return pivotal(system, sheet)
    if system.irrelevant:
        sheet.setting = Sentence.of("The system does not depend on {}.", enumeration(map(component, system.irrelevant)))
    top = system.modules()
    if not top.children:
        return sheet.conclude(
            _Solver(sheet, sheet.parts, count(1)).solve(function_of(system, sheet), "The system", sheet.total)
        )
    subsystems = count(1)

    def reduce(module: Module, parts: Sequence[Part], name: Typeset) -> Part:
        subject, label = (
            ("The system", sheet.total) if module is top else (Sentence.of("Module {}", name), sheet.name_for(name))
        )
        found = module_reliability(module, sheet, parts, subsystems, subject, label)
        return Part(name, found, 1 - found)

    return sheet.conclude(named(sheet.total, over_modules(top, lone, reduce, count(1)).p.value))


def multiplied_out(formula: Any, most: int) -> Any:
    """A polynomial as a sum of monomials, or None if that takes more than so many terms on the way."""
    ring, *symbols = sympy.ring(sorted(formula.free_symbols, key=str), sympy.QQ)
    known = dict(zip(ring.symbols, symbols, strict=True))

    def expanded(node: Any) -> Any:
        if node not in known:
            parts = [expanded(node.base)] * int(node.exp) if node.is_Pow else list(map(expanded, node.args))
            total = parts[0] if parts else ring(node)
            for part in parts[1:]:
                if len(total := total + part if node.is_Add else total * part) > most:
                    raise TooLong
            known[node] = total
        return known[node]

    try:
        return expanded(formula).as_expr()
    except TooLong:
        return None


def over_modules(
    top: Module,
    lone: Mapping[Hashable, Reduced],
    reduce: Callable[[Module, Sequence[Reduced], Typeset], Reduced],
    numbers: Iterator[int],
) -> Reduced:
    """Reduce each module after its children, and call it M_1, M_2, ..."""
    done: list[Reduced] = []
    stack = [(top, False)]
    while stack:
        module, is_ready = stack.pop()
        if module.kind == "component":
            done.append(lone[module.components[0]])
        elif not is_ready:
            stack += [(module, True), *((child, False) for child in reversed(module.children))]
        else:
            size = len(module.children)
            done[-size:] = [reduce(module, done[-size:], indexed("M", 0 if module is top else next(numbers)))]
    return done[0]


def module_reliability(
    module: Module, sheet: Sheet, parts: Sequence[Part], subsystems: Iterator[int], subject: Any, name: Typeset
) -> Any:
    """Derive it from those of the module's children."""
    solver = _Solver(sheet, parts, subsystems)
    if not parts:
        return solver.solve(WORKS if module.kind == "series" else FAILS, subject, name)
    if module.kind != "prime":
        in_series = module.kind == "series"
        formula = sympy.Mul(*(part.p for part in parts)) if in_series else 1 - sympy.Mul(*(part.q for part in parts))
        sentence = Sentence.of(
            "{} consists of {} in {}.", subject, enumeration(part.name for part in parts), module.kind
        )
        return sheet.derive(sentence, name, formula)
    if module.k:
        return solver.solve(KOutOfN(module.k, tuple(range(len(parts)))), subject, name)
    sheet.require(3 * len(parts))  # before its sets are sought, which may take long
    gate = module._tree.gate(module._node)
    place = {node: position for position, node in enumerate(module._inputs)}
    organising = function_of(combine(gate.rule, range(len(parts))), sheet)
    if isinstance(organising, Sets):  # from the order of the gate's inputs to that of the children
        masks = (sum(1 << place[gate.inputs[i]] for i in members(mask)) for mask in organising.masks)
        organising = Sets.of(masks, organising.are_cuts)
    _require_hope(organising, sheet)
    return solver.solve(organising, Sentence.of("{} cannot be split into smaller modules. It", subject), name)
