"""Pictures of fault trees: what they show, and that nothing in them overlaps."""

import random
from itertools import combinations
from xml.etree import ElementTree

import pytest

import symrel as sr
from symrel.drawing.rendering import Box, Line, Text

SHARED = {"top": "left & right", "left": "a | power", "right": "b | power", "power": "atleast(2, grid, d1, d2)"}
DYNAMIC = {
    "top": "pand(a, b) | por_excl(c, a) | csp(p, r)",
    "F": "fdep(t, p)",
    "D": "pdep(0.2, t, a)",
    "S": "seq(a, c)",
}


def random_tree(seed):
    rng, gates = random.Random(seed), {}
    for i in range(12):
        inputs = [f"g{j}" for j in range(i) if j == i - 1 or rng.random() < 0.2]
        inputs += [f"e{rng.randrange(40)}" for _ in range(rng.choice([2, 2, 3, 11]))] + ["~x"] * (i % 5 == 0)
        gates[f"g{i}"] = rng.choice(["or(", "and(", "xor(", "atleast(2, "]) + ", ".join(inputs) + ")"
    labels = {name: "a fairly-long_label " * rng.randrange(30) for name in gates}
    return sr.fault_tree(gates, labels=labels if seed % 2 else None)


def overlap(one, other):
    return abs(one.x - other.x) < (one.width + other.width) / 2 - 0.01 and (
        abs(one.y - other.y) < (one.height + other.height) / 2 - 0.2
    )


@pytest.mark.parametrize("seed", range(6))
def test_no_box_or_text_is_covered_or_crossed(seed):
    shapes = sr.draw(random_tree(seed), depth=20, caption=False)._shapes
    boxes = [shape for shape in shapes if isinstance(shape, Box)]
    texts = [shape for shape in shapes if isinstance(shape, Text)]
    assert not any(overlap(*pair) for group in (boxes, texts) for pair in combinations(group, 2))
    assert all(text.width <= box.width for text in texts for box in boxes if overlap(text, box))
    for line in (shape for shape in shapes if isinstance(shape, Line) and len(shape.points) == 2):
        (x, y), (u, v) = line.points
        assert not any(overlap(Box((x + u) / 2, (y + v) / 2, abs(x - u), abs(y - v), ""), box) for box in boxes)


def test_a_small_tree_with_long_names_is_drawn_whole_and_stacked():
    gates = {f"g{i}": " | ".join(f"'a long name of event {i}{j}'" for j in range(4)) for i in range(4)}
    picture = sr.draw(sr.fault_tree({"top": " & ".join(gates), **gates}))
    assert picture.note == "" and picture.width < 900


def test_a_repeated_gate_is_developed_once_and_then_transferred():
    picture = sr.draw(sr.fault_tree(SHARED))
    assert (picture.kind, picture.note) == ("fault-tree", "")
    assert [picture.labels.count(text) for text in ("power", "1", "grid", "2/3")] == [2, 2, 1, 1]


def test_depth_counts_levels_of_gates():
    tree = sr.fault_tree(SHARED)
    shown = [set(sr.draw(tree, depth=depth, caption=False).labels) for depth in range(3)]
    assert shown == [{"top"}, {"top", "left", "right"}, {"top", "left", "right", "a", "b", "power"}]
    assert "depth 1, with 2 gates folded" in sr.draw(tree, depth=1).note
    assert sr.draw(tree, prime="gates").kind == "blocks"


def test_any_system_draws_in_failure_logic():
    def shown(system):
        return sorted(sr.draw(system, "fault-tree", caption=False).labels)

    assert "3/4" in shown(sr.k_out_of_n(2, 4))
    assert shown(sr.bridge()) == [*"1122334455", "System fails"]
    assert "999,977 more" in shown(sr.series(n=10**6))
    assert {"1", "4"} < set(shown(sr.from_patterns(["FWF"], 4)))
    assert "(1, 1)" in " ".join(shown(sr.grid(3, 4)))


def test_dynamic_gates_and_dependencies_are_drawn():
    assert {"SPARE", "FDEP", "PDEP", "0.2", "SEQ", "<"} < set(sr.draw(sr.fault_tree(DYNAMIC)).labels)


def test_labels_stay_text_in_every_format(tmp_path):
    picture = sr.draw(sr.fault_tree("a | b", labels={"a": "<b>&\x00", "b": r"\input{x} 5%"}))
    assert any("<b>&" in (node.text or "") for node in ElementTree.fromstring(picture.svg()))
    assert r"\input" not in picture.tikz()
    for suffix, start in ((".png", b"\x89PNG"), (".pdf", b"%PDF")):
        picture.save(path := tmp_path / f"tree{suffix}")
        assert path.read_bytes().startswith(start)
