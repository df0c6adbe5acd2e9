"""``symrel analyze``, and its sections for a binary system."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Annotated, Any

import typer

from symrel import limits
from symrel.algebra import (
    FLOAT_DIGITS,
    Sentence,
    Typeset,
    decimal,
    integer_text,
    name_latex,
    name_text,
    named_text,
    number_text,
    text,
)
from symrel.analysis import INCOMPLETE, Evaluation, Module
from symrel.cli.commands.risk import Risk, RiskSections
from symrel.cli.commands.top_event import is_availability, with_top_event
from symrel.cli.dependence import Dependent, dependence_in, dependent_sections
from symrel.cli.options import Digits, Form, Full, Model, Source, Values
from symrel.cli.output import Page, beyond_floats, json_count, json_number, number_cell, polynomial_terms
from symrel.cli.runner import Answer, Equation, Only, Section, displayed, link_key, run, selected
from symrel.cli.values import refuse
from symrel.errors import ModelError, TooLargeError
from symrel.system import System

_WITHOUT_NAMES = ("values", "polynomial", "signature", "ifr", "fixed-point", "approximations", "distortion")
_SETS_SHOWN = 12
_SETS_IN_JSON = 10_000
_MODULE_LINES = 16
_FORMULA_SYMBOLS = 150
_FORMULA_SYMBOLS_IN_JSON = 2000
_EXACT_ROOT_DEGREE = 60


def analyze(
    model: Model,
    values: Values,
    source: Source,
    form: Form,
    risk: Risk,
    only: Only = None,
    digits: Digits = None,
    sets: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="List the N smallest minimal path sets and cut sets.")
    ] = None,
    full: Full = False,
    dependence: Dependent = None,
) -> None:
    """Analyse a system: reliability, minimal path and cut sets, formula, signature and more.

    --only chooses among these sections:

    \b
    Any binary system     components, values, modules, paths, cuts, formula, polynomial,
                          signature, ifr, fixed-point
      with probabilities  approximations (rare-event, min-cut upper bound), likeliest
      as a fault tree     top, labels, and on request gates (the probability of each gate)
      with negations      implicants
      with deviates       uncertainty
      with --failed       given-failure (also with --working)
      with --dependence   distortion, in place of formula, polynomial, signature, fixed-point
    Dynamic fault tree    components, survival, mttf, values
    Failure modes         components, cuts, exclusive, polynomial, values
    Multi-state system    components, vectors, polynomial, values
    Flow system           components, values
    """
    system, page = source.model(model, uses_values=not (values.p or values.q)), Page(full)
    if hasattr(type(system), "valid_for"):
        raise ModelError("This is a family, not one system.", advice="Give a number for n, or use `symrel family`.")
    if not isinstance(system, System):
        refuse({"dependence": dependence}, "applies only to a single binary system")
        risk.refuse_all()
    plain = system
    if hasattr(type(system), "numbered") and not (form.as_json or risk.csv):  # programs get the links' own names
        system = system.numbered()
    if isinstance(system, System):
        questions = RiskSections(system, values.keywords(system), risk, digits, sets, form, page, only)
        analysis = _Analysis(system, dict(questions.given), digits, sets, form, page, questions.has_numbers)
        sections = analysis.sections(has_data=source.data is not None, is_chosen=bool(only))
        sections = questions.among(with_top_event(sections, system, analysis.given, digits, form, page))
        if dependence is not None:
            risk.refuse_all("needs independent components, so it cannot be used with --dependence")
            analysis.given["dependence"] = dependence_in(dependence)
            sections = dependent_sections(sections, system, analysis.given, page)
    elif hasattr(type(system), "order_matters"):
        from symrel.cli.commands.dynamic import sections_of_tree

        sections = sections_of_tree(system, values, digits, page)
        sections = with_top_event(sections, system, values.keywords(system), digits, form, page)
    else:
        from symrel.cli.commands.multivalued import (
            sections_of,
        )  # here, so that a binary system does not wait for these topics

        sections = sections_of(system, values, digits, sets, form, page)
    chosen = selected(sections, only, digits=digits, sets=sets)
    names_one = any("=" in setting for setting in values.p or values.q or ())
    if system is not plain and (names_one or any(section.name not in _WITHOUT_NAMES for section in chosen)):
        key = Section("links", "Links", (), partial(link_key, system, page))
        chosen = [key, *(section for section in chosen if section.name != "labels" or plain.labels)]
    run(chosen, form, page)


@dataclass
class _Analysis:
    system: System
    given: dict[str, Any]  # p, q, time or dependence
    digits: int | None
    most_sets: int | None
    form: Form
    page: Page
    are_cuts_ranked: bool = False
    is_polynomial_refused: bool = False

    @property
    def _names(self) -> tuple[str, str, str]:
        """What the probabilities of working and of having failed are called, and their letters."""
        is_restored = is_availability(self.system, self.given)
        return ("Availability", "Unavailability", "AU") if is_restored else ("Reliability", "Unreliability", "RQ")

    def sections(self, has_data: bool, is_chosen: bool) -> list[Section]:
        words = not self.form.latex
        lists = words or bool(self.most_sets)
        values = Section(
            *("values", self._names[0], ("reliability", "unreliability"), self.values, ("digits",)),
            by_default=bool(self.system.failure_probabilities),
            is_asked=bool(self.given) or has_data,
            required=bool(self.given) or is_chosen,
            essential=True,
        )
        return [
            Section("components", "Components", ("components",), self.components, by_default=words),
            values,
            Section("modules", "Modules", ("modules",), self.modules, by_default=words),
            Section("paths", "Path sets", ("path_sets",), partial(self.sets, "path"), ("sets",), lists),
            Section("cuts", "Cut sets", ("cut_sets",), partial(self.sets, "cut"), ("sets",), lists),
            Section("formula", "Formula", ("formula",), self.formula),
            Section("polynomial", "R(p)", ("polynomial", "coefficients"), self.polynomial, essential=True),
            Section("signature", "Signature", ("signature",), self.signature),
            Section("ifr", "Preserves IFR", ("preserves_ifr",), self.ifr, by_default=words),
            Section("fixed-point", "Fixed point", ("fixed_point", "shape"), self.fixed_point, ("digits",)),
        ]

    def components(self) -> Answer:
        names = self.system.components
        if self.form.as_json or self.form.latex:
            limits.check("components", len(names), "The number of components")
            written = Sentence.joined(Typeset(name_text(name), name_latex(name)) for name in names if self.form.latex)
            return Answer({"components": list(names)}, latex=[displayed(written._latex())])
        return Answer(rows=[("Components", f"{len(names):,}: {self.page.listing(names)}".removesuffix(": "))])

    def values(self) -> Answer:
        def numbers(found: Evaluation) -> dict[str, Any]:
            return {"reliability": found.reliability, "unreliability": found.unreliability}

        found = beyond_floats(
            lambda digits: numbers(self.system.evaluate(**self.given, digits=digits)), self.digits, dict.values
        )
        cells = {name: number_cell(value, self.digits) for name, value in found.items()}
        if not self.digits:
            cells["reliability"] = decimal(found["reliability"], FLOAT_DIGITS, complement=0)
        data = {name: json_number(value, self.digits) for name, value in found.items()}
        *labels, letters = self._names
        rows = list(zip(labels, map(text, cells.values()), strict=True))
        return Answer(data, rows, list(map(Equation, letters, found.values())))

    def modules(self) -> Answer:
        system, page, top = self.system, self.page, self.system.modules()
        data = {"modules": _flat(top) if self.form.as_json else None, "irrelevant": list(system.irrelevant)}
        lines = [str(row[0]) for row in top._table(10**9 if page.full else _MODULE_LINES + 1).rows]
        if len(lines) > _MODULE_LINES and not page.full:
            page.abridged, lines[-1] = True, "..."
        rows = [("Modules", "\n".join(lines))] + [("", INCOMPLETE)] * (not top.is_finest)
        rows += [("Irrelevant", page.listing(system.irrelevant))] if system.irrelevant else []
        return Answer({**data, "modules_are_finest": top.is_finest}, rows, [Equation(None, top)])

    def sets(self, word: str) -> Answer:
        sets, page = getattr(self.system, f"{word}_sets")(), self.page
        count, by_size = sets.count(), sets.by_size()
        most = _SETS_IN_JSON if self.form.as_json or page.full else _SETS_SHOWN
        most = self.most_sets or min(most, max(1, 50 * most // max(min(by_size, default=1), 1)))  # fewer of huge sets
        limits.check("listed_sets", min(most, count), "The number of sets to list")
        if self.form.as_json:
            smallest = list(islice(sets._in_order(), min(most, count)))
            sizes = {size: json_count(number) for size, number in by_size.items()}
            data = {"count": json_count(count), "by_size": sizes, "smallest": smallest, "all_listed": count <= most}
            return Answer({f"{word}_sets": data})
        cells = sets._cells(min(most, count))
        if self.form.latex:
            listed = Sentence.joined([*cells, *["..."] * (count > most)])
            return Answer(latex=[Equation(None, Sentence.of("Minimal {} sets: {}", word, listed))])
        tally = page.listing([f"{page.item(number)} of size {size}" for size, number in by_size.items()])
        if word == "cut" and self.are_cuts_ranked and count > most and not self.most_sets:  # the likeliest follow
            return Answer(rows=[("Cut sets", f"{page.item(integer_text(count))} minimal cut sets: {tally}")])
        first = (Page(full=True) if self.most_sets else page).listing(list(map(str, cells)))
        body = (
            f"{page.item(integer_text(count))} minimal {word} set{'s' * (count != 1)}"
            + f": {tally}\n{first}" * bool(count)
        )
        return Answer(rows=[(f"{word.title()} sets", body + ", ... (use --sets N to list more)" * (count > most))])

    def formula(self) -> Answer:
        allowed = _FORMULA_SYMBOLS_IN_JSON if self.form.as_json else _FORMULA_SYMBOLS
        too_long = TooLargeError(f"The formula has more than {allowed:,} symbols. Use --full to print it.")
        if not self.page.full and self.system._structure.size > allowed:
            raise too_long
        try:
            with nullcontext() if self.page.full else limits.at_most(formula_size=allowed):
                formula = self.system.formula()
        except TooLargeError as refusal:
            is_ours = not self.page.full and refusal.limit == "formula_size" and limits.get("formula_size") > allowed
            raise (too_long if is_ours else refusal) from None
        return Answer({"formula": text(formula)}, [("Formula", named_text(formula))], [Equation("R", formula)])

    def _coefficients(self) -> list[Any]:
        """Three more sections need them, and a refusal may have taken long."""
        if self.is_polynomial_refused:
            raise TooLargeError("This needs the reliability polynomial.")
        self.is_polynomial_refused = True
        found = self.system._structure.logic.polynomial.coeffs() or [0]
        self.is_polynomial_refused = False
        return found

    def polynomial(self) -> Answer:
        terms = polynomial_terms(coefficients := self._coefficients())
        data = {"polynomial": " ".join(terms), "coefficients": list(map(integer_text, coefficients))}
        latex = [Equation("R(p)", self.system.polynomial())] if self.form.latex else []
        return Answer(data, [("R(p)", self.page.listing(terms, " "))], latex)

    def signature(self) -> Answer:
        self._coefficients()
        signature = self.system.signature()
        if self.form.as_json:
            return Answer({"signature": list(map(text, signature))})
        return Answer({}, [("Signature", f"({self.page.listing(signature)})")], [Equation("s", signature)])

    def ifr(self) -> Answer:
        self._coefficients()
        verdict = self.system.preserves_ifr(dependence=self.given.get("dependence"))
        data = {"preserves_ifr": verdict.holds, "ifr_reason": verdict.reason, "ifr_witness": verdict.witness}
        return Answer(data, [("Preserves IFR", str(verdict))], [Equation(None, verdict)])

    def fixed_point(self) -> Answer:
        self._coefficients()
        system, digits = self.system, self.digits or FLOAT_DIGITS
        shape, point = system.shape(), system.fixed_point(digits)
        if point is None:
            return Answer({"shape": shape.kind, "fixed_point": None}, [("Fixed point", f"none. {shape.reason}")])
        rounded = written = number_text(point, digits, complement=0)
        if system._structure.size <= _EXACT_ROOT_DEGREE and not hasattr(exact := system.fixed_point(), "poly"):
            written, point = f"{text(exact)} = {rounded}", point if self.digits else exact
        row = "Fixed point", f"{written}. The curve is S-shaped: R(p) < p below this point, and R(p) > p above it."
        return Answer({"shape": shape.kind, "fixed_point": rounded}, [row], [Equation("p_0", point)])


def _flat(top: Module) -> list[dict[str, Any]]:
    """A list, the whole system first, since JSON readers cannot take deep nesting."""
    modules, entries = [top], []
    for module in modules:
        children = module.children if module.kind != "component" else [module]
        inner = [child for child in children if child.kind != "component"]
        lone = [child.components[0] for child in children if child.kind == "component"]
        places = list(range(len(modules), len(modules) + len(inner)))
        entries.append({"kind": module.kind, "k": module.k, "components": lone, "modules": places})
        modules += inner
    return entries
