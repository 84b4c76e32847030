"""What a sampler's posterior over warps looks like. These need no truth."""

import numpy as np

from warpbench.metrics import Metric
from warpbench.registration.result import Registration

# A curve is at a peak in the top tenth of its range, and on its baseline in the bottom tenth.
# Set by judgement.
_EXTREME_SHARE = 0.1


@Metric(label="posterior sd", ideal=None, detail="warp_draws")
def posterior_sd(fit: Registration) -> float:
    """How uncertain a sampler's warps are, as a fraction of the range.

    Spread = mean over i and the sample times of the sd of the draws of hᵢ(t), divided by T. A reference
    is left out.
    """
    draws = np.asarray(fit.details["warp_draws"])[_sampled_rows(fit)]
    return float(draws.std(axis=1).mean() / np.ptp(fit.t))


@Metric(label="sd at the peaks / on the baseline", ideal=None, detail="modes")
def peak_sd_ratio(fit: Registration) -> float | None:
    """How uncertain a sampler's warps are at the peaks, beside the baseline.

    Ratio = the mean sd of hᵢ(t) at the peaks / that on the baseline. Within each mode of the posterior,
    the curve is aligned by the mode's mean. Its peaks are where it is in the top tenth of its range,
    and its baseline is the bottom tenth. Both sds are averaged over the curves, and over the modes by
    their weights.
    """
    if fit.curves.channels:
        return None
    at_peaks = 0.0
    on_baseline = 0.0
    for row in _sampled_rows(fit):
        for mode in fit.details["modes"][row]:
            aligned = np.interp(mode.mean, fit.t, fit.curves.values[row])
            margin = _EXTREME_SHARE * np.ptp(aligned)
            at_peaks += mode.weight * mode.sd[aligned >= aligned.max() - margin].mean()
            on_baseline += mode.weight * mode.sd[aligned <= aligned.min() + margin].mean()
    return float(at_peaks / on_baseline) if on_baseline else None


def _sampled_rows(fit: Registration) -> list[int]:
    """All rows but the reference, whose warp is fixed."""
    return [row for row in range(len(fit.warps)) if row != fit.reference]
