"""Figures for Dupuy, Loubes and Maza."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from warpbench.core.curves import Curves
from warpbench.datasets.bundle import read_columns
from warpbench.methods.structural_expectation.equating import Equating, equate_scores
from warpbench.numerics.arrays import Array, unit_grid
from warpbench.numerics.warps import invert
from warpbench.plots.axes import draw_curves, new_figure, one_panel
from warpbench.report.drawing import Canvas, draw_truth, mean_line
from warpbench.scenarios.boards import examine
from warpbench.scenarios.building import bump

_METHOD = "structural-expectation"


def two_curves(canvas: Canvas) -> Figure:
    """Two shifted bumps, with their cross-sectional mean and their structural expectation."""
    t = unit_grid(201)
    curves = Curves(t, bump(t, np.array([[0.35], [0.65]]), 0.07))
    fit = canvas.fit(_METHOD, curves, leave_one_out=False, interpolate=True)
    figure, ax = one_panel(6.5, 3, xlabel="time", ylabel="value")
    ax.plot(t, curves.values.T, color="black", linewidth=0.8, label=["the two curves", "_"])
    canvas.line(ax, "none", t, curves.values.mean(axis=0), "--", label="cross-sectional mean")
    canvas.line(ax, _METHOD, t, fit.template, linewidth=2.2, label="structural expectation")
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def simulation(
    canvas: Canvas, experiment: str, method: str, penalty: float = 1e-4, rival: str = "continuous"
) -> Figure:
    """One data set: its true function and warps, its curves, and two estimates of the function.

    The estimates are by `method`, and by the `rival` with this `penalty`.
    """
    sample = canvas.sample(experiment)
    assert sample.truth
    t = sample.curves.t
    values = sample.curves.values
    figure, axes = new_figure(2, 2, width=4.2, sharex=True)
    function_ax, warps_ax, curves_ax, estimates_ax = axes.flat

    draw_truth(function_ax, sample)
    canvas.line(function_ax, "none", t, values.mean(axis=0), "--", label="cross-sectional mean")
    function_ax.set(title="The function", ylabel="value")
    function_ax.legend()

    draw_curves(warps_ax, t, sample.truth.warps)
    warps_ax.set(title="Warps", ylabel="H(t)")
    draw_curves(curves_ax, t, values)
    curves_ax.set(title="Observed curves", xlabel="time", ylabel="value")

    draw_truth(estimates_ax, sample)
    rival_fit = canvas.fit(rival, sample, penalty=penalty)
    canvas.line(estimates_ax, rival, t, rival_fit.template, "--", label=canvas.name(rival))
    fit = canvas.fit(method, sample)
    canvas.line(estimates_ax, method, t, fit.template, label="structural expectation")
    estimates_ax.set(title="Estimates", xlabel="time", ylabel="value")
    estimates_ax.legend()
    return figure


def bands(canvas: Canvas, experiment: str) -> Figure:
    """The paper's 95% bands for the inverse of the template and for three inverse warps, on the truth."""
    sample = canvas.sample(experiment)
    assert sample.truth
    t = sample.curves.t
    details = canvas.fit(_METHOD, sample).details
    shade: dict[str, Any] = {"color": canvas.colour(_METHOD), "alpha": 0.5, "linewidth": 0}
    figure, axes = new_figure(1, 2, width=4.2, height=3.1)
    template_ax, warps_ax = axes[0]

    lower, upper = details["inverse_band"]
    template_ax.fill_between(details["levels"], lower, upper, label="95% band", **shade)
    template_ax.plot(sample.truth.template, t, color="black", linewidth=0.9, label="truth")
    template_ax.set(title="Inverse of the template (Corollary 2.5)", xlabel="value", ylabel="time")
    template_ax.legend()

    for row in range(3):
        lower, upper = details["inverse_warp_band"][row]
        warps_ax.fill_between(t, lower - t, upper - t, **shade)
        warps_ax.plot(t, invert(t, sample.truth.warps[row]) - t, color="black", linewidth=0.9)
    warps_ax.set_title("Three inverse warps (Corollary 2.8)")
    warps_ax.set(xlabel="time", ylabel="inverse warp − time")
    return figure


def growth(canvas: Canvas) -> Figure:
    """The template's error as the number of curves grows, with a line for each number of points."""
    figure, ax = one_panel(5.5, 3.3)
    scores = canvas.select(experiment="growing", metric="population_mise", method=_METHOD)
    colour = canvas.colour(_METHOD)
    if len(scores):
        formats = cycle([":o", "--s", "-^"])
        for n_points, part in scores.groupby("n_points"):
            label = f"{n_points:g} points"
            mean_line(ax, part, "n_curves", fmt=next(formats), color=colour, label=label)
        ax.legend()
    ax.set(xscale="log", xlabel="number of curves, m")
    ax.set(yscale="log", ylabel="MISE against the population's f")
    return figure


def _draw_distributions(canvas: Canvas, axes: Array, result: Equating, groups_name: str) -> None:
    """In two panels, draw each group's distribution function, and their structural expectation."""
    groups_ax, average_ax = axes
    for shares in result.distributions:
        groups_ax.step(result.levels, shares, where="post", linewidth=0.8, color="0.45")
        average_ax.step(result.levels, shares, where="post", linewidth=0.5, color="0.85")
    average_ax.step(
        result.structural_scores,
        result.structural_distribution,
        where="post",
        color=canvas.colour(_METHOD),
        linewidth=2,
    )
    n_groups = len(result.groups)
    n_pairs = n_groups * (n_groups - 1) // 2
    n_differing = result.differs.sum() // 2  # The matrix has each pair twice.
    title = f"{n_groups} {groups_name}: {n_differing} of {n_pairs} pairs differ"
    groups_ax.set(title=title, xlabel="score", ylabel="share of candidates")
    average_ax.set(title="Structural expectation", xlabel="score")


def real_scores(canvas: Canvas) -> Figure:
    """The distributions of real exam scores in several schools, and their structural expectation."""
    columns = read_columns("exam_scores")
    result = equate_scores(columns["score"], columns["group"], columns["count"])
    figure, axes = new_figure(1, 2, width=4.2, height=3.1, sharey=True)
    _draw_distributions(canvas, axes[0], result, "schools")
    return figure


def simulated_boards(canvas: Canvas) -> Figure:
    """The scores of simulated examining boards, and each board's bias before and after rescaling."""
    exam = examine(np.random.default_rng(canvas.seed))
    result = equate_scores(exam.scores, exam.boards)
    figure, axes = new_figure(1, 3, height=3.1)
    _draw_distributions(canvas, axes[0, :2], result, "boards")

    bias_ax = axes[0, 2]
    versions = [("as given", "none", exam.scores), ("rescaled", _METHOD, result.rescaled)]
    for label, method, scores in versions:
        total_errors = np.bincount(exam.boards, weights=scores - exam.fair_scores)
        bias = total_errors / np.bincount(exam.boards)
        canvas.line(bias_ax, method, exam.offsets, bias, canvas.marker(method), label=label)
    bias_ax.set_title("Mean error of each board")
    bias_ax.set(xlabel="true leniency (points)", ylabel="score − merit (points)")
    bias_ax.legend()
    return figure
