"""What a default `bayes-smc` pair costs, and if its errors are true: python benchmarks/smc.py [SEEDS]"""

import timing  # isort: skip

import sys
import time

import numpy as np

import warpbench as wb
from warpbench.scenarios.pairs import from_smc_model, peaks, real

MODEL = {"prior_sd": 1.5, "n_basis": 12, "noise_shape": 2, "noise_scale": 0.02}
RNG = np.random.default_rng(0)
PAIRS = {
    "One peak against two": peaks(RNG, example=1),
    "Pinch force": real(RNG, example=5),
    "From the sampler's model": from_smc_model(RNG, **MODEL),
}


def row(pair: wb.Sample, seeds: int) -> list[str]:
    """CPU time, the reported effective sample size, and the one that the spread over seeds shows."""
    start = time.process_time()
    fits = [
        wb.register(pair, method="bayes-smc", reference=0, smooth=False, n_draws=2000, seed=seed)
        for seed in range(seeds)
    ]
    seconds = (time.process_time() - start) / seeds
    draws = np.array([fit.details["warp_draws"][1, :, 1:-1] for fit in fits])
    # The mean of n independent draws would vary 1/n as much as one draw does.
    variance_of_means = draws.mean(axis=1).var(axis=0, ddof=1)
    variance_of_draws = draws.var(axis=(0, 1))
    shown = 1 / np.mean(variance_of_means / variance_of_draws)
    reported = 1 / np.mean([1 / fit.details["ess"][1] for fit in fits])
    heaviest = np.array([fit.details["modes"][1][0].weight for fit in fits])
    return [
        f"{seconds:.1f} s",
        f"{reported:.0f}",
        f"{shown:.0f}",
        f"{heaviest.min():.2f} to {heaviest.max():.2f}",
        f"{sum(fit.converged for fit in fits)} of {seeds}",
    ]


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 10
    wb.register(PAIRS["Pinch force"], method="bayes-smc", reference=0, n_particles=32, n_moves=1)
    timing.print_header(
        "Pair", "CPU time", "Reported ESS", "ESS over seeds", "Heaviest mode", "Converged"
    )
    for name, pair in PAIRS.items():
        timing.print_row([name, *row(pair, seeds)])
