"""How far a fit has come. Methods call `step`, and whoever runs them may be `watching`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[float, float], object]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def step(done: float, total: float) -> None:
    """Report that `done` of at most `total` units of work are finished.

    Call it from the thread that `register` runs in. It costs nothing if nobody watches.
    """
    watcher = _watcher.get()
    if watcher:
        watcher(done, total)


@contextmanager
def watching(watcher: Watcher | None) -> Iterator[None]:
    """Call watcher(done, total) at each step of the fits in this block. None silences them.

    >>> with watching(lambda done, total: print(f"{done / total:.0%}")):
    ...     step(1, 4)
    25%
    """
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def part(index: int, count: int) -> Iterator[None]:
    """Count the steps in this block as part `index`, from 0, of `count` equal parts of the work."""
    outer = _watcher.get()

    def report_as_part(done: float, total: float) -> None:
        if outer:
            outer(index + done / total, count)

    with watching(report_as_part):
        yield
    step(index + 1, count)


def duration(seconds: float) -> str:
    """A time in the unit that suits it."""
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    if seconds < 5400:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"
