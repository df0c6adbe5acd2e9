"""How much more memory this process may take. FLINT and OxiDD abort it when an allocation fails, so ask first."""

from __future__ import annotations

import gc
import math
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from symrel.errors import TooLargeError

_NEGLIGIBLE = 4_000_000  # bytes for which it is not worth asking the system
MORE_MEMORY = "Free some memory, or raise the cap that ulimit or the container sets."


def _reported(path: str, field: str = "") -> float:
    """A figure that Linux reports, in bytes; NaN where there is none."""
    with suppress(OSError):
        if found := re.search(rf"^{field}\s*(\d+)( kB)?$", Path(path).read_text(), re.MULTILINE):
            return int(found[1]) * (1024 if found[2] else 1)
    return math.nan


def available() -> float:
    """The least room that the machine, the container and the process's own caps leave, in bytes."""
    status = "/proc/self/status"
    rooms = [_reported("/proc/meminfo", "MemAvailable:") + _reported("/proc/meminfo", "SwapFree:")]
    rooms.append(_reported("/sys/fs/cgroup/memory.max") - _reported(status, "VmRSS:"))
    if sys.platform != "win32":
        import resource

        for kind, used in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
            if (cap := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                rooms += [cap, cap - _reported(status, used)]
    return min((room for room in rooms if not math.isnan(room)), default=math.inf)


def require_memory(size_in_bytes: float, what: str, limit: str, instead: str = "") -> None:
    if size_in_bytes > _NEGLIGIBLE and size_in_bytes > (room := available()):
        cause = f"{what} needs more memory than the {max(room, 0) / 1e6:,.0f} MB that are left."
        raise TooLargeError(cause, limit, advice=f"{instead} {MORE_MEMORY}".lstrip())


@contextmanager
def collection_paused() -> Iterator[None]:
    """For work that builds millions of objects and keeps them, which the collector would scan again and again."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()
