import numpy as np
import pytest
from helpers import bump, numerical_gradient
from scipy.stats import gaussian_kde

import warpbench as wb
from warpbench.methods.shared.spectral_cost import SpectralBlock, cost_and_gradient, searched_angles
from warpbench.metrics.density import uniform_density_error

PAPER = {"reference": 0, "taper": 75, "spectrum": "all", "start": "correlation"}


@pytest.mark.parametrize("method", ["least-squares-shift", "periodogram"])
def test_off_grid_shifts_are_recovered_within_a_tenth_of_a_sample(method):
    sample = wb.simulate("hodgkin-huxley", seed=2, noise_variance=0)
    found = wb.register(sample, method=method, reference=0).details["shifts"]
    assert np.abs(found - sample.truth.shifts).max() < 0.1 * sample.curves.t[1]


def test_the_papers_periodogram_does_so_on_average():
    """Aliasing makes the pulses' spectra differ a little, which moves the minimum of its cost."""
    sample = wb.simulate("hodgkin-huxley", seed=2, noise_variance=0)
    fit = wb.register(sample, method="periodogram", block_size=10, **PAPER)
    assert wb.score(fit, sample)["shift_rmse"] < 0.1 * sample.curves.t[1]


def test_periodogram_reaches_the_floor_of_the_density_error():
    sample = wb.simulate("hodgkin-huxley", seed=1, block_size=100, noise_variance=0.1)
    fit = wb.register(sample, method="periodogram", block_size=100, **PAPER)
    ours = wb.score(fit, sample)["shift_mise"]
    assert ours == pytest.approx(
        uniform_density_error(sample.truth.shifts, *sample.truth.shift_support), rel=0.1
    )


def test_iterated_least_squares_nears_the_cramer_rao_bound_and_one_pass_does_not():
    sample = wb.simulate("hodgkin-huxley", seed=1, n_curves=400, noise_variance=0.1)
    iterated = wb.score(wb.register(sample, method="least-squares-shift", iterate=True), sample)
    once = wb.score(wb.register(sample, method="least-squares-shift", iterate=False), sample)
    assert iterated["shift_rmse"] == pytest.approx(iterated["shift_rmse_bound"], rel=0.2)
    assert once["gross_error_share"] > 0.05


def test_max_shift_is_kept():
    t = np.linspace(0, 10, 101)
    fit = wb.register(
        bump(t, np.array([[3], [7]]), 1), t, method="least-squares-shift", max_shift=0.5
    )
    np.testing.assert_allclose(fit.details["shifts"], [-0.5, 0.5], atol=1e-9)


def test_cost_and_gradient_match_equation_7():
    rng = np.random.default_rng(0)
    curves = rng.normal(size=(5, 8, 2)) @ [1, 1j]
    reference = rng.normal(size=(8, 2)) @ [1, 1j]
    spectrum = rng.random(8)
    weights = rng.random(8)
    angles = rng.normal(size=5)

    def cost(alpha):
        mean = reference + (curves * np.exp(1j * np.outer(alpha, np.arange(1, 9)))).sum(axis=0)
        return weights @ (spectrum - np.abs(mean) ** 2) ** 2

    block = SpectralBlock(curves[:, None], reference[None], spectrum[None], weights)
    ours, gradient = cost_and_gradient(block, angles)
    assert ours == pytest.approx(cost(angles))
    np.testing.assert_allclose(gradient, numerical_gradient(cost, angles), rtol=1e-6)


def test_automatic_blocks_grow_with_the_noise():
    fits = [
        wb.register(
            wb.simulate("hodgkin-huxley", n_curves=300, noise_variance=v),
            method="periodogram",
            block_size="auto",
        )
        for v in (0, 1)
    ]
    assert fits[0].details["block_size"] == 1 < 10 < fits[1].details["block_size"]
    assert fits[1].details["reference_weight"] == int(fits[1].details["block_size"] ** 0.9)


def test_density_agrees_with_scipy_and_its_error_with_quadrature():
    shifts = np.random.default_rng(0).uniform(1, 3, 200)
    x = np.linspace(-1, 5, 60001)
    density = wb.shift_density(shifts, x)
    np.testing.assert_allclose(density, gaussian_kde(shifts, 1.06 * 200**-0.2)(x), atol=1e-12)
    uniform = np.where((x > 1) & (x < 3), 0.5, 0)
    quadrature = np.trapezoid((density - uniform) ** 2, x)
    assert uniform_density_error(shifts, 1, 3) == pytest.approx(quadrature, rel=1e-3)


def test_the_search_ends_where_no_curve_has_a_better_lag():
    rng = np.random.default_rng(0)
    k = np.arange(1, 7)
    shape = rng.normal(size=(2, 6, 2)) @ [1, 1j] / k
    block = SpectralBlock(
        curves=shape * np.exp(-1j * rng.uniform(0, 2 * np.pi, (5, 1, 1)) * k) / 8,
        reference=3 * shape / 8,
        spectrum=np.abs(shape) ** 2,
        weights=rng.random(6),
    )
    found = searched_angles(block)

    def cost(angles):
        shifted = block.curves * np.exp(1j * angles[:, None, None] * k)
        mean = block.reference + shifted.sum(axis=0)
        return np.sum(block.weights * (block.spectrum - np.abs(mean) ** 2) ** 2)

    assert cost(found) < 0.01 * cost(np.zeros(5))
    for row in np.eye(5):
        jumps = np.arange(2, 39) * 2 * np.pi / 40
        assert min(cost(found + jump * row) for jump in jumps) > cost(found)


def test_the_search_finds_the_shifts_that_a_descent_from_zero_misses():
    sample = wb.simulate("hodgkin-huxley", seed=1, block_size=30, n_blocks=4, noise_variance=0.01)
    settings = PAPER | {"method": "periodogram", "block_size": 30}
    searched = wb.register(sample, **settings | {"start": "search"})
    plain = wb.register(sample, **settings | {"start": "zero"})
    assert searched.details["cost"] < plain.details["cost"]
    errors = [wb.score(fit, sample)["gross_error_share"] for fit in (searched, plain)]
    assert errors[0] < 0.05 < 0.4 < errors[1]


@pytest.mark.parametrize("end", [-2.5, 2.5])
@pytest.mark.parametrize(
    "settings", [{"iterate": False, "start": "reference"}, {}], ids=["one pass", "iterated"]
)
def test_a_noisy_end_of_the_reference_is_no_plateau(settings, end):
    """Circular least squares has no ends, and these pulses never reach them."""
    sample = wb.simulate("hodgkin-huxley", n_curves=40, noise_variance=0.5)
    values = sample.curves.values.copy()
    values[0, [0, -1]] = end * sample.truth.noise_sd
    spectra = np.fft.rfft(values)
    circular = np.fft.irfft(spectra * spectra[0].conj()).argmax(axis=1)
    circular = (circular + 256) % 512 - 256
    true_lags = sample.truth.shifts / sample.curves.t[1]
    lags = np.zeros(len(values))
    for row in range(1, len(values)):
        pair = values[[0, row]]
        fit = wb.register(pair, method="least-squares-shift", reference=0, screen=False, **settings)
        lags[row] = fit.details["shifts"][1] / fit.t[1]
    assert np.sum(abs(lags - true_lags) > 8) <= np.sum(abs(circular - true_lags) > 8) + 1


def test_least_squares_by_block_is_a_fit_of_each_block_with_the_reference():
    values = wb.simulate("hodgkin-huxley", n_curves=21, noise_variance=0.01).curves.values
    settings = {"method": "least-squares-shift", "iterate": False, "reference": 0, "screen": False}
    together = wb.register(values, block_size=10, **settings).details["shifts"]
    second = wb.register(values[[0, *range(11, 21)]], **settings).details["shifts"]
    np.testing.assert_allclose(together[11:], second[1:], atol=1e-6)
    with pytest.raises(wb.InputError, match="needs a reference"):
        wb.register(values, method="least-squares-shift", block_size=10)
