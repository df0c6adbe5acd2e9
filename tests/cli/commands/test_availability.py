"""The availability command, and the lifetime of a file with repairs."""

import json
import subprocess
import sys

import pytest


def answer(*arguments):
    done = subprocess.run([sys.executable, "-m", "symrel", *arguments, "--json"], capture_output=True, check=True)
    return json.loads(done.stdout)


def test_two_machines_and_one_repairer():
    found = answer("availability", "a | b", "--rate", "0.1", "--repair", "0.5", "--crews", "1", "--time", "10")
    assert [found[key] for key in ("availability", "mean_up_time", "mtbf", "mttf")] == pytest.approx(
        [35 / 37, 35, 37, 40]
    )
    assert found["values"][0]["mean_availability"] == pytest.approx(0.964572499442)


def test_a_graph_with_repairs_has_a_true_lifetime(tmp_path):
    edges = "edge [source 1 target 2 mttf 10 mttr 0.5] edge [source 1 target 2 mttf 5 mttr 1]"
    (tmp_path / "pair.gml").write_text(f"graph [multigraph 1 node [id 1] node [id 2] {edges}]")
    found = answer("lifetime", str(tmp_path / "pair.gml"), "--time", "100", "--only", "mttf")
    assert (found["mttf"], found["values"][0]["reliability"]) == pytest.approx((45, 0.106559822515))
