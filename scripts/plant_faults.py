"""Does `snakemake regression` catch small faults? python scripts/plant_faults.py [NAME...]

Each fault is planted alone in a scratch copy of the source, and the real target is run on it. A fault
counts as caught only if scores moved: a crash proves nothing about the tolerances.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from warpbench.cli.scaffold import lay_down
from warpbench.metrics import known_metrics

PACKAGE = Path(__file__).resolve().parents[1] / "src/warpbench"

FAULTS = yaml.safe_load(Path(__file__).with_name("faults.yaml").read_bytes())


def regression(folder: Path, method: str) -> subprocess.CompletedProcess[str]:
    """Run the gate for one method, on the source in `folder`."""
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "regression",
        "--cores",
        "1",
        "--config",
        f"only_methods=[{method}]",
    ]
    environment = os.environ | {"PYTHONPATH": str(folder / "src")}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def main(names: list[str]) -> int:
    """Plant each fault in turn. Returns how many went unnoticed."""
    missed = 0
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        lay_down(folder)
        shutil.copytree(PACKAGE, folder / "src/warpbench")
        if (clean := regression(folder, ",".join({FAULTS[name][0] for name in names}))).returncode:
            sys.exit(f"The gate fails even without a fault:\n{clean.stdout}")
        for name in names:
            method, what, file, right, wrong = FAULTS[name]
            path = folder / "src/warpbench" / file
            source = path.read_text(encoding="utf-8")
            if source.count(right) != 1:
                sys.exit(f"{name}: {file} no longer has exactly one {right!r}")
            path.write_text(source.replace(right, wrong), encoding="utf-8")
            moved = [
                line
                for line in regression(folder, method).stdout.splitlines()
                if line.endswith(" moved")
            ]
            path.write_text(source, encoding="utf-8")
            count = sum(name in line.split() or name not in known_metrics() for line in moved)
            missed += not count
            print(
                f"{'caught' if count else 'MISSED'}  {name}: {what} ({count} scores moved)",
                flush=True,
            )
    return missed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or list(FAULTS)) > 0)
