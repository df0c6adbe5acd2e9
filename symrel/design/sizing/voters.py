"""Channels that corrupt a bit, followed by a voter that can err too."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from symrel import limits
from symrel.algebra import to_sympy
from symrel.design.inputs import domain_of
from symrel.design.sizing.best_size import Sizing, read_design_probability, read_modes, read_sizes, solve
from symrel.design.sizing.objective import Problem, SignTest, Voting
from symrel.design.sizing.questions import Question
from symrel.design.sizing.size_search import best_threshold
from symrel.errors import ModelError
from symrel.models import read_flag


def voter(
    q_open: Any,
    q_short: Any,
    k: Any = None,
    n: Any = None,
    *,
    prior: Any = "1/2",
    r0: Any = 1,
    r1: Any = 1,
    constants: bool = False,
) -> Sizing:
    """Return the threshold k, or the number of channels n, that makes a correct output likeliest.

    For symbols the rule assumes r0 + r1 > 1.

    Parameters
    ----------
    q_open, q_short
        The probabilities that a channel turns a 1 into a 0, and a 0 into a 1.
    k, n
        The threshold and the number of channels. Leave out what is to be optimised.
    prior
        The probability that the input is 1.
    r0, r1
        If at least k channels show 1, the voter outputs 1 with probability r1; otherwise it outputs 0 with probability
        r0.
    constants
        Whether to allow k = 0 and k = n + 1, which ignore the channels.

    Examples
    --------
    >>> best = sr.design.voter("0.2", "0.1", n=5, prior="0.6", r0="0.95", r1="0.9")
    >>> best.designs, best.reliability
    ([{'k': 2}], 2222191/2500000)
    """
    opens, shorts = read_modes(q_open, q_short)
    given = read_sizes("k-out-of-n", k=k, n=n)
    one, keeps_0, keeps_1 = (
        read_design_probability(prior, "prior"),
        read_design_probability(r0, "r0"),
        read_design_probability(r1, "r1"),
    )
    if 0 in (opens, shorts, one, 1 - one):
        raise ModelError(
            "q_open, q_short and prior must lie strictly between 0 and 1, or there is no trade-off to optimise."
        )
    if read_flag(constants, "constants") and "n" not in given:
        raise ModelError("The constant rules are choices of k.", advice="Give n and leave k out.")
    kind = domain_of([q_open, q_short, prior, r0, r1, *given.values()])

    skill = keeps_0 + keeps_1 - 1
    worth = ("reliability", (1 - one) * keeps_0 + one * keeps_1, skill)
    question = Question("k-out-of-n", Problem(opens, shorts, 0, one, 1 - one), given, kind, worth)
    if question.is_rule and (constants or to_sympy(skill).is_nonpositive):
        raise ModelError("The rule in symbols is for r0 + r1 > 1 and 1 <= k <= n.", advice="Otherwise give numbers.")
    if not question.is_rule and skill <= 0:
        return _misleading(question, constants) if skill else _indifferent(question, constants)
    if constants:
        found = best_threshold(SignTest(question.problem), given["n"], constants=True)
        return Sizing([question.design(shape) for shape in found], "", question)
    if not given:
        reason = "more channels bring the reliability ever closer to the voter's own. Fix k or n."
        return replace(solve(question), reason=f"There is no best pair (k, n): {reason}")
    return solve(question)


def _indifferent(question: Question, constants: bool) -> Sizing:
    reason = "With r0 + r1 = 1 the output does not depend on the channels, so every design ties"
    if question.free == "k":
        limits.check("listed_sets", question.given["n"], "The number of ties")
        thresholds = range(1 - constants, question.given["n"] + 1 + constants)
        return Sizing([{"k": k} for k in thresholds], f"{reason}.", question)
    least = question.given.get("k", 1)
    return Sizing([question.design(Voting(least, least))], f"{reason}; only the smallest is listed.", question)


def _misleading(question: Question, constants: bool) -> Sizing:
    """The voter is wrong more often than right, so J is to be large. It falls and then rises, in k and in n."""
    sign_test, reason = SignTest(question.problem), "With r0 + r1 < 1 the voter does best when the channels mislead it"
    if question.free == "k":
        n = question.given["n"]
        low, high = Voting(1 - constants, n), Voting(n + constants, n)
        order = sign_test.compare(low, high)
        ends = dict.fromkeys([low] * (order >= 0) + [high] * (order <= 0))
        return Sizing([question.design(shape) for shape in ends], f"{reason}.", question)
    if question.free == "n":
        least = Voting(question.given["k"], question.given["k"])
        if sign_test.sign(lambda j: j.cost(least) - j.c_s) >= 0:  # J tends to c_s from below as n grows
            return Sizing([question.design(least)], f"{reason}.", question)
    return Sizing([], f"There is no optimum. {reason}, and ever more channels keep improving it.", question)
