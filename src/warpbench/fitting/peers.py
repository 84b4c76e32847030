"""Other libraries as contestants. Each adapter takes (t, values) and returns warps in our convention.

They need the `peers` extra. With `smooth`, a peer sees the same denoised curves as our methods do.
"""

from typing import Any

import numpy as np

from warpbench.numerics.arrays import Array, unit_grid
from warpbench.numerics.smoothing import smooth as smoothing_spline
from warpbench.numerics.warps import non_decreasing


def _prepared(t: Array, values: Array, smooth: bool) -> tuple[Array, Array]:
    """Unit time and unit variance, which the peers' defaults expect."""
    values = (values - values.mean()) / values.std()
    return unit_grid(len(t)), smoothing_spline(t, values).values if smooth else values


def _in_user_time(t: Array, warps: Any) -> Array:
    return t[0] + np.ptp(t) * non_decreasing(np.asarray(warps, dtype=float))


def fdasrsf(t: Array, values: Array, *, smooth: bool = True, penalty: float = 0.0) -> Array:
    """The elastic Karcher mean of fdasrsf, which keeps curves in columns."""
    from fdasrsf import fdawarp

    grid, curves = _prepared(t, values, smooth)
    model = fdawarp(curves.T.copy(), grid)
    model.srsf_align(lam=penalty, cores=1, verbose=False)
    return _in_user_time(t, model.gam.T)


def scikit_fda(t: Array, values: Array, *, smooth: bool = True, penalty: float = 0.0) -> Array:
    """The Fisher–Rao registration of scikit-fda."""
    from skfda import FDataGrid
    from skfda.preprocessing.registration import FisherRaoElasticRegistration

    grid, curves = _prepared(t, values, smooth)
    model = FisherRaoElasticRegistration(penalty=penalty)
    model.fit_transform(FDataGrid(curves, grid))
    return _in_user_time(t, model.warping_(grid)[..., 0])


def fdars(t: Array, values: Array, *, smooth: bool = True, penalty: float = 0.0) -> Array:
    """The elastic Karcher mean of fdars."""
    from fdars.alignment import karcher_mean

    grid, curves = _prepared(t, values, smooth)
    return _in_user_time(t, karcher_mean(curves, grid, lambda_=penalty)["gammas"])


def fdars_shift(t: Array, values: Array, *, smooth: bool = True, max_shift: float = 0.25) -> Array:
    """The least-squares shifts of fdars. It reports how far to move a curve: our shift, negated."""
    from fdars.alignment import least_squares_shift_registration

    grid, curves = _prepared(t, values, smooth)
    moves = least_squares_shift_registration(curves, grid, max_shift)["shifts"]
    return _in_user_time(t, grid - np.asarray(moves)[:, None])


def fdatools(t: Array, values: Array, *, smooth: bool = True, penalty: float = 0.001) -> Array:
    """The continuous registration of fdatools, which works on B-spline expansions."""
    import fdatools as fda

    grid, curves = _prepared(t, values, smooth)
    basis = fda.BSpline((0.0, 1.0), n_basis=min(len(t) // 3, 80))
    functions = fda.smooth(curves.T, grid, basis=basis, lam=1e-10).fd
    result = fda.register(functions, warp_basis=fda.BSpline((0.0, 1.0), n_basis=6), lam=penalty)
    return _in_user_time(t, np.asarray(result.warp_values(grid)).T)


def dtaidistance(t: Array, values: Array, *, smooth: bool = True, penalty: float = 0.0) -> Array:
    """The DTW barycentre of dtaidistance. A path becomes a warp through its mean in each row."""
    from dtaidistance import dtw, dtw_barycenter

    _, curves = _prepared(t, values, smooth)
    typical = curves[np.argmin(((curves - curves.mean(axis=0)) ** 2).sum(axis=1))]
    centre = dtw_barycenter.dba_loop(curves, c=typical.copy(), use_c=True, penalty=penalty)
    paths = [np.array(dtw.warping_path_fast(centre, curve, penalty=penalty)).T for curve in curves]
    warps = np.array([np.bincount(i, j) / np.bincount(i) for i, j in paths]) / (len(t) - 1)
    warps[:, 0], warps[:, -1] = 0.0, 1.0
    return _in_user_time(t, warps)
