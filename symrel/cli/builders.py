"""The builders that an expression on the command line may call."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import wraps
from importlib import import_module
from typing import Any

import sympy

from symrel.models import BUILDERS

_BY_TOPIC = {
    "modes": "consecutive from_cut_sets from_systems k_out_of_n open_short parallel_series series_parallel voting",
    "multistate": "consecutive flow from_system from_systems k_out_of_n parallel series",
}
_UNAMBIGUOUS = ("open_short", "parallel_series", "series_parallel", "voting")
_PATHS = {f"{topic}.{name}": (topic, name) for topic, names in _BY_TOPIC.items() for name in names.split()}
_PATHS |= {name: ("modes", name) for name in _UNAMBIGUOUS}


def _taking_size(block: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(block)
    def build(*parts: Any, **keywords: Any) -> Any:
        is_size = len(parts) == 1 and isinstance(parts[0], str) and "n" not in keywords
        return block(n=sympy.Symbol(parts[0]), **keywords) if is_size else block(*parts, **keywords)

    return build


class Builders(Mapping[str, Callable[..., Any]]):
    """The binary builders, and those of the topics under names such as ``modes.consecutive``.

    A topic is imported only when one of its builders is called, which keeps the start quick. With ``lone_size``,
    where a family is expected, the n of ``parallel(n)`` is its size and not a component.
    """

    def __init__(self, lone_size: bool) -> None:
        self._lone_size = lone_size

    def __getitem__(self, name: str) -> Callable[..., Any]:
        if name in BUILDERS:
            is_block = self._lone_size and name in ("series", "parallel")
            return _taking_size(BUILDERS[name]) if is_block else BUILDERS[name]
        topic, attribute = _PATHS[name]
        builder: Callable[..., Any] = getattr(import_module(f"symrel.{topic}"), attribute)
        return builder

    def __iter__(self) -> Iterator[str]:
        return iter([*BUILDERS, *_PATHS])

    def __len__(self) -> int:
        return len(BUILDERS) + len(_PATHS)
