"""CPU time without compilation."""

import resource
import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

Result = TypeVar("Result")


def _cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(call: Callable[[], Result]) -> tuple[Result, float]:
    """The result of `call`, and its CPU seconds, with those of any commands that it ran.

    Time under numba's compiler lock is left out: that is compiling, or loading compiled code.
    """
    start = _cpu_seconds()
    if "numba" not in sys.modules:
        return call(), _cpu_seconds() - start
    from numba.core import event

    class Stopwatch(event.Listener):
        depth, seconds = 0, 0.0

        def on_start(self, _: Any) -> None:
            self.seconds -= 0 if self.depth else time.process_time()
            self.depth += 1

        def on_end(self, _: Any) -> None:
            self.depth -= 1
            self.seconds += 0 if self.depth else time.process_time()

    with event.install_listener("numba:compiler_lock", Stopwatch()) as compiling:
        result = call()
    return result, max(_cpu_seconds() - start - compiling.seconds, 0.0)
