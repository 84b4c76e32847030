"""Figures for Dupuy, Loubes and Maza."""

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

_OURS = "structural-expectation"


def two_curves(canvas: Canvas) -> Figure:
    t = unit_grid(201)
    curves = Curves(t, bump(t, np.array([[0.35], [0.65]]), 0.07))
    fit = canvas.fit(_OURS, curves, leave_one_out=False, interpolate=True)
    figure, ax = one_panel(6.5, 3, xlabel="time", ylabel="value")
    ax.plot(t, curves.values.T, color="black", linewidth=0.8, label=["the two curves", "_"])
    canvas.line(ax, "none", t, curves.values.mean(axis=0), "--", label="cross-sectional mean")
    canvas.line(ax, _OURS, t, fit.template, linewidth=2.2, label="structural expectation")
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def simulation(
    canvas: Canvas, experiment: str, method: str, penalty: float = 1e-4, rival: str = "continuous"
) -> Figure:
    sample = canvas.sample(experiment)
    assert sample.truth
    t, values = sample.curves.t, sample.curves.values
    figure, ((plain, warps), (curves, estimates)) = new_figure(2, 2, width=4.2, sharex=True)
    for ax in (plain, estimates):
        draw_truth(ax, sample)
    canvas.line(plain, "none", t, values.mean(axis=0), "--", label="cross-sectional mean")
    theirs = canvas.fit(rival, sample, penalty=penalty).template
    canvas.line(estimates, rival, t, theirs, "--", label=canvas.name(rival))
    ours = canvas.fit(method, sample).template
    canvas.line(estimates, method, t, ours, label="structural expectation")
    draw_curves(warps, t, sample.truth.warps)
    draw_curves(curves, t, values)
    plain.set(title="The function", ylabel="value")
    warps.set(title="Warps", ylabel="H(t)")
    curves.set(title="Observed curves", xlabel="time", ylabel="value")
    estimates.set(title="Estimates", xlabel="time", ylabel="value")
    plain.legend()
    estimates.legend()
    return figure


def bands(canvas: Canvas, experiment: str) -> Figure:
    sample = canvas.sample(experiment)
    assert sample.truth
    details, t, colour = canvas.fit(_OURS, sample).details, sample.curves.t, canvas.colour(_OURS)
    figure, ((inverse, warp),) = new_figure(1, 2, width=4.2, height=3.1)
    shade: dict[str, Any] = {"color": colour, "alpha": 0.5, "linewidth": 0}
    inverse.fill_between(details["levels"], *details["inverse_band"], label="95% band", **shade)
    inverse.plot(sample.truth.template, t, color="black", linewidth=0.9, label="truth")
    inverse.set(title="Inverse of the template (Corollary 2.5)", xlabel="value", ylabel="time")
    inverse.legend()
    for row in range(3):
        warp.fill_between(t, *(details["inverse_warp_band"][row] - t), **shade)
        warp.plot(t, invert(t, sample.truth.warps[row]) - t, color="black", linewidth=0.9)
    warp.set_title("Three inverse warps (Corollary 2.8)")
    warp.set(xlabel="time", ylabel="inverse warp − time")
    return figure


def growth(canvas: Canvas) -> Figure:
    figure, ax = one_panel(5.5, 3.3)
    scores = canvas.select(experiment="growing", metric="population_mise", method=_OURS)
    for k, (n_points, part) in enumerate(scores.groupby("n_points") if len(scores) else []):
        line, label = (":o", "--s", "-^")[k % 3], f"{n_points:g} points"
        mean_line(ax, part, "n_curves", fmt=line, color=canvas.colour(_OURS), label=label)
    ax.set(xscale="log", xlabel="number of curves, m")
    ax.set(yscale="log", ylabel="MISE against the population's f")
    if len(scores):
        ax.legend()
    return figure


def _distributions(canvas: Canvas, axes: Array, result: Equating, what: str) -> None:
    groups, average = axes
    for shares in result.distributions:
        groups.step(result.levels, shares, where="post", linewidth=0.8, color="0.45")
        average.step(result.levels, shares, where="post", linewidth=0.5, color="0.85")
    expectation = result.structural_scores, result.structural_distribution
    average.step(*expectation, where="post", color=canvas.colour(_OURS), linewidth=2)
    pairs = len(result.groups) * (len(result.groups) - 1) // 2
    title = f"{len(result.groups)} {what}: {result.differs.sum() // 2} of {pairs} pairs differ"
    groups.set(title=title, xlabel="score", ylabel="share of candidates")
    average.set(title="Structural expectation", xlabel="score")


def real_scores(canvas: Canvas) -> Figure:
    columns = read_columns("exam_scores")
    figure, (axes,) = new_figure(1, 2, width=4.2, height=3.1, sharey=True)
    result = equate_scores(columns["score"], columns["group"], columns["count"])
    _distributions(canvas, axes, result, "schools")
    return figure


def simulated_boards(canvas: Canvas) -> Figure:
    exam = examine(np.random.default_rng(canvas.seed))
    result = equate_scores(exam.scores, exam.boards)
    figure, (axes,) = new_figure(1, 3, height=3.1)
    _distributions(canvas, axes[:2], result, "boards")
    errors, versions = axes[2], {"none": exam.scores, _OURS: result.rescaled}
    for (method, scores), name in zip(versions.items(), ("as given", "rescaled"), strict=True):
        bias = np.bincount(exam.boards, scores - exam.fair_scores) / np.bincount(exam.boards)
        canvas.line(errors, method, exam.offsets, bias, canvas.marker(method), label=name)
    errors.set_title("Mean error of each board")
    errors.set(xlabel="true leniency (points)", ylabel="score − merit (points)")
    errors.legend()
    return figure
