"""A formula with names for its parts: "... where D = sqrt(...), q = 1 - p"."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import sympy
from sympy import S

from symrel.algebra.names import Symbol, natural_key
from symrel.algebra.polynomials import check_formula_size
from symrel.algebra.printing import is_scaled_power, math, text
from symrel.algebra.results import Result
from symrel.algebra.shortening.candidates import read_formula, shorten
from symrel.algebra.shortening.programs import program
from symrel.algebra.shortening.trees import is_radical, is_within, nodes_of, own_size, rebuilt, replaced, size_of

_COMPLEMENTS = {"p": "q", "q": "p"}
_LEAST_SAVED = 5  # operations, for which a name is worth looking up
_GAIN = 0.92
_DEEP = 12
_MOST_NODES_PRINTED = 3000
_MOST_LINES_SHOWN = 60


@dataclass(frozen=True, repr=False, eq=False)
class Abbreviated(Result):
    """A formula ``main`` in some names, and ``where``, which maps each name to its definition.

    A definition uses only the names before it.

    >>> import symrel as sr
    >>> sr.bridge().formula(abbreviate=True)
    p_3*(1 - q_1*q_4)*(1 - q_2*q_5) + q_3*(1 - (1 - p_1*p_2)*(1 - p_4*p_5))
    where q_i = 1 - p_i
    """

    main: sympy.Expr
    where: Mapping[sympy.Symbol, sympy.Expr]
    _whole: sympy.Expr | None = field(default=None)

    @property
    def expr(self) -> sympy.Expr:
        """The formula without names, which may be far longer.

        >>> sr.series(1, 2).formula(abbreviate=True).expr
        p_1*p_2
        """
        if self._whole is not None:
            return self._whole
        lengths: dict[Any, int] = {}
        for name, definition in [*self.where.items(), (None, self.main)]:
            symbols = (node for node in sympy.preorder_traversal(definition) if node.is_Symbol)
            lengths[name] = sum(lengths.get(symbol, 1) for symbol in symbols)
        check_formula_size(lengths[None])
        values: dict[Any, Any] = {}
        depths: dict[Any, int] = {}
        for name, definition in [*self.where.items(), (None, self.main)]:
            depths[name] = 1 + max((depths.get(symbol, 0) for symbol in definition.free_symbols), default=0)
            values[name] = definition.xreplace(values) if depths[name] < _DEEP else replaced(definition, values)
        return values[None]

    def code(self, language: str = "python", *, name: str = "formula") -> str:
        """Return the source of a function that computes it, in "python", "c", "mathematica" or "octave".

        Its arguments are the formula's symbols, in the order of their names.

        Parameters
        ----------
        language
            "python", "c", "mathematica" or "octave".
        name
            The name of the function.

        Examples
        --------
        >>> print(sr.series(1, sr.parallel(2, 3)).formula(abbreviate=True).code("c", name="works"))
        #include <math.h>
        <BLANKLINE>
        double works(double p_1, double p_2, double p_3)
        {
            const double q_2 = 1 - p_2;
            const double q_3 = 1 - p_3;
            return p_1*(1 - q_2*q_3);
        }
        """
        return program(self.main, self.where, language, name)

    def _definitions(self) -> list[tuple[Any, Any]]:
        """As a reader meets them: from the top down. One line stands for all q_i = 1 - p_i."""
        turned = {name: own for name, own in self.where.items() if "_" in name.name and _complement_of(own) == name}
        letters = {name.name[0] for name in turned}
        if len(turned) < 2 or len(letters) > 1:
            return list(self.where.items())[::-1]
        (letter,) = letters
        general = sympy.Symbol(f"{letter}_i"), 1 - sympy.Symbol(f"{_COMPLEMENTS[letter]}_i")
        return [*(pair for pair in list(self.where.items())[::-1] if pair[0] not in turned), general]

    def __str__(self) -> str:
        lines = (f"{text(name)} = {text(definition)}" for name, definition in self._definitions())
        return text(self.main) + "\nwhere " * bool(self.where) + "\n      ".join(lines)

    def _latex(self, printer: object = None) -> str:
        if not self.where:
            return math(self.main)
        definitions = self._definitions()
        lines = [f"{math(name)} = {math(own)}" for name, own in definitions[:_MOST_LINES_SHOWN]]
        lines += [rf"\text{{and {len(definitions) - len(lines):,} more definitions}}"] * (len(lines) < len(definitions))
        rows = [f"&{math(self.main)}", rf"\text{{where }} &{lines[0]}", *(f"&{line}" for line in lines[1:])]
        return r"\begin{aligned} " + r" \\ ".join(rows) + r" \end{aligned}"


def complement_symbol(symbol: Any) -> Any:
    """q for p and q_1 for p_1, or the other way round; None for any other."""
    if not symbol.is_Symbol or symbol.is_Dummy or symbol.name.partition("_")[0] not in _COMPLEMENTS:
        return None
    return (Symbol if isinstance(symbol, Symbol) else sympy.Symbol)(_COMPLEMENTS[symbol.name[0]] + symbol.name[1:])


def _complement_of(node: Any) -> Any:
    """The symbol that may stand for a node such as 1 - p, or None."""
    if node.is_Add and len(node._args) == 2 and node._args[0] is S.One and node._args[1].is_Mul:
        sign, *rest = node._args[1]._args
        return complement_symbol(rest[0]) if sign is S.NegativeOne and len(rest) == 1 else None
    return None


def numbered(letter: str, taken: Iterable[str]) -> Iterator[Any]:
    """R_1, R_2, ..., without the names that are the user's."""
    names = set(taken)
    return (sympy.Symbol(name) for k in count(1) if (name := f"{letter}_{k}") not in names)


def _is_entered(node: Any) -> bool:
    """Other nodes bind variables or hold conditions in ways of their own, and stay whole."""
    kinds = (
        sympy.Add
        | sympy.Mul
        | sympy.Pow
        | sympy.Function
        | sympy.Sum
        | sympy.functions.elementary.piecewise.ExprCondPair
    )
    return isinstance(node, kinds)


def _shared(formula: Any) -> list[Any]:
    """The nodes of a formula in which equal parts are one object, each after its arguments."""
    unique: dict[Any, Any] = {}
    same: dict[int, Any] = {}
    for node in nodes_of(formula, _is_entered):
        arguments = [same[id(argument)] for argument in node._args] if _is_entered(node) else None
        key = node if arguments is None else (type(node), *map(id, arguments))
        if key not in unique:
            unique[key] = node, arguments or []
        same[id(node)] = unique[key][0]
    return list(unique.values())


def _named(formula: Any) -> Abbreviated:
    everything = nodes_of(formula)
    taken = {node.name for node in everything if node.is_Symbol}
    bound = {index for node in everything if isinstance(node, sympy.Sum) for index in node.variables}
    nodes = _shared(formula)
    uses = Counter(id(argument) for _, arguments in nodes for argument in arguments)
    turned = {id(node): name for node, _ in nodes if (name := _complement_of(node)) and name.name not in taken}
    copies = Counter([id(formula)])
    for node, arguments in reversed(nodes):
        for argument in arguments:
            copies[id(argument)] += copies[id(node)]
    if sum(copies[key] for key in turned) < 2:
        turned = {}
    growth = {id(own[0]) for node, own in nodes if node.is_Pow and not node.exp.is_number}  # the x of x**n
    has_root: dict[int, bool] = {}
    sizes: dict[int, int] = {}
    is_free: dict[int, bool] = {}
    chosen = []
    for node, arguments in nodes:
        key = id(node)
        sizes[key] = own_size(node) + sum(sizes[id(argument)] for argument in arguments)
        is_free[key] = all(is_free[id(a)] for a in arguments) if arguments else not node.free_symbols & bound
        has_root[key] = is_radical(node) or any(has_root[id(argument)] for argument in arguments)
        if not (is_free[key] and arguments and isinstance(node, sympy.Expr)):
            continue
        is_divisor = node.is_Pow and node.exp == -S.Half
        repeats = uses[key] > 1 and not is_divisor and (sizes[key] > 2 or is_radical(node))
        is_long_root = key in growth and has_root[key] and sizes[key] >= _LEAST_SAVED
        if (
            key in turned
            or is_long_root
            or (repeats and (is_radical(node) or (uses[key] - 1) * sizes[key] >= _LEAST_SAVED))
        ):
            chosen.append(node)
            sizes[key] = 0
    roots = [node for node in chosen if is_radical(node)]
    root_names, other_names = numbered("D", taken), numbered("A", taken)
    letters = [sympy.Symbol(letter) for letter in "ABC" if letter not in taken]
    others = [node for node in chosen if id(node) not in turned and not is_radical(node)]
    names = dict(turned)
    names |= zip(
        map(id, roots), [sympy.Symbol("D")] if len(roots) == 1 and "D" not in taken else root_names, strict=False
    )
    names |= zip(map(id, reversed(others)), letters if len(others) <= len(letters) else other_names, strict=False)
    written: dict[int, Any] = {}
    where = {}
    for node, arguments in nodes:
        own = rebuilt(node, [written[id(argument)] for argument in arguments]) if arguments else node
        if id(node) in names and is_free[id(node)]:
            where[names[id(node)]], own = own, names[id(node)]
        written[id(node)] = own
    first = sorted((name for name in turned.values() if name in where), key=lambda name: natural_key(name.name))
    return Abbreviated(written[id(formula)], {name: where[name] for name in [*first, *where]})


def _with_plain_roots(formula: Any) -> Any:
    """1/sqrt(x) as the reciprocal of sqrt(x), which sympy holds as an unrelated power, so that one name serves."""
    powers = [node for node in nodes_of(formula, _is_entered) if node.is_Pow and node.exp.is_Rational]
    roots = {
        node: sympy.Pow(sympy.Pow(node.base, S.Half, evaluate=False), node.exp.p, evaluate=False)
        for node in powers
        if node.exp.q == 2 and node.exp.p != 1 and not node.base.is_Atom and not is_scaled_power(node)
    }
    counts = Counter(node.base for node in sympy.preorder_traversal(formula) if node in roots or is_radical(node))
    return replaced(formula, {node: root for node, root in roots.items() if counts[node.base] > 1})


def _length(named: Abbreviated) -> int:
    """In characters. Every reader knows q, so its definition is free."""
    parts = (own for _, own in named._definitions() if not _complement_of(own))
    return len(text(named.main)) + sum(len(text(own)) + len("D = ") for own in parts)


def abbreviate(formula: sympy.Expr) -> Abbreviated:
    """Return a formula in its short form, with names for the parts that repeat.

    A square root is called D, 1 - p is called q, and other parts are A, B and so on; no name is one of the
    formula's own. The result has ``main``, ``where``, ``expr`` and ``code()``.

    Parameters
    ----------
    formula
        A sympy expression.

    Examples
    --------
    >>> import symrel as sr
    >>> sr.abbreviate(sr.consecutive(2, sympy.Symbol("n")).closed_form()).where
    {D: sqrt(p*(4 - 3*p))}
    """
    formula = read_formula(formula)
    if not is_within(formula, _MOST_NODES_PRINTED, 30):
        found = _named(formula)
    else:  # names may do more for the structure that it has than for another
        found, other = (_named(_with_plain_roots(own)) for own in (formula, shorten(formula)))
        found = other if _length(other) < _GAIN**2 * _length(found) else found
    return Abbreviated(found.main, found.where, formula)


def named_if_shorter(formula: Any) -> Abbreviated | None:
    """The formula as it stands but with names, if those make it clearly shorter to read."""
    if not isinstance(formula, sympy.Expr) or formula.is_Matrix or not is_within(formula, _MOST_NODES_PRINTED, 30):
        return None
    if size_of(formula) < 2 * _LEAST_SAVED:
        return None
    found = _named(_with_plain_roots(formula))
    if not found.where:
        return None
    plain = len(text(formula))
    gain = 1 if formula.has(sympy.Sum) else _GAIN  # the text of a sum is mostly its limits, which print small
    return found if _length(found) <= min(gain * plain, plain - 2 * _LEAST_SAVED) else None


def named_text(value: Any) -> str:
    """As ``text``, with a line for each name if a formula is shorter so."""
    return text(named_if_shorter(value) or value)
