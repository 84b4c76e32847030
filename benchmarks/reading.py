"""How long does a large long CSV take to read, beside pandas? python benchmarks/reading.py [MEGABYTES]

Each reader runs in a process of its own, several times. The time is the least, without imports. The
memory is the peak of the process, less what it held once its imports were done.
"""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

N_POINTS = 500
REPEATS = 3
MEASURE = """
import json, resource, sys, time
import pandas, psutil
from {module} import {function} as read

before = psutil.Process().memory_info().rss
start = time.perf_counter()
read(sys.argv[1])
seconds = time.perf_counter() - start
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps([seconds, (peak - before) / 1e6]))
"""
# A child's peak counts what its parent held, so the readers are started from a small process.
LAUNCH = "import subprocess, sys; subprocess.run([sys.executable, *sys.argv[1:]], check=True)"


def trials(n_curves: int) -> pd.DataFrame:
    """Noisy peaks: ten trials of each subject, with its group and age."""
    rng = np.random.default_rng(0)
    curve = np.repeat(np.arange(n_curves), N_POINTS)
    ms = np.tile(2 * np.arange(N_POINTS), n_curves)
    latency = rng.normal(400, 40, n_curves)[curve]
    signal = 10 * np.exp(-(((ms - latency) / 80) ** 2))
    subject = curve // 10
    columns = {
        "subject": np.strings.add("S", subject.astype(str)),
        "trial": curve % 10 + 1,
        "group": np.where(subject % 2, "patient", "control"),
        "age": 20 + subject % 50,
        "time": ms,
        "value": (signal + rng.normal(size=len(ms))).round(6),
    }
    return pd.DataFrame(columns)


def measure(module: str, function: str, path: Path) -> np.ndarray:
    """The seconds and the megabytes that a reader takes."""
    program = MEASURE.format(module=module, function=function)
    command = [sys.executable, "-c", LAUNCH, "-c", program, str(path)]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(REPEATS)]
    return np.min(runs, axis=0)


def main(megabytes: float) -> None:
    forms = {
        "six columns": lambda table: table,
        "three columns": lambda table: pd.DataFrame(
            {"curve": table.index // N_POINTS, "time": table["time"], "value": table["value"]}
        ),
        "six columns, by time": lambda table: table.sort_values("time", kind="stable"),
    }
    print("| Table | MB | pandas, s | warpbench, s | Ratio | pandas, MB | warpbench, MB | Ratio |")
    print("|---|---|---|---|---|---|---|---|")
    with TemporaryDirectory() as folder:
        path = Path(folder, "long.csv")
        for name, form in forms.items():
            bytes_per_curve = len(form(trials(1000)).to_csv(index=False)) / 1000
            n_curves = round(1e6 * megabytes / bytes_per_curve)
            form(trials(n_curves)).to_csv(path, index=False)
            their_seconds, their_mb = measure("pandas", "read_csv", path)
            our_seconds, our_mb = measure("warpbench", "read_curves", path)
            cells = [
                name,
                f"{path.stat().st_size / 1e6:.0f}",
                f"{their_seconds:.2f}",
                f"{our_seconds:.2f}",
                f"{our_seconds / their_seconds:.1f}",
                f"{their_mb:.0f}",
                f"{our_mb:.0f}",
                f"{our_mb / their_mb:.1f}",
            ]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 100)
