"""The ``System`` facade. It only delegates, and imports the lifetimes on first use so that it starts quickly."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from numbers import Number
from typing import TYPE_CHECKING, Any, Literal, overload

import sympy

from symrel import limits
from symrel.algebra import (
    Abbreviated,
    Given,
    PerComponent,
    ResultMapping,
    as_key,
    glm,
    point_value,
    point_values,
    read_name,
    symbols_for,
    written_out,
)
from symrel.algebra import p as P
from symrel.algebra import q as Q
from symrel.analysis import (
    UNDESCRIBED,
    Description,
    Evaluation,
    Gates,
    IfrVerdict,
    Importance,
    MinimalSets,
    Module,
    Probabilities,
    Shape,
    Signature,
    Verdict,
    ageing_polynomial,
    as_poly,
    boolean,
    coefficients,
    counts_by_working,
    evaluate,
    fixed_point,
    importance_of,
    joint_importance,
    known_states,
    multilinear_form,
    named_formula,
    nested_formula,
    outranks,
    preserves_ifr,
    probability,
    read_measure,
    renamed,
    required_reliability,
    roots,
    shape_of,
    signature,
    substitute,
    survival_signature,
    works,
)
from symrel.analysis.naming import link_key, numbered, title_of, with_key
from symrel.analysis.risk import PrimeImplicants, given_failure
from symrel.engine import Same
from symrel.engine.structure import Combined, Rule, Structure, all_of, any_of
from symrel.errors import ModelError, listed, shown
from symrel.hints import Guided, GuidedClass, guided_keywords
from symrel.storage import Stored

if TYPE_CHECKING:
    from symrel.dependence import Causes, Dependence
    from symrel.lifetimes import Lifetime
    from symrel.lifetimes.markov import MarkovModel
    from symrel.lifetimes.repair import ProofTested
    from symrel.uncertainty import Uncertainty


class System(Stored, Guided, metaclass=GuidedClass):
    """Named components, and the rule that says in which of their states the whole works.

    Build one with ``series``, ``from_path_sets``, ``read`` and the like. It is immutable, compiles only what
    a question needs, and pickles. Wherever ``p`` is accepted it may be one value for all components, a
    mapping by name or a list; ``q`` gives failure probabilities instead. A result has the kind of its input.

    >>> import symrel as sr
    >>> plant = "pump" & sr.parallel("a", "b")
    >>> plant.reliability(), plant.reliability("0.9"), round(plant.reliability(0.9), 6)
    (-p**3 + 2*p**2, 891/1000, 0.891)
    """

    __slots__ = ("_description", "_gates", "_points", "_structure", "_values")

    @guided_keywords
    def __init__(
        self,
        structure: Structure,
        failures: Mapping[Hashable, Any] | None = None,
        description: Description = UNDESCRIBED,
    ) -> None:
        if not isinstance(structure, Structure):
            raise ModelError("Build a System with a function such as sr.series, sr.from_expr or sr.read.")
        self._structure = structure
        self._values = failures or {}  # some may be Uncertain
        self._points: Mapping[Hashable, Any] | None = None
        self._description = description
        self._gates: Gates | None = None

    @property
    def _failures(self) -> Mapping[Hashable, Any]:
        """The values with their deviates at the mean."""
        if self._points is None:
            self._points = point_values(self._values)
        return self._points

    def _with_values(self, failures: Mapping[Hashable, Any]) -> System:
        return System(self._structure, failures, self._description)

    def __repr__(self) -> str:
        size = self._structure.size
        opening = f"<System: {title}; " if (title := self._title) else "<System of "
        opening += f"{size:,} component{'s' * (size != 1)}{': ' * bool(size)}"
        lines = (f"{opening}{listed(self._structure.names, most)}>" for most in range(8, 0, -1))
        return next((line for line in lines if len(line) <= 100), f"{opening[:-2]}>")

    @property
    def _title(self) -> str:
        return title_of(self._structure, self._description)

    def _repr_svg_(self) -> str | None:
        from symrel.drawing import preview

        return None if (picture := preview(self)) is None else picture.svg()

    def _repr_png_(self) -> tuple[bytes, dict[str, int]] | None:
        from symrel.drawing import preview

        return None if (picture := preview(self)) is None else picture._repr_png_()

    def __and__(self, other: Any) -> System:
        return combine(all_of(2), [self, other])

    def __rand__(self, other: Any) -> System:
        return combine(all_of(2), [other, self])

    def __or__(self, other: Any) -> System:
        return combine(any_of(2), [self, other])

    def __ror__(self, other: Any) -> System:
        return combine(any_of(2), [other, self])

    def __bool__(self) -> bool:
        raise ModelError("A System is neither true nor false.", advice="Join systems with & and |, not `and` and `or`.")

    @property
    def components(self) -> Sequence[Hashable]:
        """The names, in the order that a list of probabilities follows.

        >>> sr.bridge().components
        (1, 2, 3, 4, 5)
        """
        found = self._structure.names
        return tuple(found) if len(found) <= 100_000 else found

    @property
    def irrelevant(self) -> tuple[Hashable, ...]:
        """The components whose state never matters.

        >>> sr.from_expr("a | (a & b)").irrelevant
        ('b',)
        """
        return tuple(self._structure.names[position] for position in self._structure.logic.irrelevant)

    @property
    def is_monotone(self) -> bool:
        """Whether repairing a component never makes the system fail.

        >>> sr.from_expr("a & ~b").is_monotone
        False
        """
        return self._structure.logic.is_monotone

    @property
    def is_coherent(self) -> bool:
        """Whether it is monotone and has components, all of them relevant.

        >>> sr.bridge().is_coherent
        True
        """
        return self.is_monotone and self._structure.size > 0 and not self._structure.logic.irrelevant

    @property
    def failure_probabilities(self) -> Mapping[Hashable, Any]:
        """A model file's own values by name: exact numbers, or expressions in t. Otherwise empty.

        >>> dict(sr.bridge().failure_probabilities)
        {}
        """
        values = {name: written_out(value) for name, value in self._failures.items()}
        return ResultMapping(values, ("component", "failure probability"))

    @property
    def top(self) -> Hashable:
        """The name of the top event, or None if the system was not written as a fault tree.

        >>> sr.read("examples/cooling.xml").top
        'NoCooling'
        """
        return self._description.tree and self._description.tree.top(self._structure.names)

    @property
    def gates(self) -> Mapping[str, System]:
        """A fault tree's gates by name, the top first. Each is a System that fails when the gate's event occurs.

        >>> tree = sr.fault_tree({"no flow": "tank | pumps", "pumps": "a & b"}, q="0.1")
        >>> list(tree.gates), tree.gates["pumps"].evaluate(digits=2).unreliability
        (['no flow', 'pumps'], mpf('0.01'))
        """
        if self._gates is None:
            self._gates = Gates(self._description.tree.nodes if self._description.tree else {}, self._gate)
        return self._gates

    def _gate(self, node: int) -> System:
        structure, description = self._description.of_gate(node, self._structure)
        values = {name: self._values[name] for name in structure.names if name in self._values}
        return System(structure, values, description)

    @property
    def labels(self) -> Mapping[Hashable, str]:
        """The descriptions of gates and components, by name, for those that have one.

        >>> sr.fault_tree({"dry": "a & b"}, labels={"dry": "No water reaches the core"}).labels["dry"]
        'No water reaches the core'
        """
        return ResultMapping(self._description.shown_labels(self._structure), ("name", "label"))

    @property
    def _is_repaired(self) -> bool:
        return any(isinstance(value, sympy.Expr) and value.has(glm) for value in self._failures.values())

    @property
    def _is_restored(self) -> bool:
        """Whether repairs or periodic tests bring failed components back, so that it has an availability."""
        formulas = {value for value in self._failures.values() if isinstance(value, sympy.Expr) and value.args}
        functions = (own for value in formulas for own in value.atoms(sympy.Function))
        return any(type(own).__name__ in ("glm", "periodic_test") for own in functions)

    def symbols(self, prefix: str = "p") -> dict[Hashable, Any]:
        """Return a different sympy symbol for each name.

        Parameters
        ----------
        prefix
            The letters with which each symbol's name begins.

        Examples
        --------
        >>> sr.series("pump", 2).symbols()
        {'pump': p_pump, 2: p_2}
        """
        limits.check("components", self._structure.size, "The number of components")
        return dict(zip(self._structure.names, symbols_for(self._structure.names, prefix), strict=True))

    def works(self, *, working: Iterable[Any] | None = None, failed: Iterable[Any] | None = None) -> bool:
        """Return whether it works when exactly these components work, or exactly these have failed.

        Parameters
        ----------
        working, failed
            The names of all working components, or of all failed ones. Give one of the two.

        Examples
        --------
        >>> sr.bridge().works(working={1, 2}), sr.bridge().works(failed={1, 4})
        (True, False)
        """
        return works(self._structure, working, failed)

    def dual(self) -> System:
        """Return the system whose path sets are this one's cut sets.

        >>> sr.series(1, 2).dual().equivalent(sr.parallel(1, 2))
        True
        """
        return System(self._structure.dual(), self._values, Description.joined([self._description]))

    def renamed(self, prefix_or_mapping: str | Mapping[Any, Any]) -> System:
        """Return the same system with a prefix before every name, or with some names replaced.

        Parameters
        ----------
        prefix_or_mapping
            A prefix for every name, or a mapping from old names to new ones.

        Examples
        --------
        >>> sr.k_out_of_n(2, 3).renamed("a").components
        ('a1', 'a2', 'a3')
        """
        structure = renamed(self._structure, self._description.of_components(prefix_or_mapping))
        pairs = zip(self._structure.names, structure.names, strict=True)
        values = {new: self._values[old] for old, new in pairs if old in self._values}
        return System(structure, values, self._description.renamed(prefix_or_mapping, self._structure, structure))

    def numbered(self) -> System:
        """Return the same network with the numbers that pictures, derivations and reports give its links.

        Its ``labels`` are the key, and the old names still find the links. A link that has a name of its own keeps it,
        and so do all if their names are as short as (s, a). Any other system is returned as it is.

        >>> import networkx as nx
        >>> campus = sr.from_graph(nx.path_graph(["Library", "Data centre", "Science"])).numbered()
        >>> campus.formula(), dict(campus.labels)
        (p_1*p_2, {1: '(Library, Data centre)', 2: '(Data centre, Science)'})
        """
        if (found := numbered(self._structure, self._description)) is None:
            return self
        structure, description = found
        pairs = zip(self._structure.names, structure.names, strict=True)
        return System(structure, {new: self._values[old] for old, new in pairs if old in self._values}, description)

    def _link_key(self, most: int = 60) -> str:
        """What the numbers of a ``numbered`` network stand for, as a sentence."""
        key = [f"{number} = {name}" for number, name in link_key(self._structure, self._description).items()]
        more = f" and {len(key) - most:,} more" * (len(key) > most)
        return f"The links are numbered: {', '.join(key[:most])}{more}." if key else ""

    def given(self, working: Iterable[Any] = (), failed: Iterable[Any] = ()) -> System:
        """Return the system of the other components when these are known to work or to have failed.

        Parameters
        ----------
        working, failed
            The names of the components that are known to work, and to have failed.

        Examples
        --------
        >>> sr.bridge().given(failed=[3]).path_sets()
        {1, 2}, {4, 5}
        """
        fixed = known_states(self._structure, working, failed)
        structure = self._structure.given(fixed)
        return self._keeping_values(structure, [self], self._description.given(self._structure, fixed, structure))

    def substitute(self, replacements: Mapping[Any, Any], *, shared: bool = False) -> System:
        """Return the system with some components replaced by subsystems.

        Parameters
        ----------
        replacements
            A mapping from components to the Systems that replace them.
        shared
            Whether parts may share generated names, which then stand for the same components.

        Examples
        --------
        >>> sr.series(1, 2).substitute({2: sr.parallel("a", "b")}).path_sets()
        {1, a}, {1, b}
        """
        if not isinstance(replacements, Mapping):
            raise ModelError(f"Give a mapping such as {{3: subsystem}}, not {shown(replacements)}.")
        parts = {name: as_system(part) for name, part in replacements.items()}
        structures = {name: part._structure for name, part in parts.items()}
        replaced = {self._structure.names[self._structure.position(as_key(name))] for name in parts}
        own = System(self._structure, {n: value for n, value in self._values.items() if n not in replaced})
        structure = substitute(self._structure, structures, shared)
        described = {name: (part._structure, part._description) for name, part in parts.items()}
        description = self._description.substituted(self._structure, structure, described)
        return self._keeping_values(structure, [own, *parts.values()], description)

    @staticmethod
    def _keeping_values(structure: Structure, sources: Sequence[System], description: Description) -> System:
        values = {name: value for name, value in _merged_values(sources).items() if structure.find(name) is not None}
        return System(structure, values, description)

    def equivalent(self, other: System) -> bool:
        """Return whether both work in exactly the same states of their like-named components.

        Parameters
        ----------
        other
            Another System.

        Examples
        --------
        >>> sr.from_expr("a & (b | c)").equivalent(sr.from_expr("a & b | a & c"))
        True
        """
        return self._structure.equivalent(as_system(other)._structure)

    def path_sets(self) -> MinimalSets:
        """Return the minimal sets of components whose working keeps the system working.

        >>> sr.bridge().path_sets()
        {1, 2}, {4, 5}, {1, 3, 5}, {2, 3, 4}
        """
        self._structure.require_monotone("Path sets are defined")
        return MinimalSets(self._structure, 1, self._own_or_given)

    def cut_sets(self) -> MinimalSets:
        """Return the minimal sets of components whose failure, with all others working, fails the system.

        References
        ----------
        .. [1] A. Rauzy, "New algorithms for fault trees analysis", Reliability Engineering and System Safety 40(3),
               203-211, 1993.

        Examples
        --------
        >>> sr.k_out_of_n(50, 100).cut_sets().by_size()
        {51: 98913082887808032681188722800}
        """
        return MinimalSets(self._structure, 0, self._own_or_given)

    def prime_implicants(self) -> PrimeImplicants:
        """Return the minimal combinations of failed and working components that make the system fail.

        For a monotone system they are the minimal cut sets.

        >>> [(set(found.failed), set(found.working)) for found in sr.from_expr("a | ~b").prime_implicants()]
        [({'a'}, {'b'})]
        """
        return PrimeImplicants(self._structure, self._own_or_given)

    def given_failure(
        self,
        failed: Iterable[Any] = (),
        working: Iterable[Any] = (),
        q: PerComponent | None = None,
        time: Given | None = None,
        *,
        p: PerComponent | None = None,
        digits: int | None = None,
    ) -> Any:
        """Return the probability that some components are in given states, if the system has failed.

        Parameters
        ----------
        failed, working
            The components, or a fault tree's gates, in each state.
        q, p, time
            The components' values; by default the model's own, or else the symbol q.
        digits
            Give an mpf with so many digits.

        Examples
        --------
        >>> sr.from_expr("a & b | c & d").given_failure(["a"], ["b"], q=["0.1", "0.2", "0.05", "0.25"])
        2/7
        """
        given = self._own_or_given(p, q, time, or_symbol=True).with_digits(digits)
        return given_failure(self._structure, self._description.tree, failed, working, given)

    def uncertainty(
        self,
        q: PerComponent | None = None,
        time: Given | None = None,
        *,
        p: PerComponent | None = None,
        clip: bool = False,
        digits: int | None = None,
    ) -> Uncertainty:
        """Return the exact mean and variance of the failure probability under uncertain parameters, and its samples.

        Parameters
        ----------
        q, p
            Numbers, sympy.stats variables or formulas in them; by default the deviates of a model file. Components that
            hold the same variable share its value.
        time
            The value of t in these.
        clip
            Hold each probability within [0, 1]. Otherwise moments are those of the distributions as stated.
        digits
            Give mpf with so many digits.

        Examples
        --------
        >>> from sympy.stats import Beta
        >>> x, y = Beta("x", 1, 9), Beta("y", 1, 9)
        >>> sr.parallel("a", "b").uncertainty([x, y]).mean, sr.parallel("a", "b").uncertainty(x).mean
        (1/100, 1/55)
        """
        from symrel.uncertainty import uncertainty_of

        return uncertainty_of(self._structure, self._values, p, q, time, clip, digits)

    def modules(self) -> Module:
        """Return the finest modular decomposition of the function, however the model was written.

        References
        ----------
        .. [1] R. E. Barlow and F. Proschan, Statistical Theory of Reliability and Life Testing, Holt, Rinehart and
               Winston, 1975.

        Examples
        --------
        >>> sr.from_path_sets([{1, 2}, {2, 3}, {1, 3}]).modules()
        2-out-of-3: 1, 2, 3
        """
        return Module._of(self._structure)

    def boolean(self) -> Any:
        """Return a sympy Boolean in the symbols x_i, true when the system works.

        >>> sr.series(1, sr.parallel(2, 3)).boolean()
        x_1 & (x_2 | x_3)
        """
        return boolean(self._structure, list(self.symbols("x").values()))

    def structure_function(self) -> sympy.Expr:
        """Return the multilinear polynomial in the indicators x_i that is 1 when the system works.

        >>> sr.parallel(1, 2).structure_function()
        -x_1*x_2 + x_1 + x_2
        """
        return multilinear_form(self._structure, Probabilities(list(self.symbols("x").values())))

    def _probabilities(
        self, p: Any, q: Any, time: Given | None = None, default: Probabilities | None = None
    ) -> Probabilities:
        """What was given; else the file's own values if there is a time or no default; else the default."""
        own, size = q if p is None else p, self._structure.size
        if isinstance(own, Mapping) and len(own) < size and 0 < len(self._values) < size:  # it fills the file's gaps
            return Probabilities.over_stored(self._structure, self._failures, p, q, time)
        given = Probabilities.of(self._structure, p, q)
        if given is not None and time is not None:
            raise ModelError(
                "A time applies only to a model's own distributions.", advice="Give either time, or p or q."
            )
        if isinstance(own, str | Number):
            self._warn_of_one_value()
        given = given or (default if time is None else None)
        return given or Probabilities.stored(self._structure, self._failures, time)

    def _warn_of_one_value(self) -> None:
        if any(isinstance(name, str) and name.endswith("]") for name in self._values):  # as common causes are named
            from symrel.dependence import warn_of_one_value

            warn_of_one_value(self._structure)

    def _own_or_given(self, p: Any, q: Any, time: Given | None, or_symbol: bool = False) -> Probabilities:
        return self._probabilities(p, q, time, self._all(Q) if or_symbol and not self._values else None)

    def _all(self, symbol: Any) -> Probabilities:
        return Probabilities(Same(symbol, self._structure.size), symbol == Q)

    def _each(self, p: Any, q: Any) -> Probabilities:
        return Probabilities.of(self._structure, p, q) or Probabilities(list(self.symbols().values()))

    def reliability(
        self,
        p: PerComponent | None = None,
        *,
        q: PerComponent | None = None,
        time: Given | None = None,
        dependence: Dependence | None = None,
    ) -> Any:
        """Return the probability that it works; by default R(p), expanded.

        For a number, pass it here: substituting a float into a long polynomial gives only rounding error.

        Parameters
        ----------
        p, q
            The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
        time
            The mission time, at which the model's own distributions are evaluated.
        dependence
            A copula or a Markov model from ``sr.dependence``; by default the components are independent.

        Examples
        --------
        >>> sr.bridge().reliability()
        2*p**5 - 5*p**4 + 2*p**3 + 2*p**2
        >>> sr.bridge().reliability(["0.9", "0.8", "0.7", "0.6", "0.5"])
        423/500
        """
        return self._probability(p, q, time, dependence, True)

    def unreliability(
        self,
        *,
        p: PerComponent | None = None,
        q: PerComponent | None = None,
        time: Given | None = None,
        dependence: Dependence | None = None,
    ) -> Any:
        """Return the probability that it fails; by default a polynomial in q.

        Parameters
        ----------
        p, q
            The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
        time
            The mission time, at which the model's own distributions are evaluated.
        dependence
            A copula or a Markov model from ``sr.dependence``; by default the components are independent.

        Examples
        --------
        >>> sr.k_out_of_n(2, 3).unreliability()
        -2*q**3 + 3*q**2
        """
        return self._probability(p, q, time, dependence, False)

    def _probability(self, p: Any, q: Any, time: Any, dependence: Any, works: bool) -> Any:
        given = partial(self._probabilities, p, q, time, self._all(P if works else Q))
        if dependence is None:
            return probability(self._structure, given(), works)
        return self._under(dependence)._probability(self._structure, given, _any_given(p, q, time), works)

    def _under(self, dependence: Any) -> Dependence:
        from symrel.dependence import read_dependence

        return read_dependence(dependence, self._structure)

    def polynomial(self) -> Any:
        """Return R(p) as a ``sympy.Poly``, which is much faster than an expression at a high degree.

        >>> sr.bridge().polynomial().all_coeffs()
        [2, -5, 2, 2, 0, 0]
        """
        return as_poly(self._structure.logic.polynomial)

    @overload
    def formula(
        self, p: PerComponent | None = None, *, q: PerComponent | None = None, abbreviate: Literal[False] = False
    ) -> sympy.Expr: ...

    @overload
    def formula(
        self, p: PerComponent | None = None, *, q: PerComponent | None = None, abbreviate: Literal[True]
    ) -> Abbreviated: ...

    def formula(
        self, p: PerComponent | None = None, *, q: PerComponent | None = None, abbreviate: bool = False
    ) -> sympy.Expr | Abbreviated:
        """Return the reliability nested along the modules, by default in the symbols p_i.

        Identical components keep that structure too. With ``abbreviate``, each part that is used twice gets a name, so
        the length is that of the decision diagram; the result has ``main``, ``where``, ``expr`` and ``code()``. A
        network's links then have their numbers, with the key under ``where``; see also ``numbered``.

        Parameters
        ----------
        p, q
            The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
        abbreviate
            Whether parts that are used twice get names.

        Examples
        --------
        >>> sr.text(sr.from_path_sets([{1, 2}, {1, 3}]).formula())
        'p_1*(1 - (1 - p_2)*(1 - p_3))'
        >>> sr.parallel(sr.series(1, 2), sr.series(3, 4)).formula(sr.p)
        1 - (1 - p**2)**2
        >>> sr.from_path_sets([{1, 2}, {1, 3}]).formula(abbreviate=True)
        p_1*(1 - q_2*q_3)
        where q_i = 1 - p_i
        """
        if abbreviate and p is None and q is None and (short := self.numbered()) is not self:
            return with_key(short.formula(abbreviate=True), short.symbols().values(), self.symbols().values())
        given = self._each(p, q)
        return named_formula(self._structure, given) if abbreviate else nested_formula(self._structure, given)[1]

    def multilinear(self, p: PerComponent | None = None, *, q: PerComponent | None = None) -> sympy.Expr:
        """Return the reliability expanded, by default in the symbols p_i.

        Parameters
        ----------
        p, q
            The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.

        Examples
        --------
        >>> sr.series(1, sr.parallel(2, 3)).multilinear()
        -p_1*p_2*p_3 + p_1*p_2 + p_1*p_3
        """
        return multilinear_form(self._structure, self._each(p, q))

    def path_counts(self) -> tuple[int, ...]:
        """Return r_0..r_n, where r_j counts the working states with j working components.

        >>> sr.bridge().path_counts()
        (0, 0, 2, 8, 5, 1)
        """
        return tuple(map(int, counts_by_working(self._structure.logic.polynomial, self._structure.size)))

    def coefficients(self, form: str = "N") -> tuple[int, ...]:
        """Return the coefficients of R(p) in the N-, F-, C- or H-form, from index 0. With n components,

        R = sum N_i p**i q**(n - i) = sum F_i q**i p**(n - i) = 1 - sum C_i q**i p**(n - i) = p**d sum H_i q**i,
        where d is the size of the smallest path set.

        Parameters
        ----------
        form
            "N", "F", "C" or "H".

        Examples
        --------
        >>> sr.bridge().coefficients("C"), sr.bridge().coefficients("H")
        ((0, 0, 2, 8, 5, 1), (1, 2, 1, -2))
        """
        return coefficients(self._structure, form)

    def roots(self, digits: int = 15) -> tuple[Any, ...]:
        """Return the complex roots of R(p), each as often as its multiplicity, by real and then imaginary part.

        A real root is an mpf and any other an mpc, with every digit right.

        Parameters
        ----------
        digits
            The number of correct digits.

        Examples
        --------
        >>> [str(root) for root in sr.k_out_of_n(2, 3).roots(digits=5)]
        ['0.0', '0.0', '1.5']
        """
        return roots(self._structure, digits)

    def evaluate(
        self,
        p: PerComponent | None = None,
        q: PerComponent | None = None,
        time: Given | None = None,
        digits: int | None = None,
        *,
        dependence: Dependence | None = None,
    ) -> Evaluation:
        """Return the reliability and the unreliability as floats, or as mpf with every digit right.

        Without p and q it uses a model file's own values, at ``time`` if they depend on it.

        Parameters
        ----------
        p, q
            The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
        time
            The mission time, at which the model's own distributions are evaluated.
        digits
            If given, the result is an mpf with this many correct digits.
        dependence
            A copula or a Markov model from ``sr.dependence``; by default the components are independent.

        Examples
        --------
        >>> sr.k_out_of_n(2, 3).evaluate(q="1/3", digits=25)
        reliability    0.7407407407407407407407407
        unreliability  0.2592592592592592592592593
        """
        given = partial(self._probabilities, p, q, time)
        if dependence is None:
            return evaluate(self._structure, given(), digits, p is None and q is None and self._is_restored)
        return self._under(dependence)._evaluated(self._structure, given, _any_given(p, q, time), digits)

    def signature(self) -> Signature:
        """Return Samaniego's signature: entry i is the probability that the i-th failure fails the system.

        References
        ----------
        .. [1] F. J. Samaniego, "On closure of the IFR class under formation of coherent systems", IEEE Transactions on
               Reliability 34(1), 69-72, 1985.
        .. [2] F. J. Samaniego, System Signatures and Their Applications in Engineering Reliability, Springer, 2007.

        Examples
        --------
        >>> sr.series(1, sr.parallel(2, 3)).signature()
        (1/3, 2/3, 0)
        """
        return signature(self._structure)

    def survival_signature(self, types: Iterable[Iterable[Any]]) -> ResultMapping[tuple[int, ...]]:
        """Return the probability that it works given how many components of each type do.

        Parameters
        ----------
        types
            A list with the names of the components of each type.

        References
        ----------
        .. [1] F. P. A. Coolen and T. Coolen-Maturi, "Generalizing the signature to systems with multiple types of
               components", in Complex Systems and Dependability, Springer, 115-130, 2012.

        Examples
        --------
        >>> sr.bridge().survival_signature([[1, 4], [2, 3, 5]])[1, 1]
        1/3
        """
        return survival_signature(self._structure, types)

    def fixed_point(self, digits: int | None = None) -> Any:
        """Return the p in (0, 1) with R(p) = p: exact, or an mpf with so many digits. None if there is none.

        Parameters
        ----------
        digits
            If given, the result is an mpf with this many correct digits.

        References
        ----------
        .. [1] E. F. Moore and C. E. Shannon, "Reliable circuits using less reliable relays", Journal of the Franklin
               Institute 262(3), 191-208, 1956.

        Examples
        --------
        >>> sr.k_out_of_n(2, 4).fixed_point()
        5/6 - sqrt(13)/6
        """
        self._structure.require_monotone("The fixed point is unique")
        return fixed_point(self._structure.logic.polynomial, digits)

    def shape(self) -> Shape:
        """Return whether R(p) is S-shaped or lies above or below the diagonal, and why.

        References
        ----------
        .. [1] E. F. Moore and C. E. Shannon, "Reliable circuits using less reliable relays", Journal of the Franklin
               Institute 262(3), 191-208, 1956.

        Examples
        --------
        >>> sr.bridge().shape().kind
        'S-shaped'
        """
        return shape_of(ageing_polynomial(self._structure, "The shape is known"), True)

    def required_reliability(self, target: Given, digits: int | None = None) -> Any:
        """Return the reliability that identical components need for the system to reach the target.

        Parameters
        ----------
        target
            The reliability that the system must reach.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.parallel(1, 2).required_reliability("0.99")
        9/10
        """
        polynomial = ageing_polynomial(self._structure, "The required reliability is unique")
        return required_reliability(polynomial, target, digits)

    @overload
    def preserves_ifr(self, *, dependence: None = None) -> IfrVerdict: ...

    @overload
    def preserves_ifr(self, *, dependence: Dependence) -> Verdict: ...

    def preserves_ifr(self, *, dependence: Dependence | None = None) -> Verdict:
        """Decide exactly whether the system has an increasing failure rate (IFR) whenever its i.i.d. components do.

        With a copula as ``dependence``, it may be undecided where the distortion is not rational.

        Parameters
        ----------
        dependence
            A copula from ``sr.dependence``; by default the components are independent.

        References
        ----------
        .. [1] F. J. Samaniego, "On closure of the IFR class under formation of coherent systems", IEEE Transactions on
               Reliability 34(1), 69-72, 1985.

        Examples
        --------
        >>> sr.k_out_of_n(2, 3).preserves_ifr()
        yes: The system has an increasing failure rate (IFR) whenever its i.i.d. components do, since W(p) >= 0 on
        (0, 1), where W(p) = p R'(p)**2 - R(p) R'(p) - p R(p) R''(p).
        """
        if dependence is not None:
            return self._under(dependence)._preserves_ifr(self._structure)
        polynomial = ageing_polynomial(self._structure, "Ageing is defined")
        return preserves_ifr(polynomial, self._structure.size)

    def importance(
        self,
        measure: str = "birnbaum",
        p: PerComponent | None = None,
        time: Given | None = None,
        *,
        q: PerComponent | None = None,
        laws: Any = None,
        digits: int | None = None,
    ) -> Importance:
        """Return a measure of each component's importance, by name; by default as a function of p.

        With B = dR/dp_i and Q = 1 - R, the measures are ``"birnbaum"`` B, ``"improvement"`` B q_i,
        ``"criticality"`` B q_i/Q, ``"criticality-success"`` B p_i/R, ``"diagnostic"`` P(i has failed | the
        system has), ``"fussell-vesely"`` P(a minimal cut set with i has failed)/Q, ``"risk-achievement"``
        Q(i failed)/Q and ``"risk-reduction"`` Q/Q(i works). Two need no probabilities: ``"structural"`` is B at
        p = 1/2, and ``"barlow-proschan"`` the probability that i's failure is the fatal one, for i.i.d. lifetimes or
        for ``laws``. At a ``time`` the probabilities come from ``laws`` or from a model file.

        Parameters
        ----------
        measure
            One of the measures above.
        p, q
            The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
        time
            The mission time, at which ``laws`` or the model's own distributions are evaluated.
        laws
            The components' Lifetimes: one for all, a mapping or a list.
        digits
            If given, the result is an mpf with this many correct digits.

        References
        ----------
        .. [1] Z. W. Birnbaum, "On the importance of different components in a multicomponent system", in P. R.
               Krishnaiah (ed.), Multivariate Analysis II, Academic Press, 581-592, 1969.
        .. [2] J. B. Fussell, "How to hand-calculate system reliability and safety characteristics", IEEE Transactions
               on Reliability R-24(3), 169-174, 1975.

        Examples
        --------
        >>> sr.bridge().importance()[3], sr.bridge().importance("barlow-proschan")[3]
        (2*p**4 - 4*p**3 + 2*p**2, 1/15)
        >>> dict(sr.from_expr("a | b & c").importance("risk-reduction", q=["0.1", "0.2", "0.3"]))
        {'a': oo, 'b': 22/15, 'c': 11/5}
        """
        measure = read_measure(measure)
        if laws is None:
            given = self._probabilities(p, q, time, self._all(P))
            return importance_of(self._structure, measure, given, digits)
        if p is not None or q is not None:
            raise ModelError("Give either distributions, or p or q.")
        from symrel.lifetimes import importance_over_time

        return importance_over_time(self._structure, measure, laws, time, digits)

    def joint_importance(
        self,
        i: Hashable,
        j: Hashable,
        p: PerComponent | None = None,
        time: Given | None = None,
        *,
        q: PerComponent | None = None,
        digits: int | None = None,
    ) -> Any:
        """Return the second derivative of R by p_i and p_j: positive if each makes the other matter more.

        Parameters
        ----------
        i, j
            The names of two components.
        p, q
            The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
        time
            The mission time, at which the model's own distributions are evaluated.
        digits
            If given, the result is an mpf with this many correct digits.

        References
        ----------
        .. [1] J. S. Hong and C. H. Lie, "Joint reliability-importance of two edges in an undirected network", IEEE
               Transactions on Reliability 42, 17-23, 1993.

        Examples
        --------
        >>> plant = sr.series("pump", sr.parallel("a", "b"))
        >>> plant.joint_importance("pump", "a"), plant.joint_importance("a", "b")
        (1 - p, -p)
        """
        given = self._probabilities(p, q, time, self._all(P))
        return joint_importance(self._structure, i, j, given, digits)

    def outranks(self, i: Hashable, j: Hashable) -> Verdict:
        """Decide exactly whether the Birnbaum importance of i is at least that of j for every common p.

        Parameters
        ----------
        i, j
            The names of two components.

        Examples
        --------
        >>> sr.bridge().outranks(1, 3)
        yes: 1 is at least as important as 3 for every p.
        """
        return outranks(self._structure, i, j)

    def lifetime(self, laws: Any = None, *, dependence: Dependence | None = None) -> Lifetime:
        """Return the time to the first failure. It can be a component's distribution.

        Parameters
        ----------
        laws
            The components' Lifetimes: one for all, a mapping or a list. By default they are the model's own, and then
            its repairs count too.
        dependence
            A copula from ``sr.dependence``; by default the components are independent.

        Examples
        --------
        >>> life = sr.k_out_of_n(2, 3).lifetime([sr.Lifetime.exponential(rate) for rate in (1, 2, 3)])
        >>> life.mttf(), life.moment(2)
        (9/20, 569/1800)
        """
        from symrel.lifetimes import system_lifetime

        if dependence is not None:
            return self._under(dependence)._lifetime(self._structure, laws, self._failures)
        if laws is None and self._is_repaired:
            self._structure.require_monotone("A lifetime is defined")
            return self.with_repair().lifetime()
        if laws is not None and not isinstance(laws, Iterable):
            self._warn_of_one_value()
        return system_lifetime(self._structure, laws, self._failures)

    def with_common_cause(
        self,
        group: Iterable[Any],
        *,
        q: Given | None = None,
        rate: Given | None = None,
        beta: Given | None = None,
        mgl: Sequence[Given] | None = None,
        alpha: Sequence[Given] | None = None,
    ) -> System:
        """Return the system in which each member of a group is replaced by the causes of its failure.

        The causes are components with values of their own, named as in Open-PSA: "[a]" stops a alone, "[a b]" both.

        Parameters
        ----------
        group
            Two or more components.
        q, rate
            A member's total failure probability, or its total failure rate; by default the members' own.
        beta
            The share of a member's failures that stop the whole group.
        mgl
            Instead, the multiple Greek letters beta, gamma, ...
        alpha
            Instead, the alpha factors from alpha_1 on, for non-staggered testing.

        References
        ----------
        .. [1] A. Mosleh, D. M. Rasmuson and F. M. Marshall, Guidelines on Modeling Common-Cause Failures in
               Probabilistic Risk Assessment, NUREG/CR-5485, U.S. Nuclear Regulatory Commission, 1998.

        Examples
        --------
        >>> voter = sr.k_out_of_n(2, 3).with_common_cause([1, 2, 3], q="1/100", beta="1/10")
        >>> voter.components, voter.unreliability(q=voter.failure_probabilities)
        (('[1]', '[1 2 3]', '[2]', '[3]'), 620650229/500000000000)
        """
        from symrel.dependence import common_cause

        return self._with_causes(
            common_cause(self._structure, self._values, group, q, rate, beta=beta, mgl=mgl, alpha=alpha)
        )

    def with_shock(
        self, group: Iterable[Any], *, q: Given | None = None, rate: Given | None = None, name: str | None = None
    ) -> System:
        """Return the system with one more component, whose failure stops all of a group (Marshall and Olkin 1967).

        Parameters
        ----------
        group
            Two or more components. They keep their own values, and may be in other groups too.
        q, rate
            The probability of the shock, or its rate.
        name
            What to call it; it is put in square brackets, as all common causes are.

        References
        ----------
        .. [1] A. W. Marshall and I. Olkin, "A multivariate exponential distribution", Journal of the American
               Statistical Association 62(317), 30-44, 1967.

        Examples
        --------
        >>> sr.parallel("a", "b").with_shock(["a", "b"], q="0.01", name="flood").cut_sets()
        {[flood]}, {a, b}
        """
        from symrel.dependence import shock

        return self._with_causes(shock(self._structure, self._values, group, q, rate, name))

    def _with_causes(self, causes: Causes) -> System:
        parts = {member: combine(all_of(len(names)), names) for member, names in causes.inputs.items()}
        found = self.substitute(parts, shared=True)
        return self._keeping_values(found._structure, [found, found._with_values(causes.values)], found._description)

    def availability(
        self,
        failure_rates: PerComponent,
        repair_rates: PerComponent,
        t: Given | None = None,
        *,
        digits: int | None = None,
    ) -> Any:
        """Return the probability that it works at time t, or in the steady state if t is None.

        Every component starts new, and fails and is repaired at constant rates, independently of the others.

        Parameters
        ----------
        failure_rates, repair_rates
            The components' constant rates: one for all, a mapping or a list.
        t
            A time, an array of times or a symbol; None is the steady state.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.parallel(1, 2).availability(1, 9)
        99/100
        """
        return self.with_repair(failure_rates, repair_rates).availability(t, digits=digits)

    def unavailability(
        self,
        failure_rates: PerComponent,
        repair_rates: PerComponent,
        t: Given | None = None,
        *,
        digits: int | None = None,
    ) -> Any:
        """Return 1 minus the availability, computed on its own so that a tiny value keeps its digits.

        Parameters
        ----------
        failure_rates, repair_rates
            The components' constant rates: one for all, a mapping or a list.
        t
            A time, an array of times or a symbol; None is the steady state.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> f"{sr.parallel(1, 2).unavailability(1e-20, 1.0):.6g}"
        '1e-40'
        """
        return self.with_repair(failure_rates, repair_rates).unavailability(t, digits=digits)

    def with_repair(
        self,
        failure_rates: PerComponent | None = None,
        repair_rates: PerComponent | None = None,
        crews: int | None = None,
        policy: str = "first-come",
        fails_while_down: bool = True,
    ) -> MarkovModel:
        """Return the system as a MarkovModel whose components fail and are repaired at constant rates.

        A state is the tuple of the failed components, those in repair first. Of interchangeable components, the first
        ones stand for any.

        Parameters
        ----------
        failure_rates, repair_rates
            The components' constant rates: one for all, a mapping or a list; by default the model's own.
        crews
            The number of shared repair crews; by default each component has its own.
        policy
            How crews are shared: "first-come", or in the order of the components by "priority", which "pre-emptive"
            also lets interrupt a repair.
        fails_while_down
            Whether components go on failing while the system is down.

        Examples
        --------
        >>> machines = sr.parallel(1, 2).with_repair("1/10", "1/2", crews=1)
        >>> machines.availability(), machines.lifetime().mttf(), machines.states
        (35/37, 40, ((), (1,), (1, 2)))
        """
        from symrel.lifetimes.repair import with_repair

        return with_repair(
            self._structure, self._failures, failure_rates, repair_rates, crews, policy, fails_while_down
        )

    def proof_tested(
        self,
        rates: PerComponent | None = None,
        interval: PerComponent | None = None,
        offsets: PerComponent | None = None,
        *,
        beta: Given = 0,
    ) -> ProofTested:
        """Return the system whose failures stay hidden until tests at the times offset + k*interval.

        Without arguments, the tests are the model's own.

        Parameters
        ----------
        rates
            The components' constant rates of hidden failures: one for all, a mapping or a list.
        interval, offsets
            The time between tests, and the time of the first: one for all, a mapping or a list.
        beta
            The share of the rate of identical channels that is a common cause, which fails the system.

        Examples
        --------
        >>> sr.parallel(1, 2).proof_tested(*sympy.symbols("lambda tau")).pfd_series(2)
        lambda**2*tau**2/3
        """
        from symrel.lifetimes.repair import proof_tested

        return proof_tested(self._structure, self._failures, rates, interval, offsets, beta)


def _any_given(*values: Any) -> bool:
    return any(value is not None for value in values)


def as_system(part: Any) -> System:
    """A System as it is, and a name as the system of that one component."""
    if isinstance(part, System):
        return part
    if isinstance(part, list | set | frozenset | range):
        raise ModelError(
            f"A part must be a name or a System, not {shown(part)}.", advice="Unpack a list, as in series(*parts)."
        )
    if isinstance(part, float | Fraction | sympy.Float | sympy.Rational) and not isinstance(part, sympy.Integer):
        raise ModelError(
            f"A part must be a name or a System, not the number {shown(part)}.",
            advice='Name the parts and then give their values, as in sr.series("a", "b").reliability([0.9, 0.8]).',
        )
    return System(Structure.component(read_name(part)))


def combine(rule: Rule, parts: Iterable[Any], shared: bool = False) -> System:
    """The system that applies a rule to some names or Systems. With a Family among them it is a Family."""
    parts = list(parts)
    if family := next((part for part in parts if hasattr(type(part), "_combined")), None):
        return family._combined(rule, parts, shared)  # type: ignore[no-any-return]
    systems = [as_system(part) for part in parts]
    structure = Combined(rule, [system._structure for system in systems], shared)
    return System(structure, _merged_values(systems), Description.joined([system._description for system in systems]))


def _merged_values(systems: Sequence[System]) -> Mapping[Hashable, Any]:
    sources = [system._values for system in systems if system._values]
    if len(sources) == 1:
        return sources[0]
    merged: dict[Hashable, Any] = {}
    for source in sources:
        for name, value in source.items():
            if point_value(merged.setdefault(name, value)) != point_value(value):
                raise ModelError(
                    f"Two parts give {shown(name)} different failure probabilities.",
                    advice="If they are different components, rename one part, as in part.renamed('a').",
                )
    return merged
