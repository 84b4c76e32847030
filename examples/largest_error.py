"""A metric of your own. It has a file to itself, so that editing it repeats no fit."""

import numpy as np

import warpbench as wb


def largest_error(fit: wb.Registration, sample: wb.Sample) -> float | None:
    """The furthest that any warp is from the truth."""
    if sample.truth is None:
        return None
    # A fit chooses its own common time, so the true warps are first converted to that.
    true_warps = sample.centred_truth(fit).warps
    return float(np.abs(fit.warps - true_warps).max())
