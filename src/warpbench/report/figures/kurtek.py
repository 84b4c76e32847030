"""Figures for Kurtek."""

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
_AXES = {
    "simulated": dict.fromkeys(range(1, 5), ("time", "value")),
    "real": {
        1: ("fraction of the cycle", "knee angle (°)"),
        2: ("time (s)", "ECG (mV)"),
        3: ("age (years)", "velocity (cm/year)"),
        4: ("time (min)", "log expression"),
        5: ("time (s)", "force (N)"),
    },
}


def _pair(ax: Axes, fit: Registration) -> None:
    ax.plot(fit.t, fit.curves.values[0], label="$f_1$", **style.TRUTH)
    ax.plot(fit.t, fit.curves.values[1], color="black", linewidth=0.6, label="$f_2$")


def _shaded_line(ax: Axes, t: Array, y: Array, shades: Array, scale: Normalize) -> LineCollection:
    points = np.column_stack([t, y])
    segments = list(np.stack([points[:-1], points[1:]], axis=1))
    line = LineCollection(segments, array=shades[1:], norm=scale, cmap="plasma", linewidth=2.5)
    ax.add_collection(line)
    ax.autoscale_view()
    return line


def clusters(canvas: Canvas, experiment: str, example: int, n_modes: int | None = None) -> Figure:
    """For each mode a row: its warps, the aligned curves, and where each is uncertain.

    The modes are counted from the draws, unless `n_modes` clusters are imposed.
    """
    sample = canvas.sample(experiment, example=example)
    optimum, (time, value) = canvas.fit(_DP, sample), _AXES[experiment][example]
    rows = []
    for method in (name for name in canvas.methods if name != _DP):
        fit = canvas.fit(method, sample, n_modes=n_modes, likelihood="integral")
        rows += [(method, k, mode) for k, mode in enumerate(fit.details["modes"][1])]
    t, second = optimum.t, optimum.curves.values[1]
    scale = Normalize(0, max(mode.sd.max() for *_, mode in rows))
    figure, axes = new_figure(len(rows), 4, width=2.6, height=2.1, sharex=True)
    for (warps, curves, band, shaded), (method, k, mode) in zip(axes, rows, strict=True):
        _pair(curves, optimum)
        canvas.line(warps, _DP, t, optimum.warps[1], label="DP")
        for name, line in (("mean", "-"), ("median", ":"), ("map", "--")):
            warp, look = getattr(mode, name), {"color": canvas.colour(method), "linestyle": line}
            warps.plot(t, warp, label=name.replace("map", "MAP"), **look)
            curves.plot(t, np.interp(warp, t, second), **look)
        band.fill_between(t, *mode.band, color="0.88")
        _shaded_line(band, t, mode.mean, mode.sd, scale)
        shaded.plot(t, optimum.curves.values[0], **style.TRUTH)
        shading = _shaded_line(shaded, t, np.interp(mode.mean, t, second), mode.sd, scale)
        prior = "Dirichlet" if "dirichlet" in method else "wrapped normal"
        kind = "cluster" if n_modes else "mode"
        warps.set_ylabel(f"{prior}\n{kind} {k + 1} ({mode.weight:.0%})")
    titles = ("Warps", f"Aligned: {value}", "Mean warp, 95% band", "Aligned by the mean")
    for top, bottom, title in zip(axes[0], axes[-1], titles, strict=True):
        top.set_title(title)
        bottom.set_xlabel(time)
    legend_above(figure, *axes[0, :2], ncols=6)
    figure.colorbar(shading, ax=axes[:, -1], label="sd of the warp", aspect=35)
    return figure


def map_estimates(canvas: Canvas, experiment: str) -> Figure:
    examples = _AXES[experiment]
    figure, axes = new_figure(len(examples), 4, width=2.6, height=2.0, sharex="row")
    for (curves, warps, *posteriors), example in zip(axes, examples, strict=True):
        time, value = examples[example]
        sample = canvas.sample(experiment, example=example)
        fits = {method: canvas.fit(method, sample) for method in canvas.methods}
        _pair(curves, fits[_DP])
        for (method, fit), line in zip(fits.items(), ("-", "-", "--"), strict=True):
            canvas.line(curves, method, fit.t, fit.aligned[1], line, label=canvas.name(method))
            canvas.line(warps, method, fit.t, fit.warps[1], line)
        for ax, method in zip(posteriors, canvas.methods[1:], strict=True):
            details = fits[method].details
            draws = np.unique(details["warp_draws"][1], axis=0)
            canvas.line(ax, method, sample.curves.t, draws.T, linewidth=0.5, alpha=0.2)
            ax.text(0.04, 0.88, f"ESS {details['ess'][1]:,.0f}", transform=ax.transAxes)
        curves.set_ylabel(f"Example {example}\n{value}")
        for ax in (curves, warps, *posteriors):
            ax.set_xlabel(time)
    titles = "(a) Curves", "(b) Warps", "(c) Draws, centred at identity", "(d) Draws, centred at DP"
    for ax, title in zip(axes[0], titles, strict=True):
        ax.set_title(title)
    legend_above(figure, axes[0, 0], ncols=5)
    return figure


def smc_modes(canvas: Canvas, experiment: str, example: int) -> Figure:
    return canvas.fit("bayes-smc", canvas.sample(experiment, example=example)).plot_modes(1)
