"""Sizes beyond which warpbench refuses at once, rather than run out of memory later."""

from warpbench.core.errors import InputError

FILE_BYTES = 1_000_000_000
MIN_POINTS = 4
CURVES = 1_000_000
POINTS = 1_000_000
VALUES = 200_000_000
SEARCH_CELLS = 2_000_000_000
GRID_CELLS = 10_000
FITS = 5_000_000


def check(what: str, size: int, limit: int, advice: str = "") -> None:
    """Refuse a `size` above its `limit`."""
    if size > limit:
        raise InputError(f"too many {what}: {size:,}, and the limit is {limit:,}. {advice}".strip())


def check_shape(n_curves: int, n_points: int, n_channels: int = 1) -> None:
    """Refuse a set of curves that is too large."""
    check("curves", n_curves, CURVES)
    check("points per curve", n_points, POINTS, "Segment or downsample the curves.")
    check("values", n_curves * n_points * n_channels, VALUES, "Use fewer curves or fewer points.")
