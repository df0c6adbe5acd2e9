"""Sheets as engineers keep them: each is read as meant, or refused. A double slash separates lines."""

import json
import warnings
from fractions import Fraction

import pytest
import sympy
from oracles import DATA, needs

import symrel as sr

FOLDER = DATA / "other-formats"
published = needs("other-formats/expected.json")
pytestmark = pytest.mark.filterwarnings("ignore::symrel.errors.Notice")


@pytest.fixture
def read(saved):
    def opened(text, as_data=True, **options):
        path = saved("plant_cutsets.csv", text.replace(" // ", "\n"))
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            system = sr.read(saved("m.rel", "a & b"), data=path, **options) if as_data else sr.read(path, **options)
        return system, " ".join(str(note.message) for note in notes)

    return opened


@pytest.mark.parametrize(
    ("text", "lives", "note"),
    [
        ("Component;MTBF (h) // a;50.000 // b;1.200.000", (50000, 1200000), ""),
        ('Component,MTBF // a,"50,000 h" // b,"1,200,000 h"', (50000, 1200000), ""),
        ("Component;MTBF // a;50.000 // b;2.5", (50, "5/2"), ""),
        ("Component,MTBF,MTBF unit // a,5,years // b,50000,hours", (43800, 50000), "8760"),
        ("Component,MTBF,MTBF unit // a,5,years // b,6,years", (5, 6), ""),
        ("Component,Failure rate,UoM // a,200,FIT // b,2,FPMH", (5000000, 500000), "Converted"),
        ("Failure rates in FIT // Component,Failure rate // a,200 // b,100", (5000000, 10**7), "Converted"),
        ("Unit:,FIT // Component,lambda // a,200 // b,100", (5000000, 10**7), "Converted"),
        ("Name,rate // a,2 // b,1 // Note: rates are per 10^6 hours.", (500000, 10**6), "Converted"),
        ("All rates x 10^-6 // Name,rate (1/h) // a,2 // b,1", (500000, 10**6), "Converted"),
        ("Name,Failure rate // [-],[1/10^6 h] // a,2 // b,1", (500000, 10**6), "Converted"),
        ("Name,Failure rate, // ,Value,Unit // a,2,FPMH // b,1,1/yr", (500000, 8760), "Converted"),
        ("Weibull fit results // Name,rate // a,0.5 // b,0.1", (2, 10), ""),
        ("Mission time in years: 20 // Name,MTBF (h),MTTF // a,7, // b,,9", (7, 9), "taken in hours"),
        ("Ref Des,FIT // a,200 // b,100 // c,n/a // d,5 // Total,305", (5000000, 10**7), "2 rows name nothing"),
        ("Name,MTBF (h),Unit,rate // a,7,, // b,,FIT,100", (7, 10**7), "Converted"),
        ("Equipment,AFR // a,2% // b,0.5%", (438000, 1752000), "Converted"),
        ("Tag,Name,λD (1/h),λS // a,Pump,2e-6,1 // b,Valve,1e-6,1", (500000, 10**6), "'Name', 'λS' are not used"),
        ("Tag,λDD,λDU // a,1,2e-6 // b,1,1e-6", (500000, 10**6), "'λDU' is taken"),
        *(
            (f"Tag,{heading} // a,2 // b,1", (500000, 10**6), "Converted")
            for heading in ("Failure rate (per 10^6 h)", "λ (10⁻⁶ h⁻¹)", "rate (E-6/h)", "Failures per million hours")
        ),
        ("Tag,MTBF // a,50000 h // b,5 years", (50000, 43800), "Converted"),
        ("Tag,MTBF,rate,Availability // a,30000,3.33e-5,0.9997 // b,70000,1.4E-05,1", (30000, 70000), "not 'rate'"),
        ("Tag,MTBF,Inspected every // a,2,day // b,3,week", (2, 3), "'Inspected every' is not used"),
        ("Tag,MTBF (h) // a,5 years // b,6 years", (43800, 52560), "Converted"),
        ("# From 2 million pump hours // Tag,rate // a,0.5 // b,0.1", (2, 10), ""),
        ("# 10^6 samples // Tag,rate // a,0.5 // b,0.1", (2, 10), ""),
        ("Tag,MTBF,Notes // a,50,1 // b,60,", (50, 60), "'Notes' is not used"),
        ("Tag,MTBF,Inspection // a,2,daily // b,3,yearly", (2, 3), "'Inspection' is not used"),
    ],
)
def test_component_data(read, text, lives, note):
    system, notes = read(text)
    assert list(system.failure_probabilities.values()) == [1 - sympy.exp(-sr.t / sympy.S(life)) for life in lives]
    assert note in notes if note else not notes


def test_times_to_repair_share_the_unit(read):
    for heading, cell in (("Mean time to repair (h)", "24"), ("MDT", "1 day"), ("MTTR (h),MDT (min)", "2,1440")):
        system, _ = read(f"Tag,MTBF (years),{heading} // a,1,{cell} // b,1,{cell}")
        assert system.with_repair().availability() == Fraction(365, 366) ** 2


def test_edges_and_their_data_share_the_unit(saved):
    links = saved("m.csv", "from,to,name,MTBF (years)\ns,t,a,1\ns,t,b,1")
    system = sr.read(links, data=saved("d.csv", "name,MTBF (h)\nb,8760"))
    assert set(system.failure_probabilities.values()) == {1 - sympy.exp(-sr.t / 8760)}


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("Name;MTBF // a;50.000 // b;20.000", 2, "ambiguous"),
        ("No;Name;MTBF // 1.1;a;50.000 // 1.2;b;20.000", 2, "ambiguous"),
        ("Name,MTBF // a,50000 // b,5 years", 2, "has no unit"),
        ("Name,rate,UoM // a,2,per km-year", 2, "unknown unit"),
        ("Name,AFR // a,2 // b,0.5", 2, "may be a percentage"),
        ("Name,rate,unit // a,2e-3,/d // b,1e-6,/h", 2, "per day or per demand"),
        ("Name,MTBF,rate // a,30000,1e-3", 2, "disagree"),
        ("Name,rate,q // a,1e-6,1e-3", 2, "has both"),
        ("Name,MTBF (h) // a,10 // Name,MTBF (years) // b,5", 3, "second header"),
        ("Name,MTBF // a,10 // Values in years // b,5", 3, "a part of the table"),
        ("Name,rate // Electronics (FIT), // a,100 // Mechanics (per year), // b,6", 4, "a part of the table"),
        ("Name,MTBF,Notes // a,50,000 // b,60,000", 2, "If 50,000 is one number"),
        ("Name,reliability,Comment // a,1, // b,0,95", 3, "If 0,95 is one number"),
        ("Name,rate,Remarks // a,1,5E-06", 2, "is one number"),
        ("Name,rate,, // ,Low,Mean,High // a,1,2,3", 2, "continue the header"),
        ("Rates per 106 hours // Name,rate // a,1", 1, "not understood"),
        ("Rates in FIT // Name,rate (1/h) // a,1", 1, "states both"),
        ("Name,MTBF // A,10 // b,5", 2, "Did you mean 'a'"),
        ("Name,MTBF // x,10 // y,5", 2, "nor any other"),
        ('Name,MTBF // "a, b",10', 2, "its own row"),
    ],
)
def test_data_that_is_refused(read, text, line, cause):
    with pytest.raises(sr.FormatError, match=cause) as caught:
        read(text)
    assert caught.value.line == line


def test_columns_can_be_chosen(read):
    text = "Thing,Name,MTBF,rate,Pred // a,b,10,0.5,1000 // b,a,20,0.25,2000"
    for columns, life in (
        (["rate"], 4),
        (["Thing", "MTBF"], 10),
        (["name=Thing", "rate"], 2),
        ({"name": "thing", "rate (FIT)": "Pred"}, 10**6),
    ):
        assert read(text, columns=columns)[0].failure_probabilities["a"] == 1 - sympy.exp(-sr.t / life)
    with pytest.raises(sr.FormatError, match="Did you mean 'Thing'"):
        read(text, columns={"name": "Thng"})
    with pytest.raises(sr.ModelError, match="cannot be taken as 'colour'"):
        read(text, columns={"colour": "Thing"})
    assert read("A,B // 1,2", False, columns={"source": "A", "target": "B"})[0].components == (("1", "2"),)
    assert read("Cost,X,Y // 5,a,b", False, columns=["event 1=X", "event 2=Y"])[0].components == ("a", "b")


@pytest.mark.parametrize(
    "text",
    [
        "ID,Prob,MCS // 1,0.01,a // 2,0.02,b,c // Total,0.03",
        "Minimal cut sets // Top event,LOSS // No,Events // 1,a // 2,b,c",
        "Rank,Failure 1,Failure 2,Q // 1,a,,0.1 // 2,b,c,0.01",
        'Cut set #,Probability,Cut set // 1,1e-3,a // 2,1e-4,"b, c"',
        "No,Cut set,Order // 1,a,1 // 2,b c,2",
        "Cut set,Description,Unavailability,Event 1,Event 2 // 1,One,0.1,a // 2,Two,0.1,b,c",
        *("a,0.001 // b,c,1e-4", "a // b*c", "a,- // b,c // Total,2", "1,a // 2,b,c", "MCS 1,a // MCS 2,b,c"),
        *("C1 = {a} // C2 = {b, c}", "['a'] // ['b', 'c']", "{a},0.1 // {b,c},0.01"),
    ],
)
def test_sets_hold_only_components(read, text):
    assert read(text, False)[0].equivalent(sr.from_expr("a & (b | c)"))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("cut sets // a,0.001 // b,c", 2, "is a number"),
        ("cut sets // Cooling system // a // b,c", 2, "a title or a name"),
        ("cut sets // Plant X, rev 3 // pump a,pump b", 2, "looks like a title"),
        ("cut sets // a,1 // b,c,2", 2, "last cell of each row"),
        ("cut sets // a // pump_a pump_b // c,d", 3, "one name or several"),
        ("Cut set,Probability // a,b // c,0.2", 2, "stands under"),
        ("Cut set,Order,Events // 1,3,a,b", 2, "order of this set"),
        ("Cut set,Description // 1,Pump // 2,Valve", 1, "No column holds"),
    ],
)
def test_sets_that_are_refused(read, text, line, cause):
    with pytest.raises(sr.FormatError, match=cause) as caught:
        read(text, False)
    assert caught.value.line == line


def test_names_that_were_guarded_for_a_spreadsheet(read):
    text = "Cut set,Probability,Share,Order,Event 1,Event 2 // 1,0.1,0.5,2,'=A1,a*b // 2,0.1,0.5,2,0.5,''x"
    assert set(read(text, False)[0].components) == {"=A1", "a*b", "0.5", "'x"}


@published
@pytest.mark.parametrize("name", ["sr2ml-MCSlist.csv", "sr2ml-MCSlist-long-names.csv"])
def test_published_cut_sets(name):
    expected, system = json.loads((FOLDER / "expected.json").read_text())[name], sr.read(FOLDER / name)
    assert set(map(frozenset, system.cut_sets())) == set(map(frozenset, expected["cut_sets"]))
    assert system.evaluate(q=0.1).unreliability == pytest.approx(expected["probability_at_q_0_1"], rel=1e-9)


@published
@pytest.mark.parametrize("name", ["pypsa-lines.csv", "rts-gmlc-branch.csv"])
def test_published_power_lines(name):
    expected, system = json.loads((FOLDER / "expected.json").read_text())[name], sr.read(FOLDER / name)
    assert len(system.components) == expected["edges"] and not system.failure_probabilities
    assert system.components[0] in ("0", "A1")
    assert system.reliability(0.99) == pytest.approx(expected["all_terminal"], rel=1e-9)
    between = sr.read(FOLDER / name, terminals=expected["terminals"])
    assert between.reliability(0.99) == pytest.approx(expected["two_terminal"], rel=1e-9)
