import csv
import json
from pathlib import Path

import pytest

LEAK = "examples/leak.xml"


def test_the_table(command):
    status, output, errors = command("sequences", LEAK)
    assert (status, errors) == (0, "")
    assert output.splitlines()[-1].split() == ["Fire", "0.154", "0.00308"]
    assert r"\text{Fire} & 0.154 & 0.00308" in command("sequences", LEAK, "--latex")[1]


def test_json_with_other_values(command):
    output = command("sequences", LEAK, "--json", "--q", "Pump=1/3", "--frequency", "2", "--digits", "20")[1]
    leak = json.loads(output)["initiators"]["Leak"]
    assert (float(leak["frequency"]), leak["sequences"]["Fire"]["frequency"]) == (2, "0.32000000000000000000")
    assert leak["sequences"]["Spill"]["routes"] == [{"Isolation": "failure", "Sprinklers": "success"}]


def test_names_stay_text(command, saved):
    path = saved("m.xml", Path(LEAK).read_text().replace('"Fire"', '"=1+1&amp;_"'))
    command("sequences", path, "--csv", table := path.with_suffix(".csv"))
    last = list(csv.reader(table.read_text().splitlines()))[-1]
    assert (last[1], float(last[2])) == ("'=1+1&_", pytest.approx(0.154))
    assert "=1+1&_" not in command("sequences", path, "--latex")[1]
    assert "=1+1&amp;_" in command("draw", path)[1]


def test_any_command_takes_a_sequence(command):
    found = json.loads(command("analyze", LEAK, "--sequence", "Spill", "--json")[1])
    assert found["unreliability"] == pytest.approx(0.126)
    assert "Contained" not in command("sequences", LEAK, "--sequence", "Spill")[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["analyze", LEAK], "symrel sequences"),
        (["sequences", "examples/cooling.xml"], "symrel analyze"),
        (["sequences", LEAK, "--sequence", "Fir"], "Did you mean 'Fire'"),
        (["sequences", LEAK, "--initiator", "Leek"], "Did you mean 'Leak'"),
        (["sequences", LEAK, "--q", "Pumps=0.1"], "Did you mean 'Pump'"),
        (["sequences", LEAK, "--top", "NoFoam"], "does not apply to an event tree"),
        (["sequences", LEAK, "--frequency", "-1"], "must not be negative"),
    ],
)
def test_refusals(command, arguments, message):
    status, _, errors = command(*arguments)
    assert status and message in errors
