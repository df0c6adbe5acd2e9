"""The report on a family: its formulas in the sizes, and its first members."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice, product
from typing import Any

import sympy

from symrel.algebra import Sentence, Table, math
from symrel.caching import cached_property
from symrel.derivations import Derivation, explain
from symrel.errors import ModelError, SymrelError, TooLargeError
from symrel.family import Family, GeneralFamily
from symrel.lifetimes import Lifetime
from symrel.reports.blocks import Block, of_value
from symrel.reports.contents.figures import diagram, plotted
from symrel.reports.contents.outline import WIDTH, Contents, Sections, cell, say, tex

_MEMBERS = 6
_MOST_COMPONENTS = 24  # of a member that is listed
_LONGEST = 4000  # characters of a formula


@dataclass(frozen=True)
class FamilyContents(Contents):
    model: Family

    def _require_valid(self) -> None:
        self._refuse(self.values.keys() & {"time"}, "Its components have no distributions; give p or q.")
        self.model._probabilities(self.values.get("p"), self.values.get("q"))

    def _sections(self) -> Sections:
        family = self.model
        rate = self._symbol("lambda")
        formulas = {
            "the general formula": partial(
                self._formula,
                say("If each component works with probability $p$, the reliability is"),
                "R",
                family.reliability,
            ),
            "the MTTF": partial(
                self._formula,
                say("If each component has the constant failure rate {}, the mean time to failure is", rate),
                r"\mathrm{MTTF}",
                lambda: family.lifetime(Lifetime.exponential(rate)).mttf(),
            ),
        }
        found: Sections = {"The family": {"its range": self._about, "the diagram": self._diagram}}
        found["Reliability"] = formulas
        if not isinstance(family, GeneralFamily):
            size = family.n
            found["Recurrence and generating function"] = {
                "the recurrence": partial(
                    self._formula,
                    say("The reliability of the member of size {} satisfies this recurrence:", size),
                    "",
                    family.recurrence,
                ),
                "the generating function": partial(
                    self._formula,
                    say("These reliabilities are the coefficients in the power series of the generating function"),
                    "R(z)",
                    family.generating_function,
                ),
            }
        found["The first members"] = {"their table": self._table}
        return found | {"Derivation": {"the derivation": self._derivation}}

    def _symbol(self, name: str) -> sympy.Symbol:
        return sympy.Symbol(name + "_0" * (name in map(str, self.model.parameters)), positive=True)

    def _explained(self, method: str | None) -> Derivation:
        return explain(self.model, method)

    def _derivation(self, method: str | None = None) -> Iterator[Block]:
        with suppress(ModelError):  # not every family has one
            yield from super()._derivation(method)

    def _about(self) -> Iterator[Block]:
        family = self.model
        conditions = [own for own in sorted(sympy.And.make_args(family.valid_for), key=str) if own != sympy.true]
        yield say(
            "The family has one system for each whole value of {}{}. The components are independent and identical.{}",
            Sentence.joined(family.parameters, last=" and "),
            next((f", such as the {own._title} system" for _, own in self._members[-1:] if "-of-" in own._title), ""),
            Sentence.of(" The formulas hold for {}.", Sentence.joined(conditions, last=" and ")) if conditions else "",
        )

    @staticmethod
    def _formula(sentence: Sentence, left: str, ask: Any) -> Iterator[Block]:
        try:
            value = ask()
        except ModelError:  # this family has no such formula
            return
        if len(math(value)) > _LONGEST:
            raise TooLargeError("The formula is too long.")
        if not (isinstance(value, sympy.Basic) and value.has(sympy.RootSum, sympy.MatrixExpr)):
            yield sentence
            yield from of_value(value, left, WIDTH)

    @cached_property
    def _members(self) -> list[tuple[tuple[int, ...], Any]]:
        """The smallest, with sizes from 2 on where there are several, since 1 tends to be a trivial case."""
        family, found = self.model, list[tuple[tuple[int, ...], Any]]()
        symbols = family.parameters
        candidates = product(range(1 + (len(symbols) > 1), 13 if len(symbols) < 4 else 6), repeat=len(symbols))
        for sizes in islice(sorted(candidates, key=lambda own: (sum(own), own)), 400):
            if family.valid_for.subs(dict(zip(symbols, sizes, strict=True))) == sympy.true:
                with suppress(SymrelError):
                    member = family.at(**{str(symbol): size for symbol, size in zip(symbols, sizes, strict=True)})
                    if len(member.components) > _MOST_COMPONENTS and found:
                        break
                    found.append((sizes, member))
            if len(found) == _MEMBERS:
                break
        return found

    def _name(self, sizes: tuple[int, ...]) -> str:
        return ", ".join(f"{symbol} = {size}" for symbol, size in zip(self.model.parameters, sizes, strict=True))

    def _diagram(self) -> Iterator[Block]:
        for sizes, member in self._members[-1:]:
            yield from diagram(member, f"The member with {self._name(sizes)}.")

    def _table(self) -> Iterator[Block]:
        if not self._members:
            return
        header: list[Any] = [*self.model.parameters, tex("R(p)")]
        rows = [[*sizes, member.polynomial().as_expr()] for sizes, member in self._members]
        for letter in self.values:
            given = self.model._probabilities(self.values.get("p"), self.values.get("q"))[letter == "q"]
            header.append(say(f"at ${letter} = {{}}$", cell(given)))
            rows = [
                [*row, cell(own.reliability(**self.values))] for row, (_, own) in zip(rows, self._members, strict=True)
            ]
        yield Table(header, rows)
        curves = {self._name(sizes): member for sizes, member in self._members[-4:]}
        yield plotted(
            "reliability",
            curves,
            "The reliability of some members against that of one component.",
            fixed_points=False,
            crossings=False,
        )
