"""Progress bars for work that lasts longer than a second."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from typing import Any, TypeVar

from symrel.hints import guide_module

__all__ = ["show"]
guide_module(__name__)

_Item = TypeVar("_Item")
_DELAY = 1.0
_wanted: bool | None = None
_bars: Any = None
_lock = threading.RLock()


def show(wanted: bool | None = True) -> None:
    """Turn progress bars on (as in a notebook) or off; ``None`` shows them on a terminal only.

    Parameters
    ----------
    wanted
        True, False or None.

    Examples
    --------
    >>> show(None)
    """
    global _wanted
    _wanted = wanted


def _visible() -> bool:
    return bool(sys.stderr and sys.stderr.isatty()) if _wanted is None else _wanted


def _open_bar(description: str, total: int | None) -> Any:
    global _bars
    with _lock:
        if _bars is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

            columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
            _bars = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
            _bars.start()
        return _bars.add_task(description, total=total)


def _close_bar(bar: Any) -> None:
    global _bars
    with _lock:
        _bars.remove_task(bar)
        if not _bars.tasks:
            _bars.stop()
            _bars = None


def track(items: Iterable[_Item], description: str, total: int | None = None) -> Iterator[_Item]:
    """Yield the items, with a bar once they take long. A cancelled worker thread stops here."""
    thread = threading.current_thread()
    due = time.monotonic() + _DELAY
    bar = None
    try:
        for done, item in enumerate(items):
            if time.monotonic() > due:
                due = time.monotonic() + 0.1
                if getattr(thread, "cancelled", False):
                    raise KeyboardInterrupt
                if bar is not None:
                    _bars.update(bar, completed=done)
                elif _visible():
                    bar = _open_bar(description, len(items) if isinstance(items, Sized) else total)
            yield item
    finally:
        if bar is not None:
            _close_bar(bar)


@contextmanager
def busy(description: str) -> Iterator[None]:
    """Show a bar of unknown length if the block takes long."""
    if not _visible():
        yield
        return
    bars: list[Any] = []
    timer = threading.Timer(_DELAY, lambda: bars.append(_open_bar(description, None)))
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        for bar in bars:
            _close_bar(bar)
