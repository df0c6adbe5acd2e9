"""A report's sections follow its model, its numbers are right, and none of its text is raw."""

import itertools
import math
import re
from pathlib import Path

import pytest
import sympy
from lxml import html

import symrel as sr
from symrel.drawing import fault_tree_pages

EXAMPLES = Path(__file__).parents[2] / "examples"
LAM, MU = sympy.symbols("lambda mu", positive=True)
RAW = re.compile(
    r"\*\*|\w\*\w|\bexp\(|\bsqrt\(|\b[a-zA-Z]_(\d+|[ijkn])\b|\de[-+]\d|[<>]=|\\[a-z]+|\$|\{\}|\[U\+"
    r"|\b(None|True|False|oo|nan|inf|Piecewise|RootSum|glm|periodic_test)\b|\w\(\)|\bsr\.|--[a-z]|exceeds the limit"
)


def page_of(model, folder, **options):
    sr.report(model, folder / "report.html", **options)
    return html.fromstring((folder / "report.html").read_text(encoding="utf-8"))


def raw_parts(page):
    """What is written as code outside the formulas, and within them unread commands and fractions in exponents."""
    prose = " ".join(page.xpath("//body//text()[not(ancestor::math or ancestor::svg)]"))
    commands = [own for own in page.xpath("//math//mo/text()") if len(own) > 1]
    exponents = page.xpath("//msup[*[1][.='e']]/*[2]//mfrac[*[1]!='t']/*[2]/descendant-or-self::mn[. > 99]/text()")
    return [found[0] for found in RAW.finditer(prose)] + commands + exponents


def number(node):
    mantissa, _, exponent = "".join(node.itertext()).replace("−", "-").partition("⋅10")
    return float(mantissa) * 10 ** int(exponent or 0)


def row(page, first):
    return page.xpath("//tr[td[1][.=$first]]", first=first)[-1]


def words(page):
    return " ".join(page.xpath("//body//text()[not(ancestor::svg)]"))


def sides(page, left):
    formulas = ("".join(own.itertext()) for own in page.xpath("//math[@display]"))
    return re.split("[=≈]", next(own for own in formulas if own.startswith(left + "=")))


def test_the_scan_finds_raw_text():
    page = html.fromstring("<html><body><p>R(t)**2 and s_8 > 1 s_9, at 1e-5</p></body></html>")
    assert raw_parts(page) == ["**", "s_8", "s_9", "1e-5"]


@pytest.mark.parametrize(
    ("model", "options", "expected"),
    [
        (lambda: sr.consecutive(2, 9), {}, ["Signature"]),
        (lambda: sr.read(EXAMPLES / "campus.graphml"), {}, ["Reliability", "Importance"]),
        (lambda: sr.read(EXAMPLES / "pumps.dft"), {}, ["The dynamic fault tree", "Reliability"]),
        (lambda: sr.read(EXAMPLES / "race.dft"), {"time": 1}, ["The dynamic fault tree", "Reliability"]),
        (lambda: sr.read_event_trees(EXAMPLES / "leak.xml"), {}, ["Initiating event Leak"]),
        (lambda: sr.Lifetime.weibull(2, 1000), {}, ["Reliability", "Ageing"]),
        (lambda: sr.MarkovModel({("up", "down"): LAM, ("down", "up"): MU}, ["down"]), {}, ["Availability"]),
        (lambda: sr.consecutive(2, sympy.Symbol("n")), {"p": "0.9"}, ["The family", "The first members"]),
        (lambda: sr.explain(sr.bridge()), {}, []),
    ],
)
def test_nothing_is_raw(tmp_path, model, options, expected):
    page = page_of(model(), tmp_path, **options)
    assert raw_parts(page) == [] and set(expected) <= set(page.xpath("//h2/text()"))


def test_a_fault_tree_with_rates(tmp_path):
    tree = sr.read(EXAMPLES / "cooling.xml")
    page = page_of(tree, tmp_path, time=8760)
    rates = {"heat": 1e-6, "pump": 3e-5, "valve": 5e-6, "grid": 2e-5, "diesel": 4e-5, "sensor": 1e-5}
    q = {name: -math.expm1(-8760 * rates[name.split("_")[0]]) for name in tree.components}
    trains = itertools.product(("pump_a", "valve_a"), ("pump_b", "valve_b"))
    sensors = itertools.combinations(("sensor_1", "sensor_2", "sensor_3"), 2)
    cuts = [("heat_exchanger",), ("grid", "diesel"), *trains, *sensors]
    products = [math.prod(map(q.get, cut)) for cut in cuts]

    def top(own):
        states = (set(itertools.compress(own, bits)) for bits in itertools.product((0, 1), repeat=len(own)))
        down = (failed for failed in states if any(failed.issuperset(cut) for cut in cuts))
        return sum(math.prod(own[name] if name in failed else 1 - own[name] for name in own) for failed in down)

    assert raw_parts(page) == []
    assert number(row(page, "rare-event approximation")[2]) == pytest.approx(sum(products), rel=1e-5)
    bound = 1 - math.prod(1 - own for own in products)
    assert number(row(page, "min-cut upper bound (MCUB)")[2]) == pytest.approx(bound, rel=1e-5)
    assert number(row(page, "exact value")[2]) == pytest.approx(top(q), rel=1e-5)
    assert page.xpath("//table[.//th='rank']//tr[2]/td[2]/text()") == ["pump_a, pump_b"]
    birnbaum = top(q | {"grid": 1}) - top(q | {"grid": 0})
    assert number(row(page, "grid")[1]) == pytest.approx(birnbaum, rel=1e-3)


def test_rates_give_the_mttf_without_a_time(tmp_path, command):
    assert command("report", "a | b", tmp_path / "a.html", "--rate", "a=0.001", "--rate", "b=0.004")[0] == 0
    page = html.fromstring((tmp_path / "a.html").read_text(encoding="utf-8"))
    assert sides(page, "MTTF")[-1] == "1050" and "e−0.004t" in sides(page, "R(t)")[-1]
    assert "No time was given" in words(page) and "Importance" in page.xpath("//h2/text()") and raw_parts(page) == []


REPAIRED = 'toplevel "T"; "T" and "A" "B"; "A" lambda=0.1 repair=0.9; "B" lambda=0.2 repair=0.8;'


def test_repair_gives_an_availability(tmp_path, pdflatex, command):
    (path := tmp_path / "pair.dft").write_text(REPAIRED)
    page = page_of(sr.read(path), tmp_path)
    down, frequency = 0.1 * 0.2, 0.1 * 0.2 * (0.9 + 0.8)
    expected = {"availability": 1 - down, "failure frequency": frequency, "mean down time": down / frequency}
    assert {name: number(row(page, name)[2]) for name in expected} == pytest.approx(expected, rel=1e-5)
    assert "Reliability" not in page.xpath("//h2/text()") and raw_parts(page) == []
    sr.report(sr.read(path), tmp_path / "pair.tex")
    assert pdflatex((tmp_path / "pair.tex").read_text(encoding="utf-8")) > 1

    assert not re.search("eliability", command("analyze", path, "--time", "1", "--only", "top,values")[1])
    assert '"reliability"' in command("analyze", path, "--time", "1", "--only", "values", "--json")[1]
    assert "Reliability" in command("analyze", path, "--p", "0.9", "--only", "values")[1]
    assert str(sr.read(path).evaluate(time=1)).startswith("availability")
    assert command("latex", path, "--what", "availability")[1] == "A = \\frac{49}{50}\n"


def test_periodic_tests_give_the_average_probability_of_failure_on_demand(tmp_path):
    (path := tmp_path / "valve.rel").write_text("system = a & b\na: q = periodic_test(1e-4, 100, 0, t)\nb: q = 0.001")
    page = page_of(sr.read(path), tmp_path)
    average = 1 - 0.999 * -math.expm1(-0.01) / 0.01
    assert float(sides(page, "PFDavg")[-1]) == pytest.approx(average, rel=1e-5)
    assert "(SIL) 2" in words(page) and "reliability" not in words(page).replace("reliability block", "")
    assert raw_parts(page) == []


def test_irrational_rates_of_decay_are_rounded(tmp_path):
    page = page_of(sr.repairable(1, 2, 1, 2), tmp_path)  # the rates solve x**2 - 5*x + 2 = 0
    formula = next(own for own in ("".join(node.itertext()) for node in page.xpath("//math")) if "R(t)≈" in own)
    assert f"e−{(5 - math.sqrt(17)) / 2:.6f}t" in formula and raw_parts(page) == []


def test_a_wide_fault_tree_is_divided_and_loses_no_event():
    gates = {f"train {i}": " & ".join(f"(pump_{i}_{j} | valve_{i}_{j})" for j in range(3)) for i in range(6)}
    tree = sr.fault_tree({"top": " | ".join(f'"{name}"' for name in gates), **gates})
    pictures = [picture for picture, _ in fault_tree_pages(tree, 585, 800)]
    assert len(pictures) > 1 and all(own.width <= 600 and own.height <= 815 for own in pictures)
    assert set(tree.components) <= {label for picture in pictures for label in picture.labels}


def test_values_that_do_not_fit_are_refused(tmp_path):
    for model, options, message in (
        (sr.Lifetime.exponential(1), {"p": 0.9}, "takes only a time"),
        (sr.Lifetime.exponential(1), {"time": -1}, "negative"),
        (sr.consecutive(2, sympy.Symbol("n")), {"time": 1}, "give p or q"),
        (sr.bridge(), {"time": 1}, "of its own"),
        (sr.explain(sr.bridge()), {"p": 0.9}, "as it is"),
    ):
        with pytest.raises(sr.ModelError, match=message):
            sr.report(model, tmp_path / "a.md", **options)
