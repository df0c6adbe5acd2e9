import math
import pickle
import re
import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest
import sympy
from oracles import subsets

import symrel as sr

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
T = "<system-mission-time/>"
XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"'


def floats(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def tag(name, *inside):
    return f"<{name}>{''.join(inside)}</{name.split()[0]}>"


def events(names):
    return "".join(f'<event name="{name}"/>' for name in names)


def gate(name, formula):
    return tag(f'define-gate name="{name}"', formula)


def basic(name, value=""):
    return tag(f'define-basic-event name="{name}"', value)


def model(*lines, outside=""):
    """Definition i is on line i + 1."""
    return (
        f'<opsa-mef {XI}><define-fault-tree name="ft">\n'
        + "\n".join(lines)
        + f"</define-fault-tree>{outside}</opsa-mef>"
    )


def single(expression):
    return model(gate("top", '<basic-event name="a"/>'), basic("a", expression))


def by_scram(path, time=8760):
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", "--mission-time", str(time), path]
    run = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert run.returncode == 0, run.stderr
    return float(re.search(r'<sum-of-products[^>]* probability="([^"]+)"', run.stdout)[1])


ABC = [basic(name) for name in "abc"]


@pytest.mark.parametrize(
    ("formula", "occurs"),
    [
        (tag("nand", events("abc")), lambda a, b, c: not (a and b and c)),
        (tag("nor", events("abc")), lambda a, b, c: not (a or b or c)),
        (tag("xor", events("abc")), lambda a, b, c: a ^ b ^ c),
        (tag("iff", events("abc")), lambda a, b, c: (a == b) == c),
        (tag("or", tag("iff", events("ab")), events("c")), lambda a, b, c: a == b or c),
        (tag("and", tag("xor", events("ab")), events("c")), lambda a, b, c: a != b and c),
        (tag("imply", events("a"), tag("and", events("bc"))), lambda a, b, c: not a or (b and c)),
        (tag('atleast min="2"', events("ab"), tag("not", events("c"))), lambda a, b, c: a + b + (not c) >= 2),
        (tag('cardinality min="0" max="1"', events("abc")), lambda a, b, c: a + b + c <= 1),
        (tag('cardinality min="2" max="3"', events("abc")), lambda a, b, c: a + b + c >= 2),
        (tag("and", events("abca"), '<constant value="true"/>'), lambda a, b, c: a and b and c),
    ],
)
def test_connectives(saved, formula, occurs):
    system = sr.read(saved("m.xml", model(gate("top", formula), *ABC)))
    for failed in subsets("abc"):
        assert system.works(failed=failed) != occurs(*(name in failed for name in "abc"))


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        (floats("1e-3"), Fraction(1, 1000)),
        (tag("div", floats(1, 2, 3)), Fraction(1, 6)),
        (tag("sub", floats(1, 0.25, 0.5)), Fraction(1, 4)),
        (tag("mean", floats(0.1, 0.2)), Fraction(3, 20)),
        (tag("pow", floats(0.25, 0.5)), Fraction(1, 2)),
        (tag("div", tag("mod", floats(7, 4)), tag("log10", floats(100000))), Fraction(3, 5)),
        (tag("ite", tag("and", tag("lt", floats(1, 2)), '<bool value="true"/>'), floats(0.1, 0.2)), Fraction(1, 10)),
        (tag("switch", tag("case", tag("eq", floats(1, 2)), floats(0.1)), floats(0.3)), Fraction(3, 10)),
    ],
)
def test_arithmetic_is_exact(saved, expression, value):
    assert sr.read(saved("m.xml", single(expression))).failure_probabilities == {"a": value}


DEVIATES = {
    tag("uniform-deviate", floats(0.1, 0.3)): 0.2,
    tag("normal-deviate", floats(0.2, 0.01)): 0.2,
    tag("lognormal-deviate", floats(0.002, 3, 0.95)): 0.002,
    tag("lognormal-deviate", floats(-5, 0.5)): math.exp(-4.875),
    tag("gamma-deviate", floats(2, 0.01)): 0.02,
    tag("beta-deviate", floats(1, 9)): 0.1,
    tag("histogram", floats(0), tag("bin", floats(0.2, 3)), tag("bin", floats(0.6, 1))): 0.175,
}


@pytest.mark.parametrize(("expression", "mean"), DEVIATES.items())
def test_deviates_are_taken_at_their_mean_with_a_notice(saved, expression, mean):
    with pytest.warns(UserWarning, match="line 3: Random deviates are taken at their mean"):
        system = sr.read(saved("m.xml", single(expression)))
    assert system.evaluate().unreliability == pytest.approx(mean)


DISTRIBUTIONS = [
    tag("exponential", floats(1e-4), T),
    tag("Weibull", floats(5000, 1.5, 0), T),
    tag("Weibull", floats(5000, 1.734512345678, 100), T),
    tag("GLM", floats(0.01, 1e-3, 0.02), T),
    tag("periodic-test", floats(1e-4, 720, 100), T),
    tag("periodic-test", floats(1e-4, 0.01, 720, 100), T),
    tag("periodic-test", floats(1e-3, 1e-3, 720, 100), T),
    tag("periodic-test", floats(1e-4, 2e-4, 0.01, 720, 100, 0.01, 24, 1, 0.9, 0.02), T),
    tag("periodic-test", floats(1e-4, 2e-4, 0.01, 720, 100, 0.01, 24, 0, 0.9, 0.02), T),
    tag("ite", tag("gt", T, floats(1000)), floats(0.2, 0.1)),
]


@needs_scram
@pytest.mark.parametrize("expression", DISTRIBUTIONS)
def test_distributions_agree_with_scram_and_survive_writing(saved, expression):
    path = saved("m.xml", single(expression))
    system = pickle.loads(pickle.dumps(sr.read(path)))
    for name in ("copy.rel", "copy.xml"):
        sr.write(system, copy := path.with_name(name))
        assert sr.read(copy).failure_probabilities == system.failure_probabilities
    times = [50, 820, 8760]  # before the first test, at a test, and during one
    curve = system.unreliability(time=np.array(times))
    for time, point in zip(times, curve, strict=True):
        found = system.evaluate(time=time).unreliability
        assert found == pytest.approx(by_scram(path, time), rel=1e-5)
        assert found == pytest.approx(point, rel=1e-12)
    assert found == pytest.approx(by_scram(copy), rel=1e-5)


def group(kind, factors, members="abcd"):
    listed = "".join(tag(f'factor level="{level}"', floats(value)) for level, value in factors.items())
    inside = tag("members", *(f'<basic-event name="{name}"/>' for name in members)) + tag("distribution", floats(0.1))
    return tag(f'define-CCF-group name="g" model="{kind}"', inside, tag("factors", listed))


@needs_scram
@pytest.mark.parametrize(
    ("kind", "factors"),
    [
        ("beta-factor", {4: 0.2}),
        ("MGL", {2: 0.2, 3: 0.3}),
        ("alpha-factor", {1: 0.7, 2: 0.15, 3: 0.1, 4: 0.05}),
        ("phi-factor", {1: 0.7, 2: 0.15, 3: 0.1, 4: 0.05}),
    ],
)
def test_common_causes_agree_with_scram(saved, kind, factors):
    path = saved("m.xml", model(gate("top", tag('atleast min="3"', events("abcd"))), group(kind, factors)))
    assert sr.read(path).evaluate().unreliability == pytest.approx(by_scram(path), rel=1e-5)


def test_tops_order_and_private_names(saved):
    inner = tag('define-component name="c" role="private"', gate("g", events("a")), basic("a", floats(0.5)))
    text = model(gate("one", tag("or", events(["b", "a", "c.g"]))), gate("two", events("c")), *ABC, inner)
    path = saved("m.xml", text)
    with pytest.raises(sr.FormatError, match="2 top gates: 'one', 'two'"):
        sr.read(path)
    assert sr.read(path, top="one").components == ("a", "b", "ft.c.a")
    assert sr.read(path, top="ft.c.g").failure_probabilities == {"ft.c.a": Fraction(1, 2)}


def test_parameters_can_be_replaced(saved):
    law = tag("exponential", '<parameter name="x"/>', T)
    path = saved("m.xml", model(gate("top", events("a")), basic("a", law), tag('define-parameter name="x"', floats(1))))
    rate = sympy.Symbol("rate")
    assert sr.read(path, parameters={"x": rate}).failure_probabilities == {"a": 1 - sympy.exp(-rate * sr.t)}
    with pytest.raises(sr.FormatError, match="no parameter 'y'"):
        sr.read(path, parameters={"y": 1})


def test_a_table_may_define_the_events(saved):
    system = sr.read(
        saved("m.xml", model(gate("top", tag("and", events("ab"))))), data=saved("d.csv", "name,q\na,.1\nb,.2")
    )
    assert system.unreliability(time=0) == Fraction(1, 50)


def test_a_chain_of_gates_has_any_depth(saved):
    gates = [gate(f"g{i}", tag("or", events([f"g{i + 1}", "a"]))) for i in range(5000)]
    assert sr.read(saved("m.xml", model(*gates, basic("g5000"), basic("a")))).components == ("g5000", "a")


def test_event_trees_are_reported_by_name(saved):
    with pytest.warns(UserWarning, match="<define-event-tree> 'leak'"):
        sr.read(saved("m.xml", model(gate("top", events("a")), *ABC, outside='<define-event-tree name="leak"/>')))


SOURCE = tag("hypothesis", events("a")) + tag("source", events("a")) + tag("target", events("b"))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (model(gate("top", events("g")), gate("g", tag("not", events("h"))), gate("h", events("g"))), 3, "g -> h -> g"),
        (model(gate("g", events("g"))), 2, "g -> g"),
        (model(gate("top", '<gate name="pumps"/>'), gate("pump", events("a")), *ABC), 2, "not defined. Did you mean"),
        (model(gate("top", '<gate name="a"/>'), *ABC), 2, "defined as a basic event"),
        (model(gate("top", events("a")), basic("a"), basic("a")), 4, "defined twice"),
        (model(gate("top", events("a")), "<oops>", *ABC), 6, "XML is not well-formed"),
        (model(gate("top", tag("pand", events("ab"))), *ABC), 2, "<pand>"),
        (model(gate("top", events("ab")), *ABC), 2, "one formula"),
        (model(gate("top", tag("and")), *ABC), 2, "1 or more"),
        (model(gate("top", tag('atleast min="3"', events("ab"))), *ABC), 2, "from 0 to 2"),
        (model(gate("top", events("a")), "<define-pump/>"), 3, "<define-pump>"),
        (
            model(gate("top", events("a")), *ABC, tag('define-substitution name="s"', SOURCE)),
            6,
            "'s' is not declarative",
        ),
        (model(gate("top", events("a")), group("MGL", {3: 0.1})), 3, "no factor for level 2"),
        (model(gate("top", events("a")), tag('define-parameter name="x"', '<parameter name="x"/>')), 3, "x -> x"),
        (single(floats(1.5)), 3, "between 0 and 1"),
        (single(floats("NaN")), 3, "must be a number"),
        (single(tag("div", floats(1, 0))), 3, "no finite real value"),
        (single(tag("exponential", floats(-1), T)), 3, "must not be negative"),
        (single('<extern-function name="f"/>'), 3, "<extern-function> 'f'"),
        (model('<xi:include href="../other.xml"/>'), 2, "own folder"),
        (model('<xi:include href="file:other.xml"/>'), 2, "own folder"),
        (model('<xi:include href="gone.xml"/>'), 2, "does not exist"),
        (model('<xi:include href="m.xml"/>'), 2, "loop: m.xml -> m.xml"),
        ('<!DOCTYPE a [\n<!ENTITY x "xx">]><opsa-mef>&x;</opsa-mef>', 2, "entities"),
        ("<recipe/>", 1, "<recipe>"),
    ],
)
def test_refusals_name_the_file_the_line_and_the_cause(saved, text, line, cause):
    with pytest.raises(sr.FormatError, match=cause) as caught:
        sr.read(path := saved("m.xml", text))
    assert (caught.value.file, caught.value.line) == (str(path), line)


def test_includes(saved):
    main = saved("model/m.xml", model(gate("top", events("a")), outside='<xi:include href="data/a.xml"/>'))
    part = saved("model/data/a.xml", f"<model-data>\n\n{basic('a', floats(2))}</model-data>")
    with pytest.raises(sr.FormatError) as caught:
        sr.read(main)
    assert (caught.value.file, caught.value.line) == (str(part), 3)
    part.write_text(tag("opsa-mef", basic("a", floats(0.5))))
    assert sr.read(main, part).failure_probabilities == {"a": Fraction(1, 2)}
    part.unlink()
    part.symlink_to(saved("outside.xml", "<model-data/>"))
    with pytest.raises(sr.FormatError, match="own folder"):
        sr.read(main)


def test_the_standard_s_own_include(saved):
    saved("a.xml", tag("opsa-mef", basic("a", floats(0.5))))
    main = saved("m.xml", model(gate("top", events("a")), outside='<include file="a.xml"/>'))
    assert sr.read(main).failure_probabilities == {"a": Fraction(1, 2)}


def test_includes_that_double_are_stopped(saved):
    for i in range(40):
        path = saved(f"{i}.xml", tag(f"opsa-mef {XI}", f'<xi:include href="{i - 1}.xml"/>' * 2 * bool(i)))
    with pytest.raises(sr.TooLargeError, match="included_files"):
        sr.read(path)


@pytest.mark.parametrize(
    ("tag", "a", "b", "cause"),
    [("mod", -7, 4, "negative"), ("uniform-deviate", 0.5, 0.1, "minimum"), ("normal-deviate", 0.5, -1, "spread")],
)
def test_arguments_without_one_meaning_are_refused(saved, tag, a, b, cause):
    text = f"""<opsa-mef><define-gate name="top"><event name="a"/></define-gate><define-basic-event name="a">
        <{tag}><float value="{a}"/><float value="{b}"/></{tag}></define-basic-event></opsa-mef>"""
    with pytest.raises(sr.FormatError, match=f"line 2: .*{cause}"):
        sr.read(saved("m.xml", text))
