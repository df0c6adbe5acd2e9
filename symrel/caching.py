"""Values that an object works out on first use."""

from __future__ import annotations

import functools
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeVar

Value = TypeVar("Value")


class cached_property(functools.cached_property[Value]):  # noqa: TID251
    """As in Python 3.12. That of 3.11 holds one lock for all instances, so threads can wait on each other for ever."""

    def __init__(self, function: Callable[[Any], Value]) -> None:
        super().__init__(function)
        vars(self)["lock"] = nullcontext()
