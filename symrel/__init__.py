"""symrel: exact, symbolic system reliability.

>>> import symrel as sr
>>> sr.bridge().reliability()
2*p**5 - 5*p**4 + 2*p**3 + 2*p**2
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symrel import limits, migration, progress
from symrel.errors import FormatError, ModelError, SymrelError, TooLargeError
from symrel.hints import no_member

if TYPE_CHECKING:
    from symrel import bounds as bounds
    from symrel import dependence as dependence
    from symrel import design as design
    from symrel import modes as modes
    from symrel import multistate as multistate
    from symrel import plots as plots
    from symrel.algebra import Abbreviated as Abbreviated
    from symrel.algebra import abbreviate as abbreviate
    from symrel.algebra import p as p
    from symrel.algebra import q as q
    from symrel.algebra import shorten as shorten
    from symrel.algebra import t as t
    from symrel.algebra import text as text
    from symrel.analysis import Comparison as Comparison
    from symrel.analysis import ComparisonTable as ComparisonTable
    from symrel.analysis import Evaluation as Evaluation
    from symrel.analysis import IfrVerdict as IfrVerdict
    from symrel.analysis import Importance as Importance
    from symrel.analysis import MinimalSets as MinimalSets
    from symrel.analysis import Module as Module
    from symrel.analysis import Shape as Shape
    from symrel.analysis import Signature as Signature
    from symrel.analysis import Verdict as Verdict
    from symrel.analysis import compare as compare
    from symrel.analysis import comparison_table as comparison_table
    from symrel.analysis import hasse_diagram as hasse_diagram
    from symrel.analysis.families import Asymptotics as Asymptotics
    from symrel.analysis.families import Recurrence as Recurrence
    from symrel.analysis.families import TransferMatrix as TransferMatrix
    from symrel.analysis.general import Specification as Specification
    from symrel.analysis.risk import Implicant as Implicant
    from symrel.analysis.risk import Likeliest as Likeliest
    from symrel.analysis.risk import PrimeImplicants as PrimeImplicants
    from symrel.derivations import Derivation as Derivation
    from symrel.derivations import Step as Step
    from symrel.derivations import explain as explain
    from symrel.drawing import draw as draw
    from symrel.drawing.rendering import Picture as Picture
    from symrel.dynamic import DynamicFaultTree as DynamicFaultTree
    from symrel.dynamic import Extremes as Extremes
    from symrel.event_trees import EventTree as EventTree
    from symrel.family import Family as Family
    from symrel.formats import fault_tree as fault_tree
    from symrel.formats import read as read
    from symrel.formats import read_event_trees as read_event_trees
    from symrel.formats import write as write
    from symrel.formats.tables import read_allocation as read_allocation
    from symrel.lifetimes import Ageing as Ageing
    from symrel.lifetimes import Lifetime as Lifetime
    from symrel.lifetimes.markov import MarkovChain as MarkovChain
    from symrel.lifetimes.markov import MarkovModel as MarkovModel
    from symrel.lifetimes.markov import repairable as repairable
    from symrel.lifetimes.markov import standby as standby
    from symrel.lifetimes.order_statistics import LinearStatistic as LinearStatistic
    from symrel.lifetimes.order_statistics import OrderStatistics as OrderStatistics
    from symrel.lifetimes.order_statistics import QuantileInterval as QuantileInterval
    from symrel.lifetimes.repair import ProofTested as ProofTested
    from symrel.marking import CheckVerdict as CheckVerdict
    from symrel.marking import check as check
    from symrel.models import bridge as bridge
    from symrel.models import coherent_systems as coherent_systems
    from symrel.models import consecutive as consecutive
    from symrel.models import consecutive_2d as consecutive_2d
    from symrel.models import from_cut_sets as from_cut_sets
    from symrel.models import from_expr as from_expr
    from symrel.models import from_graph as from_graph
    from symrel.models import from_path_sets as from_path_sets
    from symrel.models import from_patterns as from_patterns
    from symrel.models import from_specification as from_specification
    from symrel.models import grid as grid
    from symrel.models import k_out_of_n as k_out_of_n
    from symrel.models import k_within as k_within
    from symrel.models import m_consecutive as m_consecutive
    from symrel.models import network_family as network_family
    from symrel.models import parallel as parallel
    from symrel.models import reduce_multilinear as reduce_multilinear
    from symrel.models import series as series
    from symrel.models import weighted_consecutive as weighted_consecutive
    from symrel.models import weighted_k_out_of_n as weighted_k_out_of_n
    from symrel.plots import plot as plot
    from symrel.plots.live import explore as explore
    from symrel.reports import init_printing as init_printing
    from symrel.reports import latex as latex
    from symrel.reports import report as report
    from symrel.reports import show as show
    from symrel.system import System as System
    from symrel.uncertainty import Uncertainty as Uncertainty

__version__ = "0.1.0"

migration.install()

# Each name is imported on first use, so that a short command does not wait for every topic.
_NAMES_BY_MODULE = {
    "algebra": "Abbreviated abbreviate p q shorten t text",
    "analysis": "Comparison ComparisonTable Evaluation IfrVerdict Importance MinimalSets Module Shape "
    "Signature Verdict compare comparison_table hasse_diagram",
    "analysis.families": "Asymptotics Recurrence TransferMatrix",
    "analysis.risk": "Implicant Likeliest PrimeImplicants",
    "analysis.general": "Specification",
    "derivations": "Derivation Step explain",
    "drawing": "draw",
    "drawing.rendering": "Picture",
    "dynamic": "DynamicFaultTree Extremes",
    "event_trees": "EventTree",
    "family": "Family",
    "formats": "fault_tree read read_event_trees write",
    "formats.tables": "read_allocation",
    "lifetimes": "Ageing Lifetime",
    "lifetimes.markov": "MarkovChain MarkovModel repairable standby",
    "lifetimes.order_statistics": "LinearStatistic OrderStatistics QuantileInterval",
    "lifetimes.repair": "ProofTested",
    "marking": "CheckVerdict check",
    "models": "bridge coherent_systems consecutive consecutive_2d from_cut_sets from_expr from_graph "
    "from_path_sets from_patterns from_specification grid k_out_of_n k_within m_consecutive "
    "network_family parallel reduce_multilinear series weighted_consecutive weighted_k_out_of_n",
    "plots": "plot",
    "plots.live": "explore",
    "reports": "init_printing latex report show",
    "system": "System",
    "uncertainty": "Uncertainty",
}
_TOPICS = ("bounds", "dependence", "design", "modes", "multistate", "plots")
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names.split()}

__all__ = ["FormatError", "ModelError", "SymrelError", "TooLargeError", "limits", "progress"]
__all__ += [*_MODULE_OF, *_TOPICS]


def __getattr__(name: str) -> Any:
    if name in _TOPICS:
        return import_module(f"symrel.{name}")
    if name not in _MODULE_OF:
        return no_member(__name__, name)
    globals()[name] = getattr(import_module(f"symrel.{_MODULE_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
