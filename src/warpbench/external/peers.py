"""Other libraries as contestants. Each adapter takes (t, values) and returns warps in our convention.

They need the `peers` extra. With `smooth`, a peer sees the same denoised curves as our methods do.
The settings that serve each best are in config/peers.yaml.
"""

from collections.abc import Callable
from contextlib import redirect_stdout
from functools import cache, partial
from io import StringIO
from typing import Any, TypeVar

import numpy as np
from scipy.interpolate import CubicSpline

from warpbench.numerics.arrays import Array, evaluate, unit_grid
from warpbench.numerics.smoothing import smooth as smoothing_spline
from warpbench.numerics.warps import invert, non_decreasing

Adapter = TypeVar("Adapter", bound=Callable[..., Array])

# Peers that move curves by whole samples get a grid of at least this many points. Set by judgement.
_MIN_FINE_POINTS = 800
# cowarp gets fewer, because its running time grows with their square.
_MIN_COWARP_POINTS = 300
# cowarp needs an interval to keep this many samples.
_MIN_COWARP_INTERVAL = 3

# The next four were set by judgement.
# fdatools expands curves in one B-spline for every three points, but within these limits.
_MIN_BASIS_SIZE = 12
_MAX_BASIS_SIZE = 80
# Its expansions have so small a roughness penalty that they are not smoothed.
_EXPANSION_PENALTY = 1e-10
# The weight of affinewarp's penalty on the roughness of its template.
_AFFINEWARP_SMOOTHNESS = 0.1


def _takes_channels(adapter: Adapter) -> Adapter:
    """Mark an adapter to be given all channels, with shape (m, n, c), instead of one summary of them."""
    adapter.takes_channels = True  # type: ignore[attr-defined]
    return adapter


def _standardised(t: Array, values: Array, smooth: bool) -> Array:
    """The curves with mean 0 and variance 1 in each channel, as the peers' defaults expect."""
    if values.ndim == 3:
        channels = [_standardised(t, channel, smooth) for channel in np.moveaxis(values, 2, 0)]
        return np.stack(channels, axis=2)
    values = (values - values.mean()) / (values.std() or 1.0)
    return smoothing_spline(t, values).values if smooth else values


def _prepared(t: Array, values: Array, smooth: bool) -> tuple[Array, Array]:
    """Times from 0 to 1, and the standardised curves."""
    return unit_grid(len(t)), _standardised(t, values, smooth)


def _upsampled(t: Array, values: Array, smooth: bool, min_points: int) -> tuple[Array, Array]:
    """As `_prepared`, on a grid so fine that rounding a warp to whole samples does little harm."""
    grid, curves = _prepared(t, values, smooth)
    fine = unit_grid(max(min_points, len(t)))
    return fine, CubicSpline(grid, curves, axis=1)(fine)


def _in_user_time(t: Array, warps: Any) -> Array:
    """A peer's warps on unit time, made non-decreasing and converted to the units of `t`."""
    return t[0] + np.ptp(t) * non_decreasing(np.asarray(warps, dtype=float))


def _typical(curves: Array) -> Array:
    """The curve nearest to the mean. It serves as a reference, or as the start of a barycentre."""
    squares = (curves - curves.mean(axis=0)) ** 2
    distances = squares.reshape(len(curves), -1).sum(axis=1)
    return curves[np.argmin(distances)].copy()


def _from_matches(t: Array, mean_matches: list[Array]) -> Array:
    """Warps from DTW paths.

    For each curve and each sample of the barycentre, `mean_matches` has the mean index of the curve's
    samples that were matched with it.
    """
    warps = np.array(mean_matches) / (len(t) - 1)
    warps[:, 0] = 0.0
    warps[:, -1] = 1.0
    return _in_user_time(t, warps)


@_takes_channels
def fdasrsf(t: Array, values: Array, *, smooth: bool = True, penalty: float = 0.0) -> Array:
    """The elastic Karcher mean of fdasrsf: of functions, or with channels of unrotated open curves."""
    from fdasrsf import fdacurve, fdawarp
    from joblib import parallel_config

    grid, curves = _prepared(t, values, smooth)
    if curves.ndim == 2:
        model = fdawarp(curves.T.copy(), grid)
        model.srsf_align(lam=penalty, cores=1, verbose=False)
        return _in_user_time(t, model.gam.T)
    with parallel_config(backend="sequential"), redirect_stdout(StringIO()):
        model = fdacurve(curves.T.copy(), N=len(t))
        model.srvf_align(rotation=False, lam=penalty)
    return _in_user_time(t, model.gams.T)


def scikit_fda(t: Array, values: Array, *, smooth: bool = True, penalty: float = 0.0) -> Array:
    """The Fisher–Rao registration of scikit-fda. Its template takes the penalty separately."""
    from skfda import FDataGrid
    from skfda.exploratory.stats import fisher_rao_karcher_mean
    from skfda.preprocessing.registration import FisherRaoElasticRegistration

    grid, curves = _prepared(t, values, smooth)
    template = partial(fisher_rao_karcher_mean, penalty=penalty)
    model = FisherRaoElasticRegistration(template=template, penalty=penalty)
    model.fit_transform(FDataGrid(curves, grid))
    return _in_user_time(t, model.warping_(grid)[..., 0])


def fdars(t: Array, values: Array, *, smooth: bool = True, penalty: float = 0.0) -> Array:
    """The elastic Karcher mean of fdars."""
    from fdars.alignment import karcher_mean

    grid, curves = _prepared(t, values, smooth)
    result = karcher_mean(curves, grid, lambda_=penalty)
    return _in_user_time(t, result["gammas"])


def fdars_shift(
    t: Array, values: Array, *, smooth: bool = True, max_shift: float = 0.25, rounds: int = 20
) -> Array:
    """The least-squares shifts of fdars. One call aligns to the mean as it stands, so it is repeated.

    It reports how far to move a curve: our shift, negated.
    """
    from fdars.alignment import least_squares_shift_registration

    grid, curves = _prepared(t, values, smooth)
    shifts = np.zeros((len(curves), 1))
    for _ in range(rounds):
        moved = evaluate(grid, curves, grid + shifts)
        found = least_squares_shift_registration(moved, grid, max_shift)
        moves = np.asarray(found["shifts"])[:, None]
        # A curve that has lost its peak would drift out of the range without this limit.
        shifts = np.clip(shifts - moves + moves.mean(), -0.5, 0.5)
    return _in_user_time(t, grid + shifts)


@_takes_channels
def fdatools(
    t: Array, values: Array, *, smooth: bool = True, penalty: float = 0.001, n_basis: int = 6
) -> Array:
    """The continuous registration of fdatools, which works on B-spline expansions."""
    import fdatools as fda

    grid, curves = _prepared(t, values, smooth)
    size = min(max(len(t) // 3, _MIN_BASIS_SIZE), _MAX_BASIS_SIZE, len(t))
    basis = fda.BSpline((0.0, 1.0), n_basis=size)
    expansions = fda.smooth(curves.swapaxes(0, 1), grid, basis=basis, lam=_EXPANSION_PENALTY).fd
    warp_basis = fda.BSpline((0.0, 1.0), n_basis=n_basis)
    result = fda.register(expansions, warp_basis=warp_basis, lam=penalty)
    return _in_user_time(t, np.asarray(result.warp_values(grid)).T)


@_takes_channels
def dtaidistance(t: Array, values: Array, *, smooth: bool = True, penalty: float = 0.0) -> Array:
    """The DTW barycentre of dtaidistance. A path becomes a warp through its mean in each row."""
    from dtaidistance import dtw, dtw_barycenter

    curves = _standardised(t, values, smooth)
    centre = dtw_barycenter.dba_loop(curves, c=_typical(curves), use_c=True, penalty=penalty)
    if curves.ndim == 3:
        find_path = partial(dtw.warping_path, use_ndim=True, use_c=True)
    else:
        find_path = dtw.warping_path_fast
    mean_matches = []
    for curve in curves:
        in_centre, in_curve = np.array(find_path(centre, curve, penalty=penalty)).T
        mean_matches.append(np.bincount(in_centre, weights=in_curve) / np.bincount(in_centre))
    return _from_matches(t, mean_matches)


@_takes_channels
def tslearn(t: Array, values: Array, *, smooth: bool = True, gamma: float = 1.0) -> Array:
    """The soft-DTW barycentre of tslearn. A warp is the mean of each row of the expected path."""
    from tslearn.barycenters import softdtw_barycenter
    from tslearn.metrics import soft_dtw_alignment

    curves = np.atleast_3d(_standardised(t, values, smooth))
    centre = softdtw_barycenter(curves, gamma=gamma, init=_typical(curves))
    mean_matches = []
    for curve in curves:
        expected_path, _ = soft_dtw_alignment(centre, curve, gamma=gamma)
        mean_matches.append(expected_path @ np.arange(len(t)) / expected_path.sum(axis=1))
    return _from_matches(t, mean_matches)


@_takes_channels
def affinewarp_shift(
    t: Array, values: Array, *, smooth: bool = True, max_shift: float = 0.3
) -> Array:
    """The shift model of affinewarp."""
    from affinewarp import ShiftWarping

    fine, curves = _upsampled(t, values, smooth, _MIN_FINE_POINTS)
    model = ShiftWarping(maxlag=max_shift)
    model.fit(np.atleast_3d(curves).copy(), verbose=False)
    fine_step = fine[1]
    shifts = fine_step * model.shifts[:, None]
    return _in_user_time(t, unit_grid(len(t)) + shifts)


@_takes_channels
def affinewarp(
    t: Array, values: Array, *, smooth: bool = True, n_knots: int = 0, penalty: float = 0.0
) -> Array:
    """The linear model of affinewarp, or with `n_knots` the piecewise one."""
    from affinewarp import PiecewiseWarping
    from numba import set_num_threads

    grid, curves = _prepared(t, values, smooth)
    # Its random search draws from NumPy's global stream and from numba's, of which each thread has
    # its own. Only this thread's can be seeded.
    set_num_threads(1)
    np.random.seed(0)  # noqa: NPY002
    _numba_seeder()(0)
    model = PiecewiseWarping(
        n_knots=n_knots, warp_reg_scale=penalty, smoothness_reg_scale=_AFFINEWARP_SMOOTHNESS
    )
    model.fit(np.atleast_3d(curves).copy(), verbose=False)
    # The model's knots map a curve's own time to the template's, which is the inverse of our warp.
    knots = zip(model.x_knots, model.y_knots, strict=True)
    inverses = non_decreasing(np.array([np.interp(grid, x, y) for x, y in knots]))
    # Beyond its range each inverse warp keeps its mean slope, so that a line stays a line.
    first = inverses[:, :1]
    last = inverses[:, -1:]
    extended_grid = np.concatenate([[-1.0], grid, [2.0]])
    extended_inverses = np.hstack([2 * first - last, inverses, 2 * last - first])
    warps = invert(extended_grid, extended_inverses)[:, 1:-1]
    return _in_user_time(t, warps)


def cowarp(
    t: Array, values: Array, *, smooth: bool = True, n_intervals: int = 10, slack: float = 0.2
) -> Array:
    """Correlation optimised warping to the most typical curve. `slack` is a share of an interval."""
    from cowarp import warp

    fine, curves = _upsampled(t, values, smooth, _MIN_COWARP_POINTS)
    interval_samples = len(fine) // n_intervals
    slack_samples = min(round(slack * interval_samples), interval_samples - _MIN_COWARP_INTERVAL)
    reference = _typical(curves)
    warps = []
    for curve in curves:
        details = warp(
            reference, curve, return_details=True, num_intervals=n_intervals, slack=slack_samples
        )
        # The last boundary is the length of the curve, which is one past its last sample.
        knots = np.minimum([details["boundaries"], details["warping_path"]], len(fine) - 1)
        reference_times, curve_times = fine[knots]
        warps.append(np.interp(unit_grid(len(t)), reference_times, curve_times))
    return _in_user_time(t, warps)


def icoshift(
    t: Array,
    values: Array,
    *,
    smooth: bool = True,
    n_intervals: int = 1,
    target: str = "maxcorr",
    shift_whole: bool = True,
    max_shift: float = 0.05,
) -> Array:
    """The icoshift of pyicoshift: a shift of each interval, perhaps after one of the whole curve.

    It returns only the moved values, so they are made distinct, and each is traced back to its sample.
    """
    from pyicoshift import Icoshift

    fine, curves = _upsampled(t, values, smooth, _MIN_FINE_POINTS)
    # It does not centre its correlations, and so expects a baseline of zero. The slight slope makes
    # equal values distinct.
    curves = curves - np.median(curves) + 1e-9 * fine
    model = Icoshift()
    model.signals = curves.copy()
    model.target = target
    model.inter = ("n_intervals", n_intervals)
    model.global_pre_align = shift_whole
    # Its own search for this limit stops at the first local best, which in a multiplet is a wrong line.
    model.max_shift = round(max_shift * len(fine))
    model.run()

    fine_warps = []
    for moved, curve in zip(model.result, curves, strict=True):
        # Look up the time at which the curve had each of the moved values.
        by_value = np.argsort(curve)
        fine_warps.append(np.interp(moved, curve[by_value], fine[by_value]))
    return _in_user_time(t, evaluate(fine, np.array(fine_warps), unit_grid(len(t))))


@cache
def _numba_seeder() -> Callable[[int], None]:
    """A function that seeds numba's generator, which only compiled code can do."""
    from numba import njit

    return njit(lambda seed: np.random.seed(seed))  # noqa: NPY002
