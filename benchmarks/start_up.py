"""The shortest command, beside importing sympy. Each figure is the best of several runs."""

import compileall
import sys
from pathlib import Path

import symrel
from benchmarks.harness import against, measure_command

RUNS = 7


def best(*command):
    return min((measure_command(command) for _ in range(RUNS)), key=lambda one: (one.failure, one.seconds))


def rows():
    compileall.compile_dir(Path(symrel.__file__).parent, quiet=1)  # as pip does when it installs
    ours = best(Path(sys.executable).with_name("symrel"), "analyze", "bridge")
    assert "2*p**2 + 2*p**3 - 5*p**4 + 2*p**5" in ours.value
    yield against("`symrel analyze bridge`", ours, "`import sympy`", best(sys.executable, "-c", "import sympy"), 2)
