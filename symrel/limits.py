"""The stated limits: past one, a question ends in ``TooLargeError`` instead of a hang.

>>> import symrel as sr
>>> with sr.limits.override(formula_size=5):
...     sr.bridge().multilinear()
Traceback (most recent call last):
symrel.errors.TooLargeError: ...
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from types import MappingProxyType

from symrel.errors import ModelError, TooLargeError, shown, suggestion
from symrel.hints import guide_module

__all__ = ["change", "current", "override"]
guide_module(__name__)

# docs/limits.md explains each of these.
_values: dict[str, int] = {
    "components": 5_000_000,
    "diagram_nodes": 40_000_000,
    "network_states": 100_000_000,
    "automaton_states": 2_000_000,
    "set_nodes": 20_000_000,
    "exact_memory": 1_500_000_000,
    "exact_work": 100_000_000_000,
    "formula_size": 1_000_000,
    "module_search": 30_000_000,
    "listed_sets": 2_000_000,
    "search_steps": 200_000_000,
    "derivation_terms": 600,
    "chain_states": 200_000,
    "routes": 100_000,
    "nesting": 50_000,
    "digits": 100_000,
    "file_size": 50_000_000,
    "included_files": 1_000,
    "value_size": 5_000,
    "value_nesting": 60,
}


_overrides: ContextVar[Mapping[str, int]] = ContextVar("symrel_limits", default=MappingProxyType({}))


def current() -> dict[str, int]:
    """Return every limit by name.

    >>> current()["components"]
    5000000
    """
    return {**_values, **_overrides.get()}


def get(name: str) -> int:
    return _overrides.get().get(name) or _values[name]


def require_valid(limits: Mapping[str, object]) -> None:
    for name, value in limits.items():
        if name not in _values:
            raise ModelError(f"There is no limit called {name!r}.", advice=f"{suggestion(name, _values)}")
        if isinstance(value, bool) or not isinstance(value, int) or value < 1:
            raise ModelError(f"The limit {name} must be a positive integer, not {shown(value)}.")


def change(**limits: int) -> None:
    """Set limits, given by name, for the rest of the process and in all its threads.

    Parameters
    ----------
    **limits
        New values, as positive integers, by the names that ``current`` lists.

    Examples
    --------
    >>> change(digits=100_000)
    """
    require_valid(limits)
    overridden = _overrides.get()
    _values.update({name: value for name, value in limits.items() if name not in overridden})
    _overrides.set({name: limits.get(name, value) for name, value in overridden.items()})  # until their block ends


@contextmanager
def override(**limits: int) -> Iterator[None]:
    """Set limits, given by name, for the length of a ``with`` block. Other threads and tasks keep their own.

    Parameters
    ----------
    **limits
        New values, as positive integers, by the names that ``current`` lists.

    Examples
    --------
    >>> with override(digits=10**6):
    ...     current()["digits"]
    1000000
    """
    require_valid(limits)
    token = _overrides.set({**_overrides.get(), **limits})
    try:
        yield
    finally:
        _overrides.reset(token)


def at_most(**limits: int) -> AbstractContextManager[None]:
    """Lower limits for work that is only worth a try. A limit that is lower already stays."""
    return override(**{name: min(value, get(name)) for name, value in limits.items()})


def exceeded(name: str, what: str, instead: str = "") -> TooLargeError:
    raising = f"To raise the limit, call sr.limits.change({name}=...) or pass --limit {name}=N."
    cause = f"{what} exceeds the limit {name} = {get(name):,}."
    return TooLargeError(cause, name, advice=f"{instead} {raising}".lstrip())


def check(name: str, needed: float, what: str, instead: str = "") -> None:
    if needed > get(name):
        raise exceeded(name, what, instead)


class StepCounter:
    """Counts work against a limit as it is done. Each step counts ``weight`` times."""

    def __init__(self, what: str, instead: str = "", *, limit: str = "search_steps", weight: float = 1) -> None:
        self.what, self.instead, self.limit, self.weight = what, instead, limit, weight
        self.left: float = get(limit)

    def add(self, steps: float) -> None:
        self.left -= steps * self.weight
        if self.left < 0:
            raise exceeded(self.limit, self.what, self.instead)
