"""What screening and completion gain: python benchmarks/screening.py

The weighted warp error without them, over that with them, on the three scenarios of dirty curves.
"""

import timing  # isort: skip

from dataclasses import replace

import numpy as np

import warpbench as wb

METHODS = (
    "auto",
    "elastic",
    "continuous",
    "least-squares-shift",
    "landmark",
    "moments",
    "npmle",
    "dtw",
)
SCENARIOS = ("glitches", "blanks", "partial-curves")


def error(fit: wb.Registration, sample: wb.Sample) -> float:
    """The weighted warp RMSE."""
    return wb.score(fit, sample, ["weighted_warp_rmse"])["weighted_warp_rmse"]


def log_gain(method: str, sample: wb.Sample) -> float:
    """The log of the error without screening and completion over the error with them."""
    # Without the mask of observed values, a held end passes for data.
    unmasked = replace(sample.curves, observed=None)
    naive = wb.register(unmasked, method=method, screen=False)
    naive = replace(naive, curves=sample.curves)
    screened = wb.register(sample.curves, method=method)
    return float(np.log(error(naive, sample) / error(screened, sample)))


if __name__ == "__main__":
    timing.print_header("Method", *(f"`{name}`" for name in SCENARIOS))
    samples = {
        name: [wb.simulate(name, seed, n_curves=12, noise_variance=4e-4) for seed in range(6)]
        for name in SCENARIOS
    }
    for method in METHODS:
        cells = [f"`{method}`"]
        for name in SCENARIOS:
            log_gains = [log_gain(method, sample) for sample in samples[name]]
            cells.append(f"{np.exp(np.mean(log_gains)):.1f}")
        timing.print_row(cells)
