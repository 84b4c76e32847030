"""What `bayes-smc` saves by trying small runs first: python benchmarks/smc_groups.py

Five curves of each scenario are fitted twice, at the budget of config/hpc.yaml. Asking for more draws than
the small runs have particles leaves those out. The noise sd is 2% or 10% of the template's range, in turn.
"""

import timing  # isort: skip

import time

import numpy as np

import warpbench as wb

BUDGET = {"n_runs": 4, "n_particles": 500, "n_moves": 30}
N_DRAWS = {"Small runs first": 400, "Full runs only": 401}
# The noise sd, as a share of the template's range.
LEVELS = (0.02, 0.1)
METRICS = ["weighted_warp_coverage", "coverage_width", "converged"]


def noisy(scenario: str, level: float) -> wb.Sample:
    truth = wb.simulate(scenario, n_curves=1).truth
    assert truth
    variance = (level * np.ptp(truth.template)) ** 2
    return wb.simulate(scenario, 9100, n_curves=5, noise_variance=variance)


def measured(sample: wb.Sample, n_draws: int) -> list[float]:
    start = time.process_time()
    fit = wb.register(sample, method="bayes-smc", n_draws=n_draws, **BUDGET)
    seconds = time.process_time() - start
    scores = wb.score(fit, sample, METRICS)
    return [seconds, *(scores.get(name, np.nan) for name in METRICS)]


if __name__ == "__main__":
    samples = [noisy(name, LEVELS[k % 2]) for k, name in enumerate(wb.scenario_names())]
    measured(samples[1], 400)  # This loads the kernels, so that no timed fit does.
    results = np.array([[measured(one, n) for n in N_DRAWS.values()] for one in samples])
    # Each of these has a row for each setting, and a column for each scenario.
    seconds, coverages, widths, converged = results.T
    # The bands of a fit that has not converged vary widely with the seed.
    both_converged = converged.all(axis=0)
    timing.print_header("", "CPU seconds", "Converged", "Coverage of 95% bands", "Their width")
    for k, name in enumerate(N_DRAWS):
        figures = seconds[k], converged[k], coverages[k, both_converged], widths[k, both_converged]
        timing.print_row([name, *(f"{np.mean(x):.3g}" for x in figures)])
    shares = np.quantile(seconds[0] / seconds[1], [0, 0.5, 1]).round(2)
    print(f"\nThe least, median and greatest share of the time: {shares}")
