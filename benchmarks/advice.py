"""Is the advice of `warpbench compare` good? python benchmarks/advice.py [SEED]

Each simulated file is advised on without its truth. The advised method is then scored against that
truth, beside the best of all the methods that were tried.
"""

import timing  # isort: skip

import sys
import time

import warpbench as wb
from warpbench.advice.verdict import advise

# Scenario and noise variance: one of each kind of warp and each kind of trouble.
FILES = [
    ("ecg-beat", 1e-3),
    ("shifted-sine", 0.01),
    ("gaussian-bumps", 1e-4),
    ("peak-trough-drift", 1e-4),
    ("damped-sine", 1e-4),
    ("monotone-sine", 0.01),
    ("hidden-landmarks", 0.01),
    ("multimodal-peaks", 1e-3),
    ("amplitude-variation", 4e-4),
    ("uneven-sampling", 4e-4),
]
# Advice counts as good if its error is at most this many times the least. Set by judgement.
MAX_GOOD_RATIO = 1.25

if __name__ == "__main__":
    seed = int(sys.argv[1]) if sys.argv[1:] else 0
    n_good = 0
    timing.print_header("Scenario", "Advised", "Confidence", "Best", "Error ratio", "Seconds")
    for scenario, variance in FILES:
        sample = wb.simulate(scenario, seed, n_curves=20, noise_variance=variance)
        start = time.process_time()
        advice = advise(sample.curves, wb.method_names())
        seconds = round(time.process_time() - start)
        # A method that failed has its reason in place of a fit.
        fits = {name: fit for name, fit in advice.fits.items() if not isinstance(fit, str)}
        errors = {
            name: wb.score(fit, sample, ["warp_rmse"])["warp_rmse"] for name, fit in fits.items()
        }
        best = min(errors, key=errors.get)
        ratio = errors[advice.best] / errors[best]
        if ratio <= MAX_GOOD_RATIO:
            n_good += 1
        timing.print_row([scenario, advice.best, advice.confidence, best, f"{ratio:.2f}", seconds])
    print(f"\nWithin {MAX_GOOD_RATIO - 1:.0%} of the best on {n_good} of {len(FILES)} files.")
