"""The CPU time of a fit, without that of compiling."""

import os
import sys
import time
from collections.abc import Callable
from typing import Any

from warpbench.registration.result import Registration


def timed(call: Callable[[], Registration]) -> tuple[Registration, float]:
    """The fit that `call` makes, and its CPU seconds, with those of any commands that it ran.

    Time under numba's compiler lock is left out: that is compiling, or loading compiled code.
    """
    start = _cpu_seconds()
    if "numba" not in sys.modules:
        fit = call()
        return fit, _cpu_seconds() - start
    from numba.core import event

    class Stopwatch(event.Listener):
        """Adds up the time for which the lock is held. Compiling nests, so only the outermost counts."""

        depth = 0
        seconds = 0.0

        def on_start(self, _: Any) -> None:
            if not self.depth:
                self.seconds -= time.process_time()
            self.depth += 1

        def on_end(self, _: Any) -> None:
            self.depth -= 1
            if not self.depth:
                self.seconds += time.process_time()

    with event.install_listener("numba:compiler_lock", Stopwatch()) as compiling:
        fit = call()
    seconds = _cpu_seconds() - start - compiling.seconds
    return fit, max(seconds, 0.0)


def _cpu_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
