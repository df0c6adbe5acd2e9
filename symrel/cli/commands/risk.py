"""The sections of ``symrel analyze`` that a risk analyst asks for."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from copy import copy
from dataclasses import dataclass, replace
from itertools import islice
from typing import Annotated, Any

import sympy
import typer

from symrel import limits
from symrel.algebra import (
    FLOAT_DIGITS,
    Domain,
    Sentence,
    Table,
    Uncertain,
    count_text,
    decimal,
    name_text,
    text,
    to_float,
)
from symrel.analysis.risk import percentage
from symrel.cli.options import Form
from symrel.cli.output import Page, beyond_floats, json_count, json_number, number_cell
from symrel.cli.runner import Answer, Equation, Section, array_of
from symrel.cli.values import components_named, numbers_in, refuse, words_in
from symrel.errors import ModelError, TooLargeError, warn
from symrel.system import System

_SHOWN = 12
_IN_JSON = 100
_IMPLICANTS_IN_JSON = 10_000
_LABELS_SHOWN = 24
_NODES_UNASKED = 1_000_000  # prime implicants that nobody asked for get a few seconds
_STEPS_UNASKED = 50_000_000
_SAMPLED_DIGITS = 4


@dataclass(frozen=True)
class Risk:
    """What a risk analyst asks."""

    likeliest: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="List the N most probable minimal cut sets.")
    ] = None
    cutoff: Annotated[
        str | None, typer.Option(metavar="P", help="List the minimal cut sets with a probability of at least P.")
    ] = None
    csv: Annotated[
        str | None, typer.Option(metavar="FILE", help="Also write the most probable minimal cut sets as CSV.")
    ] = None
    failed: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Give the probability that this component has failed, given that the system has. May be repeated.",
        ),
    ] = None
    working: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Like --failed, but for a component that works.")
    ] = None
    percentiles: Annotated[
        list[str] | None, typer.Option(metavar="LEVELS", help="The percentiles to give. Default: 5,50,95.")
    ] = None
    samples: Annotated[
        int | None, typer.Option(min=2, metavar="N", help="The number of Monte Carlo samples for the percentiles.")
    ] = None
    seed: Annotated[int | None, typer.Option(min=0, metavar="N", help="The random seed. Default: 0.")] = None
    clip: Annotated[bool, typer.Option("--clip", help="Clip uncertain probabilities to [0, 1].")] = False

    def refuse_all(self, reason: str = "applies only to a single binary system") -> None:
        refuse({**vars(self), "seed": self.seed is not None}, reason)


@dataclass
class RiskSections:
    system: System
    given: Mapping[str, Any]  # p, q or time
    asked: Risk
    digits: int | None
    most_sets: int | None
    form: Form
    page: Page
    only: Sequence[str] | None
    refusal: TooLargeError | None = None

    def __post_init__(self) -> None:
        asked = self.asked
        self.named = {word.lower().replace("_", "-") for word in words_in(self.only)}
        self.is_ranking_asked = any(option is not None for option in (asked.likeliest, asked.cutoff, asked.csv))
        try:
            self.has_numbers = not self.system._probabilities(*map(self.given.get, ("p", "q", "time"))).domain.symbols
        except ModelError:
            self.has_numbers = False

    def among(self, sections: Sequence[Section]) -> list[Section]:
        """The approximations and the uncertainty come after the values, and the rest after the cut sets."""
        asked, usual = self.asked, self.has_numbers and not self.form.latex
        is_uncertain = Uncertain in map(type, self.system._values.values()) and not self.given.keys() & {"p", "q"}
        of_states = bool(asked.failed or asked.working)
        of_draws = bool(asked.percentiles or asked.samples or asked.seed is not None or asked.clip)
        may_negate = not all(gate.rule.monotone for gate in self.system._structure.logic.circuit.gates)
        with_cuts = self.has_numbers and bool(self.named & {"cuts", "cut-sets"})

        def section(name: str, label: str, keys: str, work: Callable[[], Answer], *when: bool) -> Section:
            by_default, is_asked = when
            obeys = ("sets",) if name == "implicants" else ("digits",)
            return Section(name, label, tuple(keys.split()), work, obeys, by_default, is_asked, is_asked, is_asked)

        likeliest = section("likeliest", "Likeliest", "likeliest", self._likeliest, usual, self.is_ranking_asked)
        after = {
            "values": [
                section("approximations", "Rare-event sum", "rare_event mcub", self._approximations, usual, False),
                section("given-failure", "Given failure", "given_failure", self._given_failure, False, of_states),
                section(
                    "uncertainty", "Uncertainty", "uncertainty", self._uncertainty, usual and is_uncertain, of_draws
                ),
            ],
            "cuts": [
                replace(likeliest, is_asked=likeliest.is_asked or with_cuts),
                section("implicants", "Implicants", "prime_implicants", self._implicants, may_negate, False),
            ],
        }
        if self.form.latex:
            after["cuts"][1] = replace(after["cuts"][1], by_default=False)
        found = []
        for own in sections:
            found.append(replace(own, work=self._after_counting(own.work)) if own.name == "cuts" else own)
            found += after.get(own.name, [])
        return found

    def _cuts(self) -> Any:
        """Three sections need them, and a refusal may have taken long."""
        if self.refusal:
            raise copy(self.refusal)
        try:
            (cuts := self.system.cut_sets()).count()
        except TooLargeError as refusal:
            self.refusal = copy(refusal)
            raise
        return cuts

    def _after_counting(self, work: Callable[[], Answer]) -> Callable[[], Answer]:
        return lambda: (self._cuts(), work())[1]

    def _require_values(self) -> None:
        if not self.given and not self.system._values:
            raise ModelError("This needs the components' probabilities.", advice="Give --p, --q or --data.")

    def _number(self, ask: Callable[..., Any]) -> Any:
        """A rounded value, or a formula if there are symbols."""
        if not self.has_numbers:
            return ask(**self.given, digits=self.digits)
        return ask(**self.given, digits=self.digits or FLOAT_DIGITS + 2)

    def _approximations(self) -> Answer:
        cuts = self._cuts()
        total, bound = self._number(cuts.rare_event), self._number(cuts.mcub)
        rows = [
            ("Rare-event sum", text(self._cell(total))),
            ("MCUB", f"{text(self._cell(bound))} (min-cut upper bound)"),
        ]
        data = {"rare_event": json_number(total, self.digits), "mcub": json_number(bound, self.digits)}
        latex = [Equation(name, self._cell(value)) for name, value in (("S_1", total), ("MCUB", bound))]
        return Answer(data, rows, latex)

    def _cell(self, value: Any) -> Any:
        return number_cell(value, self.digits)

    def _given_failure(self) -> Answer:
        failed, working = (
            components_named(self.system, names or []) for names in (self.asked.failed, self.asked.working)
        )
        if not failed and not working:
            raise ModelError(
                "This needs the states of some components.", advice="Name them with --failed and --working."
            )
        value = self._number(lambda **given: self.system.given_failure(failed, working, **given))
        states = [f"{name_text(name)} has failed" for name in failed] + [f"{name_text(name)} works" for name in working]
        sentence = Sentence.of("P({} | the system has failed) = {}", ", ".join(states), self._cell(value))
        data = {"failed": failed, "working": working, "probability": json_number(value, self.digits)}
        return Answer({"given_failure": data}, [("Given failure", str(sentence))], [Equation(None, sentence)])

    def _likeliest(self) -> Answer:
        self._require_values()
        asked, cuts, digits = self.asked, self._cuts(), self.digits
        usual = _IN_JSON if self.form.as_json or self.page.full or asked.csv else _SHOWN
        smallest = max(min(cuts.by_size(), default=1), 1)
        usual = self.most_sets or min(usual, max(1, 50 * usual // smallest))  # fewer of huge sets
        count = asked.likeliest or (usual if asked.cutoff is None else None)
        found = cuts.likeliest(count, asked.cutoff, **self.given, digits=digits or FLOAT_DIGITS + 2)
        total, share = cuts.count(), sum(map(to_float, found.shares))
        if asked.csv is not None:
            found._write_csv(asked.csv, digits)
            if len(found) < total and not asked.likeliest and asked.cutoff is None:
                warn(
                    f"{asked.csv} holds the {len(found):,} most probable cut sets. "
                    "Use --likeliest N or --cutoff P to choose others."
                )
        if self.form.as_json:
            rows = zip(found._names, found, found.shares, strict=True)
            sets = [
                {"events": names, "probability": json_number(pair[1], digits), "share": json_number(own, digits)}
                for names, pair, own in rows
            ]
            data = {"sets": sets, "neglected": json_number(found.neglected, digits), "all_listed": len(found) == total}
            return Answer({"likeliest": data})
        most = _SHOWN if asked.csv is not None and not self.page.full else None
        cells = found._rows(most, digits)
        width, second = (max((len(row[column].plain) for row in cells), default=0) for column in (0, 1))
        lines = [
            f"{len(found):,} of {count_text(total)} minimal cut sets, with {percentage(share)} of the rare-event sum"
        ]
        lines += [f"{row[0].plain:<{width}}  {row[1].plain:<{second}}  {self.page.item(row[2])}" for row in cells]
        lines += [f"... (all are in {asked.csv})"] * (len(cells) < len(found))
        lines += ["... (use --likeliest N or --cutoff P to list more)"] * (
            len(found) < total and not self.is_ranking_asked
        )
        table = Table(("probability", "share", "cut set"), cells)
        return Answer({}, [("Likeliest", "\n".join(lines)), *self._labels(found._names[:most])], [array_of(table)])

    def _labels(self, sets: Sequence[Sequence[Any]]) -> list[tuple[str, str]]:
        key = self.system._link_key()  # which has been printed
        labels = {name: label for name, label in self.system.labels.items() if f" {name} = {label}" not in key}
        names = list(dict.fromkeys(name for names in sets for name in names if name in labels))
        shown = names if self.page.full else names[:_LABELS_SHOWN]
        self.page.abridged |= len(shown) < len(names)
        width = max((len(name_text(name)) for name in shown), default=0)
        lines = [f"{name_text(name):<{width}}  {' '.join(labels[name].split())}" for name in shown]
        return [("Their events", "\n".join(lines + ["..."] * (len(shown) < len(names))))] if lines else []

    def _implicants(self) -> Answer:
        is_named = bool(self.named & {"implicants", "prime-implicants"})
        if not is_named and self.system.is_monotone:
            return Answer()
        found, page = self.system.prime_implicants(), self.page
        try:
            with nullcontext() if is_named else limits.at_most(set_nodes=_NODES_UNASKED):
                count, by_size = found.count(), found.by_size()
        except TooLargeError:
            if is_named:
                raise
            raise TooLargeError(
                "The prime implicants of this model take long to find. Use --only implicants."
            ) from None
        most = min(count, self.most_sets or (_IMPLICANTS_IN_JSON if self.form.as_json or page.full else _SHOWN))
        limits.check("listed_sets", most, "The number of implicants to list")
        if self.form.as_json:
            order = self.system._structure.position
            smallest = [
                {side: sorted(getattr(own, side), key=order) for side in ("failed", "working")}
                for own in islice(found, most)
            ]
            sizes = {size: json_count(number) for size, number in by_size.items()}
            data = {"count": json_count(count), "by_size": sizes, "smallest": smallest, "all_listed": count == most}
            return Answer({"prime_implicants": data})
        cells = found._cells(most)
        tally = page.listing([f"{page.item(number)} of size {size}" for size, number in by_size.items()])
        first = (Page(full=True) if self.most_sets else page).listing(list(map(str, cells)))
        body = f"{count_text(count)} prime" + f": {tally}\n{first}" * bool(count)
        body += ", ... (--sets N lists more)" * (count > most) + "\n~ marks a component that works." * ("~" in first)
        listed = Sentence.of("Prime implicants: {}", Sentence.joined([*cells, *["..."] * (count > most)]))
        return Answer(rows=[("Implicants", body)], latex=[Equation(None, listed)])

    def _uncertainty(self) -> Answer:
        from symrel.uncertainty import SAMPLES, percentiles_of

        asked, digits = self.asked, self.digits
        if self.given.keys() & {"p", "q"} or Uncertain not in map(type, self.system._values.values()):
            raise ModelError(
                "No value is uncertain.", advice="Give a model file with random deviates, and neither --p nor --q."
            )
        found = self.system.uncertainty(time=self.given.get("time"), clip=asked.clip, digits=digits)
        samples, seed = asked.samples or SAMPLES, asked.seed or 0
        data: dict[str, Any] = {"clipped": asked.clip}
        rows: list[tuple[str, Any]] = []
        notes: list[str] = []
        is_unasked = "uncertainty" not in self.named
        for key in ("mean", "variance", "standard_deviation"):
            try:
                with limits.at_most(search_steps=_STEPS_UNASKED) if is_unasked else nullcontext():
                    value = None if notes else self._rounded(getattr(found, key))
            except TooLargeError as refusal:
                value, data["reason"] = None, str(refusal)
                why = (
                    "The analysis of this model takes long. Use --only uncertainty to allow more time."
                    if is_unasked
                    else refusal.cause
                )
                notes.append(f"The exact {key} was not computed. {why}")
            data[key] = json_number(value, digits)
            rows += [(key.replace("_", " "), self._cell(value))] * (value is not None)
        if self.has_numbers:
            levels = numbers_in("--percentiles", asked.percentiles) or ["5", "50", "95"]
            draws = found.sample(samples, seed=seed)
            estimates = {"sample mean": float(draws.mean()), "sample deviation": float(draws.std(ddof=1))}
            percentiles = dict(percentiles_of(levels, lambda: draws))
            data |= {"percentiles": percentiles, "samples": samples, "seed": seed}
            data |= {name.replace(" ", "_"): value for name, value in estimates.items()}
            is_doubtful = bool(notes) or not 0 <= float(data["mean"]) <= 1 or float(data["variance"]) > 1
            sampled = (estimates if is_doubtful else {}) | {
                f"percentile {level}": x for level, x in percentiles.items()
            }
            rows += [(name, decimal(value, _SAMPLED_DIGITS)) for name, value in sampled.items()]
            notes.append(f"The percentiles come from {samples:,} samples, with the seed {seed}.")
        lines = [f"{name:<18}  {self.page.item(cell)}" for name, cell in rows]
        table = Table(("unreliability", "value"), rows)
        return Answer({"uncertainty": data}, [("Uncertainty", "\n".join(lines + notes))], [array_of(table)])

    def _rounded(self, value: Any) -> Any:
        if not isinstance(value, sympy.Expr) or value.free_symbols:
            return value
        return beyond_floats(lambda digits: [Domain().numeric(digits).finish(value)], None, list)[0]
