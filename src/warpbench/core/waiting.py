"""The display of progress: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread

from warpbench.core import progress
from warpbench.core.progress import duration

# What is going on, and the share of it that is done, if that is known.
Status = tuple[str, float | None]
# These three were set by eye. Work that ends within so many seconds shows nothing.
PATIENCE = 2.0
SECONDS_BETWEEN_LINES = 15.0
_SECONDS_BETWEEN_BARS = 0.2


@contextmanager
def showing(
    status: Callable[[], Status], *, bar: bool = True, patience: float = 0.0
) -> Iterator[None]:
    """Show the `status` on stderr while this block runs, once `patience` seconds have passed.

    A terminal gets a bar, unless `bar` is False. Otherwise a line is printed now and then.
    """
    start = time.monotonic()
    finished = Event()

    def described() -> Status:
        title, share = status()
        return _description(title, share, time.monotonic() - start), share

    def show() -> None:
        draw = _draw_bar if bar and sys.stderr.isatty() else _print_lines
        if not finished.wait(patience):
            draw(described, finished)

    display = Thread(target=show, daemon=True)
    display.start()
    try:
        yield
    finally:
        finished.set()
        display.join()


@contextmanager
def showing_progress(title: str) -> Iterator[None]:
    """Show how far the fits in this block have come, once they have kept their user waiting."""
    share: float | None = None

    def note(done: float, total: float) -> None:
        nonlocal share
        share = min(done / total, 1.0) if total else None

    with showing(lambda: (title, share), patience=PATIENCE), progress.watching(note):
        yield


def _description(title: str, share: float | None, seconds: float) -> str:
    if not share:
        return f"{title}: running for {duration(seconds)}"
    left = seconds * (1 / share - 1)
    return f"{title}: {share:.0%} after {duration(seconds)}, about {duration(left)} left"


def _draw_bar(status: Callable[[], Status], finished: Event) -> None:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    bar_column = BarColumn(bar_width=20)
    text_column = TextColumn("{task.description}", markup=False)
    console = Console(stderr=True)
    with Progress(
        bar_column, text_column, console=console, transient=True, auto_refresh=False
    ) as bar:
        # Without a total the bar pulses, as it does for a method that reports no steps.
        task = bar.add_task("", total=None)
        while not finished.wait(_SECONDS_BETWEEN_BARS):
            text, share = status()
            total = None if share is None else 1
            bar.update(task, description=text, total=total, completed=share, refresh=True)


def _print_lines(status: Callable[[], Status], finished: Event) -> None:
    """A line whenever the work has advanced. Work that reports no share gets one each time."""
    shown = None
    while not finished.is_set():
        text, share = status()
        if share is None or share != shown:
            print(text, file=sys.stderr, flush=True)
        shown = share
        finished.wait(SECONDS_BETWEEN_LINES)
