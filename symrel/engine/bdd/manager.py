"""Working with OxiDD: managers, a stack deep enough for it, and diagrams in and out."""

from __future__ import annotations

import contextvars
import os
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from oxidd.bdd import BDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDManager

from symrel import limits
from symrel.engine.bdd.diagram import TRY_BOUNDS, Diagram, Layer
from symrel.engine.bdd.sweeps import forward
from symrel.errors import TooLargeError
from symrel.memory import MORE_MEMORY, available, require_memory

Result = TypeVar("Result")
_GROWTH = 8
_STACK_SETTING = "OXIDD_STACK_SIZE"
_SHALLOW_LEVELS = 1500
_STACK_BYTES_PER_LEVEL = 4096
_BYTES_PER_NODE = 64  # its place in the store, the cache and the unique table, which doubles as it grows
_BYTES_PER_EXPORTED_NODE = 100
_FEW_NODES = 500_000
_settings = threading.Lock()  # for the stack sizes, which belong to the whole process


@lru_cache(maxsize=1)
def _nodes_that_fit(second: int) -> float:
    """The system is asked once a second at most, since a model may have thousands of small modules."""
    return max(available() / _BYTES_PER_NODE, _FEW_NODES)


def node_limit(name: str = "diagram_nodes") -> int:
    """The most nodes of one manager: as the limit says, or as the memory allows if that is less."""
    return int(min(limits.get(name), _nodes_that_fit(int(time.monotonic()))))


def too_many_nodes(most: int, name: str = "diagram_nodes") -> TooLargeError:
    if most == limits.get(name):
        return limits.exceeded(name, "The decision diagram", TRY_BOUNDS)
    cause = f"The decision diagram needs more than the {most:,} nodes that fit into the memory."
    return TooLargeError(cause, name, advice=f"{TRY_BOUNDS} {MORE_MEMORY}")


def new_manager(levels: int, capacity: int, kind: Any = BDDManager) -> Any:
    """Return a manager for so many nodes, whose variable i is at level i.

    Its cache cannot grow, costs time to set up, and makes single operations take exponential time if it
    is too small. So work starts in a small manager, and starts again in a larger one when it runs out.
    """
    # OxiDD reserves a gigabyte of stack for a worker that one thread never uses, which breaks under ulimit.
    stack = (8 << 20) + levels * _STACK_BYTES_PER_LEVEL
    if capacity > _FEW_NODES / 10:
        require_memory(0.8 * capacity * _BYTES_PER_NODE + stack, "The decision diagram", "diagram_nodes", TRY_BOUNDS)
    with _settings:
        is_ours = _STACK_SETTING not in os.environ
        os.environ.setdefault(_STACK_SETTING, str(stack))
        try:
            manager = kind(capacity + 2 * levels + 16, max(min(capacity // 2, 2 ** min(levels, 24)), 256), 1)
        finally:
            if is_ours:
                del os.environ[_STACK_SETTING]
    manager.add_vars(levels)
    return manager


def larger(capacity: int, limit: int) -> int:
    return limit if 3 * _GROWTH * capacity > limit else _GROWTH * capacity


def in_manager(
    order: Sequence[Any],
    expected_nodes: int,
    work: Callable[[Any, dict[Any, Any]], Result],
    zero_suppressed: bool = False,
) -> Result:
    """Return ``work(manager, variables)``, with one variable for each key of the order, from the top down."""
    name = "set_nodes" if zero_suppressed else "diagram_nodes"
    limit = node_limit(name)

    def run() -> Result:
        capacity = min(4 * expected_nodes + 4000, limit)
        while True:
            manager = new_manager(len(order), capacity, ZBDDManager if zero_suppressed else BDDManager)
            variable = manager.singleton if zero_suppressed else manager.var
            with suppress(DDMemoryError):
                return work(manager, {key: variable(level) for level, key in enumerate(order)})
            if capacity == limit:
                raise too_many_nodes(limit, name)
            capacity, manager, variable = larger(capacity, limit), None, None

    return on_deep_stack(len(order), run)


def on_deep_stack(levels: int, work: Callable[[], Result]) -> Result:
    """Run the work where OxiDD's recursion, one frame per level, cannot overflow the stack."""
    if levels <= _SHALLOW_LEVELS:
        return work()
    results: list[Result] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)

    stack = (16 << 20) + levels * _STACK_BYTES_PER_LEVEL
    require_memory(2 * stack, "The decision diagram", "diagram_nodes", TRY_BOUNDS)
    thread = threading.Thread(target=contextvars.copy_context().run, args=[run], daemon=True)  # with the limits
    with _settings:
        usual = threading.stack_size(stack)
        try:
            thread.start()
        finally:
            threading.stack_size(usual)
    try:
        thread.join()
    finally:
        thread.cancelled = True  # type: ignore[attr-defined]  # seen by the progress tracker
    if errors:
        raise errors[0]
    return results[0]


def imported(diagram: Diagram, manager: Any, inputs: Any) -> Any:
    """Return a binary diagram as a function, with the function ``inputs[i]`` for its input i."""

    def mix(read: int, lows: list[Any], highs: list[Any]) -> list[Any]:
        return list(map(inputs[read].ite, highs, lows))

    return forward(diagram, [manager.false(), manager.true()], mix, "Composing diagrams")


def exported(function: Any, input_of: Sequence[int]) -> Diagram:
    """Return a function as a reduced diagram in which variable v reads ``input_of[v]``.

    OxiDD's text dump is a hundred times faster than visiting the nodes from Python.
    """
    if function.manager.approx_num_inner_nodes() * _BYTES_PER_EXPORTED_NODE > 50_000_000:
        require_memory(function.manager.approx_num_inner_nodes() * 8, "The decision diagram", "diagram_nodes")
        require_memory(function.node_count() * _BYTES_PER_EXPORTED_NODE, "The decision diagram", "diagram_nodes")
    with tempfile.TemporaryDirectory(prefix="symrel") as folder:
        path = Path(folder, "diagram")
        function.manager.export_dddmp(path, [function], ascii=True)
        header, _, body = path.read_bytes().partition(b".nodes\n")
    fields = {line.split()[0]: line.split()[1:] for line in header.splitlines() if line.strip()}
    constants = []
    start = 0
    while len(words := body[start : (end := body.index(b"\n", start))].split()) == 4 and words[1].isalpha():
        constants.append(int(words[1] in (b"T", b"B")))
        start = end + 1
    numbers = 4 * (int(fields[b".nnodes"][0]) - len(constants))  # without a count, numpy takes quadratic time
    rows = np.fromstring(body[start:] if numbers else b"0", dtype=np.int32, count=numbers, sep=" ").reshape(-1, 4)
    slot_of = np.concatenate([[0], constants, np.arange(2, len(rows) + 2)]).astype(np.int32)
    targets = slot_of[rows[:, :1:-1].T]
    starts = np.flatnonzero(np.diff(rows[:, 1], prepend=-1)).tolist()
    layers = [
        Layer(input_of[int(fields[b".ids"][rows[first, 1]])], targets[:, first:last].copy(), first + 2)
        for first, last in zip(starts, [*starts[1:], len(rows)], strict=False)
    ]
    return Diagram.of_reduced(layers, int(slot_of[int(fields[b".rootids"][0])]))
