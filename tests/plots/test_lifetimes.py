import numpy as np
import pytest
import sympy

import symrel as sr
from symrel.plots import lifetimes as plots
from symrel.plots.axes import new_axes, rendered

UNIT = sr.Lifetime.exponential("1/1000")


def test_curves_show_the_distribution_over_its_own_time_scale():
    times, values = plots.survival(UNIT, ax=new_axes()).lines[0].get_data()
    assert values == pytest.approx(np.exp(-times / 1000)) and values[-1] == pytest.approx(0.01)
    ax = plots.hazard({"$early": sr.Lifetime.weibull(0.5), "flat": UNIT}, until=5, ax=new_axes())
    assert ax.lines[1].get_ydata() == pytest.approx(0.001) and ax.get_xlim() == (0, 5)
    assert rendered(ax).startswith(b"<?xml")


def test_bars_are_ranked_and_an_infinite_one_says_so():
    ax = plots.importance(sr.from_expr("a | b & c"), "risk-reduction", q=[0.1, 0.2, 0.3], ax=new_axes())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["a", "c", "b"]
    assert [text.get_text() for text in ax.texts] == ["∞", "2.2", "1.47"]


def test_bad_input():
    with pytest.raises(sr.ModelError, match="needs numbers"):
        plots.survival(sr.Lifetime.exponential(sympy.Symbol("a")))
    with pytest.raises(sr.ModelError, match="positive time"):
        plots.hazard(UNIT, until=0)
