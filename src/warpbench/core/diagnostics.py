"""Which curves of a fit deserve a look."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from warpbench.core.curves import Curves
from warpbench.core.errors import listing
from warpbench.core.template import known_values, spreads
from warpbench.numerics.arrays import Array
from warpbench.numerics.resampling import known_mean
from warpbench.numerics.variation import time_weights

# A curve stands out at this many times what two in three curves keep within. For a normal variable
# that is 3.4 standard deviations.
_TIMES, _USUAL = 3.5, 2 / 3
# And only from this share of the template's spread on, or of the range of time.
_LEAST_MISFIT, _LEAST_MOVE = 0.05, 0.01
# Departures are averaged over about this share of the range, so that noise makes none.
_STRETCH = 0.01
# Fewer curves do not show what is usual.
_FEWEST = 5
_SCREENED = {
    "blanks": "it is noise alone",
    "inverted": "it is upside down",
    "glitches": "it has glitches",
    "blank_channels": "a channel is noise alone",
}


def findings(
    aligned: Curves, used: Array, template: Array, warps: Array, details: Mapping[str, Any]
) -> dict[str, Any]:
    """The columns of `Registration.diagnostics`, from what is observed in the `used` curves."""
    t, shape = aligned.t, template.reshape(len(aligned.t), -1)
    scales, weights = spreads(shape), time_weights(t, None)
    residuals = (known_values(aligned) - shape) / scales
    squares = residuals**2 * weights[:, None] * len(t)
    misfit = np.sqrt(known_mean(squares.reshape(len(warps), -1).T))
    moved = np.sqrt(((warps - t) / np.ptp(t)) ** 2 @ weights)
    # To a reference or a template all curves may have far to go.
    apart = np.sqrt(((warps - np.median(warps, axis=0)) / np.ptp(t)) ** 2 @ weights)
    local = np.abs(gaussian_filter1d(np.nan_to_num(residuals), _STRETCH * len(t), axis=1))
    # Curves mostly differ most at their peaks, so a departure elsewhere tells more.
    some = local[used | ~used.any()]
    usual = np.quantile(some, _USUAL, axis=0)
    local /= np.maximum(np.sqrt(usual * usual.max(axis=0)), _LEAST_MISFIT)
    sizes = (misfit, _LEAST_MISFIT), (local.max(axis=(1, 2)), 1), (apart, _LEAST_MOVE)
    ratios, reasons = np.transpose([_over_usual(x, used, least) for x, least in sizes]), []
    for row, name in enumerate(aligned.names):
        whole, part, far = ratios[row]
        found = [text for key, text in _SCREENED.items() if name in details.get(key, ())]
        found += ["it is constant"] * (not used[row] and not found)
        if part > _TIMES and not found:
            k, c = np.unravel_index(local[row].argmax(), local.shape[1:])
            place = f"near {t[k]:.4g}" + (f" in {aligned.channels[c]}" if aligned.channels else "")
            found.append(f"{place} it departs from the template {part:.1f} times as far as usual")
        elif whole > _TIMES and not found:
            found.append(f"it misfits {whole:.1f} times as much as usual")
        found += [f"it was moved {far:.1f} times as far as usual"] * bool(far > _TIMES)
        reasons.append(listing(found))
    columns = {
        "misfit": misfit * (1 if len(scales) > 1 else scales[0]),
        "moved": moved * np.ptp(t),
        "flagged": np.array(reasons) != "",
        "reason": reasons,
    }
    disagreement = disagreement_of(details, warps)
    if disagreement is not None:
        # Flat stretches show no timing, so estimates may well differ there.
        rises = np.linalg.norm(np.nan_to_num(np.gradient(shape / scales, axis=0)), axis=1) + 1e-300
        columns["disagreement"] = np.sqrt(disagreement**2 @ rises / rises.sum())
    return columns


def disagreement_of(details: Mapping[str, Any], warps: Array) -> Array | None:
    """How far a pool's estimates lie from each warp. A user's method may mean something else by the word."""
    found = details.get("disagreement")
    return found if isinstance(found, np.ndarray) and found.shape == warps.shape else None


def _over_usual(sizes: Array, used: Array, least: float) -> Array:
    if used.sum() < _FEWEST:
        return np.zeros(len(sizes))
    return sizes / max(np.nanquantile(sizes[used], _USUAL), least)
