"""Does `snakemake regression` catch small faults? python scripts/plant_faults.py [NAME...]

Each fault is planted alone in a scratch copy of the source, and the real target is run on it. A fault
counts as caught only if scores moved: a crash proves nothing about the tolerances.
"""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import yaml

from warpbench.cli.scaffold import lay_down
from warpbench.metrics import known_metrics

PACKAGE = Path(__file__).resolve().parents[1] / "src/warpbench"


class Fault(NamedTuple):
    """An entry of faults.yaml. Replacing `right` by `wrong` in `file` must move the scores of `method`."""

    method: str
    description: str
    file: str
    right: str
    wrong: str


ENTRIES = yaml.safe_load(Path(__file__).with_name("faults.yaml").read_bytes())
FAULTS = {name: Fault(*entry) for name, entry in ENTRIES.items()}


def regression(folder: Path, methods: Iterable[str]) -> subprocess.CompletedProcess[str]:
    """Run `snakemake regression` for some methods, on the source in `folder`."""
    command = [sys.executable, "-m", "snakemake", "regression", "--cores", "1"]
    command += ["--config", f"only_methods=[{','.join(methods)}]"]
    environment = os.environ | {"PYTHONPATH": str(folder / "src")}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def count_moved_scores(folder: Path, name: str) -> int:
    """Plant one fault, count the scores that it moves, and take it out again."""
    fault = FAULTS[name]
    path = folder / "src/warpbench" / fault.file
    source = path.read_text(encoding="utf-8")
    if source.count(fault.right) != 1:
        sys.exit(f"{name}: {fault.file} no longer has exactly one {fault.right!r}")
    path.write_text(source.replace(fault.right, fault.wrong), encoding="utf-8")
    output = regression(folder, [fault.method]).stdout
    path.write_text(source, encoding="utf-8")

    moved = [line for line in output.splitlines() if line.endswith(" moved")]
    # A fault that is named after a metric must move that metric.
    if name in known_metrics():
        moved = [line for line in moved if name in line.split()]
    return len(moved)


def main(names: list[str]) -> int:
    """Plant each fault in turn. Returns how many went unnoticed."""
    n_missed = 0
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        lay_down(folder)
        shutil.copytree(PACKAGE, folder / "src/warpbench")
        clean = regression(folder, {FAULTS[name].method for name in names})
        if clean.returncode:
            sys.exit(f"The gate fails even without a fault:\n{clean.stdout}")
        for name in names:
            n_moved = count_moved_scores(folder, name)
            if not n_moved:
                n_missed += 1
            verdict = "caught" if n_moved else "MISSED"
            description = FAULTS[name].description
            print(f"{verdict}  {name}: {description} ({n_moved} scores moved)", flush=True)
    return n_missed


if __name__ == "__main__":
    n_missed = main(sys.argv[1:] or list(FAULTS))
    sys.exit(1 if n_missed else 0)
