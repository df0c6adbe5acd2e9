"""The live figure, driven through its widgets as a browser drives them."""

import base64
import math
import re
import sys
from io import BytesIO
from itertools import product

import ipywidgets as widgets
import networkx as nx
import numpy as np
import pytest
import sympy
from PIL import Image

import symrel as sr
from symrel.plots.live import controls

k, n = sympy.symbols("k n")


def found(figure, kind, description=None):
    own = [figure] if type(figure) is kind and description in (None, figure.description) else []
    return own + [each for child in getattr(figure, "children", ()) for each in found(child, kind, description)]


def move(figure, **values):
    for name, value in values.items():
        (slider,) = found(figure, widgets.FloatSlider, name) or found(figure, widgets.IntSlider, name)
        slider.value = value


def press(figure, name):
    (button,) = found(figure, widgets.ToggleButton, name)
    button.value = not button.value


def values(figure):
    return [float(number) for number in re.findall(r"bility ([\d.e-]*\d)", repr(figure))]


def marked(figure):
    shapes = figure._scene.diagram._shapes
    return {shape.component for shape in shapes if getattr(shape, "style", "") in ("failed", "broken")}


def enumerated(works, names, p, failed=()):
    states = product((False, True), repeat=len(names))
    each = {name: 0 if name in failed else p for name in names}
    return sum(
        math.prod(each[name] if up else 1 - each[name] for name, up in zip(names, state, strict=True))
        for state in states
        if works(*state)
    )


def bridge(a, b, c, d, e):
    return (a and b) or (d and e) or (a and c and e) or (d and c and b)


def test_value_curve_and_diagram_follow_the_slider_and_the_buttons():
    figure, failed = sr.explore(sr.bridge()), set()
    for p, name in [(0.3, 3), (0.75, 1), (0.5, 3), (1, 4), (0, 1)]:
        move(figure, p=p)
        press(figure, str(name))
        failed ^= {name}
        value = enumerated(bridge, range(1, 6), p, failed)
        assert values(figure) == [pytest.approx(value, abs=1e-6), pytest.approx(1 - value, abs=1e-4)]
        scene = figure._scene
        assert scene.curve[::50] == pytest.approx([enumerated(bridge, range(1, 6), x, failed) for x in scene.xs[::50]])
        assert scene.intact[200] == pytest.approx(0.5)
        assert marked(figure) == failed


@pytest.mark.parametrize(
    "system",
    [
        sr.consecutive(2, 5),
        sr.consecutive(2, 5, circular=True),
        sr.consecutive_2d((2, 2), (2, 3)),
        sr.grid(2, 3),
        sr.from_graph(nx.cycle_graph(4), [0, 2]),
        sr.fault_tree("a | b & c"),
        sr.from_expr("a & ~b"),
        sr.series(0, "0"),
    ],
    ids=repr,
)
def test_every_kind_of_diagram_marks_exactly_the_failed_component(system):
    figure = sr.explore(system)
    for name, button in zip(system.numbered().components, found(figure, widgets.ToggleButton), strict=True):
        button.value = True
        assert marked(figure) == {name}
        button.value = False


def test_a_numbered_link_is_failed_by_its_name_and_shows_it_as_a_tooltip():
    figure = sr.explore(sr.read("examples/campus.graphml"), failed=[("Engineering", "Halls")])
    (button,) = (own for own in found(figure, widgets.ToggleButton) if own.value)
    assert (button.tooltip, marked(figure)) == ("(Engineering, Halls)", {int(button.description)})


def test_a_family_has_a_slider_for_each_size_and_says_when_there_is_no_member():
    figure = sr.explore(sr.k_out_of_n(k, n), k=2, n=5, p=0.5, failed=[1, 5])
    move(figure, n=4, k=3)
    assert values(figure)[0] == 1 / 8
    assert [button.value for button in found(figure, widgets.ToggleButton)] == [True, False, False, False]
    move(figure, k=6)
    assert "no member" in repr(figure)
    assert "image/png" not in figure._picture()[0]
    move(figure, n=7)
    assert values(figure)[0] == 1 / 64


def test_sizes_start_at_a_member_within_their_ranges():
    assert "k = 9, n = 9," in repr(sr.explore(sr.consecutive(k, n), k=9))
    assert "k = 30, n = 30," in repr(sr.explore(sr.consecutive(k, n), k=30))
    figure = sr.explore(sr.consecutive(2, n), n=range(10, 101, 10))
    assert [(own.min, own.max, own.step, own.value) for own in found(figure, widgets.IntSlider)] == [(10, 100, 10, 10)]


def test_many_components_are_chosen_from_a_list():
    figure = sr.explore(sr.parallel(n=50), p=0.1, failed=[50])
    (select,) = found(figure, widgets.SelectMultiple)
    assert select.value == (49,)
    select.value = tuple(range(48))
    assert values(figure) == [0.19, 0.81]
    assert "and 42 more" in repr(figure)


def test_a_model_with_rates_opens_on_the_time_and_also_has_p():
    figure = sr.explore(sr.fault_tree("a | b & c", rates={"a": 1, "b": 2, "c": 3}))
    move(figure, time=0.25)
    assert values(figure)[0] == pytest.approx(math.exp(-0.25) * (1 - math.expm1(-0.5) * math.expm1(-0.75)), abs=1e-6)
    press(figure, "b")
    assert values(figure)[0] == pytest.approx(math.exp(-1), abs=1e-6)
    found(figure, widgets.ToggleButtons)[0].value = False
    assert values(figure)[0] == 0.81
    assert [slider.layout.display for slider in found(figure, widgets.FloatSlider)] == [None, "none"]


@pytest.mark.parametrize("rate", [1e-9, 1, 1e5])
def test_the_time_axis_suits_the_rates(rate):
    scene = sr.explore(sr.fault_tree("a", rates=rate))._scene
    assert 3 <= scene.xs[-1] * rate <= 7.5


def test_fixed_probabilities_are_stated_beside_p_and_follow_the_buttons():
    figure = sr.explore(sr.fault_tree("a & b", q={"a": "1e-20", "b": "0.5"}), failed=["b"])
    assert values(figure)[-1] == 1e-20


def test_models_without_components_have_only_the_time(saved):
    settling = 0.2 * -math.expm1(-5)
    for model, measure, fails in [
        (sr.Lifetime.weibull(2), "reliability", -math.expm1(-1)),
        (sr.standby(2, 1), "reliability", 1 - 2 / math.e),
        (sr.fault_tree("csp(a, b)", rates=1), "reliability", 1 - 2 / math.e),
        (sr.series("a").with_repair(1, 4), "availability", settling),
        (sr.read(saved("repaired.rel", "a\na: q = glm(0, 1, 4, t)")), "availability", settling),
    ]:
        figure = sr.explore(model, time=1)
        assert f"t = 1: {measure}" in repr(figure)
        assert values(figure)[1] == pytest.approx(fails, abs=1e-4)
        assert figure._picture()[0]["image/png"]


def test_the_picture_is_an_ordinary_output_that_follows_the_controls(monkeypatch):
    outputs = []

    class Handle:
        def update(self, data, **options):
            outputs[1] = data

    monkeypatch.setattr(controls, "display", lambda data, **options: outputs.append(data) or Handle())
    figure = sr.explore(sr.bridge())
    figure._ipython_display_()

    def is_red_somewhere():
        pixels = np.asarray(Image.open(BytesIO(base64.b64decode(outputs[1]["image/png"]))))
        return (pixels == (0xF6, 0xB8, 0xB3)).all(axis=2).sum() > 200

    assert "application/vnd.jupyter.widget-view+json" in outputs[0]
    assert not is_red_somewhere()
    press(figure, "3")
    assert is_red_somewhere()
    assert "Failed: 3" in outputs[1]["text/plain"]


def test_names_stay_text():
    names = ["<b>bold</b>", r"$\frac{$", "_a & b", "two\nlines"]
    figure = sr.explore(sr.parallel(*names), failed=names)
    assert [own.description for own in found(figure, widgets.ToggleButton)] == [*names[:3], r"two\nlines"]
    assert [label.value for label in found(figure, widgets.Label)] == ["Fail", controls._RELOADED]
    assert figure._picture()[0]["image/png"]


TIMED = sr.fault_tree("a", rates=1)


@pytest.mark.parametrize(
    ("subject", "options", "words"),
    [
        ("bridge", {}, "Give a System"),
        (sr.bridge(), {"p": 2}, "between 0 and 1"),
        (sr.bridge(), {"p": sr.p}, "p"),
        (sr.bridge(), {"failed": [9]}, "9"),
        (sr.bridge(), {"fail": [1]}, "Did you mean 'failed'"),
        (sr.bridge(), {"time": 1}, "rate"),
        (sr.bridge(), {"until": 1}, "rate"),
        (TIMED, {"time": 1, "p": 0.5}, "not both"),
        (TIMED, {"time": 3, "until": 2}, "between 0 and until"),
        (TIMED, {"until": 0}, "positive"),
        (sr.read("examples/race.dft"), {}, "Explore tree.lifetime"),
        (sr.Lifetime.exponential(k), {}, "none for k"),
        (sr.Lifetime.exponential(1), {"failed": ["a"]}, "neither p nor failed"),
        (sr.k_out_of_n(k, n), {"k": 5, "n": 3}, "no member"),
        (sr.k_out_of_n(k, n), {"k": 5, "n": range(1, 4)}, "No member"),
        (sr.k_out_of_n(k, n), {"n": range(0)}, "must rise"),
        (sr.k_out_of_n(k, n), {"n": 2.5}, "integer"),
    ],
)
def test_bad_input_is_refused_with_its_cause(subject, options, words):
    with pytest.raises(sr.ModelError, match=words):
        sr.explore(subject, **options)


def test_without_ipywidgets_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    with pytest.raises(sr.SymrelError, match="pip install ipywidgets"):
        sr.explore(sr.bridge())
