"""Reading an answer: which variables it uses, and whether it claims to be the reliability or the unreliability."""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy

from symrel import limits
from symrel.algebra import Abbreviated, brief, exact, name_text, to_sympy
from symrel.algebra import p as P
from symrel.errors import ModelError, listed, shown
from symrel.formats import read_formula
from symrel.system import System

_LEFT = re.compile(
    r"[\s$]*(?P<complement>1\s*[-−]\s*)?\\?(?P<letter>[^\W\d_]+)(?:_?(?:\{\w*\}|\w+))?\s*(?:\([^()=]*\))?\s*="
)
_OF_LETTER = {
    **dict.fromkeys(("R", "r", "h", "Rs", "Rsys", "phi", "φ", "Φ", "reliability"), "reliability"),
    **dict.fromkeys(("Q", "F", "U", "Qs", "Fs", "unreliability"), "unreliability"),
}
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


@dataclass(frozen=True)
class Answer:
    """A formula in p, or in the ``symbols`` of the components. ``of`` is what its left side calls it, if it has one."""

    formula: sympy.Expr
    symbols: dict[Hashable, Any]
    is_common: bool
    of: str | None
    is_boolean: bool = False  # in the indicators x_i alone, for which x**2 = x


def _spellings(system: System, symbols: dict[Hashable, Any]) -> dict[str, Any]:
    """What each way to write a variable stands for. Of two meanings, the one that is listed later holds."""
    numbers = dict(zip(symbols, system.numbered().components, strict=True))
    found: dict[str, Any] = dict.fromkeys("rR", P)
    for letter in "RrPQFxXpq":
        for name, symbol in symbols.items():
            own = sympy.Symbol(f"x{symbol.name[1:]}") if letter in "xX" else 1 - symbol if letter in "qQF" else symbol
            for index in {symbol.name[2:].strip("{}"), name_text(name), name_text(numbers[name])}:
                forms = (index, f"_{index}", f"_{{{index}}}", f"_{{\\mathrm{{{index}}}}}", index.translate(_LOWERED))
                found |= {letter + form: own for form in forms}
    found |= {name: symbol for name, symbol in symbols.items() if isinstance(name, str) and name.isidentifier()}
    # A component may itself be called p or q. Its own variable is then p_p or p_q.
    exactly = {f"q{symbol.name[1:]}": 1 - symbol for symbol in symbols.values()}
    return found | exactly | {symbol.name: symbol for symbol in symbols.values()} | {"p": P, "q": 1 - P}


def _left_side(answer: str) -> tuple[str | None, int]:
    if "=" not in answer:
        return None, 0
    left = _LEFT.match(answer)
    if not left or answer.count("=") > 1:
        raise ModelError(f"{shown(answer)} is not one formula.", advice='Write it as "2p - p^2" or "R = 2p - p^2".')
    of = _OF_LETTER.get(left["letter"]) or _OF_LETTER.get(left["letter"].lower() * (len(left["letter"]) > 4))
    if left["complement"]:
        of = "reliability" if of == "unreliability" else "unreliability"
    return of, left.end()


def _from_sympy(answer: Any, spellings: dict[str, Any], advice: str) -> Any:
    """Symbols count by their names, whatever is assumed of them. A float is its shortest decimal."""
    if isinstance(answer, Abbreviated):
        answer = answer.expr
    elif isinstance(answer, sympy.Poly):
        answer = answer.as_expr()
    elif isinstance(answer, int | float | Fraction) and not isinstance(answer, bool):
        answer = to_sympy(exact(answer))
    if not isinstance(answer, sympy.Expr) or answer.is_Matrix:
        raise ModelError(f'The answer must be a sympy expression or a text such as "2p - p^2", not {shown(answer)}.')
    if answer.has(sympy.Sum, sympy.Product, sympy.binomial, sympy.UnevaluatedExpr):
        answer = answer.doit()
    if unknown := sorted(str(symbol) for symbol in answer.free_symbols if str(symbol) not in spellings):
        raise ModelError(f"{shown(unknown[0])} is not a variable of this system.", advice=advice)
    numbers = {number: to_sympy(exact(number)) for number in answer.atoms(sympy.Float)}
    return answer.xreplace(numbers | {symbol: spellings[str(symbol)] for symbol in answer.free_symbols})


def _require_rational(formula: Any) -> None:
    seen, waiting = set[Any](), [formula]
    while waiting:
        part = waiting.pop()
        if not (
            part.is_Add or part.is_Mul or part.is_Symbol or part.is_Rational or (part.is_Pow and part.exp.is_Integer)
        ):
            raise ModelError(
                f"The answer holds {brief(part)}, and a reliability is a polynomial in the probabilities.",
                advice="Use only sums, products, quotients and whole powers.",
            )
        waiting += (new := set(part.args) - seen)
        seen |= new


def read_answer(system: System, answer: Any) -> Answer:
    symbols, of = system.symbols(), None
    if isinstance(answer, sympy.Equality):
        of, answer = _left_side(f"{answer.lhs} =")[0], answer.rhs
    # The spellings of many components take long to list, and a formula in p and q needs none of them.
    written = answer if isinstance(answer, str) else " ".join(map(str, getattr(answer, "free_symbols", "?")))
    limits.check("formula_size", len(written), "The length of the answer")
    of, start = _left_side(answer) if isinstance(answer, str) else (of, 0)
    is_plain = len(symbols) > 100 and not re.search(r"[^\W\dpq]|[pq][\d_]", written[start:])
    spellings = {"p": P, "q": 1 - P} if is_plain else _spellings(system, symbols)
    own = listed(system.numbered().symbols().values(), 5)
    advice = f"Use p and q = 1 - p for equal components, or else {own} and their q_i."
    if isinstance(answer, str):
        formula = read_formula(answer, start, spellings, advice)
    else:
        formula = _from_sympy(answer, spellings, advice)
    _require_rational(formula)
    used = formula.free_symbols
    if P in used and len(used) > 1:
        raise ModelError("The answer mixes the common p with the variables of single components.", advice=advice)
    indicators = {symbol: sympy.Symbol(f"p{symbol.name[1:]}") for symbol in used if symbol.name[0] == "x"}
    is_boolean = bool(used) and len(indicators) == len(used)
    return Answer(formula.xreplace(indicators), symbols, used <= {P}, of, is_boolean)
