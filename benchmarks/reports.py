"""A report on 20 components, as a user runs it: one command, with Python's start and all imports."""

import random
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import measure_command, within


def _models():
    rng = random.Random(1)
    paths = (" & ".join(f"c{i}" for i in rng.sample(range(20), rng.randint(4, 7))) for _ in range(40))
    return {
        "ten parallel pairs in series": " & ".join(f"(a{i} | b{i})" for i in range(10)),
        "10-out-of-20": "k_out_of_n(10, 20)",
        "a ring, consecutive-3-out-of-20": "consecutive(3, 20, circular=True)",
        "a 4 x 5 lattice": "consecutive_2d((2, 2), (4, 5))",
        "40 random path sets": " | ".join(f"({path})" for path in paths),
    }


def rows():
    with tempfile.TemporaryDirectory() as folder:
        for name, model in _models().items():
            for suffix in "tex", "html":
                command = [sys.executable, "-m", "symrel", "report", model, "-o", str(Path(folder, f"report.{suffix}"))]
                yield within(f"Report (.{suffix}) on 20 components: {name}", measure_command(command), 5)
        for name, rates in ("rates", ["--rate", "1e-3"]), ("repair", ["--rate", "1e-3", "--repair", "0.1"]):
            model, path = _models()["40 random path sets"], str(Path(folder, "report.html"))
            command = [sys.executable, "-m", "symrel", "report", model, *rates, "-o", path]
            yield within(f"Report (.html) on 20 components with {name}", measure_command(command), 5)
