"""The short cuts for plain lines of the text format read what the whole grammar reads."""

import random
import re

import symrel as sr
from symrel.formats.text import reader
from symrel.formats.text import statements as splitting
from symrel.models import grammar

NEVER = re.compile("(?!)")


def outcome(work, *arguments):
    try:
        return work(*arguments)
    except sr.FormatError as error:
        return str(error).partition("Choose from")[0]


def test_flat_expressions(monkeypatch):
    rng = random.Random(0)
    words, signs = ["a", "b.1", "_c", "7", "e5", "1e5", "aé", "x # y"], [" & ", "&", " |\n", "|", " ", "&&"]
    texts = ["".join(rng.choice(signs) * bool(i) + rng.choice(words) for i in range(n % 4 + 1)) for n in range(600)]
    quick = [outcome(grammar.parse, f"g = {text} ", 3) for text in texts]
    monkeypatch.setattr(grammar, "_FLAT", NEVER)
    assert quick == [outcome(grammar.parse, f"g = {text} ", 3) for text in texts]


def test_statements(monkeypatch):
    rng = random.Random(0)
    lines = [
        "g = a & b",
        "gate g = a | b",
        "gate = a",
        "gate a: q = 1",
        " a: q = 1e-3 ",
        "| c",
        "",
        "# note",
        "h = a |",
        "k = (a",
        "b)",
        "x=y",
        "a : p=0.9 # c",
    ]
    texts = ["\n".join(rng.choices(lines, k=4)) for _ in range(600)]

    def statements(text):
        return list(splitting.Statements(text, "file"))

    quick = [outcome(statements, text) for text in texts]
    monkeypatch.setattr(splitting, "_PLAIN_LINE", NEVER)
    assert quick == [outcome(statements, text) for text in texts]


def test_plain_definitions_as_one_circuit(monkeypatch, saved):
    rng, texts = random.Random(0), []
    for _ in range(40):
        lines = [
            f"g{i} = " + rng.choice("&|").join([f"g{i + 1}", *rng.choices(["x2", "x10", "g4", "y"], k=2)])
            for i in range(3)
        ]
        lines += ["g4 = y | z", *(f"{name}: q = 0.1" for name in ["x2", "x10", "g3", "y", "z"][rng.randrange(2) :])]
        texts.append("\n".join(rng.sample(lines, len(lines))))

    def content(text):
        system = sr.read(saved("model.rel", text))
        return system.components, system.failure_probabilities, set(system.cut_sets())

    quick = [outcome(content, text) for text in texts]
    monkeypatch.setattr(reader, "_flat_names", lambda syntax: None)
    assert quick == [outcome(content, text) for text in texts] and sum(type(own) is tuple for own in quick) > 10
