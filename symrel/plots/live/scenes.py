"""What a live figure shows for each setting of its controls."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import lru_cache, partial
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from symrel.algebra import Given, exact, name_text, number_text, printable, read_count, read_probability, t
from symrel.drawing import draw
from symrel.drawing.rendering import Picture
from symrel.dynamic import DynamicFaultTree
from symrel.errors import ModelError, listed, shown, suggestion
from symrel.family import Family
from symrel.lifetimes import Lifetime
from symrel.lifetimes.markov import MarkovChain, MarkovModel
from symrel.system import System

Values = NDArray[np.float64]
Curve = Callable[[Values], Any]

STEPS = 200
_USUAL_P, _USUAL_N, _USUAL_SIZE, _LARGEST_SIZE = 0.9, 6, 2, 20
_MOST_TRIED, _MOST_NAMED = 10_000, 6


class Setting(NamedTuple):
    """The state of the controls. ``x`` is a time if ``in_time``, and otherwise p."""

    in_time: bool
    x: float
    sizes: tuple[int, ...] = ()
    failed: frozenset[Hashable] = frozenset()


class Scene(NamedTuple):
    """``intact`` is the curve with nothing failed, if anything has.

    With repair the curve is of the unavailability, since the availability would be all nines.
    """

    setting: Setting
    measure: str
    xs: Values
    curve: Values
    intact: Values | None
    value: float
    lines: tuple[str, ...]
    diagram: Picture | None


class Scenes:
    """A subject, the ranges of its controls, and its scenes. ``until`` is None if nothing depends on time."""

    def __init__(self, subject: Any, until: Given | None, sizes: Mapping[str, int | range]) -> None:
        if not isinstance(subject, System | Family | Lifetime | MarkovModel | DynamicFaultTree):
            raise ModelError(
                f"There is no live figure of {shown(subject)}.",
                advice="Give a System, Family, Lifetime, MarkovModel or DynamicFaultTree.",
            )
        subject = subject.numbered() if isinstance(subject, System) else subject  # as its diagram names its links
        self.subject, self.has_p = subject, isinstance(subject, System | Family)
        self.member, self._diagram = lru_cache(8)(self._member), lru_cache(8)(self._drawn)
        self._curve = lru_cache(8)(self._sampled)
        if isinstance(subject, DynamicFaultTree) and subject.order_matters:
            raise ModelError(
                "The order of simultaneous events matters in this tree, so it has no single curve.",
                advice='Explore tree.lifetime(order="worst") or tree.lifetime(order="best").',
            )
        self._timed = subject.lifetime() if isinstance(subject, DynamicFaultTree) else subject
        if not self.has_p and self._timed.parameters:
            symbols = listed(self._timed.parameters)
            raise ModelError(f"A live figure needs numbers for all parameters, and there is none for {symbols}.")
        self.ranges, self._first_sizes = _sizes(subject, sizes)
        self._own = subject.failure_probabilities if isinstance(subject, System) else {}
        if isinstance(subject, System) and len(self._own) < len(subject.components):
            self._own = {}
        self._symbols = {symbol for value in self._own.values() for symbol in getattr(value, "free_symbols", ())}
        self.until: float | None = None
        if not self.has_p or self._symbols == {t}:
            self.until = _settled(self._in_time(frozenset())[1]) if until is None else float(exact(until, "until"))
            if self.until <= 0:
                raise ModelError(f"until must be a positive time, not {shown(until)}.")
        elif until is not None:
            raise _no_time("until")
        self._is_until_given = until is not None

    def first(self, p: Given | None, time: Given | None, failed: Iterable[Hashable]) -> Setting:
        """The setting that the arguments of ``explore`` ask for."""
        if p is not None and time is not None:
            raise ModelError("Give either p or time, not both.")
        if not self.has_p and (p is not None or not (isinstance(failed, list | tuple | set) and not failed)):
            raise ModelError(
                f"A live figure of a {type(self.subject).__name__} takes a time, and neither p nor failed."
            )
        down: frozenset[Hashable] = frozenset()
        if self.has_p:
            member = self.member(self._first_sizes)
            down = frozenset(member.components) - frozenset(member.given(failed=failed).components)
        if self.until is None or p is not None:
            if time is not None:
                raise _no_time("time")
            x = _USUAL_P if p is None else float(read_probability(exact(p, "p"), "p"))
            return Setting(False, x, self._first_sizes, down)
        x = self.until / 5 if time is None else float(exact(time, "time"))
        if x < 0 or (x > self.until and self._is_until_given):
            raise ModelError(f"time must lie between 0 and until, which is {self.until:g}, not {shown(time)}.")
        self.until = max(self.until, x)
        return Setting(True, x, (), down)

    def usual(self, in_time: bool) -> float:
        return (self.until or 0) / 5 if in_time else _USUAL_P

    def _member(self, sizes: tuple[int, ...]) -> System:
        found: System = self.subject
        return self.subject.at(**dict(zip(self.ranges, sizes, strict=True))).numbered() if sizes else found

    def components(self, sizes: tuple[int, ...]) -> Sequence[Hashable]:
        return self.member(sizes).components if self.has_p else ()

    def labels(self, sizes: tuple[int, ...]) -> Mapping[Hashable, str]:
        return self.member(sizes).labels if self.has_p else {}

    def _drawn(self, sizes: tuple[int, ...]) -> Picture | None:
        is_bare = isinstance(self.subject, Lifetime) and not isinstance(self.subject, MarkovChain)
        return None if is_bare else draw(self.member(sizes))

    def _in_time(self, failed: frozenset[Hashable]) -> tuple[Curve, Curve]:
        """The probabilities of working and of having failed, as functions of time."""
        model = self._timed
        if isinstance(model, MarkovModel):
            return model.availability, model.unavailability
        if isinstance(model, Lifetime):
            return model.survival, model.cdf
        rest = model.given(failed=failed) if failed else model
        return (lambda times: rest.reliability(time=times)), (lambda times: rest.unreliability(time=times))

    def _in_p(self, sizes: tuple[int, ...], failed: frozenset[Hashable]) -> tuple[Curve, Curve]:
        system = self.member(sizes)

        def each(p: Values) -> Any:  # zeros reuse what is compiled, where given() would build another system
            return {name: 0.0 if name in failed else p for name in system.components} if failed else p

        return (lambda p: system.reliability(each(p))), (lambda p: system.unreliability(p=each(p)))

    def _functions(self, in_time: bool, sizes: tuple[int, ...], failed: frozenset[Hashable]) -> tuple[Curve, Curve]:
        return self._in_time(failed) if in_time else self._in_p(sizes, failed)

    def _xs(self, in_time: bool) -> Values:
        return np.linspace(0, self.until if in_time and self.until else 1, 2 * STEPS + 1)

    def _sampled(self, in_time: bool, sizes: tuple[int, ...], failed: frozenset[Hashable]) -> Values:
        works, fails = self._functions(in_time, sizes, failed)
        return _values(works if self._measure(in_time) == "reliability" else fails, self._xs(in_time))

    def _measure(self, in_time: bool) -> str:
        model = self.subject
        is_restored = model._is_restored if isinstance(model, System) else isinstance(model, MarkovModel)
        return "availability" if in_time and is_restored else "reliability"

    def scene(self, setting: Setting) -> Scene:
        in_time, x, sizes, failed = setting
        measure, diagram = self._measure(in_time), self._diagram(sizes)
        works, fails = (_values(own, np.array([x]))[0] for own in self._functions(in_time, sizes, failed))
        place = [f"{printable(name)} = {size}" for name, size in zip(self.ranges, sizes, strict=True)]
        place.append(f"{'t' if in_time else 'p'} = {number_text(x, 6)}")
        lines = [f"{', '.join(place)}: {_stated(measure, works, fails)}."]
        if self._own and not self._symbols:
            own = self.subject.evaluate(q={**self._own, **dict.fromkeys(failed, 1)})
            lines.append(f"With the model's own probabilities: {_stated(measure, own.reliability, own.unreliability)}.")
        if failed:
            names = [printable(name_text(name)) for name in self.components(sizes) if name in failed]
            more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
            lines.append(f"Failed: {', '.join(names[:_MOST_NAMED])}{more}.")
        curve = partial(self._curve, in_time, sizes)
        intact, marked = curve(frozenset()) if failed else None, diagram and diagram._with_failed(failed)
        plotted, value = (measure, works) if measure == "reliability" else ("unavailability", fails)
        return Scene(setting, plotted, self._xs(in_time), curve(failed), intact, value, tuple(lines), marked)


def _stated(measure: str, works: float, fails: float) -> str:
    return f"{measure} {number_text(works, 6, complement=fails)}, un{measure} {number_text(fails, 4, complement=works)}"


def _values(function: Curve, xs: Values) -> Values:
    """A system that no longer depends on x answers with one number."""
    return np.broadcast_to(np.asarray(function(xs), dtype=float), xs.shape)


def _no_time(option: str) -> ModelError:
    return ModelError(
        f"{option} needs a model with a numerical rate or distribution for every component.",
        advice="Give p instead, or explore system.lifetime(sr.Lifetime.exponential(rate)).",
    )


def _settled(fails: Curve) -> float:
    """The first round time by which the curve has come 95% of its way. It need not be monotone, as a lifetime's is."""
    times = np.array([0, *(float(f"{digit}e{power}") for power in range(-9, 13) for digit in (1, 2, 5))])
    values = _values(fails, times)
    moved = abs(values - values[0])
    return float(times[np.argmax(moved >= 0.95 * moved.max())]) or 1.0


def _sizes(subject: Any, given: Mapping[str, int | range]) -> tuple[dict[str, range], tuple[int, ...]]:
    """The range of each size's slider, and the member nearest to the usual one among those that were asked for."""
    symbols = {symbol.name: symbol for symbol in subject.parameters} if isinstance(subject, Family) else {}
    for name in given:
        if name not in symbols:
            advice = suggestion(name, ["p", "time", "until", "failed", *symbols])
            raise ModelError(f"This live figure has no option or size called {name!r}.", advice=advice)
    ranges, choices = {}, []
    largest = max([_LARGEST_SIZE, *(2 * size for size in given.values() if isinstance(size, int))])
    for name, symbol in symbols.items():
        own = given.get(name, range(1, largest + 1))
        if isinstance(own, range):
            if not own or own.start < 0 or own.step < 0:
                raise ModelError(f"The range of {name} must rise from 0 or more, as range(2, 51) does, not {own}.")
            usual = _USUAL_N if symbol == subject.n else _USUAL_SIZE
            ranges[name] = own
            choices.append(sorted(own[:_MOST_TRIED], key=lambda size, usual=usual: abs(size - usual)))  # type: ignore[misc]
        else:
            size = read_count(own, name, 0)
            ranges[name] = range(min(size, 1), max(largest, size) + 1)
            choices.append([size])
    if not symbols or math.prod(map(len, choices)) == 1:
        return ranges, tuple(own[0] for own in choices)
    condition = subject.valid_for
    for sizes in islice(product(*choices), _MOST_TRIED):
        if condition.subs(zip(symbols.values(), sizes, strict=True)):
            return ranges, sizes
    raise ModelError("No member was found within the ranges of the sliders.", advice=f"Give sizes with {condition}.")
