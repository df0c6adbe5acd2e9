"""``fault_tree``: a model from gates in failure logic."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import sympy

from symrel.algebra import PerComponent, as_key, exact, has_symbols, natural_key, read_number, t, to_sympy
from symrel.errors import FormatError, ModelError, caused_by, listed, shown, suggestion
from symrel.formats import operations
from symrel.formats.choices import Choices
from symrel.formats.fault_trees import inputs_first
from symrel.formats.trees.failure_logic import FailureLogic
from symrel.memory import collection_paused
from symrel.models import error_at, parse
from symrel.system import System

if TYPE_CHECKING:
    from symrel.dynamic import DynamicFaultTree


def fault_tree(
    gates: Mapping[str, str | bool] | str,
    top: str | None = None,
    q: PerComponent | None = None,
    *,
    rates: PerComponent | None = None,
    dormancy: PerComponent | None = None,
    labels: Mapping[Any, str] | None = None,
) -> System | DynamicFaultTree:
    """Return the model of a fault tree, in which true means failed. The system works while the top event is false.

    The result is a ``System``, or a ``DynamicFaultTree`` if there are dynamic gates.

    Parameters
    ----------
    gates
        An expression for each gate's name, or True or False for a house event; or one expression. Any other name is a
        basic event. The static gates are ``&``, ``|``, ``~``, ``atleast(k, ...)``, ``xor``, ``nand`` and ``nor``. The
        dynamic ones are ``pand``, ``por``, ``pand_excl``, ``por_excl``, ``spare(primary, ...)`` or ``csp``, ``wsp``
        and ``hsp``, ``fdep(trigger, ...)``, ``pdep(probability, trigger, ...)``, ``seq`` and ``mutex``.
    top
        The top gate; by default the one that no other uses.
    q, rates
        The events' probabilities, or their constant failure rates: one for all, a mapping, or a list in the natural
        order of the names. A probability may be a ``Lifetime`` or a formula in ``sr.t``. With both, each event takes
        one. A dynamic tree without either has a symbol for each rate.
    dormancy
        The factor on the rate of a spare that waits. It is 0 in a ``csp``, and else by default 1, as in Galileo.
    labels
        Descriptions of gates and events, by name.

    Examples
    --------
    >>> tree = sr.fault_tree({"no flow": "tank | pumps", "pumps": "atleast(2, a, b, c)"})
    >>> tree.top, tree.cut_sets()
    ('no flow', {tank}, {a, b}, {a, c}, {b, c})
    >>> sr.fault_tree("spare(pump, reserve)", rates=1, dormancy="1/2").mttf()
    5/3
    """
    if top is not None and not isinstance(top, str):
        raise ModelError(f"top is a gate's name, as text, not {shown(top)}.")
    with collection_paused():
        logic = _logic(gates, top)
        top, known = logic.top(top), set(logic.events())
        names = sorted(known if logic.is_dynamic else _events_under(top, logic) & known, key=natural_key)
        by_name = partial(_by_name, names, known, logic.places)
        failures = by_name(q, "probability", _probability)
        timed = by_name(rates, "rate", lambda value, what: operations.failure("rate", _value(value, what), what))
        events = _merged(names, (q, failures), (rates, timed))
        texts = _labels(labels, {*known, *logic.places})
        if logic.is_dynamic:
            factors = by_name(dormancy, "dormancy", lambda x, what: operations.probability(_value(x, what), what))
            return logic.dynamic_tree(top, events, factors, texts, Choices())
        if dormancy is not None:
            raise ModelError("dormancy applies only to a spare gate, and this tree has none.")
        return logic.system(top, events, texts)


def _logic(gates: Any, top: str | None) -> FailureLogic:
    if isinstance(gates, str):
        gates = {top or "top event": gates}
    if not isinstance(gates, Mapping) or not gates:
        raise ModelError(f"Give the gates by name, as in {{'no flow': 'tank | pumps'}}, not {shown(gates)}.")
    logic = FailureLogic({})
    for name, written in gates.items():
        if not isinstance(name, str) or not name:
            raise ModelError(f"A gate's name is text, not {shown(name)}.")
        if not isinstance(written, str | bool):
            raise ModelError(
                f"The gate {shown(name)} needs text such as 'a | b', or True or False, not {shown(written)}.",
                advice="The probability of a basic event goes in q=.",
            )
        source = written if isinstance(written, str) else f"constant({written})"
        try:
            syntax = parse(source)
        except FormatError as error:
            message = error.message.replace("components with & (series) and | (parallel)", "events with & and |")
            message = message.replace("names with other characters", "names with spaces or other characters")
            raise caused_by(error, FormatError(f"In the gate {shown(name)}: {message}")) from None
        logic.define(name, syntax, partial(_error_in, name, source))
    return logic


def _error_in(name: str, source: str, message: str, position: int) -> FormatError:
    return error_at(f"In the gate {shown(name)}: {message}", source, position)


def _events_under(top: str, logic: FailureLogic) -> set[Hashable]:
    inputs = {key: gate.inputs for key, gate in logic.gates.items()}
    return set[Hashable]().union(*map(inputs.__getitem__, inputs_first([top], inputs, logic.error)))


def _value(given: Any, what: str) -> sympy.Expr:
    """A model holds exact values, so a float stands for its shortest decimal."""
    number = read_number(given, what)
    if not isinstance(number, sympy.Expr):
        return to_sympy(exact(number, what))
    exactly = {own: to_sympy(exact(own)) for own in number.atoms(sympy.Float)}
    times = {own: t for own in number.free_symbols if str(own) == t.name} if has_symbols(number) else {}
    return number.xreplace(exactly | times)


def _probability(given: Any, what: str) -> sympy.Expr:
    is_lifetime = hasattr(type(given), "mttf") and hasattr(given, "cdf")
    return operations.probability(_value(given.cdf(t) if is_lifetime else given, what), what)


def _by_name(
    names: Sequence[Hashable],
    known: Collection[Hashable],
    gates: Collection[str],
    given: Any,
    what: str,
    read: Callable[[Any, str], sympy.Expr],
) -> dict[Hashable, sympy.Expr]:
    """A mapping may leave events out, and may name those that are under another top."""
    if given is None:
        return {}
    if not isinstance(given, Mapping | list | tuple):
        return dict.fromkeys(names, read(given, f"The {what}"))
    if not isinstance(given, Mapping):
        if len(given) != len(names):
            raise ModelError(f"The tree has {len(names)} basic events, {listed(names)}, but {len(given)} values.")
        given = dict(zip(names, given, strict=True))
    found = {}
    for name, value in given.items():
        if (key := as_key(name)) in gates:
            raise ModelError(f"{shown(key)} is a gate.", advice=f"Give a {what} to each basic event.")
        if key not in known:
            raise ModelError(f"There is no basic event {shown(key)}.", advice=f"{suggestion(key, names)}")
        found[key] = read(value, f"The {what} of {shown(key)}")
    return found


def _merged(names: Sequence[Hashable], *sources: tuple[Any, Mapping[Hashable, Any]]) -> dict[Hashable, Any]:
    """One value for all stands back where the other argument names the event."""
    (_, first), (_, second) = ordered = sorted(sources, key=lambda source: isinstance(source[0], Mapping))
    is_default = isinstance(ordered[1][0], Mapping) and not isinstance(ordered[0][0], Mapping | list | tuple)
    if not is_default and (both := [name for name in first if name in second]):
        raise ModelError(f"Both a probability and a rate are given for {listed(both)}.", advice="Drop one.")
    events = {name: second.get(name, first.get(name)) for name in names}
    if (first or second) and (missing := [name for name, value in events.items() if value is None]):
        raise ModelError(
            f"No probability or rate was given for {listed(missing)}.",
            advice="Add an entry for each. If one of them is a gate, check its spelling.",
        )
    return events


def _labels(given: Any, known: Collection[Hashable]) -> dict[Hashable, str]:
    if not isinstance(given, Mapping | None):
        raise ModelError(f"labels is a mapping such as {{'a': 'Pump A fails to start'}}, not {shown(given)}.")
    labels = {as_key(name): label for name, label in (given or {}).items()}
    for name, label in labels.items():
        if name not in known:
            advice = suggestion(name, sorted(known, key=natural_key))
            raise ModelError(f"There is no gate or event {shown(name)} to label.", advice=f"{advice}")
        if not isinstance(label, str):
            raise ModelError(f"The label of {shown(name)} must be text, not {shown(label)}.")
    return {name: label for name, label in labels.items() if label}
