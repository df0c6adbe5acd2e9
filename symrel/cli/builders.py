"""The builders that an expression on the command line may call."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from symrel.models.language import BUILDERS


def builders(expression: str) -> Mapping[str, Callable[..., Any]]:
    return BUILDERS
