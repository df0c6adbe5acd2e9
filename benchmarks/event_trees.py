"""All sequences of the plant models against SCRAM, from file to exact answer."""

import shutil
import tempfile
from pathlib import Path

from lxml import etree

import symrel as sr
from benchmarks.harness import DATA, Skipped, against, agree, expected, measure, measure_command, within


def sequences(path):
    (tree,) = sr.read_event_trees(path).values()
    return {name: float(value) for name, value in tree.probabilities().items()}


def scram(path):
    """SCRAM refuses <frequency>, so it gets a copy without."""
    document = etree.parse(path)
    etree.strip_elements(document, "frequency")
    with tempfile.TemporaryDirectory() as folder:
        document.write(copy := Path(folder, path.name))
        return measure_command(["scram", "--bdd", "--probability", "true", "-l", "1", copy], 30)


def rows():
    if not shutil.which("scram"):
        raise Skipped("SCRAM is not installed (Debian: apt-get install scram)")
    for name, entry in expected("plant-models")["event_trees"].items():
        if not name.startswith(("mhtgr", "pwr_SGTR")):
            continue
        path, (known,) = DATA / "plant-models" / entry["files"][0], entry["initiators"].values()
        ours = measure(sequences, path)
        for sequence, value in known["sequences"].items():
            agree(f"{name}, {sequence}", (ours.value or {}).get(sequence), value)
        work = f"All {len(known['sequences'])} sequences, exactly, {name}"
        yield against(work, ours, "SCRAM", scram(path), 2) if name.startswith("mhtgr") else within(work, ours, 5)
