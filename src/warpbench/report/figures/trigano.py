"""Figures for Trigano, Isserles and Ritov."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warpbench.core.curves import Curves
from warpbench.core.registration import Registration
from warpbench.datasets.bundle import ECG_RATE, ecg_recording
from warpbench.datasets.catalogue import load_dataset
from warpbench.datasets.segmentation import segment
from warpbench.metrics.density import shift_density
from warpbench.numerics.arrays import Array
from warpbench.plots.axes import draw_curves, new_figure
from warpbench.report import style
from warpbench.report.drawing import Canvas
from warpbench.scenarios.hodgkin_huxley import ONSET_RANGE
from warpbench.study.run.scores import select, summarise

_BLOCK = 200
_BEAT_AXES = {"xlabel": "time from the peak (s)", "ylabel": "ECG (mV)"}


def mise(canvas: Canvas) -> Figure:
    means = summarise(
        select(canvas.scores, {"experiment": "table", "metric": "shift_mise", "n_blocks": 20}),
        ["noise_variance", "method", "block_size"],
    )
    table, levels = canvas.study.tables["trigano-table-1"], sorted(means["noise_variance"].unique())
    figure, (axes,) = new_figure(1, len(levels), width=2.1, height=3.2, sharey=True)
    for ax, level in zip(axes, levels, strict=True):
        for method, part in means[means["noise_variance"] == level].groupby("method"):
            part = part.sort_values("block_size")
            if method == "true-shifts":
                ax.plot(part["block_size"], part["ours"], label=method, **style.TRUTH)
            else:
                line = "--" if method.endswith("one-pass") else "-"
                look = {
                    "color": canvas.colour(method),
                    "marker": ".",
                    "linestyle": line,
                    "label": method,
                }
                ax.errorbar(part["block_size"], part["ours"], 1.96 * part["se"], **look)
        for row in (row for row in table.published if row["noise_variance"] == level):
            look = {
                "color": canvas.colour(row["method"]),
                "marker": style.marker(canvas.study, row["method"]),
            }
            ax.plot(
                table.published_along["block_size"],
                row["values"],
                linestyle="",
                fillstyle="none",
                **look,
            )
        ax.set(title=f"σ² = {level:g}", xlabel="block size K", xscale="log", yscale="log")
        ax.set_xticks([10, 30, 100], ["10", "30", "100"])
        ax.set_yticks([0.01, 0.02, 0.05, 0.1], ["0.01", "0.02", "0.05", "0.1"])
        ax.minorticks_off()
    axes[0].set_ylabel("MISE of the shift density")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def weight_sweep(canvas: Canvas) -> Figure:
    figure, (axes,) = new_figure(1, 2, width=4.2)
    panels = {"shift_rmse": "shift RMSE (rad)", "gross_error_share": "share over 0.1 rad off"}
    for ax, (metric, name) in zip(axes, panels.items(), strict=True):
        for start, line in (("correlation", "-o"), ("zero", "--s")):
            scores = select(
                canvas.scores, {"experiment": "sweep", "metric": metric, "start": start}
            )
            if len(scores):
                means = summarise(scores, ["reference_weight"]).sort_values("reference_weight")
                look = {
                    "fmt": line,
                    "color": canvas.colour("periodogram"),
                    "label": f"start: {start}",
                }
                ax.errorbar(means["reference_weight"], means["ours"], 1.96 * means["se"], **look)
        ax.set(xscale="log", xlabel="weight of the reference, λ", ylabel=name)
    axes[0].set_yscale("log")
    axes[0].legend()
    return figure


def _against_truth(ax: Axes, found: Array, true: Array, colour: str, title: str) -> None:
    """Onsets, given shifts from the reference curve at π."""
    ax.plot(ONSET_RANGE, ONSET_RANGE, color="black", linewidth=0.6)
    ax.scatter(
        np.pi + true, np.pi + found, s=3, color=colour, linewidths=0, rasterized=True, zorder=3
    )
    ax.set(title=title, xlabel="true onset (rad)", ylabel="estimated onset (rad)")


def estimates(canvas: Canvas) -> Figure:
    sample = canvas.simulate("hodgkin-huxley", block_size=_BLOCK)
    assert sample.truth and sample.truth.shifts is not None
    figure, axes = new_figure(2, 3)
    for ax, row in zip(axes[:, 0], (0, 1), strict=True):
        ax.plot(sample.curves.t, sample.curves.values[row], color="0.25", linewidth=0.6)
        ax.set(
            title=["(a) The reference curve", "Another curve"][row],
            xlabel="time (rad)",
            ylabel="signal",
        )
    for row, start in zip(axes, ("correlation", "zero"), strict=True):
        for ax, letter, weight in zip(row[1:], "bc", (50, 10), strict=True):
            fit = canvas.fit(
                "periodogram", sample, block_size=_BLOCK, reference_weight=weight, start=start
            )
            title = f"({letter}) λ = {weight}, start: {start}"
            _against_truth(
                ax, fit.details["shifts"], sample.truth.shifts, canvas.colour("periodogram"), title
            )
    return figure


def density(canvas: Canvas) -> Figure:
    sample = canvas.simulate("hodgkin-huxley", block_size=_BLOCK)
    assert sample.truth and sample.truth.shifts is not None
    shifts, x = (
        canvas.fit("periodogram", sample, block_size=_BLOCK).details["shifts"],
        np.linspace(0.8, 4.7, 400),
    )
    figure, ((ax,),) = new_figure(1, 1, width=6, height=3.2)
    inside = (x >= ONSET_RANGE[0]) & (x <= ONSET_RANGE[1])
    ax.plot(x, inside / np.ptp(ONSET_RANGE), "k--", label="true density")
    ax.plot(
        x,
        shift_density(np.pi + sample.truth.shifts, x),
        label="from the true onsets",
        **style.TRUTH,
    )
    ax.plot(
        x, shift_density(np.pi + shifts, x), color=canvas.colour("periodogram"), label="periodogram"
    )
    ax.set(xlabel="onset (rad)", ylabel="density (1/rad)")
    ax.legend(loc="lower center")
    return figure


def least_squares(canvas: Canvas) -> Figure:
    sample = canvas.simulate("hodgkin-huxley", block_size=_BLOCK, n_blocks=1)
    assert sample.truth and sample.truth.shifts is not None
    figure, (axes,) = new_figure(1, 2, width=3.8, height=3, sharey=True)
    for ax, method in zip(axes, canvas.methods, strict=True):
        shifts, true = canvas.fit(method, sample).details["shifts"], sample.truth.shifts
        _against_truth(ax, shifts - np.median(shifts - true), true, canvas.colour(method), method)
    return figure


def _align_beats(canvas: Canvas, beats: Curves, **parameters: float) -> Registration:
    """Beats that were cut at their peaks are nearly aligned, so zero shifts are the natural start."""
    return canvas.fit("periodogram-ecg", beats, start="zero", **parameters)


def _draw_beats(ax: Axes, t: Array, beats: Array, title: str) -> None:
    level = beats - np.median(beats, axis=1, keepdims=True)
    draw_curves(ax, t, level, level.mean(axis=0))
    ax.set(title=title, **_BEAT_AXES)


def heartbeats(canvas: Canvas) -> Figure:
    beats = load_dataset("ecg").select(np.arange(100))
    figure, axes = new_figure(2, 2, width=4.2, sharex=True, sharey="row")
    for (top, bottom), method in zip(axes.T, canvas.methods, strict=True):
        fit = (
            _align_beats(canvas, beats)
            if method == "periodogram-ecg"
            else canvas.fit(method, beats)
        )
        top.plot(fit.t, beats.values.mean(axis=0), label="as cut", **style.TRUTH)
        top.plot(fit.t, fit.template, color=canvas.colour(method), label="aligned")
        top.set(title=f"Mean beat: {method}", ylabel="ECG (mV)")
        top.legend()
        _draw_beats(bottom, fit.t, fit.aligned, "Aligned beats")
    return figure


def disturbed(canvas: Canvas, disturbance: str) -> Figure:
    clean, rng = ecg_recording(), np.random.default_rng(canvas.seed)
    seconds = np.arange(len(clean)) / ECG_RATE
    added = 0.5 * np.sin(2 * np.pi * 0.3 * seconds)
    if disturbance == "mains":
        # The paper multiplies the jittered frequency by the time, which soon makes white noise of the
        # sine. Here the phase accumulates, as that of a real supply does.
        phase = 2 * np.pi * np.cumsum(rng.normal(60, 0.5, len(clean))) / ECG_RATE
        added = rng.normal(0.2, 0.02, len(clean)) * np.sin(phase)
    before, after = (
        _align_beats(
            canvas, segment(y, ECG_RATE).select(np.arange(101)), block_size=100, weight_exponent=0.9
        )
        for y in (clean, clean + added)
    )
    figure, ((signal, beats, means),) = new_figure(1, 3)
    shown = seconds < (8 if disturbance == "wander" else 2)
    signal.plot(seconds[shown], (clean + added)[shown], color="0.25", linewidth=0.6)
    signal.set(title="(a) Disturbed recording", xlabel="time (s)", ylabel="ECG (mV)")
    draw_curves(beats, after.t, after.aligned, after.template)
    beats.set(title="(b) One aligned block", **_BEAT_AXES)
    means.plot(before.t, before.template, label="as recorded", **style.TRUTH)
    means.plot(after.t, after.template, color=canvas.colour("periodogram"), label="disturbed")
    means.set(title="Mean beats", **_BEAT_AXES)
    means.legend()
    return figure


def _wandering_stretch() -> tuple[float, Curves, Array]:
    """The start of the 15 s whose baseline varies most, the beats of 30 s around it, and their times."""
    baseline = np.median(ecg_recording().reshape(-1, int(ECG_RATE)), axis=1)
    start = float(np.lib.stride_tricks.sliding_window_view(baseline, 15).std(axis=1).argmax())
    beats = load_dataset("ecg")
    times = np.array([float(name.removeprefix("at_").removesuffix("s")) for name in beats.names])
    near = np.abs(times - start - 7.5) < 15
    return start, beats.select(np.flatnonzero(near)), times[near]


def recording(canvas: Canvas) -> Figure:
    start, _, times = _wandering_stretch()
    samples = np.arange(start * ECG_RATE, (start + 15) * ECG_RATE).astype(int)
    peaks = np.intersect1d(np.rint(times * ECG_RATE).astype(int), samples)
    figure, ((ax,),) = new_figure(1, 1, width=9)
    ax.plot(samples / ECG_RATE, ecg_recording()[samples], color="0.25", linewidth=0.6)
    ax.plot(peaks / ECG_RATE, ecg_recording()[peaks], "o", color=canvas.colour("periodogram"))
    ax.set(xlabel="time (s)", ylabel="ECG (mV)")
    return figure


def _beats_and_mean(t: Array, beats: Array) -> Figure:
    figure, ((ax,),) = new_figure(1, 1, width=5.5, height=3.4)
    draw_curves(ax, t, beats, beats.mean(axis=0))
    ax.set(**_BEAT_AXES)
    return figure


def raw_beats(canvas: Canvas) -> Figure:
    beats = _wandering_stretch()[1]
    return _beats_and_mean(beats.t, beats.values)


def aligned_beats(canvas: Canvas) -> Figure:
    fit = _align_beats(canvas, _wandering_stretch()[1])
    return _beats_and_mean(fit.t, fit.aligned)
