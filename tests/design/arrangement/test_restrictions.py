"""Arrangements in which some components may take only some positions."""

import json
import random
from fractions import Fraction
from itertools import permutations

import oracles
import pytest

import symrel as sr

SYSTEMS = [
    sr.bridge(),
    sr.consecutive(2, 5),
    sr.consecutive(3, 5),
    sr.k_out_of_n(2, 4),
    sr.from_expr("a & (b | c | d) | ~b & e"),
]


@pytest.mark.parametrize("seed", range(50))
def test_against_all_permutations(seed):
    rng, system = random.Random(seed), SYSTEMS[seed % 5]
    names, size = list(system.components), len(system.components)
    values = sorted(
        Fraction(own, 10)
        for own in (rng.sample(range(1, 10), size) if seed % 2 else rng.choices([0, 4, 7, 7, 10], k=size))
    )
    allowed = {rank: rng.sample(names, rng.randint(1, 3)) for rank in rng.sample(range(1, size + 1), rng.randint(1, 4))}
    working = {up for up in map(frozenset, oracles.subsets(names)) if system.works(working=up)}
    found = {
        design: oracles.reliability(
            working.__contains__, {name: values[rank - 1] for name, rank in zip(names, design, strict=True)}
        )
        for design in permutations(range(1, size + 1))
        if all(name in allowed.get(rank, names) for name, rank in zip(names, design, strict=True))
    }
    if not found:
        with pytest.raises(sr.ModelError, match="too few positions"):
            sr.design.arrange(system, values, allowed=allowed)
        return
    best = sr.design.arrange(system, values, allowed=allowed)
    assert best.reliability == max(found.values())
    assert best.designs == {design for design, value in found.items() if value == best.reliability}


def test_positions_that_are_pairs():
    lattice, values = sr.consecutive_2d((1, 2), (2, 2)), ["0.9", "0.5", "0.6", "0.7"]
    assert sr.design.arrange(lattice, values, allowed={1: (2, 1)}).assignment()[2, 1] == 1


@pytest.mark.parametrize(
    ("allowed", "words"),
    [
        ({1: 2, 2: [2]}, "too few"),
        ({9: 1}, "no component 9"),
        ({1: 7}, "positions allowed for 1"),
        ({1: []}, "No position"),
        ([1], "must map"),
    ],
)
def test_bad_restrictions(allowed, words):
    with pytest.raises(sr.ModelError, match=words):
        sr.design.arrange(sr.consecutive(2, 3), [0.5, 0.6, 0.7], allowed=allowed)


def test_the_command(command):
    out = command("arrange", "a & (b | c)", "--p", "old=0.7", "new=0.9", "used=0.8", "--allow", "new=b,c", "--json")[1]
    assert json.loads(out)["assignment"]["a"] == "used"
