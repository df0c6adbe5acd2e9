"""Pickling. A model is stored as versioned plain data, and comes back through ``restore``.

So a pickle names one function of symrel and none of its classes, and code can move and be renamed freely.
A record is a list: its kind, then its fields. The kinds and the order of their fields are the format. To change
them, raise ``_VERSION`` and let ``restore`` convert the older records.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, partial
from importlib import import_module
from operator import attrgetter
from types import FunctionType, MethodType
from typing import Any, NamedTuple

from symrel.errors import FormatError

_VERSION = 1
_PLAIN = {int, str, bool, float, range, type(None)}


class Record(NamedTuple):
    """Where a kind lives today, and the attributes that it stores.

    They are passed to the class, or to the function ``maker`` beside it; with the maker "=" they are assigned.
    """

    path: str
    fields: str = ""
    maker: str = ""


_RULES, _AUTOMATA, _LIFETIMES = "engine.structure.rules", "engine.automata.patterns", "lifetimes.distributions"
_LIFETIME = "_distribution _domain _time"
RECORDS = {
    "system": Record("system.System", "_structure _values _description"),
    "uncertain value": Record("algebra.deviates.Uncertain", "point formula"),
    "deviate": Record("algebra.deviates.Deviate", "label kind arguments", "deviate"),
    "description": Record("analysis.fault_trees.description.Description", "tree labels"),
    "named gates": Record("analysis.fault_trees.description.NamedGates", "circuit names"),
    "structure": Record("engine.structure.structure.Structure", "names logic generated aliases ordered origin"),
    "structure function": Record("engine.structure.structure.StructureFunction", "circuit"),
    "origin": Record("engine.structure.structure.Origin", "builder arguments"),
    "circuit": Record("engine.structure.circuit.Circuit", "size gates root"),
    "gate": Record("engine.structure.circuit.Gate", "rule inputs"),
    "k-out-of-n": Record(f"{_RULES}.KOutOfN", "k arity", "k_out_of_n_gate"),
    "parity": Record(f"{_RULES}.Parity", "arity odd", "parity"),
    "dual": Record(f"{_RULES}.Dual", "rule"),
    "diagram rule": Record(f"{_RULES}.DiagramRule", "given arity monotone prime"),
    "diagram": Record("engine.bdd.diagram.Diagram", "layers outcomes root slots size outcome_count is_reduced"),
    "layer": Record("engine.bdd.diagram.Layer", "input targets first"),
    "series rule": Record(f"{_RULES}.all_of"),
    "shared inputs": Record("engine.structure.compilation.CircuitRule", "circuit"),
    "minimal sets": Record("engine.structure.set_lists.SetListRule", "sets arity value prime"),
    "weighted": Record("engine.automata.unrolling.Weighted", "threshold weights"),
    "weighted runs": Record("engine.automata.unrolling.WeightedRuns", "threshold weights circular"),
    "automaton rule": Record(
        "engine.automata.transfer.AutomatonRule", "automaton periods transposed skipped monotone all_relevant cuts"
    ),
    "failures": Record(f"{_AUTOMATA}.Failures", "k"),
    "runs": Record(f"{_AUTOMATA}.Runs", "m k circular"),
    "blocks": Record(f"{_AUTOMATA}.Blocks", "height width rows"),
    "windows": Record(f"{_AUTOMATA}.Windows", "k height width rows partial"),
    "patterns": Record(f"{_AUTOMATA}.Patterns", "words"),
    "wrapped": Record(f"{_AUTOMATA}.Wrapped", "line width"),
    "all of": Record(f"{_AUTOMATA}.AllOf", "automata"),
    "strip": Record(f"{_AUTOMATA}.Strip", "rows all_terminals"),
    "glued cells": Record("engine.automata.cells.GluedCells", "nodes edges left right hubs circular terminals skipped"),
    "cell": Record("models.cells.Cell", "automaton nodes edges"),
    "cell formulas": Record("models.network_families.CellFormulas", "automaton dual offset n build least"),
    "network member": Record("models.network_families._of_cell"),
    "complete formulas": Record("models.network_families.CompleteFormulas", "size two"),
    "complete family": Record("models.network_families.CompleteFamily", "_label _formulas"),
    "precise complex": Record("analysis.polynomial_forms.PreciseComplex", "sides", "precise_complex"),
    "mode thresholds": Record("modes.thresholds.Thresholds", "ks n runs circular"),
    "voting family": Record("modes.channels.VotingFamily", "_k _size _voter"),
    "multi-state family": Record("multistate.level_family.MultiStateFamily", "_ks _size _kind _rule _build"),
    "multi-state k-out-of-n": Record("multistate.builders.k_out_of_n"),
    "rank distribution": Record("lifetimes.order_statistics.general_ranks.RankDistribution", "parent rank draws"),
    "spares": Record("lifetimes.markov.general_redundancy.Spares", "spares rate waiting switch"),
    "mean alone": Record("lifetimes.markov.general_redundancy.MeanAlone", "mean"),
    "redundancy family": Record(
        "lifetimes.markov.general_redundancy.RedundancyFamily", f"{_LIFETIME} _k _n _member", "="
    ),
    "standby member": Record("lifetimes.markov.redundancy._standby_member"),
    "repairable member": Record("lifetimes.markov.redundancy._repairable_member"),
    "cell family": Record("models.network_families.CellFamily", "_label _n _automaton _member _dual _offset _formulas"),
    "connectivity": Record("engine.networks.blocks.Connectivity", "network arity"),
    "network": Record("engine.networks.frontier.Network", "vertices links vertex_inputs terminals directed"),
    "link": Record("engine.networks.frontier.Link", "tail head input"),
    "same": Record("engine.sequences.Same", "value length"),
    "computed": Record("engine.sequences.Computed", "function length"),
    "cells": Record("engine.sequences.Cells", "rows columns"),
    "window": Record("models.runs._Window", "k height width rows wraps partial"),
    "pattern": Record("models.arguments.Pattern", "builder arguments options automaton rule least dual"),
    "pattern cuts": Record("models.runs._pattern_cuts"),
    "pattern rule": Record("models.runs._pattern_rule"),
    "lattice member": Record("models.runs._lattice_member"),
    "k-out-of-n:F rule": Record("models.blocks._fails_on"),
    "grid edge": Record("models.networks._grid_edge"),
    "grid member": Record("models.networks._grid_member"),
    "family": Record("family.Family", "_label _n _automaton _member _dual _offset _formulas"),
    "general family": Record("family.GeneralFamily", "_label _formulas"),
    "transfer formulas": Record("analysis.general.transfers.TransferFormulas", "automaton dual offset n build"),
    "in series": Record("analysis.general.catalogue.InSeries", "arguments circular dual build"),
    "counting": Record("analysis.general.catalogue.Counting", "arguments circular dual build"),
    "one run": Record("analysis.general.catalogue.Consecutive", "arguments circular dual build"),
    "several runs": Record("analysis.general.catalogue.SeveralRuns", "arguments circular dual build"),
    "two within": Record("analysis.general.catalogue.TwoWithin", "arguments circular dual build"),
    "specification": Record("analysis.general.specifications.Specification", "_operation _parts _size"),
    "recogniser": Record("analysis.general.recognisers.Recogniser", "moves accepting"),
    "own specification": Record("models.general.OwnSpecification", "words n are_failed"),
    "specified member": Record("models.general._member"),
    "rebuilt": Record("models.general._rebuilt"),
    "series builder": Record("models.blocks.series"),
    "parallel builder": Record("models.blocks.parallel"),
    "k-out-of-n builder": Record("models.blocks.k_out_of_n"),
    "consecutive builder": Record("models.runs.consecutive"),
    "m-consecutive builder": Record("models.runs.m_consecutive"),
    "2-within-r builder": Record("models.runs._two_within"),
    "fixed part": Record("composition.Fixed", "system"),
    "copies": Record("composition.Copies", "outer inner"),
    "joined": Record("composition.Joined", "frame parts"),
    "family distribution": Record("lifetimes.families.FamilyDistribution", "formulas part"),
    "modes": Record("modes.mode_names.Modes", "names"),
    "mode system": Record("modes.mode_system.ModeSystem", "_modes _systems _network"),
    "mode family": Record("modes.mode_family.ModeFamily", "_modes _families _label _thresholds"),
    "voting": Record("modes.channels.Voting", "k prior r0 r1 _system"),
    "multi-state system": Record("multistate.model.MultiStateSystem", "_structure _logic _runs"),
    "flow system": Record("multistate.flows.FlowSystem", "_system _levels _given _kind _has_floats"),
    "layered": Record("multistate.structure_functions.Layered", "structures rule nested"),
    "tabulated": Record("multistate.structure_functions.Tabulated", "table size levels"),
    "lifetime": Record("lifetimes.lifetime.Lifetime", _LIFETIME, "="),
    "mode lifetime": Record("modes.lifetimes.ModeLifetime", _LIFETIME, "="),
    "markov chain": Record("lifetimes.markov.chain.MarkovChain", f"{_LIFETIME} _working _failed _labels", "="),
    "order statistics": Record(
        "lifetimes.order_statistics.statistics.OrderStatistics", "n _sample _domain _times", "="
    ),
    "sample": Record("lifetimes.order_statistics.samples.Sample", "distributions"),
    "piece": Record("lifetimes.pieces.Piece", "lower upper survival cdf density"),
    "formula": Record(f"{_LIFETIMES}.FormulaDistribution", "pieces"),
    "weibull": Record(f"{_LIFETIMES}.Weibull", "shape rate pieces"),
    "gamma": Record(f"{_LIFETIMES}.Gamma", "shape rate"),
    "lognormal": Record(f"{_LIFETIMES}.Lognormal", "mu sigma"),
    "uniform": Record(f"{_LIFETIMES}.Uniform", "low high"),
    "system distribution": Record(f"{_LIFETIMES}.SystemDistribution", "structure parts"),
    "copula": Record("dependence.copulas.Copula", "_family _of _domain"),
    "fgm": Record("dependence.elementary.FarlieGumbelMorgenstern", "theta"),
    "comonotone": Record("dependence.elementary.Comonotone"),
    "clayton": Record("dependence.archimedean.Clayton", "theta"),
    "gumbel": Record("dependence.archimedean.Gumbel", "theta"),
    "frank": Record("dependence.archimedean.Frank", "theta"),
    "user's copula": Record("dependence.user_copulas.UsersCopula", "expression size domain"),
    "copula of any size": Record("dependence.user_copulas.AnySize", "function takes_tuple"),
    "copula distribution": Record("dependence.distribution.CopulaDistribution", "structure parts family of_cdf"),
    "markov dependence": Record("dependence.neighbours.MarkovDependence", "_first _after_working _after_failed"),
    "mixture": Record(f"{_LIFETIMES}.Mixture", "weights parts"),
    "phase type": Record("lifetimes.markov.phase_type.PhaseType", "moves start"),
    "markov model": Record("lifetimes.markov.model.MarkovModel", "_process _named _domain", "="),
    "markov process": Record("lifetimes.markov.process.Process", "states moves start down"),
    "repairable system": Record(
        "lifetimes.repair.systems.RepairableSystem", "_structure _rates _crews _policy _fails_while_down _domain"
    ),
    "proof tested": Record("lifetimes.repair.proof_tests.ProofTested", "_structure _channels _beta _domain"),
    "convolution": Record("lifetimes.sums.Convolution", "first second"),
    "shifted weibull": Record("lifetimes.sums.ShiftedWeibull", "plain location"),
    "truncated normal": Record("lifetimes.sums.TruncatedNormal", "mean sd"),
    "repaired component": Record("algebra.named_distributions.glm", "args", "glm_of"),
    "competing modes": Record("modes.competing.CompetingModes", "model rates shock.rate"),
    "dynamic fault tree": Record("dynamic.tree.DynamicFaultTree", "_elements _top _labels"),
    "basic event": Record("dynamic.elements.Event", "failure rate probability dormancy phases transient"),
    "dynamic gate": Record("dynamic.elements.Gate", "kind inputs value"),
    "acyclic chain": Record("dynamic.distributions.AcyclicChain", "moves start"),
    "gates over chains": Record("dynamic.distributions.GatesOverChains", "structure parts"),
    "event trees": Record("event_trees.tree.EventTrees", "_values"),
    "event tree": Record(
        "event_trees.tree.EventTree",
        "name _whole _routes _ends _columns _labels _originals _frequency _initiator _is_joint",
    ),
    "route": Record("event_trees.routes.Route", "steps sequence node factor share"),
    "domain": Record("algebra.domain.Domain", "kind bits"),
    "kind": Record("algebra.domain.Kind", "value"),
    "precise": Record("algebra.numbers.Precise", "parts digits", "precise"),
    "symbol": Record("algebra.names.Symbol", "name"),
    "power": Record("formats.functions.power", "args", "power_of"),
    "periodic test": Record("formats.functions.periodic_test", "args", "periodic_test_of"),
}
_KIND_AT = {f"symrel.{record.path}": kind for kind, record in RECORDS.items()}
_CONTAINERS = {"list": list, "set": set, "frozenset": frozenset}


class Stored:
    """The base of what pickles as a record."""

    __slots__ = ()

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return restore, (_VERSION, _encoded(self, {}))


@cache
def located(path: str) -> Any:
    module, _, name = f"symrel.{path}".rpartition(".")
    return getattr(import_module(module), name)


@cache
def _kind_of(thing: Any) -> str | None:
    """The kind of a function, or of a class or its nearest base that has one."""
    paths = (f"{own.__module__}.{own.__qualname__}" for own in getattr(thing, "__mro__", [thing]))
    return next((_KIND_AT[path] for path in paths if path in _KIND_AT), None)


def _fields(value: Any) -> list[Any] | None:
    """A value's kind and fields, or None if it is no object of symrel's, such as a sympy formula or a node."""
    if isinstance(value, type | FunctionType):
        return ["code", kind] if (kind := _kind_of(value)) else None
    if kind := _kind_of(value.__class__):
        return [kind, *(attrgetter(name)(value) for name in RECORDS[kind].fields.split())]
    if type(value) in _CONTAINERS.values():
        return [type(value).__name__, tuple(value)]
    if isinstance(value, Mapping):
        return ["dict", tuple(value), tuple(value.values())]
    if isinstance(value, partial):
        return ["partial", value.func, value.args]
    if isinstance(value, MethodType):
        return ["method", value.__self__, value.__name__]
    return ["array", value.tolist()] if type(value).__name__ == "ndarray" else None


def _encoded(value: Any, known: dict[int, tuple[Any, Any]]) -> Any:
    """What was one object stays one record, which pickle then stores once."""
    if type(value) in _PLAIN or (type(value) is tuple and _PLAIN.issuperset(map(type, value))):
        return value
    if id(value) not in known:
        if type(value) is tuple:
            found: Any = tuple(_encoded(item, known) for item in value)
        else:
            fields = _fields(value)
            found = value if fields is None else [_encoded(field, known) for field in fields]
        known[id(value)] = value, found  # holding the value keeps its id from being used again
    return known[id(value)][1]


def is_same_record(a: Any, b: Any) -> bool:
    """Whether two objects would be stored as the same data."""
    return bool(_encoded(a, {}) == _encoded(b, {}))


def _built(kind: str, *fields: Any) -> Any:
    if kind in _CONTAINERS:
        return _CONTAINERS[kind](*fields)
    match kind:
        case "code":
            return located(RECORDS[fields[0]].path)
        case "dict":
            return dict(zip(*fields, strict=True))
        case "partial":
            return partial(fields[0], *fields[1])
        case "method":
            return getattr(*fields)
        case "array":
            return import_module("numpy").array(*fields)
    path, names, maker = RECORDS[kind]
    if maker != "=":
        return located(f"{path.rpartition('.')[0]}.{maker}" if maker else path)(*fields)
    made = object.__new__(located(path))
    vars(made).update(zip(names.split(), fields, strict=True))
    return made


def _decoded(data: Any, known: dict[int, Any]) -> Any:
    if type(data) not in (tuple, list) or (type(data) is tuple and _PLAIN.issuperset(map(type, data))):
        return data
    if id(data) not in known:
        items = [_decoded(item, known) for item in data]
        known[id(data)] = tuple(items) if type(data) is tuple else _built(*items)
    return known[id(data)]


def restore(version: int, data: Any) -> Any:
    """Rebuild a model. Every pickle names this function, so it stays here and keeps its name."""
    if version > _VERSION:
        raise FormatError(
            f"This pickle has format {version}, and this symrel reads up to {_VERSION}.", advice="Upgrade symrel."
        )
    return _decoded(data, {})
