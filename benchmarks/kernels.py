"""Our calls against the peers' fastest: python benchmarks/kernels.py [SEED]

Needs the `peers` extra. Curves have two peaks and known warps. Each contestant gets a row with its time,
that time over ours, and its error. A peer that takes a band is given the narrowest that holds the true warps.
"""

import timing  # isort: skip

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import fdasrsf
import fdatools
import numpy as np
from dtaidistance import dtw, dtw_barycenter
from fdars import alignment as fdars
from skfda import FDataGrid
from skfda.exploratory.stats import fisher_rao_karcher_mean
from skfda.preprocessing import registration as skfda

import warpbench as wb
from warpbench import geometry
from warpbench.numerics.arrays import Array
from warpbench.numerics.warps import centre, compose, invert

Contestants = dict[str, Callable[[], Any]]
SEED = int(sys.argv[1]) if len(sys.argv) > 1 else 1
# An sd of 2% of the peaks' height.
NOISE = 4e-4
# The longest step of fdasrsf's and scikit-fda's searches. Their defaults, 10 and 7, are much slower.
FEW_SLOPES = 3


def race(task: str, measure: str, error: Callable[[Any], float], calls: Contestants) -> None:
    """Time the contestants, of which ours is the first, and print a row for each."""
    runs = {name: timing.timed(call) for name, call in calls.items()}
    our_seconds, _ = next(iter(runs.values()))
    heading = f"{task}; {measure}"
    for name, (seconds, result) in runs.items():
        figures = [f"{1e3 * seconds:,.1f}", f"{seconds / our_seconds:.1f}", f"{error(result):.2g}"]
        timing.print_row([heading, name, *figures])
        heading = ""


def peaks(n_curves: int, n_points: int, **options: float) -> tuple[Array, Array, Array]:
    """Times, curves and true warps."""
    sample = wb.simulate("multimodal-peaks", SEED, n_curves=n_curves, n_points=n_points, **options)
    assert sample.truth
    return sample.curves.t, sample.curves.values, sample.truth.warps


def rmse(errors: Array, axis: int | None = None) -> Any:
    """The root mean square."""
    return np.sqrt(np.mean(errors**2, axis=axis))


def elastic_pair(n_points: int, noise: float = 0.0) -> None:
    t, y, warps = peaks(2, n_points, noise_variance=noise)
    true = compose(t, warps[1], invert(t, warps[0]))

    def by_us(**options: Any) -> Array:
        return wb.register(y, t, method="elastic", reference=0, **options).warps[1]

    def by_fdasrsf(**options: int) -> Array:
        target = fdasrsf.f_to_srsf(y[0], t)
        q = fdasrsf.f_to_srsf(y[1], t)
        return fdasrsf.optimum_reparam(target, t, q, **options)

    def by_scikit_fda() -> Array:
        template = FDataGrid(y[:1], t)
        model = skfda.FisherRaoElasticRegistration(template=template, grid_dim=FEW_SLOPES)
        model.fit_transform(FDataGrid(y[1:], t))
        return model.warping_(t)[0, :, 0]

    calls: Contestants = {
        "ours": by_us,
        "ours, unscreened, with a given penalty": partial(by_us, screen=False, penalty=0.01),
        "fdars, multires": lambda: fdars.elastic_align_pair_multires(y[0], y[1], t)["gamma"],
        "fdasrsf, few slopes": partial(by_fdasrsf, grid_dim=FEW_SLOPES),
        "scikit-fda, few slopes": by_scikit_fda,
        "fdasrsf": by_fdasrsf,
    }
    task = f"Elastic pair, {n_points:,} points{', noisy' if noise else ''}"
    race(task, "warp RMSE", lambda warp: rmse(warp - true), calls)


def all_pairs() -> None:
    """fdasrsf has no call for a matrix, and scikit-fda's metrics do not import."""
    t, y, warps = peaks(30, 101)
    band = np.ptp(warps, axis=0).max()
    calls: Contestants = {
        "ours, with the phases": lambda: wb.distances(y, t)[0],
        "fdars, banded": lambda: fdars.elastic_self_distance_matrix_with_band(y, t, band_frac=band),
    }
    # These curves differ in timing alone, so their amplitude distances should be zero.
    race("Amplitude distances, 30 × 101", "RMSE", rmse, calls)
    true = geometry.fisher_rao_distance(warps[:, None], warps)
    calls = {
        "ours, with the amplitudes": lambda: wb.distances(y, t)[1],
        "fdars": lambda: fdars.phase_self_distance_matrix(y, t),
    }
    race("Phase distances, 30 × 101", "RMSE", lambda found: rmse(found - true), calls)


def longer_pairs(noise: float) -> None:
    calls: Contestants = {}
    for n_points in (101, 1001):
        t, y, _ = peaks(20, n_points, noise_variance=noise)
        calls[f"ours, {n_points:,} points"] = partial(wb.distances, y, t)
    task = f"Distances of 20 {'noisy ' if noise else ''}curves"
    race(task, "largest amplitude distance", lambda found: found[0].max(), calls)


def karcher_mean() -> None:
    t, y, warps = peaks(50, 101, noise_variance=NOISE, height_sd=0.2)
    true = centre(t, warps)
    band = np.abs(true - t).max()

    def by_fdasrsf() -> Array:
        model = fdasrsf.fdawarp(y.T.copy(), t)
        model.srsf_align(cores=1, verbose=False, grid_dim=FEW_SLOPES)
        return model.gam.T

    def by_scikit_fda() -> Array:
        template = partial(fisher_rao_karcher_mean, grid_dim=FEW_SLOPES)
        model = skfda.FisherRaoElasticRegistration(template=template, grid_dim=FEW_SLOPES)
        model.fit_transform(FDataGrid(y, t))
        return model.warping_(t)[..., 0]

    calls: Contestants = {
        "ours": lambda: wb.register(y, t, method="elastic").warps,
        "fdars, banded": lambda: fdars.karcher_mean_with_band(y, t, band_frac=band)["gammas"],
        "fdasrsf, few slopes": by_fdasrsf,
        "scikit-fda, few slopes": by_scikit_fda,
    }
    task = "Karcher mean, 50 × 101, noisy, heights varying"
    race(task, "warp RMSE", lambda found: rmse(centre(t, found) - true), calls)


def shifts() -> None:
    t = np.linspace(0, 1, 512)
    true = np.random.default_rng(SEED).uniform(-0.08, 0.08, 1000)
    moved = t - true[:, None]
    first_peak = np.exp(-0.5 * ((moved - 0.38) / 0.06) ** 2)
    second_peak = np.exp(-0.5 * ((moved - 0.62) / 0.06) ** 2)
    y = first_peak + 0.8 * second_peak

    def by_scikit_fda() -> Array:
        model = skfda.LeastSquaresShiftRegistration()
        model.fit_transform(FDataGrid(y, t))
        return model.deltas_

    calls: Contestants = {
        "ours": lambda: wb.register(y, t, method="least-squares-shift").details["shifts"],
        "fdars": lambda: -fdars.least_squares_shift_registration(y, t, 0.25)["shifts"],
        "scikit-fda": by_scikit_fda,
    }
    race("Least-squares shifts, 1,000 × 512", "RMSE", lambda found: np.std(found - true), calls)


def continuous() -> None:
    t, y, warps = peaks(10, 100)

    def by_fdatools() -> Array:
        curve_basis = fdatools.BSpline((0.0, 1.0), n_basis=30)
        curves = fdatools.smooth(y.T, t, basis=curve_basis, lam=1e-10).fd
        warp_basis = fdatools.BSpline((0.0, 1.0), n_basis=6)
        result = fdatools.register(curves, warp_basis=warp_basis, lam=0.001)
        return np.asarray(result.warp_values(t)).T

    def count_misaligned(found: Array) -> float:
        # A warp that all curves share is no error. Its median estimate ignores the misaligned ones.
        shared_warp = np.median(compose(t, invert(t, warps), found), axis=0)
        errors = found - compose(t, warps, shared_warp)
        return float(np.sum(rmse(errors, axis=1) > 0.05))

    calls: Contestants = {
        "ours": lambda: wb.register(y, t, method="continuous").warps,
        "fdatools": by_fdatools,
    }
    race("Continuous registration, 10 × 100", "curves off by over 0.05", count_misaligned, calls)


def barycentre() -> None:
    t, y, _ = peaks(50, 256)
    squared_distances = ((y - y.mean(axis=0)) ** 2).sum(axis=1)
    typical = y[np.argmin(squared_distances)]
    # A round both matches and averages, so with no tolerance each side makes exactly ten.
    plain = {"penalty": 0.0, "smooth": False, "max_iterations": 10, "tolerance": 0.0}
    calls: Contestants = {
        "ours": lambda: wb.register(y, t, method="dtw", **plain).details["barycentre"],
        "dtaidistance": lambda: dtw_barycenter.dba_loop(
            y, typical.copy(), max_it=10, thr=None, use_c=True
        ),
    }

    def cost(mean: Array) -> float:
        return sum(
            dtw.distance_fast(np.asarray(mean), curve, use_pruning=False) ** 2 for curve in y
        )

    race("DTW barycentre, 50 × 256, 10 iterations", "cost", cost, calls)


if __name__ == "__main__":
    timing.print_header("Task and measure of error", "Call", "Time, ms", "Time over ours", "Error")
    elastic_pair(101)
    elastic_pair(512)
    elastic_pair(1024)
    elastic_pair(1024, noise=NOISE)
    all_pairs()
    longer_pairs(0.0)
    longer_pairs(NOISE)
    karcher_mean()
    shifts()
    continuous()
    barycentre()
