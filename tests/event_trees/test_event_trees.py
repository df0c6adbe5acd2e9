import json
import math
import pickle
import random
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from oracles import DATA, known_answers, needs, subsets

import symrel as sr

PLANTS = DATA / "plant-models"


def plant_models():
    entries = known_answers("plant-models").get("event_trees", {})
    cases = [pytest.param(entry, id=name) for name, entry in entries.items()]
    return cases or [pytest.param(None, marks=needs("plant-models/expected.json"))]


def tag(name, *inside):
    return f"<{name}>{''.join(inside)}</{name.split()[0]}>"


def number(value):
    return f'<float value="{value}"/>'


def ref(kind, name):
    return f'<{kind} name="{name}"/>'


def define(kind, name, *inside):
    return tag(f'define-{kind} name="{name}"', *inside)


def collect(name, negated=False):
    return tag("collect-formula", tag("not", ref("event", name)) if negated else ref("event", name))


def times(value):
    return tag("collect-expression", value if str(value).startswith("<") else number(value))


def fork(heading, **paths):
    return tag(f'fork functional-event="{heading}"', *(tag(f'path state="{s}"', own) for s, own in paths.items()))


def end(name):
    return ref("sequence", name)


def event_tree(start, *inside, name="T", sequences="STUV"):
    headings = (define("functional-event", heading) for heading in "XYZ")
    return define(
        "event-tree", name, *headings, *(define("sequence", s) for s in sequences), *inside, tag("initial-state", start)
    )


def initiator(*inside, name="I", tree="T"):
    return tag(f'define-initiating-event name="{name}" event-tree="{tree}"', *inside)


LOGIC = (
    *(define("basic-event", name, number(q)) for name, q in zip("abc", (0.1, 0.2, 0.3), strict=True)),
    define("gate", "F", tag("or", ref("event", "a"), ref("event", "b"))),
    define("gate", "G", tag("or", ref("event", "a"), ref("event", "c"))),
)
TIMED = define("basic-event", "w", tag("exponential", ref("parameter", "rate"), "<system-mission-time/>"))
RATE = define("parameter", "rate", number(0.01))


def split(heading, gate, success, failure):
    return fork(heading, success=collect(gate, True) + success, failure=collect(gate) + failure)


BOTH = split("X", "F", split("Y", "G", end("S"), end("T")), split("Y", "G", end("U"), end("V")))


@pytest.fixture
def read(saved):
    def read(*lines, **options):
        return sr.read_event_trees(saved("m.xml", "\n".join(["<opsa-mef>", *lines, *LOGIC, "</opsa-mef>"])), **options)

    return read


@pytest.fixture
def tree_of(read):
    return lambda start, *others, **options: read(initiator(), event_tree(start), *others, **options)["I"]


def exactly(tree):
    """The probabilities, which the sequences' own systems must give too."""
    found = dict(tree.probabilities())
    assert {name: own.unreliability(time=0) for name, own in tree.sequences.items()} == found
    return found


@pytest.mark.parametrize("entry", plant_models())
def test_plant_models(entry):
    trees = sr.read_event_trees(*(PLANTS / file for file in entry["files"]))
    assert set(trees) == set(entry["initiators"])
    for name, known in entry["initiators"].items():
        tree, values = trees[name], pytest.approx(known["sequences"], rel=1e-9, abs=0)
        assert {sequence: float(q) for sequence, q in tree.probabilities().items()} == values
        assert dict(tree.probabilities(0.0)) == values
        assert (tree.frequency and float(tree.frequency)) == known["frequency"]
        assert sum(len(tree.routes(sequence)) for sequence in tree.sequences) == known["routes"]
        last = list(tree.sequences)[-1]
        if len(tree.components) != 250:  # without its flags of 0 and 1, that model takes seconds
            found = tree.sequences[last].evaluate().unreliability
            assert found == pytest.approx(known["sequences"][last], rel=1e-9, abs=0)
        if "any_sequence" in known and len(tree.components) < 250:
            assert tree.end_state(*tree.sequences).evaluate().unreliability == pytest.approx(known["any_sequence"])


def test_shared_events_and_negated_successes(tree_of):
    tree = tree_of(BOTH)
    assert exactly(tree) == {"S": F("0.504"), "T": F("0.216"), "U": F("0.126"), "V": F("0.154")}
    assert set(tree.sequences["V"].cut_sets()) == {frozenset("a"), frozenset("bc")}
    assert (tree.sequences["V"].top, list(tree.sequences["V"].gates)) == ("V", ["V", "F", "G"])
    assert tree.routes("U") == ({"X": "failure", "Y": "success"},)
    assert tree.frequency is None
    assert tree.frequencies(frequency=27)["V"] == 27 * F("0.154")
    with pytest.raises(sr.ModelError, match="no frequency"):
        tree.frequencies()
    with pytest.raises(sr.ModelError, match="no sequence 'W'"):
        tree.end_state("S", "W")


@pytest.mark.parametrize(
    ("start", "value"),
    [
        (fork("X", x=collect("a") + end("S"), y=collect("b") + end("S")), "0.28"),
        (fork("X", x=collect("a") + end("S"), y=end("S")), "1"),
        (fork("X", x=times(0.1) + end("S"), y=times(0.2) + end("S")), "0.3"),
        (times(0.25) + fork("X", x=end("S"), y=end("S")), "0.5"),
        (times(0.5) + fork("X", x=collect("a") + end("S"), y=collect("b") + end("S")), "0.14"),
        (fork("X", x=times(0.5) + collect("F") + end("S"), y=times(0.5) + collect("G") + end("S")), "0.325"),
        (split("X", "F", times(0.9) + end("S"), times(0.5) + collect("G") + end("S")), "0.725"),
        (collect("a") + times(0) + end("S"), "0"),
    ],
)
def test_several_routes_into_one_sequence(tree_of, start, value):
    assert exactly(tree_of(start)) == {"S": F(value)}


@pytest.mark.parametrize("seed", range(20))
def test_random_trees_of_formulas_and_expressions(tree_of, seed):
    """Each fork either splits on an event or shares out a factor, so the routes exclude each other and add up."""
    rng, known = random.Random(seed), {}

    def grown(depth, weights):
        if not depth:
            name = rng.choice("ST")
            known[name] = known.get(name, 0) + sum(weights.values())
            return end(name)
        paths, gate, share = {}, rng.choice(["", "", "F", "G", "b"]), F(rng.randint(0, 10), 10)
        causes = set({"F": "ab", "G": "ac"}.get(gate, gate))
        for failed, factor in ((False, share), (True, 1 - share)):
            kept = {up: w * (bool(causes & set(up)) == failed if gate else factor) for up, w in weights.items()}
            paths[str(failed)] = (collect(gate, not failed) if gate else times(float(factor))) + grown(depth - 1, kept)
        return fork("X", **paths)

    q = {"a": F("0.1"), "b": F("0.2"), "c": F("0.3")}
    states = {tuple(own): math.prod(q[e] if e in own else 1 - q[e] for e in q) for own in subsets("abc")}
    tree = tree_of(grown(4, states))
    assert exactly(tree) == known
    assert tree.end_state(*known).unreliability(time=0) == 1


def test_an_end_state_adds_exclusive_factors(tree_of):
    tree = tree_of(collect("a") + fork("X", x=times(0.25) + end("S"), y=times(0.5) + end("T")))
    assert tree.end_state("S", "T").unreliability(time=0) == F("0.075")


def test_a_factor_above_one_has_a_value_but_no_system(tree_of):
    tree = tree_of(times(3) + collect("a") + end("S"))
    assert tree.probabilities()["S"] == F("0.3")
    with pytest.raises(sr.ModelError, match="come to 3"):
        tree.sequences["S"]


def test_probabilities_and_parameters_are_set_along_a_route(tree_of):
    x = define("basic-event", "x", ref("parameter", "r")), define("parameter", "r", number(0.1))
    doubled = tag("mul", ref("parameter", "r"), number(2))
    start = fork(
        "X",
        one=tag('set-basic-event name="a"', number(0.5)) + collect("F") + end("S"),
        two=tag('set-parameter name="r"', doubled) * 2 + collect("x") + times(ref("parameter", "r")) + end("T"),
        three=collect("x")
        + times(ref("parameter", "r"))
        + tag('set-parameter name="r" direction="backward"', doubled)
        + end("U"),
        four=collect("F") + collect("x") + end("V"),
    )
    tree = tree_of(start, *x)
    assert exactly(tree) == {"S": F("0.6"), "T": F("0.16"), "U": F("0.04"), "V": F("0.028")}
    assert dict(tree.sequences["S"].failure_probabilities) == {"a": F(1, 2), "b": F(1, 5)}
    assert list(tree.sequences["S"].gates) == ["S", "F"]


def test_a_parameter_reaches_common_causes(tree_of):
    members = tag("members", ref("basic-event", "m"), ref("basic-event", "n"))
    parts = members, tag("distribution", ref("parameter", "r")), tag("factor", number(0.5))
    group = tag('define-CCF-group name="C" model="beta-factor"', *parts), define("parameter", "r", number(0.1))
    tree = tree_of(tag('set-parameter name="r"', number(0.4)) + collect("m") + collect("n") + end("S"), *group)
    assert exactly(tree) == {"S": F("0.2") + F("0.8") * F("0.04")}


def test_two_probabilities_of_one_event_on_a_route_are_reported(tree_of):
    with pytest.warns(UserWarning, match="'a' is collected with different probabilities"):
        tree = tree_of(collect("a") + tag('set-basic-event name="a"', number(0.5)) + collect("a") + end("S"))
    assert exactly(tree) == {"S": F("0.05")}


def test_a_definition_may_ask_about_the_route(tree_of):
    asking = tag("ite", '<test-functional-event name="X" state="x"/>', number(0.5), number(0.25))
    start = fork("X", x=collect("v") + end("S"), y=collect("v") + end("T"))
    assert exactly(tree_of(start, define("basic-event", "v", asking))) == {"S": F(1, 2), "T": F(1, 4)}


def test_groups_share_a_tree(read):
    def group(name, member, tree=""):
        return tag(f'define-initiating-event-group name="{name}" {tree}', member)

    start = tag("if", ref("test-initiating-event", "inner"), collect("a"), collect("b")) + end("S")
    trees = read(
        define("initiating-event", "I"),
        define("initiating-event", "J"),
        group("inner", ref("initiating-event", "I")),
        group("outer", ref("initiating-event-group", "inner") + ref("initiating-event", "J"), 'event-tree="T"'),
        event_tree(start),
    )
    assert {name: tree.probabilities()["S"] for name, tree in trees.items()} == {"I": F("0.1"), "J": F("0.2")}


@pytest.mark.parametrize(
    ("inside", "frequency", "probability"),
    [
        (tag("frequency", number(27)), "27", "0.37"),
        (ref("parameter", "rate"), "0.01", "0.37"),
        (ref("basic-event", "often"), "3", "0.37"),
        (ref("basic-event", "a"), "0.1", "1"),
        (ref("gate", "apart"), "0.2", "0.37"),
    ],
)
def test_frequencies(read, inside, frequency, probability):
    others = [RATE, define("gate", "apart", ref("event", "b"))]
    others += [define("basic-event", "often", number(3))] * ("often" in inside)
    tree = read(initiator(inside), event_tree(collect("G") + end("S")), *others)["I"]
    assert (tree.frequency, exactly(tree)["S"]) == (F(frequency), F(probability))
    assert tree.frequencies()["S"] == F(frequency) * F(probability)


def test_an_initiating_gate_that_shares_events_is_a_condition(read):
    with pytest.warns(UserWarning, match="shares basic events"):
        tree = read(initiator(ref("gate", "F")), event_tree(collect("G") + end("S")))["I"]
    assert (tree.frequency, tree.probabilities()["S"], tree.frequencies()["S"]) == (F("0.28"), F("0.55"), F("0.154"))
    assert tree.frequencies(frequency=2)["S"] == F("1.1")


def test_every_kind_of_time(tree_of):
    growing = tag("mul", "<system-mission-time/>", number(0.5))
    tree = pickle.loads(
        pickle.dumps(tree_of(collect("w") + collect("F", True) + times(growing) + end("S"), TIMED, RATE))
    )
    formula = (1 - sympy.exp(-sr.t / 100)) * sr.t * F("0.36")

    def known(time):
        return -math.expm1(-time / 100) * time * 0.36

    assert sympy.simplify(tree.probabilities(sr.t)["S"] - formula) == 0
    assert sympy.simplify(tree.probabilities(10)["S"] - formula.subs(sr.t, 10)) == 0
    assert type(found := tree.probabilities(1e-9)["S"]) is float and found == pytest.approx(
        known(1e-9), rel=1e-14, abs=0
    )
    assert tree.probabilities(np.array([0, 1, 50.0]))["S"] == pytest.approx([0, known(1), known(50)], rel=1e-14)
    assert str(tree.probabilities(10, digits=25)["S"]) == str(formula.subs(sr.t, 10).evalf(25))
    with pytest.raises(sr.ModelError, match="depend on time"):
        tree.probabilities()


def test_other_values(tree_of, saved):
    tree, x = tree_of(BOTH), sympy.Symbol("x")
    assert tree.probabilities(q={"a": 0})["V"] == tree.probabilities(p={"a": 1})["V"] == F("0.06")
    assert tree.probabilities(q=x)["V"] == x + x**2 - x**3
    assert tree.probabilities(q=1e-200)["V"] == pytest.approx(1e-200, rel=1e-14, abs=0)
    assert tree.probabilities(q=np.array([0.5, 1]))["V"] == pytest.approx([0.625, 1])
    assert tree_of(BOTH, data=saved("d.csv", "name,q\na,0\n")).probabilities()["V"] == F("0.06")
    assert tree_of(times(ref("parameter", "rate")) + end("S"), RATE, parameters={"rate": x}).probabilities()["S"] == x


def test_linked_trees_may_use_one_name(read):
    link = define("sequence", "on", ref("event-tree", "Next"))
    first = event_tree(split("X", "F", end("S"), end("on")), link)
    tree = read(initiator(), first, event_tree(split("X", "G", end("S"), end("V")), name="Next"))["I"]
    assert exactly(tree) == {"T.S": F("0.72"), "Next.S": F("0.126"), "V": F("0.154")}
    assert tree.routes("V") == ({"T.X": "failure", "Next.X": "failure"},)


def test_a_tree_without_an_initiating_event_starts_by_itself(read):
    with pytest.warns(UserWarning, match="under its own name"):
        assert read(event_tree(BOTH))["T"].probabilities()["V"] == F("0.154")


def test_a_long_chain_of_branches(read):
    chain = [define("branch", f"b{i}", collect("a"), ref("branch", f"b{i + 1}")) for i in range(2000)]
    tree = read(initiator(), event_tree(ref("branch", "b0"), *chain, define("branch", "b2000", end("S"))))["I"]
    assert exactly(tree) == {"S": F("0.1")}


DOUBLING = [
    define("branch", f"b{i}", fork("X", x=ref("branch", f"b{i + 1}"), y=ref("branch", f"b{i + 1}"))) for i in range(80)
]
RULES = [define("rule", f"r{i}", ref("rule", f"r{i + 1}") * 2) for i in range(80)]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            [event_tree(end("on"), define("sequence", "on", ref("event-tree", "T")))],
            "cycle: event tree 'T' -> sequence",
        ),
        ([event_tree(ref("branch", "B"), define("branch", "B", ref("branch", "B")))], "cycle: branch 'B'"),
        ([define("rule", "R", ref("rule", "R")), event_tree(end("S"))], "cycle: rule 'R' -> rule 'R'"),
        ([event_tree(ref("branch", "b0"), *DOUBLING, define("branch", "b80", end("S")))], "limit routes"),
        ([event_tree(ref("rule", "r0") + end("S")), *RULES, define("rule", "r80")], "limit search_steps"),
        ([event_tree(ref("event-tree", "N") + end("S")), event_tree(end("S"), name="N")], "belongs in a <define-seq"),
        ([event_tree(end("W"))], "sequence 'W' is not defined"),
        ([event_tree(fork("W", x=end("S")))], "functional event 'W' is not defined"),
        ([event_tree(fork("X"))], "one or more <path"),
        ([event_tree(collect("a"))], "must end with"),
        ([event_tree(end("S") + end("T"))], "must come last"),
        ([event_tree("<collect-formulas/>" + end("S"))], "Did you mean 'collect-formula'"),
        ([event_tree(times(-1) + end("S"))], "must not be negative"),
        ([event_tree(tag("if", collect("a")) + end("S"))], "holds a condition"),
        ([event_tree(tag("if", "<system-mission-time/>", collect("a")) + end("S"))], "depends on t"),
        ([event_tree(tag('set-basic-event name="a"', number(2)) + end("S"))], "between 0 and 1"),
        ([event_tree(tag('set-house-event name="a"', '<constant value="true"/>') + end("S"))], "as a basic event"),
        ([event_tree(tag('set-gate name="F" direction="up"', ref("event", "a")) + end("S"))], "not 'up'"),
        ([event_tree(end("S"), define("sequence", "S"))], "defined twice"),
        ([define("event-tree", "T")], "one <initial-state>"),
    ],
)
def test_faults_are_refused_with_their_place(read, lines, message):
    with pytest.raises(sr.FormatError, match=message) as caught:
        read(initiator(), *lines)
    assert caught.value.file.endswith("m.xml") and caught.value.line == 3


def test_each_reader_points_to_the_other():
    with pytest.raises(sr.FormatError, match="symrel sequences"):
        sr.read("examples/leak.xml")
    with pytest.raises(sr.FormatError, match="no event tree"):
        sr.read_event_trees("examples/cooling.xml")
    with pytest.raises(sr.FormatError, match="from Open-PSA"):
        sr.read_event_trees("examples/plant.rel")
    with pytest.warns(UserWarning, match="symrel sequences"):
        assert sr.read("examples/leak.xml", top="NoFoam").components == ("Power", "Pump")


def test_undeclared_basic_events(saved, command, tree_of):
    path = saved(
        "f.xml",
        tag("opsa-mef", define("gate", "top", tag("and", ref("event", "a"), ref("basic-event", "new"))), LOGIC[0]),
    )
    with pytest.warns(UserWarning, match="basic events without a value: 'new'"):
        system = sr.read(path)
    assert system.unreliability(q={"new": "0.5"}) == F("0.05")
    assert sr.read(path, data=saved("d.csv", "name,q\nnew,0.5\n")).unreliability(time=0) == F("0.05")
    for given, known in (("new=0.5", 0.05), ("0.5", 0.25)):
        assert json.loads(command("analyze", path, "--q", given, "--json")[1])["unreliability"] == pytest.approx(known)
    assert command("analyze", path)[0] == 0
    with pytest.warns(UserWarning, match="without a value"):
        tree = tree_of(collect("new") + collect("a") + end("S"))
    assert tree.probabilities(q={"new": "0.5"})["S"] == F("0.05")
    assert "Probability" not in sr.draw(tree).labels


def test_the_picture_has_a_row_for_each_route(tree_of):
    tree = tree_of(BOTH)
    picture = sr.draw(tree)
    assert picture.kind == "event-tree" and not picture.note
    assert picture.labels[:5] == ("I", "X", "Y", "Sequence", "Probability")
    assert picture.labels[-8:] == (*"STUV", "0.504", "0.216", "0.126", "0.154")
    folded = sr.draw(tree, depth=1)
    assert {"2 sequences", "0.72", "0.28"} <= set(folded.labels) and "4 routes" in folded.note


def test_a_fork_out_of_order_says_its_name(tree_of):
    assert "X: x" in sr.draw(tree_of(fork("Y", y=fork("X", x=end("S"))))).labels
