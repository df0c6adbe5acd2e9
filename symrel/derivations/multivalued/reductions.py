"""Open and short failures, nested levels and votes, each reduced module by module."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from typing import Any, NamedTuple

import sympy

from symrel.algebra import Sentence, Typeset
from symrel.analysis import Module
from symrel.derivations.multivalued.row_sheet import RowSheet
from symrel.derivations.pivoting import module_reliability, over_modules
from symrel.derivations.quantities import component, enumeration, indexed, maths, named
from symrel.derivations.sheet import Part, R
from symrel.modes import ModeSystem, Voting
from symrel.multistate import MultiStateSystem
from symrel.system import System


class _Pair(NamedTuple):
    """A component or a module, with the probabilities that it has failed open and short."""

    name: Typeset
    opened: Any
    shorted: Any


def _of_mode(letter: str, mode: str, name: Typeset | None) -> Typeset:
    plain, latex = (f"_{name.plain.replace('_', '')}", f",{name.latex}") if name else ("", "")
    return Typeset(f"{letter}_{mode}{plain}", rf"{letter}_{{\mathrm{{{mode}}}{latex}}}")


def open_short(model: ModeSystem, sheet: RowSheet) -> Any:
    assert model._network is not None
    top, subsystems = model._network.modules(), count(1)

    def reduce(module: Module, parts: Sequence[_Pair], name: Typeset) -> _Pair:
        own = None if module is top else name
        subject = Sentence.of("Module {}", name) if own else "The system"
        q_open, q_short = (_of_mode("Q", mode, own) for mode in model.modes)  # type: ignore[arg-type]
        opens, shorts = [part.opened for part in parts], [part.shorted for part in parts]
        if module.kind != "prime":
            some, every = (opens, shorts) if module.kind == "series" else (shorts, opens)
            ways = [("any", 1 - sympy.Mul(*(1 - q for q in some))), ("every", sympy.Mul(*every))]
            (first, opened), (second, shorted) = ways if module.kind == "series" else ways[::-1]
            names = enumeration(part.name for part in parts) if parts else "nothing"
            sentence = Sentence.of(
                "{} consists of {} in {}. It fails open if {} part fails open.", subject, names, module.kind, first
            )
            opened = sheet.derive(sentence, q_open, opened)
            return _Pair(name, opened, sheet.derive(f"It fails short if {second} part fails short.", q_short, shorted))
        lead = Sentence.of("For the open mode, regard a part as working unless it has failed open. {}", subject)
        unopened = [Part(part.name, 1 - part.opened, part.opened) for part in parts]
        conducts = module_reliability(module, sheet, unopened, subsystems, lead, _of_mode("R", "open", own))
        opened = sheet.derive("The probability that it fails open is the complement.", q_open, 1 - conducts)
        lead = Sentence.of(
            "For the short mode, regard a part, and the whole, as working if it has failed short. {}", subject
        )
        shorting = [Part(part.name, part.shorted, 1 - part.shorted) for part in parts]
        return _Pair(name, opened, module_reliability(module, sheet, shorting, subsystems, lead, q_short))

    lone = {name: _Pair(component(name), *row[1:]) for name, row in zip(sheet.names, sheet.rows, strict=True)}
    _, opened, shorted = over_modules(top, lone, reduce, count(1))
    sentence = "The system cannot fail open and short at the same time, so both probabilities are subtracted from 1."
    return sheet.conclude(sheet.derive(sentence, R, [sympy.S.One, -opened, -shorted]))


def _reliability(
    system: System, sheet: RowSheet, parts: Sequence[Part], lead: str, label: Typeset, numbers: Sequence[Iterator[int]]
) -> Any:
    """Solve one binary system. ``numbers`` count the modules and the subsystems of the whole derivation."""
    top, leads = system.modules(), iter([lead + " "])

    def reduce(module: Module, children: Sequence[Part], name: Typeset) -> Part:
        subject = Sentence.of(
            "{}{}", next(leads, ""), "The system" if module is top else Sentence.of("Module {}", name)
        )
        found = module_reliability(
            module, sheet, children, numbers[1], subject, label if module is top else indexed("R", name)
        )
        return Part(name, found, 1 - found)

    found = over_modules(top, dict(zip(sheet.names, parts, strict=True)), reduce, numbers[0])
    if top.kind != "component":
        return found.p
    return sheet.derive(Sentence.of("{} The system works exactly when {} does.", lead, found.name), label, found.p)


def levels_from_tails(sheet: RowSheet, tails: Sequence[Any]) -> list[Any]:
    """The probability of each level, from those of each level or better."""
    found = []
    for level, (more, fewer) in enumerate(pairwise([sympy.S.One, *tails, None])):
        sentence = f"The system is at level {level} if it reaches that level but not level {level + 1}."
        sentence = f"Level {level} is the highest, so nothing is subtracted." if fewer is None else sentence
        found.append(sheet.derive(sentence, indexed("r", level), more if fewer is None else [more, -fewer]).value)
    return found


def level_by_level(model: MultiStateSystem, sheet: RowSheet) -> list[Any]:
    sheet.setting = Sentence.of(
        "Let {} be the probability that the system is at level {} or higher, and {} the probability of exactly that "
        "level. The levels are nested, so each {} is the reliability of a binary system.",
        *map(maths, ("R_j", "j", "r_j", "R_j")),
    )
    numbers, tails = (count(1), count(1)), []
    for level, structure in enumerate(model._logic.structures, 1):  # type: ignore[union-attr]
        parts = [
            Part(component(name), sympy.Add(*row[level:]), sympy.Add(*row[:level]))
            for name, row in zip(sheet.names, sheet.rows, strict=True)
        ]
        lead = f"For level {level}, regard a component as working in state {level}"
        lead += " or higher." if level < model.levels else "."
        tails.append(_reliability(System(structure), sheet, parts, lead, indexed("R", level), numbers))
    return levels_from_tails(sheet, tails)


def vote(model: Voting, sheet: RowSheet, voter: Sequence[Any]) -> Any:
    prior, r0, r1 = (named(maths(*name), v) for name, v in zip([("a",), ("r_0",), ("r_1",)], voter, strict=True))
    sheet.setting = Sentence.of(
        "A 1 is sent with probability {}. The voter reports a vote for 0 correctly with probability {}, "
        "and a vote for 1 with probability {}.",
        *map(sheet.given, (prior, r0, r1)),
    )
    numbers, ones = (count(1), count(1)), []
    for bit in (0, 1):
        says = [(row[0], 1 - row[0]) if not bit else (1 - row[1], row[1]) for row in sheet.rows]
        parts = [Part(component(name), *pair) for name, pair in zip(sheet.names, says, strict=True)]
        lead = f"Suppose that a {bit} is sent. Regard a channel, and the vote, as working if its output is 1."
        ones.append(_reliability(model._system, sheet, parts, lead, indexed("V", bit), numbers))
    zero = sheet.derive(
        "Find the probability that a 0 is received correctly.",
        indexed("C", 0),
        [(1 - ones[0]) * r0, ones[0] * (1 - r1)],
    )
    one = sheet.derive(
        "Find the probability that a 1 is received correctly.",
        indexed("C", 1),
        [ones[1] * r1, (1 - ones[1]) * (1 - r0)],
    )
    return sheet.conclude(
        sheet.derive("Weight each case by the probability that its bit is sent.", R, [(1 - prior) * zero, prior * one])
    )
