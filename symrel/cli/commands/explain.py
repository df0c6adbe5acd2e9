"""``symrel explain``."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import typer

import symrel as sr
from symrel.algebra import name_text, natural_key, text
from symrel.cli.commands.writing import Method, Output, deliver, keywords_of
from symrel.cli.options import Form, Model, Rate, Source, Values
from symrel.cli.output import print_json
from symrel.cli.values import components_named, one_time, parameter, refuse, require_among
from symrel.derivations import IN_TIME, METHODS
from symrel.errors import ModelError
from symrel.progress import busy

_DOCUMENTS = (".tex", ".html", ".htm", ".md")


@dataclass(frozen=True)
class Rates:
    """What turns a system into a lifetime, a repairable system or a proof-tested one."""

    rate: Rate = None
    law: Annotated[
        list[str] | None,
        typer.Option("--law", metavar="LAW", help="As --rate, for a distribution such as weibull(2,1000)."),
    ] = None
    repair: Annotated[list[str] | None, typer.Option(metavar="VALUE", help="As --rate, for repair rates.")] = None
    crews: Annotated[int | None, typer.Option(min=1, metavar="N", help="Shared crews. Default: one for each.")] = None
    policy: Annotated[
        str | None, typer.Option(metavar="NAME", help="How crews are shared: first-come, priority or pre-emptive.")
    ] = None
    interval: Annotated[
        list[str] | None, typer.Option(metavar="VALUE", help="As --rate, for the time between proof tests.")
    ] = None
    offset: Annotated[
        list[str] | None, typer.Option(metavar="VALUE", help="As --rate, for the time of the first proof test.")
    ] = None
    beta: Annotated[
        str | None, typer.Option(metavar="VALUE", help="With proof tests, the common-cause fraction of the rate.")
    ] = None

    def __bool__(self) -> bool:
        return any(vars(self).values())

    @property
    def are_for_all(self) -> bool:
        """Whether they leave no use for a model's own values."""
        return any("=" not in setting for setting in (*(self.rate or ()), *(self.law or ())))

    def applied(self, system: Any, method: str | None) -> Any:
        """The model that these options describe. A rate that is neither given nor the file's own is a symbol."""
        from symrel.cli.commands.availability import rates_given
        from symrel.cli.commands.lifetime import lifetimes_given

        if not isinstance(system, sr.System):
            raise ModelError("Rates and proof tests apply only to a single binary system.")
        of_repair = {"repair": self.repair, "crews": self.crews, "policy": self.policy}
        rates = rates_given(system, "--rate", self.rate, None if system._failures else "lambda")
        if self.interval or self.offset or self.beta or method == "pfd":
            refuse({"law": self.law, **of_repair}, "cannot be used with proof tests")
            interval = rates_given(system, "--interval", self.interval, None if rates is None else "tau")
            if rates is None and interval is not None:
                repaired: Any = system.with_repair(None, 0)  # it reads the constant rates of a file
                rates = {name: unit.failure for name, unit in zip(system.components, repaired._units, strict=True)}
            offsets = rates_given(system, "--offset", self.offset, None)
            return system.proof_tested(rates, interval, offsets, beta=parameter(self.beta or "0", "The beta factor"))
        if any(of_repair.values()) or method in ("availability", "steady-state"):
            refuse({"law": self.law}, "cannot be used with repair, which needs constant rates")
            refuse({"policy": not self.crews and self.policy}, "can only be used with --crews")
            repairs = rates_given(system, "--repair", self.repair, None if system._is_repaired else "mu")
            return system.with_repair(rates, repairs, self.crews, self.policy or "first-come")
        lives = lifetimes_given(system, self.rate or [], self.law or [])
        if method is None or method in IN_TIME:
            return system.lifetime(lives)
        own = lives if isinstance(lives, Mapping) else dict.fromkeys(system.components, lives)
        return system._with_values({**system._failures, **{name: life.cdf() for name, life in own.items()}})


def _result(result: Any) -> Any:
    """What a derivation leads to, for JSON."""
    if isinstance(result, Mapping):
        return {text(key): value for key, value in result.items()}
    if isinstance(result, sr.MinimalSets):
        return [[name_text(name) for name in sorted(one, key=natural_key)] for one in result]
    if hasattr(type(result), "lower"):
        return {"lower": result.lower, "upper": result.upper}
    return result.holds if isinstance(result, sr.Verdict) else result


def explain(
    model: Model,
    values: Values,
    source: Source,
    form: Form,
    rates: Rates,
    method: Method = None,
    using: Annotated[
        str | None, typer.Option(metavar="paths|cuts", help="Work from the minimal path sets or the minimal cut sets.")
    ] = None,
    recursive: Annotated[bool, typer.Option("--recursive", help="For inclusion-exclusion.")] = False,
    pivot: Annotated[list[str] | None, typer.Option(metavar="NAME", help="For pivotal. May be repeated.")] = None,
    measure: Annotated[str | None, typer.Option(metavar="NAME", help="For importance. Default: birnbaum.")] = None,
    output: Output = None,
) -> None:
    """Print a worked solution, step by step: a reliability, cut sets, importance, bounds, MTTF, availability or PFDavg.

    --p p_i gives each component its own symbol. --rate leads to the MTTF, --repair to the availability, and
    --interval to PFDavg. An output file that ends in .tex, .html or .md gets a whole document.
    """
    refuse({"output": form.as_json and output}, "cannot be used with --json")
    require_among("--method", method, METHODS)
    require_among("--using", using, ("paths", "cuts"))
    method = method or ("pivotal" if pivot else "importance" if measure else None)
    system = source.model(model, uses_values=not (values.p or values.q or rates.are_for_all))
    pivots = components_named(system, pivot) if pivot else None
    if rates or method in IN_TIME:
        refuse({"p": values.p, "q": values.q}, "cannot be used with a solution from rates")
        given = {} if values.time is None else {"time": sr.t if values.time == "t" else one_time(values.time)}
        system = rates.applied(system, method) if rates else system
        if isinstance(system, sr.System) and method not in IN_TIME and not given:
            raise ModelError(f"The method {method!r} needs a time at which to use these rates.", advice="Give --time.")
    else:
        given = keywords_of(system, values)
        if source.data and not given:
            given = {"q": dict(zip(system.components, system._probabilities(None, None, None).values, strict=True))}
    with busy("Deriving"):
        found = sr.explain(system, method, **given, using=using, pivot=pivots, recursive=recursive, measure=measure)
    if form.as_json:
        steps = [{"number": step.number, "text": step.text, "sides": list(step.sides)} for step in found.steps]
        print_json({"method": found.method, "steps": steps, "result": _result(found.result)})
    elif output and output.lower().endswith(_DOCUMENTS) and not form.latex:
        sr.report(found, output, title="Worked solution")
    else:
        deliver(sr.latex(found) if form.latex else str(found), output)
