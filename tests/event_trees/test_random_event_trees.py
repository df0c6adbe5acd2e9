"""Random event trees against an interpreter that runs them in every state of the basic events."""

import pickle
import random
from fractions import Fraction
from itertools import product
from math import prod

import pytest

import symrel as sr

EVENTS = {"a": Fraction(1, 10), "b": Fraction(2, 5), "c": Fraction(3, 4), "d": Fraction(0), "e": Fraction(1, 2)}
HOUSES = {"h": False, "k": True}
FORKS, SEQUENCES = ("F", "G", "H"), ("S1", "S2", "S3")


class Maker:
    """Elements are tuples of a tag, attributes and children."""

    def __init__(self, seed):
        self.rng, self.gates, self.rules, self.branches = random.Random(seed), {}, {}, {}
        for name in ("g1", "g2", "g3"):
            self.gates[name] = self.formula(2)
        self.rules["rule"] = [self.instruction(1), self.instruction(1)]
        self.ends = {name: [self.instruction(1)] * self.rng.randrange(2) for name in SEQUENCES}
        self.second = self.branch(FORKS[1:], SEQUENCES)
        self.branches["shared"] = self.branch(FORKS[2:], SEQUENCES)
        self.first = self.branch(FORKS, (*SEQUENCES, "link"))

    def formula(self, depth):
        rng = self.rng
        if not depth or rng.random() < 0.3:
            return "event", {"name": rng.choice([*EVENTS, *HOUSES, *self.gates, *self.gates])}, []
        kind = rng.choice(["and", "or", "or", "not"])
        return kind, {}, [self.formula(depth - 1) for _ in range(1 if kind == "not" else rng.randint(2, 3))]

    def instruction(self, depth):
        rng = self.rng
        kind = rng.choice(["collect"] * 3 + ["house", "gate"] + ["if", "block"] * depth + [*self.rules])
        direction = {"direction": rng.choice(["forward", "forward", "backward", "both"])}
        if kind == "collect":
            return "collect-formula", {}, [self.formula(1)]
        if kind == "house":
            constant = "constant", {"value": rng.choice(["true", "false"])}, []
            return "set-house-event", {"name": rng.choice([*HOUSES]), **direction}, [constant]
        if kind == "gate":
            return "set-gate", {"name": rng.choice([*self.gates]), **direction}, [self.formula(1)]
        if kind == "rule":
            return "rule", {"name": "rule"}, []
        inside = [self.instruction(depth - 1) for _ in range(rng.randint(1, 2))]
        test = rng.choice(
            [
                ("test-functional-event", {"name": rng.choice(FORKS), "state": rng.choice("xy")}, []),
                ("test-initiating-event", {"name": rng.choice("IJ")}, []),
            ]
        )
        return kind, {}, [test] * (kind == "if") + inside

    def branch(self, forks, ends):
        rng = self.rng
        own = [self.instruction(1) for _ in range(rng.randrange(3))]
        if not forks or rng.random() < 0.15:
            is_shared = self.branches and rng.random() < 0.3
            return [
                *own,
                ("branch", {"name": "shared"}, []) if is_shared else ("sequence", {"name": rng.choice(ends)}, []),
            ]
        paths = [("path", {"state": state}, self.branch(forks[1:], ends)) for state in "xyz"[: rng.randint(1, 3)]]
        return [*own, ("fork", {"functional-event": forks[0]}, paths)]

    def xml(self):
        def written(tag, attributes, children):
            settings = "".join(f' {key}="{value}"' for key, value in attributes.items())
            return f"<{tag}{settings}>\n{''.join(written(*child) for child in children)}</{tag}>"

        def defined(kind, contents):
            return [(f"define-{kind}", {"name": name}, children) for name, children in contents.items()]

        forks = defined("functional-event", dict.fromkeys(FORKS, ()))
        link = defined("sequence", {"link": [("event-tree", {"name": "second"}, [])]})
        trees = {
            "first": [*forks, *link, *defined("branch", self.branches), ("initial-state", {}, self.first)],
            "second": [*forks, *defined("sequence", self.ends), ("initial-state", {}, self.second)],
        }
        return written(
            "opsa-mef",
            {},
            [
                *(("define-initiating-event", {"name": name, "event-tree": "first"}, []) for name in "IJ"),
                *defined("event-tree", trees),
                *defined("rule", self.rules),
                *defined("gate", {name: [formula] for name, formula in self.gates.items()}),
                *defined("basic-event", {name: [("float", {"value": float(q)}, [])] for name, q in EVENTS.items()}),
                *defined("house-event", {name: [("constant", {"value": on}, [])] for name, on in HOUSES.items()}),
            ],
        )

    def routes(self, program, initiator, states, changes, collected):
        """Yield each route's sequence and its formulas, each with the list of changes that it sees."""
        if not program:
            return
        (tag, attributes, children), rest, name = program[0], program[1:], program[0][1].get("name")
        if tag == "fork":
            for _, path, inside in children:
                passed = {**states, attributes["functional-event"]: path["state"]}
                yield from self.routes(inside, initiator, passed, changes, collected)
            return
        if tag == "end":
            yield name, collected
        elif tag == "sequence" and name == "link":
            rest, states = self.second, {}
        elif tag == "sequence":
            rest = [*self.ends[name], ("end", attributes, [])]
        elif tag in ("branch", "rule", "block"):
            rest = [*{**self.branches, **self.rules}.get(name, children), *rest]
        elif tag == "if":
            test = children[0][1]
            holds = states.get(test["name"]) == test["state"] if "state" in test else test["name"] == initiator
            rest = [*(children[1:2] if holds else children[2:]), *rest]
        elif tag == "collect-formula":
            collected = [*collected, (children[0], changes)]
        else:
            if attributes["direction"] != "forward":
                collected = [(formula, [*seen, (name, children[0])]) for formula, seen in collected]
            if attributes["direction"] != "backward":
                changes = [*changes, (name, children[0])]
        yield from self.routes(rest, initiator, states, changes, collected)

    def holds(self, formula, changes, failed):
        tag, attributes, children = formula
        if tag == "constant":
            return attributes["value"] == "true"
        if tag != "event":
            values = [self.holds(child, changes, failed) for child in children]
            return {"and": all(values), "or": any(values), "not": not values[0]}[tag]
        name = attributes["name"]
        if places := [place for place, (changed, _) in enumerate(changes) if changed == name]:
            return self.holds(changes[places[-1]][1], changes[: places[-1]] + changes[places[-1] + 1 :], failed)
        return self.holds(self.gates[name], changes, failed) if name in self.gates else {**HOUSES, **failed}[name]

    def occurring(self, initiator):
        """The weight of each state of the basic events, and the sequences that occur in it."""
        routes = list(self.routes(self.first, initiator, {}, [], []))
        for bits in product([False, True], repeat=len(EVENTS)):
            failed = dict(zip(EVENTS, bits, strict=True))
            weight = prod(q if failed[name] else 1 - q for name, q in EVENTS.items())
            yield weight, {name for name, own in routes if all(self.holds(*pair, failed) for pair in own)}


@pytest.mark.filterwarnings("ignore:.*No initiating event starts")
@pytest.mark.parametrize("seed", range(60))
def test_sequences_agree_with_an_interpreter(saved, seed):
    maker = Maker(seed)
    trees = pickle.loads(pickle.dumps(sr.read_event_trees(saved("m.xml", maker.xml()))))
    for initiator in "IJ":
        tree, states = trees[initiator], list(maker.occurring(initiator))
        reached = {name for name, _ in maker.routes(maker.first, initiator, {}, [], [])}
        known = {name: sum(weight for weight, names in states if name in names) for name in reached}
        assert dict(tree.probabilities()) == known
        assert dict(tree.probabilities(1.0)) == pytest.approx({name: float(q) for name, q in known.items()}, rel=1e-13)
        assert {name: own.unreliability(time=0) for name, own in tree.sequences.items()} == known
        assert tree.end_state(*reached).unreliability(time=0) == sum(weight for weight, names in states if names)
