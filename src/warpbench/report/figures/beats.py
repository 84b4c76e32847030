"""The figures of recorded heartbeats in Trigano, Isserles and Ritov."""

import numpy as np
from matplotlib.figure import Figure

from warpbench.core.curves import Curves
from warpbench.datasets.bundle import ECG_RATE, ecg_recording
from warpbench.datasets.segmentation import segment
from warpbench.numerics.arrays import Array
from warpbench.plots.axes import draw_curves, new_figure, one_panel
from warpbench.plots.fit import plot_bundle
from warpbench.registration.result import Registration
from warpbench.report import style
from warpbench.report.drawing import Canvas
from warpbench.scenarios import recorded_beats

_BEAT_AXES = {"xlabel": "time from the peak (s)", "ylabel": "ECG (mV)"}
# In mV, unless the study gives them. The paper gives neither.
_AMPLITUDES = {"wander": 0.5, "mains": 0.2}


def _align_beats(canvas: Canvas, beats: Curves, **parameters: float) -> Registration:
    """Beats that were cut at their peaks are nearly aligned, so zero shifts are the natural start."""
    return canvas.fit("periodogram-ecg", beats, start="zero", **parameters)


def heartbeats(canvas: Canvas) -> Figure:
    beats = recorded_beats.beats_and_times()[0].select(np.arange(100))
    figure, axes = new_figure(2, 2, width=4.2, sharex=True, sharey="row")
    for (top, bottom), method in zip(axes.T, canvas.methods, strict=True):
        is_ours = method == "periodogram-ecg"
        fit = _align_beats(canvas, beats) if is_ours else canvas.fit(method, beats)
        top.plot(fit.t, beats.values.mean(axis=0), label="as cut", **style.TRUTH)
        canvas.line(top, method, fit.t, fit.template, label="aligned")
        top.set(title=f"Mean beat: {canvas.name(method)}", ylabel="ECG (mV)")
        top.legend()
        level = fit.aligned - np.median(fit.aligned, axis=1, keepdims=True)
        draw_curves(bottom, fit.t, level, level.mean(axis=0))
        bottom.set(title="Aligned beats", **_BEAT_AXES)
    return figure


def disturbed(canvas: Canvas, disturbance: str, amplitude: float | None = None) -> Figure:
    clean, rng = ecg_recording(), np.random.default_rng(canvas.seed)
    seconds = np.arange(len(clean)) / ECG_RATE
    added = recorded_beats.disturbance(rng, **{disturbance: amplitude or _AMPLITUDES[disturbance]})
    blocks = (segment(y, ECG_RATE).select(np.arange(101)) for y in (clean, clean + added))
    before, after = (_align_beats(canvas, x, block_size=100, weight_exponent=0.9) for x in blocks)
    figure, ((signal, beats, means),) = new_figure(1, 3)
    shown = seconds < (8 if disturbance == "wander" else 2)
    signal.plot(seconds[shown], (clean + added)[shown], color="0.25", linewidth=0.6)
    signal.set(title="(a) Disturbed recording", xlabel="time (s)", ylabel="ECG (mV)")
    draw_curves(beats, after.t, after.aligned, after.template)
    beats.set(title="(b) One aligned block", **_BEAT_AXES)
    means.plot(before.t, before.template, label="as recorded", **style.TRUTH)
    canvas.line(means, "periodogram", after.t, after.template, label="disturbed")
    means.set(title="Mean beats", **_BEAT_AXES)
    means.legend()
    return figure


def _wandering_stretch() -> tuple[float, Curves, Array]:
    """The start of the 15 s whose baseline varies most, the beats of 30 s around it, and their times."""
    baseline = np.median(ecg_recording().reshape(-1, int(ECG_RATE)), axis=1)
    start = float(np.lib.stride_tricks.sliding_window_view(baseline, 15).std(axis=1).argmax())
    beats, times = recorded_beats.beats_and_times()
    near = np.abs(times - start - 7.5) < 15
    return start, beats.select(np.flatnonzero(near)), times[near]


def recording(canvas: Canvas) -> Figure:
    start, _, times = _wandering_stretch()
    samples = np.arange(start * ECG_RATE, (start + 15) * ECG_RATE).astype(int)
    peaks = np.intersect1d(np.rint(times * ECG_RATE).astype(int), samples)
    figure, ax = one_panel(9, 2.7, xlabel="time (s)", ylabel="ECG (mV)")
    ax.plot(samples / ECG_RATE, ecg_recording()[samples], color="0.25", linewidth=0.6)
    canvas.line(ax, "periodogram", peaks / ECG_RATE, ecg_recording()[peaks], "o")
    return figure


def raw_beats(canvas: Canvas) -> Figure:
    beats = _wandering_stretch()[1]
    return plot_bundle(beats.t, beats.values, beats.values.mean(axis=0), 5.5, 3.4, **_BEAT_AXES)


def aligned_beats(canvas: Canvas) -> Figure:
    fit = _align_beats(canvas, _wandering_stretch()[1])
    return plot_bundle(fit.t, fit.aligned, fit.aligned.mean(axis=0), 5.5, 3.4, **_BEAT_AXES)
