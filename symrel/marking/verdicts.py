"""``check``: the verdict on an answer, and a point where a wrong one fails."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import sympy

from symrel import limits
from symrel.algebra import ResultMapping, Sentence, decimal, marked, name_text, text
from symrel.algebra import p as P
from symrel.analysis import Verdict
from symrel.errors import ModelError, TooLargeError, require_choice, shown
from symrel.marking.answers import read_answer
from symrel.marking.identities import require_moderate, value_at
from symrel.marking.slips import Comparison, likely_slips
from symrel.system import System

_MOST_LISTED = 12
_FOR_SLIPS = {"diagram_nodes": 200_000, "set_nodes": 200_000, "formula_size": 100_000}


@dataclass(frozen=True, repr=False)
class CheckVerdict(Verdict):
    """The verdict of ``check``. For a wrong formula, ``witness`` is a p, or a mapping from names to reliabilities, at
    which it gives ``given`` instead of ``expected``. ``slip`` names the likely mistake, or is None.

    >>> verdict = sr.check(sr.parallel(1, 2), "2p")
    >>> verdict.slip, verdict.witness, verdict.given, verdict.expected
    ('exclusive paths', 9/10, 9/5, 99/100)
    """

    slip: str | None = None
    given: Any = None
    expected: Any = None

    @property
    def _word(self) -> str:
        return {True: "right", False: "wrong", None: "undecided"}[self.holds]


def _points(c: Comparison) -> Iterator[dict[Any, Any]]:
    """Those that are easy to check by hand come first."""
    variables = c.expansions.variables
    for tenths in (9, 5):
        yield dict.fromkeys(variables, sympy.Rational(tenths, 10))
    yield {
        own: sympy.Rational(9 - i % 9, 10) if len(variables) > 1 else sympy.Rational(4, 5)
        for i, own in enumerate(variables)
    }
    yield c.probe


def _values(c: Comparison, point: dict[Any, Any]) -> tuple[Any, Any, Any]:
    """The point as ``reliability`` takes it, the answer's value there, and the system's."""
    witness = point[P] if c.answer.is_common else {name: point[own] for name, own in c.values.items()}
    return witness, value_at(c.formula, point), c.system.reliability(witness)


def _failure(c: Comparison) -> tuple[Any, Any, Any] | None:
    for point in _points(c):
        witness, given, expected = _values(c, point)
        if given is not None and given != expected:
            return witness, given, expected
    true = c.reliability(c.system)
    if c.expansions.are_equal(c.formula, true):
        return None
    return _values(c, c.expansions.point_of_difference(c.formula, true))


def _place(c: Comparison, witness: Any) -> str:
    def number(value: Any) -> Any:
        return decimal(value) if 10 % value.q == 0 else value

    if c.answer.is_common:
        return marked("At $p = {}$", number(witness))
    if len(set(witness.values())) == 1:
        return marked("With every $p_i = {}$", number(next(iter(witness.values()))))
    if len(witness) > _MOST_LISTED:
        return "At the witness"
    pairs = zip(c.numbered.symbols().values(), witness.values(), strict=True)
    each = (marked("${} = {}$", symbol, number(value)).sentence for symbol, value in pairs)
    return marked("At {}", Sentence.joined(each))


def _told_apart(a: Any, b: Any) -> tuple[Any, Any]:
    """Two values with enough digits to differ."""
    for digits in (6, 12, 24, 48):
        if text(decimal(a, digits)) != text(decimal(b, digits)):
            break
    return decimal(a, digits), decimal(b, digits)


def _clue(c: Comparison) -> str:
    """What a teacher would look at first, where no usual slip explains it."""
    for state, word in ((1, "works"), (0, "has failed")):
        _, given, expected = _values(c, dict.fromkeys(c.expansions.variables, sympy.Integer(state)))
        if given is not None and abs(given - expected) * 10**6 > 1:
            given, expected = (own if c.of == "reliability" else 1 - own for own in (given, expected))
            return marked(f"If every component {word}, it gives ${{}}$ instead of ${{}}$.", decimal(given), expected)
    used = c.formula.free_symbols
    absent = [] if c.answer.is_common else [name for name, own in c.values.items() if own not in used]
    if absent := [name for name in absent if name not in c.system.irrelevant]:
        return f"It leaves out component {name_text(absent[0])}."
    return ""


def _wrong(c: Comparison, witness: Any, given: Any, expected: Any) -> CheckVerdict:
    if c.of == "unreliability":
        given, expected = 1 - given, 1 - expected
    with limits.at_most(**_FOR_SLIPS):
        slips = likely_slips(c)
        try:
            reason = marked("It {}", slips[0].predicate) if slips else _clue(c)
        except TooLargeError:
            reason = ""
    for other in slips[1:]:
        reason = marked("{} Equally, it {}", reason, other.predicate)
    first, second = _told_apart(given, expected)
    if first != second:
        values = marked(f"{{}} it gives ${{}}$, but the {c.of} is ${{}}$.", _place(c, witness), first, second)
    else:
        values = marked(f"{{}} it differs from the {c.of} by ${{}}$.", _place(c, witness), decimal(given - expected, 3))
    if not c.answer.is_common:
        witness = ResultMapping(witness, ("component", "reliability"))
    reason = marked("{} {}", reason, values) if reason else values
    if (key := c.numbered._link_key()) and re.search(r"\{|p_\d", reason):
        reason = marked("{} {}", reason, key)
    return CheckVerdict(False, reason, witness, None, slips[0].name if slips else None, given, expected)


def check(s: System, answer: Any, *, of: str | None = None) -> CheckVerdict:
    """Decide exactly whether a formula is the reliability of a system, and if not, name the likely slip.

    It knows the unreliability, p and q swapped, the dual system, minimal sets that are treated as independent or as
    exclusive, missing or false ones, repeated components, and the usual slips in k-out-of-n sums.

    Parameters
    ----------
    s
        A System of independent components.
    answer
        A sympy expression or a text, in p and q = 1 - p, or in the p_i and q_i; in the x_i it is taken as the structure
        function. A text is never evaluated, and may be written as "R = 2p^2(1 - p)" or "p1p2 + q1p3".
    of
        "reliability" or "unreliability". By default it is the first, unless the answer begins as "Q = ..." does.

    Examples
    --------
    >>> sr.check(sr.k_out_of_n(2, 3), "R = p^3 + 3p^2 q").holds
    True
    >>> sr.check(sr.from_expr("a & (b | c)"), "1 - (1 - p_a p_b)(1 - p_a p_c)").slip
    'independent paths'
    """
    if not isinstance(s, System):
        is_family = hasattr(type(s), "valid_for")
        advice = "Take a member, as in family.at(n=5)." if is_family else 'Write sr.check(system, "2p - p^2").'
        raise ModelError(f"A formula is checked against one binary System, not {shown(s)}.", advice=advice)
    if of is not None:
        require_choice("of", of, ("reliability", "unreliability"))
    try:
        return _marked(s, answer, of)
    except RecursionError:
        raise ModelError("The answer is nested too deeply to check.", advice="Check it module by module.") from None


def _marked(system: System, written: Any, of: str | None) -> CheckVerdict:
    answer = read_answer(system, written)
    if of and answer.of and of != answer.of:
        raise ModelError(f"The left side of the answer calls it the {answer.of}, and it is to be checked as the {of}.")
    of = of or answer.of or "reliability"
    require_moderate(answer.formula)
    c = Comparison(system, answer, answer.formula if of == "reliability" else 1 - answer.formula, of)
    if answer.is_boolean:
        c = replace(c, formula=c.expansions.without_powers(c.formula))
    try:
        failure = _failure(c)
    except TooLargeError as error:
        if error.limit != "formula_size":
            raise
        return CheckVerdict(None, f"It is right at every point that was tried, but too long to prove. {error}")
    if failure:
        return _wrong(c, *failure)
    what = "structure function" if answer.is_boolean and of == "reliability" else of
    where = "for every $p$" if answer.is_common else "in every state" if answer.is_boolean else "for all $p_i$"
    return CheckVerdict(True, marked(f"It equals the {what} of the system {where}."))
