"""The Aralia trees against SCRAM, from file to answer."""

import random
import re
import shutil
import tempfile
from fractions import Fraction
from pathlib import Path

from lxml import etree

import symrel as sr
from benchmarks.harness import Row, Skipped, against, agree, measure, measure_command, models, total
from benchmarks.public_data import known_answers

PEER_SECONDS = 20
NUS9601 = 9.94453321e-06  # the data give no value; this is the one that two other plans agreed on


def probability(path):
    return sr.read(path).evaluate().unreliability


def polynomial(path):
    return [int(c) for c in sr.read(path).polynomial().all_coeffs()]


def failure_at_99_percent(coefficients):
    value = Fraction(0)
    for c in coefficients:
        value = value * Fraction(99, 100) + c
    return float(1 - value)


def shuffled(path, folder):
    tree, rng = etree.parse(path), random.Random(1)
    for element in tree.iter("define-fault-tree", "model-data", "and", "or", "atleast"):
        element[:] = rng.sample(list(element), len(element))
    tree.write(Path(folder, path.name))
    return Path(folder, path.name)


def rows():
    if not shutil.which("scram"):
        raise Skipped("SCRAM is not installed (Debian: apt-get install scram)")
    peers, numbers, mixed, polynomials, unfinished = [], [], [], [], []
    answers = {name: entry["probability"] for name, entry in known_answers("aralia").items()} | {"nus9601": NUS9601}
    for name, path in models("aralia", ".xml").items():
        peer = measure_command(["scram", "--bdd", "--probability", "true", "-l", "1", path], PEER_SECONDS)
        if peer.failure:
            unfinished.append((name, path, peer, answers.get(name)))
            continue
        peers.append(peer)
        numbers.append(measure(probability, path))
        polynomials.append(measure(polynomial, path))
        with tempfile.TemporaryDirectory() as folder:
            mixed.append(measure(probability, shuffled(path, folder)))
        agree(name, numbers[-1].value, float(re.search(r'probability="([^"]+)"', peer.value)[1]), 1e-5)
        agree(name, mixed[-1].value, numbers[-1].value)
        agree(name, failure_at_99_percent(polynomials[-1].value), numbers[-1].value)
    trees = f"{len(peers)} Aralia trees"
    yield against(f"Top-event probability, {trees}", total(numbers), "SCRAM", total(peers), 0.6)
    yield against(f"Exact polynomial, {trees}", total(polynomials), "SCRAM, one number", total(peers), 1)
    yield against("The probabilities, from shuffled files", total(mixed), "unshuffled", total(numbers), 2)
    for name, path, peer, known in unfinished:
        ours = measure(probability, path, seconds=600)
        if known and not ours.failure:
            agree(name, ours.value, known)
        met = not ours.failure and ours.seconds < 180 and ours.megabytes < 4000
        yield Row(f"Top-event probability, {name}", ours, "under 180 s and 4 GB", met, "SCRAM", peer)
        if name == "das9701":
            whole = measure(polynomial, path, seconds=600)
            agree(name, whole.value and failure_at_99_percent(whole.value), ours.value)
            yield Row(f"Exact polynomial, {name}", whole, "solved, under 4 GB", whole.megabytes < 4000)
