"""A metric of your own. It has a file to itself, so that editing it repeats no fit."""

import numpy as np

import warpbench as wb


def largest_error(fit: wb.Registration, sample: wb.Sample) -> float | None:
    """The furthest that any warp is from the truth. `sample.truth` itself is in another time."""
    if sample.truth is None:
        return None
    return float(np.abs(fit.warps - sample.centred_truth(fit).warps).max())
