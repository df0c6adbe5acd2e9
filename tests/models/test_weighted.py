"""Weighted consecutive systems, and both forms of weighted k-out-of-n."""

import pickle
import random
from fractions import Fraction

import oracles
import pytest

import symrel as sr


def test_known_values(command):
    line = sr.weighted_consecutive(4, [1, 2, 1, 3, 2, 1])
    assert (line.reliability("1/2"), line.reliability("0.9")) == (Fraction(9, 16), Fraction(9801, 10000))
    assert "0.9801" in command("analyze", "weighted_consecutive(4, [1, 2, 1, 3, 2, 1])", "--p", "0.9")[1]
    assert "0.847" in command("analyze", "weighted_k_out_of_n(3, [2, 1, 1], kind=F)", "--p", "0.7")[1]
    assert "w = 3" in sr.draw(line).svg()
    assert sr.weighted_consecutive(3, [1] * 9, circular=True).equivalent(sr.consecutive(3, 9, circular=True))


@pytest.mark.parametrize("seed", range(80))
def test_against_enumeration(seed, tmp_path):
    rng = random.Random(seed)
    weights = [Fraction(rng.randint(0, 5), rng.choice([1, 1, 2])) for _ in range(rng.randint(0, 5))] + [1]
    rng.shuffle(weights)
    size, k = len(weights), sum(weights) * Fraction(rng.randint(1, 6), 6)
    kind, circular = rng.choice("FG"), rng.random() < 0.5
    names = rng.sample("abcdef", size) if seed % 2 else range(1, size + 1)
    given = dict(zip(names, weights, strict=True)) if seed % 2 else weights
    runs = [range(a, a + length) for a in range(size) for length in range(1, (size if circular else size - a) + 1)]

    def counted(up):
        return [weight if (name in up) == (kind == "G") else None for name, weight in zip(names, weights, strict=True)]

    def by_runs(up):
        found = ([counted(up)[i % size] for i in run] for run in runs)
        return any(None not in run and sum(run) >= k for run in found) == (kind == "G")

    def by_total(up):
        return (sum(filter(None, counted(up))) >= k) == (kind == "G")

    p = {name: Fraction(rng.randint(1, 9), 10) for name in names}
    line, total = sr.weighted_consecutive(k, given, kind, circular), sr.weighted_k_out_of_n(k, given, kind)
    for system, works in ((line, by_runs), (total, by_total)):
        assert system.reliability(p) == oracles.reliability(works, p)
        assert set(system.cut_sets()) == set(oracles.minimal_cuts(works, names))
        assert set(system.path_sets()) == set(oracles.minimal_paths(works, names))
        assert pickle.loads(pickle.dumps(system)).reliability(p) == system.reliability(p)
    sr.write(line, tmp_path / "line.rel")
    assert sr.read(tmp_path / "line.rel").reliability(p) == line.reliability(p)


@pytest.mark.parametrize("build", [sr.weighted_consecutive, sr.weighted_k_out_of_n])
def test_bad_input(build):
    for arguments, words in [((9, [1, 2]), "total weight"), ((1, [2, -1]), "negative"), ((1, [1], "H"), "kind")]:
        with pytest.raises(sr.ModelError, match=words):
            build(*arguments)
