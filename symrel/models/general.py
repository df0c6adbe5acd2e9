"""Families whose sizes are symbols: the standard ones, independent copies, and a user's own specification."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import islice, product
from typing import Any

import sympy

from symrel.algebra import has_symbols
from symrel.analysis.general import (
    Definition,
    N,
    Range,
    Specification,
    Specified,
    Standard,
    parameters_of,
    read_linear,
    recogniser,
    require_unambiguous,
)
from symrel.caching import cached_property
from symrel.composition import Copies, block, system_of_copies
from symrel.engine.automata import AutomatonRule
from symrel.errors import ModelError, shown
from symrel.family import Family, GeneralFamily
from symrel.models.arguments import Options, Pattern, generated, label_of, read_flag, read_parts, read_size
from symrel.system import System, as_system

_LONGEST_CHECKED = 14  # letters
_MOST_CHECKED = 8  # choices of the sizes
_TRIED = range(1, 13)  # values of a size, in the search for small members


def _rebuilt(builder: Callable[..., Any], options: Options, *sizes: sympy.Expr) -> Any:
    is_block = len(sizes) == 1
    return builder(n=sizes[0]) if is_block else builder(*sizes, **dict(options))


def standard(
    kind: type[Standard],
    builder: Callable[..., Any],
    leading: Mapping[str, Any],
    n: Any,
    options: Options,
    dual: bool,
    pattern: Callable[[], Pattern],
    shared: bool,
    call: tuple[Any, ...] = (),
) -> Any:
    """The System or the Family of a standard builder. ``pattern`` is called only if the leading sizes are numbers.

    ``call`` is the name and the first arguments in the label, where they differ from the builder's.
    """
    is_general = any(map(has_symbols, leading.values()))
    if not (is_general or has_symbols(n)):
        return pattern().build(n, shared)
    if read_parts(n) is not None:
        raise ModelError(
            "With a symbol among its sizes, n must be a count, not a list of parts.",
            advice="For identical subsystems, use of=.",
        )
    sizes = (*(read_linear(size, name) for name, size in leading.items()), read_linear(n, "n", 0))
    formulas = kind(sizes, ("circular", True) in options, dual, partial(_rebuilt, builder, options))
    if is_general:
        name, *first = call or (builder.__name__,)
        return GeneralFamily(label_of(name, [*first, *sizes[:-1]], sizes[-1], options), formulas)
    return pattern().family(sizes[-1], formulas)


def copies(outer: System | Family, of: Any, label: str) -> Any:
    """Independent copies of a subsystem as the parts of a symmetric structure."""
    inner = of if isinstance(of, Family) else as_system(of)
    if isinstance(outer, System) and isinstance(inner, System):
        return system_of_copies(outer, inner)
    name, formulas = block(inner)
    return GeneralFamily(f"{label[:-1]}, of={name})", Copies(block(outer)[1], formulas))


def _member(automaton: Any, size: int) -> System:
    size = read_size(size) if size else 0
    rule = AutomatonRule(automaton, size, monotone=False, all_relevant=False) if size else bool(automaton.outcome(0))
    return generated(rule, range(1, size + 1))


@dataclass(frozen=True)
class OwnSpecification(Specified):
    """A user's working words, or failed ones, of length n."""

    words: Specification
    n: sympy.Expr
    are_failed: bool

    fails_in_the_end = False

    @cached_property
    def symbols(self) -> tuple[sympy.Symbol, ...]:
        return parameters_of(node._size for node in self.words._nodes() if node._size is not None)

    @cached_property
    def bounds(self) -> Range:
        """Each symbol is at least 1, and each count is at least what its operation allows."""
        counts = [node._size - int(node._operation != "**") for node in self.words._nodes() if node._size is not None]
        return Range().also(*(symbol - 1 for symbol in self.symbols), *(c for c in counts if not c.is_number))

    @property
    def definition(self) -> Definition:
        works, fails = (None, self.words) if self.are_failed else (self.words, None)
        return Definition(works, fails, self.bounds.also(N))

    @property
    def values(self) -> Mapping[Any, sympy.Expr]:
        return {**{symbol: symbol for symbol in self.symbols}, N: self.n}

    def small_cases(self) -> list[Specification]:
        points = islice(product(_TRIED, repeat=len(self.symbols)), 5000)
        choices = (dict(zip(self.symbols, map(sympy.S, point), strict=True)) for point in sorted(points, key=sum))
        allowed = (own for own in choices if all(margin.xreplace(own) >= 0 for margin in self.bounds.margins))
        return [self.words._at(own) for own in islice(allowed, _MOST_CHECKED)]

    def automaton(self, words: Specification) -> Any:
        return recogniser(words).complement() if self.are_failed else recogniser(words)

    @cached_property
    def is_monotone(self) -> bool:
        automata = map(self.automaton, self.small_cases())
        return all(
            _member(own, size).is_monotone for own in automata for size in (_LONGEST_CHECKED - 1, _LONGEST_CHECKED)
        )

    def at(self, values: Mapping[Any, Any]) -> Any:
        return from_specification(self.words._at(values), sympy.S(self.n.xreplace(values)), failed=self.are_failed)


def from_specification(words: Specification, n: int | sympy.Expr, *, failed: bool = False) -> Any:
    """Return the system of n components whose working states are these words; with ``failed``, its failed states.

    It is a Family if n or the specification holds symbols. Small members are counted in two ways, and a
    specification that reads one of their states twice is refused.

    Parameters
    ----------
    words
        A Specification.
    n
        The number of components, an integer or a symbol.
    failed
        Whether the words are the failed states instead of the working ones.

    Examples
    --------
    >>> k, n = sympy.symbols("k n")
    >>> W, F = sr.Specification.letters()
    >>> run = F.sequence(fewer_than=k)
    >>> sr.from_specification(run * (W * run).sequence(), n).at(k=2, n=5).equivalent(sr.consecutive(2, 5))
    True
    """
    if not isinstance(words, Specification):
        raise ModelError(f"Give a Specification, not {shown(words)}.", advice="Start from sr.Specification.letters().")
    formulas = OwnSpecification(words, read_linear(n, "n", 0), read_flag(failed, "failed"))
    for case in formulas.small_cases():
        require_unambiguous(case, _LONGEST_CHECKED)
    label = f"from_specification({words}, {formulas.n}{', failed=True' * failed})"
    if formulas.symbols or not formulas.n.is_Atom:
        return GeneralFamily(label, formulas)
    member = partial(_member, automaton := formulas.automaton(words))
    return Family(label, n, automaton, member, False, 0, formulas) if formulas.n.is_Symbol else member(int(n))
