"""matplotlib's settings belong to the whole process, so threads take turns at changing them."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_lock = threading.RLock()


@contextmanager
def matplotlib_settings(settings: Any) -> Iterator[None]:
    from matplotlib import rc_context

    with _lock, rc_context(settings):
        yield
