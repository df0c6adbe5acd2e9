"""From a family's transfer matrix to its generating function."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import flint
import sympy
from sympy.polys.matrices import DomainMatrix

from symrel.algebra import Sentence, p
from symrel.analysis.families import bivariate, by_first_variable, in_p_and_q
from symrel.derivations.markov import Chain, chain_of
from symrel.derivations.quantities import maths, named
from symrel.derivations.sheet import Part, Sheet
from symrel.errors import ModelError
from symrel.family import Family

_Z = sympy.Symbol("z")


def _solved(chain: Chain, live: Sequence[int]) -> tuple[list[list[Any]], list[Any]]:
    """The numerators and the denominator of the solution of G = u + z M G, each by powers of z."""
    size, ring = len(live), sympy.ZZ[p]
    entries = chain.matrix([Part(maths("p"), p, 1 - p)] * len(chain.words[0])).extract(live, live).expand()
    matrix = DomainMatrix.from_Matrix(entries).convert_to(ring)
    columns = [DomainMatrix([[ring(int(chain.works[s]))] for s in live], (size, 1), ring).to_sparse()]
    while len(columns) < size:
        columns.append(matrix * columns[-1])

    def in_flint(element: Any) -> Any:
        return flint.fmpz_poly([int(c) for c in reversed(element.to_dense())])

    bottom = list(map(in_flint, matrix.charpoly()))  # det(I - z M) is the characteristic polynomial reversed
    series = [[in_flint(column[row, 0].element) for column in columns] for row in range(size)]
    return [[sum(bottom[k - n] * terms[n] for n in range(k + 1)) for k in range(size)] for terms in series], bottom


def generating_function(family: Family, sheet: Sheet) -> Any:
    if _Z in sheet.values[0].free_symbols:
        raise ModelError("z is the variable of the generating function.", advice="Give the reliability another symbol.")

    def written(by_power: Sequence[Any]) -> Any:
        return sympy.Add(*(in_p_and_q(c, p).xreplace({p: sheet.values[0]}) * _Z**k for k, c in enumerate(by_power)))

    chain = chain_of(family._automaton, family._dual, sheet)
    parts = [sheet.common] * len(chain.words[0])
    chain.introduce(sheet, parts, maths("M"))
    live = [s for s, row in enumerate(chain.moves) if chain.works[s] or set(row) != {s}] or [0]
    sheet.require(len(live) ** 2 * len(parts) / 2)
    tops, bottom = _solved(chain, live)
    determinant, entries = named("D(z)", written(bottom)), chain.matrix(parts)
    series = {
        s: named(maths(f"G_{s}(z)", f"G_{{{s}}}(z)"), written(top) / determinant.value)
        for s, top in zip(live, tops, strict=True)
    }
    opening = Sentence.of(
        "Let {} be the generating function whose coefficient of {} is the probability that the system is up {} steps "
        "after the chain is in state {}. It is 0 for an absorbing down state. Condition on the first step from "
        "state 0.",
        *(maths("G_s(z)"), maths("z**n", "z^n"), maths("n"), maths("s")),
    )
    for s in live:
        terms = [entries[s, t] * _Z * series[t] for t in live if entries[s, t] != 0]
        sheet.step(
            f"Condition on the first step from state {s}." if s else opening,
            series[s],
            [sympy.S.One] * chain.works[s] + terms,
        )
    sentence = "These equations are linear, and their determinant is {}, taken over these states."
    sheet.step(Sentence.of(sentence, maths("det(I - z M)", r"\det(I - z M)")), determinant, determinant.value)
    sheet.step("Solve for the initial state by Cramer's rule.", series[0], written(tops[0]) / determinant)
    top, under = bivariate(tops[0]), bivariate(bottom)
    common = top.gcd(under)
    common *= common[0, 0]  # so that the denominator starts with +1
    result = written(by_first_variable(top / common)) / written(by_first_variable(under / common))
    closing = Sentence.of("In lowest terms, this is the generating function {}.", _DEFINITION)
    sheet.step(closing, named("R(z)", series[0].value), result)
    return result


_DEFINITION = maths("R(z) = sum of R_n z**n", r"R(z) = \sum_{n} R_n z^n")
