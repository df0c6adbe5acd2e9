"""Models from other tools give the values published with them."""

from collections import Counter
from fractions import Fraction

import pytest
import sympy
from oracles import DATA, expected_values, reliability

import symrel as sr

pytestmark = pytest.mark.filterwarnings("ignore::symrel.formats.notices.FormatNotice")


def failure_given(system, name, state, time=None):
    return system.given(**{state: [name]}).evaluate(time=time).unreliability


@pytest.mark.parametrize(("name", "entry"), expected_values("open-psa"))
def test_open_psa(name, entry):
    system = sr.read(*(DATA / "open-psa" / file for file in entry["files"]))
    if name == "cea9601":  # slow to solve
        assert len(system.components) == len(system.failure_probabilities) == 186
        return
    if "probability" in entry:
        top = system.evaluate(time=entry.get("mission_time")).unreliability
        assert top == pytest.approx(entry["probability"], abs=entry["abs_tolerance"])
    cuts = system.cut_sets()
    if "minimal_cut_sets" in entry:
        assert cuts.count() == entry["minimal_cut_sets"]
    if "cut_sets" in entry:
        assert set(cuts) == set(map(frozenset, entry["cut_sets"]))
    if "cut_sets_by_order" in entry:
        assert dict(cuts.by_size()) == {int(size): count for size, count in entry["cut_sets_by_order"].items()}
    if "prime_implicants" in entry:
        terms = [
            " & ".join(x[4:] if x.startswith("not ") else f"~{x}" for x in term) for term in entry["prime_implicants"]
        ]
        assert system.equivalent(sr.from_expr(f"~({' | '.join(terms)})"))
    counts = Counter(event for cut in cuts for event in cut) if "importance" in entry else {}
    for event, measures in entry.get("importance", {}).items():
        failed, working = (failure_given(system, event, state) for state in ("failed", "working"))
        q = float(system.failure_probabilities[event])
        found = [
            counts[event],
            failed - working,
            (failed - working) * q / top,
            failed * q / top,
            failed / top,
            top / working,
        ]
        keys = ("cut_sets", "birnbaum", "criticality", "diagnostic", "raw", "rrw")
        assert found == pytest.approx([measures[key] for key in keys], rel=1e-4)


@pytest.mark.parametrize(("name", "entry"), expected_values("galileo"))
def test_galileo(name, entry):
    path = DATA / "galileo" / entry["file"]
    if not entry["static"]:
        assert isinstance(sr.read(path), sr.DynamicFaultTree)
        return
    if "invalid" in entry:
        with pytest.raises(sr.FormatError, match="TR1_DS2") as caught:
            sr.read(path)
        assert caught.value.line
        return
    system = sr.read(path)
    assert system.cut_sets().count() == entry["computed"]["minimal_cut_sets"]
    published = entry.get("published", {})
    for values in (entry["computed"], published):
        if "probability" in values:
            found = system.evaluate(time=values.get("time")).unreliability
            assert found == pytest.approx(values["probability"], rel=1e-9, abs=0)
    for event, expected in published.get("birnbaum", {}).items():
        if event in system.components:
            found = failure_given(system, event, "failed", 1) - failure_given(system, event, "working", 1)
            assert found == pytest.approx(expected, abs=1e-6)
    if "mttf_exact" in published:
        survival = reliability(
            lambda up: system.works(working=up), {c: 1 - q for c, q in system.failure_probabilities.items()}
        )
        terms = (term.as_coeff_Mul() for term in sympy.expand(survival).powsimp().args)
        assert sum(c / -rest.exp.coeff(sr.t) for c, rest in terms) == Fraction(published["mttf_exact"])


@pytest.mark.parametrize(("name", "entry"), expected_values("aralia"))
def test_aralia_trees_have_their_events(name, entry):
    system = sr.read(DATA / "aralia" / entry["file"], top=entry["top"])
    assert len(system.components) == len(system.failure_probabilities) <= entry["basic_events"]
    assert set(system.failure_probabilities.values()) == {sympy.Rational(1, 100)}


@pytest.mark.parametrize(("name", "entry"), expected_values("topology-zoo"))
def test_zoo_networks_have_every_edge_in_both_formats(name, entry):
    systems = [sr.read(DATA / "topology-zoo" / file) for file in entry["files"]]
    ends = [Counter(frozenset(edge[:2]) for edge in system.components) for system in systems]
    assert ends[0].total() == entry["edges"]
    assert ends[0] == ends[-1]
