"""Opening the pickles of the first release, which name the modules and classes of that time.

pickle imports a module by its name, so each of those that is gone is made up when it is asked for.
"""

from __future__ import annotations

import sys
from collections import Counter
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_OLD_MODULES = {
    "engine": "rules circuit diagram wired explicit machines transfer joint product signs",
    "engine.networks": "plan reductions",
    "notation": "names numbers",
    "analysis": "orders sets generating asymptotics",
    "models": "parts",
    "lifetimes": "_lifetime _laws _pieces _chains _phases _order_statistics _samples _ranks _ageing",
    "bounds": "_results _comparison",
    "modes": "_model _modes _family _voting _results _lifetimes _competing",
    "multistate": "_model _logic _results",
}
_OLD = {"symrel.notation", *(f"symrel.{top}.{name}" for top, names in _OLD_MODULES.items() for name in names.split())}
_MOVED = {
    "vote": "engine.structure.k_out_of_n_gate",
    "parity": "engine.structure.parity",
    "Table": "engine.structure.DiagramRule",
    "Wired": "engine.structure.CircuitRule",
    "Listed": "engine.structure.SetListRule",
    "Repeated": "engine.automata.AutomatonRule",
    "Joint": "engine.multivalued.Joint",
    "View": "engine.multivalued.View",
    "Root": "engine.arithmetic.Root",
    "precise": "algebra.numbers.precise",
    "Formula": "lifetimes.distributions.FormulaDistribution",
    "Composed": "lifetimes.distributions.SystemDistribution",
    "Phases": "lifetimes.markov.phase_type.PhaseType",
    "Competing": "modes.competing.CompetingModes",
}
_ATTRIBUTES = {"machine": "automaton", "machines": "automata", "_law": "_distribution", "laws": "distributions"}
_WITH_OLD_STATE = "Repeated AllOf Pattern Connectivity Lifetime MarkovChain ModeLifetime OrderStatistics Sample"


def _own_inputs(network: Any) -> Any:
    """Links that shared a name all read the last of a run of equal inputs. Give each its own."""
    seen: Counter[int] = Counter()

    def own(read: Any) -> Any:
        seen[read] += 1
        return read and read + 1 - seen[read]

    return replace(network, links=[link._replace(input=own(link.input)) for link in network.links])


def _set_state(today: type, made: Any, old: dict[str, Any]) -> None:
    from symrel.storage import located

    object.__setattr__(made, "__class__", today)
    state = {_ATTRIBUTES.get(name, name): value for name, value in old.items()}
    if "network" in state:
        state["network"] = _own_inputs(state["network"])
    if "_kind" in state:
        kind = located("algebra.domain.Kind")[state.pop("_kind").upper()]
        state |= {"_domain": located("algebra.Domain")(kind), **({"_times": set()} if "_sample" in state else {})}
    if "counts" in state:
        today.__init__(made, state["distributions"])  # type: ignore[misc]
    else:
        vars(made).update(state)


@cache
def _today(module: str, name: str) -> Any:
    """What has become of a name: a part of a model, or else a public result."""
    from symrel.storage import RECORDS, located

    paths = (record.path for record in RECORDS.values() if record.path.endswith(f".{name}"))
    if path := _MOVED.get(name) or next(paths, None):
        found = located(path)
    else:
        topic = module.split(".")[1]
        found = getattr(
            import_module(f"symrel.{topic}" if topic in ("bounds", "modes", "multistate") else "symrel"), name
        )
    if name not in _WITH_OLD_STATE.split():
        return found
    return type(name, (found,), {"__setstate__": lambda made, old: _set_state(found, made, old), "__slots__": ()})


class _OldModules:
    """A finder and loader. It comes last, so it only sees what no longer exists."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=name == "symrel.notation") if name in _OLD else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_attribute, module.__name__)


def _attribute(module: str, name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    return _today(module, name)


def install() -> None:
    sys.meta_path.append(_OldModules())
