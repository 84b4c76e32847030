"""Figures for James."""

from itertools import chain, cycle, product
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from warpbench.core.curves import Curves
from warpbench.datasets.catalogue import load_dataset
from warpbench.metrics.scoring import score
from warpbench.plots.axes import PALETTE, draw_curves, new_figure, one_panel
from warpbench.registration.result import Registration
from warpbench.report.drawing import Canvas, draw_truth

_MOMENTS = "moments-nonlinear"
_GROWTH_AXES = {"xlabel": "age (years)", "ylabel": "acceleration (cm/year²)"}
# The limits on σ and on the distortion P(W) within which Figure 3 marks the best fit, as its caption says.
_MAX_SIGMA = 0.1
_MAX_DISTORTION = 0.5
# The axes of Figure 3.
_TUNING_LABELS = {
    "sync_weight": r"$\lambda_\mathrm{sync}$",
    "sigma": "σ (cm/year²)",
    "fitted_sync": "Sync (%)",
}


def _boys() -> Curves:
    """The growth acceleration of ten boys."""
    return load_dataset("growth-acceleration").select(np.arange(10))


def _growth_fit(
    canvas: Canvas,
    boys: Curves,
    sync_weight: float = 0.2,
    moment_weight: float = 1e5,
    warp_weight: float = 10,
) -> Registration:
    """Align the growth curves with weights on the paper's scale, by default its own weights."""
    # The paper measures time in years, and we as a share of the range. The terms for the moments and
    # the warps are squared times.
    squared_range = np.ptp(boys.t) ** 2
    return canvas.fit(
        _MOMENTS,
        boys,
        features=["max", "min"],
        start="moments" if moment_weight else "identity",
        sync_weight=sync_weight,
        moment_weight=moment_weight * squared_range,
        warp_weight=warp_weight * squared_range,
    )


def growth(canvas: Canvas) -> Figure:
    """The observed growth curves, and the splines Zᵢ that `moments` fits to them in common time."""
    boys = _boys()
    t = boys.t
    # As in the paper, the aligned curves are shown by their fitted splines, and not by `fit.aligned`.
    aligned = _growth_fit(canvas, boys).details["amplitudes"]
    figure, axes = new_figure(1, 2, width=4.2, height=3.2, sharey=True)
    before_ax, after_ax = axes[0]
    panels = [(before_ax, boys.values, "(a) Observed"), (after_ax, aligned, "(b) Aligned")]
    for ax, values, title in panels:
        draw_curves(ax, t, values)
        ax.plot(t, boys.values.mean(axis=0), "k--", linewidth=2, label="cross-sectional mean")
        ax.set(title=title, **_GROWTH_AXES)
    canvas.line(after_ax, _MOMENTS, t, aligned.mean(axis=0), linewidth=2.5, label="aligned mean")
    after_ax.legend()
    return figure


def terms(canvas: Canvas) -> Figure:
    """Simulated curves as observed, and as aligned with more and more of the criterion's terms."""
    sample = canvas.simulate("peak-trough")
    # Of these weights the paper gives only the 10, and it calls the warp weight beside that one small.
    weights_by_title: dict[str, dict[str, float]] = {
        "(b) No penalties": {"sync_weight": 0, "moment_weight": 0, "warp_weight": 0},
        "(c) Without moments": {"sync_weight": 10, "moment_weight": 0, "warp_weight": 0.1},
        "(d) All four terms": {"sync_weight": 0.3, "moment_weight": 1, "warp_weight": 1e-3},
    }
    as_in_table_1 = canvas.study.experiments["three"].method_params[_MOMENTS]
    shown = {"(a) Observed": sample.curves.values}
    for title, weights in weights_by_title.items():
        fit = canvas.fit(_MOMENTS, sample, **as_in_table_1, **weights)
        sigma = score(fit, metrics=["sigma"])["sigma"]
        shown[f"{title}: σ = {sigma:.4f}"] = fit.details["amplitudes"]
    figure, axes = new_figure(2, 2, width=4.2, sharex=True, sharey=True)
    for ax, (title, values) in zip(axes.flat, shown.items(), strict=True):
        draw_truth(ax, sample)
        draw_curves(ax, sample.curves.t, values)
        ax.set(title=title, xlabel="time", ylabel="value")
        ax.label_outer()
    return figure


def tuning(canvas: Canvas, moment_weights: list[float], warp_weights: list[float]) -> Figure:
    """How σ and Sync trade off as λ_sync grows, with a line for each pair of the other two weights."""
    boys = _boys()
    pairs = list(product(moment_weights, warp_weights))
    paths = [_trials_along_sync_weight(canvas, boys, moment, warp) for moment, warp in pairs]
    best = _best_allowed_trial(paths)
    colours = dict(zip(moment_weights, cycle(PALETTE)))
    dashes: dict[float, Any] = dict(zip(warp_weights, cycle(("-", "--", ":"))))

    figure, axes = new_figure(1, 3, height=3)
    handles = _weight_legend(colours, dashes)
    figure.legend(handles=handles, loc="outside upper center", ncols=len(handles))
    panels = [
        ("(a)", "sync_weight", "sigma"),
        ("(b)", "sync_weight", "fitted_sync"),
        ("(c)", "sigma", "fitted_sync"),
    ]
    for ax, (title, x, y) in zip(axes[0], panels, strict=True):
        for path, (moment, warp) in zip(paths, pairs, strict=True):
            xs = [trial[x] for trial in path]
            ys = [trial[y] for trial in path]
            ax.plot(xs, ys, dashes[warp], color=colours[moment], linewidth=0.9)
        if best:
            ax.plot(best[x], best[y], "ko")
        ax.set(title=title, xlabel=_TUNING_LABELS[x], ylabel=_TUNING_LABELS[y])
        ax.set_xscale("log" if x == "sync_weight" else "linear")
    return figure


def _trials_along_sync_weight(
    canvas: Canvas, boys: Curves, moment_weight: float, warp_weight: float
) -> list[dict[str, float]]:
    """For each of a range of values of λ_sync, that value and the scores of the fit with it."""
    trials = []
    for sync_weight in np.geomspace(0.02, 5, 7):
        fit = _growth_fit(canvas, boys, sync_weight, moment_weight, warp_weight)
        scores = score(fit, metrics=["sigma", "fitted_sync", "distortion"])
        trials.append({"sync_weight": sync_weight, **scores})
    return trials


def _best_allowed_trial(paths: list[list[dict[str, float]]]) -> dict[str, float] | None:
    """The trial with the least `fitted_sync`, among any that keep the limits on σ and P(W)."""
    allowed = [
        trial
        for trial in chain.from_iterable(paths)
        if trial["sigma"] <= _MAX_SIGMA and trial["distortion"] <= _MAX_DISTORTION
    ]
    return min(allowed, key=lambda trial: trial["fitted_sync"], default=None)


def _weight_legend(colours: dict[float, Any], dashes: dict[float, Any]) -> list[Line2D]:
    """Legend entries for the colour of each moment weight, and the dashes of each warp weight."""
    handles = []
    for weight, colour in colours.items():
        label = r"$\lambda_\mathrm{mom}$" + f" = {weight:,.0f}"
        handles.append(Line2D([], [], color=colour, label=label))
    for weight, linestyle in dashes.items():
        label = r"$\lambda_W$" + f" = {weight:g}"
        handles.append(Line2D([], [], color="0.3", linestyle=linestyle, label=label))
    return handles


def means(canvas: Canvas) -> Figure:
    """The mean growth curve without alignment, and after alignment by each method."""
    boys = _boys()
    continuous = canvas.fit("continuous-nonlinear", boys, penalty=1e-2).aligned
    landmark = canvas.fit("landmark-nonlinear", boys, marks="max-min").aligned
    without_moments = _growth_fit(canvas, boys, moment_weight=0).details["amplitudes"]
    with_moments = _growth_fit(canvas, boys).details["amplitudes"]
    lines = {
        "cross-sectional": ("none", "--", boys.values),
        "continuous": ("continuous", ":", continuous),
        "landmark": ("landmark", "-", landmark),
        r"moments, $\lambda_\mathrm{mom}$ = 0": (_MOMENTS, "--", without_moments),
        "moments": (_MOMENTS, "-", with_moments),
    }
    figure, ax = one_panel(6.5, 3.8, **_GROWTH_AXES)
    for label, (method, dashes, values) in lines.items():
        canvas.line(ax, method, boys.t, values.mean(axis=0), dashes, linewidth=1.8, label=label)
    ax.legend()
    return figure


def simulations(canvas: Canvas) -> Figure:
    """One data set from each of the paper's simulations one, two and four."""
    figure, axes = new_figure(1, 3)
    for ax, letter, experiment in zip(axes[0], "abc", ("one", "two", "four"), strict=True):
        sample = canvas.sample(experiment)
        draw_truth(ax, sample)
        draw_curves(ax, sample.curves.t, sample.curves.values)
        ax.set(title=f"({letter}) Simulation {experiment}", xlabel="time", ylabel="value")
    return figure
