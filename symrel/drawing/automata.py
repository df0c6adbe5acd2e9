"""A family's automaton, which reads one component at each step."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from symrel.drawing.placement import by_stress
from symrel.drawing.rendering import DOTS, Drawing, Label, counted
from symrel.drawing.routing import Edge, graph_shapes
from symrel.engine.automata import Transfer

State = tuple[int, int]  # phase and slot; the two outcomes belong to every phase, and are listed under 0
_FAILED, _WORKS, _REST = (0, 0), (0, 1), (-1, -1)
_ARC = 0.36
_MOST_STATES, _SHOWN_OF_MANY, _MOST_IN_A_ROW, _MOST_WITH_FAILED = 24, 12, 7, 8


def automaton_diagram(transfer: Transfer, modes: Sequence[str] = ()) -> Drawing:
    """With ``modes``, a component's values are good and then failed in each of those."""
    letters = ["p", *(f"q{mode}" if mode.isdigit() else mode for mode in modes)] if modes else ["q", "p"]
    tables, period = transfer.tables, len(transfer.tables)

    def moves(state: State) -> list[State]:
        phase, slot = state
        targets = tables[phase][:, slot - 2].tolist() if slot >= 2 else []
        return [((phase + 1) % period if target >= 2 else 0, target) for target in targets]

    total = sum(table.shape[1] for table in tables)
    most = total if total <= _MOST_STATES else _SHOWN_OF_MANY
    states = [(0, transfer.start)]
    for state in states:
        for target in moves(state):
            if target[1] >= 2 and target not in states and len(states) < most:
                states.append(target)
    live = len(states) if transfer.start >= 2 else 0
    reached = {target for state in states for target in moves(state)}
    hides_failure = live > _MOST_WITH_FAILED and _FAILED in reached
    states += [_REST] * (live < total)
    states += [end for end in (_WORKS, _FAILED) if end in reached and not (end == _FAILED and hides_failure)]

    def label(number: int, state: State) -> Label:
        if state == _REST:
            return Label((DOTS,), "folded", f"{total - live:,} more")
        if state[1] < 2:
            return Label(("works" if state[1] else "failed",), "part" if state[1] else "marked")
        style = "gate" if state[0] else "part" if transfer.outcomes[state[1]] else "marked"
        return Label((str(number),), style, is_round=True)

    labels = [label(*item) for item in enumerate(states)]
    numbers = {state: number for number, state in enumerate(states)}
    edges = []
    for number, state in enumerate(states[:live]):
        heads = [numbers.get(target, None if target == _FAILED else live) for target in moves(state)]
        weights = {head: ", ".join(a for a, to in zip(letters, heads, strict=True) if to == head) for head in heads}
        weights = weights if len(weights) > 1 else {heads[0]: "1"}
        edges += [
            Edge(number, head, weight, True, weight != "1") for head, weight in weights.items() if head is not None
        ]
    start = len(states)
    pairs = [(start, 0), *(edge[:2] for edge in edges)]
    if start <= _MOST_IN_A_ROW and all((i, i + 1) in pairs for i in range(start - 1)):
        places = np.array([(x, 0) for x in [*range(start), -0.8]]) * 66.0
        edges = [edge._replace(bend=0 if edge.head == edge.tail + 1 else _ARC) for edge in edges]
    else:
        places = by_stress(start + 1, pairs, [start, start - 1]) * 66
    shapes, _ = graph_shapes([*labels, Label(("start",), "blank")], places, [*edges, Edge(start, 0, "", True)])
    failure = f"in a mode ({', '.join(letters[1:])})" if modes else "(q)"
    caption = f"Each transition is one component, which works (p) or has failed {failure}."
    caption += " The system works if it ends in a blue state."
    caption += f" White states lie within a column of {period} steps." * (period > 1)
    caption += " A missing arrow leads to failure." * hides_failure
    return Drawing(shapes, caption, f"{live} of the {counted(total, 'state')} are shown." * (live < total))
