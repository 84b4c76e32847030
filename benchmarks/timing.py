"""What the benchmarks share. Import it first: it pins every library to one thread."""

import os
import platform
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

for variable in ("NUMBA", "OMP", "OPENBLAS", "MKL", "RAYON"):
    os.environ[f"{variable}_NUM_THREADS"] = "1"
warnings.simplefilter("ignore")


def timed(call: Callable[[], Any], budget: float = 0.5) -> tuple[float, Any]:
    """The median CPU seconds of a warm call, over as many as fit in `budget`, and its result."""
    result = call()
    seconds: list[float] = []
    # A call that takes seconds needs no repeats to be timed well.
    while sum(seconds) < budget or (len(seconds) < 3 and sum(seconds) < 2 * budget):
        start = time.process_time()
        call()
        seconds.append(time.process_time() - start)
    return sorted(seconds)[len(seconds) // 2], result


def cpu_name() -> str:
    """The CPU's model where Linux tells it, or else its architecture."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    for line in lines:
        if "model name" in line:
            return line.split(":")[1].strip()
    return platform.machine()


def print_header(*columns: str) -> None:
    """Print the hardware, and the head of a Markdown table."""
    print(f"{cpu_name()}, Python {platform.python_version()}, one thread\n")
    print_row(columns)
    print_row(["---"] * len(columns))


def print_row(cells: Sequence[object]) -> None:
    """Print one row of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
