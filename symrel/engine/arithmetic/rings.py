"""The arithmetics that a fold can run in.

A pmf is a tuple with the probability of each value of an input or outcome: (q, p) for a binary one.
Exact rings may subtract. Inexact rings only add and multiply, so that tiny results keep their digits.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from operator import mul
from typing import Any

import flint
import numpy as np

from symrel import limits
from symrel.engine.arithmetic.precision import working_precision
from symrel.engine.arithmetic.residues import ResidueSweep
from symrel.engine.bdd import Diagram, forward, in_chunks, indicators
from symrel.engine.sequences import Same, balanced
from symrel.memory import require_memory

Pmf = tuple[Any, ...]
TRY_FLOATS = "A numerical value, from a float p or evaluate(digits=...), is much faster."
_FEW_HELD = 1000
_MANY_HELD = 200_000  # so many of FLINT's polynomials fill the memory
_FEW_TERMS = 1.6  # FLINT multiplies faster by inputs that have more
_LOW_DEGREE = 2  # of the average input; FLINT skips the zeros that higher powers leave
_WIDE_LAYER = 100  # from so many nodes, a layer repays the calls to numpy


def check_exact_size(size_in_bytes: float) -> None:
    limits.check("exact_memory", size_in_bytes, "The memory for this exact answer", TRY_FLOATS)
    require_memory(size_in_bytes, "This exact answer", "exact_memory", TRY_FLOATS)


def check_exact_work(word_operations: float) -> None:
    limits.check("exact_work", word_operations, "The work for this exact answer", TRY_FLOATS)


def weighted_sum(weights: Pmf, *columns: list[Any]) -> list[Any]:
    if len(columns) == 2:
        q, p = weights
        return [q * low + p * high for low, high in zip(*columns, strict=True)]
    return [sum(map(mul, weights, values)) for values in zip(*columns, strict=True)]


class Ring:
    """Any exact commutative ring of Python objects, given by its one."""

    exact = True

    def __init__(self, one: Any) -> None:
        self.one = one
        self.zero = one - one

    def pmf(self, p: Any) -> Pmf:
        return self.one - p, p

    def certain(self, works: bool) -> Pmf:
        return (self.zero, self.one) if works else (self.one, self.zero)

    def product(self, a: Any, b: Any) -> Any:
        return a * b

    def watched(self, value: Any) -> Any:
        """A ring whose elements can outgrow the memory refuses such a value here."""
        return value

    def series(self, pmfs: Sequence[Pmf]) -> Pmf:
        """The probability that all of one or more independent things work."""
        if self.exact:
            return self.pmf(balanced(self.product, [p for _, p in pmfs]))
        return balanced(lambda a, b: (a[0] + a[1] * b[0], a[1] * b[1]), pmfs)

    def check_power(self, pmf: Pmf, exponent: int) -> None:
        """Refuse a product of so many of these probabilities if it cannot be held."""
        limits.check("components", exponent, "The number of components", TRY_FLOATS)

    def sweep(self, diagram: Diagram, pmfs: Sequence[Pmf]) -> Pmf:
        """The probability of each outcome of a diagram whose inputs are independent."""
        outcomes = range(diagram.outcome_count)
        found = [self.expectation(diagram, pmfs, k) for k in outcomes[self.exact :]]
        return (self.one - sum(found), *found) if self.exact else tuple(found)

    def expectation(self, diagram: Diagram, pmfs: Sequence[Pmf], outcome: int) -> Any:
        check_exact_work(diagram.size * 400)
        terminals = [self.one if k == outcome else self.zero for k in range(diagram.outcome_count)]

        def mix(read: int, *columns: list[Any]) -> list[Any]:
            mixed = weighted_sum(pmfs[read], *columns)
            for sample in mixed[:: len(mixed) // 4 + 1]:
                self.watched(sample)
            return mixed

        return forward(diagram, terminals, mix)

    def in_balls(self, function: Callable[[Pmf], Pmf], pmf: Pmf) -> Pmf:
        """Apply a function that needs guard digits. For inexact rings only."""
        raise NotImplementedError


class Rationals(Ring):
    """FLINT rationals. A sweep clears all denominators first, since gcds would dominate it."""

    def __init__(self) -> None:
        super().__init__(flint.fmpq(1))

    def check_power(self, pmf: Pmf, exponent: int) -> None:
        bits = exponent * max(int(value.q - 1).bit_length() for value in pmf)
        check_exact_size(bits * 4)  # writing such a number out takes many times its size

    def expectation(self, diagram: Diagram, pmfs: Sequence[Pmf], outcome: int) -> Any:
        if isinstance(pmfs, Same):
            self.check_power(pmfs.value, len(pmfs))
        scales = [flint.fmpz(math.lcm(*(int(value.q) for value in pmf))) for pmf in pmfs]
        scale = balanced(mul, [flint.fmpz(1), *scales])
        check_exact_work(diagram.size * (scale.bit_length() / 16 + 300))
        check_exact_size(widest_cut(diagram) * scale.bit_length() / 4)

        def mix(read: int, *columns: list[Any]) -> list[Any]:
            divisor = scales[read]
            weights = tuple((value * divisor).p for value in pmfs[read])
            return [total // divisor for total in weighted_sum(weights, *columns)]

        terminals = [scale * int(k == outcome) for k in range(diagram.outcome_count)]
        return flint.fmpq(forward(diagram, terminals, mix), scale)


def widest_cut(diagram: Diagram) -> int:
    """The most values that a sweep holds at once."""
    if not diagram.is_reduced:
        return diagram.slots
    changes = zip(diagram.layers, diagram.expiring, strict=False)
    return 2 + int(np.cumsum([0, *(layer.targets.shape[1] - len(gone) for layer, gone in changes)]).max())


class Balls(Ring):
    """FLINT's certified real numbers, at the working precision of the moment."""

    exact = False

    def __init__(self) -> None:
        super().__init__(flint.arb(1))
        self.zero = flint.arb(0)

    def in_balls(self, function: Callable[[Pmf], Pmf], pmf: Pmf) -> Pmf:
        return function(pmf)


class Floats(Ring):
    """Floats, or numpy arrays of one shape: a layer is one vectorised step."""

    exact = False

    def __init__(self, shape: tuple[int, ...] = ()) -> None:
        super().__init__(np.ones(shape) if shape else 1.0)
        self.shape = shape

    def sweep(self, diagram: Diagram, pmfs: Sequence[Pmf]) -> Pmf:
        count = diagram.outcome_count

        def at_one_point(read: int, below: Any) -> Any:
            return np.dot(pmfs[read], below.reshape(len(below), -1)).reshape(-1, count)

        def at_points(points: slice) -> Any:
            def mix(read: int, below: Any) -> Any:
                return np.einsum("vp,vnop->nop", np.array([value.flat[points] for value in pmfs[read]]), below)

            if not self.shape:
                return forward(diagram, indicators(count), at_one_point)
            return forward(diagram, indicators(count, [points.stop - points.start]), mix)

        found = in_chunks(diagram, math.prod(self.shape), diagram.slots * count, at_points)
        return tuple(found.reshape(count, *self.shape) if self.shape else found.tolist())

    def in_balls(self, function: Callable[[Pmf], Pmf], pmf: Pmf) -> Pmf:
        def at_point(*values: float) -> Pmf:
            # The floats sum to 1 only roughly, and a high power would magnify that.
            balls = [flint.arb(float(value)) for value in values]
            largest = values.index(max(values))
            balls[largest] = 1 - sum(balls[:largest] + balls[largest + 1 :], flint.arb(0))
            return tuple(float(ball.mid()) for ball in function(tuple(balls)))

        with working_precision(192):
            if not self.shape:
                return at_point(*pmf)
            found = [at_point(*values) for values in zip(*(value.flat for value in pmf), strict=True)]
        return tuple(np.array(column).reshape(self.shape) for column in zip(*found, strict=True))


def _bytes(polynomial: Any) -> int:
    """FLINT keeps small coefficients in a word, and the others on the heap."""
    sizes = (c.bit_length() for c in flint.fmpq_poly(polynomial).numer().coeffs())
    return sum(8 if bits < 62 else 48 + bits // 8 for bits in sizes)


class Polynomials(Ring):
    """FLINT polynomials in one variable, with integer or rational coefficients."""

    def __init__(self, one: Any = None) -> None:
        super().__init__(flint.fmpz_poly([1]) if one is None else one)

    def check_power(self, pmf: Pmf, exponent: int) -> None:
        degree = exponent * max(value.degree() for value in pmf)
        norms = (sum(map(abs, flint.fmpq_poly(value).numer().coeffs())) for value in pmf)
        bits = exponent * max(math.log2(max(int(norm), 1)) for norm in norms)
        check_exact_size(max(degree, 1) * (bits / 4 + 200))

    def expectation(self, diagram: Diagram, pmfs: Sequence[Pmf], outcome: int) -> Any:
        if (found := self._by_residues(diagram, pmfs, outcome)) is not None:
            return found
        if isinstance(pmfs, Same):
            degree = len(pmfs) * pmfs.value[-1].degree()
        else:
            degree = sum(max(pmf[-1].degree(), 0) for pmf in pmfs)
        words = degree / 2 * (degree / 256 + 2)  # of a typical node, halfway up
        check_exact_work(diagram.size * words * 8)
        held, variable = widest_cut(diagram), self.one.left_shift(1)

        def mix(read: int, *columns: list[Any]) -> list[Any]:
            if held > _FEW_HELD:
                samples = columns[-1][:: len(columns[-1]) // 2 + 1]
                check_exact_size(max(held // 4, len(columns[-1])) * 2 * sum(map(_bytes, samples)) / len(samples))
            if len(columns) > 2:
                return weighted_sum(pmfs[read], *columns)
            p, pairs = pmfs[read][1], zip(*columns, strict=True)
            if p == variable:
                return [low + (high - low).left_shift(1) for low, high in pairs]
            return [low + (high - low) * p for low, high in pairs]

        return forward(diagram, [self.one * int(k == outcome) for k in range(diagram.outcome_count)], mix)

    def _by_residues(self, diagram: Diagram, pmfs: Sequence[Pmf], outcome: int) -> Any:
        """None unless the diagram is wide and binary, and the coefficients are small integers."""
        if diagram.size < _WIDE_LAYER * len(diagram.layers) or diagram.outcome_count != 2 or not diagram.size:
            return None
        inputs = [flint.fmpq_poly(pmf[-1]) for pmf in pmfs]
        if any(len(pmf) != 2 for pmf in pmfs) or any(p.denom() != 1 for p in inputs):
            return None
        sweep = ResidueSweep(diagram, [p.numer() for p in inputs])
        held = widest_cut(diagram) + max(layer.targets.shape[1] for layer in diagram.layers)
        is_plain = sweep.mean_terms <= _FEW_TERMS and sweep.degree <= _LOW_DEGREE * len(diagram.layers)
        if not sweep.is_possible or not (is_plain or held >= _MANY_HELD):
            return None
        check_exact_work(sweep.work)
        check_exact_size(held * (sweep.degree + 1) * 8)
        return self.one * sweep.expectation(outcome, held)
