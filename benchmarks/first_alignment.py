"""How much `real-amplitudes` favours the method that aligned its curves beforehand.

python benchmarks/first_alignment.py           # each method's error, after each first alignment
python benchmarks/first_alignment.py --write   # store elastic's alignment, which the scenario reads
"""

import sys
import warnings

import numpy as np
import pandas as pd

import warpbench as wb
from warpbench.datasets.bundle import FOLDER
from warpbench.scenarios.building import Draw
from warpbench.scenarios.real_amplitudes import warped_shapes

METHODS = ("elastic", "continuous", "landmark", "moments")
REPLICATES, N_CURVES, NOISE_VARIANCE = 8, 20, 0.04

warnings.simplefilter("ignore", wb.WarpbenchWarning)
curves = wb.load_dataset("growth-velocity")
if "--write" in sys.argv:
    table = np.vstack([curves.t, wb.register(curves, method="elastic").aligned]).T
    header = ",".join([curves.time_name, *curves.names])
    np.savetxt(
        FOLDER / "growth_velocity_aligned.csv", table, "%.3f", ",", header=header, comments=""
    )
    sys.exit()

errors = {}
for first in METHODS:
    shapes = wb.register(curves, method=first).aligned
    samples = [
        warped_shapes(Draw(np.random.default_rng(seed), N_CURVES, 101, NOISE_VARIANCE), shapes)
        for seed in range(REPLICATES)
    ]
    errors[f"first by {first}"] = {
        method: np.mean(
            [wb.score(wb.register(s, method=method), s)["weighted_warp_rmse"] for s in samples]
        )
        for method in METHODS
    }
print("Weighted warp RMSE, % of the range")
print((100 * pd.DataFrame(errors)).round(2).to_string())
