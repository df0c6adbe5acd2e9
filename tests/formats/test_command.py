import json
from pathlib import Path

import pytest

import symrel as sr
from symrel.cli.app import main

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def run(capsys):
    def command(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        return stop.value.code, *capsys.readouterr()

    return command


def test_convert_prints_or_writes(run, tmp_path):
    assert run("convert", "a & (b | c)") == (0, "symrel 1\n\nsystem = a & (b | c)\n", "")
    assert "<opsa-mef>" in run("convert", "bridge", "--to", "open-psa")[1]
    for arguments in ([tmp_path / "m.xml"], [tmp_path / "m.xml"], ["-o", tmp_path / "m.rel"]):
        assert run("convert", EXAMPLES / "trains.csv", *arguments, "--data", EXAMPLES / "trains-data.tsv")[0] == 0
        assert sr.read(arguments[-1]).evaluate().reliability == pytest.approx(0.999 * (1 - 0.0595**2))


def test_convert_does_not_write_over_what_may_be_input(run, saved):
    status, _, errors = run("convert", EXAMPLES / "cooling.xml", path := saved("data.xml", "<opsa-mef/>"))
    assert (status, path.read_text()) == (2, "<opsa-mef/>")
    assert "exists" in errors


def test_data_goes_with_an_expression_and_notices_go_to_standard_error(run, saved):
    data = saved("d.csv", "name;reliability\nä;0,5\n2;50%".encode("cp1252"))
    status, output, errors = run("analyze", "ä | 2", "--data", data, "--json", "--only", "values")
    assert (status, float(json.loads(output)["reliability"])) == (0, 0.75)
    assert errors.startswith("Note: ") and "Windows-1252" in errors


def test_numbers_typed_as_options(run):
    outputs = {
        run("analyze", "bridge", "--only", "values", "--json", "--p", p)[1] for p in ("0.9", "0,9", "90%", "9E-1")
    }
    assert [float(json.loads(output)["reliability"]) for output in outputs] == [pytest.approx(0.97848)]
    status, _, errors = run("analyze", EXAMPLES / "plant.rel", "--time", "8,760")
    assert status == 1 and "ambiguous" in errors
    assert run("analyze", EXAMPLES / "plant.rel", "--limit", "file_size=1e2")[0] == 1
    assert run("analyze", "bridge", "--limit", "digits=1.5")[0] == 2
