"""The stated limits: past one, a question ends in ``TooLargeError`` instead of a hang.

>>> import symrel as sr
>>> with sr.limits.override(formula_size=5):
...     sr.bridge().multilinear()
Traceback (most recent call last):
symrel.errors.TooLargeError: ...
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from symrel.errors import ModelError, TooLargeError, shown, suggestion

__all__ = ["change", "current", "override"]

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
    "chain_states": 2_000,
    "nesting": 50_000,
    "digits": 100_000,
    "file_size": 50_000_000,
    "included_files": 1_000,
    "value_size": 5_000,
    "value_nesting": 60,
}


def current() -> dict[str, int]:
    """Return every limit by name.

    >>> current()["components"]
    5000000
    """
    return dict(_values)


def change(**limits: int) -> None:
    """Set limits for the rest of the process.

    >>> change(digits=100_000)
    """
    for name, value in limits.items():
        if name not in _values:
            raise ModelError(f"There is no limit called {name!r}. {suggestion(name, _values)}")
        if isinstance(value, bool) or not isinstance(value, int) or value < 1:
            raise ModelError(f"The limit {name} must be a positive integer, not {shown(value)}.")
    _values.update(limits)


@contextmanager
def override(**limits: int) -> Iterator[None]:
    """Set limits for the length of a ``with`` block.

    >>> with override(digits=10**6):
    ...     current()["digits"]
    1000000
    """
    before = {name: _values[name] for name in limits if name in _values}
    change(**limits)
    try:
        yield
    finally:
        _values.update(before)


def _exceeded(name: str, what: str, instead: str = "") -> TooLargeError:
    return TooLargeError(
        f"{what} exceeds the limit {name} = {_values[name]:,}. {instead}{' ' * bool(instead)}"
        f"To raise the limit, call sr.limits.change({name}=...) or pass --limit {name}=N.",
        name,
    )


def _check(name: str, needed: float, what: str, instead: str = "") -> None:
    if needed > _values[name]:
        raise _exceeded(name, what, instead)
