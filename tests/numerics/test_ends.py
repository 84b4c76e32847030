import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from warpbench.numerics.ends import with_steady_ends


def plain_level(y, noise_sd):
    counts = np.arange(1, len(y) // 2 + 1)
    means = np.cumsum(y)[: len(counts)] / counts
    lows = np.maximum.accumulate(means - 2.5 * noise_sd / np.sqrt(counts))
    highs = np.minimum.accumulate(means + 2.5 * noise_sd / np.sqrt(counts))
    return ((lows + highs) / 2)[lows <= highs][-1]


@given(st.integers(0, 1000))
def test_levels_agree_with_plain_numpy(seed):
    rng = np.random.default_rng(seed)
    y = np.sin(np.linspace(0, 4, 60)) + rng.normal(0, 0.1, 60)
    noise_sd = np.median(np.abs(np.diff(y, 2))) / 1.652
    expected = [plain_level(y, noise_sd), *y[1:-1], plain_level(y[::-1], noise_sd)]
    np.testing.assert_allclose(with_steady_ends(y[None, None])[0, 0], expected)


def test_flat_ends_lose_their_noise_and_clean_slopes_keep_their_ends():
    noise = np.random.default_rng(0).normal(size=(200, 1, 400))
    assert with_steady_ends(noise)[..., [0, -1]].std() < 0.3
    line = np.linspace(0, 1, 50)[None, None]
    np.testing.assert_allclose(with_steady_ends(line), line, atol=1e-12)
