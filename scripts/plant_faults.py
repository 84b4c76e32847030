"""Does `snakemake regression` catch small faults? python scripts/plant_faults.py [NAME...]

Each fault is planted alone in a scratch copy of the source, and the real target is run on it. A fault
counts as caught only if scores moved: a crash proves nothing about the tolerances. A few faults lie in
code on which no score of the gate depends. They name a file of tests, in which an assertion must fail.
"""

import os
import re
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

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "src/warpbench"


class Fault(NamedTuple):
    """An entry of faults.yaml. It replaces `right` by `wrong` in `file`.

    Its `witness` is a method whose scores must move, or a file of tests that must fail.
    """

    witness: str
    description: str
    file: str
    right: str
    wrong: str

    @property
    def is_for_tests(self) -> bool:
        return self.witness.startswith("tests/")


ENTRIES = yaml.safe_load(Path(__file__).with_name("faults.yaml").read_bytes())
FAULTS = {name: Fault(*entry) for name, entry in ENTRIES.items()}


def regression(folder: Path, methods: Iterable[str]) -> subprocess.CompletedProcess[str]:
    """Run `snakemake regression` for some methods, on the source in `folder`."""
    command = [sys.executable, "-m", "snakemake", "regression", "--cores", "1"]
    command += ["--config", f"only_methods=[{','.join(methods)}]"]
    environment = os.environ | {"PYTHONPATH": str(folder / "src")}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def count_moved_scores(folder: Path, name: str) -> int:
    """The scores that the gate finds moved, in the source in `folder`."""
    output = regression(folder, [FAULTS[name].witness]).stdout
    moved = [line for line in output.splitlines() if line.endswith(" moved")]
    # A fault that is named after a metric must move that metric.
    if name in known_metrics():
        moved = [line for line in moved if name in line.split()]
    return len(moved)


def count_failed_assertions(folder: Path, name: str) -> int:
    """The tests of the fault's witness that fail by an assertion, on the source in `folder`."""
    command = [sys.executable, "-m", "pytest", "--tb=line", FAULTS[name].witness]
    environment = os.environ | {"PYTHONPATH": str(folder / "src"), "COLUMNS": "300"}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    return len(re.findall(r"^FAILED .* - [Aa]ssert", done.stdout, re.MULTILINE))


def is_caught(folder: Path, name: str) -> bool:
    """Plant one fault, print what it does, and take it out again."""
    fault = FAULTS[name]
    path = folder / "src/warpbench" / fault.file
    source = path.read_text(encoding="utf-8")
    if source.count(fault.right) != 1:
        sys.exit(f"{name}: {fault.file} no longer has exactly one {fault.right!r}")
    path.write_text(source.replace(fault.right, fault.wrong), encoding="utf-8")
    if fault.is_for_tests:
        count = count_failed_assertions(folder, name)
        effect = f"{count} tests failed"
    else:
        count = count_moved_scores(folder, name)
        effect = f"{count} scores moved"
    path.write_text(source, encoding="utf-8")
    verdict = "caught" if count else "MISSED"
    print(f"{verdict}  {name}: {fault.description} ({effect})", flush=True)
    return count > 0


def main(names: list[str]) -> int:
    """Plant each fault in turn. Returns how many went unnoticed."""
    n_missed = 0
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        lay_down(folder)
        shutil.copytree(PACKAGE, folder / "src/warpbench")
        methods = {FAULTS[name].witness for name in names if not FAULTS[name].is_for_tests}
        clean = regression(folder, methods or ["none"])
        if clean.returncode:
            sys.exit(f"The gate fails even without a fault:\n{clean.stdout}")
        for name in names:
            if FAULTS[name].is_for_tests and count_failed_assertions(folder, name):
                sys.exit(f"{FAULTS[name].witness} fails even without a fault")
            if not is_caught(folder, name):
                n_missed += 1
    return n_missed


if __name__ == "__main__":
    n_missed = main(sys.argv[1:] or list(FAULTS))
    sys.exit(1 if n_missed else 0)
