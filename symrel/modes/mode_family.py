"""Families with several failure modes: one generating function and one recurrence for every n."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import flint
import sympy

from symrel.algebra import check_formula_size, multivariate_expression, to_fmpq
from symrel.analysis.families import Recurrence, factored, linear_recurrence
from symrel.analysis.multivalued import on_same_components
from symrel.caching import cached_property
from symrel.engine import Same
from symrel.engine.automata import Transfer, generating_quotient, transfer_of
from symrel.engine.multivalued import NoGroupFailed, Product
from symrel.engine.structure import Structure
from symrel.errors import ModelError
from symrel.family import Family, FamilyOf
from symrel.modes.mode_names import Modes
from symrel.modes.mode_system import ModeSystem
from symrel.system import System


class ModeFamily(FamilyOf[ModeSystem]):
    """One ``ModeSystem`` for every n, all of equal components. A builder returns it when n is a Symbol.

    >>> sr.modes.consecutive([2, 3], sympy.Symbol("n"))
    <ModeFamily consecutive([2, 3], n)>
    """

    _member_class = ModeSystem

    def __init__(self, modes: Modes, families: Sequence[Family], label: str = "") -> None:
        """One family for two modes stands for its open and its short failure."""
        if len({(family.n, family._automaton.period, tuple(family.at(2).components)) for family in families}) > 1:
            raise ModelError("The families of all modes must have the same symbol for n and the same components.")
        self._modes, self._families, self._n = modes, tuple(families), families[0].n
        self._label = label or f"from_systems([{', '.join(family._label for family in families)}])"

    @property
    def modes(self) -> tuple[Hashable, ...]:
        """The modes' names."""
        return self._modes.names

    def at(self, n: int) -> ModeSystem:
        """Return the member of size n >= 0. It cannot fail in a mode whose threshold exceeds n.

        >>> sr.modes.consecutive([2, 3], sympy.Symbol("n")).at(2).reliability()
        1 - q_1**2
        """
        members = list(map(System, on_same_components([family.at(n)._structure for family in self._families])))
        if len(members) < len(self.modes):
            return ModeSystem(self._modes, [members[0], members[0].dual()], members[0])
        return ModeSystem(self._modes, members)

    @cached_property
    def _transfer(self) -> Transfer:
        forms = [(family._automaton, family._dual) for family in self._families]
        if len(forms) < len(self.modes):
            forms.append((forms[0][0], not forms[0][1]))
        views = (view.dual() if dual else view for view, (_, dual) in zip(self._modes.views, forms, strict=True))
        automaton = Product(tuple(own for own, _ in forms), tuple(views), NoGroupFailed.by_each(len(forms)))
        return transfer_of(automaton).minimised

    def _series(self, q: Any, taken: Any) -> tuple[list[Any], list[Any], list[Any]]:
        """The numerator and the denominator by powers of z, and the symbols that their variables stand for."""
        rows = self._modes.rows(Structure.component(1), q)
        if not isinstance(rows.rows, Same) or rows.domain.is_array:
            raise ModelError("A family has equal components.", advice="Give one tuple of numbers or symbols for q.")
        atoms = rows.domain.formulas
        if any(symbol.name == taken.name for symbol in rows.domain.symbols):
            raise ModelError(f"The symbol {taken} cannot also be part of q.", advice="Choose another.")
        context = flint.fmpq_mpoly_ctx.get(("x", len(atoms) + 1))
        z, *variables = context.gens()
        failures = [variables[atoms.index(v)] if v in atoms else context.constant(to_fmpq(v)) for v in rows.values]
        found = generating_quotient(self._transfer, (1 - sum(failures), *failures), z)
        scale = found.bottom[(0,) * (len(atoms) + 1)]
        top, bottom = (_by_powers(side / scale) for side in (found.top, found.bottom))
        return top, bottom, [sympy.S.One, *atoms]

    def generating_function(self, z: Any = None, *, q: Any = None) -> Any:
        """Return the sum of R_n z**n over n >= 0, a rational function in lowest terms. It is always exact.

        >>> sr.text(sr.modes.consecutive([1, 2], sympy.Symbol("n")).generating_function(q=("1/4", "1/4")))
        '(1 + z/4)/(1 - z/2 - z**2/8)'
        """
        z = self._variable(z, "z", [])
        *sides, symbols = self._series(q, z)
        top, bottom = (sympy.Add(*(factored(c, symbols) * z**j for j, c in enumerate(side))) for side in sides)
        return top / bottom

    def recurrence(self, *, q: Any = None) -> Recurrence:
        """Return the shortest linear recurrence for R_n, with its range and starting values.

        >>> sr.modes.consecutive([1, 2], sympy.Symbol("n")).recurrence()
        R(n) = (1 - q_1 - q_2)*R(n - 1) + q_2*(1 - q_1 - q_2)*R(n - 2)  for n >= 2
        R(0) = 1
        R(1) = 1 - q_1
        """
        top, bottom, symbols = self._series(q, self.n)
        terms: list[Any] = []
        for index in range(max(len(top), len(bottom) - 1)):
            earlier = sum((c * term for c, term in zip(bottom[1:], reversed(terms), strict=False)), bottom[0] * 0)
            terms.append((top[index] if index < len(top) else 0) - earlier)
            check_formula_size(sum(map(len, terms)) * len(symbols))
        coefficients = {back: factored(-c, symbols) for back, c in enumerate(bottom) if back and c}
        return linear_recurrence(self.n, coefficients, [multivariate_expression(term, symbols) for term in terms])


def _by_powers(polynomial: Any) -> list[Any]:
    """The coefficients of the powers of the first variable."""
    rows: list[dict[tuple[int, ...], Any]] = [{} for _ in range(int(polynomial.degrees()[0]) + 1)]
    for (power, *others), coefficient in polynomial.terms():
        rows[int(power)][0, *others] = coefficient
    return [polynomial.context().from_dict(row) for row in rows]
