"""What PNG, TikZ and MathML show, read back from the output itself."""

import re
from fractions import Fraction
from math import prod
from xml.etree import ElementTree

import numpy as np
import pytest
import sympy
from matplotlib.colors import to_rgb
from matplotlib.image import imread

import symrel as sr
from symrel.plots import new_axes
from symrel.reports.mathml import inline

SVG = "{http://www.w3.org/2000/svg}"


@pytest.mark.parametrize("system", [sr.from_expr("a & (b | c)"), sr.bridge()], ids=["blocks", "bridge"])
def test_a_png_shows_the_boxes_labels_and_wires_of_the_svg(system, tmp_path):
    picture = sr.draw(system)
    picture.save(tmp_path / "picture.png")
    pixels, root = imread(tmp_path / "picture.png")[..., :3], ElementTree.fromstring(picture.svg())
    scale = pixels.shape[1] / float(root.get("viewBox").split()[2])

    def around(x, y, reach):
        return pixels[tuple(slice(round((c - reach) * scale), round((c + reach) * scale) + 1) for c in (y, x))]

    boxes = [box for box in root.iter(f"{SVG}rect") if box.get("stroke") and float(box.get("width")) > 15]
    assert len(boxes) == len(system.components)
    for box in boxes:
        x, y, width, height = (float(box.get(key)) for key in ("x", "y", "width", "height"))
        assert np.allclose(around(x + 3, y + 3, 0.5), to_rgb(box.get("fill")), atol=0.02)
        assert around(x + width / 2, y + height / 2, 4).min() < 0.35  # the label
    wires = re.findall(r'd="M([\d.]+) ([\d.]+)L([\d.]+) ([\d.]+)"', picture.svg())
    assert len(wires) > len(boxes)
    for x0, y0, x1, y1 in np.array(wires, dtype=float):
        assert around((x0 + x1) / 2, (y0 + y1) / 2, 1).min() < 0.5


def test_a_tikz_plot_holds_each_curve(tmp_path):
    ax = sr.plots.reliability(sr.series(n=3), sr.k_out_of_n(2, 3), ax=new_axes())
    sr.plots.save(ax, tmp_path / "plot.tex")
    paths = re.findall(r"\\path\[[^\]]*\]([^;]*);", (tmp_path / "plot.tex").read_text())
    points = [
        np.array(re.findall(r"\((-?[\d.]+),(-?[\d.]+)\)", path), dtype=float) for path in paths if ".." not in path
    ]
    curves = [(curve - curve[0]) / (curve[-1] - curve[0]) for curve in points if len(curve) > 12]
    assert len(curves) == 2
    for curve, polynomial in zip(curves, (lambda p: p**3, lambda p: 3 * p**2 - 2 * p**3), strict=True):
        assert curve[:, 1] == pytest.approx(polynomial(curve[:, 0]), abs=0.005)


def value_of(element, p):
    """Evaluate MathML that holds sums, products, fractions and powers."""
    if element.tag in ("mn", "mi"):
        return p if element.text == "p" else Fraction(element.text)
    if element.tag in ("mfrac", "msup"):
        first, second = (value_of(child, p) for child in element)
        return first / second if element.tag == "mfrac" else first**second
    terms = [[]]
    for child in element:
        if child.text in ("+", "−"):
            terms.append([-1 if child.text == "−" else 1])
        elif child.tag != "mo":
            terms[-1].append(value_of(child, p))
    return sum(prod(term) for term in terms if term)


@pytest.mark.parametrize(
    "formula", [(1 + sr.p**2) / (3 - sr.p) / 7, sympy.Rational(2, 5) - sr.p**3 / 4, (1 - (1 - sr.p) ** 2) ** 3], ids=str
)
def test_mathml_has_the_value_of_its_formula(formula):
    written = ElementTree.fromstring(inline(sr.latex(formula, mode="math")))
    assert value_of(written, Fraction(2, 7)) == formula.subs(sr.p, sympy.Rational(2, 7))


def test_the_fractions_of_an_html_report_are_the_right_way_up(tmp_path):
    sr.report(sr.bridge(), tmp_path / "bridge.html")
    fractions = re.findall(r"<mfrac><mn>(\d+)</mn><mn>(\d+)</mn></mfrac>", (tmp_path / "bridge.html").read_text())
    assert {("1", "5"), ("3", "5"), ("1", "2")} <= set(fractions) and ("5", "3") not in fractions
