"""Figures for James."""

from itertools import cycle, product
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


def _boys() -> Curves:
    return load_dataset("growth-acceleration").select(np.arange(10))


def _growth_fit(
    canvas: Canvas, boys: Curves, sync: float = 0.2, moments: float = 1e5, warp: float = 10
) -> Registration:
    """The paper's weights by default. They are for time in years, and both terms are squared times."""
    years = np.ptp(boys.t) ** 2
    weights = {"sync_weight": sync, "moment_weight": moments * years, "warp_weight": warp * years}
    start = "moments" if moments else "identity"
    return canvas.fit(_MOMENTS, boys, features=["max", "min"], start=start, **weights)


def growth(canvas: Canvas) -> Figure:
    boys = _boys()
    t, amplitudes = boys.t, _growth_fit(canvas, boys).details["amplitudes"]
    figure, ((before, after),) = new_figure(1, 2, width=4.2, height=3.2, sharey=True)
    for ax, y, title in ((before, boys.values, "(a) Observed"), (after, amplitudes, "(b) Aligned")):
        draw_curves(ax, t, y)
        ax.plot(t, boys.values.mean(axis=0), "k--", linewidth=2, label="cross-sectional mean")
        ax.set(title=title, **_GROWTH_AXES)
    canvas.line(after, _MOMENTS, t, amplitudes.mean(axis=0), linewidth=2.5, label="aligned mean")
    after.legend()
    return figure


def terms(canvas: Canvas) -> Figure:
    sample = canvas.simulate("peak-trough")
    # λ_sync, λ_mom and λ_W. The paper gives only the 10, and calls the λ_W beside it small.
    panels = {
        "(b) No penalties": (0, 0, 0),
        "(c) Without moments": (10, 0, 0.1),
        "(d) All four terms": (0.3, 1, 1e-3),
    }
    as_in_table_1 = canvas.study.experiments["three"].method_params[_MOMENTS]
    figure, axes = new_figure(2, 2, width=4.2, sharex=True, sharey=True)
    shown = {"(a) Observed": sample.curves.values}
    for title, (sync, moments, warp) in panels.items():
        weights = {"sync_weight": sync, "moment_weight": moments, "warp_weight": warp}
        fit = canvas.fit(_MOMENTS, sample, **as_in_table_1, **weights)
        sigma = score(fit, metrics=["sigma"])["sigma"]
        shown[f"{title}: σ = {sigma:.4f}"] = fit.details["amplitudes"]
    for ax, (title, values) in zip(axes.flat, shown.items(), strict=True):
        draw_truth(ax, sample)
        draw_curves(ax, sample.curves.t, values)
        ax.set(title=title, xlabel="time", ylabel="value")
        ax.label_outer()
    return figure


def tuning(canvas: Canvas, moment_weights: list[float], warp_weights: list[float]) -> Figure:
    boys, syncs, metrics = _boys(), np.geomspace(0.02, 5, 7), ["sigma", "fitted_sync", "distortion"]

    def trial(sync: float, *weights: float) -> list[float]:
        return [sync, *score(_growth_fit(canvas, boys, sync, *weights), metrics=metrics).values()]

    pairs = list(product(moment_weights, warp_weights))
    trials = np.array([[trial(sync, *weights) for sync in syncs] for weights in pairs])
    allowed = trials[(trials[..., 1] <= 0.1) & (trials[..., 3] <= 0.5)]
    names = (r"$\lambda_\mathrm{sync}$", "σ (cm/year²)", "Sync (%)")
    colours = dict(zip(moment_weights, cycle(PALETTE)))
    styles: dict[float, Any] = dict(zip(warp_weights, cycle(("-", "--", ":"))))
    moment, warp = r"$\lambda_\mathrm{mom}$", r"$\lambda_W$"
    key = [Line2D([], [], color=c, label=f"{moment} = {w:,.0f}") for w, c in colours.items()]
    key += [Line2D([], [], color="0.3", ls=s, label=f"{warp} = {w:g}") for w, s in styles.items()]
    figure, (axes,) = new_figure(1, 3, height=3)
    figure.legend(handles=key, loc="outside upper center", ncols=len(key))
    for ax, letter, (x, y) in zip(axes, "abc", ((0, 1), (0, 2), (1, 2)), strict=True):
        for path, (first, second) in zip(trials, pairs, strict=True):
            ax.plot(path[:, x], path[:, y], styles[second], color=colours[first], linewidth=0.9)
        if len(allowed):
            ax.plot(*allowed[allowed[:, 2].argmin(), [x, y]], "ko")
        ax.set(title=f"({letter})", xlabel=names[x], ylabel=names[y])
        ax.set_xscale("linear" if x else "log")
    return figure


def means(canvas: Canvas) -> Figure:
    boys = _boys()
    continuous = canvas.fit("continuous-nonlinear", boys, penalty=1e-2).aligned
    landmark = canvas.fit("landmark-nonlinear", boys, marks="max-min").aligned
    without = _growth_fit(canvas, boys, moments=0).details["amplitudes"]
    lines = {
        "cross-sectional": ("none", "--", boys.values),
        "continuous": ("continuous", ":", continuous),
        "landmark": ("landmark", "-", landmark),
        r"moments, $\lambda_\mathrm{mom}$ = 0": (_MOMENTS, "--", without),
        "moments": (_MOMENTS, "-", _growth_fit(canvas, boys).details["amplitudes"]),
    }
    figure, ax = one_panel(6.5, 3.8, **_GROWTH_AXES)
    for name, (method, line, values) in lines.items():
        canvas.line(ax, method, boys.t, values.mean(axis=0), line, linewidth=1.8, label=name)
    ax.legend()
    return figure


def simulations(canvas: Canvas) -> Figure:
    figure, (axes,) = new_figure(1, 3)
    for ax, letter, experiment in zip(axes, "abc", ("one", "two", "four"), strict=True):
        sample = canvas.sample(experiment)
        draw_truth(ax, sample)
        draw_curves(ax, sample.curves.t, sample.curves.values)
        ax.set(title=f"({letter}) Simulation {experiment}", xlabel="time", ylabel="value")
    return figure
