"""A name that someone tries leads to a call, and every such call runs."""

import copy
import inspect
import pickle
import shlex

import matplotlib.pyplot as plt
import networkx as nx
import pytest
import sympy

import symrel as sr
from symrel.hints import Guided, vocabulary

TOPICS = [sr, sr.bounds, sr.dependence, sr.design, sr.modes, sr.multistate, sr.plots, sr.limits, sr.progress]
BRIDGE, LIFE = sr.bridge(), sr.Lifetime.weibull(2, 100)
FAMILY = sr.consecutive(2, sympy.Symbol("n"))


def message(owner, name):
    with pytest.raises(AttributeError) as caught:
        getattr(owner, name)
    assert type(caught.value) is AttributeError
    return str(caught.value)


@pytest.mark.parametrize(
    ("owner", "name", "call"),
    [
        (BRIDGE, "minimal_cut_sets", "system.cut_sets()"),
        (BRIDGE, "getMinimalPathSets", "system.path_sets()"),
        (BRIDGE, "birnbaum", 'system.importance("birnbaum")'),
        (BRIDGE, "birnbuam_importance", 'system.importance("birnbaum")'),
        (BRIDGE, "plot", "sr.plot(system)"),
        (BRIDGE, "relaibility", "system.reliability()"),
        (BRIDGE, "is_ifr", "system.preserves_ifr()"),
        (BRIDGE, "mttf", "system.lifetime(sr.Lifetime.exponential(rate)).mttf()"),
        (BRIDGE, "pfd_avg", "system.proof_tested(rate, interval).pfd()"),
        (BRIDGE, "fit", "help(system)"),
        (BRIDGE.evaluate(0.9), "value", "reliability, unreliability"),
        (BRIDGE.with_repair(1, 2), "mttf", "model.lifetime().mttf()"),
        (LIFE, "reliability", "life.survival(t)"),
        (LIFE, "is_ifr", "life.ageing().ifr"),
        (sr.Lifetime, "reliability", "life.survival(t)"),
        (sr.Lifetime, "LogNormal", "sr.Lifetime.lognormal(mu, sigma)"),
        (FAMILY, "minimal_cut_sets", "family.at(10).cut_sets()"),
        (sr, "network", "sr.from_graph(G"),
        (sr, "cold_standby", "sr.standby(2, rate)"),
        (sr, "WeibullDistribution", "sr.Lifetime.weibull(shape, scale)"),
        (sr, "signature", "system.signature()"),
        (sr, "esary_proschan", "sr.bounds.esary_proschan(system)"),
        (sr.modes, "k_of_n", "sr.modes.k_out_of_n(ks, n)"),
        (sr.bounds, "bridge", "sr.bridge()"),
    ],
)
def test_a_guess_leads_to_the_call(owner, name, call):
    assert call in message(owner, name)


def test_every_public_class_and_module_gives_advice():
    classes = [own for topic in TOPICS for name in topic.__all__ if inspect.isclass(own := getattr(topic, name))]
    assert [own for own in classes if not issubclass(own, Guided | Exception)] == []
    for topic in TOPICS:
        name = max(topic.__all__, key=len)
        assert name in message(topic, name + "x")


def test_an_import_gives_the_advice_too():
    with pytest.raises(ImportError, match=r"sr\.from_graph"):
        from symrel import network  # noqa: F401
    with pytest.raises(ImportError, match=r"sr\.bounds\.minimax"):
        from symrel.bounds import minmax  # noqa: F401


def test_probes_copies_and_pickles_work_as_ever():
    for own in (BRIDGE, LIFE, FAMILY, BRIDGE.signature(), BRIDGE.evaluate(0.9)):
        assert not hasattr(own, "plot") and not hasattr(own, "_ipython_canary_method_should_not_exist_")
        assert repr(copy.deepcopy(own)) == repr(pickle.loads(pickle.dumps(own))) == repr(own)
    with pytest.raises(AttributeError) as caught:
        _ = BRIDGE.cuts
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_fault_inside_a_property_keeps_its_own_message():
    class Faulty(Guided):
        @property
        def value(self):
            return None.inner

    assert "inner" in message(Faulty(), "value")


def test_a_keyword_from_the_books_shows_the_call():
    with pytest.raises(TypeError, match=r"weibull\(shape, scale\)"):
        sr.Lifetime.weibull(beta=2, eta=10)
    with pytest.raises(TypeError, match=r"terminals=\[source, target\]"):
        sr.from_graph(nx.path_graph(2), source=0)
    with pytest.raises(sr.ModelError, match=r"reliability\(\[0.9, 0.8\]\)"):
        sr.series(0.9, 0.8)


def examples(section):
    """An object for each name that the calls of a section use."""
    names = {"sr": sr, "sympy": sympy, "system": BRIDGE, "other": sr.series(n=2), "life": LIFE, "family": FAMILY}
    names |= {"t": sr.t, "rate": 1, "repair_rate": 9, "shape": 2, "scale": 3, "mean": 4, "formula": sr.p**2}
    names |= {"G": nx.path_graph(3), "source": 0, "target": 2, "model": BRIDGE.with_repair(1, 2)}
    names |= {"sets": BRIDGE.cut_sets(), "signature": BRIDGE.signature(), "verdict": BRIDGE.preserves_ifr()}
    own = {
        "ProofTested": lambda: {"tested": BRIDGE.proof_tested(1e-6, 100)},
        "MarkovModel": lambda: {"model": sr.series(n=1).with_repair(1, 2)},
        "DynamicFaultTree": lambda: {"tree": sr.fault_tree({"top": "pand(a, b)"}, rates=1)},
        "EventTree": lambda: {"tree": next(iter(sr.read_event_trees("examples/leak.xml").values()))},
        "ModeSystem": lambda: {"system": sr.modes.k_out_of_n([2, 2], 3)},
        "MultiStateSystem": lambda: {"system": sr.multistate.series(2, levels=2)},
        "Picture": lambda: {"picture": sr.draw(BRIDGE)},
        "BoundsTable": lambda: {"result": sr.bounds.table(BRIDGE, 0.9, methods=["minimax"])},
        "Bounds": lambda: {"result": sr.bounds.minimax(BRIDGE, 0.9)},
        "sr.design": lambda: {"options": [[{"reliability": "0.9", "cost": 1}]], "budget": {"cost": 2}},
        "sr.plots": lambda: {"ax": sr.plot(BRIDGE)},
    }
    return names | own.get(section, lambda: {"result": BRIDGE.importance(p=0.9)})()


@pytest.mark.parametrize("section", [*vocabulary.CALLS, *(f"{name}()" for name in vocabulary.KEYWORDS)])
def test_every_suggested_call_runs(section, tmp_path):
    table = vocabulary.KEYWORDS[section[:-2]] if section.endswith("()") else vocabulary.CALLS[section]
    names = examples(section)
    for call in (own for entry in table.values() for own in entry.partition("  # ")[0].split(" or ")):
        suffix = ".md" if "report" in call else ".rel" if "write" in call else ".svg"
        path = "examples/leak.xml" if "event" in call else "examples/cooling.xml" if "read" in call else None
        with sr.limits.override(**sr.limits.current()):
            eval(call, names | {"path": path or tmp_path / f"out{suffix}"})
        plt.close("all")


def test_the_routes_to_related_objects_lead_there():
    for section, routes in vocabulary.RELATED.items():
        names = examples(section) | {"interval": 10}
        for path, written in routes:
            target = eval(path, names)
            assert written is None or isinstance(eval(written, names), target)


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("analyse bridge", "symrel analyze"),
        ("mttf bridge", "symrel lifetime MODEL --rate"),
        ("bridge", "symrel analyze MODEL"),
        ("analyze bridge --prob 0.9", "--p VALUE"),
        ("analyze bridge --cuts", "--only cuts"),
        ("analyze bridge --latx", "--latex"),
        ("analyze bridge --repair 1", "symrel availability"),
        ("lifetime bridge --lambda 1", "--rate VALUE"),
        ("size parallel --time 1", "only to other commands"),
        ("--time 1 analyze bridge", "after a command"),
    ],
)
def test_a_guess_at_the_command_leads_to_the_line(command, line, advice):
    status, _, errors = command(*line.split())
    assert status == 2 and advice in errors


def test_every_suggested_command_and_option_exists(command, tmp_path):
    for line in vocabulary.COMMANDS.values():
        line = line.replace("MODEL", "bridge").replace("FORMULA", "p").replace("FILE", "examples/leak.xml")
        words = [tmp_path / own if own in ("diagram.svg", "model.xml") else own for own in shlex.split(line)]
        assert command(*words)[0] == 0, line
    pages = "".join(command(name, "--help")[1] for name in ("analyze", "lifetime", "availability", "draw"))
    assert [own for _, own in vocabulary.OPTIONS if f"{own.split()[0]} " not in pages] == []
