"""Random deviates in files: their moments, who shares them, and that they survive."""

import math
import pickle
import re
import shutil
import subprocess
import warnings

import pytest
from sympy import Rational

import symrel as sr

pytestmark = pytest.mark.filterwarnings("ignore:.*taken at their mean")


def tag(name, *parts):
    return (
        f"<{name}>{''.join(own if isinstance(own, str) else f'<float value={str(own)!r}/>' for own in parts)}</{name}>"
    )


def model(expression, events="a", shared=True):
    """An AND of events, whose probability is one parameter or else each their own copy of it."""
    value = '<parameter name="x"/>' if shared else expression
    inputs = "".join(f'<basic-event name="{name}"/>' for name in events)
    return (
        f'<opsa-mef><define-fault-tree name="f"><define-gate name="top">{tag("and", inputs)}</define-gate>'
        + "".join(f'<define-basic-event name="{name}">{value}</define-basic-event>' for name in events)
        + f'<define-parameter name="x">{expression}</define-parameter></define-fault-tree></opsa-mef>'
    )


BETA, LOGNORMAL = tag("beta-deviate", 1, 9), tag("lognormal-deviate", 0.001, 3, 0.95)
HISTOGRAM = tag("histogram", 0, tag("bin", 0.1, 0.1), tag("bin", 0.4, 0.3))
BINS = [(170, 0.7e-4), (200, 1.1e-4), (210, 1.3e-4), (230, 1e-4), (280, 0.5e-4)]
RATE = tag("exponential", tag("histogram", 100, *(tag("bin", *pair) for pair in BINS)), "<system-mission-time/>")
MOMENTS = {
    tag("uniform-deviate", 0.1, 0.3): [1 / 5, 13 / 300, 1 / 100],
    tag("normal-deviate", 0.1, 0.02): [0.1, 0.0104, 0.00112],
    tag("lognormal-deviate", 0.1, 10, 0.95): [0.1, 0.0709678996, 0.357425765],
    tag("lognormal-deviate", -5, 0.5): [math.exp(-5 * k + k * k / 8) for k in (1, 2, 3)],
    tag("gamma-deviate", 2, 0.01): [1 / 50, 3 / 5000, 3 / 125000],
    BETA: [1 / 10, 1 / 55, 1 / 220],
    HISTOGRAM: [1 / 5, 4 / 75, 2 / 125],
}


@pytest.mark.filterwarnings("ignore:.*impossible for a probability")
@pytest.mark.parametrize("deviate", MOMENTS)
def test_moments(saved, deviate):
    systems = [sr.read(saved("m.xml", model(deviate, events)), histogram="scram") for events in ("a", "ab", "abc")]
    assert [float(system.uncertainty().mean) for system in systems] == pytest.approx(MOMENTS[deviate], rel=2e-9)


def test_a_lognormal_beyond_one_is_noted_or_clipped(saved):
    deviate = tag("lognormal-deviate", 0.1, 10, 0.95)
    with pytest.warns(UserWarning, match="moment of order 3 .* clip=True"):
        assert sr.read(saved("m.xml", model(deviate, "abc"))).uncertainty().mean > 0.1
    clipped = [sr.read(saved("m.xml", model(deviate, events))).uncertainty(clip=True).mean for events in ("a", "ab")]
    assert list(map(float, clipped)) == pytest.approx([0.0922839, 0.0325530], rel=2e-6)


@pytest.mark.parametrize(
    ("shared", "expected"), [(False, [1e-6, 1.20020986e-6]), (True, [1.56221116e-6, 3.47782672e-6])]
)
def test_a_parameter_is_shared_and_an_inline_deviate_is_not(saved, shared, expected):
    found = sr.read(saved("m.xml", model(LOGNORMAL, "ab", shared))).uncertainty()
    assert [float(found.mean), float(found.standard_deviation)] == pytest.approx(expected, rel=1e-8)
    assert found.point == Rational(1, 10**6)


COMMON_CAUSE = f"""<opsa-mef><define-gate name="top"><and><event name="a"/><event name="b"/></and></define-gate>
<define-CCF-group name="g" model="beta-factor"><members><basic-event name="a"/><basic-event name="b"/></members>
{tag("distribution", BETA)}{tag("factor", tag("uniform-deviate", 0, 0.2))}</define-CCF-group></opsa-mef>"""
MODELS = {
    "shared": model(BETA, "ab"),
    "inline": model(tag("mul", BETA, BETA), "ab", False),
    "rate": model(tag("exponential", LOGNORMAL, "<system-mission-time/>"), "ab"),
    "repaired": model(tag("GLM", 0, LOGNORMAL, 0.1, "<system-mission-time/>"), "ab", False),
    "weibull": model(tag("Weibull", tag("uniform-deviate", 50, 90), 1.5, 0, "<system-mission-time/>"), "ab"),
    "tested": model(tag("periodic-test", LOGNORMAL, 4, 3, "<system-mission-time/>"), "ab"),
    "choice": model(tag("ite", tag("lt", tag("uniform-deviate", 0, 1), 0.5), 0.1, 0.2), "ab"),
    "histogram": model(HISTOGRAM, "ab"),
    "common cause": COMMON_CAUSE,
}


@pytest.mark.parametrize("name", MODELS)
def test_deviates_survive(saved, tmp_path, name):
    system = sr.read(saved("m.xml", MODELS[name]), histogram="standard")
    found = system.uncertainty(time=10.0)
    assert abs(found.sample().mean() - found.mean) < 4 * found.standard_deviation / 100
    copies = [pickle.loads(pickle.dumps(system)), system.renamed("x"), system.dual().dual(), system.gates["top"]]
    for file in ("out.xml", "out.rel"):
        sr.write(system, tmp_path / file)
        copies.append(sr.read(tmp_path / file))
    for copy in copies:
        own = copy.uncertainty(time=10.0)
        assert (own.point, own.mean, own.variance) == pytest.approx(
            (found.point, found.mean, found.variance), rel=1e-12
        )


def test_a_common_cause_group_shares_its_deviates(saved):
    # With c = beta*x and s = (1 - beta)*x, Q = c + s**2 - c*s**2; the moments of beta are 1/10, 1/75 and 1/500.
    beta, x = ([1, *map(Rational, own.split())] for own in ("1/10 1/75 1/500", "1/10 1/55 1/220"))
    expected = beta[1] * x[1] + (1 - 2 * beta[1] + beta[2]) * x[2] - (beta[1] - 2 * beta[2] + beta[3]) * x[3]
    assert sr.read(saved("m.xml", COMMON_CAUSE)).uncertainty().mean == expected


def test_other_values_leave_the_remaining_deviates(saved):
    path = saved("m.xml", model(BETA, "abc"))
    assert sr.read(path).given(failed=["a"]).uncertainty().mean == Rational(1, 55)
    assert sr.read(path, data=saved("d.csv", "name,q\na,0.5\n")).uncertainty().mean == Rational(1, 110)
    with pytest.raises(sr.ModelError, match="no uncertain"):
        sr.read(path, parameters={"x": "0.5"}).uncertainty()


def test_the_text_format(saved):
    shared = sr.read(saved("m.rel", "a | b\nparameter x = beta_deviate(1, 9)\na, b: q = x"))
    separate = sr.read(saved("m.rel", "a | b\n*: p = beta_deviate(9, 1)"))
    assert (shared.uncertainty().mean, separate.uncertainty().mean) == (Rational(1, 55), Rational(1, 100))
    with pytest.raises(sr.FormatError, match=r"line 2.*odd number"):
        sr.read(saved("m.rel", "a\na: q = histogram(0, 1)"))
    with pytest.raises(sr.ModelError, match="error factor"):
        sr.read(saved("m.rel", "a\na: q = lognormal_deviate(0.1, 3, 95)")).uncertainty()


def test_a_histogram_has_two_readings(saved):
    path = saved("m.xml", model(RATE))
    with pytest.warns(UserWarning, match=r"mean is 198\.26\..*mean is 7\.7778e-5\..*--histogram"):
        usual = sr.read(path)
    with warnings.catch_warnings(record=True, action="always") as notes:
        assert sr.read(path, histogram="scram").failure_probabilities == usual.failure_probabilities
        assert sr.read(path, histogram="standard").lifetime().mttf() == Rational(90_000, 7)
    assert not [note for note in notes if "two readings" in str(note.message)]
    assert sr.read(saved("m.xml", model(HISTOGRAM)), histogram="standard").uncertainty().mean == Rational(1, 4)
    with pytest.raises(sr.ModelError, match="one of 'scram', 'standard'"):
        sr.read(path, histogram="other")


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
def test_scram_samples_the_same_from_a_written_file(saved, tmp_path):
    system = sr.read(saved("m.xml", model(BETA, "ab")))
    sr.write(system, path := tmp_path / "out.xml")
    arguments = ["scram", "--bdd", "--uncertainty", "true", "--num-trials", "20000", path]
    report = subprocess.run(arguments, capture_output=True, text=True, check=True).stdout
    assert float(re.search(r'<mean value="([^"]+)"', report)[1]) == pytest.approx(1 / 55, rel=0.06)
