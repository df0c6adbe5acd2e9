"""Seeded random trees against an enumeration of all orders of events."""

import math
import random
from fractions import Fraction

import pytest
import sympy
from dynamic.event_orders import Enumeration, galileo, random_tree

import symrel as sr


def agrees(tmp_path, tree, top):
    """Check both extremes of the MTTF and of the unreliability, and return what was read."""
    (path := tmp_path / "tree.dft").write_text(galileo(tree, top))
    enumeration = Enumeration(tree, top)
    if enumeration.overlaps:
        with pytest.raises(sr.FormatError, match="overlap"):
            sr.read(path)
        return None
    found = sr.read(path)
    mttf = found.lifetime().mttf() if isinstance(found, sr.System) else found.mttf()
    unreliability = found.evaluate(time=1).unreliability
    for pick, side in ((min, "minimum"), (max, "maximum")):
        expected = enumeration.mttf(pick)
        assert getattr(mttf, side, mttf) == (sympy.oo if expected == math.inf else expected)
        assert getattr(unreliability, side, unreliability) == pytest.approx(
            enumeration.unreliability(pick, 1), abs=1e-5
        )
    return found


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_random_trees(tmp_path, first):
    for seed in range(first, first + 50):
        agrees(tmp_path, *random_tree(random.Random(seed)))


def test_random_trees_with_simultaneous_events(tmp_path):
    found = [agrees(tmp_path, *random_tree(random.Random(seed), has_races=True)) for seed in range(40)]
    assert sum(tree is not None and tree.order_matters for tree in found) >= 5


def event(rate, dormancy=1):
    return "event", Fraction(rate), Fraction(dormancy)


def test_symmetric_gates_with_a_shared_spare_and_triggers(tmp_path):
    tree = {name: event(1) for name in ("NA", "NB", "NC", "NS")} | {name: event(1, 0) for name in "ABCS"}
    tree |= {f"G{name}": ("spare", [name, "S"]) for name in "ABC"}
    tree |= {f"F{name}": ("pdep", [f"N{name}", name], 1) for name in "ABCS"}
    assert agrees(tmp_path, {**tree, "T": ("vot", ["GA", "GB", "GC"], 2)}, "T").mttf() == sympy.Rational(47, 84)


def test_two_gates_need_one_spare_in_the_same_step(tmp_path):
    tree = {name: event(1, 0) for name in "ABXS"} | {"P": ("vot", ["A", "X"], 1), "Q": ("vot", ["B", "X"], 1)}
    tree |= {"G": ("spare", ["P", "S"]), "H": ("spare", ["Q", "S"]), "J": ("vot", ["H", "A", "B"], 3)}
    assert agrees(tmp_path, {**tree, "T": ("vot", ["G", "J"], 1)}, "T").order_matters


def test_the_best_order_changes_with_the_time_that_is_left(tmp_path):
    """One order leaves two quick events to fail, and the other one slow event."""
    tree = {"X": event(2), "A": event(0), "B": event(0), "U": event(4), "V": event(4), "W": event(1), "Z": event(1)}
    tree |= {name: ("pdep", ["X", name[1]], 1) for name in ("FA", "FB")}
    tree |= {"P": ("pand", ["A", "B"]), "Q": ("pand", ["B", "A"]), "G": ("vot", ["P", "U", "V"], 3)}
    tree |= {"H": ("vot", ["Q", "W"], 2), "S1": ("seq", ["X", "U", "V"]), "S2": ("seq", ["X", "W"])}
    found = agrees(tmp_path, {**tree, "T": ("vot", ["G", "H", "Z"], 1)}, "T")
    with pytest.raises(sr.ModelError, match="best at all times"):
        found.lifetime(order="best")
    with pytest.raises(sr.ModelError, match="in floats"):
        found.evaluate(time=1, digits=30)
