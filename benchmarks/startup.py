"""CPU seconds of `warpbench align` on the pinch file, with and without compiled kernels.

    python benchmarks/startup.py [SRC]

SRC is the src folder of another checkout. Its runs alternate with ours, and the ratios are printed.
"""

import os
import resource
import shutil
import subprocess
import sys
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


def main() -> None:
    sources = [OURS, *map(Path, sys.argv[1:2])]
    with TemporaryDirectory() as scratch:
        # Copies with their bytecode, as an installed package has it.
        sources = [shutil.copytree(src, Path(scratch, f"src-{k}")) for k, src in enumerate(sources)]
        compile_dir(scratch, quiet=1)
        runs = [
            [cpu_seconds(source, Path(scratch, str(k))) for k, source in enumerate(sources)]
            for _ in range(1 + WARM_RUNS)
        ]
        bare = median(cpu_seconds(sources[0], Path(scratch, "0"), "--no-figures") for _ in range(3))
    warm = [median(times) for times in zip(*runs[1:], strict=True)]
    for name, (ours, *other) in (("cold", runs[0]), ("warm", warm)):
        against = "".join(
            f", against {theirs:.2f} s: {ours / theirs:.2f} of it" for theirs in other
        )
        print(f"{name}: {ours:.2f} s{against}")
    print(f"warm, with --no-figures: {bare:.2f} s")


if __name__ == "__main__":
    main()
