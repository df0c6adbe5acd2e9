"""Which plot suits what."""

from __future__ import annotations

from typing import Any

from symrel.errors import require_choice
from symrel.plots._curves import reliability, unreliability
from symrel.plots._signatures import signature

KINDS = {"reliability": reliability, "unreliability": unreliability, "signature": signature}


def plot(*subjects: Any, kind: str = "reliability", **options: Any) -> Any:
    require_choice("kind", kind, KINDS)
    return KINDS[kind](*subjects, **options)  # type: ignore[operator]
