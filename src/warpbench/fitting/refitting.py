"""The fit on which groups are compared, whichever method the user chose."""

import warnings

from warpbench.core.errors import WarpbenchWarning, warn
from warpbench.core.registration import Registration
from warpbench.fitting.pipeline import register

_SCREENED = {"glitches", "blanks", "blank_channels", "inverted"}


def refitted(fit: Registration) -> Registration:
    """The same curves by `elastic`, which height sways least; or by `auto`, if that is in doubt."""
    # If the fit screened nothing out, then there was nothing, or the user wanted it kept.
    options = {"cyclic": fit.period is not None, "screen": bool(_SCREENED & fit.details.keys())}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", WarpbenchWarning)
        own = register(fit.curves, method="elastic", **options)
        if "doubts" in own.details:
            own = register(fit.curves, method="auto", **options)
    for doubt in own.details.get("doubts", ()):
        warn(f"the test's own fit may be wrong: {doubt}")
    return own
