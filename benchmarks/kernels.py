"""Our kernels against the peers', public call to public call: python benchmarks/kernels.py

Needs the `peers` extra. Curves have two peaks and known warps; a SEED as argument draws others. Each row
gives the fastest peer, and the best accuracy that any peer reached.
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
from skfda.preprocessing import registration as skfda

import warpbench as wb
from warpbench import geometry
from warpbench.numerics.arrays import Array
from warpbench.numerics.warps import centre, compose, invert

Contestants = dict[str, Callable[[], Any]]
SEED = int(sys.argv[1]) if len(sys.argv) > 1 else 1
# An sd of 2% of the peaks' height.
NOISE = 4e-4


def race(
    task: str, target: int, measure: str, error: Callable[[Any], float], calls: Contestants
) -> None:
    """Time the contestants, "ours" among them, and print one row."""
    runs = {name: timing.timed(call) for name, call in calls.items()}
    seconds, result = runs.pop("ours")
    errors = {name: error(answer) for name, (_, answer) in runs.items()}
    fastest, best = min(runs, key=lambda name: runs[name][0]), min(errors, key=errors.__getitem__)
    peer = runs[fastest][0]
    speed = [
        f"{1e3 * seconds:.3g} ms",
        f"{fastest}, {1e3 * peer:,.0f} ms",
        f"{peer / seconds:.0f}×",
    ]
    accuracy = [measure, f"{error(result):.3g}", f"{best}, {errors[best]:.3g}"]
    timing.print_row([task, *speed, f"{target}×", *accuracy])


def peaks(n_curves: int, n_points: int, **options: float) -> tuple[Array, Array, Array]:
    """Times, curves and true warps."""
    sample = wb.simulate("multimodal-peaks", SEED, n_curves=n_curves, n_points=n_points, **options)
    assert sample.truth
    return sample.curves.t, sample.curves.values, sample.truth.warps


def rmse(errors: Array, axis: int | None = None) -> Any:
    """The root mean square."""
    return np.sqrt(np.mean(errors**2, axis=axis))


def elastic_pair(n_points: int, target: int, noise: float = 0.0) -> None:
    t, y, warps = peaks(2, n_points, noise_variance=noise)
    true = compose(t, warps[1], invert(t, warps[0]))

    def by_scikit_fda() -> Array:
        model = skfda.FisherRaoElasticRegistration(template=FDataGrid(y[:1], t))
        model.fit_transform(FDataGrid(y[1:], t))
        return model.warping_(t)[0, :, 0]

    calls: Contestants = {
        "ours": lambda: wb.register(y, t, method="elastic", reference=0).warps[1],
        "fdars": lambda: fdars.elastic_align_pair(y[0], y[1], t)["gamma"],
        "fdasrsf": lambda: fdasrsf.optimum_reparam(
            fdasrsf.f_to_srsf(y[0], t), t, fdasrsf.f_to_srsf(y[1], t)
        ),
        "scikit-fda": by_scikit_fda,
    }
    race(
        f"Elastic pair, {n_points:,} points{', noisy' if noise else ''}",
        target,
        "warp RMSE",
        lambda w: rmse(w - true),
        calls,
    )


def all_pairs() -> None:
    """fdars has a call for each matrix. fdasrsf has none, and scikit-fda's metrics do not import."""
    t, y, warps = peaks(30, 101)
    true = geometry.fisher_rao_distance(warps[:, None], warps)
    amplitudes = partial(fdars.amplitude_self_distance_matrix, y, t)

    calls: Contestants = {
        "ours": lambda: wb.distances(y, t),
        "fdars": lambda: (amplitudes(), fdars.phase_self_distance_matrix(y, t)),
    }
    race(
        "Both distances of all pairs, 30 × 101",
        70,
        "phase RMSE",
        lambda d: rmse(d[1] - true),
        calls,
    )
    # These curves differ in timing alone, so their amplitude distances should be zero.
    calls = {"ours": lambda: wb.distances(y, t)[0], "fdars": amplitudes}
    race("The same, if the peer skips the phases", 70, "amplitude RMSE", rmse, calls)


def karcher_mean() -> None:
    t, y, warps = peaks(50, 101, noise_variance=NOISE, height_sd=0.2)

    def by_fdasrsf() -> Array:
        model = fdasrsf.fdawarp(y.T.copy(), t)
        model.srsf_align(cores=1, verbose=False)
        return model.gam.T

    def by_scikit_fda() -> Array:
        model = skfda.FisherRaoElasticRegistration()
        model.fit_transform(FDataGrid(y, t))
        return model.warping_(t)[..., 0]

    calls: Contestants = {
        "ours": lambda: wb.register(y, t, method="elastic").warps,
        "fdars": lambda: fdars.karcher_mean(y, t)["gammas"],
        "fdasrsf": by_fdasrsf,
        "scikit-fda": by_scikit_fda,
    }
    race(
        "Karcher mean, 50 × 101, noisy, heights varying",
        100,
        "warp RMSE",
        lambda w: rmse(centre(t, w) - centre(t, warps)),
        calls,
    )


def shifts() -> None:
    t, true = np.linspace(0, 1, 512), np.random.default_rng(SEED).uniform(-0.08, 0.08, 1000)
    moved = t - true[:, None]
    y = np.exp(-0.5 * ((moved - 0.38) / 0.06) ** 2) + 0.8 * np.exp(
        -0.5 * ((moved - 0.62) / 0.06) ** 2
    )

    def by_scikit_fda() -> Array:
        model = skfda.LeastSquaresShiftRegistration()
        model.fit_transform(FDataGrid(y, t))
        return model.deltas_

    calls: Contestants = {
        "ours": lambda: wb.register(y, t, method="least-squares-shift").details["shifts"],
        "fdars": lambda: -fdars.least_squares_shift_registration(y, t, 0.25)["shifts"],
        "scikit-fda": by_scikit_fda,
    }
    race("Least-squares shifts, 1,000 × 512", 12, "shift RMSE", lambda s: np.std(s - true), calls)


def continuous() -> None:
    t, y, warps = peaks(10, 100)

    def by_fdatools() -> Array:
        curves = fdatools.smooth(
            y.T, t, basis=fdatools.BSpline((0.0, 1.0), n_basis=30), lam=1e-10
        ).fd
        basis = fdatools.BSpline((0.0, 1.0), n_basis=6)
        return np.asarray(fdatools.register(curves, warp_basis=basis, lam=0.001).warp_values(t)).T

    def stuck(found: Array) -> float:
        errors = found - compose(t, warps, np.median(compose(t, invert(t, warps), found), axis=0))
        return float(np.sum(rmse(errors, axis=1) > 0.05))

    calls: Contestants = {
        "ours": lambda: wb.register(y, t, method="continuous").warps,
        "fdatools": by_fdatools,
    }
    race("Continuous registration, 10 × 100", 5, "curves off by over 0.05", stuck, calls)


def barycentre() -> None:
    t, y, _ = peaks(50, 256)
    typical = y[np.argmin(((y - y.mean(axis=0)) ** 2).sum(axis=1))]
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

    race("DTW barycentre, 50 × 256, 10 iterations", 3, "cost", cost, calls)


if __name__ == "__main__":
    timing.print_header(
        "Task", "Ours", "Fastest peer", "Ratio", "Target", "Accuracy", "Ours", "Best peer"
    )
    elastic_pair(101, target=20)
    elastic_pair(512, target=100)
    elastic_pair(512, target=60, noise=NOISE)
    elastic_pair(1024, target=220)
    elastic_pair(1024, target=130, noise=NOISE)
    all_pairs()
    karcher_mean()
    shifts()
    continuous()
    barycentre()
