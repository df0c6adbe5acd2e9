"""A formula and its definitions as a function in a programming language."""

from __future__ import annotations

import keyword
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy
from sympy.printing.c import reserved_words, reserved_words_c99

from symrel.algebra.decimals import integer_text
from symrel.algebra.names import natural_key
from symrel.algebra.printing import Printed, Printer
from symrel.algebra.shortening.trees import nodes_of, replaced
from symrel.errors import ModelError, require_choice, shown

_LARGEST_INT = 2**31 - 1
_CALLED = "exp log sqrt pow gamma tgamma erf erfc floor ceil fabs abs min max fmin fmax sum range math pi binomial"
_OCTAVE_WORDS = "end function endfunction endif endfor endwhile elseif otherwise until persistent catch y"
_RESERVED = {*keyword.kwlist, *reserved_words, *reserved_words_c99, *_CALLED.split(), *_OCTAVE_WORDS.split()}
_RESERVED |= {"arrayfun", "bincoeff", "double", "Fraction", "NAN", "INFINITY", "M_PI"}

# For Python, C and Octave. Mathematica's own printer in sympy knows all of these and more.
_FUNCTIONS: dict[Any, tuple[str | None, ...]] = {
    sympy.exp: ("math.exp({})", "exp({})", "exp({})"),
    sympy.log: ("math.log({})", "log({})", "log({})"),
    sympy.gamma: ("math.gamma({})", "tgamma({})", "gamma({})"),
    sympy.factorial: ("math.gamma({} + 1)", "tgamma({} + 1)", "gamma({} + 1)"),
    sympy.erf: ("math.erf({})", "erf({})", "erf({})"),
    sympy.erfc: ("math.erfc({})", "erfc({})", "erfc({})"),
    sympy.floor: ("math.floor({})", "floor({})", "floor({})"),
    sympy.ceiling: ("math.ceil({})", "ceil({})", "ceil({})"),
    sympy.Abs: ("abs({})", "fabs({})", "abs({})"),
    sympy.Min: ("min({}, {})", "fmin({}, {})", "min({}, {})"),
    sympy.Max: ("max({}, {})", "fmax({}, {})", "max({}, {})"),
    sympy.binomial: ("binomial({}, {})", "binomial({}, {})", "bincoeff({}, {})"),
    sympy.KroneckerDelta: ("({} == {})",) * 3,
    sympy.And: ("({} and {})", "({} && {})", "({} & {})"),
    sympy.Or: ("({} or {})", "({} || {})", "({} | {})"),
    **{
        kind: (f"({{}} {kind.rel_op} {{}})",) * 3
        for kind in (sympy.Lt, sympy.Le, sympy.Gt, sympy.Ge, sympy.Eq, sympy.Ne)
    },
    sympy.harmonic: ("sum(1/_j**{1} for _j in range(1, round({0}) + 1))", None, "sum(1./(1:{0}).^{1})"),
    sympy.Piecewise: ("({1} if {0} else {2})", "({0} ? {1} : {2})", "merge(logical({0}), {1}, {2})"),
    sympy.Sum: (
        "sum({0} for {1} in range(round({2}), round({3}) + 1))",
        None,
        "sum(arrayfun(@({1}) {0}, ({2}):({3})))",
    ),
}
_CONSTANTS = {
    sympy.pi: ("math.pi", "3.141592653589793", "pi"),
    sympy.E: ("math.e", "exp(1)", "exp(1)"),
    sympy.oo: ("math.inf", "INFINITY", "Inf"),
    sympy.nan: ("math.nan", "NAN", "NaN"),
    sympy.true: ("True", "1", "true"),
}
_PYTHON_BINOMIAL = """def binomial(n, k):
    n, k = round(n), round(k)
    return 0 if k < 0 else math.comb(n, k) if n >= 0 else (-1) ** k * math.comb(k - n - 1, k)


"""
_C_BINOMIAL = """static double binomial(double n, double k)
{
    double value = k >= 0;
    for (double j = 1; j <= k; j++) value *= (n - j + 1)/j;
    return value;
}

"""
LANGUAGES = ("python", "c", "octave", "mathematica")


def _identifiers(symbols: Iterable[Any], language: str, taken: set[str]) -> dict[Any, str]:
    """A different, harmless name for each symbol, whatever text its own name holds."""
    found = {}
    for symbol in symbols:
        name = re.sub(r"[^A-Za-z0-9]+", "_", symbol.name).strip("_")[:48]
        name = name if name[:1].isalpha() else f"x{name}"
        if language == "mathematica":  # an underscore makes a pattern, and capitals are the system's
            name = name[0].lower() + re.sub(r"(?<=[0-9])_(?=[0-9])", "x", name[1:]).replace("_", "")
        stem, tries = name, 0
        while name in taken or name in _RESERVED:
            tries += 1
            name = f"{stem}{'x' if language == 'mathematica' else '_'}{tries if tries > 1 else ''}"
        taken.add(name)
        found[symbol] = name
    return found


class _Writer(Printer):
    """Sums and products in the usual order; powers, numbers and functions as a language has them."""

    def __init__(self, language: str, names: Mapping[Any, str]) -> None:
        super().__init__(latex=False)
        self.language, self.names, self.column = language, names, LANGUAGES.index(language)

    def _power(self, node: Any, parts: list[Printed]) -> Printed:
        base, exponent = parts[0], abs(node.exp)
        if exponent != 1:
            base = self._atom(self._raised(base.whole(), integer_text(exponent.p)), base)
        return base if node.exp > 0 else Printed(self._quotient([], [base]), 1, 0.5, base.key, divisor=base)

    def _combiner(self, node: Any) -> Callable[[Any, list[Printed]], Printed] | None:
        return super()._combiner(node) if isinstance(node, sympy.Expr) else None

    def _raised(self, base: str, exponent: str) -> str:
        if self.language == "c":
            return f"pow({base}, {exponent})"
        base, exponent = (side if re.fullmatch(r"\w+", side) else f"({side})" for side in (base, exponent))
        return f"{base}{'**' if self.language == 'python' else '^'}{exponent}"

    def _atom(self, body: str, like: Printed | None = None) -> Printed:
        return Printed(body, 2, like.degree if like else 1.5, like.key if like else ((3, body),))

    def _quotient(self, above: list[Printed], below: list[Printed]) -> str:
        if self.language == "c" and below and all(part.body.isdigit() for part in above):
            above = [Printed("1.0", 3, 0, ((),)), *above]  # or it would divide integers
        return super()._quotient(above, below)

    def _leaf(self, node: Any) -> Printed:
        if node.is_Symbol:
            return Printed(self.names[node], 3, 1, (natural_key(node.name),))
        if node.is_Rational:
            found = super()._leaf(node)
            if self.language == "c" and (node.q > 1 or abs(node.p) > _LARGEST_INT):
                found.body = "/".join(f"{side}.0" for side in found.body.split("/"))
            return found
        if node.is_Float:
            return Printed(repr(abs(float(node))), 3, 0, ((),), bool(node < 0))
        return self._atom(self._call(node))

    def _call(self, node: Any) -> str:
        if node.is_Pow:
            root = f"{'math.' * (self.language == 'python')}sqrt({{}})"
            return root.format(self(node.base)) if node.exp == sympy.S.Half else self._raised(*map(self, node.args))
        if node in _CONSTANTS:
            return _CONSTANTS[node][self.column]
        template = _FUNCTIONS.get(type(node), (None,) * 3)[self.column]
        if template is None:
            raise ModelError(
                f"This formula contains {type(node).__name__}, for which there is no {self.language} code.",
                advice="Ask for 'mathematica' or 'python', or put in numbers and call doit() first.",
            )
        if isinstance(node, sympy.Piecewise):
            written = _CONSTANTS[sympy.nan][self.column]
            for value, condition in reversed(node.args):
                written = (
                    self(value) if condition is sympy.true else template.format(self(condition), self(value), written)
                )
            return written
        if isinstance(node, sympy.Sum):
            written = self(node.function)
            for limit in node.limits:
                written = template.format(written, *map(self, limit))
            return written
        first, *rest = map(self, node.args)
        if isinstance(node, sympy.harmonic):
            return template.format(f"({first})", f"({rest[0]})" if rest else 1)
        for argument in rest:
            first = template.format(first, argument)
        return first if rest else template.format(first)


@dataclass(frozen=True)
class _Layout:
    head: str
    argument: str
    statement: str
    end: str


_LAYOUTS = {
    "python": _Layout("def {name}({arguments}):", "{}", "    {} = {}", "    return {}"),
    "c": _Layout("double {name}({arguments})\n{{", "double {}", "    const double {} = {};", "    return {};\n}}"),
    "octave": _Layout("function y = {name}({arguments})", "{}", "  {} = {};", "  y = {};\nend"),
    "mathematica": _Layout("{name}[{arguments}] := Module[{{{locals}}},", "{}_", "  {} = {};", "  {}\n]"),
}


def _mathematica(names: Mapping[Any, str]) -> Callable[[Any], str]:
    from sympy.printing.mathematica import MCodePrinter

    printer, symbols = MCodePrinter({"order": "none", "strict": True}), {s: sympy.Symbol(n) for s, n in names.items()}

    def write(formula: Any) -> str:
        for node in nodes_of(formula):
            if isinstance(node, sympy.core.function.AppliedUndef | sympy.RootSum | sympy.CRootOf):
                raise ModelError(f"This formula contains {shown(node)}, for which there is no mathematica code.")
        try:
            return str(printer.doprint(replaced(formula, symbols)))
        except NotImplementedError:
            raise ModelError(f"There is no mathematica code for a function in {shown(formula)}.") from None

    return write


def program(main: Any, where: Mapping[Any, Any], language: str, name: str) -> str:
    require_choice("language", language, LANGUAGES)
    pattern = r"[A-Za-z][A-Za-z0-9]*" if language == "mathematica" else r"[A-Za-z][A-Za-z0-9_]*"
    if not isinstance(name, str) or not re.fullmatch(pattern, name) or name in _RESERVED:
        raise ModelError(
            f"{shown(name)} cannot be the name of a function in {language}.", advice="Use a plain word of letters."
        )
    formulas = [*where.values(), main]
    nodes = [node for formula in formulas for node in nodes_of(formula)]
    binds = any(hasattr(node, "bound_symbols") for node in nodes)
    symbols = dict.fromkeys(node for node in nodes if node.is_Symbol)
    free = set().union(*(formula.free_symbols for formula in formulas)) if binds else set(symbols)
    arguments = sorted(free - set(where), key=lambda symbol: natural_key(symbol.name))
    names = _identifiers(dict.fromkeys([*arguments, *where, *symbols]), language, {name})
    write = _mathematica(names) if language == "mathematica" else _Writer(language, names)
    layout = _LAYOUTS[language]
    listed = ", ".join(layout.argument.format(names[symbol]) for symbol in arguments) or "void" * (language == "c")
    lines = [
        layout.head.format(name=name, arguments=listed, locals=", ".join(names[symbol] for symbol in where)),
        *(layout.statement.format(names[symbol], write(definition)) for symbol, definition in where.items()),
        layout.end.format(write(main)),
    ]
    source, counts = "\n".join(lines), any(isinstance(node, sympy.binomial) for node in nodes)
    if language == "python":
        return "import math\n\n\n" * (counts or "math." in source) + _PYTHON_BINOMIAL * counts + source
    return ("#include <math.h>\n\n" + _C_BINOMIAL * counts) * (language == "c") + source
