"""The builders that an expression on the command line may call."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from importlib import import_module
from typing import Any

from symrel.models.language import BUILDERS

_BY_TOPIC = {
    "modes": "consecutive from_cut_sets from_systems k_out_of_n open_short parallel_series series_parallel voting",
    "multistate": "consecutive from_system from_systems k_out_of_n parallel series",
}
_UNAMBIGUOUS = ("open_short", "parallel_series", "series_parallel", "voting")
_PATHS = {f"{topic}.{name}": (topic, name) for topic, names in _BY_TOPIC.items() for name in names.split()}
_PATHS |= {name: ("modes", name) for name in _UNAMBIGUOUS}


class _Builders(Mapping[str, Callable[..., Any]]):
    """A topic is imported only when one of its builders is called, which keeps the start quick."""

    def __getitem__(self, name: str) -> Callable[..., Any]:
        if name in BUILDERS:
            return BUILDERS[name]
        topic, attribute = _PATHS[name]
        builder: Callable[..., Any] = getattr(import_module(f"symrel.{topic}"), attribute)
        return builder

    def __iter__(self) -> Iterator[str]:
        return iter([*BUILDERS, *_PATHS])

    def __len__(self) -> int:
        return len(BUILDERS) + len(_PATHS)


def builders(expression: str) -> Mapping[str, Callable[..., Any]]:
    """The binary builders, and those of the topics under names such as ``modes.consecutive``."""
    return _Builders()
