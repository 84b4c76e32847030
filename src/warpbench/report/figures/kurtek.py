"""Figures for Kurtek.

Each example is a pair of curves. The second is aligned to the first, so its warp is row 1 of a fit.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from warpbench.numerics.arrays import Array
from warpbench.plots.axes import legend_above, new_figure
from warpbench.registration.result import Registration
from warpbench.report import style
from warpbench.report.drawing import Canvas

_DP = "dynamic-programming"
# The labels of time and of the values, by experiment and example.
_AXIS_LABELS = {
    "simulated": dict.fromkeys(range(1, 5), ("time", "value")),
    "real": {
        1: ("fraction of the cycle", "knee angle (°)"),
        2: ("time (s)", "ECG (mV)"),
        3: ("age (years)", "velocity (cm/year)"),
        4: ("time (min)", "log expression"),
        5: ("time (s)", "force (N)"),
    },
}


def _draw_pair(ax: Axes, fit: Registration) -> None:
    first, second = fit.curves.values[:2]
    ax.plot(fit.t, first, label="$f_1$", **style.TRUTH)
    ax.plot(fit.t, second, color="black", linewidth=0.6, label="$f_2$")


def _shaded_line(ax: Axes, t: Array, y: Array, shades: Array, scale: Normalize) -> LineCollection:
    """Draw a line whose colour at each time shows `shades`."""
    points = np.column_stack([t, y])
    segments = list(np.stack([points[:-1], points[1:]], axis=1))
    line = LineCollection(segments, array=shades[1:], norm=scale, cmap="plasma", linewidth=2.5)
    ax.add_collection(line)
    ax.autoscale_view()
    return line


def clusters(canvas: Canvas, experiment: str, example: int, n_modes: int | None = None) -> Figure:
    """For each mode of the posterior a row: its warps, the aligned curves, and where each is uncertain.

    The modes are counted from the draws, unless `n_modes` clusters are imposed.
    """
    sample = canvas.sample(experiment, example=example)
    dp_fit = canvas.fit(_DP, sample)
    time_label, value_label = _AXIS_LABELS[experiment][example]
    rows = []
    for method in canvas.methods:
        if method != _DP:
            fit = canvas.fit(method, sample, n_modes=n_modes, likelihood="integral")
            modes = fit.details["modes"][1]
            rows += [(method, number, mode) for number, mode in enumerate(modes, start=1)]
    sd_scale = Normalize(0, max(mode.sd.max() for _, _, mode in rows))
    kind = "cluster" if n_modes else "mode"

    figure, axes = new_figure(len(rows), 4, width=2.6, height=2.1, sharex=True)
    for row_axes, (method, number, mode) in zip(axes, rows, strict=True):
        _draw_estimates(canvas, row_axes[:2], dp_fit, method, mode)
        shading = _draw_uncertainty(row_axes[2:], dp_fit, mode, sd_scale)
        prior = "Dirichlet" if "dirichlet" in method else "wrapped normal"
        row_axes[0].set_ylabel(f"{prior}\n{kind} {number} ({mode.weight:.0%})")
    titles = ("Warps", f"Aligned: {value_label}", "Mean warp, 95% band", "Aligned by the mean")
    for top, bottom, title in zip(axes[0], axes[-1], titles, strict=True):
        top.set_title(title)
        bottom.set_xlabel(time_label)
    legend_above(figure, axes[0, 0], axes[0, 1], ncols=6)
    figure.colorbar(shading, ax=axes[:, -1], label="sd of the warp", aspect=35)
    return figure


def _draw_estimates(
    canvas: Canvas, axes: Array, dp_fit: Registration, method: str, mode: Any
) -> None:
    """In two panels, draw a mode's mean, median and MAP warps, and the curve that each aligns."""
    warps_ax, curves_ax = axes
    t = dp_fit.t
    second = dp_fit.curves.values[1]
    _draw_pair(curves_ax, dp_fit)
    canvas.line(warps_ax, _DP, t, dp_fit.warps[1], label="DP")
    estimates = [("mean", mode.mean, "-"), ("median", mode.median, ":"), ("MAP", mode.map, "--")]
    for label, warp, dashes in estimates:
        canvas.line(warps_ax, method, t, warp, linestyle=dashes, label=label)
        canvas.line(curves_ax, method, t, np.interp(warp, t, second), linestyle=dashes)


def _draw_uncertainty(
    axes: Array, dp_fit: Registration, mode: Any, sd_scale: Normalize
) -> LineCollection:
    """In two panels, draw a mode's mean warp and the curve that it aligns, shaded by the warp's sd."""
    warp_ax, curve_ax = axes
    t = dp_fit.t
    first, second = dp_fit.curves.values[:2]
    lower, upper = mode.band
    warp_ax.fill_between(t, lower, upper, color="0.88")
    _shaded_line(warp_ax, t, mode.mean, mode.sd, sd_scale)
    curve_ax.plot(t, first, **style.TRUTH)
    return _shaded_line(curve_ax, t, np.interp(mode.mean, t, second), mode.sd, sd_scale)


def map_estimates(canvas: Canvas, experiment: str) -> Figure:
    """For each example a row: each method's aligned curve and warp, and each sampler's draws.

    The figure's methods are dynamic programming and then two samplers.
    """
    examples = _AXIS_LABELS[experiment]
    figure, axes = new_figure(len(examples), 4, width=2.6, height=2.0, sharex="row")
    for row_axes, example in zip(axes, examples, strict=True):
        curves_ax, warps_ax, *draws_axes = row_axes
        sample = canvas.sample(experiment, example=example)
        fits = {method: canvas.fit(method, sample) for method in canvas.methods}
        _draw_pair(curves_ax, fits[_DP])
        for (method, fit), dashes in zip(fits.items(), ("-", "-", "--"), strict=True):
            canvas.line(curves_ax, method, fit.t, fit.aligned[1], dashes, label=canvas.name(method))
            canvas.line(warps_ax, method, fit.t, fit.warps[1], dashes)
        for ax, method in zip(draws_axes, canvas.methods[1:], strict=True):
            details = fits[method].details
            draws = np.unique(details["warp_draws"][1], axis=0)
            canvas.line(ax, method, sample.curves.t, draws.T, linewidth=0.5, alpha=0.2)
            ax.text(0.04, 0.88, f"ESS {details['ess'][1]:,.0f}", transform=ax.transAxes)
        time_label, value_label = examples[example]
        curves_ax.set_ylabel(f"Example {example}\n{value_label}")
        for ax in row_axes:
            ax.set_xlabel(time_label)
    titles = [
        "(a) Curves",
        "(b) Warps",
        "(c) Draws, centred at identity",
        "(d) Draws, centred at DP",
    ]
    for ax, title in zip(axes[0], titles, strict=True):
        ax.set_title(title)
    legend_above(figure, axes[0, 0], ncols=5)
    return figure


def smc_modes(canvas: Canvas, experiment: str, example: int) -> Figure:
    """The modes of the posterior that `bayes-smc` finds in one example."""
    sample = canvas.sample(experiment, example=example)
    return canvas.fit("bayes-smc", sample).plot_modes(1)
