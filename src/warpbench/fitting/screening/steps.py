"""The steps of screening, in their order: glitches, then blanks, then inverted curves."""

from dataclasses import replace

import numpy as np

from warpbench.core.curves import Curves, is_varying
from warpbench.fitting.screening.blanks import BLANK_WEAKNESS, find_blanks, is_white_noise
from warpbench.fitting.screening.findings import Screened
from warpbench.fitting.screening.glitches import (
    MIN_POINTS_TO_SCREEN,
    bridged,
    find_glitches,
    observed_points,
)
from warpbench.fitting.screening.inversion import inverted_rows, turned_over
from warpbench.numerics.arrays import Array

# The times and values of some curves in one channel, by their rows.
_PointsByRow = dict[int, tuple[Array, Array]]


def screen_curves(
    curves: Curves,
    reference: int | None,
    *,
    enabled: bool,
    cyclic: bool,
    is_template: bool = False,
) -> Screened:
    """Screen the curves, or if that is not `enabled` leave out only the constant ones.

    The reference is never taken for a blank. `is_template` says that it is a given shape and no
    measurement, and then none of its samples is taken for a glitch either.
    """
    given_values = np.atleast_3d(curves.values)
    # The range of each curve's values in each channel, with shape (m, c).
    ranges = given_values.max(axis=1) - given_values.min(axis=1)
    varying = ranges.any(axis=1)
    if not enabled or len(curves.t) < MIN_POINTS_TO_SCREEN or varying.sum() < 2:
        return Screened(curves, np.flatnonzero(varying))

    curves, glitches = _without_glitches(curves, ranges, cyclic, reference, is_template)
    if glitches:
        varying = is_varying(curves)

    blank_by_channel = _blanks_by_channel(curves, ranges, reference)
    blank = np.zeros(len(curves), dtype=bool)
    if blank_by_channel:
        # A curve is a blank only if it is blank in every channel that could be judged.
        blank = np.all(list(blank_by_channel.values()), axis=0) & varying
    blank_channels: dict[str, list[str]] = {}
    if curves.channels:
        curves, blank_channels = _without_loud_blank_channels(
            curves, given_values, ranges, blank_by_channel, blank
        )
    rows = np.flatnonzero(varying & ~blank)

    inverted = np.zeros(0, dtype=int)
    # A cycle may start at any phase, so an inverted one cannot be told so simply.
    if not cyclic and len(rows) >= 2:
        inverted = inverted_rows(curves, rows, reference)
    if len(inverted):
        curves = turned_over(curves, inverted)

    return Screened(
        curves,
        rows,
        glitches=glitches,
        blanks=[curves.names[row] for row in np.flatnonzero(blank)],
        blank_channels=blank_channels,
        inverted=[curves.names[row] for row in inverted],
    )


def _without_glitches(
    curves: Curves, ranges: Array, cyclic: bool, reference: int | None, is_template: bool
) -> tuple[Curves, dict[str, list[float]]]:
    """The curves with their glitches bridged, and the times of those by the curve's name."""
    glitches: dict[str, list[float]] = {}
    for channel, channel_ranges in enumerate(ranges.T):
        single = _one_channel(curves, channel)
        points = _bridged_points(single, channel_ranges, cyclic, reference, is_template)
        for row, (t, bridged_values) in points.items():
            _, given_values = observed_points(single, row)
            times = t[bridged_values != given_values].tolist()
            name = curves.names[row]
            in_other_channels = glitches.get(name, [])
            glitches[name] = sorted({*in_other_channels, *times})
        if points:
            curves = _with_points(curves, channel, points)
    return curves, glitches


def _bridged_points(
    curves: Curves, ranges: Array, cyclic: bool, reference: int | None, is_template: bool
) -> _PointsByRow:
    """For curves of one channel: the bridged points of each row that has glitches."""
    template_row = reference if is_template else None
    points = {}
    for row, runs in find_glitches(curves, ranges, cyclic, template_row).items():
        t, y = observed_points(curves, row)
        points[row] = t, bridged(t, y, runs)
    # These curves are mere noise once their spikes are gone.
    only_spikes = [row for row, (_, y) in points.items() if is_white_noise(y)]
    # Where spikes are all that most curves have, they are the signal.
    if len(only_spikes) > len(curves) / 2:
        return {}
    # A template is taken as it is, and no reference may lose all its signal.
    if reference is not None and (is_template or reference in only_spikes):
        points.pop(reference, None)
    return points


def _blanks_by_channel(curves: Curves, ranges: Array, reference: int | None) -> dict[int, Array]:
    """For each channel that has a clear signal in some curves: which curves are blank in it."""
    blank_by_channel = {}
    for channel, channel_ranges in enumerate(ranges.T):
        values = np.atleast_3d(curves.values)[..., channel]
        size = channel_ranges.max() or 1.0
        # Squares of extreme units would overflow.
        if not 1e-100 < size < 1e100:
            values = values / size
        is_blank = find_blanks(values, _one_channel(curves, channel).observed)
        if is_blank is None:
            continue
        if reference is not None:
            is_blank[reference] = False
        blank_by_channel[channel] = is_blank
    return blank_by_channel


def _without_loud_blank_channels(
    curves: Curves,
    given_values: Array,
    ranges: Array,
    blank_by_channel: dict[int, Array],
    wholly_blank: Array,
) -> tuple[Curves, dict[str, list[str]]]:
    """The curves with their channels of loud noise marked as not observed, and those by curve name.

    A quiet blank channel is kept. It misleads no method, and its silence may be real. Curves that are
    `wholly_blank` are skipped, since they take no part in the fit.
    """
    blank_channels: dict[str, list[str]] = {}
    for channel, is_blank in blank_by_channel.items():
        usual_range = np.median(ranges[~is_blank, channel])
        is_loud = ranges[:, channel] > usual_range / BLANK_WEAKNESS
        rows = np.flatnonzero(is_blank & ~wholly_blank & is_loud).tolist()
        if rows:
            usual_level = np.median(given_values[~is_blank, :, channel])
            curves = _with_channel_unobserved(curves, channel, rows, usual_level)
        for row in rows:
            blank_channels.setdefault(curves.names[row], []).append(curves.channels[channel])
    return curves, blank_channels


def _with_channel_unobserved(curves: Curves, channel: int, rows: list[int], level: float) -> Curves:
    """A copy in which one channel is missing from some curves, and holds `level` there."""
    observed = curves.observed_at(curves.t)
    observed[rows, :, channel] = False
    ends = curves.t[[0, -1]]
    flat_lines = {row: (ends, np.full(2, level)) for row in rows}
    return replace(_with_points(curves, channel, flat_lines), observed=observed)


def _with_points(curves: Curves, channel: int, points: _PointsByRow) -> Curves:
    """A copy in which one channel of some rows passes through new points."""
    values = curves.values.copy()
    own_points = list(curves.own_points or ())
    for row, (t, y) in points.items():
        np.atleast_3d(values)[row, :, channel] = np.interp(curves.t, t, y)
        if own_points:
            own_times, old_values = own_points[row]
            new_values = old_values.copy()
            new_values.reshape(len(own_times), -1)[:, channel] = np.interp(own_times, t, y)
            own_points[row] = own_times, new_values
    return replace(curves, values=values, own_points=tuple(own_points) or None)


def _one_channel(curves: Curves, channel: int) -> Curves:
    return curves.channel(channel) if curves.channels else curves
