"""``symrel explain`` builds a lifetime, a repairable system or a proof-tested one from its options."""

import json

import pytest


@pytest.mark.parametrize(
    ("options", "method", "result"),
    [
        ("--rate 0.001", "mttf", "1500"),
        ("--method mttf", "mttf", "3/(2*lambda)"),
        ("--rate 1 --repair 9", "availability", "99/100"),
        ("--rate 0.1 --repair 0.5 --crews 1", "availability", "35/37"),
        ("--rate 0.1 --repair 0.5 --crews 1 --method mttf", "mttf", "40"),
        ("--method cut-sets", "cut-sets", [["a", "b"]]),
        ("--method bounds --p 0.5", "bounds", {"lower": "3/4", "upper": "3/4"}),
        ("--measure birnbaum --p a=0.9 --p b=0.8", "importance", {"a": "1/5", "b": "1/10"}),
    ],
)
def test_options_choose_the_solution(command, options, method, result):
    status, out, _ = command("explain", "a | b", *options.split(), "--json")
    assert status == 0 and (json.loads(out)["method"], json.loads(out)["result"]) == (method, result)


def test_proof_tests_rates_at_a_time_and_documents(command, tmp_path):
    assert "PFDavg ~ 0.000100983" in command("explain", "a | b", "--rate", "2e-6", "--interval", "8760")[1]
    assert "1 - exp(-0.1)" in command("explain", "a | b", "--rate", "0.01", "--time", "10", "-m", "importance")[1]
    assert command("explain", "bridge", "-o", str(page := tmp_path / "solution.html"))[0] == 0
    assert "<svg" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--rate 1 --p 0.9", "--p cannot"),
        ("--rate 1 -m modules", "--time"),
        ("--interval 1 --repair 1", "--repair cannot"),
        ("--policy priority", "--crews"),
    ],
)
def test_options_that_do_not_go_together(command, options, message):
    status, _, err = command("explain", "a | b", *options.split())
    assert status != 0 and message in err
