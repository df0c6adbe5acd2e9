"""A sizing problem in one layout: the figures of a design, and the closed rules."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy

from symrel.algebra import Arithmetic, Domain, to_sympy
from symrel.design.sizing.objective import Nested, Objective, Problem, Shape, Voting
from symrel.errors import ModelError

SIZES_OF = {"series": "n", "parallel": "n", "parallel-series": "mn", "series-parallel": "mn", "k-out-of-n": "kn"}
DUALS = ("series", "series-parallel")


@dataclass(frozen=True)
class Question:
    """A problem, its layout, and the sizes that were given. ``problem`` is already that of the dual if need be."""

    layout: str
    problem: Problem
    given: dict[str, Any]
    domain: Domain
    worth: tuple[str, Any, Any] | None = None  # a further figure: its name, and a and b in a - b J

    @property
    def is_rule(self) -> bool:
        """Whether some parameter is a formula, so that the answer is a rule and not a number."""
        return bool(self.domain.formulas)

    @property
    def free(self) -> str:
        return "".join(name for name in SIZES_OF[self.layout] if name not in self.given)

    def shape(self, design: dict[str, Any]) -> Shape:
        sizes = self.given | design
        if self.layout == "k-out-of-n":
            return Voting(sizes["k"], sizes["n"])
        return Nested(sizes["m"], sizes["n"]) if "m" in sizes else Nested(sizes["n"], 1)

    def design(self, shape: Shape) -> dict[str, Any]:
        sizes = dict(zip(SIZES_OF[self.layout], shape, strict=False))
        return {name: sizes[name] for name in self.free}

    def figures(self) -> dict[str, Callable[[Objective, Shape], Any]]:
        opens, shorts = (Objective.short, Objective.open) if self.layout in DUALS else (Objective.open, Objective.short)
        found: dict[str, Callable[[Objective, Shape], Any]] = {
            "reliability": lambda j, shape: 1 - j.open(shape) - j.short(shape),
            "open failure": opens,
            "short failure": shorts,
            "cost": Objective.cost,
        }
        if self.worth:
            name, most, rate = self.worth
            found[name] = lambda j, shape: j.number(most) - j.number(rate) * j.cost(shape)
        return found

    def shown_figures(self) -> list[str]:
        """The cost is left out where another figure says the same."""
        problem = self.problem
        is_implied = self.worth or (problem.unit_cost, problem.open_cost, problem.short_cost) == (0, 1, 1)
        return [name for name in self.figures() if name != "cost" or not is_implied]

    def figure(self, name: str, design: dict[str, Any], digits: int | None = None) -> Any:
        formula, shape = self.figures()[name], self.shape(design)
        if self.is_rule:
            return formula(Objective(self.problem), shape)

        def work(arithmetic: Arithmetic) -> list[Any]:
            return [formula(Objective(self.problem, arithmetic.ring, arithmetic.number), shape)]

        return self.domain.with_digits(digits).compute(work, subtracts=True)[0]

    @property
    def adds_branches(self) -> bool:
        return self.free == "m" or len(SIZES_OF[self.layout]) == 1

    def threshold(self) -> Any:
        """The real number at which the rule turns, where a closed one exists."""
        j, log, problem = Objective(self.problem), sympy.log, self.problem
        if len(self.free) != 1 or (problem.unit_cost != 0 and self.free != "k") or 0 in (j.q_o, j.q_s, j.c_o, j.c_s):
            return None
        if self.adds_branches:
            n = self.given.get("n", 1)
            return log(j.c_o * j.p_o**n / (j.c_s * j.q_s**n)) / log((1 - j.q_s**n) / (1 - j.p_o**n))
        if self.layout != "k-out-of-n":
            return None
        both, single = log(j.p_o * j.p_s / (j.q_o * j.q_s)), log(j.p_s / j.q_o)
        if self.free == "k":
            return (log(j.c_s / j.c_o) + self.given["n"] * single) / both
        return (log(j.c_o / j.c_s) + self.given["k"] * both) / single

    def gain(self) -> Any:
        """J(x) - J(x + 1) in the symbol of the free size."""
        if len(self.free) != 1:
            return None
        j, size = Objective(self.problem), sympy.Symbol(self.free)
        if any(to_sympy(value).has(size) for value in [j.q_o, j.q_s, j.d, j.c_o, j.c_s, *self.given.values()]):
            raise ModelError(
                f"The symbol {size} stands for the size to be found.", advice="Give the parameter another name."
            )
        if self.adds_branches:
            return j.branch_gain(size, self.given.get("n", 1)) - j.d * self.given.get("n", 1)
        if self.free == "k":
            return -sympy.binomial(self.given["n"], size) * j.balance(size, self.given["n"])
        if self.layout == "k-out-of-n":
            return j.unit_gain(self.given["k"], size) - j.d
        return j.cost(self.shape({"n": size})) - j.cost(self.shape({"n": size + 1}))
