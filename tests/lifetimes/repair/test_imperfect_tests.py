"""The time average of a file's periodic tests, against quadrature of its values late in time."""

import pickle

import numpy as np
import pytest
import sympy

import symrel as sr

REPAIRED = "0.01, 0.2, 10, 3"
FULL = "0.01, 0.03, 0.5, 10, 4, 0.02, 1, {available}, 0.9, 0.05"


def periodic(saved, *arguments):
    events = "".join(
        f'<define-basic-event name="e{i}"><periodic-test>'
        + "".join(f'<float value="{value}"/>' for value in own.split(", "))
        + "<system-mission-time/></periodic-test></define-basic-event>"
        for i, own in enumerate(arguments)
    )
    inputs = "".join(f'<event name="e{i}"/>' for i in range(len(arguments)))
    gate = f'<define-gate name="top"><and>{inputs}</and></define-gate>'
    return sr.read(saved("m.xml", f"<opsa-mef>{gate}{events}</opsa-mef>"))


@pytest.mark.parametrize(
    "arguments",
    [
        [REPAIRED],
        ["0.2, 0.2, 10, 3"],
        [FULL.format(available=1)],
        [FULL.format(available=0), REPAIRED, "0.02, 5, 0"],
    ],
)
def test_the_average_is_that_of_a_late_period(saved, arguments):
    system, (nodes, weights) = periodic(saved, *arguments), np.polynomial.legendre.leggauss(5)
    times = 10_000 + np.arange(10)[:, None] + (nodes + 1) / 2
    average = (system.unreliability(time=times.ravel()).reshape(10, -1) @ weights).sum() / 20
    found = pickle.loads(pickle.dumps(system.proof_tested()))
    assert float(found.pfd()) == pytest.approx(average, rel=1e-9)
    assert found.sil() == int(-np.log10(average))


def test_a_very_quick_repair_is_an_instant_one(saved):
    quick, instant = (periodic(saved, own).proof_tested() for own in ("1e-12, 1e9, 8760, 0", "1e-12, 8760, 0"))
    assert float(quick.pfd()) == pytest.approx(float(instant.pfd(digits=20)), rel=1e-11, abs=0)
    with pytest.raises(sr.ModelError, match="only for instant repair"):
        quick.pfh()


@pytest.mark.parametrize(("arguments", "value"), [("0, 1, 10, 0", 0), ("0.1, 0, 10, 0", 1)])
def test_components_that_never_fail_or_never_return(saved, arguments, value):
    assert periodic(saved, arguments).proof_tested().pfd() == pytest.approx(value, rel=1e-14, abs=0)


def test_a_symbolic_rate(saved, tmp_path):
    numeric, rate = periodic(saved, REPAIRED).proof_tested().pfd(), sympy.Symbol("rate", positive=True)
    text = (tmp_path / "m.xml").read_text().replace('<float value="0.01"/>', '<parameter name="r"/>')
    text = text.replace("</opsa-mef>", '<define-parameter name="r"><float value="1"/></define-parameter></opsa-mef>')
    formula = sr.read(saved("m.xml", text), parameters={"r": rate}).proof_tested().pfd()
    assert float(formula.subs(rate, sympy.Rational(1, 100)).evalf(30)) == pytest.approx(float(numeric), rel=1e-13)


@pytest.mark.parametrize("crews", [None, 1, 2])
@pytest.mark.parametrize("policy", ["first-come", "priority", "pre-emptive"])
@pytest.mark.parametrize("fails_while_down", [True, False])
def test_a_chain_that_just_fits_is_not_refused_beforehand(crews, policy, fails_while_down):
    def states():
        system = sr.k_out_of_n(2, 5)
        return len(system.with_repair([1, 1, 2, 3, 4], 9, crews, policy, fails_while_down).states)

    count = states()
    with sr.limits.override(chain_states=count):
        assert states() == count


def test_too_many_queues_are_refused_before_any_is_built():
    with sr.limits.override(search_steps=1), pytest.raises(sr.TooLargeError, match="chain_states"):
        sr.parallel(n=10).with_repair(list(range(1, 11)), 9, crews=1).availability()
