"""Work done in a child process, so that a crash or a hang costs one item and not the rest."""

import multiprocessing
import signal
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, Self

import psutil

from warpbench.core.errors import InputError
from warpbench.external.plugins import PLUGIN_PREFIX

Work = Callable[[Any], Any]
# A method that hangs every time would otherwise hold its job for hours.
MOST_TIMEOUTS_IN_A_ROW, _SLICES = 3, 100
# Signals that come from outside: from a person, a scheduler, or a kernel that is short of memory.
_FROM_OUTSIDE = (signal.SIGKILL, signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
# Set by a job that will be tried again with more memory. Until then a killed item is no failure.
may_give_up = False


class Failure(str):
    """Why an item has no result."""

    @classmethod
    def of(cls, error: BaseException) -> Self:
        """An exception in one line, with its place if that is in a user's file."""
        place = ""
        for frame, line in traceback.walk_tb(error.__traceback__):
            if frame.f_globals.get("__name__", "").startswith(PLUGIN_PREFIX):
                place = f" ({Path(frame.f_code.co_filename).name}, line {line})"
        return cls(" ".join(f"{type(error).__name__}: {error}".split())[:500] + place)


class Fatal(InputError):
    """Trouble that is not the item's own, and ends the whole job."""


def supervised(work: Work, items: Sequence[Any], timeout: float) -> Iterator[Any]:
    """Yield work(item) for each item in turn, or a `Failure` if it raises, dies or overruns.

    Being killed need not be the item's fault, so it is tried once more.
    """
    context, done, timeouts, killed = multiprocessing.get_context("fork"), 0, 0, -1
    while done < len(items) and timeouts < MOST_TIMEOUTS_IN_A_ROW:
        inbox, outbox = context.Pipe(duplex=False)
        child = context.Process(target=_serve, args=(work, items[done:], inbox, outbox))
        child.start()
        outbox.close()
        try:
            while done < len(items):
                # In slices, so that time spent suspended counts as one slice.
                if not any(inbox.poll(timeout / _SLICES) for _ in range(_SLICES)):
                    done, timeouts = done + 1, timeouts + 1
                    yield Failure(f"timed out after {timeout:g} s")
                    break
                result = inbox.recv()
                if isinstance(result, Fatal):
                    raise result
                done, timeouts = done + 1, 0
                yield result
        except EOFError:
            child.join(5)
            code = child.exitcode or 0
            if -code in _FROM_OUTSIDE and killed != done:
                killed = done
                continue
            if -code in _FROM_OUTSIDE and may_give_up:
                raise Fatal("a fit was killed twice, perhaps for want of memory") from None
            done += 1
            ending = signal.strsignal(-code) if code < 0 else f"exit status {code}"
            yield Failure(f"crashed: {ending}")
        finally:
            _kill_with_descendants(child.pid)
            child.join()
            inbox.close()
    for _ in items[done:]:
        yield Failure(f"not tried, after {MOST_TIMEOUTS_IN_A_ROW} time-outs in a row")


def _serve(work: Work, items: Sequence[Any], inbox: Connection, outbox: Connection) -> None:
    inbox.close()  # If the parent is killed, the next send fails and this process ends too.
    for item in items:
        try:
            result = work(item)
        except Fatal as error:
            result = error
        except MemoryError as error:
            result = Fatal("a fit ran out of memory") if may_give_up else Failure.of(error)
        except (Exception, SystemExit) as error:
            result = Failure.of(error)
        outbox.send(result)


def _kill_with_descendants(pid: int | None) -> None:
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        for process in [*parent.children(recursive=True), parent]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
