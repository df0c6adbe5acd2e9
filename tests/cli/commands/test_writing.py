import json

import pytest


def test_explain(command):
    status, out, _ = command("explain", "bridge", "--pivot", 1, "--p", "0.9")
    assert status == 0 and "Pivot on 1" in out and out.endswith(" = 0.97848\n")
    assert command("explain", "a & b", "--p", "p_i")[1].endswith("R = p_a*p_b\n")
    assert r"\begin{enumerate}" in command("explain", "consecutive(2, n)", "--latex")[1]
    document = json.loads(command("explain", "bridge", "-m", "inclusion-exclusion", "--using", "cuts", "--json")[1])
    assert document["result"] == "2*p**2 + 2*p**3 - 5*p**4 + 2*p**5" and document["steps"][0]["sides"][0] == "S_1"
    assert json.loads(command("explain", "bridge", "--method", "ifr", "--json")[1])["result"] is False


def test_latex(command, tmp_path):
    assert command("latex", "k_out_of_n(2, 3)", "--form", "pq")[:2] == (0, "R(p) = 3 p^{2} q + p^{3}\n")
    assert command("latex", "a & b", "--what", "unreliability")[1] == "Q(q) = 2 q - q^{2}\n"
    assert "R_{n - 2}" in command("latex", "consecutive(2, n)", "--what", "recurrence")[1]
    assert command("latex", "bridge", "--mode", "document", "-o", tmp_path / "a.tex")[:2] == (0, "")
    assert (tmp_path / "a.tex").read_text().startswith(r"\documentclass")


def test_report(command, tmp_path):
    assert command("report", "bridge", "-o", tmp_path / "a.md", "--title", "Ours")[0] == 0
    assert command("report", "a & b", tmp_path / "b.md", "--q", "0.1")[0] == 0
    assert (tmp_path / "a.md").read_text().startswith("# Ours") and "0.81" in (tmp_path / "b.md").read_text()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["explain", "bridge", "--method", "pivot"], 2, "Did you mean 'pivotal'"),
        (["explain", "k_out_of_n(10, 20)", "--method", "state-sum"], 1, "'modules' is short enough"),
        (["explain", "consecutive(2, n)", "--p", "1=0.9"], 1, "are identical"),
        (["latex", "bridge", "--what", "recurrence"], 1, "does not apply"),
        (["latex", "bridge", "--form", "tiny"], 2, "--form"),
        (["report", "bridge"], 2, "file to write"),
    ],
)
def test_failures(command, arguments, status, message):
    found, out, err = command(*arguments)
    assert (found, out) == (status, "") and message in err
