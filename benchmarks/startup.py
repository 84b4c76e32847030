"""CPU seconds of `warpbench align` on the pinch file, with and without compiled kernels.

    python benchmarks/startup.py [SRC]

SRC is the src folder of another checkout. Its runs alternate with ours, and the ratios are printed.
"""

import os
import resource
import shutil
import subprocess
import sys
from collections.abc import Sequence
from compileall import compile_dir
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

OURS = Path(__file__).parents[1] / "src"
PINCH = OURS / "warpbench/datasets/bundled/pinch.csv"
WARM_RUNS = 5


def cpu_seconds(source: Path, folder: Path, *flags: str) -> float:
    """One run of the command from `source`, with its kernel cache and outputs in `folder`."""
    settings = {f"{library}_NUM_THREADS": "1" for library in ("NUMBA", "OMP", "OPENBLAS")}
    settings |= {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-m", "warpbench", "align", str(PINCH), "--out", str(folder / "out")]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([*command, *flags], env=os.environ | settings, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def print_times(name: str, seconds: Sequence[float]) -> None:
    """Print our time, and the other checkout's if it follows."""
    ours = seconds[0]
    line = f"{name}: {ours:.2f} s"
    if len(seconds) > 1:
        theirs = seconds[1]
        line += f", against {theirs:.2f} s: {ours / theirs:.2f} of it"
    print(line)


def main() -> None:
    checkouts = [OURS, *map(Path, sys.argv[1:2])]
    with TemporaryDirectory() as scratch:
        # Copies with their bytecode, as an installed package has it.
        sources = [Path(scratch, f"src-{k}") for k in range(len(checkouts))]
        for checkout, source in zip(checkouts, sources, strict=True):
            shutil.copytree(checkout, source)
        compile_dir(scratch, quiet=1)

        def run_each() -> list[float]:
            return [cpu_seconds(source, Path(scratch, str(k))) for k, source in enumerate(sources)]

        cold = run_each()
        warm_runs = [run_each() for _ in range(WARM_RUNS)]
        bare = median(cpu_seconds(sources[0], Path(scratch, "0"), "--no-figures") for _ in range(3))
    warm = [median(times) for times in zip(*warm_runs, strict=True)]
    print_times("cold", cold)
    print_times("warm", warm)
    print(f"warm, with --no-figures: {bare:.2f} s")


if __name__ == "__main__":
    main()
