import json
import signal
import subprocess
import sys
import time

import pytest
import sympy

import symrel as sr


def test_the_report_on_the_bridge(command):
    status, output, errors = command("analyze", "bridge", "--p", "0.9")
    assert (status, errors) == (0, "")
    for part in ("0.97848", "{1, 4}, {2, 5}", "2*p**2 + 2*p**3 - 5*p**4 + 2*p**5", "(0, 1/5, 3/5, 1/5, 0)", "1/2"):
        assert part in output


def test_json_holds_text_that_sympy_reads(command):
    found = json.loads(command("analyze", "pump & (a | b)", "--p", "0.9", "--p", "pump=1/2", "--json")[1])
    assert found["components"] == ["a", "b", "pump"]
    assert sympy.sympify(found["polynomial"]) == 2 * sr.p**2 - sr.p**3
    assert (found["coefficients"], found["signature"]) == (["0", "0", "2", "-1"], ["1/3", "2/3", "0"])
    assert (found["reliability"], found["unreliability"]) == pytest.approx((0.495, 0.505))


def test_what_does_not_apply_is_null_with_a_reason(command):
    status, output, _ = command("analyze", "a & ~b | b & c", "--json")
    found = json.loads(output)
    assert status == 0 and found["signature"] is None and "monotone" in found["reasons"]["signature"]


def test_long_results_are_abridged_but_json_is_whole(command):
    output = command("analyze", "k_out_of_n(200, 400)")[1]
    assert "--full or --json" in output and len(output) < 8000
    assert (
        len(json.loads(command("analyze", "k_out_of_n(200, 400)", "--json", "--only", "polynomial")[1])["coefficients"])
        == 401
    )


def test_integers_beyond_4300_digits(command):
    found = json.loads(command("analyze", "parallel(n=14500)", "--json", "--only", "polynomial")[1])
    assert max(map(len, found["coefficients"])) > 4300


def test_one_value_does_not_wait_for_the_rest(command):
    status, output, _ = command("analyze", "consecutive(2, 1000000000000)", "--q", "1e-3", "--only", "values")
    assert status == 0 and "e-433" in output  # far too small for a float


def test_any_number_of_sets_can_be_listed(command):
    found = json.loads(command("analyze", "k_out_of_n(8, 16)", "--json", "--only", "paths", "--sets", "20000")[1])
    assert found["path_sets"]["all_listed"] and len(found["path_sets"]["smallest"]) == 12870
    assert command("analyze", "k_out_of_n(4, 9)", "--only", "paths", "--sets", "100")[1].count("{") == 100


def test_a_missing_formula_names_the_limit_that_stopped_it(command):
    def reason(*arguments):
        return json.loads(command("analyze", *arguments, "--json", "--only", "formula")[1])["reasons"]["formula"]

    assert "network_states" in reason("grid(4, 4)", "--limit", "network_states=20")
    assert "--full" in reason("k_out_of_n(10, 20)")


def test_latex(command):
    assert r"\[ R(p) = 2 p^{2} - p^{3} \]" in command("analyze", "pump & (a | b)", "--latex")[1]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["analyze", "brige"], 1, "Did you mean 'bridge'"),
        (["analyze", "missing.xml"], 1, "missing.xml"),
        (["analyze", "a & (b"], 1, "^"),
        (["analyze", "bridge", "--p", "1.5"], 1, "between 0 and 1"),
        (["analyze", "bridge", "--p", "nan"], 1, "number"),
        (["analyze", "consecutive(2, n)"], 1, "symrel family"),
        (["analyze", "consecutive(2, 10000000000000)"], 1, "--limit"),
        (["analyze", "bridge", "--only", "polinomial"], 2, "Did you mean 'polynomial'"),
        (["analyze", "bridge", "--limit", "speed=3"], 2, "no limit called"),
        (["analyze"], 2, "MODEL"),
        (["family", "bridge"], 1, "not a family"),
        (["compare", "bridge"], 2, "at least two"),
        (["compare", "bridge", "a & ~b"], 1, "monotone"),
    ],
)
def test_mistakes(command, arguments, status, message):
    found, _, errors = command(*arguments)
    assert found == status and message in errors and "Traceback" not in errors


def test_family(command):
    found = json.loads(command("family", "consecutive(2, n)", "--p", "0.5", "--json")[1])
    assert sympy.sympify(found["generating_function"]) == sr.consecutive(2, sympy.Symbol("n")).generating_function()
    assert found["recurrence"]["start"] == 2 and found["asymptotics"]["rate"].startswith("0.80901699")
    assert "R(n) = p*R(n - 1) + p*(1 - p)*R(n - 2)" in command("family", "consecutive(2, n)")[1]


def test_compare(command):
    found = json.loads(command("compare", "consecutive(2, 5)", "k_out_of_n(3, 5)", "--json")[1])
    assert (found["st"]["relation"], found["st"]["crossings"]) == ("incomparable", ["0.2"])
    assert "A < B, B < C" in command("compare", "a & b", "bridge", "a | b")[1]


def test_ctrl_c_stops_cleanly():
    arguments = [sys.executable, "-m", "symrel", "analyze", "grid(13, 13)", "--p", "0.9"]
    process = subprocess.Popen(
        arguments,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert process.stdout.readline().startswith("Links")
    time.sleep(0.2)
    process.send_signal(signal.SIGINT)
    errors = process.communicate(timeout=120)[1]
    assert (process.returncode, errors.strip()) == (130, "Stopped.")
