"""--dependence in the commands that take it."""

import json

import pytest


@pytest.fixture
def document(command):
    def run(*arguments):
        status, out, err = command(*arguments, "--json")
        assert status == 0, err
        return json.loads(out)

    return run


def test_analyze_gives_only_what_holds_under_the_dependence(document):
    found = document("analyze", "bridge", "--p", "0.9", "--dependence", "clayton(1, cdf)")
    assert found["reliability"] == 207117 / 226366 and "distribution functions" in found["dependence"]
    assert "distortion" in found and not {"polynomial", "formula", "fixed_point"} & set(found)
    found = document("analyze", "a & b", "--p", "1/2", "--dependence", "fgm(theta)")
    assert found["reliability"] == "1/4 + theta/16" and found["preserves_ifr"] is None
    found = document("analyze", "consecutive(2, 6)", "--dependence", "markov(0.9, 0.9, 0.5)")
    assert found["reliability"] == pytest.approx(156409 / 200000, rel=1e-15)


def test_lifetime_compare_and_family(document):
    assert (
        document("lifetime", "a | b", "--rate", "1", "--dependence", "clayton(1)", "--only", "mttf")["mttf_exact"]
        == "2 - log(2)"
    )
    assert document("compare", "a & b", "bridge", "--dependence", "comonotone")["lr"]["relation"] == "equal"
    assert document("family", "series(n)", "--dependence", "markov(a, b, c)")["recurrence"]["initial"]["1"] == "a"


@pytest.mark.parametrize(
    ("model", "written", "cause"),
    [
        ("bridge", "claiton(1)", "must be one of"),
        ("bridge", "clayton", "written clayton(theta)"),
        ("bridge", "clayton(cdf)", "written clayton(theta)"),
        ("bridge", "gumbel(0.5)", "at least 1"),
        ("bridge", "frank 2", "written as in"),
        ("modes.k_out_of_n([2, 2], 3)", "frank(2)", "binary system"),
    ],
)
def test_bad_input_is_named(command, model, written, cause):
    status, out, err = command("analyze", model, "--dependence", written)
    assert status and not out and cause in " ".join(err.split())


@pytest.mark.parametrize("option", ["--failed=1", "--likeliest=2", "--cutoff=0.1", "--seed=0"])
def test_options_that_need_independence_are_refused(command, option):
    status, _, err = command("analyze", "bridge", "--q", "0.1", "--dependence", "clayton(2)", option)
    assert status == 2 and "independent" in err
