"""A progress bar that appears only once a fit has kept its user waiting."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread

from warpbench.core import progress

# Seconds before anything is shown, between redrawings of a bar, and between lines in a log.
PATIENCE, _REDRAW, _LOG_EVERY = 2.0, 0.2, 15.0


@contextmanager
def showing_progress(title: str) -> Iterator[None]:
    """Show the progress of the fits in this block on stderr: a bar, or lines if that is no terminal."""
    finished, start = Event(), time.monotonic()
    share: float | None = None

    def note(done: float, total: float) -> None:
        nonlocal share
        share = min(done / total, 1.0) if total else None

    def show() -> None:
        if not finished.wait(PATIENCE):
            (_bar if sys.stderr.isatty() else _lines)(title, lambda: share, start, finished)

    display = Thread(target=show, daemon=True)
    display.start()
    try:
        with progress.watching(note):
            yield
    finally:
        finished.set()
        display.join()


def _bar(title: str, share: Callable[[], float | None], start: float, finished: Event) -> None:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    name, elapsed = TextColumn("{task.description}", markup=False), "{task.fields[seconds]:.0f} s"
    columns, console = (name, BarColumn(), TaskProgressColumn(), elapsed), Console(stderr=True)
    with Progress(*columns, console=console, transient=True, auto_refresh=False) as bar:
        # Without a total the bar pulses, as it does for a method that reports no steps.
        task = bar.add_task(title, total=None, seconds=PATIENCE)
        while not finished.wait(_REDRAW):
            done, seconds = share(), time.monotonic() - start
            total = None if done is None else 1
            bar.update(task, total=total, completed=done, seconds=seconds, refresh=True)


def _lines(title: str, share: Callable[[], float | None], start: float, finished: Event) -> None:
    while not finished.is_set():
        state = "running" if (done := share()) is None else f"{done:.0%}"
        seconds = time.monotonic() - start
        print(f"{title}: {state} after {seconds:.0f} s", file=sys.stderr, flush=True)
        finished.wait(_LOG_EVERY)
