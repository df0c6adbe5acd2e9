"""What a release must leave working. ``python tests/releases.py NAME`` stores it, in tests/released/NAME."""

import inspect
import json
import pickle
import sys
from pathlib import Path

import networkx as nx
import sympy

import symrel as sr

STORED = Path(__file__).parent / "released"
EXAMPLES = Path(__file__).parents[1] / "examples"
TOPICS = ("bounds", "design", "limits", "modes", "multistate", "plots")


def two_way_bridge():
    graph = nx.DiGraph()
    for name, (u, v) in zip("abcde", [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)], strict=True):
        graph.add_edges_from([(u, v), (v, u)], name=name)
    return sr.from_graph(graph, [0, 3])


SYSTEMS = {
    "bridge": sr.bridge,
    "expression": lambda: sr.from_expr("a & (b | c) | ~d & k_out_of_n(2, [a, c, e])"),
    "cut-sets": lambda: sr.from_cut_sets([[1, 2], [2, 3], [3, 4, 5], [1, 5]]),
    "runs": lambda: sr.consecutive(2, 6, circular=True).dual(),
    "lattice": lambda: sr.consecutive_2d((2, 2), (3, 3)),
    "weighted": lambda: sr.weighted_k_out_of_n(5, [1, 2, 3, 4]),
    "grid": lambda: sr.grid(2, 3),
    "arcs-that-share-names": two_way_bridge,
    "distributions": lambda: sr.read(EXAMPLES / "brakes.dft"),
    "open-psa": lambda: sr.read(EXAMPLES / "cooling.xml"),
}
WRITTEN = ("expression", "grid", "distributions", "open-psa")

# Other models, each with a question that needs all of it.
OTHERS = {
    "lifetime": (lambda: sr.bridge().lifetime(sr.Lifetime.weibull(2, 3)), lambda life: life.survival(1)),
    "chain": (lambda: sr.standby(2, 1, repair_rate=3), lambda chain: chain.variance()),
    "modes": (lambda: sr.modes.open_short(sr.bridge()), lambda model: model.reliability(q=("0.1", "0.2"))),
    "levels": (lambda: sr.multistate.k_out_of_n([2, 1], 3), lambda model: model.expected(("0.1", "0.2", "0.7"))),
    "general-family": (lambda: sr.consecutive(*sympy.symbols("k n")), lambda f: f.at(k=2, n=5).signature()),
    "repair": (lambda: sr.bridge().with_repair(1, 9, crews=1), lambda model: model.availability()),
    "dynamic-tree": (lambda: sr.read(EXAMPLES / "pumps.dft"), lambda tree: tree.mttf()),
    "family": (lambda: sr.consecutive(2, sympy.Symbol("n")), lambda f: (f.generating_function(), f.at(4).signature())),
}


def parameters():
    """The parameters of each public function and method, in order, with a star before the keyword-only ones."""
    found = {}
    for prefix, module in [("", sr), *((f"{name}.", getattr(sr, name)) for name in TOPICS)]:
        for name in module.__all__:
            thing = getattr(module, name)
            members = inspect.getmembers(thing, inspect.isfunction) if inspect.isclass(thing) else []
            for path, function in [(name, thing), *((f"{name}.{key}", f) for key, f in members if key[0] != "_")]:
                if inspect.isfunction(function) and function.__module__.startswith("symrel"):
                    own = inspect.signature(function).parameters.values()
                    found[prefix + path] = " ".join("*" * (one.kind >= one.KEYWORD_ONLY) + one.name for one in own)
    return found


def store(folder):
    folder.mkdir(parents=True)
    for name, build in {**SYSTEMS, **{name: build for name, (build, _) in OTHERS.items()}}.items():
        try:
            content = pickle.dumps(build())
        except (pickle.PicklingError, AttributeError):
            print(f"This release cannot pickle the {name}.")
        else:
            (folder / f"{name}.pickle").write_bytes(content)
    for name in WRITTEN:
        for suffix in "rel", "xml":
            sr.write(SYSTEMS[name](), folder / f"{name}.{suffix}")
    (folder / "parameters.json").write_text(json.dumps(parameters(), indent=0) + "\n")


if __name__ == "__main__":
    store(STORED / sys.argv[1])
