"""The ``Copula`` facade, and the functions that build one."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import sympy
from sympy import S

from symrel.algebra import (
    Arithmetic,
    Domain,
    Given,
    Sentence,
    Table,
    brief,
    glm,
    is_outside_unit_interval,
    own_symbol,
    read_probability,
    shorten,
)
from symrel.analysis import Comparison, Evaluation, Probabilities, Signature, Verdict, ageing_polynomial, compare
from symrel.dependence.archimedean import Clayton, Frank, Gumbel
from symrel.dependence.base import MOST_SHORTENED, Dependence, read_dependence
from symrel.dependence.distortions import Distortion, U, compared, preserves_ifr
from symrel.dependence.distribution import joined_distribution
from symrel.dependence.elementary import INDEPENDENCE, Comonotone, FarlieGumbelMorgenstern
from symrel.dependence.forms import CopulaFamily, Form
from symrel.dependence.user_copulas import UsersCopula, read_function
from symrel.engine import Same
from symrel.engine.arithmetic import holding_precision, taking_turns
from symrel.engine.structure import Circuit, Structure, k_out_of_n_gate
from symrel.errors import ModelError, require_choice, shown
from symrel.lifetimes import Lifetime, SystemDistribution, read_constant, system_lifetime


@taking_turns
class Copula(Dependence):
    """A joint distribution for components whose own probabilities or lifetimes are given separately.

    With ``of="survival"``, P(all of some components work) is the copula of their reliabilities, and 1 for the others.
    With ``of="cdf"``, P(all of them have failed) is the copula of their failure probabilities.

    References
    ----------
    .. [1] R. B. Nelsen, An Introduction to Copulas, 2nd edition, Springer, 2006.

    Examples
    --------
    >>> copula = sr.dependence.clayton(1)
    >>> copula
    clayton(1) of the survival functions
    >>> sr.bridge().reliability("0.9", dependence=copula)
    1923/2002
    """

    def __init__(self, family: CopulaFamily, of: str, domain: Domain) -> None:
        require_choice("of", of, ("survival", "cdf"))
        self._family, self._of, self._domain = family, of, domain.kind_alone

    @property
    def of(self) -> str:
        """Which functions it joins: "survival" or "cdf"."""
        return self._of

    @property
    def _is_symbolic(self) -> bool:
        return bool(self._symbols(self._family))

    def _table(self) -> Table:
        joined = "survival" if self._of == "survival" else "distribution"
        arguments = Sentence.joined(self._family.parameters)
        return Table((), [(Sentence.of("{}({}) of the {} functions", self._family.name, arguments, joined),)])

    def distortion(self, system: Any, u: Given | None = None) -> Any:
        """Return d(u), the reliability of a system whose components all have the reliability u.

        Parameters
        ----------
        system
            A System, or for an exchangeable copula also a Signature.
        u
            A number, an array or a formula; by default the symbol u.

        Examples
        --------
        >>> sr.dependence.clayton(1).distortion(sr.series(1, 2))
        u/(2 - u)
        """
        mix = self._mix(system)
        value = read_probability(own_symbol(u, "u", self._symbols(self._family_for(mix[0][1]))), "u")
        parts = [(weight, self._found(own, Probabilities(Same(value, own.size)), True)) for weight, own in mix]
        is_formula = isinstance(parts[0][1], sympy.Expr)
        total = sum(
            found * (weight if is_formula else weight.p) / (1 if is_formula else weight.q) for weight, found in parts
        )
        return parts[0][1] if len(parts) == 1 else shorten(total) if is_formula else total

    def _mix(self, system: Any) -> list[tuple[sympy.Rational, Structure]]:
        """A signature stands for a mixture of k-out-of-n systems."""
        if isinstance(structure := getattr(system, "_structure", None), Structure) and hasattr(
            type(system), "path_sets"
        ):
            read_dependence(self, structure)
            return [(S.One, structure)]
        if not isinstance(system, Signature):
            raise ModelError(f"A copula applies to a System or a Signature, not to {shown(system)}.")
        if not self._family.of_size(size := len(system)).is_exchangeable:
            raise ModelError("A signature needs an exchangeable copula.", advice="Give the System itself.")
        gates = [(share, k_out_of_n_gate(size - i, size)) for i, share in enumerate(system) if share]
        return [(share, Structure(range(size), Circuit.of_rule(gate))) for share, gate in gates]

    @staticmethod
    def _symbols(family: CopulaFamily) -> set[sympy.Symbol]:
        return set(sympy.Tuple(*family.parameters).free_symbols)

    def _family_for(self, structure: Structure) -> CopulaFamily:
        return (
            self._family.of_size(structure.size)
            if structure.size > 1 or isinstance(self._family, UsersCopula)
            else INDEPENDENCE
        )

    def _prepared(self, structure: Structure, given: Probabilities) -> tuple[CopulaFamily, Form, Probabilities]:
        """The form, and the probabilities of its types, in the domain that the copula's parameters also call for."""
        family, values = self._family_for(structure), given.values
        keys: Any = values if isinstance(values, Same) else [id(v) if isinstance(v, np.ndarray) else v for v in values]
        form, firsts = Form.grouping(structure, keys if family.is_exchangeable else range(len(keys)), self._of == "cdf")
        rest = given.complements and [given.complements[position] for position in firsts]
        domain = Domain.of([given.domain, self._domain, family.domain], symbols=self._symbols(family))
        return family, form, Probabilities([values[position] for position in firsts], given.are_failures, domain, rest)

    @holding_precision
    def _found(self, structure: Structure, given: Probabilities, works: bool) -> Any:
        family, form, given = self._prepared(structure, given)
        if not given.domain.is_symbolic and not (given.domain.is_exact and family.has_formula(form)):
            return _in_balls(family, form, given, [works])[0]
        found = family.formula(form, given, works)
        is_short = given.domain.is_symbolic and structure.size <= MOST_SHORTENED
        return shorten(found) if is_short and family.is_shortened else found

    def _probability(
        self, structure: Structure, given: Callable[[], Probabilities], is_given: bool, works: bool
    ) -> Any:
        if not is_given:
            own_symbol(None, "p" if works else "q", self._symbols(self._family_for(structure)))
        return self._found(structure, given(), works)

    def _evaluated(
        self, structure: Structure, given: Callable[[], Probabilities], is_given: bool, digits: int | None
    ) -> Evaluation:
        family, form, own = self._prepared(structure, given())
        if symbols := self._symbols(family):
            raise ModelError(
                f"Numbers are needed here, but the copula contains {', '.join(sorted(map(str, symbols)))}.",
                advice="A value needs numbers; for a formula, use reliability().",
            )
        reliability, unreliability = _in_balls(family, form, own.into(own.domain.numeric(digits)), [True, False])
        return Evaluation(reliability, unreliability, digits)

    @holding_precision
    def _lifetime(self, structure: Structure, laws: Any, failures: Mapping[Hashable, Any]) -> Lifetime:
        if laws is None and any(isinstance(value, sympy.Expr) and value.has(glm) for value in failures.values()):
            raise ModelError(
                "A copula joins lifetimes without repair, and this model's components are repaired.",
                advice="Give their distributions, as in lifetime(sr.Lifetime.exponential(rate), dependence=...).",
            )
        life, family = system_lifetime(structure, laws, failures), self._family_for(structure)
        independent = life._distribution
        if isinstance(independent, SystemDistribution) and family is not INDEPENDENCE:
            independent = joined_distribution(structure, independent.parts, family, self._of == "cdf")
        return Lifetime._of(independent, [life._domain, self._domain, family.domain], [life._time])

    def _distortion(self, system: Any, question: str) -> Distortion:
        terms, root, size = [], 1, 0
        for weight, structure in self._mix(system) if not isinstance(system, Structure) else [(S.One, system)]:
            ageing_polynomial(structure, question)
            family, form, given = self._prepared(structure, Probabilities(Same(U, structure.size)))
            terms.append(weight * family.formula(form, given, True))
            root, size = family.root, structure.size
        return Distortion(sympy.Add(*terms), root, self._of == "cdf", size)

    @holding_precision
    def _preserves_ifr(self, structure: Structure) -> Verdict:
        return preserves_ifr(self._distortion(structure, "Ageing is defined"))

    @holding_precision
    def _compared(self, a: Any, b: Any, order: str, by: str) -> Comparison:
        if by != "polynomial":
            raise ModelError("With a copula, systems are compared by their distortions.", advice="Leave by= out.")
        first, second = (self._distortion(own, "A lifetime is defined") for own in (a, b))
        found = compared(first, second, order)
        if found.relation != "undecided" or order != "st":
            return found
        if self._family.is_mixture and (plain := compare(a, b)).relation != "incomparable":
            reason = f"{plain.reason} The same holds under this copula, which is a mixture of independent components."
        elif (
            first.size == second.size
            and self._family.of_size(first.size).is_exchangeable
            and (plain := compare(a, b, by="signature")).relation != "undecided"
        ):
            reason = f"{plain.reason} That holds for any exchangeable copula."
        else:
            return found
        return replace(found, relation=plain.relation, reason=reason)


def _in_balls(family: CopulaFamily, form: Form, given: Probabilities, sides: list[bool]) -> list[Any]:
    def work(arithmetic: Arithmetic) -> list[Any]:
        if not arithmetic.ring.exact:
            found = family.balls(form, given.pmfs(arithmetic), given.domain.bits)
            return [found[works] for works in sides]
        if isinstance(family, Clayton | Gumbel | Frank):  # every state is possible, so a 0 has no terms to cancel
            return [S.One] * len(sides)
        exactly = replace(given, values=list(map(arithmetic.chosen, given.values)), asked=None, complements=None)
        return [
            family.formula(form, exactly.into(Domain.of([S(1) / 2, *exactly.domain.formulas])), works)
            for works in sides
        ]

    if 0 in given.domain.shape:
        return [np.zeros(given.domain.shape) for _ in sides]
    return given.domain.in_balls(work, expand=False)[0]


def _with_theta(family: Any, theta: Given, of: str, is_outside: Callable[[sympy.Expr], Any], allowed: str) -> Copula:
    value, domain = read_constant(theta, "theta")
    if is_outside(value):
        raise ModelError(f"The parameter theta of the {family.name} copula must {allowed}, not {brief(value)}.")
    return Copula(family(value), of, domain)


def fgm(theta: Given, of: str = "survival") -> Copula:
    """Return the Farlie-Gumbel-Morgenstern copula, prod(u_i) (1 + theta prod(1 - u_i)) over all n components.

    Parameters
    ----------
    theta
        A number from -1 to 1, or a symbol. 0 is independence.
    of
        "survival" or "cdf", the functions that it joins.

    References
    ----------
    .. [1] R. B. Nelsen, An Introduction to Copulas, 2nd edition, Springer, 2006.

    Examples
    --------
    >>> life = sr.k_out_of_n(2, 3).lifetime(sr.Lifetime.exponential(1), dependence=fgm(sympy.Symbol("theta")))
    >>> life.mttf().expand()
    5/6 - theta/30
    """
    return _with_theta(
        FarlieGumbelMorgenstern, theta, of, lambda x: is_outside_unit_interval((x + 1) / 2), "lie between -1 and 1"
    )


def clayton(theta: Given, of: str = "survival") -> Copula:
    """Return Clayton's copula, (sum(u_i**-theta) - n + 1)**(-1/theta).

    Parameters
    ----------
    theta
        A positive number or a symbol. The dependence grows with it, from independence near 0.
    of
        "survival" or "cdf", the functions that it joins.

    References
    ----------
    .. [1] R. B. Nelsen, An Introduction to Copulas, 2nd edition, Springer, 2006.

    Examples
    --------
    >>> sr.bridge().reliability("0.9", dependence=clayton(1, of="cdf"))
    207117/226366
    """
    return _with_theta(Clayton, theta, of, lambda x: x.is_nonpositive, "be positive")


def gumbel(theta: Given, of: str = "survival") -> Copula:
    """Return Gumbel's copula, exp(-sum((-log(u_i))**theta)**(1/theta)).

    Parameters
    ----------
    theta
        A number from 1 on, or a symbol. 1 is independence.
    of
        "survival" or "cdf", the functions that it joins.

    References
    ----------
    .. [1] R. B. Nelsen, An Introduction to Copulas, 2nd edition, Springer, 2006.

    Examples
    --------
    >>> gumbel(2).distortion(sr.parallel(1, 2))
    2*u - u**(sqrt(2))
    """
    return _with_theta(Gumbel, theta, of, lambda x: (x - 1).is_negative, "be at least 1")


def frank(theta: Given, of: str = "survival") -> Copula:
    """Return Frank's copula, -log(1 + prod(exp(-theta u_i) - 1)/(exp(-theta) - 1)**(n - 1))/theta.

    Parameters
    ----------
    theta
        A positive number or a symbol. The dependence grows with it, from independence near 0.
    of
        "survival" or "cdf", the functions that it joins.

    References
    ----------
    .. [1] R. B. Nelsen, An Introduction to Copulas, 2nd edition, Springer, 2006.

    Examples
    --------
    >>> round(sr.bridge().reliability(0.9, dependence=frank(3)), 12)
    0.950030561459
    """
    return _with_theta(Frank, theta, of, lambda x: x.is_nonpositive, "be positive")


def comonotone(of: str = "survival") -> Copula:
    """Return the copula min(u_i) of complete dependence: the components fail in the order of their reliabilities.

    Parameters
    ----------
    of
        "survival" or "cdf"; both give the same model.

    Examples
    --------
    >>> sr.k_out_of_n(2, 3).reliability(["0.9", "0.8", "0.7"], dependence=comonotone())
    4/5
    """
    return Copula(Comonotone(), of, Domain())


def from_function(function: Callable[..., Any], of: str = "survival") -> Copula:
    """Return the copula that a function defines. It is checked on a grid, which can only show that it is none.

    Parameters
    ----------
    function
        Gets a sympy symbol for each component, in their order, and returns a formula. It may take a fixed number of
        arguments, ``*u`` for any number, or one tuple. Other symbols in the formula are parameters.
    of
        "survival" or "cdf", the functions that it joins.

    Examples
    --------
    >>> opposed = from_function(lambda u, v: sympy.Max(u + v - 1, 0))
    >>> sr.series(1, 2).reliability("0.9", dependence=opposed)
    4/5
    """
    return Copula(read_function(function), of, Domain())
