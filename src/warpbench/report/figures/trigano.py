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
_BLOCK = 200
_LINES = {
    "true-shifts": ("true shifts", ""),
    "periodogram": ("periodogram", "o-"),
    "periodogram-start-alone": ("cross-correlation alone", "x"),
    "least-squares-one-pass": ("least squares, one pass", ".--"),
    "least-squares-iterated": ("least squares, iterated", ".-"),
}


def _mise_lines(ax: Axes, canvas: Canvas, along: str, **where: Any) -> None:
    """Each method's mean MISE with its 95% interval, over the true shifts' floor."""
    if canvas.select(**where).empty:
        return
    for method, (name, line) in _LINES.items():
        part = canvas.select(metric="shift_mise", method=method, **where)
        if method != "true-shifts":
            look = {"color": canvas.colour(method), "ms": 11 if line == "x" else 6}
            mean_line(ax, part, along, fmt=line, label=name, **look)
        elif len(part):
            ax.plot(part.groupby(along)["value"].mean(), label=name, **style.TRUTH)
    ax.set_yscale("log")
    ax.set_yticks([0.01, 0.02, 0.05, 0.1], ["0.01", "0.02", "0.05", "0.1"])
    ax.minorticks_off()


def _published(canvas: Canvas, level: float) -> list[tuple[str, dict[int, float]]]:
    """For each method in Table I, its published MISE by block size."""
    table = canvas.study.tables["trigano-table-1"]
    sizes = table.published_along["block_size"]
    return [
        (row["method"], dict(zip(sizes, row["values"], strict=True)))
        for row in table.published
        if row["noise_variance"] == level
    ]


def mise(canvas: Canvas) -> Figure:
    levels = canvas.study.experiments["table"].grid["noise_variance"]
    figure, (axes,) = new_figure(1, len(levels), width=1.8, height=3.2, sharey=True)
    for ax, level in zip(axes, levels, strict=True):
        ax.set(title=f"σ² = {level:g}", xlabel="block size K", xscale="log")
        ax.set_xticks([10, 30, 100], ["10", "30", "100"])
        _mise_lines(ax, canvas, "block_size", experiment="table", n_blocks=20, noise_variance=level)
        for method, values in _published(canvas, level):
            look = {"color": canvas.colour(method), "marker": canvas.marker(method)}
            ax.plot(list(values), list(values.values()), linestyle="", fillstyle="none", **look)
    axes[0].set_ylabel("MISE of the shift density")
    legend_above(figure, axes[0], ncols=4)
    return figure


def heights(canvas: Canvas) -> Figure:
    figure, ax = one_panel(7, 3.6, xlabel="height of the pulse", ylabel="MISE of the shift density")
    _mise_lines(ax, canvas, "peak", experiment="heights")
    cell = canvas.study.experiments["heights"].params
    for method, values in _published(canvas, cell["noise_variance"]):
        if cell["block_size"] in values:
            ax.axhline(values[cell["block_size"]], color=canvas.colour(method), linestyle=":")
    legend_above(figure, ax, ncols=3)
    return figure


def weight_sweep(canvas: Canvas) -> Figure:
    figure, (axes,) = new_figure(1, 2, width=4.2)
    panels = {"shift_rmse": "shift RMSE (rad)", "gross_error_share": "share over 0.1 rad off"}
    for ax, (metric, name) in zip(axes, panels.items(), strict=True):
        for start, line in (("search", "-o"), ("correlation", "--s"), ("zero", ":^")):
            scores = canvas.select(experiment="sweep", metric=metric, start=start)
            look = {"fmt": line, "color": canvas.colour("periodogram"), "label": f"start: {start}"}
            mean_line(ax, scores, "reference_weight", **look)
        ax.set(xscale="log", xlabel="weight of the reference, λ", ylabel=name)
    axes[0].set_yscale("log")
    axes[0].legend()
    return figure


def _against_truth(ax: Axes, found: Array, true: Array, colour: str, title: str) -> None:
    """Onsets, given shifts from the reference curve at π."""
    ax.plot(ONSET_RANGE, ONSET_RANGE, color="black", linewidth=0.6)
    onsets = np.pi + true, np.pi + found
    ax.scatter(*onsets, s=3, color=colour, linewidths=0, rasterized=True, zorder=3)
    ax.set(title=title, xlabel="true onset (rad)", ylabel="estimated onset (rad)")


def _pulses(canvas: Canvas, **parameters: int) -> tuple[Sample, Array]:
    sample = canvas.simulate("hodgkin-huxley", block_size=_BLOCK, **parameters)
    assert sample.truth and sample.truth.shifts is not None
    return sample, sample.truth.shifts


def estimates(canvas: Canvas) -> Figure:
    sample, true = _pulses(canvas)
    figure, ((curves, *axes),) = new_figure(1, 3, height=3)
    for row, colour in ((0, "0.6"), (1, "0.1")):
        curves.plot(sample.curves.t, sample.curves.values[row], color=colour, linewidth=0.6)
    curves.set(title="(a) Two curves", xlabel="time (rad)", ylabel="signal")
    for ax, letter, weight in zip(axes, "bc", (50, 10), strict=True):
        fit = canvas.fit("periodogram", sample, block_size=_BLOCK, reference_weight=weight)
        found, title = fit.details["shifts"], f"({letter}) λ = {weight}"
        _against_truth(ax, found, true, canvas.colour("periodogram"), title)
    return figure


def density(canvas: Canvas) -> Figure:
    sample, true = _pulses(canvas)
    shifts = canvas.fit("periodogram", sample, block_size=_BLOCK).details["shifts"]
    x = np.linspace(0.8, 4.7, 400)
    figure, ax = one_panel(6, 3.2, xlabel="onset (rad)", ylabel="density (1/rad)")
    inside = (x >= ONSET_RANGE[0]) & (x <= ONSET_RANGE[1])
    ax.plot(x, inside / np.ptp(ONSET_RANGE), "k--", label="true density")
    ax.plot(x, shift_density(np.pi + true, x), label="from the true onsets", **style.TRUTH)
    canvas.line(ax, "periodogram", x, shift_density(np.pi + shifts, x), label="periodogram")
    ax.legend(loc="lower center")
    return figure


def least_squares(canvas: Canvas) -> Figure:
    sample, true = _pulses(canvas, n_blocks=1)
    figure, (axes,) = new_figure(1, 2, width=3.8, height=3, sharey=True)
    for ax, method in zip(axes, canvas.methods, strict=True):
        shifts = canvas.fit(method, sample).details["shifts"]
        centred = shifts - np.median(shifts - true)
        _against_truth(ax, centred, true, canvas.colour(method), canvas.name(method))
    return figure
