"""How much `real-amplitudes` favours the method that aligned its curves beforehand.

python benchmarks/first_alignment.py           # each method's error, after each first alignment
python benchmarks/first_alignment.py --write   # store elastic's alignment, which the scenario reads
"""

import timing  # isort: skip

import sys
import warnings

import numpy as np

import warpbench as wb
from warpbench.datasets.bundle import FOLDER
from warpbench.scenarios.building import Draw
from warpbench.scenarios.real_amplitudes import warped_shapes

METHODS = ("elastic", "continuous", "landmark", "moments")
REPLICATES = 8
N_CURVES = 20
N_POINTS = 101
NOISE_VARIANCE = 0.04


def store_alignment(curves: wb.Curves) -> None:
    """Write the curves as `elastic` aligns them into the package's bundled data."""
    aligned = wb.register(curves, method="elastic").aligned
    table = np.vstack([curves.t, aligned]).T
    header = ",".join([curves.time_name, *curves.names])
    path = FOLDER / "growth_velocity_aligned.csv"
    np.savetxt(path, table, fmt="%.3f", delimiter=",", header=header, comments="")


def mean_error(samples: list[wb.Sample], method: str) -> float:
    """A method's weighted warp RMSE, averaged over the samples."""
    errors = []
    for sample in samples:
        fit = wb.register(sample, method=method)
        errors.append(wb.score(fit, sample)["weighted_warp_rmse"])
    return np.mean(errors)


def print_errors(curves: wb.Curves) -> None:
    """A row for each method, and a column for each method of the first alignment."""
    errors = {}
    for first in METHODS:
        shapes = wb.register(curves, method=first).aligned
        samples = []
        for seed in range(REPLICATES):
            draw = Draw(np.random.default_rng(seed), N_CURVES, N_POINTS, NOISE_VARIANCE)
            samples.append(warped_shapes(draw, shapes))
        errors[first] = {method: mean_error(samples, method) for method in METHODS}
    timing.print_header("Method", *(f"First aligned by `{first}`" for first in METHODS))
    for method in METHODS:
        percentages = [f"{100 * errors[first][method]:.2f}" for first in METHODS]
        timing.print_row([f"`{method}`", *percentages])


if __name__ == "__main__":
    warnings.simplefilter("ignore", wb.WarpbenchWarning)
    velocities = wb.load_dataset("growth-velocity")
    if "--write" in sys.argv:
        store_alignment(velocities)
    else:
        print_errors(velocities)
