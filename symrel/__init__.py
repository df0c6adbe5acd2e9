"""symrel: exact, symbolic system reliability.

>>> import symrel as sr
>>> sr.bridge().reliability()
2*p**5 - 5*p**4 + 2*p**3 + 2*p**2
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symrel import limits, progress
from symrel.errors import FormatError, ModelError, SymrelError, TooLargeError

if TYPE_CHECKING:
    from symrel import bounds as bounds
    from symrel import design as design
    from symrel import modes as modes
    from symrel import multistate as multistate
    from symrel import plots as plots
    from symrel.analysis.ageing import IfrVerdict as IfrVerdict
    from symrel.analysis.asymptotics import Asymptotics as Asymptotics
    from symrel.analysis.generating import Recurrence as Recurrence
    from symrel.analysis.importance import Importance as Importance
    from symrel.analysis.modules import Module as Module
    from symrel.analysis.orders import Comparison as Comparison
    from symrel.analysis.orders import ComparisonTable as ComparisonTable
    from symrel.analysis.orders import compare as compare
    from symrel.analysis.orders import comparison_table as comparison_table
    from symrel.analysis.orders import hasse_diagram as hasse_diagram
    from symrel.analysis.reliability import Evaluation as Evaluation
    from symrel.analysis.sets import MinimalSets as MinimalSets
    from symrel.analysis.shape import Shape as Shape
    from symrel.analysis.signatures import Signature as Signature
    from symrel.analysis.verdicts import Verdict as Verdict
    from symrel.derivations import Derivation as Derivation
    from symrel.derivations import Step as Step
    from symrel.derivations import explain as explain
    from symrel.drawing import Picture as Picture
    from symrel.drawing import draw as draw
    from symrel.family import Family as Family
    from symrel.formats import read as read
    from symrel.formats import read_allocation as read_allocation
    from symrel.formats import write as write
    from symrel.lifetimes import Ageing as Ageing
    from symrel.lifetimes import Lifetime as Lifetime
    from symrel.lifetimes import LinearStatistic as LinearStatistic
    from symrel.lifetimes import MarkovChain as MarkovChain
    from symrel.lifetimes import OrderStatistics as OrderStatistics
    from symrel.lifetimes import QuantileInterval as QuantileInterval
    from symrel.lifetimes import repairable as repairable
    from symrel.lifetimes import standby as standby
    from symrel.models.blocks import bridge as bridge
    from symrel.models.blocks import k_out_of_n as k_out_of_n
    from symrel.models.blocks import parallel as parallel
    from symrel.models.blocks import series as series
    from symrel.models.blocks import weighted_k_out_of_n as weighted_k_out_of_n
    from symrel.models.expressions import from_expr as from_expr
    from symrel.models.expressions import reduce_multilinear as reduce_multilinear
    from symrel.models.networks import from_graph as from_graph
    from symrel.models.networks import grid as grid
    from symrel.models.runs import consecutive as consecutive
    from symrel.models.runs import consecutive_2d as consecutive_2d
    from symrel.models.runs import from_patterns as from_patterns
    from symrel.models.runs import k_within as k_within
    from symrel.models.runs import m_consecutive as m_consecutive
    from symrel.models.sets import coherent_systems as coherent_systems
    from symrel.models.sets import from_cut_sets as from_cut_sets
    from symrel.models.sets import from_path_sets as from_path_sets
    from symrel.notation.names import p as p
    from symrel.notation.names import q as q
    from symrel.notation.names import t as t
    from symrel.notation.printing import text as text
    from symrel.plots import plot as plot
    from symrel.reports import latex as latex
    from symrel.reports import report as report
    from symrel.reports import show as show
    from symrel.system import System as System

__version__ = "0.1.0"

# Each name is imported on first use, so that a short command does not wait for every topic.
_NAMES_BY_MODULE = {
    "analysis.ageing": "IfrVerdict",
    "analysis.asymptotics": "Asymptotics",
    "analysis.generating": "Recurrence",
    "analysis.importance": "Importance",
    "analysis.modules": "Module",
    "analysis.orders": "Comparison ComparisonTable compare comparison_table hasse_diagram",
    "analysis.reliability": "Evaluation",
    "analysis.sets": "MinimalSets",
    "analysis.shape": "Shape",
    "analysis.signatures": "Signature",
    "analysis.verdicts": "Verdict",
    "family": "Family",
    "derivations": "Derivation Step explain",
    "drawing": "Picture draw",
    "formats": "read read_allocation write",
    "lifetimes": "Ageing Lifetime LinearStatistic MarkovChain OrderStatistics QuantileInterval repairable standby",
    "models.blocks": "bridge k_out_of_n parallel series weighted_k_out_of_n",
    "models.expressions": "from_expr reduce_multilinear",
    "models.networks": "from_graph grid",
    "models.runs": "consecutive consecutive_2d from_patterns k_within m_consecutive",
    "models.sets": "coherent_systems from_cut_sets from_path_sets",
    "notation.names": "p q t",
    "notation.printing": "text",
    "plots": "plot",
    "reports": "latex report show",
    "system": "System",
}
_TOPICS = ("bounds", "design", "modes", "multistate", "plots")
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names.split()}

__all__ = ["FormatError", "ModelError", "SymrelError", "TooLargeError", "limits", "progress"]
__all__ += [*_MODULE_OF, *_TOPICS]


def __getattr__(name: str) -> Any:
    if name in _TOPICS:
        return import_module(f"symrel.{name}")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'symrel' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"symrel.{_MODULE_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
