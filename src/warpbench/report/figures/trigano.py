"""Figures for Trigano, Isserles and Ritov: the simulations here, and the ECGs in `beats`."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warpbench.core.sample import Sample
from warpbench.metrics.density import shift_density
from warpbench.numerics.arrays import Array
from warpbench.plots.axes import legend_above, new_figure, one_panel
from warpbench.report import style
from warpbench.report.drawing import Canvas, mean_line
from warpbench.scenarios.hodgkin_huxley import ONSET_RANGE

# The block size of the paper's Figures 2 to 4.
_BLOCK_SIZE = 200
# Each method's label, and its format for matplotlib.
_LINES = {
    "true-shifts": ("true shifts", ""),
    "periodogram": ("periodogram", "o-"),
    "periodogram-start-alone": ("cross-correlation alone", "x"),
    "least-squares-one-pass": ("least squares, one pass", ".--"),
    "least-squares-iterated": ("least squares, iterated", ".-"),
}


def _mise_lines(ax: Axes, canvas: Canvas, along: str, **where: Any) -> None:
    """Draw each method's mean MISE with its 95% interval, and the MISE that the true shifts leave."""
    if canvas.select(**where).empty:
        return
    for method, (label, line_format) in _LINES.items():
        part = canvas.select(metric="shift_mise", method=method, **where)
        if method != "true-shifts":
            look = {"color": canvas.colour(method), "ms": 11 if line_format == "x" else 6}
            mean_line(ax, part, along, fmt=line_format, label=label, **look)
        elif len(part):
            ax.plot(part.groupby(along)["value"].mean(), label=label, **style.TRUTH)
    ax.set_yscale("log")
    ax.set_yticks([0.01, 0.02, 0.05, 0.1], ["0.01", "0.02", "0.05", "0.1"])
    ax.minorticks_off()


def _published(canvas: Canvas, noise_variance: float) -> list[tuple[str, dict[int, float]]]:
    """For each method in Table I, its published MISE by block size."""
    table = canvas.study.tables["trigano-table-1"]
    sizes = table.published_along["block_size"]
    return [
        (row["method"], dict(zip(sizes, row["values"], strict=True)))
        for row in table.published
        if row["noise_variance"] == noise_variance
    ]


def mise(canvas: Canvas) -> Figure:
    """Table I as a figure: MISE against block size at each noise level. Open markers are the paper's."""
    levels = canvas.study.experiments["table"].grid["noise_variance"]
    figure, axes = new_figure(1, len(levels), width=1.8, height=3.2, sharey=True)
    for ax, level in zip(axes[0], levels, strict=True):
        ax.set(title=f"σ² = {level:g}", xlabel="block size K", xscale="log")
        ax.set_xticks([10, 30, 100], ["10", "30", "100"])
        _mise_lines(ax, canvas, "block_size", experiment="table", n_blocks=20, noise_variance=level)
        for method, published in _published(canvas, level):
            look = {"color": canvas.colour(method), "marker": canvas.marker(method)}
            ax.plot(
                list(published), list(published.values()), linestyle="", fillstyle="none", **look
            )
    axes[0, 0].set_ylabel("MISE of the shift density")
    legend_above(figure, axes[0, 0], ncols=4)
    return figure


def heights(canvas: Canvas) -> Figure:
    """MISE against the height of the pulse. Dotted lines are the paper's values."""
    figure, ax = one_panel(7, 3.6, xlabel="height of the pulse", ylabel="MISE of the shift density")
    _mise_lines(ax, canvas, "peak", experiment="heights")
    fixed = canvas.study.experiments["heights"].params
    for method, published in _published(canvas, fixed["noise_variance"]):
        if fixed["block_size"] in published:
            ax.axhline(published[fixed["block_size"]], color=canvas.colour(method), linestyle=":")
    legend_above(figure, ax, ncols=3)
    return figure


def weight_sweep(canvas: Canvas) -> Figure:
    """The error of the shifts against the reference's weight, with a line for each way to start."""
    figure, axes = new_figure(1, 2, width=4.2)
    panels = {"shift_rmse": "shift RMSE (rad)", "gross_error_share": "share over 0.1 rad off"}
    formats = {"search": "-o", "correlation": "--s", "zero": ":^"}
    colour = canvas.colour("periodogram")
    for ax, (metric, y_label) in zip(axes[0], panels.items(), strict=True):
        for start, line_format in formats.items():
            scores = canvas.select(experiment="sweep", metric=metric, start=start)
            label = f"start: {start}"
            mean_line(ax, scores, "reference_weight", fmt=line_format, color=colour, label=label)
        ax.set(xscale="log", xlabel="weight of the reference, λ", ylabel=y_label)
    axes[0, 0].set_yscale("log")
    axes[0, 0].legend()
    return figure


def _draw_onsets(ax: Axes, shifts: Array, true_shifts: Array, colour: str, title: str) -> None:
    """Draw estimated against true onsets. A shift counts from the reference curve's onset, at π."""
    ax.plot(ONSET_RANGE, ONSET_RANGE, color="black", linewidth=0.6)
    true_onsets = np.pi + true_shifts
    onsets = np.pi + shifts
    ax.scatter(true_onsets, onsets, s=3, color=colour, linewidths=0, rasterized=True, zorder=3)
    ax.set(title=title, xlabel="true onset (rad)", ylabel="estimated onset (rad)")


def _pulses(canvas: Canvas, **parameters: int) -> tuple[Sample, Array]:
    """Simulated pulses, and their true shifts."""
    sample = canvas.simulate("hodgkin-huxley", block_size=_BLOCK_SIZE, **parameters)
    assert sample.truth and sample.truth.shifts is not None
    return sample, sample.truth.shifts


def estimates(canvas: Canvas) -> Figure:
    """Two of the curves, and estimated against true onsets for two weights of the reference."""
    sample, true_shifts = _pulses(canvas)
    figure, axes = new_figure(1, 3, height=3)
    curves_ax, *onset_axes = axes[0]
    for row, grey in enumerate(["0.6", "0.1"]):
        curves_ax.plot(sample.curves.t, sample.curves.values[row], color=grey, linewidth=0.6)
    curves_ax.set(title="(a) Two curves", xlabel="time (rad)", ylabel="signal")
    for ax, letter, weight in zip(onset_axes, "bc", (50, 10), strict=True):
        fit = canvas.fit("periodogram", sample, block_size=_BLOCK_SIZE, reference_weight=weight)
        title = f"({letter}) λ = {weight}"
        _draw_onsets(ax, fit.details["shifts"], true_shifts, canvas.colour("periodogram"), title)
    return figure


def density(canvas: Canvas) -> Figure:
    """The onsets' true density, and its estimates from the true and from the estimated onsets."""
    sample, true_shifts = _pulses(canvas)
    shifts = canvas.fit("periodogram", sample, block_size=_BLOCK_SIZE).details["shifts"]
    x = np.linspace(0.8, 4.7, 400)
    first, last = ONSET_RANGE
    uniform = np.where((x >= first) & (x <= last), 1 / (last - first), 0.0)
    figure, ax = one_panel(6, 3.2, xlabel="onset (rad)", ylabel="density (1/rad)")
    ax.plot(x, uniform, "k--", label="true density")
    ax.plot(x, shift_density(np.pi + true_shifts, x), label="from the true onsets", **style.TRUTH)
    canvas.line(ax, "periodogram", x, shift_density(np.pi + shifts, x), label="periodogram")
    ax.legend(loc="lower center")
    return figure


def least_squares(canvas: Canvas) -> Figure:
    """Estimated against true onsets in one block, for each of two methods."""
    sample, true_shifts = _pulses(canvas, n_blocks=1)
    figure, axes = new_figure(1, 2, width=3.8, height=3, sharey=True)
    for ax, method in zip(axes[0], canvas.methods, strict=True):
        shifts = canvas.fit(method, sample).details["shifts"]
        # A shift that all curves share is no error.
        centred = shifts - np.median(shifts - true_shifts)
        _draw_onsets(ax, centred, true_shifts, canvas.colour(method), canvas.name(method))
    return figure
