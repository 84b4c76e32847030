"""Work done in a child process, so that a crash or a hang costs one item and not the rest."""

import multiprocessing
import os
import signal
import traceback
from collections.abc import Callable
from concurrent.futures import Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import psutil
from pebble import ProcessExpired, ProcessPool

from warpbench.core.errors import InputError
from warpbench.external.plugins import PLUGIN_PREFIX

Work = Callable[[Any], Any]
# The next three were set by judgement.
# After this many time-outs in a row no more items are tried. A method that hangs every time would
# otherwise hold its job for hours.
MAX_TIMEOUTS_IN_A_ROW = 3
# The time limit is spent in this many short waits. However long the job is suspended, that uses up
# only one of them.
_WAITS_PER_TIMEOUT = 100
# An exception's message is cut to this length.
_MAX_MESSAGE_CHARACTERS = 500
# Signals that come from outside: from a person, a scheduler, or a kernel that is short of memory.
_FROM_OUTSIDE = ("SIGKILL", "SIGTERM", "SIGINT", "SIGHUP")
# In the child: the function that it was started with, and the one which that has returned.
_prepare: Callable[[], Work]
_work: Work


class Failure(str):
    """Why an item has no result."""

    @classmethod
    def of(cls, error: BaseException) -> Self:
        """An exception in one line, with its place if that is in a user's file."""
        place = ""
        for frame, line in traceback.walk_tb(error.__traceback__):
            if frame.f_globals.get("__name__", "").startswith(PLUGIN_PREFIX):
                place = f" ({Path(frame.f_code.co_filename).name}, line {line})"
        one_line = " ".join(f"{type(error).__name__}: {error}".split())
        return cls(one_line[:_MAX_MESSAGE_CHARACTERS] + place)


class TimedOut(Failure):
    """The item overran its time limit."""


class Killed(Failure):
    """The item was stopped from outside, or ran out of memory. It may succeed with larger limits."""


class Fatal(InputError):
    """Trouble that is not the item's own, and ends the whole job."""


class Supervisor:
    """Runs items one at a time in a child process, which is replaced if it dies or overruns.

    Args:
        prepare: Called in each new child, without a time limit. It returns the function to call for
            each item. What it imports takes no memory in this process.
        timeout: The seconds that one item may take.
        gives_up: Whether to try no more items after several time-outs in a row.
    """

    def __init__(self, prepare: Callable[[], Work], timeout: float, gives_up: bool = True) -> None:
        self._prepare = prepare
        self._timeout = timeout
        self._gives_up = gives_up
        self._timeouts_in_a_row = 0
        self._pool: ProcessPool | None = None
        self._child_pid = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def run(self, item: Any) -> Any:
        """The item's result, or a `Failure` if it raises, dies or overruns."""
        if self._gives_up and self._timeouts_in_a_row >= MAX_TIMEOUTS_IN_A_ROW:
            return Failure(f"not tried, after {MAX_TIMEOUTS_IN_A_ROW} time-outs in a row")
        try:
            future = self._running_pool().schedule(_result_or_failure, args=[item])
            result = self._wait_for(future)
        except TimeoutError:
            self._timeouts_in_a_row += 1
            failure: Failure = TimedOut(f"timed out after {self._timeout:g} s")
        except ProcessExpired as death:
            failure = _cause_of_death(death.exitcode)
        except BrokenProcessPool:  # The child died between two items.
            failure = Killed("killed")
        else:
            self._timeouts_in_a_row = 0
            return result
        self._stop()
        return failure

    def _running_pool(self) -> ProcessPool:
        """The pool of one child. It is started and prepared if there is none."""
        if self._pool is None:
            self._pool = ProcessPool(
                max_workers=1,
                initializer=_start_child,
                initargs=[self._prepare],
                context=multiprocessing.get_context("fork"),
            )
            self._child_pid = self._pool.schedule(_get_ready).result()
        return self._pool

    def _wait_for(self, future: Future[Any]) -> Any:
        """The item's result. Raises `TimeoutError` if it overruns, and `ProcessExpired` if the child dies."""
        for _ in range(_WAITS_PER_TIMEOUT):
            was_alive = psutil.pid_exists(self._child_pid)
            if wait([future], self._timeout / _WAITS_PER_TIMEOUT).done:
                return future.result()
            if not was_alive:  # pebble takes an exit with status 0 for a regular end.
                raise ProcessExpired("exited", code=0)
        raise TimeoutError

    def _stop(self) -> None:
        """End the child, and any commands that it has started."""
        if self._pool is None:
            return
        commands: list[psutil.Process] = []
        if self._child_pid:
            with suppress(psutil.NoSuchProcess):
                commands = psutil.Process(self._child_pid).children(recursive=True)
        self._pool.stop()
        self._pool.join()
        for process in commands:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self._pool = None
        self._child_pid = 0


def _cause_of_death(exit_code: int) -> Failure:
    """Why the child died. A negative exit code is a signal, and one from outside gives `Killed`."""
    if exit_code >= 0:
        return Failure(f"crashed: exit status {exit_code}")
    signal_number = -exit_code
    reason = f"crashed: {signal.strsignal(signal_number)}"
    from_outside = {getattr(signal, name) for name in _FROM_OUTSIDE}
    return Killed(reason) if signal_number in from_outside else Failure(reason)


def _start_child(prepare: Callable[[], Work]) -> None:
    """In a new child, note `prepare` for `_get_ready`, and let SIGINT and SIGTERM end the process at once.

    Finished fits are already stored, so there is nothing to clean up.
    """
    global _prepare
    _prepare = prepare
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _get_ready() -> int:
    """Prepare the child for its items, and return its process id."""
    global _work
    _work = _prepare()
    return os.getpid()


def _result_or_failure(item: Any) -> Any:
    """In the child, work on one item. Any error but a `Fatal` one is returned as a `Failure`."""
    try:
        return _work(item)
    except Fatal:
        raise
    except MemoryError as error:
        return Killed.of(error)
    except (Exception, SystemExit) as error:
        return Failure.of(error)
