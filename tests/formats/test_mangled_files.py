"""Damaged files are read or refused with FormatError, and oversized ones are refused by a limit."""

import pickle
import random
import re
from pathlib import Path

import pytest

import symrel as sr

pytestmark = pytest.mark.filterwarnings("ignore::symrel.formats.notices.FormatNotice")
EXAMPLES = Path(__file__).parents[2] / "examples"
SAMPLES = {path.name: path.read_text("utf-8") for path in sorted(EXAMPLES.iterdir()) if "allocation" not in path.name}
SAMPLES["builders.rel"] = """symrel 1
parameter x = 2e-3
parameter y
a = network([(1, 2), (2, 3, "e")], terminals=[1, 3], failing=both)
b = weighted_k_out_of_n(2, {u: 1, v: 2}) | ~w | constant(false)
c = renamed(grid(2, 2), g) & renamed(consecutive_2d((1, 2), (2, 2)), h) & from_patterns(["FF"], [u, v, w])
system = a & b & c & m_consecutive(1, 2, [u, v], kind=G) & series(u, v) & from_cut_sets([{u}], components=[u, v])
u, (1, 2): q = 1 - exp(-x*t^2)
v: q = weibull(1.5, 100, max(t - 5, 0))
w: p = ite(lt(t, 5), 1/2, y)
*: q = periodic_test(x, 10, 0, t)
"""
SAMPLES["laws.dft"] = (
    'param x;toplevel "T";"T" vot2 A B C D;A lambda=2*x phases=2;B mean=1 stddev=2;C rate=1 shape=2;D prob=.1;'
)
SAMPLES["causes.xml"] = """<opsa-mef><define-fault-tree name="f"><define-gate name="t"><cardinality min="1" max="2">
<event name="a"/><not><house-event name="h"/></not><event name="c"/></cardinality></define-gate>
<define-house-event name="h"><constant value="true"/></define-house-event>
<define-basic-event name="c"><switch><case><lt><system-mission-time/><int value="1"/></lt><float value="0"/></case>
<Weibull>
<parameter name="x"/><int value="2"/><int value="0"/><system-mission-time/></Weibull></switch></define-basic-event>
<define-parameter name="x"><histogram><int value="1"/><bin><int value="2"/><int value="1"/></bin></histogram>
</define-parameter><define-CCF-group name="g" model="alpha-factor"><members><basic-event name="a"/>
<basic-event name="b"/></members><distribution><float value="0.1"/></distribution><factors><factor><float value="0.9"/>
</factor><factor level="2"><float value="0.1"/></factor></factors></define-CCF-group></define-fault-tree>
<define-substitution name="s"><hypothesis><event name="a"/></hypothesis><target><constant value="false"/></target>
</define-substitution></opsa-mef>"""
SAMPLES["net.dot"] = """strict digraph "G" { edge [p=0.9]; s [pos="0,0" label=<<b>S</b>>]; /* both */ s -> {a b} -> t:n;
subgraph c { node [q=0.1]; a -> b [dir=both, name="x" + "y"]; b -> c } }"""
SAMPLES["net.json"] = """{"directed": false, "nodes": [{"id": "s", "pos": [0, 1]}, {"id": [1, 2], "x": 1, "y": 2}, 3],
"links": [{"source": "s", "target": [1, 2], "data": {"p": 0.9, "name": "a"}}, ["s", 3]]}"""
SAMPLES["net.edgelist"] = "# links\ns a {'p': 0.9, 'name': 'x'}\n\"a b\" t {}\n(0, 1) t {'q': np.float64(0.5)}"
SAMPLES["tree.ftp"] = "T + G -a\nG 2 a b\n  c\nENDTREE\nPROCESS T\nIMPORT\n 0.1 a\n 2 b I\n 1E-3 c\nLIMIT 1E-9\n*XEQ"
NOISE = [
    *"()[]{}<>\"'“,;:=&|~#*/\\^%.-\n\t\0é²٣",
    "0",
    "1e999999999",
    "99",
    "0.5",
    "[]",
    "t",
    "n",
    "true",
    "\\u{ffffff}",
]


def mangled(rng, text):
    pieces = re.findall(rng.choice([r"<[^<>]*/>|\w+|\W", r"\w+|\W", r"(?s)."]), text)
    for _ in range(rng.randint(1, 3)):
        i, j = rng.randrange(len(pieces)), rng.randrange(len(pieces))
        pieces[i] = rng.choice(
            ["", pieces[j], pieces[j], pieces[i] * 2, rng.choice(NOISE), pieces[i] + rng.choice(NOISE)]
        )
    return "".join(pieces[: rng.choice([None] * 9 + [i])])


@pytest.mark.parametrize("name", SAMPLES)
def test_mangled_text_raises_only_format_errors(saved, name, rounds=100):
    read = (lambda path: next(iter(sr.read_event_trees(path).values()))) if name == "leak.xml" else sr.read
    if "data" not in name:
        assert read(saved(name, SAMPLES[name])).components
    rng, refused = random.Random(name), 0
    for _ in range(rounds):
        path = saved(name, mangled(rng, SAMPLES[name]))
        try:
            sr.read(EXAMPLES / "trains.csv", data=path) if "data" in name else read(path)
        except sr.FormatError as error:
            assert error.file == str(path)
            refused += 1
    assert refused


@pytest.mark.parametrize(
    ("name", "text", "limit"),
    [
        ("m.rel", "(" * 10**6 + "a" + ")" * 10**6, "nesting"),
        ("m.gml", "graph [" + "a [" * 10**6, "nesting"),
        ("m.rel", "a\na: p = 1e999999999", "digits"),
        ("m.rel", "a\na: p = 9^9^9^9", "digits"),
        ("m.rel", "a\na: p = 1/exp(exp(exp(99)))", "digits"),
        ("m.rel", "a\na: p = " + "(" * 1000 + "1" + ")" * 1000, "value_nesting"),
        ("m.rel", "parameter x0 = 3\n" + "".join(f"parameter x{i + 1} = x{i}*x{i}\n" for i in range(99)), "digits"),
        (
            "m.rel",
            "parameter x0\n" + "".join(f"parameter x{i + 1} = x{i} + sin(x{i})\n" for i in range(99)),
            "value_size",
        ),
        ("m.dft", "toplevel a; a prob=1e-999999999;", "digits"),
        ("m.csv", "source,target,p\na,b,1e999999999", "digits"),
        ("m.xml", SAMPLES["cooling.xml"].replace("3e-5", "3e-999999999"), "digits"),
    ],
    ids=lambda value: value[:20],
)
def test_limits(saved, name, text, limit):
    with pytest.raises(sr.TooLargeError, match=f"limit {limit} = ") as caught:
        sr.read(saved(name, text))
    assert isinstance(caught.value, sr.FormatError)
    assert pickle.loads(pickle.dumps(caught.value)).limit == limit


def test_limits_apply_to_expressions_and_can_be_changed():
    for text in ("(" * 10**6 + "a" + ")" * 10**6, "~" * 10**6 + "a"):
        with pytest.raises(sr.TooLargeError, match="nesting"):
            sr.from_expr(text)
    assert sr.from_expr("(" * 5000 + "a & b" + ")" * 5000).components == ("a", "b")
    with pytest.raises(sr.TooLargeError):
        sr.consecutive(2, 10000000000000).polynomial()
    with sr.limits.override(file_size=100), pytest.raises(sr.TooLargeError, match="file_size"):
        sr.read(EXAMPLES / "plant.rel")
    assert sr.read(EXAMPLES / "plant.rel").components


def test_every_limit_is_documented_with_its_default():
    page = (EXAMPLES.parent / "docs" / "limits.md").read_text("utf-8")
    documented = {name: int(value.replace(",", "")) for name, value in re.findall(r"\| `(\w+)` \| ([\d,]+) \|", page)}
    assert documented == sr.limits.current()
