"""Threads across curves. Each item is computed alone, so the thread count changes no result."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count() -> int:
    """`NUMBA_NUM_THREADS`, else `OMP_NUM_THREADS`, else the cores that this process may use."""
    for variable in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        if os.environ.get(variable, "").isdigit():
            return max(1, int(os.environ[variable]))
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def parallel_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    finished: Callable[[Item], object] = lambda _: None,
) -> list[Result]:
    """Apply `function` to each item, in order. It should spend its time outside the GIL.

    The caller's own thread is told of each item that is `finished`.
    """
    items, results = list(items), []
    with ExitStack() as stack:
        apply: Callable[..., Iterable[Result]] = map
        if len(items) > 1 and thread_count() > 1:
            pool = ThreadPoolExecutor(thread_count())
            stack.callback(pool.shutdown, cancel_futures=True)
            apply = pool.map
        for item, result in zip(items, apply(function, items), strict=True):
            results.append(result)
            finished(item)
    return results


def chunks(length: int, size: int) -> list[slice]:
    """Consecutive slices of at most `size` items that cover `length`."""
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]
