"""Enumeration of states. Nothing here imports symrel.

A structure is a function from the frozenset of working names to a truth value.
"""

from fractions import Fraction
from itertools import combinations, permutations
from math import comb, factorial, prod

import pytest

from benchmarks.public_data import DATA as DATA
from benchmarks.public_data import absent, known_answers


def needs(name):
    """A mark that skips a test unless this file is among the public models."""
    return pytest.mark.skipif(not (DATA / name).exists(), reason=absent(name))


def expected_values(folder):
    """The entries of a data folder's expected.json as pytest parameters, or one that skips."""
    cases = [pytest.param(name, entry, id=name) for name, entry in known_answers(folder).items()]
    return cases or [pytest.param(None, None, marks=needs(f"{folder}/expected.json"))]


def subsets(names):
    names = list(names)
    return [frozenset(chosen) for size in range(len(names) + 1) for chosen in combinations(names, size)]


def reliability(works, p):
    """p maps each name to its reliability."""
    return sum(prod(p[c] if c in up else 1 - p[c] for c in p) for up in subsets(p) if works(up))


def path_counts(works, names):
    counts = [0] * (len(names) + 1)
    for up in subsets(names):
        counts[len(up)] += bool(works(up))
    return tuple(counts)


def coefficients(counts):
    """Of p**0, p**1, ..., from the path counts."""
    n = len(counts) - 1
    return [sum((-1) ** (m - j) * comb(n - j, m - j) * counts[j] for j in range(m + 1)) for m in range(n + 1)]


def minimal(sets):
    found = []
    for members in sorted(sets, key=len):
        if not any(smaller <= members for smaller in found):
            found.append(members)
    return set(found)


def minimal_paths(works, names):
    return minimal(up for up in subsets(names) if works(up))


def minimal_cuts(works, names):
    return minimal(down for down in subsets(names) if not works(frozenset(names) - down))


def is_monotone(works, names):
    return all(works(up | {name}) for up in subsets(names) if works(up) for name in names)


def irrelevant(works, names):
    return {c for c in names if all(bool(works(up)) == bool(works(up | {c})) for up in subsets(names))}


def strong_modules(works, names):
    """The sets whose states leave just two functions of the rest, and that overlap no other such set."""
    names = frozenset(names) - irrelevant(works, names)
    modules = [
        inside
        for inside in subsets(names)
        if len({tuple(bool(works(a | b)) for b in subsets(names - inside)) for a in subsets(inside)}) == 2
    ]
    return {a for a in modules if all(a <= b or b <= a or not a & b for b in modules)}


def signature(works, names):
    fatal = [0] * len(names)
    for order in permutations(names):
        fatal[next(i for i in range(len(names)) if not works(frozenset(order[i + 1 :])))] += 1
    return tuple(Fraction(count, factorial(len(names))) for count in fatal)
