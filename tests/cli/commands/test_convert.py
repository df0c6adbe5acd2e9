import json
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import pytest

import symrel as sr

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_convert_prints_or_writes(command, tmp_path):
    assert command("convert", "a & (b | c)") == (0, "symrel 1\n\nsystem = a & (b | c)\n", "")
    assert "<opsa-mef>" in command("convert", "bridge", "--to", "open-psa")[1]
    for arguments in ([tmp_path / "m.xml"], [tmp_path / "m.xml"], ["-o", tmp_path / "m.rel"]):
        assert command("convert", EXAMPLES / "trains.csv", *arguments, "--data", EXAMPLES / "trains-data.tsv")[0] == 0
        assert sr.read(arguments[-1]).evaluate().reliability == pytest.approx(0.999 * (1 - 0.0595**2))


def test_convert_does_not_write_over_what_may_be_input(command, saved):
    status, _, errors = command("convert", EXAMPLES / "cooling.xml", path := saved("data.xml", "<opsa-mef/>"))
    assert (status, path.read_text()) == (2, "<opsa-mef/>")
    assert "exists" in errors


def test_data_goes_with_an_expression_and_notices_go_to_standard_error(command, saved):
    data = saved("d.csv", "name;reliability\nä;0,5\n2;50%".encode("cp1252"))
    status, output, errors = command("analyze", "ä | 2", "--data", data, "--json", "--only", "values")
    assert (status, float(json.loads(output)["reliability"])) == (0, 0.75)
    assert errors.startswith("Note: ") and "Windows-1252" in errors


def test_numbers_typed_as_options(command):
    outputs = {
        command("analyze", "bridge", "--only", "values", "--json", "--p", p)[1] for p in ("0.9", "0,9", "90%", "9E-1")
    }
    assert [float(json.loads(output)["reliability"]) for output in outputs] == [pytest.approx(0.97848)]
    status, _, errors = command("analyze", EXAMPLES / "plant.rel", "--time", "8,760")
    assert status == 1 and "ambiguous" in errors
    assert command("analyze", EXAMPLES / "plant.rel", "--limit", "file_size=1e2")[0] == 1
    assert command("analyze", "bridge", "--limit", "digits=1.5")[0] == 2


def test_documents_print_to_a_stream_of_text_alone(command):
    with redirect_stdout(stream := StringIO()):
        assert command("convert", "é & b")[0] == command("draw", "é & b")[0] == 0
    assert "system = é & b" in stream.getvalue() and "<svg" in stream.getvalue()
