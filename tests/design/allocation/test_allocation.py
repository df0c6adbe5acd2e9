"""Redundancy allocation, against published values and a search of every design."""

import pickle
import random
import re
from fractions import Fraction as F
from itertools import product
from math import prod

import pytest
import sympy

import symrel as sr
from benchmarks.design import subsystems

design = sr.design
SMALL = [
    [{"cost": cost, "reliability": r} for cost, r in options]
    for options in ([(1, ".1"), (2, ".2"), (4, ".3")], [(3, ".2"), (2, ".4"), (1, ".3")], [(3, ".5"), (4, ".4")])
]
PUBLISHED = {159: 954564814, 161: 958034592, 162: 959188387, 164: 962421853, 165: 963711834, 167: 966335105}
PUBLISHED |= {168: 968125094, 170: 970760377, 171: 971929499, 173: 973826834, 174: 974926099, 176: 976690494}
PUBLISHED |= {177: 977596306, 179: 979504703, 180: 980290192, 182: 981518318, 183: 982255686, 185: 983504851}
PUBLISHED |= {186: 984175523, 188: 985378233, 189: 985921670, 191: 986811016}


def indices(allocation):
    return sorted(map(allocation.designs.indices, range(allocation.designs.count())))


def types_used(chosen):
    return " ".join("".join(str(kind) * units for kind, units in enumerate(option.units, 1)) for option in chosen)


@pytest.mark.parametrize(
    ("budget", "chosen", "value"),
    [
        (5, (0, 2, 0), "3/200"),
        (6, (1, 2, 0), "3/100"),
        (7, (1, 1, 0), "1/25"),
        (8, (2, 2, 0), "9/200"),
        (9, (2, 1, 0), "3/50"),
    ],
)
def test_the_small_table(budget, chosen, value):
    best = design.allocate(SMALL, {"cost": budget})
    assert (indices(best), best.reliability) == ([chosen], sympy.Rational(value))


def test_the_benchmark_of_fyffe_hines_and_lee():
    mixed, pure = subsystems(), subsystems(mix=False)
    best = design.allocate(mixed, {"cost": 130, "weight": 191})
    assert [*map(types_used, best.designs)] == ["333 11 444 3333 222 22 111 1111 12 233 33 1111 11 34"]
    curve = design.frontier(mixed, {"cost": 130, "weight": 191})
    for weight, value in PUBLISHED.items():
        found = curve.within({"weight": weight})
        assert (round(found.reliability * 10**9), found.use["weight"]) == (value, weight)
    best = design.allocate(pure, {"cost": 130, "weight": 170})
    assert (round(best.reliability * 10**9), best.use["cost"]) == (970015002, 119)
    assert types_used(best.designs[0]) == "333 11 444 333 222 22 11 1111 33 222 11 1111 22 33"
    assert round(design.allocate(pure, {"cost": 130, "weight": 191}).reliability * 10**9) == 986399200


def random_problem(rng):
    names = ["cost", "weight", "volume"][: rng.randint(1, 3)]
    tiny = F(1, 10**25)
    probabilities = rng.choice(
        [
            [F(1, 2), F(1, 4), F(3, 4), F(3, 8), 1],
            [0, F(1, 2), F(9, 10), 1],
            [F(i, 20) for i in range(1, 20)],
            [F(9, 10) + i * tiny for i in range(3)],
            [1 - i * tiny for i in range(4)] + [tiny**20],
        ]
    )
    amounts = rng.choice([range(4), [F(i, 7) for i in range(40)], [1, 2, 2 + tiny, 1 - tiny], [1, 10**400, 10**6]])
    table = [
        [
            {"reliability": rng.choice(probabilities), **{name: rng.choice(amounts) for name in names}}
            for _ in range(rng.randint(1, 4))
        ]
        for _ in range(rng.randint(1, 4))
    ]
    everything = {
        choice: (
            prod(options[i]["reliability"] for options, i in zip(table, choice, strict=True)),
            {name: sum(options[i][name] for options, i in zip(table, choice, strict=True)) for name in names},
        )
        for choice in product(*(range(len(options)) for options in table))
    }
    uses = [use for _, use in everything.values()]
    budget = {name: rng.choice(uses)[name] * rng.choice([1, 1, 1, F(9, 10)]) for name in names if rng.random() < 0.8}
    return table, names, everything, budget


def fitting(everything, budget):
    return {c: (r, use) for c, (r, use) in everything.items() if all(use[name] <= budget[name] for name in budget)}


def winners(designs):
    best = max(r for r, _ in designs.values())
    return best, [choice for choice, (r, _) in designs.items() if r == best]


@pytest.mark.parametrize("seed", range(4))
def test_every_question_against_all_designs(seed):
    rng = random.Random(seed)
    for _ in range(60):
        table, names, everything, budget = random_problem(rng)
        if not (allowed := fitting(everything, budget)):
            for question in design.allocate, design.frontier, design.stages:
                with pytest.raises(sr.ModelError, match="The smallest budget that would suffice") as error:
                    question(table, budget)
            for advice in str(error.value).partition("would suffice is ")[2][:-1].split(" or "):
                raised = {name: F(value) for name, value in re.findall(r"(\w+) = ([^ ,]+)", advice)}
                assert fitting(everything, budget | raised)
                assert not any(fitting(everything, budget | raised | {n: v - F(1, 10**40)}) for n, v in raised.items())
            continue
        best = design.allocate(table, budget)
        assert (best.reliability, indices(best)) == winners(allowed)
        assert all(one in best.designs for one in best.designs)

        target = rng.choice(list(allowed.values()))[0]
        least = min(use["cost"] for r, use in allowed.values() if r >= target)
        cheapest = design.allocate(table, budget, target=target)
        assert (cheapest.reliability, indices(cheapest)) == winners(fitting(allowed, {"cost": least}))
        assert cheapest.use["cost"] == least

        axes = names[: rng.randint(1, len(names))]
        points = {(r, tuple(use[name] for name in axes)) for r, use in allowed.values()}
        undominated = [
            (r, use)
            for r, use in points
            if not any(s >= r and (s, v) != (r, use) and all(map(F.__le__, map(F, v), use)) for s, v in points)
        ]
        curve = design.frontier(table, budget, resources=axes)
        found = [(point.reliability, tuple(point.use[name] for name in axes)) for point in curve]
        assert found == sorted(undominated, key=lambda point: point[1])
        for point, (_, use) in list(zip(curve, found, strict=True))[:3]:
            assert indices(point) == winners(fitting(allowed, dict(zip(axes, use, strict=True))))[1]
        other = rng.choice(list(everything.values()))[1]
        within = curve.within(other)
        assert (within.reliability, indices(within)) == winners(fitting(everything, other))


def test_many_real_resources_against_a_vectorised_search():
    import numpy as np

    rng = np.random.default_rng(3)
    uses, probabilities = rng.integers(1, 10**6, (6, 8, 3)), rng.integers(500, 1000, (6, 8))
    table = [
        [
            {"reliability": F(int(r), 1000), **{k: F(int(u), 1000) for k, u in zip("abc", use, strict=True)}}
            for r, use in zip(*row, strict=True)
        ]
        for row in zip(probabilities, uses, strict=True)
    ]
    choices = np.indices([8] * 6).reshape(6, -1)
    fits = (sum(uses[i, choices[i]] for i in range(6)) <= 2_800_000).all(axis=1)
    expected = F(int(prod(probabilities[i, choices[i]] for i in range(6))[fits].max()), 1000**6)
    budget = dict.fromkeys("abc", 2800)
    assert design.allocate(table, budget).reliability == expected
    assert max(point.reliability for point in design.frontier(table, budget)) == expected


def test_astronomically_many_ties_are_counted():
    pump = design.parallel_options({"reliability": "0.9", "cost": 1}, 2)
    best = design.allocate([pump] * 100, 150)
    assert best.designs.count() == sympy.binomial(100, 50)
    assert best.designs[10**25] in best.designs and (pump[0],) * 100 not in best.designs
    assert "designs tie" in best._table().note
    with pytest.raises(sr.TooLargeError, match="count"):
        len(best.designs)


@pytest.mark.parametrize(("k", "mix"), list(product((1, 2, 3), (True, False))))
def test_generated_options_agree_with_the_engine(k, mix):
    types = [{"reliability": F(9, 10), "cost": 3}, {"q": F(1, 3), "cost": F(1, 2)}]
    options = design.parallel_options(types, 4, mix, k=k)
    wanted = [units for units in product(range(5), repeat=2) if k <= sum(units) <= 4 and (mix or 0 in units)]
    assert sorted(option.units for option in options) == wanted
    for option in options:
        a, b = option.units
        assert option["reliability"] == sr.k_out_of_n(k, a + b).reliability([F(9, 10)] * a + [F(2, 3)] * b)
        assert option["cost"] == 3 * a + F(b, 2)


def test_stage_tables_follow_the_recursion():
    def f(i, budget):
        values = (
            [F(o["reliability"]) * f(i + 1, budget - o["cost"]) for o in SMALL[i] if o["cost"] <= budget]
            if i < 3
            else [1]
        )
        return max(values, default=0)

    found = design.stages(SMALL, 9)
    assert [table.number for table in found] == [3, 2, 1]
    for table in found:
        i = table.number - 1
        steps = [(budget, f(i, budget)) for budget in range(10) if f(i, budget) > f(i, budget - 1)]
        assert [(use["cost"], value) for use, value, _ in table.rows] == steps
        for use, value, options in table.rows:
            assert all(option["reliability"] * f(i + 1, use["cost"] - option["cost"]) == value for option in options)
    assert "f_{2}" in sympy.latex(found) and "best for subsystem 1" in str(found)


def test_floats_mean_their_decimals_and_results_pickle():
    table = [design.parallel_options([{"reliability": 0.9, "cost": cost}], 2) for cost in (0.1, 0.2)]
    best = pickle.loads(pickle.dumps(design.allocate(table, {"cost": 0.3})))
    assert (best.reliability, best.use) == (0.81, {"cost": 0.3})
    assert len(pickle.loads(pickle.dumps(design.frontier(table)))) == 3


@pytest.mark.parametrize(
    ("table", "arguments", "message"),
    [
        (SMALL, {"budget": {"cost": 4}}, "that would suffice is cost = 5"),
        (SMALL, {"budget": {"cots": 9}}, "Did you mean 'cost'"),
        (SMALL, {"budget": {"cost": -1}}, "must not be negative"),
        (SMALL, {"target": "0.5"}, "the most reliable has 0.06"),
        (SMALL, {"minimize": "cost"}, "target"),
        ([*SMALL, [{"reliability": 1}]], {"budget": 9}, "'cost' is missing from option 1 of subsystem 4"),
        ([[{"reliability": 1, "cost": -2}]], {}, "cost of option 1 of subsystem 1 must not be negative"),
        ([[{"reliability": 90, "cost": 2}]], {}, "between 0 and 1"),
        ([[{"reliability": sr.p, "cost": 2}]], {}, "rational number"),
        ([[{"cost": 2}]], {}, "needs either"),
        (SMALL[0], {}, "a list of options of subsystem 1"),
        ([[]], {}, "is empty"),
        ([], {}, "no subsystems"),
    ],
)
def test_bad_input(table, arguments, message):
    with pytest.raises(sr.ModelError, match=message):
        design.allocate(table, **arguments)


def test_limits_stop_the_work():
    with pytest.raises(sr.TooLargeError, match="listed_sets"):
        design.parallel_options([{"reliability": "0.9"}] * 30, 30)
    with sr.limits.override(search_steps=3), pytest.raises(sr.TooLargeError, match="search_steps"):
        design.allocate(SMALL, 9)


def test_a_chosen_option_equals_the_mapping_it_came_from():
    options = [{"reliability": "0.8", "cost": "1.5"}, {"name": "best", "q": 0.1, "cost": 2}]
    assert design.allocate([options], {"cost": 2}).designs == [(options[1],)]
    assert options.index(design.allocate([options], {"cost": 1.5}).designs[0][0]) == 0
    assert design.allocate([options]).designs[0][0] not in ({"cost": 2}, 2, options[0])


def test_an_irrational_reliability_is_told_its_fix():
    with pytest.raises(sr.ModelError, match=r"Pass float\(2\*exp\(-1\)\)"):
        design.allocate([[{"reliability": sr.standby(2, 1).survival(1), "cost": 1}]])
