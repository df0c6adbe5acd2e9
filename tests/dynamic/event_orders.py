"""An enumeration of all orders of events in a dynamic fault tree, with no reduction and no code of symrel's.

A tree is a dict by name. An event is ("event", rate, dormancy) or ("prob", probability); a gate is (kind, inputs),
("vot", inputs, k) or ("pdep", inputs, probability). Inputs are defined before the gates that use them.
"""

import itertools
import math
from fractions import Fraction
from functools import cache

import numpy as np

SILENT = ("pdep", "seq", "mutex")


class Enumeration:
    def __init__(self, tree, top):
        self.tree, self.top = tree, top
        self.events = [name for name, own in tree.items() if own[0] in ("event", "prob")]
        self.spares = [name for name, own in tree.items() if own[0] == "spare"]
        self.module = {name: {name} for name in tree}
        for name, own in tree.items():
            if name not in self.events and own[0] not in (*SILENT, "spare"):
                joined = self.module[name].union(*(self.module[child] for child in own[1]))
                self.module.update(dict.fromkeys(joined, joined))
        inputs = {child for gate in self.spares for child in tree[gate][1]}
        self.overlaps = any(len(own & inputs) > 1 and top not in own for own in self.module.values())
        # A dependency is a trigger, its dependents and a probability.
        self.dependencies = [(own[1][0], own[1][1:], own[2]) for own in tree.values() if own[0] == "pdep"]
        self.dependencies += [(None, [name], own[1]) for name, own in tree.items() if own[0] == "prob"]
        using = {gate: tree[gate][1][0] for gate in self.spares}
        active = {name for name, own in self.module.items() if top in own or not own & inputs}
        self.start = frozenset(), frozenset(), tuple(using.items()), self.activated(active, using), frozenset()
        self.options, self.mttf = cache(self.options), cache(self.mttf)

    def activated(self, active, using):
        for _ in self.spares:
            active = active.union(*(self.module[using[gate]] for gate in self.spares if gate in active and using[gate]))
        return frozenset(active)

    def after(self, state, event):
        """The states after one failure, for each order in which the spare gates may be served."""
        outcomes = {self.served(state, event, order) for order in self.orders}
        return list(outcomes - {None})

    @property
    def orders(self):
        if "_orders" not in vars(self):
            self._orders = {
                tuple(self.inputs_first([*first, *self.tree])) for first in itertools.permutations(self.spares)
            }
        return self._orders

    def inputs_first(self, names, found=None):
        found = {} if found is None else found
        for name in names:
            if name not in found and name not in self.events:
                self.inputs_first(self.tree[name][1], found)
                found[name] = None
        return found

    def served(self, state, event, order):
        before, blocked, using, active, coins = state
        failed, blocked, using = {*before, event}, set(blocked), dict(using)
        for name in order:
            kind, inputs = self.tree[name][:2]
            down = [child in failed for child in inputs]
            in_order = down == sorted(down, reverse=True)
            if (kind == "seq" and not in_order) or (kind == "mutex" and sum(down) > 1):
                return None
            if name in failed or name in blocked or kind in SILENT:
                continue
            tie = kind.endswith("excl") and sum(child in failed - before for child in inputs) > 1
            if kind == "vot":
                fails = sum(down) >= self.tree[name][2]
            elif kind == "spare":
                if using[name] in failed:
                    later = inputs[inputs.index(using[name]) + 1 :]
                    using[name] = next((own for own in later if own not in failed and own not in using.values()), None)
                fails = using[name] is None
            elif tie or (not in_order if kind.startswith("pand") else any(down) and not down[0]):
                blocked.add(name)
                continue
            else:
                fails = all(down) if kind.startswith("pand") else down[0]
            if fails:
                failed.add(name)
        return frozenset(failed), frozenset(blocked), tuple(using.items()), self.activated(active, using), coins

    def options(self, state):
        """What may happen at once, as lists of (probability, state); or else None, and the (rate, state) pairs."""
        if state[0] == "choice":
            return [[(1, own)] for own in state[1]], []
        failed, _, _, active, coins = state
        if self.top in failed:
            return None, []
        found = []

        def then(event):
            outcomes = self.after(state, event)
            return outcomes and ("choice", frozenset(outcomes))

        for number, (trigger, dependents, chance) in enumerate(self.dependencies):
            if (trigger is not None and trigger not in failed) or (number, False) in coins:
                continue
            heads, tails = ((*state[:4], coins | {(number, side)}) for side in (True, False))
            if chance != 1 and len(dependents) > 1 and (number, True) not in coins:
                found.append([(chance, heads), (1 - chance, tails)])
                continue
            for target in filter(None, (then(own) for own in dependents if own not in failed)):
                is_tossed = chance != 1 and len(dependents) == 1
                found.append([(chance, target), (1 - chance, tails)] if is_tossed else [(1, target)])
        if found:
            return found, []
        rates = []
        for name in self.events:
            if name not in failed and self.tree[name][0] == "event":
                _, rate, dormancy = self.tree[name]
                if (rate := rate if name in active else rate * dormancy) and (target := then(name)):
                    rates.append((rate, target))
        return None, rates

    def mttf(self, pick, state=None):
        state = state or self.start
        options, rates = self.options(state)
        if options:
            return pick(sum(chance * self.mttf(pick, own) for chance, own in option) for option in options)
        if not rates:
            return Fraction(0) if self.top in state[0] else math.inf
        return (1 + sum(rate * self.mttf(pick, own) for rate, own in rates)) / sum(rate for rate, _ in rates)

    def unreliability(self, pick, time, points=2001):
        """The backward equations on a grid of times, by the trapezoidal rule."""
        grid = np.linspace(0, time, points)

        @cache
        def curve(state):
            options, rates = self.options(state)
            if options:
                both = [sum(float(chance) * curve(own) for chance, own in option) for option in options]
                return (np.min if pick is min else np.max)(both, axis=0)
            if not rates:
                return np.full(points, float(self.top in state[0]))
            growth = np.exp(float(sum(rate for rate, _ in rates)) * grid)
            flow = sum(float(rate) * curve(own) for rate, own in rates) * growth
            return np.concatenate([[0], np.cumsum(flow[1:] + flow[:-1]) * grid[1] / 2]) / growth

        return curve(self.start)[-1]


def galileo(tree, top):
    lines = [f"toplevel {top};"]
    for name, (kind, *rest) in tree.items():
        if kind in ("event", "prob"):
            lines.append(f"{name} lambda={rest[0]} dorm={rest[1]};" if kind == "event" else f"{name} prob={rest[0]};")
        else:
            word = f"vot{rest[1]}" if kind == "vot" else f"pdep={rest[1]}" if kind == "pdep" else kind
            lines.append(f"{name} {word} {' '.join(rest[0])};")
    return "\n".join(lines)


def random_tree(random, has_races=False):
    """A small tree with every kind of gate. Some are two copies of one tree that share events, for the symmetry."""
    is_doubled = random.random() < 0.35
    tree = {}
    for i in range(random.randint(3, 4) if is_doubled else random.randint(3, 6)):
        rate, dormancy = Fraction(random.choice([0, 1, 1, 1, 1, 2, 2, 3]), 2), Fraction(random.choice([0, 1, 2]), 2)
        is_fixed = random.random() < 0.08
        tree[f"e{i}"] = ("prob", Fraction(random.randint(1, 3), 3)) if is_fixed else ("event", rate, dormancy)
    events, outputs, unused, primaries = list(tree), list(tree), list(tree), set()
    kinds = ["vot"] * 4 + ["spare"] * 5 + ["pand", "pand", "por", "pand-excl", "por-excl"]
    for i in range(random.randint(1, 2 if is_doubled else 4)):
        kind, count = random.choice(kinds), random.randint(2, 3)
        inputs = random.sample(unused if len(unused) >= count and random.random() < 0.6 else outputs, count)
        if kind == "spare" and inputs[0] in primaries:
            kind = "vot"
        primaries.update(inputs[:1] if kind == "spare" else [])
        tree[f"g{i}"] = (kind, inputs, random.randint(1, count)) if kind == "vot" else (kind, inputs)
        unused = [name for name in unused if name not in inputs] + [f"g{i}"]
        outputs.append(f"g{i}")
    for i in range(random.choice([0, 1, 1, 2, 3])):
        kind = random.choice(["pdep"] * 4 + ["seq", "mutex"])
        inputs = [random.choice(outputs), *random.sample(events, random.randint(1, 2))]
        chance = random.choice([Fraction(1), Fraction(1), Fraction(1, 3)])
        tree[f"d{i}"] = (kind, inputs, chance) if kind == "pdep" else (kind, random.sample(outputs, 2))
    if has_races:  # one trigger for the events under a gate
        below = [name for name in tree["g0"][1] if name in events]
        tree["surge"] = ("event", Fraction(1), Fraction(1))
        tree["race"] = ("pdep", ["surge", *below], random.choice([Fraction(1), Fraction(1, 2)]))
        events.append("surge")
    if is_doubled:
        shared = set(random.sample(events, len(events) - 2)) - primaries
        shared |= set(random.sample(events, 1)) - primaries if len(shared) < len(events) - 3 else set()

        def twin(name):
            return name if name in shared else f"{name}x"

        for name, own in list(tree.items()):
            tree[twin(name)] = own if name in events else (own[0], list(map(twin, own[1])), *own[2:])
        unused = list(dict.fromkeys([*unused, *map(twin, unused)]))
    tree["both"] = ("vot", unused, random.choice([1, len(unused), random.randint(1, len(unused))]))
    if random.random() < 0.4:
        return tree, "both"
    tree["wear"] = ("event", Fraction(1, 4), Fraction(1))  # so that the mean is finite
    tree["top"] = ("vot", ["both", "wear"], 1)
    return tree, "top"
