"""The same calls from several threads give the serial answers, and leave nothing global changed."""

import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import flint
import mpmath
import numpy as np
import pytest
import sympy

import symrel as sr


def calls():
    """Calls on fresh models, which the threads share, so that they also race to fill the caches."""
    bridge, line, grid = sr.bridge(), sr.consecutive(2, 7), sr.grid(3, 3)
    life = bridge.lifetime(sr.Lifetime.weibull("3/2", 1))
    family, modes = sr.consecutive(3, sympy.Symbol("n")), sr.modes.open_short(bridge)
    repaired = bridge.with_repair("1/7", 1, crews=1)
    return [
        lambda: line.fixed_point(digits=60),
        lambda: bridge.evaluate(q="1/7", digits=5).reliability,
        lambda: grid.evaluate(q="1/7", digits=80).unreliability,
        lambda: grid.reliability(np.linspace(0, 1, 9)).tolist(),
        lambda: (grid.polynomial(), grid.cut_sets().count(), sr.k_out_of_n(3, 9).cut_sets().count()),
        lambda: dict(grid.importance("fussell-vesely", q="1/3", digits=40)),
        lambda: str(sr.bounds.table(bridge, 0.9)),
        lambda: life.quantile("1/3", digits=45),
        lambda: life.hazard(0.5),
        lambda: family.asymptotics("1/3", digits=50).rate,
        lambda: modes.evaluate(q=("1/7", "1/9"), digits=35).reliability,
        lambda: sr.standby(3, 1).survival("1/3", digits=70),
        lambda: sr.OrderStatistics(3, sr.Lifetime.lognormal(0, 1)).mean(2, digits=18),
        lambda: sr.design.size("parallel", "0.3", "0.1").designs,
        lambda: sr.latex(sr.explain(bridge, p="0.9")),
        lambda: sr.draw(grid).svg(),
        lambda: repaired.unavailability(digits=40),
        lambda: sr.shorten(family.at(6).reliability()),
    ]


def global_state():
    return flint.ctx.prec, mpmath.mp.prec, sr.limits.current(), sys.getrecursionlimit(), list(warnings.filters)


@pytest.fixture
def frequent_switches():
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(usual)


def test_threads_give_the_serial_answers(frequent_switches):
    serial = [call() for call in calls()]
    before, shared = global_state(), calls()

    def in_turn(first):
        order = [(first + step) % len(shared) for step in range(len(shared))]
        return [answer for _, answer in sorted((i, shared[i]()) for i in order)]

    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(in_turn, [0, 0, 1, 5, 6, 11], timeout=120))
    assert all(found == serial for found in answers)
    assert global_state() == before


def test_many_digits_beside_few(frequent_switches):
    expected, bridge = sr.consecutive(2, 7).fixed_point(digits=60), sr.bridge()
    with ThreadPoolExecutor(2) as pool:
        few = pool.submit(lambda: {bridge.evaluate(q="1/7", digits=5).reliability for _ in range(1000)})
        many = {sr.consecutive(2, 7).fixed_point(digits=60) for _ in range(100)}
    assert many == {expected} and len(few.result()) == 1


def test_an_override_stays_in_its_thread():
    usual, inside, seen = sr.limits.current()["digits"], Barrier(2), Barrier(2)

    def lowered():
        with sr.limits.override(digits=7):
            inside.wait(10)
            seen.wait(10)
            return sr.limits.current()["digits"]

    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(lowered)
        inside.wait(10)
        assert sr.limits.current()["digits"] == usual
        seen.wait(10)
    assert other.result() == 7
