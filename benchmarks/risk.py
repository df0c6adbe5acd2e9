"""The likeliest cut sets of the plant models against counting them, and the moments of their top events."""

from math import sqrt

import sympy
from sympy import stats

import symrel as sr
from benchmarks.harness import DATA, Row, agree, expected, measure, total, within

MANY = 100_000_000


def counted(path):
    return sr.read(path).cut_sets().by_size()


def likeliest(path):
    return [(cut, float(value)) for cut, value in sr.read(path).cut_sets().likeliest(100)]


def approximations(path):
    system = sr.read(path)
    return system.evaluate().unreliability, float(system.cut_sets().mcub()), float(system.cut_sets().rare_event())


def moments(path):
    """Each event gets a beta distribution with its own value as the mean, and a fifth of it or so as the deviation."""
    system = sr.read(path)
    q = {
        name: stats.Beta(sympy.Symbol(name), 25, 25 / value - 25) if 0 < value < 1 else value
        for name, value in system.failure_probabilities.items()
    }
    found = system.uncertainty(q)
    return float(found.mean), sqrt(found.variance), found.sample().std()


def rows():
    sums, spreads = [], []
    for name, entry in expected("plant-models")["fault_trees"].items():
        path = DATA / "plant-models" / entry["file"]
        counting, ranking = measure(counted, path), measure(likeliest, path)
        assert counting.value == {int(size): count for size, count in entry["cut_sets_by_order"].items()}
        allowed = [
            set(names) for names in [*(own["events"] for own in entry["most_probable"]), *entry["tied_with_tenth"]]
        ]
        for (cut, value), known in zip(ranking.value, entry["most_probable"], strict=False):
            agree(name, value, known["probability"])
            assert cut in allowed
        if (count := entry["minimal_cut_sets"]) >= MANY:
            met = ranking.seconds <= counting.seconds + 1 and ranking.megabytes < 2000
            work = f"The 100 likeliest of {count:,} cut sets, {name}"
            yield Row(work, ranking, "at most 1 s more", met, "counting them", counting)
        sums.append(measure(approximations, path))
        exact, bound, rare = sums[-1].value
        agree(name, exact, entry["probability"])
        agree(name, rare, entry["rare_event_sum"])
        assert exact <= bound * (1 + 1e-12) <= rare * (1 + 2e-12)
        spreads.append(measure(moments, path))
        agree(name, spreads[-1].value[0], exact)
        agree(name, spreads[-1].value[1], spreads[-1].value[2], 0.1)
    yield within(f"Top event, rare-event sum and MCUB, {len(sums)} plant trees", total(sums), 10)
    yield within(f"Exact mean and variance and 10,000 samples, {len(sums)} plant trees", total(spreads), 60)
