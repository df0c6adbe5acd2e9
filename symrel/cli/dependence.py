"""The option --dependence, and the sections of the commands that it changes."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

import symrel as sr
from symrel.algebra import has_symbols, text
from symrel.cli.output import Page
from symrel.cli.runner import Answer, Equation, Section
from symrel.cli.values import parameter
from symrel.errors import ModelError, require_choice, shown

if TYPE_CHECKING:
    from symrel.dependence import Dependence

_PARAMETERS = {
    **dict.fromkeys(("fgm", "clayton", "gumbel", "frank"), ("theta",)),
    "comonotone": (),
    "markov": ("first", "after_working", "after_failed"),
}
_OF_THE_STRUCTURE = ("top", "components", "labels", "modules", "paths", "cuts")

Dependent = Annotated[
    str | None,
    typer.Option(
        "--dependence",
        metavar="MODEL",
        help="Dependence between components. A copula of the survival functions: fgm(theta), clayton(theta), "
        "gumbel(theta), frank(theta) or "
        "comonotone; of the distribution functions, as in clayton(2, cdf); or markov(first, after_working, "
        "after_failed). A parameter may be a symbol.",
    ),
]


def dependence_in(written: str | None) -> Dependence | None:
    if written is None:
        return None
    if not (call := re.fullmatch(r"\s*(?:(?:sr\.)?dependence\.)?(\w+)\s*(?:\((.*)\))?\s*", written)):
        raise ModelError(f"A dependence is written as in clayton(2), not as {shown(written)}.")
    name, arguments = call[1].lower(), [part.strip() for part in call[2].split(",")] if call[2] else []
    require_choice("The dependence", name, _PARAMETERS)
    wanted, keywords = _PARAMETERS[name], {}
    if name != "markov" and len(arguments) == len(wanted) + 1:
        keywords["of"] = re.sub(r"^of\s*=\s*", "", arguments.pop()).strip("'\"")
    if len(arguments) != len(wanted) or {"cdf", "survival"} & set(arguments):
        raise ModelError(f"This dependence is written {name}({', '.join(wanted)}), not {shown(written)}.")
    values = [parameter(re.sub(rf"^{own}\s*=", "", x), own) for own, x in zip(wanted, arguments, strict=True)]
    found: Dependence = getattr(sr.dependence, name)(*values, **keywords)
    return found


def stated(dependence: Dependence | None) -> list[Section]:
    """The section that says what was assumed, whatever --only says."""
    answer = Answer({"dependence": str(dependence)}, [("Dependence", str(dependence))], [Equation(None, dependence)])
    return [Section("dependence", "Dependence", ("dependence",), lambda: answer, is_asked=True)] if dependence else []


def _formula(key: str, label: str, left: str | None, ask: Callable[[], Any], page: Page) -> Section:
    def work() -> Answer:
        found = ask()
        if isinstance(found, sr.Recurrence):
            data = {"equation": found.equation, "start": found.start, "initial": dict(found.initial)}
            return Answer({key: data}, [(label, page.shortened(found))], [Equation(left, found)])
        return Answer({key: text(found)}, [(label, page.formula(found))], [Equation(left, found)])

    return Section(key, label, (key,), work)


def dependent_sections(
    sections: Sequence[Section], system: sr.System, given: Mapping[str, Any], page: Page
) -> list[Section]:
    """Of the sections of ``symrel analyze``, those that do not rest on independence, and the distortion."""
    dependence, by_name = system._under(given["dependence"]), {section.name: section for section in sections}
    values, is_copula = by_name["values"], isinstance(dependence, sr.dependence.Copula)
    if dependence._is_symbolic:

        def formulas() -> Answer:
            own = given if len(given) > 1 or not is_copula else {**given, "time": None, "q": system._failures or None}
            found = {"reliability": system.reliability(**own), "unreliability": system.unreliability(**own)}
            rows = [(name.title(), page.formula(value)) for name, value in found.items()]
            return Answer(
                {key: text(value) for key, value in found.items()}, rows, list(map(Equation, "RQ", found.values()))
            )

        is_timed = any(map(has_symbols, system._failures.values()))
        values = replace(values, work=formulas, obeys=(), by_default=values.by_default and not is_timed)
    found = [*stated(dependence), *(own for own in sections if own.name in _OF_THE_STRUCTURE)]
    found.insert(
        1 + found.index(by_name["components"]), values if is_copula else replace(values, is_asked=True, required=True)
    )
    if not is_copula:
        return found
    distortion = _formula("distortion", "Distortion", "d(p)", lambda: system.reliability(dependence=dependence), page)
    return [*found, replace(distortion, essential=True), by_name["ifr"]]


def markov_sections(family: Any, dependence: Dependence, page: Page) -> list[Section]:
    """Those of ``symrel family``."""
    if not isinstance(family, sr.Family):
        raise ModelError("--dependence applies only to a binary family.")
    series = _formula(
        "generating_function", "R(z)", "R(z)", lambda: family.generating_function(dependence=dependence), page
    )
    family._line(dependence)  # which refuses before anything is printed
    recurrence = _formula("recurrence", "Recurrence", None, lambda: family.recurrence(dependence=dependence), page)
    return [*stated(dependence), series, recurrence]
