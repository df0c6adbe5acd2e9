"""Tables and numbers, as people save and type them."""

import codecs
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import symrel as sr
from symrel.algebra.numbers import parse_number

EXAMPLES = Path(__file__).parents[3] / "examples"
CLEAN = "source,target,name,reliability\nGenève,Bern,a,0.9\nBern,Genève,b c,0.75\n"
SAVED = {
    "mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "decomposed": CLEAN.replace("è", "e\u0300", 1),
    "capitals": CLEAN.replace("source,target,name,reliability", "FROM,To,Link Name,Reliability [-]"),
    "padding": CLEAN.replace(",", " ,\t").replace("b c", '"b\xa0c"'),
    "blank rows": CLEAN.replace("\n", ",,\n,,,,\n\n"),
    "title": "Links, as of May; draft\n\n# by hand\n" + CLEAN,
    "commented header": "# " + CLEAN,
    "semicolons": "Links, draft\n" + CLEAN.replace(",", ";").replace(".", ","),
    "stated separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "quoted commas": CLEAN.replace("0.9", '"0,9"'),
    "percent": CLEAN.replace("0.9", "90%").replace("0.75", "7.5E-1"),
    "percent in the heading": CLEAN.replace("reliability", "reliability (%)")
    .replace("0.9", "90")
    .replace("0.75", "75"),
    "failures": CLEAN.replace("reliability", "Failure probability").replace("0.9", "1/10").replace("0.75", ".25"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["net.CSV", "net.txt"])
@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_system(saved, way, name):
    system = sr.read(saved(name, SAVED[way]), terminals=["Genève", "Bern"])
    assert system.equivalent(sr.parallel("a", "b c"))
    assert system.failure_probabilities == {"a": Fraction(1, 10), "b c": Fraction(1, 4)}


def test_code_pages_are_never_guessed_in_silence(saved):
    with pytest.warns(UserWarning, match="Windows-1252, which gives 'Genève'"):
        sr.read(saved("net.csv", CLEAN.encode("cp1252")), terminals=["Genève", "Bern"])
    path = saved("net.csv", "from,to\nМосква,Тверь".encode("cp1251"))
    with pytest.raises(sr.FormatError, match=r"line 2: .*code page"):
        sr.read(path)
    assert sr.read(path, encoding="cp1251").components == (("Москва", "Тверь"),)
    with pytest.raises(sr.FormatError, match=r"line 4: .*partly UTF-8"):
        sr.read(saved("net.csv", CLEAN.encode() + "Bern,Zürich".encode("cp1252")))


@pytest.mark.parametrize(
    "text", ["0,9", " 9E-1 ", "90 %", "90,000%", "9/10", "０．９", "٠٫٩", "9e−1", "9×10⁻¹", "9x10^-1", "+.9"]
)
def test_spellings_of_a_number(text):
    assert parse_number(text) == Fraction(9, 10)


def test_thousands():
    assert {parse_number(text) for text in ("1 234,5", "1,234.5", "1.234,5", "1'234.5")} == {Fraction(2469, 2)}
    assert parse_number("1,000,000") == 10**6
    for text in ("8,760", "1/1,000", "1,2,3", "2²", "1 2", "0x10", "1_0", "nan", "1/0", ""):
        with pytest.raises(sr.ModelError):
            parse_number(text)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.csv", "Path sets\n1,2\n4,5\n1,3,5\n2,3,4"),
        ("m.csv", "# The minimal cut sets of a bridge\n1;4\n2;5\n1;3;5\n2;3;4"),
        ("m.csv", "Bridge\nCut set,Order,Event 1,Event 2,Event 3\n1,2,1,4\n2,2,2,5\n3,3,1,3,5\n4,3,2,3,4"),
        ("m.csv", 'No.,Cut set,Probability\n1,"{1, 4}",0.01\n2,"{2, 5}",0.01\n3,"{1,3,5}",0.001\n4,"{2,3,4}",0.001'),
        ("m.tsv", "Path 1\t1\t2\nPath 2\t4\t5\nPath 3\t1\t3\t5\nPath 4\t2\t3\t4"),
        ("m.csv", "paths\n{1, 2}\n{4, 5}\n{1, 3, 5}\n{2, 3, 4}"),
        ("bridge_paths.csv", "1,2,\n4,5,\n1,3,5\n2,3,4"),
    ],
)
def test_layouts_of_sets(saved, name, text):
    system = sr.read(saved(name, text))
    assert system.components == (1, 2, 3, 4, 5)
    assert system.equivalent(sr.bridge())


@pytest.mark.filterwarnings("error")
def test_names_that_look_like_headings_stay_names(saved):
    for text in (
        "cut sets\nevent1\nevent2,event3",
        "cut,event1\ncut,event2,event3",
        "Cut 1,event1\nCut 2,event2,event3",
    ):
        assert sr.read(saved("m.csv", text)).equivalent(sr.from_expr("event1 & (event2 | event3)"))
    assert sr.read(saved("m.csv", "cut sets\nsupply\npower cuts\na,b")).components == ("a", "b", "power cuts", "supply")
    assert sr.read(saved("m.csv", "Cut set,Order,Events\nCut 1,2,a,b")).components == ("a", "b")
    assert sr.read(saved("m.csv", "path sets\nsource,target\na,b")).components == ("a", "b", "source", "target")
    with pytest.warns(UserWarning, match="line 1: This row stands above the header"):
        sr.read(saved("m.csv", "a,b\nsource,target\nx,y"))
    with pytest.raises(sr.FormatError, match="one label"):
        sr.read(saved("m.csv", "path sets\npath1,path2\npath3,path4"))


def test_the_format_can_be_stated(saved):
    path = saved("m.csv", "a,b\nb,c")
    assert sr.read(path, format="paths").equivalent(sr.from_expr("b & (a | c)"))
    assert sr.read(path, format="cuts").equivalent(sr.from_expr("b | (a & c)"))
    assert sr.read(path, format="edges").components == (("a", "b"), ("b", "c"))


def test_repeated_rows_are_parallel_edges_and_lookalikes_are_noticed(saved):
    assert sr.read(saved("m.csv", "source,target\na,b\nb,a\na,b")).reliability("1/2") == Fraction(7, 8)
    with pytest.warns(UserWarning, match="line 3: 'Town' and 'town' look alike"):
        sr.read(saved("m.csv", "source,target\nwell,town\nwell,Town"))


def test_data_replaces_a_model_s_own_values(saved):
    data = saved("d.csv", "ID;Name;Reliability;Failure rate (1/h);MTTF\n7;1;0,5\n8;2;;2e-3\n9;3;;;1,500")
    values = sr.read(EXAMPLES / "bridge.rel", data=data).failure_probabilities
    assert [values[name] for name in (1, 4)] == [Fraction(1, 2), Fraction(1, 10)]
    assert [values[name] for name in (2, 3)] == [1 - sympy.exp(-sr.t / 500), 1 - sympy.exp(-2 * sr.t / 3)]
    for text in ("from,to,q\n2,1,0.5", 'edge,q\n"(2, 1)",0.5'):
        values = sr.read(EXAMPLES / "ring.gml", data=saved("d.csv", text)).failure_probabilities
        assert values["1", "2"] == Fraction(1, 2)
    assert len(sr.read(EXAMPLES / "trains.csv", EXAMPLES / "trains-data.tsv").failure_probabilities) == 5


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("a,b\nc,d", 1, "not clear what this table lists"),
        ("source,target,reliability\na,b,0,9", 2, "4 cells"),
        ("source,target,reliability\na,b,90", 2, "between 0 and 1, not 90"),
        ("source,target,reliability\na,b,#N/A", 2, "must be a number"),
        ("source,target\na,b\nc", 3, "source and a target"),
        ('source,target\n"a,b\nc,d', 2, "not closed"),
        ("source,target,from\na,b,c", 1, "both give the source"),
        ("source,target,name,p\na,b,x,.9\nb,c,x,.8", 3, "differ in value"),
        ("cut sets\na b\nc d", 2, "one name or several"),
        ("cut sets\na,b\n#REF!,c", 3, "spreadsheet's error"),
        ("cut sets\n0,1,1\n1,0,1", 2, "0/1 matrix"),
        ("cut sets\na,b\npath sets\na", 3, "both path sets and cut sets"),
        ("cut set,event 1,cost\n1,x,3", 1, "Call the columns"),
        ("name,reliability\na,0.9", None, "no model"),
        (b"PK\x03\x04", None, "workbook"),
        ("\n \n", None, "empty"),
    ],
)
def test_bad_models(saved, text, line, cause):
    with pytest.raises(sr.FormatError, match=cause) as caught:
        sr.read(saved("m.csv", text))
    assert caught.value.line == line


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("name,probability\nsupply,0.9", 1, "to say which it is"),
        ("name,p\nsuply,0.9", 2, "Did you mean 'supply'"),
        ("name,p\nsupply,0.9\nsupply,0.8", 3, "another value on line 2"),
        ("name,p,q\nsupply,0.9,0.2", 2, "both a reliability and a failure probability"),
        ("name,rate (per 106 h)\nsupply,3", 1, "unknown unit"),
        ("name,rate\nsupply,-1", 2, "not be negative"),
        ("name;mttf\nsupply;1,500", 2, "ambiguous"),
        ("name;mttf\nsupply;1.500\npump_a;0,5\npump_b;0.5", 2, "ambiguous"),
    ],
)
def test_bad_data(saved, text, line, cause):
    with pytest.raises(sr.FormatError, match=cause) as caught:
        sr.read(EXAMPLES / "trains.csv", data=(path := saved("d.csv", text)))
    assert (caught.value.file, caught.value.line) == (str(path), line)


def value_under(saved, heading, cell="0.25"):
    return sr.read(saved("m.rel", "a"), data=saved("d.csv", f"name,{heading}\na,{cell}")).failure_probabilities["a"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("headings", "failure"),
    [
        (["P(failure)", "Pr[fails]", "p (down)", "P_fail", "Probability (failure)", "Q(t)", "q (failure)"], "1/4"),
        (["P(success)", "P(works)", "R(t)", "P(T > t)", "R (1000 h)", "Reliability (no failure)", "p [0-1]"], "3/4"),
        (["failure rate per hour", "rate_per_h", "λ [h⁻¹]", "Lambda (failures/year)", "rate 1/h"], "1 - exp(-t/4)"),
        (["MTTF in hours", "mtbf_h", "MTTF (days)"], "1 - exp(-4*t)"),
    ],
)
def test_a_heading_is_read_whole(saved, headings, failure):
    assert {str(value_under(saved, heading)) for heading in headings} == {failure}


@pytest.mark.parametrize(
    ("heading", "cell", "cause"),
    [
        *((heading, "0.5", "needs a header") for heading in ("P(T <= t)", "P(no failure)", "R (ohm)", "Q (m3/s)")),
        *((heading, "0.5", "unit") for heading in ("MTTF (km)", "λ (µ/h)", "rate (repair)", "q (10^-3)")),
        ("rate (1/h),MTTF (years)", "0.5,2", "They disagree"),
        ("rate (1/h),unit", "100,FIT", "different units"),
        ("q,unit", "0.5,FIT", "cannot have the unit"),
    ],
)
def test_headings_and_units_that_would_be_misread(saved, heading, cell, cause):
    with pytest.raises(sr.FormatError, match=cause):
        value_under(saved, heading, cell)


@pytest.mark.filterwarnings("ignore:.*is not used")
def test_columns_that_cannot_be_honoured_are_named(saved):
    with pytest.warns(UserWarning, match="Left out: 'Shape', 'Qty'"):
        assert value_under(saved, "rate,Shape,Qty,Unit", "2,8,3,Unit 10") == 1 - sympy.exp(-2 * sr.t)
    for columns in ("reliabilty,cost", "r,x"):
        with pytest.warns(UserWarning, match="is not used"):
            assert not sr.read(saved("m.csv", f"from,to,{columns}\na,b,0.1,0.2")).failure_probabilities


def test_the_p_of_an_event_may_be_that_of_failing(saved):
    tree = saved("m.dft", "toplevel a; a;")
    with pytest.raises(sr.FormatError, match="to say which it is"):
        sr.read(tree, data=saved("d.csv", "Basic event,P\na,0.001"))
    with pytest.warns(UserWarning, match="probability of working"):
        sr.read(tree, data=saved("d.csv", "name,p\na,0.001"))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("path,component\n1,a\n1,b\n2,c", 3, "continues a set"),
        ("path,component\n1,a\n,b\n2,c", 3, "continues a set"),
        ("Cut 1,a\nCut 1,b\nCut 2,c", 2, "continues a set"),
        ("paths\n1-2\n1-3-5", 2, "one name or several"),
        ("paths\ns->a\ns->b", 2, "one name or several"),
        ("paths\n1,1,2\n2,4,5", 2, "number the sets"),
    ],
)
def test_layouts_that_would_give_other_sets(saved, text, line, cause):
    with pytest.raises(sr.FormatError, match=cause) as caught:
        sr.read(saved("m.csv", text))
    assert caught.value.line == line


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("paths\n12\n45\n135\n234", "one name, such as '135'"),
        ("paths\nP1,a,b\nP2,c,d", "may number the sets"),
        ("paths\n1,a,b\n2,c,d", "taken to number the sets"),
        ("paths\n0,1,2\n4,5,6", "may number the columns"),
        ("paths\n4,5,\n1,3,5.0", "look alike"),
        ("cuts\na,/b\nc", "negated event"),
    ],
)
def test_doubtful_sets_are_noticed(saved, text, notice):
    with pytest.warns(UserWarning, match=notice):
        sr.read(saved("m.csv", text))


@pytest.mark.filterwarnings("error")
def test_plain_sets_need_no_notice(saved):
    assert sr.read(saved("m.csv", 'paths\n1 2\n"4, 5"\n1 3 5\n2 3 4')).equivalent(sr.bridge())
    assert sr.read(saved("m.csv", "cuts\n1,3\n2,4")).components == (1, 2, 3, 4)
    assert sr.read(saved("m.csv", "paths\n{P1,V1}\n{P2,V2}")).components == ("P1", "P2", "V1", "V2")
