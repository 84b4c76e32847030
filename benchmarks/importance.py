"""`bayes-importance` at the paper's settings against vectorised NumPy: python benchmarks/importance.py"""

import timing  # isort: skip

import tracemalloc

import numpy as np

import warpbench as wb
from warpbench.methods.bayes.likelihood import tangent_basis
from warpbench.methods.bayes.posterior import Pair
from warpbench.methods.bayes_importance import WrappedNormal, resample_draws
from warpbench.numerics.arrays import Array
from warpbench.numerics.srsf import srsf
from warpbench.scenarios.pairs import peaks

CURVES = peaks(np.random.default_rng(), example=1).curves
PAPER = {
    "centre": "identity",
    "prior_variance": 1000,
    "proposal_variance": 1000,
    "basis": "fourier",
    "n_basis": 20,
}


def ours(n_samples: int) -> float:
    """The whole public call, with its summary of the modes. Returns the effective sample size."""
    fit = wb.register(
        CURVES,
        method="bayes-importance",
        reference=0,
        n_samples=n_samples,
        likelihood="integral",
        **PAPER,
    )
    return fit.details["ess"][1]


def unit_srsfs() -> Array:
    """The SRSFs of the two curves, each scaled to unit norm."""
    qs = srsf(CURVES.values)
    return qs / np.sqrt(np.mean(qs**2, axis=1, keepdims=True))


def our_sampler(n_samples: int) -> float:
    """Only the weights (11) and the resampling: the same work as `with_numpy`."""
    rng = np.random.default_rng(0)
    q1, q2 = unit_srsfs()
    pair = Pair(q1, q2, rng, lambda: CURVES.t)
    basis = tangent_basis("fourier", 20, len(q1))
    proposal = WrappedNormal(pair, basis, np.ones(len(q1)), 1000, 1000)
    return resample_draws(proposal, 1 / 0.18, n_samples, 300, rng).diagnostics["ess"]


def with_numpy(n_samples: int, chunk: int) -> float:
    """Only the weights (11) and the resampling, in chunks of draws."""
    rng = np.random.default_rng(0)
    q1, q2 = unit_srsfs()
    basis = tangent_basis("fourier", 20, len(q1))
    variances = 1000 / np.arange(1, 21)

    def log_weights() -> Array:
        # Tangent vectors, by their coefficients, are mapped onto the sphere of ψ = √γ′.
        c = rng.standard_normal((chunk, 20)) * np.sqrt(variances)
        length = np.linalg.norm(c, axis=1, keepdims=True)
        psi = np.abs(np.cos(length) + (np.sin(length) / length * c) @ basis)
        slopes = psi**2
        warp_at_middles = slopes.cumsum(axis=1) - slopes / 2
        warped = np.interp(warp_at_middles, np.arange(len(q1)) + 0.5, q2) * psi
        log_likelihood = -np.mean((q1 - warped) ** 2, axis=1) / 0.18
        wrapped_squares = (c * np.arccos(np.cos(length)) / length) ** 2
        log_density_ratio = wrapped_squares @ (1 / variances - 1 / 1000) / 2
        return log_likelihood + log_density_ratio

    logs = np.concatenate([log_weights() for _ in range(n_samples // chunk)])
    weights = np.exp(logs - logs.max())
    rng.choice(n_samples, 300, p=weights / weights.sum())
    return weights.sum() ** 2 / np.sum(weights**2)


if __name__ == "__main__":
    calls = {
        "Our sampler": lambda: our_sampler(100_000),
        "The whole call, with its summary of the modes": lambda: ours(100_000),
        "NumPy, all at once": lambda: with_numpy(100_000, 100_000),
        "NumPy, in chunks of 500": lambda: with_numpy(100_000, 500),
    }
    runs = {name: timing.timed(call) for name, call in calls.items()}
    timing.print_header("100,000 draws", "Time", "Relative", "Effective sample size")
    our_seconds, _ = runs["Our sampler"]
    for name, (seconds, ess) in runs.items():
        relative = seconds / our_seconds
        timing.print_row([name, f"{1e3 * seconds:.0f} ms", f"{relative:.1f}", f"{ess:.0f}"])
    tracemalloc.start()
    ours(1_000_000)
    _, peak_bytes = tracemalloc.get_traced_memory()
    print(f"\nA million draws allocate at most {peak_bytes / 1e6:.0f} MB at a time.")
