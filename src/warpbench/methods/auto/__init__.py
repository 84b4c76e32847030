"""One method to use without knowing the answer. It takes the simplest timing that the curves support.

Curves of one shape are fitted by a mixed model, once with straight warps and once with smooth ones.
The more their shapes differ, the more it trusts matches between similar curves instead.
"""

import numpy as np

from warpbench.core.task import Estimate, Task
from warpbench.methods import BuiltIn, elastic
from warpbench.methods.auto.candidates import Candidates
from warpbench.methods.auto.model import Fitted
from warpbench.methods.auto.stillness import pinned, still_peaks
from warpbench.methods.shared.circle import on_the_circle
from warpbench.numerics.arrays import Array, resample
from warpbench.numerics.warps import centre

# Smooth warps must gain this much, in twice the log-likelihood, for each degree of freedom that they
# add. Akaike's 2 is too little, because the curves also adapt their common shape.
_PRICE = 2.5
# They must also leave less variance between the curves, by this factor.
_AS_GOOD = 1.2
# Lines that leave this many times more have failed, and their misfit would pass for coloured noise.
_FAR_WORSE = 2.0
# A coefficient counts if the data, and not its prior, set at least this share of it.
_FREE = 0.5
# Timing that varies by less than this many samples is taken for none.
_STILL = 0.05
# The weight of the matches between similar curves, at these shares of a curve's variance that
# alignment leaves. Where both kinds of estimate are fair, their mean beats either.
_LEFT, _NEIGHBOURLY = (0.005, 0.015, 0.07, 0.12), (0.0, 0.5, 0.5, 1.0)
# Matches keep the ends, which spoils clear shifts or lines. So they must weigh this much to join them.
_OVERRULING = 0.75
# Warps are rough if the elastic ones leave this many times less than the model does.
_ROUGH = 4.0
_SHIFTS = "shifts explain these curves"


@BuiltIn(position=12, channels=True, cycles=True, look=("#000000", "8"), seconds=0.1)
@on_the_circle
def fit(task: Task) -> Estimate:
    """Align the curves, and say in `details["choice"]` what was found. There is nothing to tune."""
    found, size = Candidates(task), len(task.grid)
    straight, clearly = _lines_suffice(found)
    model = found.lines if straight else found.smooth
    warps = found.warps_of(model)
    by_pilot, by_model = found.left_by(found.pilot), found.left_by(warps)
    unexplained = model.unexplained / found.variance
    # Smoothing leaves about a tenth of the noise, which is no difference of shape.
    left = min(by_pilot, by_model) - 0.1 * found.noise
    weight = float(np.interp(left, _LEFT, _NEIGHBOURLY)) if unexplained > _LEFT[0] else 0.0
    moved = _rms(model.inverses - model.inverses.mean(axis=0), model) * (size - 1)
    still = still_peaks(task.smoothed)
    unmoved = moved < _STILL or model.warp_freedom.max() < _FREE
    only_shifts = straight and model.freedom[1] < _FREE

    # Among unlike shapes the model may take timing for noise, so its word alone is not enough.
    if unmoved and not weight:
        choice = _SHIFTS if task.phased else "no timing variation was found"
        return Estimate(shifts=np.zeros(len(warps)), details={"choice": choice})
    if min(unexplained, by_model) > _ROUGH * by_pilot and unexplained > found.noise:
        choice, warps = (
            "the curves share one shape, under rough warps",
            elastic.fit(task).at(task.grid),
        )
    elif weight > (_OVERRULING if clearly and not unmoved else 0):
        choice = "the curves differ in shape, so each was also matched to those most like it"
        warps = weight * found.pairwise + (1 - weight) * warps
    elif only_shifts and (moved < 1 or not len(still)):
        shifts = np.average(found.grid - model.inverses, axis=1, weights=model.steepness)
        return Estimate(shifts=shifts, details={"choice": _SHIFTS})
    else:
        choice = f"{'shifts and stretches' if straight else 'smooth warps'} explain these curves"
    if len(still):
        choice = (
            _SHIFTS
            if task.phased
            else "the peaks are aligned already, to within a sample or their noise"
        )
    warps = pinned(centre(task.grid, resample(warps, size)), still)
    return Estimate(warps, details={"choice": choice})


def _lines_suffice(found: Candidates) -> tuple[bool, bool]:
    """Whether straight warps will do, and whether clearly: smooth ones add freedom and gain little."""
    lines, smooth = found.lines, found.smooth
    extra, gain = smooth.freedom.sum() - lines.freedom.sum(), smooth.gain_over(lines)
    by_lines, by_smooth = (found.left_by(found.warps_of(model)) for model in (lines, smooth))
    if by_lines > _FAR_WORSE * by_smooth:
        return False, False
    clearly = bool(extra > 1 and (gain < _PRICE * extra or by_lines < _AS_GOOD * by_smooth))
    return clearly or bool(smooth.warp_freedom[2:].sum() < _FREE and gain < _PRICE), clearly


def _rms(moves: Array, model: Fitted) -> float:
    return float(np.sqrt(np.average(moves**2, weights=model.steepness * model.votes[:, None])))
