"""Series, parallel and voting blocks, and the bridge."""

from __future__ import annotations

from collections import Counter
from functools import partial
from numbers import Number
from typing import Any

import sympy

from symrel.algebra import has_symbols, read_collection, read_count
from symrel.analysis.general import Counting, InSeries
from symrel.engine.automata import Failures
from symrel.engine.structure import Origin, Rule, SetListRule, all_of, any_of, k_out_of_n_gate
from symrel.errors import ModelError, warn
from symrel.models.arguments import Pattern, generated, label_of, read_kind, read_parts
from symrel.models.general import copies, standard
from symrel.system import System, combine


def _fails_on(k: int, size: int) -> Rule:
    return k_out_of_n_gate(size - k + 1, size)


def warn_of_size(builder: str, name: str) -> None:
    warn(f"{builder}({name}) is one component, called {name}. For a family in that size, write {builder}(n={name}).")


def _require_count(n: Any) -> None:
    if n is None or read_parts(n) is not None:
        raise ModelError("of= needs a number of copies, not a list of parts.", advice="Write series(n=3, of=part).")


def _block(builder: str, parts: tuple[Any, ...], n: Any, shared: bool, of: Any = None) -> Any:
    if of is not None:
        if n is None and len(parts) == 1 and isinstance(parts[0], Number | sympy.Expr):
            n = parts[0]
            parts = ()
        _require_count(None if parts else n)
        return copies(_block(builder, (), n, shared), of, label_of(builder, (), n, ()))
    if n is not None and not parts:
        dual = builder == "parallel"
        pattern = partial(Pattern, builder, (), (), Failures(1), all_of, 1, dual)
        return standard(InSeries, parallel if dual else series, {}, n, (), dual, pattern, shared)
    if n is not None or not parts:
        raise ModelError(f"Give either parts, as in {builder}('a', 'b'), or a count, as in {builder}(n=5).")
    if len(parts) == 1 and isinstance(parts[0], Number | sympy.Number):
        raise ModelError(
            "A lone number could be a name or a count.", advice=f"For a count, write {builder}(n={parts[0]})."
        )
    symbols = [part for part in parts if isinstance(part, sympy.Symbol)]
    if len(parts) == len(symbols) == 1:
        if symbols[0].is_integer:
            return _block(builder, (), symbols[0], shared)
        warn_of_size(builder, symbols[0].name)
    elif repeated := [symbol for symbol, count in Counter(symbols).items() if count > 1]:
        warn(
            f"In {builder}(...), {repeated[0]} is a component's name, so its repeats are one and the same component. "
            f"For separate components, write {builder}(n={len(parts)}).reliability({repeated[0]})."
        )
    return combine((all_of if builder == "series" else any_of)(len(parts)), parts, shared)


def series(*parts: Any, n: Any = None, shared: bool = False, of: Any = None) -> Any:
    """Return the system that works if all its parts do. A part is a name or a System; ``a & b`` is the same.

    Parameters
    ----------
    *parts
        Names or Systems. A lone integer Symbol gives the Family.
    n
        In place of parts, a number of components, named 1..n. A Symbol gives the Family.
    shared
        Whether parts may share generated names, which then stand for the same components.
    of
        A System or a Family. The parts are then n independent copies of it, and component c of copy i is called (i, c).

    Examples
    --------
    >>> sr.series("a", "b").reliability()
    p**2
    >>> m, n = sympy.symbols("m n")
    >>> sr.series(n=m, of=sr.parallel(n=n)).reliability(q=sr.q)
    (1 - q**n)**m
    """
    return _block("series", parts, n, shared, of)


def parallel(*parts: Any, n: Any = None, shared: bool = False, of: Any = None) -> Any:
    """Return the system that works if any of its parts does; ``a | b`` is the same. See ``series``.

    Parameters
    ----------
    *parts
        Names or Systems. A lone integer Symbol gives the Family.
    n
        In place of parts, a number of components, named 1..n. A Symbol gives the Family.
    shared
        Whether parts may share generated names, which then stand for the same components.
    of
        A System or a Family. The parts are then n independent copies of it, and component c of copy i is called (i, c).

    Examples
    --------
    >>> sr.parallel(n=2).reliability()
    -p**2 + 2*p
    """
    return _block("parallel", parts, n, shared, of)


def k_out_of_n(k: int | sympy.Expr, n: Any, kind: str = "G", *, shared: bool = False, of: Any = None) -> Any:
    """Return the system that works if at least k of n work (G), or fails if at least k fail (F).

    Parameters
    ----------
    k
        The threshold. A symbol gives the Family.
    n
        The number of components, or a list of parts (names or Systems). A symbol gives the Family.
    kind
        "G" if k counts working components, or "F" if it counts failed ones.
    shared
        Whether parts may share generated names, which then stand for the same components.
    of
        A System or a Family. The parts are then n independent copies of it.

    Examples
    --------
    >>> sr.k_out_of_n(2, ["a", "b", "c"]).reliability()
    -2*p**3 + 3*p**2
    """
    k, dual = k if has_symbols(k) else read_count(k, "k"), read_kind(kind)
    if isinstance(n, set | frozenset):
        n = read_collection(n, "n")
    options = () if dual else (("kind", "F"),)
    if of is not None:
        _require_count(n)
        return copies(k_out_of_n(k, n, kind), of, label_of("k_out_of_n", (k,), n, options))
    pattern = partial(Pattern, "k_out_of_n", (("k", k),), options, Failures(k), partial(_fails_on, k), k, dual)
    return standard(Counting, k_out_of_n, {"k": k}, n, options, dual, pattern, shared)


def bridge() -> System:
    """Return the bridge, whose minimal paths are 12, 45, 135 and 234.

    >>> sr.bridge().reliability("0.9")
    12231/12500
    """
    rule = SetListRule([(0, 1), (3, 4), (0, 2, 4), (1, 2, 3)], 5, 1, prime=True)
    return generated(rule, range(1, 6), Origin("bridge", {}))
