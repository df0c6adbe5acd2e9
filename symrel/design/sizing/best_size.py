"""How many components a system that fails open or short should have."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import sympy

from symrel.algebra import (
    Domain,
    Result,
    Table,
    Typeset,
    decimal,
    exact,
    marked,
    math,
    read_count,
    read_probability,
    text,
    to_sympy,
)
from symrel.caching import cached_property
from symrel.design.inputs import domain_of, is_symbolic, joined, read_amount, read_list
from symrel.design.sizing.objective import Problem, Shape, SignTest
from symrel.design.sizing.questions import DUALS, SIZES_OF, Question
from symrel.design.sizing.size_search import (
    NoOptimum,
    best_branches,
    best_length,
    best_pair,
    best_threshold,
    best_total,
)
from symrel.design.sizing.size_tables import SizeTable, size_table
from symrel.errors import ModelError, require_choice, shown


@dataclass(frozen=True, repr=False)
class Sizing(Result):
    """The best sizes. ``designs`` lists every tie, smallest first, and is empty if ``reason`` says there is none.

    The figures are those of the first design, or None. With a unit cost, ties can differ in reliability.

    >>> best = sr.design.size("k-out-of-n", "0.1", "0.1", k=2)
    >>> best.designs, best.reliability, best.open_failure
    ([{'n': 3}, {'n': 4}], 118/125, 7/250)
    """

    designs: list[dict[str, Any]]
    reason: str
    _question: Question = field(compare=False)

    def _figure(self, name: str) -> Any:
        known = self.designs and name in self._question.figures()
        return self._question.figure(name, self.designs[0]) if known else None

    @cached_property
    def reliability(self) -> Any:
        """The probability of neither failure; for a voter, the probability of a correct output."""
        return self._figure("reliability")

    @cached_property
    def cost(self) -> Any:
        """The expected cost J."""
        return self._figure("cost")

    @cached_property
    def profit(self) -> Any:
        """The expected profit, if ``gains`` were given."""
        return self._figure("profit")

    @cached_property
    def open_failure(self) -> Any:
        """The probability F_o that the system fails open."""
        return self._figure("open failure")

    @cached_property
    def short_failure(self) -> Any:
        """The probability F_s that the system fails short."""
        return self._figure("short failure")

    @cached_property
    def threshold(self) -> Any:
        """The threshold m0, k0 or n0 as a sympy expression, before any limit on failure; None if there is none."""
        return self._question.threshold()

    @cached_property
    def gain(self) -> Any:
        """J(x) - J(x + 1) as a sympy expression in the size x that was left out."""
        return self._question.gain()

    def table(self, *, k: Any = None, m: Any = None, n: Any = None) -> SizeTable:
        """Return the figures of other values of the sizes that were left out. Rows with k > n are skipped.

        Parameters
        ----------
        k, m, n
            Each an integer or an iterable of integers; by default the sizes around the best.

        Examples
        --------
        >>> sr.design.size("parallel", "0.5", "0.2", unit_cost=8, open_cost=1200, short_cost=400).table(n=range(3, 6))
        n  reliability  open failure  short failure  cost
        -  -----------  ------------  -------------  --------
        3  0.387        0.125         0.488          369.2
        4  0.3471       0.0625        0.5904         343.16 *
        5  0.29643      0.03125       0.67232        346.428
        * marks the optimal size.
        """
        return size_table(self._question, self.designs, {"k": k, "m": m, "n": n})

    def _table(self) -> Table:
        question = self._question
        if question.is_rule:
            return self._rule_table()
        if not self.designs:
            return Table((), [[line] for line in textwrap.wrap(self.reason, 75)])
        names = question.shown_figures()
        rows = [
            [*design.values(), *(decimal(question.figure(name, design, 70)) for name in names)]
            for design in self.designs[:20]
        ]
        more = f"{len(self.designs) - 20:,} more designs. " * (len(self.designs) > 20)
        return Table([*map(sympy.Symbol, question.free), *names], rows, more + self.reason)

    def _rule_table(self) -> Table:
        name = self._question.free
        if self.threshold is None:
            gain = Typeset(f"gain({name}) = {text(self.gain)}", rf"\mathrm{{gain}}({name}) = {math(self.gain)}")
            return Table((), [[gain]], self.reason)
        rule = _rounded(self._question, sympy.Symbol(f"{name}0"))
        rows = [(f"{name}0", f"{name}_0", self.threshold), (f"{name}*", f"{name}^*", rule)]
        cells = [[Typeset(f"{plain} = {text(value)}", f"{latex} = {math(value)}")] for plain, latex, value in rows]
        return Table((), [*cells, [self.reason]])


def _rounded(question: Question, threshold: Any) -> Any:
    if question.adds_branches:
        return sympy.Max(1, sympy.floor(threshold) + 1)
    if question.free == "k":
        return sympy.Min(question.given["n"], sympy.Max(1, sympy.floor(threshold) + 1))
    return sympy.Max(question.given["k"], sympy.floor(threshold))


def _rule(question: Question) -> Sizing:
    name = question.free
    if question.problem.max_open is not None or question.problem.max_short is not None:
        raise ModelError(
            "A limit on a failure probability needs numbers for all parameters.", advice="Leave it out to get the rule."
        )
    if len(name) != 1 or (name == "n" and "m" in question.given):
        raise ModelError(
            f"No closed formula gives the best {joined(name)} of this layout.", advice="Give numbers, not symbols."
        )
    if (threshold := question.threshold()) is not None:
        sign = "-" if "k" in question.given else "+"
        tie = marked(f"If ${name}0$ is an integer, it ties with ${name}0 {sign} 1$, where both are possible sizes.")
        return Sizing([{name: _rounded(question, threshold)}], tie, question)
    if "k" in question.given:
        return Sizing([], "The best n is k or 1 + the last n with gain(n) > 0, whichever costs less.", question)
    return Sizing([], f"The best {name} is the first with gain({name}) <= 0; at equality the next ties.", question)


def _search(question: Question) -> list[Shape]:
    sign_test, given = SignTest(question.problem), question.given
    if len(question.free) == 2:
        return best_pair(sign_test, nested="m" in question.free)
    if question.adds_branches:
        return best_branches(sign_test, given.get("n", 1))
    if question.free == "k":
        return best_threshold(sign_test, given["n"])
    return best_total(sign_test, given["k"]) if "k" in given else best_length(sign_test, given["m"])


def solve(question: Question) -> Sizing:
    name = question.free
    if len(name) == 2 and question.problem.unit_cost == 0:
        return Sizing(
            [],
            f"There is no best pair ({name[0]}, {name[1]}): components cost nothing, and a larger system can make "
            "both failures as rare as you like. Fix one size, or give a unit cost.",
            question,
        )
    if question.is_rule:
        return _rule(question)
    try:
        designs = [question.design(shape) for shape in _search(question)]
    except NoOptimum:
        reason = "the failure that it makes more likely never happens or costs nothing. Give a unit cost."
        return Sizing([], f"There is no best {name}: a larger one is always better, since {reason}", question)
    reason = "" if designs else f"There is no best {name}: none keeps the failure probability within its limit."
    return Sizing(designs, reason, question)


def read_design_probability(value: Any, what: str) -> Any:
    number = read_probability(value, what)
    return number if is_symbolic(number) else exact(number, what)


def _read_cost(value: Any, what: str) -> Any:
    if is_symbolic(value) and not value.is_negative:
        return value
    return read_amount(value, what)


def _read_limit(value: Any, what: str) -> Fraction | None:
    limit = Fraction(1) if value is None else exact(read_probability(value, what), what)
    if not limit:
        raise ModelError(f"{what} must be above 0, since no size rules a failure out.")
    return None if limit == 1 else limit


def read_modes(q_open: Any, q_short: Any) -> tuple[Any, Any]:
    opens, shorts = read_design_probability(q_open, "q_open"), read_design_probability(q_short, "q_short")
    if to_sympy(opens + shorts - 1).is_nonnegative:
        raise ModelError(
            f"q_open + q_short must be below 1, or no component ever works, but {text(q_open)} + {text(q_short)} is "
            "not.",
            advice="They are the probabilities of failing open and of failing short.",
        )
    return opens, shorts


def read_sizes(layout: str, **sizes: Any) -> dict[str, Any]:
    given = {name: value for name, value in sizes.items() if value is not None}
    names = SIZES_OF[layout]
    if foreign := [name for name in given if name not in names]:
        raise ModelError(f"The layout {layout!r} has no size {foreign[0]}; it has only {joined(names)}.")
    if len(given) == len(names):
        raise ModelError("Nothing is left to optimise.", advice=f"Leave out {joined(names, 'or')}.")
    return {name: value if is_symbolic(value) else read_count(value, name) for name, value in given.items()}


def _costs_of_gains(gains: Sequence[Any], open_weight: Any) -> tuple[Any, Any, Any]:
    """The two losses, and the profit if nothing ever failed."""
    if len(gains) != 4 or open_weight is None:
        raise ModelError("For profit give four gains (c1, c2, c3, c4) and open_weight, the weight of the open mode.")
    beta = read_design_probability(open_weight, "open_weight")
    c1, c2, c3, c4 = (gain if is_symbolic(gain) else exact(gain, "Each gain") for gain in gains)
    if to_sympy(c1 - c2).is_negative or to_sympy(c3 - c4).is_negative:
        raise ModelError(f"Success must gain no less than failure: c1 >= c2 and c3 >= c4, unlike in {shown(gains)}.")
    return beta * (c1 - c2), (1 - beta) * (c3 - c4), beta * c1 + (1 - beta) * c3


def size(
    layout: str,
    q_open: Any,
    q_short: Any,
    k: Any = None,
    m: Any = None,
    n: Any = None,
    unit_cost: Any = 0,
    open_cost: Any = 1,
    short_cost: Any = 1,
    *,
    max_open: Any = None,
    max_short: Any = None,
    gains: Sequence[Any] | None = None,
    open_weight: Any = None,
) -> Sizing:
    """Return the sizes, among those left out, that minimise J = unit_cost N + open_cost F_o + short_cost F_s.

    The N components are independent, and F_o and F_s are the probabilities that the system fails open and short. With
    the default costs, 1 - J is the reliability. Symbols give the optimum as a formula.

    Parameters
    ----------
    layout
        "series" or "parallel" (n), "parallel-series" (m branches, each n in series), "series-parallel" (m stages, each
        n in parallel) or "k-out-of-n".
    q_open, q_short
        The probabilities that a component fails open and short.
    k, m, n
        The sizes that are fixed.
    unit_cost, open_cost, short_cost
        The cost of a component, and the losses if the system fails open and short.
    max_open, max_short
        Upper limits on F_o and F_s.
    gains, open_weight
        With (c1, c2, c3, c4) and beta, it maximises the profit beta [c1 (1 - F_o) + c2 F_o] + (1 - beta) [c3 (1 - F_s)
        + c4 F_s] - unit_cost N instead.

    Examples
    --------
    >>> best = sr.design.size("parallel", "0.5", "0.2", unit_cost=8, open_cost=1200, short_cost=400)
    >>> best.designs, best.cost
    ([{'n': 4}], 8579/25)
    >>> sr.design.size("parallel", *sympy.symbols("a b")).threshold
    log((1 - a)/b)/log((1 - b)/a)
    """
    require_choice("The layout", layout, SIZES_OF)
    opens, shorts = read_modes(q_open, q_short)
    given = read_sizes(layout, k=k, m=m, n=n)
    price = _read_cost(unit_cost, "unit_cost")
    losses = [_read_cost(open_cost, "open_cost"), _read_cost(short_cost, "short_cost")]
    worth, gains = None, [] if gains is None else read_list(gains, "the gains as (c1, c2, c3, c4)")
    if gains or open_weight is not None:
        if losses != [1, 1]:
            raise ModelError("Give either gains, or open_cost and short_cost, not both.")
        *losses, most = _costs_of_gains(gains, open_weight)
        worth = ("profit", most, 1)
    if opens * losses[0] == 0 and shorts * losses[1] == 0:
        raise ModelError("No failure both happens and costs anything, so there is no trade-off to optimise.")
    ceilings = _read_limit(max_open, "max_open"), _read_limit(max_short, "max_short")
    problem = Problem(opens, shorts, price, losses[0], losses[1], *ceilings)
    kind = domain_of([q_open, q_short, unit_cost, open_cost, short_cost, open_weight, *gains])
    kind = Domain.of([kind, *vars(problem).values(), *given.values()])
    return solve(Question(layout, problem.dual() if layout in DUALS else problem, given, kind, worth))
