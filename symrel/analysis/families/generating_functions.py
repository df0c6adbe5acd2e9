"""Generating functions and recurrences of a family, from the rational series of its transfer matrix."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import flint
import sympy

from symrel.algebra import Printer, Result, Table, Typeset, expression, math, multivariate_expression, text, to_sympy
from symrel.engine.arithmetic import ONE_MINUS, RationalSeries

PAIRS = flint.fmpz_mpoly_ctx.get(("z", "p"))


def bivariate(by_power: Sequence[Any]) -> Any:
    """Polynomials in a second variable, listed by powers of the first, as one FLINT polynomial."""
    return PAIRS.from_dict({(i, j): c for i, row in enumerate(by_power) for j, c in enumerate(row.coeffs()) if c})


def by_first_variable(polynomial: Any) -> list[Any]:
    rows = [flint.fmpz_poly() for _ in range(int(polynomial.degrees()[0]) + 1)]
    for (i, j), coefficient in polynomial.terms():
        rows[int(i)][int(j)] = coefficient
    return rows


def in_p_and_q(polynomial: Any, p: Any) -> Any:
    """A polynomial with its factors p and 1 - p drawn out, as the literature writes coefficients."""
    if not polynomial:
        return sympy.S.Zero
    factors = []
    for factor, value in ((flint.fmpz_poly([0, 1]), p), (ONE_MINUS, 1 - p)):
        while not polynomial % factor:
            polynomial //= factor
            factors.append(value)
    content = polynomial.content() * (1 if polynomial[0] > 0 else -1)
    return sympy.Mul(to_sympy(content), *factors, expression(polynomial // content, p))


def generating_function(series: RationalSeries, z: Any, p: Any) -> Any:
    top, bottom = (
        sympy.Add(*(in_p_and_q(c, p) * z**power for power, c in enumerate(side)))
        for side in (series.numerator, series.denominator)
    )
    return top / bottom


def signature_series(series: RationalSeries, per_period: int, offset: int) -> RationalSeries:
    """G(x, t) by powers of x, for members of N = per_period * n + offset components.

    With H the series of working states by failures, G = t N H - t (1 + t) dH/dt (Triantafyllou and
    Koutras 2008). Member 0 has no components and adds nothing, so it is taken out first.
    """
    x, t = PAIRS.gens()
    one_plus = flint.fmpz_poly([1, 1])

    def substituted(side: Any) -> Any:  # z = x (1 + t)^per_period and p = 1/(1 + t)
        rows = enumerate(by_first_variable(side))
        return bivariate(
            [sum(c[j] * one_plus ** (per_period * i - j) for j in range(c.length())) + 0 * c for i, c in rows]
        )

    numerator, denominator = bivariate(series.numerator), bivariate(series.denominator)
    top = substituted(numerator - bivariate(series.numerator[:1]) * denominator) * (1 + t) ** max(offset, 0)
    bottom = substituted(denominator) * (1 + t) ** max(-offset, 0)

    def derived(f: Any) -> Any:
        return per_period * x * f.derivative(0) - (1 + t) * f.derivative(1)

    top, bottom = t * (offset * top * bottom + derived(top) * bottom - top * derived(bottom)), bottom * bottom
    common = top.gcd(bottom)
    top, bottom = top / common, bottom / common
    sign = bottom[0, 0]
    return RationalSeries(by_first_variable(top * sign), by_first_variable(bottom * sign))


def factored(polynomial: Any, variables: Sequence[Any]) -> Any:
    """A product of irreducible factors, each with a positive lowest term, as in 1 - q_1 - q_2."""
    content, factors = polynomial.factor()
    parts = [to_sympy(content)]
    for factor, power in factors:
        sign = 1 if min(factor.terms(), key=lambda term: (sum(term[0]), term[0]))[1] > 0 else -1
        parts += [sympy.Integer(sign**power), multivariate_expression(factor * sign, variables) ** power]
    return sympy.Mul(*parts)


@dataclass(frozen=True, repr=False)
class Recurrence(Result):
    """``equation`` holds for every n from ``start`` on, and ``initial`` gives the members before that.

    ``coefficients`` maps each step back to its factor. For a reliability a step is j, for R(n - j). For a
    signature it is (a, b), for c(i - a, n - b), where c(i, n) = i C(N, i) s_i is 0 outside 1 <= i <= N.

    >>> import sympy, symrel as sr
    >>> sr.consecutive(2, sympy.Symbol("n")).recurrence()
    R(n) = p*R(n - 1) + p*(1 - p)*R(n - 2)  for n >= 2
    R(0) = 1
    R(1) = 1
    """

    equation: Any
    start: int
    initial: Mapping[int, Any]
    coefficients: Mapping[Any, Any]

    @property
    def order(self) -> int:
        """How many members back the equation reaches."""
        return max((step[1] if isinstance(step, tuple) else step for step in self.coefficients), default=0)

    def _term(self, step: Any) -> Any:
        steps = step if isinstance(step, tuple) else (step,)
        return self.equation.lhs.func(*(a - back for a, back in zip(self.equation.lhs.args, steps, strict=True)))

    def _written(self, latex: bool) -> list[str]:
        """The equation with its terms from the nearest member back, then the starting values."""
        show, head = math if latex else text, self.equation.lhs

        def index_text(index: Any) -> str:
            """With n first, as in n - k - 1."""
            write, n = sympy.latex if latex else str, head.args[-1]
            if len(getattr(index, "free_symbols", ())) < 2:
                return str(write(index))
            rest = write(index - n)
            return f"{write(n)} - {rest[1:].lstrip()}" if rest[0] == "-" else f"{write(n)} + {rest}"

        def member(*indices: Any) -> str:
            inside = ", ".join(map(index_text, indices))
            return f"{head.func}_{{{inside}}}" if latex else f"{head.func}({inside})"

        right = ""
        for step, factor in self.coefficients.items():
            negative = factor.could_extract_minus_sign() and not factor.is_Add
            size = -factor if negative else factor
            written = f"({Printer(latex)(size)})" if size.is_Add else Printer(latex)(size)
            scale = "" if size == 1 else written + (r"\," if latex else "*")
            right += (" - " if negative else " + ") + scale + member(*self._term(step).args)
        right = right.removeprefix(" + ").strip() or "0"
        n = head.args[-1]
        holds = rf"\quad (n \ge {self.start})".replace("(n", f"({show(n)}") if latex else f" for {n} >= {self.start}"
        starts = [f"{member(*head.args[:-1], index)} = {show(value)}" for index, value in self.initial.items()]
        return [f"{member(*head.args)} = {right} {holds}", *starts]

    def _table(self) -> Table:
        return Table((), [[Typeset(*line)] for line in zip(self._written(False), self._written(True), strict=True)])


def _start(series: RationalSeries) -> int:
    return max(len(series.numerator), len(series.denominator) - 1)


def linear_recurrence(n: sympy.Symbol, coefficients: Mapping[int, Any], initial: Sequence[Any]) -> Recurrence:
    """R(n) from the members so many steps back, for every n after the initial ones."""
    member = sympy.Function("R")
    right = sympy.Add(*(factor * member(n - back) for back, factor in coefficients.items()))
    return Recurrence(sympy.Eq(member(n), right, evaluate=False), len(initial), dict(enumerate(initial)), coefficients)


def recurrence(series: RationalSeries, n: Any, p: Any) -> Recurrence:
    coefficients = {back: in_p_and_q(-c, p) for back, c in enumerate(series.denominator) if back and c}
    return linear_recurrence(n, coefficients, [expression(term, p) for term in islice(series.terms(), _start(series))])


def signature_recurrence(series: RationalSeries, n: Any, per_period: int, offset: int) -> Recurrence:
    member, i = sympy.Function("c"), sympy.Symbol("j" if n.name == "i" else "i")
    coefficients = {
        (a, b): to_sympy(-c) for b, row in enumerate(series.denominator) for a, c in enumerate(row.coeffs()) if b and c
    }
    right = sympy.Add(*(factor * member(i - a, n - b) for (a, b), factor in coefficients.items()))
    initial = {
        index: tuple(to_sympy(term[power]) for power in range(1, per_period * index + offset + 1))
        for index, term in enumerate(islice(series.terms(), _start(series)))
    }
    return Recurrence(sympy.Eq(member(i, n), right, evaluate=False), _start(series), initial, coefficients)
