"""Threads across curves. Each item is computed alone, so the thread count changes no result."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count() -> int:
    """`NUMBA_NUM_THREADS`, else `OMP_NUM_THREADS`, else the cores that this process may use."""
    for variable in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        if os.environ.get(variable, "").isdigit():
            return max(1, int(os.environ[variable]))
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def parallel_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    finished: Callable[[Item], object] = lambda _: None,
) -> list[Result]:
    """The results of `function` for each item, computed on threads and listed in the items' order.

    The threads help only if `function` spends its time outside the GIL. `finished` is called with each
    item once its result is in, on the caller's own thread.
    """
    items = list(items)
    if len(items) < 2 or thread_count() < 2:
        return _collected(items, map(function, items), finished)
    pool = ThreadPoolExecutor(thread_count())
    try:
        return _collected(items, pool.map(function, items), finished)
    finally:
        pool.shutdown(cancel_futures=True)


def _collected(
    items: list[Item], results: Iterable[Result], finished: Callable[[Item], object]
) -> list[Result]:
    collected = []
    for item, result in zip(items, results, strict=True):
        collected.append(result)
        finished(item)
    return collected


def chunks(length: int, size: int) -> list[slice]:
    """Consecutive slices of at most `size` items that cover `length`."""
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]
