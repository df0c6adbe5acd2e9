"""The ``Family`` facade. It only delegates."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

import sympy

from symrel.algebra import Domain, Given, has_symbols, own_symbol, read_count, read_probability, to_sympy
from symrel.algebra import p as P
from symrel.algebra import q as Q
from symrel.analysis.families import (
    Asymptotics,
    Recurrence,
    TransferMatrix,
    asymptotics_of,
    bivariate,
    closed_form,
    factored,
    generating_function,
    recurrence,
    signature_recurrence,
    signature_series,
    transfer_matrix,
)
from symrel.analysis.general import (
    FamilyFormulas,
    Range,
    TransferFormulas,
    condition_text,
    limit_of,
    named_indices,
    parameters_of,
    read_linear,
    read_values,
    relabelled,
    require_apart,
    require_specified,
    unknown,
)
from symrel.caching import cached_property
from symrel.composition import Joined, joined
from symrel.engine.arithmetic import RationalSeries
from symrel.engine.automata import Automaton, Transfer, transfer_of
from symrel.engine.structure import Rule, all_of, any_of
from symrel.errors import ModelError, listed, shown
from symrel.hints import Guided
from symrel.storage import Stored
from symrel.system import System

if TYPE_CHECKING:
    from symrel.dependence import Dependence, MarkovLine
    from symrel.lifetimes import Lifetime

Member = TypeVar("Member")


class FamilyOf(Stored, Guided, Generic[Member]):
    """What every family in n shares: its label, its size, its members and the form of its recurrence."""

    _label: str
    _n: sympy.Symbol
    _member_class: ClassVar[type]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._label}>"

    @property
    def n(self) -> sympy.Symbol:
        """The symbol for the size."""
        return self._n

    @property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        """The symbols of its sizes.

        >>> sr.consecutive(*sympy.symbols("k n")).parameters
        (k, n)
        """
        return (self._n,)

    @property
    def valid_for(self) -> Any:
        """The sympy condition under which its formulas hold, for integer sizes.

        >>> sr.consecutive(*sympy.symbols("k n")).valid_for
        (k >= 1) & (n >= k)
        """
        return self._valid.condition

    @property
    def _valid(self) -> Range:
        return Range().also(self._n)

    def at(self, n: int) -> Member:
        raise NotImplementedError

    @staticmethod
    def _variable(given: sympy.Symbol | None, default: str, taken: Iterable[sympy.Symbol]) -> sympy.Symbol:
        symbol = own_symbol(given, default, taken)
        if not isinstance(symbol, sympy.Symbol) or symbol in taken:
            raise ModelError(f"{default} must be a sympy Symbol of its own, not {shown(symbol)}.")
        return symbol


class Family(FamilyOf[System]):
    """One system for every value of its sizes, all of identical components. A builder returns it if a size has symbols.

    Its formulas hold wherever ``valid_for`` does: ``formula.subs(sizes).doit()`` is the member's exact value.
    ``&`` and ``|`` join it to a System, or to a Family with components of its own.

    >>> import sympy, symrel as sr
    >>> n = sympy.Symbol("n")
    >>> sr.consecutive(2, n)
    <Family consecutive(2, n)>
    """

    _member_class = System

    def __init__(
        self,
        label: str,
        n: Any,
        automaton: Automaton,
        member: Callable[[int], System],
        dual: bool,
        offset: int = 0,
        formulas: FamilyFormulas | None = None,
    ) -> None:
        parameters_of([n])
        self._label, self._n, self._automaton, self._member = label, n, automaton, member
        self._dual, self._offset = dual, offset
        self._formulas = formulas or TransferFormulas(automaton, dual, offset, n, member)

    def __and__(self, other: Any) -> Family:
        return self._combined(all_of(2), [self, other])

    def __rand__(self, other: Any) -> Family:
        return self._combined(all_of(2), [other, self])

    def __or__(self, other: Any) -> Family:
        return self._combined(any_of(2), [self, other])

    def __ror__(self, other: Any) -> Family:
        return self._combined(any_of(2), [other, self])

    @staticmethod
    def _combined(rule: Rule, parts: Sequence[Any], shared: bool = False) -> Family:
        """What ``combine`` gives if some of its parts are families."""
        return GeneralFamily(*joined(rule, parts, shared))

    @property
    def _valid(self) -> Range:
        return self._formulas.valid

    @cached_property
    def _transfer(self) -> Transfer:
        if isinstance(self._formulas, TransferFormulas):
            return self._formulas.transfer
        transfer = transfer_of(self._automaton).minimised
        return transfer.dual() if self._dual else transfer

    @cached_property
    def _signature_series(self) -> RationalSeries:
        if not self._member(self._transfer.states).is_monotone:
            raise ModelError("Signatures are defined only for monotone systems, and this family's are not.")
        return signature_series(self._transfer.series, self._automaton.period, self._offset)

    def at(self, n: int | sympy.Expr | None = None, **sizes: int | sympy.Expr) -> Any:
        """Return the member with these sizes, named as their symbols are. Leaving one out gives a Family.

        Where n is the only symbol, any n >= 0 will do: a member too small for its pattern always works (F) or
        fails (G).

        Parameters
        ----------
        n
            The value of the family's main size.
        **sizes
            Values for the sizes, by the names of their symbols.

        Examples
        --------
        >>> sr.consecutive(2, sympy.Symbol("n")).at(3).reliability()
        -p**3 + p**2 + p
        >>> sr.consecutive(*sympy.symbols("k n")).at(k=3)
        <Family consecutive(3, n)>
        """
        if not sizes and not has_symbols(n):
            return self._member(read_count(n, "n", 0))
        values = read_values(self.parameters, Range(), n, sizes)
        return self._narrowed(values) if has_symbols(values[self._n]) else self._member(int(values[self._n]))

    def _narrowed(self, values: Mapping[Any, Any]) -> Any:
        found = self._formulas.at(values)
        given = ", ".join(f"{symbol}={value}" for symbol, value in values.items())
        label = f"({self._label})" if isinstance(found, Joined) else self._label
        return GeneralFamily(f"{label}.at({given})", found) if isinstance(found, FamilyFormulas) else found

    def _probabilities(self, p: Given | None, q: Given | None, default: sympy.Symbol = P) -> tuple[Any, Any]:
        """p and q, which are the same for all components."""
        if p is not None and q is not None:
            raise ModelError("Give either p or q, not both.")
        given = default if p is None and q is None else q if p is None else p
        if isinstance(given, dict | list | tuple):
            raise ModelError(
                "A family's components are identical.", advice="Give one value, or use one member of the family."
            )
        value = read_probability(given)
        require_apart(self.parameters, Domain.of([value]).symbols, "a probability")
        Domain.of([value], symbols=self.parameters)  # which refuses an array
        pair = to_sympy(value), 1 - to_sympy(value)
        return pair[::-1] if q is not None or (p is None and default == Q) else pair

    def _position(self, given: Any, name: str, least: int) -> sympy.Expr:
        """A count or a position from ``least`` up to the number of components."""
        value = read_linear(own_symbol(given, name, self.parameters), name, least)
        parameters_of([*self.parameters, value])
        if self._valid.also(value - least, self._formulas.components - value).is_empty:
            raise ModelError(f"{name} must lie between {least} and {self._formulas.components}, not {shown(given)}.")
        return value

    def _require_monotone(self, what: str) -> None:
        if not self._formulas.is_monotone:
            raise ModelError(f"{what} only for monotone systems, and this family's are not.")

    def _line(self, dependence: Any, *given: Any) -> MarkovLine:
        from symrel.dependence import MarkovLine

        return MarkovLine(dependence, self, any(value is not None for value in given))

    def reliability(
        self, p: Given | None = None, *, q: Given | None = None, dependence: Dependence | None = None
    ) -> sympy.Expr:
        """Return the probability that it works, as a formula in its sizes and by default in p.

        Parameters
        ----------
        p, q
            The reliability of every component, or its failure probability.
        dependence
            A model from ``sr.dependence.markov``, in place of p: each component depends on the one before it.

        Examples
        --------
        >>> k, n = sympy.symbols("k n")
        >>> sr.k_out_of_n(k, n).reliability()
        Sum(p**i*(1 - p)**(-i + n)*binomial(n, i), (i, k, n))
        """
        if dependence is not None:
            return self._line(dependence, p, q).probability(True)
        return named_indices(self._formulas.works(*self._probabilities(p, q)))

    def unreliability(
        self, *, p: Given | None = None, q: Given | None = None, dependence: Dependence | None = None
    ) -> sympy.Expr:
        """Return the probability that it fails, by default in q.

        Parameters
        ----------
        p, q
            The reliability of every component, or its failure probability.
        dependence
            A model from ``sr.dependence.markov``, in place of p: each component depends on the one before it.

        Examples
        --------
        >>> sr.parallel(n=sympy.Symbol("n")).unreliability()
        q**n
        """
        if dependence is not None:
            return self._line(dependence, p, q).probability(False)
        return named_indices(self._formulas.fails(*self._probabilities(p, q, Q)))

    def path_count(self, j: int | sympy.Expr | None = None) -> sympy.Expr:
        """Return r_j, the number of working states with j working components, for j from 0 to their number.

        Parameters
        ----------
        j
            The number of working components, an integer or a symbol.

        Examples
        --------
        >>> k, n, j = sympy.symbols("k n j")
        >>> sr.consecutive(k, n).path_count(j).subs({k: 2, n: 5, j: 3}).doit()
        6
        """
        count = self._position(j, "j", 0)
        if not (count.is_Symbol and count.is_positive) or count in self.parameters:
            return named_indices(self._formulas.path_count(count))
        plain = sympy.Symbol(count.name, integer=True)  # sympy would drop the case j = 0 for a positive j
        return relabelled(named_indices(self._formulas.path_count(plain)), plain, count)

    def signature(self, i: int | sympy.Expr | None = None) -> sympy.Expr:
        """Return s_i, the probability that the i-th failure fails the system, for i from 1 to the components' number.

        Parameters
        ----------
        i
            The number of the failure, an integer or a symbol.

        Examples
        --------
        >>> k, n, i = sympy.symbols("k n i")
        >>> sr.consecutive(k, n).signature(i).subs({k: 3, n: 10, i: 5}).doit()
        4/15
        """
        self._require_monotone("Signatures are defined")
        return named_indices(self._formulas.signature(self._position(i, "i", 1)))

    def importance(
        self, i: int | sympy.Expr | None = None, p: Given | None = None, *, q: Given | None = None
    ) -> sympy.Expr:
        """Return the Birnbaum importance of the component in position i, counted from 1.

        A formula in a symbol may divide by p or by 1 - p, so pass 0 or 1 here rather than substitute it.

        Parameters
        ----------
        i
            The position, an integer or a symbol.
        p, q
            The reliability of every component, or its failure probability.

        Examples
        --------
        >>> k, n = sympy.symbols("k n")
        >>> sr.consecutive(k, n).importance(3, "1/2").subs({k: 3, n: 10}).doit()
        9/32
        """
        place, pair = self._position(i, "i", 1), self._probabilities(p, q)
        require_apart(place.free_symbols, pair[0].free_symbols, "a probability")
        return named_indices(self._formulas.importance(place, *pair))

    def lifetime(self, law: Lifetime) -> Lifetime:
        """Return the time to failure, in the symbols of the sizes, if each component has the distribution ``law``.

        Exponential, Weibull and uniform components give moments as sums or closed forms; others give integrals.

        Parameters
        ----------
        law
            The Lifetime of every component.

        Examples
        --------
        >>> k, n = sympy.symbols("k n")
        >>> sr.k_out_of_n(k, n).lifetime(sr.Lifetime.exponential(1)).mttf()
        harmonic(n) - harmonic(k - 1)
        """
        from symrel.lifetimes import family_lifetime

        return family_lifetime(self._formulas, law)

    def limit(self, p: Given | None = None, *, q: Given | None = None, size: sympy.Symbol | None = None) -> sympy.Expr:
        """Return the limit of the reliability as n, or another ``size``, grows. p or q may depend on the sizes.

        Other symbols count as positive, and a symbol for p or q as lying strictly between 0 and 1.

        Parameters
        ----------
        p, q
            The reliability of every component, or its failure probability.
        size
            The symbol that grows; by default n.

        Examples
        --------
        >>> c, n = sympy.symbols("c n")
        >>> sr.consecutive(2, n).limit(q=c / sympy.sqrt(n))
        exp(-c**2)
        """
        size = self._n if size is None else size
        if size not in self.parameters:
            raise ModelError(f"size must be one of the family's symbols, {listed(self.parameters)}, not {shown(size)}.")
        if (p is None) == (q is None):
            raise ModelError("Give either p or q, as in limit(q=c/sympy.sqrt(n)).")
        value = to_sympy(read_probability(q if p is None else p))
        parameters_of([*self.parameters, *(symbol for symbol in value.free_symbols if symbol.name != "p")])
        if (end := limit_of(value, size)).is_extended_negative or (end - 1).is_extended_positive:
            raise ModelError(f"The probability must stay between 0 and 1 as {size} grows, but it tends to {end}.")
        if self._valid.also(size - 10**30).is_empty:
            raise ModelError(f"{size} cannot grow, since the family needs {condition_text(self.valid_for)}.")
        return named_indices(self._formulas.limit(size, *((1 - value, value) if p is None else (value, 1 - value))))

    def generating_function(self, z: Given | None = None, *, dependence: Dependence | None = None) -> sympy.Expr:
        """Return the sum of R_n(p) z**n over n >= 0, a rational function in lowest terms.

        Parameters
        ----------
        z
            The variable of the generating function; by default the symbol z.
        dependence
            A model from ``sr.dependence.markov``, in place of p: each component depends on the one before it.

        Examples
        --------
        >>> sr.text(sr.series(n=sympy.Symbol("n")).generating_function())
        '1/(1 - p*z)'
        """
        if dependence is not None:
            line = self._line(dependence)
            return line.series().generating_function(self._variable(z, "z", line.symbols))
        return generating_function(self._transfer.series, self._variable(z, "z", [P]), P)

    def transfer_matrix(
        self, p: Given | None = None, *, q: Given | None = None, dependence: Dependence | None = None
    ) -> TransferMatrix:
        """Return the smallest Markov chain that reads the components in turn, by default in p.

        Parameters
        ----------
        p, q
            The reliability of every component, or its failure probability.
        dependence
            A model from ``sr.dependence.markov``, in place of p: each component depends on the one before it.

        References
        ----------
        .. [1] J. C. Fu and M. V. Koutras, "Distribution theory of runs: a Markov chain approach", Journal of the
               American Statistical Association 89(427), 1050-1058, 1994.

        Examples
        --------
        >>> sr.consecutive(2, sympy.Symbol("n")).transfer_matrix().matrix.tolist()
        [[p, 1 - p, 0], [p, 0, 1 - p], [0, 0, 1]]
        """
        if dependence is not None:
            return self._line(dependence, p, q).matrix()
        return transfer_matrix(self._transfer, self._probabilities(p, q)[::-1])

    def signature_generating_function(self, x: Given | None = None, t: Given | None = None) -> sympy.Expr:
        """Return the sum of i C(N, i) s_i t**i x**n, where member n has N components and signature s.

        Parameters
        ----------
        x, t
            The variables that mark n and i; by default the symbols x and t.

        Examples
        --------
        >>> sr.text(sr.consecutive(2, sympy.Symbol("n")).signature_generating_function())
        't**2*x**2*(2 + t*x)/(1 - x - t*x**2)**2'
        """
        x = self._variable(x, "x", [])
        variables = x, self._variable(t, "t", [x])
        series = self._signature_series
        return factored(bivariate(series.numerator), variables) / factored(bivariate(series.denominator), variables)

    def recurrence(self, *, dependence: Dependence | None = None) -> Recurrence:
        """Return the shortest linear recurrence for R_n(p), with its range and starting values.

        Parameters
        ----------
        dependence
            A model from ``sr.dependence.markov``, in place of p: each component depends on the one before it.

        Examples
        --------
        >>> sr.consecutive(3, sympy.Symbol("n")).recurrence().order
        3
        """
        if dependence is not None:
            return self._line(dependence).series().recurrence(self._n)
        return recurrence(self._transfer.series, self._n, P)

    def signature_recurrence(self) -> Recurrence:
        """Return the shortest linear recurrence for the integers c(i, n) = i C(N, i) s_i.

        >>> sr.consecutive(2, sympy.Symbol("n")).signature_recurrence().start
        4
        """
        return signature_recurrence(self._signature_series, self._n, self._automaton.period, self._offset)

    def closed_form(self) -> sympy.Expr:
        """Return R_n(p) for every n >= 0 and 0 < p < 1: in radicals, binomial sums or sums over roots.

        >>> sr.k_out_of_n(2, sympy.Symbol("n"), kind="F").closed_form()
        n*p**(n - 1)*(1 - p) + p**n
        """
        return closed_form(self._transfer.series, self._n, P)

    def asymptotics(self, p: Given | None = None, *, q: Given | None = None, digits: int | None = None) -> Asymptotics:
        """Return c, d and rate with R_n ~ c * n**d * rate**n, for one number p; mpf if digits are given.

        Parameters
        ----------
        p, q
            The reliability of every component, or its failure probability.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.consecutive(2, sympy.Symbol("n")).asymptotics("1/2").rate
        1/4 + sqrt(5)/4
        """
        given = q if p is None else p
        if (p is None) == (q is None) or has_symbols(given):
            raise ModelError(
                "Give one number, as in asymptotics(0.9).", advice="For a formula in p, see closed_form()."
            )
        return asymptotics_of(self._transfer.series, read_probability(given), p is None, digits)


class GeneralFamily(Family):
    """A family without an automaton, since more than its length varies. All that it answers comes from its formulas."""

    def __init__(self, label: str, formulas: FamilyFormulas) -> None:
        self._label, self._formulas, self._automaton = label, formulas, None  # type: ignore[assignment]
        self._parameters = parameters_of(formulas.sizes)
        self._n = next((symbol for symbol in self._parameters if symbol.name == "n"), self._parameters[-1])
        if formulas.valid.is_empty:
            raise ModelError(
                f"{label} has no member: its sizes are never large enough.", advice="Are they in the right order?"
            )

    def __repr__(self) -> str:
        return f"<Family {self._label}>"

    @property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        return self._parameters

    @property
    def _transfer(self) -> Transfer:
        raise ModelError(
            f"{self._label} has no automaton, which needs one line of n components and numbers for all other sizes.",
            advice="Give numbers for those with at().",
        )

    def at(self, n: int | sympy.Expr | None = None, **sizes: int | sympy.Expr) -> Any:
        return self._narrowed(read_values(self.parameters, self._valid, n, sizes))

    def generating_function(self, z: Given | None = None, *, dependence: Dependence | None = None) -> sympy.Expr:
        if dependence is not None:
            return super().generating_function(z, dependence=dependence)
        variable = self._variable(z, "z", [P, *self.parameters])
        return require_specified(self._formulas, "generating function").generating_function(variable, P, 1 - P)

    def signature_generating_function(self, x: Given | None = None, t: Given | None = None) -> sympy.Expr:
        self._require_monotone("Signatures are defined")
        x = self._variable(x, "x", self.parameters)
        formulas = require_specified(self._formulas, "signature generating function")
        return formulas.signature_generating_function(x, self._variable(t, "t", [x, *self.parameters]))

    def recurrence(self, *, dependence: Dependence | None = None) -> Recurrence:
        if dependence is not None:
            return super().recurrence(dependence=dependence)
        return require_specified(self._formulas, "recurrence").recurrence(P)

    def signature_recurrence(self) -> Recurrence:
        raise unknown("the recurrence of the signature", "Use signature(i), or give numbers for all sizes but n.")

    def closed_form(self) -> sympy.Expr:
        return self.reliability()

    def asymptotics(self, p: Given | None = None, *, q: Given | None = None, digits: int | None = None) -> Asymptotics:
        raise unknown("the asymptotics", "Use limit(), or give numbers for all sizes but n with at().")
