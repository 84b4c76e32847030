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
# The size of each disturbance in mV, unless the study gives it. The paper gives neither, so they were
# set by judgement.
_DEFAULT_AMPLITUDES = {"wander": 0.5, "mains": 0.2}
# The length of the stretch of the recording that is shown.
_STRETCH_SECONDS = 15


def _align_beats(canvas: Canvas, beats: Curves, **parameters: float) -> Registration:
    """Align beats from zero shifts, since cutting them at their peaks has nearly aligned them."""
    return canvas.fit("periodogram-ecg", beats, start="zero", **parameters)


def heartbeats(canvas: Canvas) -> Figure:
    """A column for each of two methods: the mean of 100 beats before and after, and the aligned beats."""
    all_beats, _ = recorded_beats.beats_and_times()
    beats = all_beats.select(np.arange(100))
    figure, axes = new_figure(2, 2, width=4.2, sharex=True, sharey="row")
    for (top, bottom), method in zip(axes.T, canvas.methods, strict=True):
        is_papers = method == "periodogram-ecg"
        fit = _align_beats(canvas, beats) if is_papers else canvas.fit(method, beats)
        top.plot(fit.t, beats.values.mean(axis=0), label="as cut", **style.TRUTH)
        canvas.line(top, method, fit.t, fit.template, label="aligned")
        top.set(title=f"Mean beat: {canvas.name(method)}", ylabel="ECG (mV)")
        top.legend()
        centred = fit.aligned - np.median(fit.aligned, axis=1, keepdims=True)
        draw_curves(bottom, fit.t, centred, centred.mean(axis=0))
        bottom.set(title="Aligned beats", **_BEAT_AXES)
    return figure


def disturbed(canvas: Canvas, disturbance: str, amplitude: float | None = None) -> Figure:
    """The recording with "wander" or "mains" interference added, and what that does to the mean beat."""
    clean = ecg_recording()
    rng = np.random.default_rng(canvas.seed)
    amplitudes = {disturbance: amplitude or _DEFAULT_AMPLITUDES[disturbance]}
    noisy = clean + recorded_beats.disturbance(rng, **amplitudes)
    clean_fit = _align_first_block(canvas, clean)
    noisy_fit = _align_first_block(canvas, noisy)

    figure, axes = new_figure(1, 3)
    signal_ax, beats_ax, means_ax = axes[0]
    seconds = np.arange(len(clean)) / ECG_RATE
    last_second = 8 if disturbance == "wander" else 2
    is_shown = seconds < last_second
    signal_ax.plot(seconds[is_shown], noisy[is_shown], color="0.25", linewidth=0.6)
    signal_ax.set(title="(a) Disturbed recording", xlabel="time (s)", ylabel="ECG (mV)")
    draw_curves(beats_ax, noisy_fit.t, noisy_fit.aligned, noisy_fit.template)
    beats_ax.set(title="(b) One aligned block", **_BEAT_AXES)
    means_ax.plot(clean_fit.t, clean_fit.template, label="as recorded", **style.TRUTH)
    canvas.line(means_ax, "periodogram", noisy_fit.t, noisy_fit.template, label="disturbed")
    means_ax.set(title="Mean beats", **_BEAT_AXES)
    means_ax.legend()
    return figure


def _align_first_block(canvas: Canvas, ecg: Array) -> Registration:
    """Cut a recording into beats, and align one reference beat and one block of 100."""
    beats = segment(ecg, ECG_RATE).select(np.arange(101))
    return _align_beats(canvas, beats, block_size=100, weight_exponent=0.9)


def _start_of_most_wander() -> float:
    """The second at which the stretch begins whose baseline varies most."""
    by_second = ecg_recording().reshape(-1, int(ECG_RATE))
    baseline = np.median(by_second, axis=1)
    stretches = np.lib.stride_tricks.sliding_window_view(baseline, _STRETCH_SECONDS)
    return float(stretches.std(axis=1).argmax())


def _beats_around(start: float) -> tuple[Curves, Array]:
    """The beats of the stretch from `start` and of half its length on each side, and their times."""
    beats, times = recorded_beats.beats_and_times()
    is_near = np.abs(times - start - _STRETCH_SECONDS / 2) < _STRETCH_SECONDS
    return beats.select(np.flatnonzero(is_near)), times[is_near]


def recording(canvas: Canvas) -> Figure:
    """The stretch of the recording with the most baseline wander, with a dot on each beat's peak."""
    start = _start_of_most_wander()
    _, times = _beats_around(start)
    samples = np.arange(start * ECG_RATE, (start + _STRETCH_SECONDS) * ECG_RATE).astype(int)
    peaks = np.intersect1d(np.rint(times * ECG_RATE).astype(int), samples)
    figure, ax = one_panel(9, 2.7, xlabel="time (s)", ylabel="ECG (mV)")
    ax.plot(samples / ECG_RATE, ecg_recording()[samples], color="0.25", linewidth=0.6)
    canvas.line(ax, "periodogram", peaks / ECG_RATE, ecg_recording()[peaks], "o")
    return figure


def raw_beats(canvas: Canvas) -> Figure:
    """The beats around the most baseline wander, as they were cut, and their mean."""
    beats, _ = _beats_around(_start_of_most_wander())
    mean = beats.values.mean(axis=0)
    return plot_bundle(beats.t, beats.values, mean, width=5.5, height=3.4, **_BEAT_AXES)


def aligned_beats(canvas: Canvas) -> Figure:
    """The beats of `raw_beats` after alignment, and their mean."""
    beats, _ = _beats_around(_start_of_most_wander())
    fit = _align_beats(canvas, beats)
    mean = fit.aligned.mean(axis=0)
    return plot_bundle(fit.t, fit.aligned, mean, width=5.5, height=3.4, **_BEAT_AXES)
