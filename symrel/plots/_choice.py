from typing import Any

from symrel.plots._curves import reliability


def plot(*subjects: Any, **options: Any) -> Any:
    return reliability(*subjects, **options)
