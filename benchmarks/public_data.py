"""Where the public models lie, for the benchmarks and the tests. CONTRIBUTING.md says how to get them."""

import json
import os
from pathlib import Path

DATA = Path(os.environ.get("SYMREL_DATA") or Path(__file__).parents[2] / "shared" / "data").expanduser().resolve()


def known_answers(folder):
    """The content of a folder's expected.json, which is empty if there is no such file."""
    path = DATA / folder / "expected.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}


def absent(name):
    """The reason for skipping what needs this file."""
    return f"{DATA / name} is absent; SYMREL_DATA names the folder of public models"
