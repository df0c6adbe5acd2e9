"""The ``Lifetime`` facade."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import sympy
from sympy import S

from symrel.algebra import (
    CATALOGUE,
    Domain,
    Given,
    Result,
    Table,
    Typeset,
    as_float,
    floating,
    joint_kind,
    math,
    number_text,
    own_symbol,
    pointwise,
    text,
)
from symrel.algebra import t as TIME
from symrel.analysis import Comparison
from symrel.analysis.naming import title_of
from symrel.engine.arithmetic import holding_precision, taking_turns
from symrel.errors import ModelError, SymrelError, shown
from symrel.hints import GuidedClass, guided_keywords
from symrel.lifetimes.ageing_classes import Ageing, ageing
from symrel.lifetimes.comparison import compare_distributions
from symrel.lifetimes.distributions import BY_NAME, Distribution, FormulaDistribution, SystemDistribution, Weibull
from symrel.lifetimes.inputs import read_constant, read_infinite_time, read_parameter, read_positive, read_times
from symrel.lifetimes.integration import shortest_form
from symrel.lifetimes.moments import moment, tail_area
from symrel.lifetimes.quantiles import quantile_of
from symrel.lifetimes.sums import ShiftedWeibull, TruncatedNormal, added
from symrel.lifetimes.user_formulas import from_function, from_random, is_random
from symrel.lifetimes.values import ball_at, certainly_failed, formula_at, ratio, value_at
from symrel.storage import Stored


@taking_turns
class Lifetime(Stored, Result, metaclass=GuidedClass):
    """The distribution of a time to failure, from any one of five functions of time or from a ``sympy.stats`` variable.

    Time is the symbol named t, or the one given as ``variable``, and formulas come back in that symbol. Other
    symbols are parameters, and count as positive unless declared otherwise. Exact input gives closed forms,
    floats give floats, an array of times gives an array. Where there is no closed form, symbols give the
    unevaluated integral and exact numbers an mpf. ``digits`` gives an mpf with so many digits.

    Parameters
    ----------
    random_variable
        A ``sympy.stats`` variable that is never negative.
    survival, cdf, density, hazard, cumulative_hazard
        R(t), F(t), f(t), the failure rate f(t)/R(t) or -log R(t), as a sympy expression. Give exactly one.
    variable
        The symbol of time; by default the one named t.

    Examples
    --------
    >>> import symrel as sr
    >>> life = sr.Lifetime(hazard=2 * sr.t)
    >>> life.survival(), life.mttf(), round(life.survival(0.5), 6)
    (exp(-t**2), sqrt(pi)/2, 0.778801)
    >>> sr.Lifetime(survival=1 / (1 + sr.t)).mttf()
    oo
    """

    _time: sympy.Symbol = TIME

    def __init__(
        self,
        random_variable: Any = None,
        *,
        survival: Any = None,
        cdf: Any = None,
        density: Any = None,
        hazard: Any = None,
        cumulative_hazard: Any = None,
        variable: sympy.Symbol | None = None,
    ) -> None:
        functions = {"survival": survival, "cdf": cdf, "density": density, "hazard": hazard}
        functions |= {"cumulative_hazard": cumulative_hazard, "": random_variable}
        given = [(name, value) for name, value in functions.items() if value is not None]
        if len(given) != 1 or (random_variable is not None and not is_random(random_variable)):
            raise ModelError(
                "Give exactly one of survival=, cdf=, density=, hazard= and cumulative_hazard=, or a sympy.stats "
                "variable, or use a named distribution such as Lifetime.exponential(rate)."
            )
        name, value = given[0]
        self._distribution, domain = from_function(name, value, variable) if name else from_random(value)
        own = (symbol for symbol in domain.symbols if symbol.name == getattr(variable, "name", "t"))
        self._domain, self._time = domain.kind_alone, next(own, variable or TIME)

    @staticmethod
    def _of(distribution: Distribution, domains: Iterable[Domain], times: Iterable[sympy.Symbol] = ()) -> Lifetime:
        """If those of its parts that have a time symbol of the user's agree on it, that is its own too."""
        life, own = Lifetime.__new__(Lifetime), set(times) - {TIME}
        life._distribution, life._domain, life._time = (
            distribution,
            joint_kind(domains),
            own.pop() if len(own) == 1 else TIME,
        )
        return life

    @staticmethod
    def _named(name: str, *given: Given) -> Lifetime:
        entry = CATALOGUE[name]
        read = [read_constant(value, parameter.what) for parameter, value in zip(entry.parameters, given, strict=True)]
        entry.require_valid(values := [value for value, _ in read])
        return Lifetime._of({**BY_NAME, "normal": TruncatedNormal}[name](*values), (domain for _, domain in read))

    @staticmethod
    @guided_keywords
    def exponential(rate: Given) -> Lifetime:
        """Return the distribution with survival exp(-rate*t). The rate 0 never fails.

        Parameters
        ----------
        rate
            The constant failure rate.

        Examples
        --------
        >>> Lifetime.exponential(sympy.Symbol("lambda")).mttf()
        1/lambda
        """
        return Lifetime._named("exponential", rate)

    @staticmethod
    @guided_keywords
    def weibull(shape: Given, scale: Given = 1, location: Given = 0) -> Lifetime:
        """Return the distribution with survival exp(-((t - location)/scale)**shape) from the location on.

        Parameters
        ----------
        shape
            The shape parameter. The failure rate increases if it is above 1.
        scale
            The scale parameter, or characteristic life.
        location
            The time before which no failure occurs.

        Examples
        --------
        >>> Lifetime.weibull(2, 10).hazard()
        t/50
        """
        life, (shift, domain) = Lifetime._named("weibull", shape, scale), read_parameter(location, "The location", True)
        plain = life._distribution
        assert isinstance(plain, Weibull)
        return Lifetime._of(plain if shift == 0 else ShiftedWeibull(plain, shift), [life._domain, domain])

    @staticmethod
    @guided_keywords
    def normal(mean: Given, sd: Given) -> Lifetime:
        """Return the normal distribution truncated at 0. The parameters are those before the truncation.

        Parameters
        ----------
        mean, sd
            The mean and the standard deviation before the truncation.

        Examples
        --------
        >>> Lifetime.normal(0, 1).mttf()
        sqrt(2)/sqrt(pi)
        """
        return Lifetime._named("normal", mean, sd)

    def __add__(self, other: Lifetime) -> Lifetime:
        """The sum of two independent lifetimes, as of a unit and its cold spare."""
        if not isinstance(other, Lifetime):
            return NotImplemented
        distribution = added(self._distribution, other._distribution)
        return Lifetime._of(distribution, [self._domain, other._domain], [self._time, other._time])

    @staticmethod
    @guided_keywords
    def gamma(shape: Given, scale: Given | None = None, *, rate: Given | None = None) -> Lifetime:
        """Return the gamma distribution with mean shape*scale; give the scale, or its reciprocal as ``rate``.

        Parameters
        ----------
        shape
            The shape parameter. An integer gives the Erlang distribution.
        scale, rate
            The scale parameter, or its reciprocal.

        Examples
        --------
        >>> Lifetime.gamma(2, rate=3).survival()
        (3*t + 1)*exp(-3*t)
        """
        if scale is not None and rate is not None:
            raise ModelError("Give either the scale or the rate, which is 1/scale, not both.")
        if rate is None:
            return Lifetime._named("gamma", shape, 1 if scale is None else scale)
        value, domain = read_parameter(rate, "The rate")
        life = Lifetime._named("gamma", shape, 1 / value)
        return Lifetime._of(life._distribution, [life._domain, domain])

    @staticmethod
    @guided_keywords
    def lognormal(mu: Given, sigma: Given) -> Lifetime:
        """Return the distribution whose logarithm is normal with mean mu and standard deviation sigma.

        Parameters
        ----------
        mu, sigma
            The mean and the standard deviation of log T.

        Examples
        --------
        >>> Lifetime.lognormal(0, 1).mttf()
        exp(1/2)
        """
        return Lifetime._named("lognormal", mu, sigma)

    @staticmethod
    def uniform(low: Given = 0, high: Given = 1) -> Lifetime:
        """Return the uniform distribution between two times.

        Parameters
        ----------
        low, high
            The earliest and the latest time of failure.

        Examples
        --------
        >>> Lifetime.uniform(1, 4).variance()
        3/4
        """
        return Lifetime._named("uniform", low, high)

    @property
    def parameters(self) -> tuple[Any, ...]:
        """The symbols that the distribution depends on, other than time.

        >>> Lifetime.weibull(*sympy.symbols("k c")).parameters
        (c, k)
        """
        return tuple(sorted(self._distribution.symbols, key=str))

    def _domain_for(self, digits: int | None, *inputs: tuple[Any, Domain]) -> Domain:
        return Domain.of([self._domain, *(domain for _, domain in inputs)], digits, self._distribution.symbols)

    @holding_precision
    def _compared(self, other: Lifetime, order: str) -> Comparison:
        """For ``sr.compare``, which lies in a lower layer."""
        both = Lifetime._of(self._distribution, [self._domain, other._domain], [self._time, other._time])
        return compare_distributions(self._distribution, other._distribution, order, both._domain, both._time)

    def _time_or(self, given: Any) -> Any:
        if given is None:
            own_symbol(None, self._time.name, self._distribution.symbols)
        return self._time if given is None else given

    def _at(self, name: str, t: Any, digits: int | None) -> Any:
        if name in ("survival", "cdf") and (kind := read_infinite_time(t)):
            at_infinity = sympy.S(self._distribution.limit(S.Infinity))
            return self._domain_for(digits, (S.Zero, kind)).finish(
                shortest_form(at_infinity if name == "survival" else 1 - at_infinity)
            )
        time = read_times(self._time_or(t))
        return value_at(self._distribution, name, time[0], self._domain_for(digits, time))

    def survival(self, t: Given | None = None, digits: int | None = None) -> Any:
        """Return the reliability R(t) = P(T > t). At ``oo`` it is the probability of never failing.

        Parameters
        ----------
        t
            A time, an array of times or a formula; by default the symbol t.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> Lifetime.exponential(2).survival(sympy.Symbol("x"))
        exp(-2*x)
        """
        return self._at("survival", t, digits)

    def cdf(self, t: Given | None = None, digits: int | None = None) -> Any:
        """Return the unreliability P(T <= t); a tiny one keeps its digits.

        Parameters
        ----------
        t
            A time, an array of times or a formula; by default the symbol t.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> Lifetime.exponential(1e-30).cdf(2)
        2e-30
        """
        return self._at("cdf", t, digits)

    def density(self, t: Given | None = None, digits: int | None = None) -> Any:
        """Return f(t) = -R'(t).

        Parameters
        ----------
        t
            A time, an array of times or a formula; by default the symbol t.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> Lifetime.exponential(2).density()
        2*exp(-2*t)
        """
        return self._at("density", t, digits)

    def hazard(self, t: Given | None = None, digits: int | None = None) -> Any:
        """Return the failure rate f(t)/R(t), where R(t) > 0.

        Parameters
        ----------
        t
            A time, an array of times or a formula; by default the symbol t.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.bridge().lifetime(Lifetime.exponential(1)).hazard(sympy.log(2))
        13/8
        """
        return self._at("hazard", t, digits)

    def cumulative_hazard(self, t: Given | None = None, digits: int | None = None) -> Any:
        """Return -log R(t).

        Parameters
        ----------
        t
            A time, an array of times or a formula; by default the symbol t.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> Lifetime.weibull(3).cumulative_hazard()
        t**3
        """
        return self._at("cumulative hazard", t, digits)

    def moment(self, r: Any, digits: int | None = None) -> Any:
        """Return E[T**r] for r >= 0, which may be ``oo``.

        Parameters
        ----------
        r
            The order of the moment.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> Lifetime.exponential(2).moment(3)
        3/4
        """
        order = read_positive(r, "The order of a moment", or_zero=True)
        wanted = self._domain_for(digits, order)
        return wanted.finish(S.One if order[0] == 0 else moment(self._distribution, order[0], wanted))

    def mttf(self, digits: int | None = None) -> Any:
        """Return the mean time to failure, the integral of R(t), which may be ``oo``.

        Parameters
        ----------
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.bridge().lifetime(Lifetime.exponential(sympy.Symbol("lambda"))).mttf()
        49/(60*lambda)
        """
        return self.moment(1, digits)

    mean = mttf

    def variance(self, digits: int | None = None) -> Any:
        """Return the variance; it is ``oo`` if E[T**2] is.

        Parameters
        ----------
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.bridge().lifetime(Lifetime.exponential(1)).variance()
        5/16
        """
        wanted = self._domain_for(digits)
        finer = wanted.finer(30) if wanted.is_precise or self._distribution.size <= 12 else wanted
        second = moment(self._distribution, S(2), finer)
        if second is S.Infinity:
            return second
        first = moment(self._distribution, S.One, finer)
        if isinstance(second, sympy.Piecewise):  # finite under a condition, which also makes the mean finite
            first = first.args[0].expr if isinstance(first, sympy.Piecewise) else first
            return sympy.Piecewise(
                (shortest_form(second.args[0].expr - first**2), second.args[0].cond), (S.Infinity, True)
            )
        return wanted.finish(shortest_form(second - first**2) if wanted.is_formula else second - first**2)

    def _survivors(self, age: Any, wanted: Domain) -> Any:
        """R(age) as a sympy value."""
        found = None
        if wanted.is_symbolic or (wanted.is_exact and self._distribution.is_short):
            found = formula_at(self._distribution, "survival", age)
        if found is None:
            found = as_float(ball_at(self._distribution, "survival", age, wanted.bits + 8))
        return found

    def _given_alive(self, value: Any, age: Any, wanted: Domain) -> Any:
        alive = self._survivors(age, wanted)
        if alive.is_zero:
            raise certainly_failed(age)
        if value is S.Infinity or not wanted.is_formula or value.has(sympy.Float, sympy.Integral):
            return wanted.finish(value if value is S.Infinity else value / alive)
        return wanted.finish(ratio(value, alive))

    def conditional_survival(self, x: Given, t: Given | None = None, digits: int | None = None) -> Any:
        """Return R(x|t) = R(t + x)/R(t), the probability of a further x at age t.

        Parameters
        ----------
        x
            The additional time to survive.
        t
            The age already reached.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> Lifetime.uniform(0, 10).conditional_survival(2, 5)
        3/5
        """
        further, age = read_times(x, "The additional time"), read_times(self._time_or(t), "The age")
        wanted = self._domain_for(digits, further, age)
        if wanted.is_array:
            span, start = np.broadcast_arrays(*map(floating(wanted.shape).number, (further[0], age[0])))
            before, after = (self.cumulative_hazard(time) for time in (start, start + span))
            with np.errstate(invalid="ignore"):
                found, late = np.exp(before - after), before > 100  # where the difference cancels
            found[late] = pointwise(partial(self.conditional_survival, digits=17), span[late], start[late])
            return found
        return self._given_alive(self._survivors(age[0] + further[0], wanted), age[0], wanted)

    def mean_residual_life(self, t: Given | None = None, digits: int | None = None) -> Any:
        """Return the mean life that is left at age t: the integral of R from t on, over R(t).

        Parameters
        ----------
        t
            A time, an array of times or a formula; by default the symbol t.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.bridge().lifetime(Lifetime.exponential(1)).mean_residual_life(sympy.log(2))
        257/480
        """
        age = read_times(self._time_or(t), "The age")
        wanted = self._domain_for(digits, age)
        if wanted.is_array:
            return pointwise(self.mean_residual_life, age[0])
        if not wanted.is_symbolic and self._survivors(age[0], wanted).is_zero:
            raise certainly_failed(age[0])
        left = (
            moment(self._distribution, S.One, wanted) if age[0] == 0 else tail_area(self._distribution, age[0], wanted)
        )
        return self._given_alive(left, age[0], wanted)

    def quantile(self, u: Given, digits: int | None = None) -> Any:
        """Return the least time by which a share u has failed; ``oo`` if that share never fails.

        Parameters
        ----------
        u
            The failure probability, from 0 to 1.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.bridge().lifetime(Lifetime.exponential(1)).quantile("1/2")
        log(2)
        """
        level = read_times(u, "The level of a quantile")
        if np.any(level[0] > 1) if level[1].is_array else (level[0] - 1).is_positive:
            raise ModelError(f"The level of a quantile must lie between 0 and 1, not {shown(u)}.")
        wanted = self._domain_for(digits, level)
        if wanted.is_array:
            return pointwise(self.quantile, level[0])
        return wanted.finish(quantile_of(self._distribution, level[0], wanted))

    def median(self, digits: int | None = None) -> Any:
        """Return the time by which half have failed.

        Parameters
        ----------
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> Lifetime.uniform(2, 4).median()
        3
        """
        return self.quantile(S.Half, digits)

    def ageing(self) -> Ageing:
        """Return a verdict on each of IFR, IFRA, NBU, DFR, DFRA and NWU: proved, refuted or undecided.

        References
        ----------
        .. [1] R. E. Barlow and F. Proschan, Statistical Theory of Reliability and Life Testing, Holt, Rinehart and
               Winston, 1975.

        Examples
        --------
        >>> pair = sr.parallel(1, 2).lifetime([Lifetime.exponential(1), Lifetime.exponential(2)])
        >>> bool(pair.ageing().ifr), bool(pair.ageing().ifra)
        (False, True)
        """
        return ageing(self._distribution)

    @property
    def _title(self) -> str:
        """For a legend: its system, or its distribution with the parameters."""
        own: Any = self._distribution
        if isinstance(own, SystemDistribution):
            return title_of(own.structure)
        kind = type(own).__name__
        if kind == "Weibull" and (own.shape == 1 or own.rate == 0):
            kind, given = "exponential", {"rate": own.rate}
        elif kind in ("Weibull", "Gamma"):
            given = {"shape": own.shape, "scale": 1 / own.rate}
        else:
            given = {name: getattr(own, name) for name in ("mu", "sigma", "low", "high") if hasattr(own, name)}
        if not given or self.parameters:
            return ""
        values = (f"{name} {number_text(value, 6)}" for name, value in given.items())
        return ", ".join([kind if kind == "Weibull" else kind.lower(), *values])

    def _table(self) -> Table:
        formula = None
        if self._distribution.is_short or (
            self._distribution.size <= 24
            and all(isinstance(leaf, FormulaDistribution) for leaf in self._distribution.leaves)
        ):
            try:
                formula = self.survival()
            except SymrelError:
                formula = None
        if formula is None:
            return Table(
                (),
                [
                    (
                        f"Lifetime of {self._distribution.size:,} components"
                        if self._distribution.size > 1
                        else "Lifetime",
                    )
                ],
            )
        return Table((), [(Typeset(*(f"R({write(self._time)}) = {write(formula)}" for write in (text, math))),)])

    def _latex(self, printer: object = None) -> str:
        return math(self._table().rows[0][0])


def as_lifetime(value: Any, what: str) -> Lifetime:
    if isinstance(value, Lifetime):
        return value
    if is_random(value):
        return Lifetime(value)
    raise ModelError(f"{what} must be a Lifetime, such as sr.Lifetime.exponential(rate), not {shown(value)}.")
