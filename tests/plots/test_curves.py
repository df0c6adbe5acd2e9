from fractions import Fraction
from math import comb

import matplotlib
import numpy as np
import pytest
import sympy
from matplotlib import pyplot
from matplotlib.figure import Figure

import symrel as sr


@pytest.fixture
def ax():
    return Figure().subplots()


def marked(ax, what):
    return [p for line in ax.lines if line.get_label().startswith(what) for p in line.get_xdata()]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def at_least(k, n, p):
    p = Fraction(p)
    return float(sum(comb(n, j) * p**j * (1 - p) ** (n - j) for j in range(k, n + 1)))


@pytest.mark.parametrize("subject", [sr.k_out_of_n(70, 120), sr.k_out_of_n(70, 120).signature()])
def test_curves_of_high_degree_keep_their_digits(ax, subject):
    assert sr.plot(subject, kind="reliability", ax=ax) is ax
    p, values = (data[::16] for data in ax.lines[0].get_data())
    assert values == pytest.approx([at_least(70, 120, point) for point in p], rel=1e-10, abs=1e-300)


def test_a_steep_curve_gets_more_points(ax):
    sr.plot(sr.consecutive(2, 10**5), ax=ax)
    assert np.diff(ax.lines[0].get_ydata()).max() <= 0.02
    assert 1 - marked(ax, "fixed point")[0] == pytest.approx(1e-5, rel=1e-3)


def test_the_diagonal_fixed_points_and_crossings_are_marked(ax):
    sr.plot({"line": sr.consecutive(2, 5), "vote": sr.k_out_of_n(3, 5), "all": sr.series(n=2)}, ax=ax)
    assert legend(ax)[:4] == ["line", "vote", "all", "one component"]
    assert marked(ax, "fixed point") == pytest.approx([0.5, float(sr.consecutive(2, 5).fixed_point())])
    assert 0.2 in marked(ax, "crossing")


def test_large_systems_are_marked_without_their_polynomials(ax):
    a, b = sr.k_out_of_n(140, 200), sr.consecutive(4, 160)
    sr.plot(a, b, ax=ax)
    assert marked(ax, "fixed point") == pytest.approx(sorted(float(s.fixed_point(10)) for s in (a, b)), abs=1e-6)
    assert marked(ax, "crossing") == pytest.approx(list(map(float, sr.compare(a, b).crossings_to(10))), abs=1e-6)


def test_equal_curves_do_not_cross(ax):
    sr.plot(sr.k_out_of_n(2, 200), sr.k_out_of_n(199, 200, kind="F"), sr.series("a"), ax=ax, fixed_points=False)
    assert len(marked(ax, "crossing")) == 1


@pytest.mark.parametrize(("text", "middle"), [("a & ~b", 0.25), ("a | ~a", 1), ("a", 0.5)])
def test_any_system_has_a_curve(ax, text, middle):
    sr.plot(sr.from_expr(text), ax=ax)
    assert np.interp(0.5, *ax.lines[0].get_data()) == pytest.approx(middle)


def test_a_second_plot_adds_a_curve_but_no_diagonal(ax):
    for system in (sr.series(n=2), sr.parallel(n=2)):
        sr.plot(system, ax=ax, between=("0.9", 1))
    assert [line.get_xdata()[0] for line in ax.lines] == [0.9] * 3
    assert len({line.get_color() for line in ax.lines}) == 3


def test_tiny_unreliabilities_keep_their_digits(ax):
    sr.plots.unreliability(sr.parallel(n=20), sr.parallel(n=20).signature(), ax=ax)
    assert [line.get_ydata()[0] for line in ax.lines[:2]] == pytest.approx([1e-120] * 2, rel=1e-12, abs=0)


def test_signatures_of_different_sizes_share_one_order(ax):
    sr.plot([sr.Signature([0, 1]), sr.k_out_of_n(2, 4).signature()], ax=ax)
    assert [bar.get_height() for bar in ax.patches] == pytest.approx([0, 1 / 6, 1 / 3, 1 / 2, 0, 0, 1, 0])


def test_names_stay_text(ax, tmp_path):
    names = ["_first", r"$\frac$ & $x^$", "50% <b>"]
    sr.plot(dict.fromkeys(names, sr.bridge()), ax=ax)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        sr.plots.save(ax, tmp_path / "a.svg")
    svg = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert all(name in svg for name in ("_first", r"$\frac$ &amp; $x^$", "50% &lt;b&gt;"))


def test_a_plot_changes_no_setting_and_a_refused_one_opens_no_figure():
    pyplot.close(pyplot.figure())  # choosing a backend is matplotlib's own doing
    before, figures = dict(matplotlib.rcParams), pyplot.get_fignums()
    pyplot.close(sr.plot(sr.bridge()).figure)
    with pytest.raises(sr.ModelError):
        sr.plot(sr.from_expr("a & ~b"), kind="signature")
    assert (dict(matplotlib.rcParams), pyplot.get_fignums()) == (before, figures)


@pytest.mark.parametrize(
    ("subjects", "options", "message"),
    [
        ([], {}, "Give from 1"),
        (["bridge"], {}, "not of 'bridge'"),
        ([sr.consecutive(2, sympy.Symbol("n"))], {}, "family.at"),
        ([sr.bridge()], {"kind": "pie"}, "kind must be one of"),
        ([sr.bridge()], {"label": "a"}, "Did you mean .labels"),
        ([sr.bridge()] * 2, {"kind": "bounds"}, "one subject"),
        ([sr.bridge()], {"ax": "left"}, "matplotlib Axes"),
        ([sr.bridge()], {"labels": ["a", "b"]}, "one for each"),
        ([sr.bridge()], {"between": (1, 0)}, "two rising"),
        ([sr.bridge()], {"between": (0, 1), "kind": "unreliability"}, "above 0"),
    ],
)
def test_bad_requests_name_the_fix(subjects, options, message):
    with pytest.raises(sr.ModelError, match=message):
        sr.plot(*subjects, **options)


PUMP = {"reliability": "0.9", "cost": 2, "weight": 1}


@pytest.mark.parametrize(
    ("subject", "word"),
    [
        (lambda: [sr.bridge(), sr.bridge().signature()], "component reliability"),
        (lambda: {"unit": sr.Lifetime.exponential(1)}, "time"),
        (lambda: sr.bridge().importance(p=0.9), "importance"),
        (lambda: sr.design.frontier([sr.design.parallel_options(PUMP, max_units=3)]), "cost"),
    ],
)
def test_the_subject_chooses_the_plot(ax, subject, word):
    assert word in sr.plot(subject(), ax=ax).get_xlabel()


def test_options_reach_the_chosen_plot(ax):
    sr.plot(sr.Lifetime.weibull(2), "hazard", until=3, ax=ax)
    assert ax.lines[0].get_xydata()[-1] == pytest.approx([3, 6])
