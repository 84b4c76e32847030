"""Sizes beyond which warpbench refuses at once, rather than run out of memory later."""

from warpbench.core.errors import InputError

# The greatest sizes are round numbers, set by judgement for a machine with some gigabytes of memory.
FILE_BYTES = 1_000_000_000
CURVES = 1_000_000
POINTS = 1_000_000
VALUES = 200_000_000
# The cells of one search by dynamic programming.
SEARCH_CELLS = 2_000_000_000
# The cells of a grid of parameters, and the fits of a study.
GRID_CELLS = 10_000
FITS = 5_000_000
# A cubic needs four points.
MIN_POINTS = 4


def check(what: str, size: int, limit: int, advice: str = "") -> None:
    """Refuse a `size` above its `limit`."""
    if size > limit:
        raise InputError(f"too many {what}: {size:,}, and the limit is {limit:,}. {advice}".strip())


def check_shape(n_curves: int, n_points: int, n_channels: int = 1) -> None:
    """Refuse a set of curves that is too large."""
    check("curves", n_curves, CURVES)
    check("points per curve", n_points, POINTS, "Segment or downsample the curves.")
    check("values", n_curves * n_points * n_channels, VALUES, "Use fewer curves or fewer points.")
