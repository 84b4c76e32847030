import numpy as np
import pytest
from helpers import bump
from numba import njit
from scipy.special import softmax

import warpbench as wb
from warpbench.core import progress
from warpbench.methods.bayes.batch import batch_misfits, fill_roots, make_tables
from warpbench.methods.bayes.modes import label_modes
from warpbench.methods.bayes.pooling import between_run_ess
from warpbench.methods.bayes_smc import degrees_of_freedom, prior_basis
from warpbench.numerics import sphere
from warpbench.numerics.smoothing import smooth
from warpbench.scenarios.pairs import from_smc_model, peaks

T = np.linspace(0, 1, 61)
MIDDLES = (T[1:] + T[:-1]) / 2
PAIR = np.array([bump(T, 0.44, 0.13), 0.8 * bump(T, 0.55, 0.15)])
COSINES = np.sqrt(2) * np.cos(np.pi * np.outer([1, 2], MIDDLES))
PAPER = {
    "centre": "identity",
    "prior_variance": 1000,
    "proposal_variance": 1000,
    "basis": "fourier",
    "n_basis": 20,
    "n_samples": 100_000,
}


def srsfs(curves):
    rates = np.diff(curves) / T[1]
    return np.sign(rates) * np.sqrt(np.abs(rates))


def plane(reach):
    axis = np.linspace(-reach, reach, 241) + 1e-9
    return np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)


def warps_and_squares(q1, q2, slopes):
    slopes = slopes / slopes.mean(axis=1, keepdims=True)
    warps = np.pad(slopes.cumsum(axis=1) * T[1], ((0, 0), (1, 0)))
    warped = np.interp((warps[:, 1:] + warps[:, :-1]) / 2, MIDDLES, q2) * np.sqrt(slopes)
    return warps, np.sum((q1 - warped) ** 2, axis=1)


def assert_same_posterior(draws, warps, log_density):
    weights = softmax(log_density)
    mean = weights @ warps
    sd = np.sqrt(weights @ (warps - mean) ** 2)[1:-1]
    assert np.abs((draws.mean(axis=0) - mean)[1:-1] / sd).max() < 0.15
    np.testing.assert_allclose(draws.std(axis=0)[1:-1], sd, rtol=0.1)


@pytest.mark.parametrize(("likelihood", "divisor"), [("sum", 1), ("integral", 60)])
def test_importance_sampling_matches_quadrature(likelihood, divisor):
    q = srsfs(PAIR)
    c = plane(0.8)
    length = np.linalg.norm(c, axis=1, keepdims=True)
    psi = np.cos(length) + np.sin(length) / length * (c @ COSINES)
    q1, q2 = q / np.sqrt(np.mean(q**2, axis=1, keepdims=True))
    warps, squares = warps_and_squares(q1, q2, psi**2)
    fit = wb.register(
        PAIR,
        T,
        method="bayes-importance",
        reference=0,
        centre="identity",
        n_basis=2,
        n_samples=200_000,
        n_draws=2000,
        prior_variance=0.02,
        proposal_variance=0.06,
        noise_variance=0.5,
        likelihood=likelihood,
    )
    assert fit.converged
    assert_same_posterior(
        fit.details["warp_draws"][1], warps, -squares / divisor - length[:, 0] ** 2 / 0.04
    )


@pytest.mark.parametrize("variance", [0.5, None])
def test_smc_matches_quadrature(variance):
    z = plane(2.5)
    q1, q2 = srsfs(PAIR / np.abs(np.diff(PAIR)).sum(axis=1).mean())
    warps, squares = warps_and_squares(q1, q2, np.exp(z * [0.3, 0.15] @ COSINES))
    fit = wb.register(
        PAIR,
        T,
        method="bayes-smc",
        reference=0,
        n_basis=2,
        prior_sd=0.3,
        noise_variance=variance,
        n_independent=60,
        n_particles=500,
        n_moves=10,
        n_draws=2000,
    )
    log_likelihood = (
        -squares / (2 * variance) if variance else -(2 + 30) * np.log(0.02 + squares / 2)
    )
    assert fit.details["verdict"] == "converged"
    assert_same_posterior(
        fit.details["warp_draws"][1], warps, log_likelihood - np.sum(z**2, axis=1) / 2
    )


def test_the_papers_sampler_collapses_under_the_sum_and_says_so():
    pair = peaks(None, example=1)
    with pytest.warns(wb.WarpbenchWarning, match="effective sample size collapsed"):
        summed = wb.register(pair, method="bayes-importance", reference=0, **PAPER)
    integral = wb.register(
        pair, method="bayes-importance", reference=0, likelihood="integral", **PAPER
    )
    assert summed.details["ess"][1] < 10 and not summed.converged
    assert integral.details["ess"][1] > 1000 and integral.converged


def test_the_dirichlet_prior_has_its_known_spread():
    fit = wb.register(
        PAIR,
        T,
        method="bayes-importance",
        reference=0,
        prior="dirichlet",
        n_intervals=10,
        noise_variance=1e9,
        n_draws=3000,
    )
    assert fit.details["warp_draws"][1, :, 30].std() == pytest.approx(np.sqrt(0.25 / 11), rel=0.05)


@pytest.mark.parametrize(
    ("example", "own_peaks", "matches"),
    [(1, [0.5], [[0.3], [0.7]]), (4, [0.375, 0.625], [[0.25, 0.5], [0.25, 0.75], [0.5, 0.75]])],
)
def test_smc_finds_every_match_of_peaks(example, own_peaks, matches):
    pair = peaks(None, example=example)
    fit = wb.register(pair, method="bayes-smc", reference=0)
    modes = fit.details["modes"][1]
    found = sorted(np.interp(own_peaks, mode.mean, fit.t).round(2).tolist() for mode in modes)
    assert all(np.abs(np.subtract(found, match)).max(axis=1).min() < 0.04 for match in matches)
    assert len(modes) == len(matches)
    assert abs(modes[0].weight - modes[1].weight) < 0.1
    np.testing.assert_allclose(fit.warps[1], modes[0].mean)
    assert fit.details["warp_draws"].shape == (2, 500, 100)
    assert np.mean(fit.details["draw_modes"][1] == 0) == pytest.approx(modes[0].weight, abs=0.01)
    assert len(fit.plot_modes().axes) == 2 * len(matches)
    rival = wb.register(pair, method="bayes-importance", reference=0, **PAPER)
    assert wb.score(fit)["best_draw_distance"] < wb.score(rival)["best_draw_distance"]


def test_smc_standard_errors_match_the_spread_over_seeds():
    pair = peaks(None, example=1)
    left = []
    errors = []
    for seed in range(12):
        fit = wb.register(
            pair, method="bayes-smc", reference=0, seed=seed, n_particles=200, n_moves=20, n_modes=2
        )
        mode = max(fit.details["modes"][1], key=lambda mode: mode.mean[50])
        left.append(mode.weight)
        errors.append(mode.weight_se)
    assert 0.5 < np.sqrt(np.mean((np.array(left) - 0.5) ** 2) / np.mean(np.square(errors))) < 2


def test_smc_bands_cover_under_its_own_model():
    """A rough check on a small model. config/studies/calibration.yaml is the full one."""
    model = {"prior_sd": 0.4, "n_basis": 4}
    coverage = []
    for seed in range(40):
        sample = from_smc_model(
            np.random.default_rng(seed), noise_shape=2, noise_scale=0.02, **model
        )
        fit = wb.register(
            sample,
            method="bayes-smc",
            reference=0,
            smooth=False,
            n_runs=2,
            n_particles=200,
            n_moves=10,
            **model,
        )
        coverage.append(wb.score(fit, sample, ["warp_coverage"])["warp_coverage"])
    assert 0.88 < np.mean(coverage) < 0.995


def test_one_wide_cloud_is_one_mode():
    powers = np.random.default_rng(0).lognormal(0, 0.3, (1000, 1))
    assert label_modes(T**powers, srsfs(PAIR)[0], None).max() == 0


@pytest.mark.parametrize(("size", "prior_sd"), [(1, 0.3), (7, 1.5), (12, 5)])
def test_the_batch_kernel_agrees_with_plain_numpy(size, prior_sd):
    @njit
    def misfits(tables, z, roots):
        factors = fill_roots(tables.half_basis, z, roots)
        return batch_misfits(tables.target, tables.q, roots, factors)

    q1, q2 = srsfs(PAIR)
    basis = prior_basis(size, 60, prior_sd)
    tables = make_tables(q1, q2, basis)
    z = np.random.default_rng(size).normal(size=(tables.half_basis.shape[1], 45)).astype(np.float32)
    found = misfits(tables, z, np.empty((60, 45), np.float32))
    _, squares = warps_and_squares(q1, q2, np.exp(z[:size].T @ basis))
    np.testing.assert_allclose(found, squares / 60, rtol=1e-4)


@pytest.mark.parametrize("copies", [1, 10])
def test_copies_of_a_particle_add_nothing_to_the_effective_sample(copies):
    values = np.random.default_rng(0).normal(size=(8, 50, 200)).repeat(copies, axis=1)
    assert between_run_ess(values, np.full(8, 1 / 8)) == pytest.approx(400, rel=0.15)


def test_too_small_an_effective_sample_is_not_convergence():
    with pytest.warns(wb.WarpbenchWarning, match="worth only"):
        fit = wb.register(
            PAIR,
            T,
            method="bayes-smc",
            reference=0,
            n_basis=2,
            prior_sd=0.1,
            n_runs=4,
            n_particles=32,
        )
    assert not fit.converged and fit.details["ess"][1] <= 128


@pytest.mark.parametrize("noise_sd", [0.02, 0.3])
def test_degrees_of_freedom_are_the_smoothers_trace(noise_sd):
    t = np.linspace(0, 1, 200)
    noise = np.random.default_rng(0).normal(0, noise_sd, (200, 200))
    smoothed = smooth(t, np.sin(12 * t) + noise)
    trace = np.sum((smoothed.values - smoothed.values.mean(axis=0)) * noise) / 200 / noise_sd**2
    assert degrees_of_freedom(smoothed) == pytest.approx(trace, rel=0.15)


def test_group_bands_cover_in_heavy_noise_without_being_vacuous():
    found = []
    for seed in range(4):
        sample = wb.simulate("monotone-sine", seed=seed, n_curves=8, noise_variance=0.9)
        fit = wb.register(sample, method="bayes-smc", n_runs=2, n_particles=128, n_moves=10)
        names = ["weighted_warp_coverage", "coverage_width", "weighted_warp_rmse"]
        found.append(list(wb.score(fit, sample, names).values()))
    coverage, width, error = np.mean(found, axis=0)
    # A calibrated normal band is 3.9 errors wide.
    assert coverage > 0.88 and width < 6 * error


def test_a_groups_draws_are_centred_together_and_progress_is_told():
    sample = wb.simulate("multimodal-peaks", n_curves=2, noise_variance=4e-3)
    steps = []
    with progress.watching(lambda done, total: steps.append(done / total)):
        fit = wb.register(
            sample, method="bayes-smc", n_runs=2, n_particles=64, n_moves=10, n_draws=128
        )
    # Two warps that average to the identity stray equally far, however sure each is by itself.
    first, second = fit.details["warp_draws"].std(axis=1)[:, 1:-1]
    np.testing.assert_allclose(first, second, rtol=0.02)
    assert steps[-1] == 1


def test_rounding_does_not_decide_the_modes_of_collapsed_draws():
    rng = np.random.default_rng(0)
    few = sphere.to_warp(np.exp(rng.normal(0, 0.1, (4, 60))))
    q = np.sin(np.arange(60) / 6)
    for _ in range(20):
        draws = few[rng.choice(4, 300, p=[0.78, 0.2, 0.013, 0.007])]
        nudged = draws * (1 + 1e-14)
        np.testing.assert_array_equal(label_modes(draws, q, None), label_modes(nudged, q, None))
