"""Pictures, plots and reports of models with several failure modes or levels."""

import shutil
import subprocess

import numpy as np
import pytest
import sympy

import symrel as sr
from symrel.plots import new_axes

Q, P = ("0.1", "0.2"), ("0.1", "0.2", "0.7")
RELAYS = sr.modes.open_short(sr.bridge())
TABLE = sr.multistate.from_function(lambda x: min(x[0] + x[1], x[2]), ["a", "b", "c"], 2)
FLOW = sr.multistate.flow(sr.bridge(), {0: "0.1", 1: "0.3", 2: "0.6"})
ODD_NAMES = sr.modes.consecutive({"<b>_&": 2, "50% $": 2}, 4)


def test_each_mode_and_level_is_drawn():
    assert sr.draw(RELAYS).labels[:5] == sr.draw(sr.bridge()).labels
    labels = sr.draw(sr.modes.consecutive({"silent": 2, "false": 3}, 5)).labels
    assert {"Mode silent", "Mode false", "Fails if any 3 adjacent components fail."} <= set(labels)
    assert {"Level 2 or better", "c ≥ 2", "a ≥ 1"} <= set(sr.draw(TABLE).labels)
    assert sr.draw(sr.modes.k_out_of_n([2] * 9, 3)).note == "5 of the 9 diagrams are shown."
    automaton = sr.draw(sr.modes.consecutive([2, 2], sympy.Symbol("n"))).labels
    assert [automaton.count(letter) for letter in ("p", "q1", "q2")] == [3, 3, 3]
    assert "<b>" not in sr.draw(ODD_NAMES).svg()


def test_curves_pass_through_the_models_values():
    works, opened, shorted = sr.plot(RELAYS, shares=(1, 2), ax=new_axes()).lines[:3]
    at = [np.interp(0.7, *line.get_data()) for line in (works, opened, shorted)]
    assert at == pytest.approx([0.88984, 0.02152, 0.08864])
    lines = sr.plot(TABLE, shares=(1, 2), ax=new_axes()).lines
    assert [np.interp(0.7, *line.get_data()) for line in lines] == pytest.approx([0.891, 0.665])
    assert sr.plot(FLOW, ax=new_axes()).lines[0].get_ydata()[-2] == pytest.approx(0.1296)
    assert sr.plot(TABLE, p=P, ax=new_axes()).lines[0].get_ydata()[2] == pytest.approx(0.665)
    bars = sr.plot(RELAYS, kind="importance", q=Q, ax=new_axes()).patches
    assert min(bar.get_width() for bar in bars) == pytest.approx(0.0162)
    with pytest.raises(sr.ModelError, match="shares needs 2 numbers"):
        sr.plot(RELAYS, shares=(1,), ax=new_axes())


@pytest.mark.parametrize(
    ("model", "values", "suffix", "expected"),
    [
        (RELAYS, {"q": Q}, ".md", ["0.88984", "The modes exclude each other", "Importance"]),
        (ODD_NAMES, {"q": Q}, ".html", ["0.8688", "&lt;b&gt;"]),
        (ODD_NAMES, {}, ".tex", ["transition matrix"]),
        (TABLE, {"p": P}, ".tex", ["0.665", "(0, 2, 2), (1, 1, 2), (2, 0, 2)"]),
        (FLOW, {}, ".md", ["2.47554", "universal generating function"]),
        (sr.modes.voting(2, 3), {"q": Q}, ".md", ["0.934"]),
    ],
)
def test_reports(tmp_path, model, values, suffix, expected):
    sr.report(model, path := tmp_path / f"report{suffix}", **values)
    written = path.read_text(encoding="utf-8")
    assert [part for part in expected if part not in written] == [] and "Abridged" not in written
    if suffix == ".tex" and shutil.which("pdflatex"):
        command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", path.name]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)
