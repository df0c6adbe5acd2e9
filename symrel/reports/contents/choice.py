"""Which report suits which model. A topic is imported only for a model of its own."""

from __future__ import annotations

from typing import Any

from symrel.errors import ModelError, shown
from symrel.family import Family
from symrel.lifetimes import Lifetime
from symrel.lifetimes.markov import MarkovModel
from symrel.lifetimes.repair import ProofTested
from symrel.reports.contents.families import FamilyContents
from symrel.reports.contents.outline import Contents
from symrel.reports.contents.processes import DynamicContents, LifetimeContents, MarkovContents, TestedContents
from symrel.reports.contents.systems import SystemContents
from symrel.system import System

_BY_CLASS: dict[type, type[Contents]] = {
    System: SystemContents,
    Family: FamilyContents,
    Lifetime: LifetimeContents,
    MarkovModel: MarkovContents,
    ProofTested: TestedContents,
}


def contents_of(model: Any) -> type[Contents]:
    for kind, contents in _BY_CLASS.items():
        if isinstance(model, kind):
            return contents
    if hasattr(type(model), "order_matters"):
        return DynamicContents
    if hasattr(type(model), "_panels"):
        from symrel.reports.contents.multivalued import MultivaluedContents

        return MultivaluedContents
    if type(model).__name__ in ("EventTree", "EventTrees"):
        from symrel.reports.contents.event_trees import EventTreeContents

        return EventTreeContents
    if hasattr(type(model), "valid_for"):
        raise ModelError(
            "A family with several failure modes or levels has no report.", advice="Take a member, as in family.at(5)."
        )
    raise ModelError(
        f"A report is on one System or other model, not on {shown(model)}.",
        advice="Give a System, a Family, a Lifetime, a Markov model, a dynamic fault tree or an event tree.",
    )
