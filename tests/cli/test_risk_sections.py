"""What ``symrel analyze`` tells a risk analyst."""

import json

import pytest

TREE = ["(b | c | d) & (a | b) & (d | e) & (a | c | e)"]
TREE += [word for setting in ("a=0.1", "b=0.2", "c=0.3", "d=0.4", "e=0.01") for word in ("--q", setting)]
UNSURE = "a | b\nparameter x = beta_deviate(1, 9)\na, b: q = x"


def test_known_values_show_the_likeliest_sets_and_the_approximations(command):
    out = command("analyze", *TREE)[1]
    assert (
        "Unreliability  0.045448\nRare-event sum 0.0483\nMCUB           0.047631716224 (min-cut upper bound)\n" in out
    )
    assert out.index("0.024   49.69%   {b, c, d}") < out.index("{a, b}", out.index("Likeliest"))
    assert "Likeliest" in command("analyze", *TREE, "--only", "cuts")[1]
    assert "MCUB" not in command("analyze", *TREE, "--only", "values")[1] + command("analyze", TREE[0])[1]


def test_count_cutoff_and_csv(command, tmp_path):
    found = json.loads(command("analyze", *TREE, "--cutoff", "0.01", "--json", "--csv", tmp_path / "out.csv")[1])
    assert [(own["events"], own["probability"]) for own in found["likeliest"]["sets"]] == [
        (["b", "c", "d"], 0.024),
        (["a", "b"], 0.02),
    ]
    assert (found["likeliest"]["neglected"], found["rare_event"], found["mcub"]) == (0.0043, 0.0483, 0.047631716224)
    assert (tmp_path / "out.csv").read_text().splitlines()[2] == "2,0.02,0.41407867494824,2,a,b,"
    assert r"0.024 & 49.69\% & \{b, c, d\}" in command("analyze", *TREE, "--likeliest", "1", "--latex")[1]


def test_values_too_small_for_floats(command):
    out = command("analyze", "parallel(n=200)", "--q", "0.001", "--only", "likeliest,approximations")[1]
    assert out.count("1e-600") == 4


def test_implicants_and_diagnosis(command):
    assert "{a, b}, {c, ~a}, {b, c}" in command("analyze", "(a | b) & (~a | c)")[1]
    found = json.loads(command("analyze", "a | ~b", "--json", "--q", "0.1", "--working", "b")[1])
    assert found["prime_implicants"]["smallest"] == [{"failed": ["a"], "working": ["b"]}]
    assert found["given_failure"] == {"failed": [], "working": ["b"], "probability": 1}
    assert "Implicants" not in command("analyze", "a | ~a & b")[1]


def test_uncertainty(command, saved):
    path = saved("m.rel", UNSURE)
    found = json.loads(command("analyze", path, "--json", "--percentiles", "10,97.5", "--seed", "3")[1])["uncertainty"]
    assert (found["mean"], found["variance"], found["seed"]) == (1 / 55, 42 / 39325, 3)
    assert found["percentiles"]["97.5"] == pytest.approx((1 - 0.025 ** (1 / 9)) ** 2, rel=0.1)
    path = saved("m.rel", UNSURE.replace("a, b: q = x", "a: q = x\nb: q = x/2"))
    out = command("analyze", path, "--only", "uncertainty", "--limit", "formula_size=1")[1]
    assert "The exact mean was not computed" in out and "sample mean" in out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["bridge", "--likeliest", "3"], "Give --p, --q or --data"),
        (["bridge", "--q", "0.1", "--cutoff", "2"], "between 0 and 1"),
        (["bridge", "--q", "0.1", "--samples", "10"], "No value is uncertain"),
        (["bridge", "--failed", "9"], "no component"),
        (["bridge", "--histogram", "scram"], "Open-PSA"),
        (["modes.k_out_of_n([2, 2], 3)", "--seed", "0"], "a single binary system"),
    ],
)
def test_refusals(command, arguments, cause):
    status, _, message = command("analyze", *arguments)
    assert status and cause in message
