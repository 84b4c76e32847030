"""`elastic` on long curves, and what `auto` and channels cost: python benchmarks/long_curves.py"""

import timing  # isort: skip

import tracemalloc
from functools import partial

import numpy as np

import warpbench as wb
from warpbench.numerics.arrays import Array


def chromatograms() -> None:
    """Ten curves of 5,000 points, with 60 peaks that are four samples in sd."""
    rng = np.random.default_rng(0)
    t = np.arange(5000.0)
    places = (np.arange(60) + 2 + rng.uniform(-0.35, 0.35, 60)) / 63
    drift = rng.normal(0, [30, 15], (10, 2)) @ np.sin(np.pi * np.outer([1, 3], places))
    peak_times = 5000 * places + drift
    heights = rng.lognormal(0, 0.6, 60) * rng.lognormal(0, 0.15, (10, 60))
    bumps = np.exp(-0.5 * ((t - peak_times[..., None]) / 4) ** 2)
    values = np.einsum("ik,ikj->ij", heights, bumps)
    values += rng.normal(0, 0.003, values.shape)
    seconds, fit = timing.timed(partial(wb.register, values, t, method="elastic"))
    miss = np.ptp(fit.to_common(peak_times), axis=0).max()
    timing.print_row(
        ["Ten chromatograms", f"{seconds:.2g} s", f"peaks at most {miss:.1f} samples apart"]
    )


def fit_seconds(values: Array, method: str) -> float:
    """The CPU time of one warm fit."""
    seconds, _ = timing.timed(partial(wb.register, values, method=method))
    return seconds


def cost(name: str, values: Array) -> None:
    """Print the time of a fit, and the most memory that it allocates."""
    seconds = fit_seconds(values, "elastic")
    tracemalloc.start()
    wb.register(values, method="elastic")
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    timing.print_row([name, f"{seconds:.2g} s", f"{peak_bytes / 1e6:.0f} MB"])


def pink_noise(name: str) -> None:
    """Ten curves of a scenario, with 1/f noise whose sd is a twentieth of their range."""

    def seconds(n_points: int, method: str) -> float:
        sizes = {"n_curves": 10, "n_points": n_points}
        clean = wb.simulate(name, 1, noise_variance=0, **sizes).curves.values
        noise = wb.simulate("evoked", 1, noise_variance=1, height=0, **sizes).curves.values
        values = clean + np.ptp(clean) / 20 * noise
        return fit_seconds(values, method)

    short = seconds(1000, "elastic")
    long = seconds(16_000, "elastic")
    case = f"10 × 16,000 of `{name}` in 1/f noise"
    timing.print_row([case, f"{long:.2g} s", f"{long / short:.0f} times 10 × 1,000"])
    timing.print_row(["`auto`, 10 × 20,000 of the same", f"{seconds(20_000, 'auto'):.2g} s", ""])


def peaks(n_curves: int, n_points: int, noise_variance: float) -> Array:
    """Curves of two peaks."""
    options = {"n_curves": n_curves, "n_points": n_points, "noise_variance": noise_variance}
    return wb.simulate("multimodal-peaks", 1, **options).curves.values


def channels(n_channels: int) -> None:
    """Twenty curves whose channels are noisy sines of the same two peaks."""
    rng = np.random.default_rng(0)
    clean = peaks(20, 100, 0)[..., None]
    signals = np.sin(clean * rng.uniform(1, 6, n_channels))
    values = signals + rng.normal(0, 0.02, signals.shape)
    cost(f"20 × 100 in {n_channels} channels", values)


def auto_against_elastic(n_curves: int, n_points: int) -> None:
    """The time of `auto`, on curves of one shape and on curves that each have their own."""
    real_shapes = wb.simulate(
        "real-amplitudes", 1, n_curves=n_curves, n_points=n_points, noise_variance=0.04
    )
    kinds = {"one shape": peaks(n_curves, n_points, 4e-4), "real shapes": real_shapes.curves.values}
    for kind, values in kinds.items():
        auto = fit_seconds(values, "auto")
        elastic = fit_seconds(values, "elastic")
        case = f"`auto`, {n_curves:,} × {n_points:,}, {kind}"
        timing.print_row([case, f"{auto:.2g} s", f"{auto / elastic:.1f} `elastic` fits"])


if __name__ == "__main__":
    timing.print_header("Case", "Time", "")
    chromatograms()
    for n_points in (1000, 10_000, 100_000):
        cost(f"Three smooth curves of {n_points:,} points", peaks(3, n_points, 0))
    pink_noise("multimodal-peaks")
    pink_noise("chromatograms")
    for n_channels in (12, 120):
        channels(n_channels)
    for n_curves, n_points in ((20, 100), (200, 100), (2000, 100), (20, 1000)):
        auto_against_elastic(n_curves, n_points)
