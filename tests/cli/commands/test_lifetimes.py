import json
import math

import pytest

MODEL = "system = pump & (a | b)\npump: rate = 0.5\na, b: rate = 1\n"


@pytest.fixture
def run(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.rel").write_text(MODEL)

    def checked(*arguments, status=0):
        code, output, errors = command(*arguments)
        assert code == status, errors
        return errors if status else json.loads(output) if "--json" in arguments else output

    return checked


def test_importance_without_probabilities(run):
    assert run("importance", "bridge").splitlines()[-1].split()[:3] == ["3", "1/8", "1/15"]
    assert run("importance", "bridge", "--json")["birnbaum"]["3"] == "2*p**2 - 4*p**3 + 2*p**4"


def test_importance_with_probabilities(run):
    found = run("importance", "a | b & c", "--q", "0.1", "--q", "b=0.2", "--q", "c=0.3", "--measure", "all", "--json")
    assert found["risk-reduction"] == {"a": "oo", "b": pytest.approx(22 / 15), "c": pytest.approx(11 / 5)}
    assert found["ranking"] == ["a", "c", "b"]
    assert "0.0162000000" in run("importance", "bridge", "--p", "0.9", "--digits", "9")
    assert r"\infty" in run("importance", "a | b", "--p", "0.9", "--latex")
    at_time = run("importance", "plant.rel", "--time", "1", "--json")
    assert at_time["birnbaum"]["a"] == pytest.approx(math.exp(-0.5) * (1 - math.exp(-1)))


def test_lifetime(run):
    assert "49/(60*lambda)" in run("lifetime", "bridge")
    found = run("lifetime", "plant.rel", "--time", "1", "--json")
    assert (found["mttf_exact"], found["ageing"]["IFR"]["verdict"]) == ("14/15", "yes")
    assert found["values"][0]["reliability"] == pytest.approx(2 * math.exp(-1.5) - math.exp(-2.5))
    mixed = run("lifetime", "a & b", "--law", "uniform(0, 2)", "--rate", "a=0", "--time", "3", "--json")
    assert (mixed["mttf"], mixed["values"][0]["hazard"]) == (1, None)
    assert (
        run("lifetime", "bridge", "--rate", "2", "--only", "mttf", "--latex")
        == "\\[ \\mathrm{MTTF} = \\frac{49}{120} \\]\n"
    )


def test_plots_are_saved(run, tmp_path):
    run("lifetime", "plant.rel", "--only", "mttf", "--plot", "life.svg")
    run("importance", "bridge", "--plot", "weights.svg")
    assert all("<svg" in (tmp_path / name).read_text() for name in ("life.svg", "weights.svg"))


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["importance", "bridge", "--measure", "best"], 2, "birnbaum"),
        (["importance", "plant.rel"], 1, "depend on time"),
        (["lifetime", "bridge", "--rate=-1"], 1, "negative"),
        (["lifetime", "bridge", "--law", "cauchy(0, 1)"], 1, "weibull"),
        (["lifetime", "bridge", "--law", "weibull(2)"], 1, "shape, scale"),
        (["lifetime", "bridge", "--rate", "1", "--time=-1"], 1, "negative"),
        (["lifetime", "bridge", "--only", "all"], 2, "mttf"),
    ],
)
def test_bad_input(run, arguments, status, message):
    assert message in run(*arguments, status=status)


@pytest.mark.parametrize("mistake", [("--time", "-1"), ("--time", "x"), ("--quantile", "2"), ("--rate", "-1")])
def test_a_bad_number_is_refused_before_anything_is_printed(command, mistake):
    status, output, errors = command("lifetime", "bridge", *mistake)
    assert (status, output) == (1, "") and mistake[1] in errors and "Fraction" not in errors
