from functools import cache

import numpy as np
import pytest
from helpers import bump
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline
from scipy.stats import trim_mean

import warpbench as wb
from warpbench.numerics.elastic.overlap import best_overlap
from warpbench.numerics.elastic.penalty import (
    HIGH_PENALTY,
    LOW_PENALTY,
    Matches,
    preferred_matches,
    unit,
)
from warpbench.numerics.pooling import between_quantiles, interquartile_mean
from warpbench.numerics.splines import b_splines
from warpbench.numerics.srsf import srsf

STEPS = [(1, 1), (2, 3), (3, 2), (1, 2), (2, 1), (1, 3), (3, 1)]


def plain_best_path(target, q, penalty, credit):
    """The nodes of the best path, by recursion on the squared distance less its constant."""
    cells = q.shape[1]
    reach = cells // 2

    def outside(ours, theirs, moved):
        energy = np.sum(target[:, ours] ** 2) + np.sum(q[:, theirs] ** 2)
        return 1.3 * penalty * (moved / cells) ** 2 - credit * energy

    @cache
    def best(i, j):
        if min(i, j) < 0 or abs(i - j) > reach:
            return np.inf, ()
        if min(i, j) == 0:
            return outside(slice(i), slice(j), i + j), ((i, j),)
        options = [(np.inf, ())]
        for rise, run in STEPS:
            cost, path = best(i - rise, j - run)
            if path:
                ours = np.repeat(target[:, i - rise : i], run, axis=1) / run**0.5
                theirs = np.repeat(q[:, j - run : j], rise, axis=1) / rise**0.5
                strain = (run**0.5 - rise**0.5) ** 2 / cells
                cost += penalty * strain - 2 * np.sum(ours * theirs)
                options.append((cost, (*path, (i, j))))
        return min(options)

    def total_cost(end):
        i, j = end
        cost, _ = best(i, j)
        return cost + outside(slice(i, None), slice(j, None), abs(i - j))

    ends = [end for k in range(reach + 1) for end in ((cells - k, cells), (cells, cells - k))]
    i, j = min(ends, key=total_cost)
    _, path = best(i, j)
    return np.array(path) / cells


@given(st.integers(0, 1000), st.integers(1, 2), st.sampled_from([0.0, 0.6]))
def test_the_search_finds_the_path_of_a_plain_recursion(seed, channels, credit):
    target, q = unit(np.random.default_rng(seed).normal(size=(2, channels, 11)))
    nodes = plain_best_path(target, q, 0.5, credit)
    grid = np.linspace(0, 1, 12)
    expected = grid + np.interp(grid, nodes[:, 0], nodes[:, 1] - nodes[:, 0])
    warp, _ = best_overlap(target, q, 0.5, credit)
    np.testing.assert_allclose(warp, expected, atol=1e-12)


def test_a_shift_carries_the_ends_along():
    t = np.linspace(0, 1, 101)
    own = t - np.array([[0], [0.1]])
    waves = np.sin(20 * own + 15 * own**2)
    warp, correlation = best_overlap(*unit(srsf(waves)[:, None]), LOW_PENALTY, credit=0.85)
    # An end has a price, so the first few cells may go only part of the way.
    np.testing.assert_allclose(warp[10:], t[10:] + 0.1, atol=1e-12)
    assert warp[0] > 0.05 and correlation > 0.99


@given(st.integers(0, 1000))
def test_whole_weights_are_repeats_in_a_trimmed_mean(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(5, 3))
    weights = rng.integers(1, 5, 5)
    repeated = np.repeat(values, 4 * weights, axis=0)
    np.testing.assert_allclose(interquartile_mean(values, weights), trim_mean(repeated, 0.25))
    thirds = between_quantiles(values, np.linspace(0, 1, 4), weights)
    np.testing.assert_allclose(thirds.mean(axis=0), np.average(values, 0, weights), atol=1e-12)


@pytest.mark.parametrize("count", [4, 8])
@pytest.mark.parametrize(
    ("absent", "drift", "penalty"), [(2, 0.003, HIGH_PENALTY), (0, 0.08, LOW_PENALTY)]
)
def test_matches_are_stiff_only_if_flexible_ones_would_jump(count, absent, drift, penalty):
    rng = np.random.default_rng(0)
    t = np.linspace(0, 1, 301)
    peaks = np.array([0.1, 0.16, 0.27, 0.33, 0.38, 0.5, 0.58, 0.64, 0.77, 0.83, 0.9])
    peaks = peaks + np.linspace(-drift, drift, count)[:, None] * np.sin(np.pi * peaks)
    is_present = rng.permuted(np.tile(np.arange(11) >= absent, (count, 1)), axis=1)
    bumps = np.where(is_present[..., None], bump(t, peaks[..., None], 0.008), 0)
    qs = unit(srsf(bumps.sum(axis=1))[:, None])
    assert (
        preferred_matches(Matches(qs, np.ones_like(qs), best_overlap, LOW_PENALTY)).penalty
        == penalty
    )


def test_a_curve_beyond_the_partners_is_aligned_as_well_as_they_are():
    sample = wb.simulate("multimodal-peaks", n_curves=20, noise_variance=1e-4)
    few = wb.register(sample, method="pairwise", n_partners=5)
    every = wb.register(sample, method="pairwise", n_partners=20)
    errors = [wb.score(fit, sample)["weighted_warp_rmse"] for fit in (few, every)]
    assert errors[0] < 1.3 * errors[1] < 0.01


def test_long_curves_are_aligned_to_within_a_sample():
    rng = np.random.default_rng(0)
    t = np.linspace(0, 1, 6000)
    peaks = np.sort(rng.uniform(0.05, 0.95, 30))
    peaks = peaks + rng.normal(0, 0.003, (4, 1)) * np.sin(np.pi * peaks)
    fit = wb.register(bump(t, peaks[..., None], 0.0006).sum(axis=1), t, method="pairwise")
    assert np.median(np.ptp(fit.to_common(peaks), axis=0)) < t[1]


@pytest.mark.parametrize("size", [1, 2, 3, 4, 12])
def test_b_splines_are_scipys(size):
    u = np.linspace(0.005, 0.995, 100)
    degree = min(3, size - 1)
    knots = np.pad(np.linspace(0, 1, size - degree + 1), degree, mode="edge")
    np.testing.assert_allclose(
        b_splines(u, size), BSpline(knots, np.eye(size), degree)(u), atol=1e-14
    )
