"""Single values that are lost by underflow, cancellation, a jump or a captured symbol unless care is taken."""

import subprocess
import sys
from pathlib import Path

import mpmath
import oracles
import pytest
import sympy
from sympy import Rational, exp

import symrel as sr
from symrel import t

B, L = sr.bridge(), sr.Lifetime
DEAD = sr.series("a", "b").given(failed=["a"])
EXAMPLES = Path(__file__).parents[2] / "examples"


def test_a_tiny_survival_is_not_given_up_as_zero():
    life = L(cdf=sympy.tanh(t))
    with mpmath.workdps(30):
        assert abs(life.survival(2000, digits=15) / (2 * mpmath.exp(-4000)) - 1) < 1e-14
    assert float(life.hazard(2000, digits=15)) == life.hazard(2000.0) == 2


def test_floats_survive_cancellation_and_underflow(command):
    lower, upper = sr.bounds.table(sr.from_expr("a & b"), q=1e-12).best.unreliability
    assert Rational(lower) <= Rational("1.999999999999e-12") <= Rational(upper) < Rational(lower) * (1 + 1e-14)
    assert B.joint_importance(1, 2, q=1e-20) == pytest.approx(3e-40, rel=1e-14, abs=0)
    assert set(sr.parallel(n=60).importance("criticality", q=1e-6).values()) == {1.0}
    assert "1e-597" in command("importance", "parallel(n=200)", "--p", "0.999", "--measure", "birnbaum")[1]


def test_exact_irrational_values():
    brakes = sr.read(EXAMPLES / "brakes.dft")
    best, truth = sr.bounds.table(brakes, time=1000).best, brakes.reliability(time=1000)
    assert sympy.N(best.lower, 50) <= sympy.N(truth, 50) <= sympy.N(best.upper, 50)
    assert round(float(truth), 10) == 0.9999760025
    assert float(B.availability(sympy.log(2), 1)) == pytest.approx(B.availability(float(sympy.log(2)), 1))


def test_jumps_and_mass_at_the_ends():
    halved = L(survival=sympy.Piecewise((exp(-t), t < 1), (exp(-t) / 2, True)))
    first = sr.series(n=2).importance("barlow-proschan", laws=[halved, L.exponential(1)])[1]
    assert sympy.simplify(first - Rational(1, 2) - exp(-2) / 4) == 0
    assert sr.MarkovChain({("up", "failed"): 1, ("up", "safe"): 1}, failed=["failed"]).median() == sympy.oo
    assert DEAD.lifetime(L.exponential(1)).median() == 0
    assert sr.modes.from_systems([DEAD]).lifetime([1]).ending()[1] == 1


def test_order_statistics_outside_the_support():
    formula = sr.OrderStatistics(5).cdf(2)
    (x,) = formula.free_symbols
    assert [formula.subs(x, point) for point in (-1, Rational(1, 2), 2)] == [0, Rational(13, 16), 1]
    assert sr.OrderStatistics(5).cdf(2, -1) == sr.OrderStatistics(5).density(2, -1) == 0


def test_the_users_symbols_stay_theirs():
    s, z = sympy.symbols("s z")
    with pytest.raises(sr.ModelError, match="symbol"):
        sr.standby(2, s).laplace()
    assert sr.standby(2, s).laplace(z).free_symbols == {s, z}
    with pytest.raises(sr.ModelError, match="symbol"):
        sr.modes.consecutive([2, 2], sympy.Symbol("n")).generating_function(q=(z, "0.1"))
    for own in sympy.Symbol("t", positive=True), sympy.Symbol("t"), sympy.Symbol("t", real=True):
        life = L(survival=exp(-own))
        assert life.survival().diff(own) == -exp(-own)
        assert sr.series(n=2).lifetime(life).cdf().diff(own) == 2 * exp(-2 * own)


def test_a_size_is_not_taken_for_a_name(command):
    n, plain = sympy.Symbol("n", integer=True), sympy.Symbol("n")
    assert sr.parallel(n).at(3).equivalent(sr.parallel(n=3))
    assert command("family", "parallel(n)") == command("family", "parallel(n=n)")
    for parts in (plain,), (sr.p, sr.p):
        with pytest.warns(UserWarning, match="component"):
            assert len(sr.parallel(*parts).components) == 1
    status, _, notes = command("lifetime", "parallel(n)")
    assert status == 0 and "one component" in notes


def test_failure_modes_show_their_index_and_can_be_looked_up():
    found = sr.modes.k_out_of_n((1, 2), 3).failure(q=("0.1", "0.2"))
    assert found.of_mode(1) == found[0] == 1 - Rational(9, 10) ** 3 and found.of_mode(2) == found[1]
    assert "[0]" in str(found) and "[1]" in str(found)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_is_one_line():
    with open("/dev/full", "w") as full:
        done = subprocess.run(
            [sys.executable, "-m", "symrel", "analyze", "bridge"], stdout=full, stderr=subprocess.PIPE
        )
    assert done.returncode == 1 and done.stderr.count(b"\n") == 1 and b"space" in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit -v")
@oracles.needs("aralia/das9701.xml")
def test_little_memory_is_an_error_and_no_abort():
    model = oracles.DATA / "aralia" / "das9701.xml"
    script = 'ulimit -v 2000000; exec "$0" -m symrel analyze "$1" --only values'
    done = subprocess.run(["sh", "-c", script, sys.executable, model], capture_output=True, text=True, timeout=200)
    assert done.returncode in (0, 1, 3) and "memory" in done.stdout + done.stderr and "Traceback" not in done.stderr
