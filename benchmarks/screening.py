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


def gain(method: str, sample: wb.Sample) -> float:
    """The log ratio on one data set. Without its mask, a held end passes for data."""
    naive = wb.register(replace(sample.curves, observed=None), method=method, screen=False)
    before, after = (
        wb.score(fit, sample, ["weighted_warp_rmse"])["weighted_warp_rmse"]
        for fit in (replace(naive, curves=sample.curves), wb.register(sample.curves, method=method))
    )
    return float(np.log(before / after))


if __name__ == "__main__":
    timing.print_header("Method", *(f"`{name}`" for name in SCENARIOS))
    samples = [
        [wb.simulate(name, seed, n_curves=12, noise_variance=4e-4) for seed in range(6)]
        for name in SCENARIOS
    ]
    for method in METHODS:
        gains = (np.exp(np.mean([gain(method, sample) for sample in own])) for own in samples)
        timing.print_row([f"`{method}`", *(f"{x:.1f}" for x in gains)])
