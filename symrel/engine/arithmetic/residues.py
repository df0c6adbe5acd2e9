"""Integer polynomials over a large diagram, as rows of machine words modulo a few numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import flint
import numpy as np

from symrel.engine.bdd import Diagram, forward

_WORD = 2.0**62
_LEAST_BITS, _MOST_BITS = 30, 54
_BLOCK_CELLS = 1 << 15  # what the processor's cache holds


class ResidueSweep:
    """The probability of an outcome of a binary diagram, where input i works with probability ``inputs[i]``.

    In the basis p^j q^(n - j) the result's coefficients have about n bits, so that is where the residues are joined.
    """

    def __init__(self, diagram: Diagram, inputs: Sequence[Any]) -> None:
        self.diagram, self.inputs = diagram, inputs
        self.terms: dict[int, list[tuple[int, int]]] = {}
        self.degree, bound, growth = 0, 2, 3
        for read in diagram.order:
            p = inputs[read]
            degree = max(p.degree(), 0)
            self.terms[read] = [(power, int(c)) for power, c in enumerate(p.coeffs()) if c]
            self.degree += degree
            bound *= sum(abs(int(c)) for side in (p, 1 - p) for c in _rebased(side, degree, 1).coeffs())
            growth = max(growth, self._growth(read))
        self.bits = min(_MOST_BITS, 61 - growth.bit_length())
        self.moduli, candidate = [1 << 64], (1 << max(self.bits, _LEAST_BITS)) - 1  # words wrap round by themselves
        while (so_far := math.prod(self.moduli)) <= bound:
            self.moduli += [candidate] * (math.gcd(candidate, so_far) == 1)
            candidate -= 2

    def _growth(self, read: int) -> int:
        return 1 + 2 * sum(abs(c) for _, c in self.terms[read])

    @property
    def is_possible(self) -> bool:
        return self.bits >= _LEAST_BITS

    @property
    def mean_terms(self) -> float:
        """Of the input that a node reads."""
        layers = self.diagram.layers
        return float(sum(targets.shape[1] * len(self.terms[read]) for read, targets, _ in layers) / self.diagram.size)

    @property
    def work(self) -> float:
        """In operations on words."""
        total = degree = 0
        for read, targets, _ in self.diagram.layers:
            total += targets.shape[1] * (degree + 1) * (3 + len(self.terms[read]))
            degree += max(self.inputs[read].degree(), 0)
        return total * len(self.moduli)

    def expectation(self, outcome: int, held: int) -> Any:
        """``held`` is the most nodes whose values are needed at once."""
        total, product = [0] * (self.degree + 1), 1
        rows = np.empty((held + 2, self.degree + 1), dtype=np.int64)  # one for all, since fresh memory is slow
        for modulus in self.moduli:
            counts = _rebased(flint.fmpz_poly(self._modulo(modulus, outcome, rows)), self.degree, 1)
            inverse = pow(product, -1, modulus)
            total = [x + (int(counts[j]) - x) * inverse % modulus * product for j, x in enumerate(total)]
            product *= modulus
        return _rebased(flint.fmpz_poly([x - product * (2 * x > product) for x in total]), self.degree, -1)

    def _modulo(self, modulus: int, outcome: int, rows: Any) -> list[int]:
        """A node's value in the sweep is the number of its row. Rows are used again once no node needs them."""
        diagram, held = self.diagram, len(rows) - 2
        rows.fill(0)
        rows[outcome, 0] = 1
        sizes = np.ones(len(rows))  # no word of a row is larger
        free, left = np.arange(len(rows))[::-1].copy(), held
        row_of = np.full(diagram.slots, -1)
        layers, length = enumerate(diagram.layers), 1

        def release(slots: Any) -> None:
            nonlocal left
            gone = row_of[slots]
            gone = gone[gone > 1]
            free[left : left + len(gone)], left = gone, left + len(gone)

        def mix(read: int, below: Any) -> Any:
            nonlocal left, length
            position, (_, _, first) = next(layers)
            count, longer = below.shape[1], length + max(self.inputs[read].degree(), 0)
            left -= count
            own = free[left : left + count].copy()
            size, growth = sizes[below].max(), self._growth(read)
            reduces = modulus < _WORD and size * growth > _WORD
            sizes[own] = (modulus if reduces else size) * growth if modulus < _WORD else 1
            step = max(_BLOCK_CELLS // longer, 1)
            for start in range(0, count, step):
                both = rows[below[:, start : start + step], :longer]
                if reduces:
                    multiples = both // modulus  # far faster than %
                    multiples *= modulus
                    both -= multiples
                # Each row ends in enough zeros for the shifts to run over all rows at once.
                low, gap = both.reshape(2, -1)
                gap -= low
                for power, c in self.terms[read]:
                    low[power:] += gap[: len(gap) - power] if c == 1 else c * gap[: len(gap) - power]
                rows[own[start : start + step], :longer] = both[0]
            release(diagram.expiring[position] if diagram.is_reduced else slice(first, first + count))
            row_of[first : first + count], length = own, longer
            return own

        found: list[int] = rows[forward(diagram, np.arange(2), mix)].tolist()
        return found


def _rebased(polynomial: Any, degree: int, sign: int) -> Any:
    """From powers of p to the coefficients of p^j q^(degree - j) for the sign 1, and back for -1."""

    def turned(other: Any) -> Any:
        return flint.fmpz_poly([other[degree - j] for j in range(degree + 1)])

    return turned(turned(polynomial)(flint.fmpz_poly([sign, 1])))
