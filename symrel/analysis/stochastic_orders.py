"""Comparing systems in the stochastic orders (Kochar, Mukerjee and Samaniego 1999; Navarro 2016)."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import accumulate, combinations, pairwise
from types import MappingProxyType
from typing import Any, cast

from symrel.algebra import Result, Table, Typeset, expression, marked, p, read_collection, to_fmpq, to_sympy
from symrel.analysis.naming import titles_of
from symrel.analysis.signatures import Signature
from symrel.analysis.verdicts import Coefficients, packed, root_value, unpacked
from symrel.caching import cached_property
from symrel.engine.arithmetic import negative_point, sign_changes
from symrel.errors import ModelError, SymrelError, require_choice, shown


def _cross(a: Any, b: Any) -> Any:
    """Non-negative where b/a falls as p rises."""
    return a.derivative() * b - a * b.derivative()


# The first system is the smaller for every distribution of the components iff this is >= 0 on (0, 1).
DECIDING: dict[str, Callable[[Any, Any], Any]] = {
    "st": lambda a, b: b - a,
    "hr": _cross,
    "rh": lambda a, b: _cross(1 - a, 1 - b),
    "lr": lambda a, b: _cross(a.derivative(), b.derivative()),
}
BETTER = {
    "st": "is more reliable",
    "hr": "has the lower failure rate",
    "rh": "has the higher reversed hazard rate",
    "lr": "has an increasing likelihood ratio to the other",
}
NO_WORSE = {
    "st": "is at least as reliable as the other",
    "hr": "has a failure rate no higher than the other's",
    "rh": "has a reversed hazard rate no lower than the other's",
    "lr": "has a non-decreasing likelihood ratio (ratio of densities) to the other",
}
ORDER_NAMES = {"st": "usual stochastic", "hr": "hazard rate", "rh": "reversed hazard rate", "lr": "likelihood ratio"}
_RELATIONS = {(True, True): "equal", (True, False): "smaller", (False, True): "larger"}
_OPPOSITE = {"smaller": "larger", "larger": "smaller"}
_SIGNS = {
    "smaller": Typeset("<", "<"),
    "larger": Typeset(">", ">"),
    "equal": Typeset("=", "="),
    "incomparable": Typeset("x", r"\times"),
    "undecided": Typeset("?", "?"),
}


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """How the first system's lifetime relates to the second's, for every distribution of i.i.d. components.

    ``relation`` is "smaller", "larger", "equal", "incomparable" or "undecided". The first is the smaller if and only if
    ``polynomial`` is >= 0 on (0, 1); ``crossings`` are the exact p where it changes sign, and for incomparable systems
    ``witnesses`` has a p where it is negative and one where it is positive. As a truth value it says whether the first
    is at most the second.

    >>> found = sr.compare(sr.series(n=2), sr.bridge())
    >>> found.relation, bool(found)
    ('smaller', True)
    """

    relation: str
    order: str
    by: str
    reason: str
    witnesses: tuple[Any, ...] = ()
    _coefficients: Coefficients | None = None
    _titles: tuple[str, ...] = field(default=(), compare=False, kw_only=True)  # of the two, for a picture

    @staticmethod
    def _of_signs(order: str, by: str, negative: Any, positive: Any, coefficients: Coefficients | None) -> Comparison:
        """From a p where the deciding function is negative and one where it is positive, each None if there is none."""
        relation = _RELATIONS.get((negative is None, positive is None), "incomparable")
        witnesses = (to_sympy(negative), to_sympy(positive)) if relation == "incomparable" else ()
        reason: str
        if witnesses:
            reason = marked("The first {} at $p = {}$, and the second at $p = {}$.", BETTER[order], *witnesses)
        elif relation == "equal":
            reason = f"Both have the same {'reliability ' * (by == 'polynomial')}{by}."
        else:
            winner = "second" if relation == "smaller" else "first"
            reason = marked("The {} {} for every $p$ in $(0, 1)$.", winner, NO_WORSE[order])
        return Comparison(relation, order, by, reason, witnesses, coefficients)

    def __bool__(self) -> bool:
        if self.relation == "undecided":
            raise SymrelError("The comparison is undecided, so it has no truth value.", advice=f"{self.reason}")
        return self.relation in ("smaller", "equal")

    @cached_property
    def polynomial(self) -> Any:
        """The polynomial that is >= 0 on (0, 1) iff the first is the smaller; None by signatures."""
        return None if self._coefficients is None else expression(unpacked(self._coefficients), p)

    @cached_property
    def crossings(self) -> tuple[Any, ...]:
        """The exact p in (0, 1) at which the deciding polynomial changes sign."""
        return self.crossings_to(None)

    def crossings_to(self, digits: int | None) -> tuple[Any, ...]:
        """Return the crossings as mpf with so many digits, which needs no factoring.

        Parameters
        ----------
        digits
            The number of correct digits, or None for exact values.

        Examples
        --------
        >>> [float(p) for p in sr.compare(sr.bridge(), sr.k_out_of_n(2, 3)).crossings_to(10)]
        [0.5]
        """
        if self.relation != "incomparable":
            return ()
        return tuple(root_value(root, digits) for root in sign_changes(unpacked(self._coefficients or ())))

    def _table(self) -> Table:
        return Table((), [(f"{self.relation} ({self.order})", self.reason)])

    def __str__(self) -> str:
        return f"{self.relation} ({self.order}): {self.reason}"


def _are_lifetimes(subjects: Iterable[Any], by: str) -> bool:
    """Lifetimes lie in a higher layer, so they are known by what they can do."""
    found = {hasattr(type(subject), "_compared") and hasattr(subject, "survival") for subject in subjects}
    if len(found) > 1:
        raise ModelError(
            "A Lifetime can be compared only with another Lifetime.",
            advice="Give a system its distributions, as in system.lifetime(sr.Lifetime.exponential(1)).",
        )
    if True in found and by == "signature":
        raise ModelError("Lifetimes have no signatures.", advice="Leave out by=, or compare the systems themselves.")
    return True in found


def _signature_of(system: Any) -> Signature:
    found = system if isinstance(system, Signature) else getattr(system, "signature", lambda: None)()
    if not isinstance(found, Signature):
        raise ModelError(
            f"Only Systems, Signatures and Lifetimes can be compared, not {shown(system)}.",
            advice="Wrap a list of entries in sr.Signature, and take a family's member with at(n).",
        )
    return found


def compare(a: Any, b: Any, order: str = "st", by: str = "polynomial", *, dependence: Any = None) -> Comparison:
    """Compare two Systems or Signatures, of any sizes, whose components are i.i.d. with one distribution.

    Signatures that are not ordered leave the relation "undecided". With a copula the distortions are compared: exactly
    if they are rational, and otherwise the answer may be "undecided".

    Two Lifetimes are compared as they are, and the witnesses and crossings are then times. Sums of exponentials whose
    rates have rational ratios are decided exactly; where no proof is found, the relation is "undecided".

    Parameters
    ----------
    a, b
        Two Systems or Signatures, or two Lifetimes.
    order
        The stochastic order: "st" (usual), "hr" (hazard rate), "rh" (reversed hazard rate) or "lr" (likelihood ratio).
    by
        "polynomial", which is necessary and sufficient, or "signature", which is only sufficient.
    dependence
        A copula from ``sr.dependence``; by default the components are independent.

    References
    ----------
    .. [1] F. J. Samaniego, System Signatures and Their Applications in Engineering Reliability, Springer, 2007.

    Examples
    --------
    >>> import symrel as sr
    >>> sr.compare(sr.k_out_of_n(2, 3), sr.parallel(1, 2), "lr").relation
    'smaller'
    >>> sr.compare(sr.consecutive(2, 5), sr.k_out_of_n(3, 5)).crossings
    (1/5,)
    >>> pair = sr.parallel(n=2).lifetime(sr.Lifetime.exponential(2))
    >>> sr.compare(pair, sr.Lifetime.exponential(1)).crossings
    (-log(-1/2 + sqrt(5)/2),)
    """
    return replace(_compared(a, b, order, by, dependence), _titles=tuple(titles_of([a, b])))


def _compared(a: Any, b: Any, order: str, by: str, dependence: Any) -> Comparison:
    require_choice("order", order, DECIDING)
    require_choice("by", by, ("polynomial", "signature"))
    if _are_lifetimes([a, b], by):
        if dependence is not None:
            raise ModelError("A Lifetime already holds its dependence.", advice="Pass dependence= to lifetime().")
        return cast(Comparison, a._compared(b, order))
    if dependence is not None:
        if not hasattr(type(dependence), "_preserves_ifr"):
            raise ModelError(f"dependence must be a copula, such as sr.dependence.clayton(2), not {shown(dependence)}.")
        return cast(Comparison, dependence._compared(a, b, order, by))
    first, second = _signature_of(a), _signature_of(b)
    if by == "signature":
        return _by_signature(first, second, order)
    f = DECIDING[order](first._polynomial, second._polynomial)
    return Comparison._of_signs(order, by, negative_point(f), negative_point(-f), packed(f))


def _by_signature(first: Signature, second: Signature, order: str) -> Comparison:
    length = max(len(first), len(second))
    a, b = ([to_fmpq(entry) for entry in signature.of_order(length)] for signature in (first, second))
    if order in ("st", "hr"):
        a, b = (list(accumulate(reversed(entries)))[::-1] for entries in (a, b))
    elif order == "rh":
        a, b = (list(accumulate(entries)) for entries in (a, b))
    # Without the places where both vanish, a ratio that rises between neighbours rises throughout.
    pairs = [(x, y) for x, y in zip(a, b, strict=True) if x or y]
    gaps = [y - x for x, y in pairs] if order == "st" else [x * v - u * y for (x, y), (u, v) in pairwise(pairs)]
    relation = _RELATIONS.get((all(gap >= 0 for gap in gaps), all(gap <= 0 for gap in gaps)), "undecided")
    reason = f"The signatures of order {length} are " + {
        "equal": "the same.",
        "undecided": "not ordered, which is inconclusive. Compare with by='polynomial' to decide.",
    }.get(relation, "ordered, which is sufficient.")
    return Comparison(relation, order, "signature", reason)


@dataclass(frozen=True, repr=False)
class ComparisonTable(Result):
    """The relation of every system to every other: ``table[a, b]`` is that of a to b.

    >>> table = sr.comparison_table({"series": sr.series(n=2), "parallel": sr.parallel(n=2)})
    >>> table["series", "parallel"]
    'smaller'
    """

    labels: tuple[Hashable, ...]
    order: str
    _relations: dict[tuple[Hashable, Hashable], str]
    _titles: tuple[str, ...] = field(default=(), compare=False)  # of systems that were only numbered

    @property
    def relations(self) -> Mapping[tuple[Hashable, Hashable], str]:
        """The relation of a to b, for every pair of labels (a, b)."""
        return MappingProxyType(self._relations)

    def __getitem__(self, pair: tuple[Hashable, Hashable]) -> str:
        return self._relations[pair]

    def hasse(self) -> Any:
        """Return a networkx DiGraph with an edge from each system to those just above it.

        Equal systems share the node of the first of them, whose attribute ``members`` lists them all.

        >>> list(sr.comparison_table({"series": sr.series(n=2), "parallel": sr.parallel(n=2)}).hasse().edges)
        [('series', 'parallel')]
        """
        import networkx as nx

        classes: dict[Hashable, list[Hashable]] = {}
        for label in self.labels:
            classes.setdefault(next(o for o in self.labels if self[o, label] == "equal"), []).append(label)
        below = nx.DiGraph()
        below.add_nodes_from(classes)
        below.add_edges_from((a, b) for a in classes for b in classes if self[a, b] == "smaller")
        graph = nx.transitive_reduction(below)
        nx.set_node_attributes(graph, {label: tuple(members) for label, members in classes.items()}, "members")
        graph.graph["order"] = self.order
        if self._titles:
            graph.graph["titles"] = dict(zip(self.labels, self._titles, strict=True))
        return graph

    def _table(self) -> Table:
        rows = [[a, *(_SIGNS[self[a, b]] for b in self.labels)] for a in self.labels]
        found = set(self._relations.values())
        legend = "".join(f"; {_SIGNS[word]} means {word}" for word in ("incomparable", "undecided") if word in found)
        return Table([self.order, *self.labels], rows, f"Each row is compared with each column{legend}.")


def comparison_table(
    systems: Any, order: str = "st", by: str = "polynomial", *, dependence: Any = None
) -> ComparisonTable:
    """Compare every pair of a mapping from labels to systems or Lifetimes, or of a list (labelled from 0).

    Parameters
    ----------
    systems
        A mapping from labels to Systems, Signatures or Lifetimes, or a list of them.
    order
        The stochastic order: "st" (usual), "hr" (hazard rate), "rh" (reversed hazard rate) or "lr" (likelihood ratio).
    by
        "polynomial", which is necessary and sufficient, or "signature", which is only sufficient.
    dependence
        A copula from ``sr.dependence``; by default the components are independent.

    Examples
    --------
    >>> import symrel as sr
    >>> sr.comparison_table({"line": sr.consecutive(2, 5), "vote": sr.k_out_of_n(3, 5), "all": sr.series(n=5)})
    st    line  vote  all
    ----  ----  ----  ---
    line  =     x     >
    vote  x     =     >
    all   <     <     =
    Each row is compared with each column; x means incomparable.
    """
    require_choice("order", order, DECIDING)
    labelled = systems.items() if isinstance(systems, Mapping) else enumerate(read_collection(systems, "systems"))
    signatures = dict(labelled)
    titles = () if isinstance(systems, Mapping) else tuple(titles_of(list(signatures.values()), first=0))
    if not _are_lifetimes(signatures.values(), by) and not dependence:
        signatures = {label: _signature_of(system) for label, system in signatures.items()}
    relations: dict[tuple[Hashable, Hashable], str] = {(label, label): "equal" for label in signatures}
    for a, b in combinations(signatures, 2):
        relation = relations[a, b] = _compared(signatures[a], signatures[b], order, by, dependence).relation
        relations[b, a] = _OPPOSITE.get(relation, relation)
    return ComparisonTable(tuple(signatures), order, relations, titles)


def hasse_diagram(systems: Any, order: str = "st", by: str = "polynomial") -> Any:
    """Return the order among some systems as a networkx DiGraph; edges lead to the next better ones.

    Parameters
    ----------
    systems
        A mapping from labels to Systems, Signatures or Lifetimes, or a list of them.
    order
        The stochastic order: "st" (usual), "hr" (hazard rate), "rh" (reversed hazard rate) or "lr" (likelihood ratio).
    by
        "polynomial", which is necessary and sufficient, or "signature", which is only sufficient.

    Examples
    --------
    >>> import symrel as sr
    >>> list(sr.hasse_diagram({k: sr.k_out_of_n(k, 3) for k in (1, 2, 3)}).edges)
    [(2, 1), (3, 2)]
    """
    return comparison_table(systems, order, by).hasse()
