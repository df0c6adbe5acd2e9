"""A Markov model, from its diagram to its equations, and on to the steady state or the MTTF."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import S

from symrel.algebra import Sentence, Table, Typeset, exact, name_latex, to_sympy
from symrel.derivations.diagrams import Drawn
from symrel.derivations.over_time.elimination import Equation, eliminated, reduced, substituted_back
from symrel.derivations.over_time.lifetimes import MTTF
from symrel.derivations.quantities import Unknown, enumeration, literal, maths, named, unfolded
from symrel.derivations.sheet import Sheet
from symrel.errors import ModelError
from symrel.lifetimes.markov import MarkovModel, communicating_classes

_MOST_IN_A_MATRIX = 8
_MOST_DRAWN = 12


@dataclass(frozen=True)
class Chain:
    """States by their places. ``labels`` is empty if they have no names."""

    labels: Sequence[str]
    moves: Sequence[Mapping[int, Any]]
    start: Mapping[int, Any]
    down: frozenset[int]
    remark: str = ""

    @classmethod
    def of(cls, labels: Sequence[str], moves: Any, start: Any, down: Any, remark: str = "") -> Chain:
        """With exact rates, and without those that are 0."""

        def exactly(row: Mapping[int, Any]) -> dict[int, Any]:
            return {j: to_sympy(exact(own) if type(own) is float else own) for j, own in row.items() if own != 0}

        return cls(labels, list(map(exactly, moves)), exactly(start), frozenset(down), remark)

    def until_failure(self) -> Chain:
        """The states that can be reached up to the first failure. The up states come first, and the others absorb."""
        reached = list(self.start)
        for i in reached:
            reached += [j for j in self.moves[i] if j not in reached and i not in self.down]
        kept = sorted(reached, key=lambda i: (i in self.down, i))
        if kept[0] in self.down:
            raise ModelError("The system is down from the start, so it has no time to failure.")
        place = {i: new for new, i in enumerate(kept)}
        moves = [{} if i in self.down else {place[j]: rate for j, rate in self.moves[i].items()} for i in kept]
        has_repairs = any(self.moves[i] for i in kept if i in self.down)
        return Chain(
            [self.labels[i] for i in kept] if self.labels else (),
            moves,
            {place[i]: share for i, share in self.start.items()},
            frozenset(place[i] for i in kept if i in self.down),
            self.remark + " Only the first failure matters here, so the down states are made absorbing." * has_repairs,
        )

    @property
    def has_short_labels(self) -> bool:
        are_short = all(re.fullmatch(r"[A-Za-z0-9]{1,9}", label) for label in self.labels)
        return are_short and len(set(self.labels)) == len(self.moves)

    @property
    def names(self) -> list[Typeset]:
        """The states' own names if they can serve as subscripts, and otherwise numbers."""
        own = self.labels if self.has_short_labels else list(map(str, range(len(self.moves))))
        return [Typeset(label, name_latex(label)) for label in own]

    @property
    def up(self) -> list[int]:
        return [i for i in range(len(self.moves)) if i not in self.down]

    def leaving(self, i: int) -> Any:
        return sympy.Add(*self.moves[i].values())

    def entering(self, i: int) -> dict[int, Any]:
        return {j: row[i] for j, row in enumerate(self.moves) if i in row}

    def unknowns(self, letter: str, values: Sequence[Any], plain: str = "", latex: str = "") -> list[Any]:
        """A named quantity for each of the first states. The name ends in ``plain`` or ``latex``."""
        return [
            Unknown(*named(Typeset(f"{letter}_{name.plain}{plain}", f"{letter}_{{{name.latex}}}{latex}"), value).args)
            for name, value in zip(self.names, values, strict=False)
        ]

    def model(self, in_floats: bool = False) -> MarkovModel:
        """The chain under the names that the steps use."""
        names = [name.plain for name in self.names]
        rates = {
            (names[i], names[j]): float(rate) if in_floats and rate.is_number else rate
            for i, row in enumerate(self.moves)
            for j, rate in row.items()
        }
        start = {names[i]: share for i, share in self.start.items()}
        return MarkovModel(rates, [names[i] for i in self.down], start)

    def introduce(self, sheet: Sheet, unknowns: Sentence) -> dict[str, Any]:
        """Write the setting and the generator. If that is too large, its table and diagram are for the next step."""
        size, names = len(self.moves), self.names
        sheet.require(6 * size + 3 * sum(map(len, self.moves)))
        if not all(row or self.entering(i) for i, row in enumerate(self.moves)):
            raise ModelError("This model has a state that it never enters or leaves, so it has no equations to solve.")
        starts = [
            Sentence.of("state {} with probability {}", names[i], sheet.shown(share))
            if share != 1
            else Sentence.of("state {}", names[i])
            for i, share in self.start.items()
        ]
        opening = "The system is a Markov chain in continuous time, and starts in {}.{} {}"
        sheet.notation = Sentence.of(opening, enumeration(starts), self.remark, unknowns)
        has_meanings, rows = bool(self.labels) and not self.has_short_labels, []
        for i, row in enumerate(self.moves):
            exits = Sentence.joined(Sentence.of("to {} at {}", names[j], sheet.shown(rate)) for j, rate in row.items())
            meaning = [self.labels[i]] if has_meanings else []
            rows.append([names[i], *meaning, "down" if i in self.down else "up", exits if row else "none"])
        table = Table(["state", *["meaning"] * has_meanings, "system", "transitions and their rates"], rows)
        caption = "The state diagram. The arrows carry the rates, and the system is up in the blue states."
        extras: dict[str, Any] = {
            "table": table,
            "illustration": Drawn(self.model(sheet.in_decimals), caption) if size <= _MOST_DRAWN else None,
        }
        if size > _MOST_IN_A_MATRIX:
            return extras
        matrix = sympy.ImmutableMatrix(size, size, lambda i, j: self.moves[i].get(j, 0) if i != j else -self.leaving(i))
        sheet.step(
            "List the states and the transitions. Each entry of the generator matrix is the rate from the state of "
            "the row to the state of the column, and the diagonal makes each row sum to 0.",
            named("Q", matrix),
            matrix,
            **extras,
        )
        return {}


def times(factor: Any, unknown: Any) -> Any:
    return literal(factor) * unknown


def steady_state(chain: Chain, sheet: Sheet) -> list[Any]:
    """The named long-run probabilities."""
    size, names = len(chain.moves), chain.names
    closed = [own for own in communicating_classes(chain.moves) if all(j in own for i in own for j in chain.moves[i])]
    if len(closed) > 1:
        raise ModelError(
            "This chain can end in several separate sets of states, so its balance equations have no unique solution.",
            advice="Use the method 'mttf', or ask steady_state() for the result alone.",
        )
    opening = Sentence.of("Let {} be the steady-state probability of state {}.", maths("P_i"), maths("i"))
    extras = chain.introduce(sheet, opening)
    first = min(closed[0])  # the others are measured against a state whose probability is not 0
    order = [first, *(i for i in range(size) if i != first)]
    equations = [
        Equation(
            S.Zero,
            {order.index(j): rate / chain.leaving(i) for j, rate in chain.entering(i).items()} if i != first else {},
        )
        for i in order
    ]
    unsolved, rows = eliminated(equations, keeps_first=True)
    ratios = substituted_back(rows)
    total = reduced(sympy.Add(*ratios))
    unknowns = chain.unknowns("P", [reduced(ratios[order.index(i)] / total) for i in range(size)])
    ordered = [unknowns[i] for i in order]
    for i in range(size):
        lead = "In the steady state, the flow of probability out of each state equals the flow into it. " * (i == 0)
        inflow = Equation(S.Zero, chain.entering(i)).terms(unknowns)
        sentence = Sentence.of("{}Write the balance equation of state {}.", lead, names[i])
        sheet.step(sentence, times(chain.leaving(i), unknowns[i]), inflow, **(extras if i == 0 else {}))
    for k in reversed(range(1, size)):
        _solve(sheet, names[order[k]], ordered, k, equations[k], unsolved[k], rows[k])
    for k in range(1, size):
        if set(rows[k].multiples) - {0}:
            sentence = Sentence.of("Substitute back, to express {} in terms of {}.", ordered[k], ordered[0])
            sheet.step(sentence, ordered[k], times(ratios[k], ordered[0]))
    sheet.step("The probabilities sum to 1.", unknowns, S.One)
    sentence = Sentence.of("Substitute into this sum, and solve for {}.", ordered[0])
    sheet.evaluate(sentence, Typeset(*ordered[0]._label), 1 / sympy.Add(*map(literal, ratios)), value=ordered[0].value)
    for own, ratio in zip(ordered[1:], ratios[1:], strict=True):
        sheet.evaluate(
            Sentence.of("Find {} from {}.", own, ordered[0]),
            Typeset(*own._label),
            times(ratio, ordered[0]),
            value=own.value,
        )
    return unknowns


def _solve(sheet: Sheet, state: Typeset, unknowns: Sequence[Any], k: int, *forms: Equation) -> None:
    """The forms are the equation as it was written, with the later unknowns put in, and solved."""
    given, unsolved, solved = forms
    sentence = Sentence.of("Solve the equation of state {} for {}.", state, unknowns[k])
    if later := [unknowns[j] for j in sorted(given.multiples) if j > k]:
        opening = "Eliminate {} from the equation of state {}, and solve for {}."
        sentence = Sentence.of(opening, enumeration(later), state, unknowns[k])
    shown = [unsolved, solved] if k in unsolved.multiples else [solved]
    sheet.step(sentence, unknowns[k], *(own.terms(unknowns) for own in shown))


def availability(chain: Chain, sheet: Sheet) -> Any:
    unknowns = steady_state(chain, sheet)
    terms = [unknowns[i] for i in chain.up] or [S.Zero]
    sentence = "The steady-state availability is the total probability of the up states."
    return sheet.evaluate(sentence, maths("A"), terms, value=reduced(unfolded(terms))).value


def mttf(whole: Chain, sheet: Sheet) -> Any:
    chain = whole.until_failure()
    names, up = chain.names, chain.up
    opening = Sentence.of("Let {} be the mean time to failure (MTTF) from the up state {}.", maths("m_i"), maths("i"))
    extras = chain.introduce(sheet, opening)
    for own in communicating_classes(chain.moves):
        if own[0] not in chain.down and all(j in own for i in own for j in chain.moves[i]):
            never = "The chain can reach state {}, and from there it never fails. The MTTF is therefore infinite."
            return sheet.evaluate(Sentence.of(never, names[min(own)]), MTTF, S.Infinity, **extras).value
    equations = [
        Equation(1 / chain.leaving(i), {j: rate / chain.leaving(i) for j, rate in chain.moves[i].items() if j in up})
        for i in up
    ]
    unsolved, rows = eliminated(equations)
    unknowns = chain.unknowns("m", substituted_back(rows))
    for i in up:
        lead = (
            "The mean stay in a state is the reciprocal of the total rate out of it, and the next state is chosen "
            "in proportion to the rates. A down state adds no more time. "
        ) * (i == 0)
        stay = sympy.Pow(literal(chain.leaving(i)), -1)
        terms = [stay, *(literal(rate) * stay * unknowns[j] for j, rate in chain.moves[i].items() if j in up)]
        sentence = Sentence.of("{}Condition on the first transition out of state {}.", lead, names[i])
        sheet.step(sentence, unknowns[i], terms, **(extras if i == 0 else {}))
    for k in reversed(up):
        if any(j > k for j in chain.moves[k] if j in up):
            _solve(sheet, names[k], unknowns, k, equations[k], unsolved[k], rows[k])
    for k in up[1 : max(i for i in chain.start if i in up) + 1]:
        if rows[k].multiples:
            sheet.evaluate(
                "Substitute back.", Typeset(*unknowns[k]._label), rows[k].terms(unknowns), value=unknowns[k].value
            )
    terms = [times(share, unknowns[i]) for i, share in chain.start.items() if i in up]
    closing = (
        "Weight each state by its initial probability."
        if len(chain.start) > 1
        else "The MTTF is the mean time from the initial state."
    )
    return sheet.evaluate(closing, MTTF, terms, value=reduced(unfolded(terms))).value
