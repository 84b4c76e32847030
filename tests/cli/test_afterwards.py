"""`align` with groups, gaps, channels, cycles and templates, and `apply` on what it wrote."""

import json
import time
from contextlib import redirect_stderr
from dataclasses import replace
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from helpers import bump
from typer.testing import CliRunner

import warpbench as wb
from warpbench.cli import compare, outputs
from warpbench.cli.main import app
from warpbench.core import progress, waiting
from warpbench.io.writing import write_curves

pytestmark = pytest.mark.filterwarnings("ignore::warpbench.WarpbenchWarning")
T = np.arange(40) / 4
CENTRES = np.array([4.0, 5.5, 4.5, 6.0])
PEAKS = bump(T, CENTRES[:, None], 0.8)
NAMES = ("a", "=b", "é", "d")
GROUPS = ("x", "y", "x", "y")
SHIFT = ("--method", "least-squares-shift")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(outputs, "_save_figure", lambda _, path: path.touch())
    for kind in (wb.Registration, outputs.Variation):
        monkeypatch.setattr(kind, "plot", lambda _: None)


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).output


def saved(name, values, t=T, names=NAMES, **more):
    write_curves(name, wb.Curves(t, values, names, **more), values)
    return name


def summary(tmp_path):
    return json.loads((tmp_path / "aligned/summary.json").read_text())


def test_observed_is_written_when_needed_and_never_left_stale(tmp_path):
    holed = np.where((T > 8) & (CENTRES[:, None] == 4), np.nan, PEAKS)
    command("align", saved("in.csv", holed), "--method", "none")
    np.testing.assert_array_equal(wb.read_curves("aligned/observed.csv").values, ~np.isnan(holed))
    command(
        "align", saved("in.csv", PEAKS[:2], names=NAMES[:2]), "--method", "none", "--no-figures"
    )
    assert {path.name for path in (tmp_path / "aligned").iterdir()} == set(outputs.ALWAYS_WRITTEN)


def test_a_users_own_observed_file_is_left_alone(tmp_path):
    before = (tmp_path / saved("observed.csv", PEAKS)).read_bytes()
    command("align", "observed.csv", "--method", "none", "--out", ".")
    command("align", saved("in.csv", PEAKS), "--method", "none", "--out", ".")
    with pytest.raises(wb.InputError, match="overwrite the input"):
        command("align", "observed.csv", *SHIFT, "--out", ".")
    assert (tmp_path / "observed.csv").read_bytes() == before


def test_channels_and_groups_come_out_as_they_went_in(tmp_path):
    both = np.stack([PEAKS, 0 * PEAKS, 9 * PEAKS**2], axis=-1)
    command("align", saved("in.csv", both, channels=("p", "-q", "r"), groups=GROUPS), *SHIFT)
    fit = wb.register(both, T, method=SHIFT[1])
    aligned = wb.read_curves("aligned/aligned.csv")
    assert (aligned.names, aligned.channels, aligned.groups) == (NAMES, ("p", "-q", "r"), GROUPS)
    np.testing.assert_array_equal(aligned.values, fit.aligned)
    np.testing.assert_array_equal(wb.read_curves("aligned/observed.csv").values, fit.observed)
    np.testing.assert_array_equal(wb.read_curves("aligned/template.csv").values[0], fit.template)
    scores = pd.read_csv("aligned/variation.csv")
    assert tuple(scores["group"]) == tuple(summary(tmp_path)["groups"]) == GROUPS
    np.testing.assert_allclose(scores["phase_1"], CENTRES - 5, atol=0.01)

    late = both[:1, ::2, ::-1]
    saved("new.csv", late, T[::2] + 0.1, ("n",), channels=("r", "-q", "p"))
    command("align", "new.csv", *SHIFT, "--template", "aligned", "--out", "new")
    assert wb.read_curves("new/warps.csv").values[0, 0] == pytest.approx(0.1 - 0.9, abs=0.03)
    command("align", "in.csv", *SHIFT, "--channels", "3", "--template", "aligned", "--out", "new")
    np.testing.assert_array_equal(wb.read_curves("new/template.csv").values[0], fit.template[:, 2])
    saved("new.csv", late, T[::2], ("n",), channels=("r", "s", "p"))
    with pytest.raises(wb.InputError, match="template's channels"):
        command("align", "new.csv", "--template", "aligned/template.csv", "--out", "new")


def test_several_files_are_one_set(tmp_path):
    files = [saved(f"trials/{k}.csv", PEAKS[k : k + 1], names=("force",)) for k in range(3)]
    command("align", *files[::-1], *SHIFT)
    assert summary(tmp_path)["names"] == ["2", "1", "0"]
    with pytest.raises(wb.InputError, match="read as a curve next time"):
        command("align", "trials", "--out", "trials")


@pytest.mark.parametrize("flags", [(), ("--cyclic",)])
def test_apply_matches_names_and_goes_both_ways(flags):
    command("align", saved("in.csv", PEAKS), *SHIFT, *flags)
    ramp = np.tile(T, (4, 1))
    command("apply", "aligned", saved("other.csv", ramp[:2], names=("d", "e\u0301")))
    fit = wb.register(PEAKS, T, method=SHIFT[1], cyclic=bool(flags))
    np.testing.assert_allclose(wb.read_curves("applied.csv").values, fit.apply(ramp)[[3, 2]])
    command("apply", "aligned", "aligned/aligned.csv", "--inverse")
    np.testing.assert_allclose(wb.read_curves("applied.csv").values, PEAKS, atol=0.01)
    fit.save("fit.npz")
    command("apply", "fit.npz", "in.csv")
    np.testing.assert_allclose(wb.read_curves("applied.csv").values, fit.aligned)


@pytest.mark.parametrize("is_dated", [False, True])
def test_apply_carries_event_times(is_dated):
    def as_dates(t):
        return pd.Timestamp("2024-01-01") + pd.to_timedelta(t, "D") if is_dated else t

    pd.DataFrame(PEAKS.T, pd.Index(as_dates(T), name="time"), NAMES).to_csv("in.csv")
    command("align", "in.csv", *SHIFT)
    times = as_dates(np.array([6.0, 4.0, np.nan, 5.5, 5.0]))
    events = pd.DataFrame({"kind": "peak", "curve": ["d", "a", "a", "=b", "a"], "time": times})
    events.assign(size=7).to_csv("events.csv", index=False)
    command("apply", "aligned", "events.csv", "--events")
    carried = pd.read_csv("applied.csv")
    assert carried["curve"][3] == "'=b" and set(carried["size"]) == {7}
    if is_dated:
        elapsed = pd.to_datetime(carried["time"], format="mixed") - as_dates(0)
        carried["time"] = elapsed / pd.Timedelta(days=1)
    np.testing.assert_allclose(carried["time"], [5, 5, np.nan, 5, 6], atol=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["aligned", "coarse.csv"], "not on the time points of the fit: 20 of t"),
        (["aligned", "strangers.csv"], "unknown curve 'w'"),
        (["aligned", "coarse.csv", "--out", "aligned/warps.csv"], "overwrite the input"),
        (["aligned", "strangers.csv", "--events"], "names none of the aligned curves"),
        ([".", "in.csv", "--out", "x/y.csv"], "holds no warps.csv"),
        (["in.csv", "coarse.csv"], "not written by fit.save"),
    ],
)
def test_apply_names_what_does_not_match(arguments, message):
    command("align", saved("in.csv", PEAKS), "--method", "none")
    saved("coarse.csv", PEAKS[:, ::2], T[::2])
    saved("strangers.csv", PEAKS, names=tuple("wxyz"))
    with pytest.raises(wb.InputError, match=message):
        command("apply", *arguments)


def test_what_a_method_chose_is_printed(monkeypatch):
    fit = replace(wb.register(PEAKS, T, method="none"), details={"choice": "shifts explain them"})
    monkeypatch.setattr("warpbench.cli.align.register", lambda *_, **__: fit)
    assert "What it found: shifts explain them." in command("align", saved("in.csv", PEAKS))


def wait_for(text, stream):
    """capsys would not do: reading it empties it, and so may lose a line that another thread writes."""
    deadline = time.monotonic() + 30
    while text not in stream.getvalue():
        assert time.monotonic() < deadline, stream.getvalue()
        time.sleep(0.01)


def test_only_a_long_fit_shows_its_progress(monkeypatch):
    with redirect_stderr(StringIO()) as stderr:
        with waiting.showing_progress("Quick"):
            progress.step(1, 4)
        monkeypatch.setattr(waiting, "PATIENCE", 0.01)
        monkeypatch.setattr(waiting, "SECONDS_BETWEEN_LINES", 0.01)
        with waiting.showing_progress("Slow"):
            progress.step(1, 4)
            wait_for("Slow: 25%", stderr)
    assert "Quick" not in stderr.getvalue()


def test_a_comparison_shows_the_fit_that_it_is_at(monkeypatch):
    monkeypatch.setattr(compare, "PATIENCE", 0.01)
    monkeypatch.setattr(waiting, "SECONDS_BETWEEN_LINES", 0.01)
    with redirect_stderr(StringIO()) as stderr, compare._progress(total=4) as report:
        report("look-alikes: none")
        report("look-alikes: dtw")
        wait_for("look-alikes: dtw: 25%", stderr)


def test_events_keep_their_row_numbers_and_other_units_are_doubted():
    command("align", saved("in.csv", PEAKS), *SHIFT)
    pd.DataFrame({"curve": NAMES, "peak": CENTRES}).to_csv("events.csv")
    command("apply", "aligned", "events.csv", "--events", "--out", "out.csv")
    carried = pd.read_csv("out.csv", index_col=0)
    assert list(carried.index) == [0, 1, 2, 3] and np.allclose(carried["peak"], 5, atol=0.01)
    pd.DataFrame({"curve": NAMES, "peak": 1000 * CENTRES}).to_csv("events.csv")
    with pytest.warns(wb.WarpbenchWarning, match="4 of the times lie far outside"):
        command("apply", "aligned", "events.csv", "--events", "--out", "out.csv")


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (np.arange(600) / 50, "the rate is 50 and not 100"),
        (np.r_[:300, 350:650] / 100, "jumps after 2.99"),
    ],
)
def test_a_recordings_own_times_are_checked_against_the_rate(times, message):
    pd.DataFrame({"time": times, "y": np.sin(np.arange(600) / 8)}).to_csv("in.csv", index=False)
    with pytest.warns(wb.WarpbenchWarning, match=message):
        command("segment", "in.csv", "--rate", 100, "--out", "out.csv")


def test_frames_that_name_the_curves_are_matched_by_name():
    frame = pd.DataFrame(PEAKS.T, T, NAMES)
    fit = wb.register(frame, method="least-squares-shift")
    np.testing.assert_allclose(fit.to_common(pd.Series(CENTRES, NAMES)[::-1]), 5, atol=0.01)
    for signals in (frame.iloc[:, ::-1], frame.T[::-1]):
        np.testing.assert_allclose(fit.apply(signals), fit.aligned, atol=1e-12)
    np.testing.assert_array_equal(fit.observed_in(PEAKS), fit.observed)
    with pytest.raises(wb.InputError, match="no channel 0"):
        fit.curves.channel(0)


def test_a_saved_fit_serves_as_the_template():
    wb.register(PEAKS[[0, 2]], T, method="least-squares-shift").save("old.npz")
    command("align", saved("in.csv", PEAKS), "--template", "old.npz", *SHIFT)
    peaks = T[wb.read_curves("aligned/aligned.csv").values.argmax(axis=1)]
    np.testing.assert_array_equal(peaks, 4.25)


def test_align_takes_marks_by_name_and_only_for_a_method_that_uses_them(tmp_path):
    rows = (f"{name},{centre}" for name, centre in zip(NAMES[::-1], CENTRES[::-1], strict=True))
    (tmp_path / "marks.csv").write_text("\n".join(["curve,peak", *rows]), "utf-8")
    given = "align", saved("in.csv", PEAKS), "--marks", "marks.csv"
    command(*given, "--method", "landmark", "--set", "warp=piecewise")
    expected = [np.interp(T, [0, 5, T[-1]], [0, centre, T[-1]]) for centre in CENTRES]
    np.testing.assert_allclose(wb.read_curves("aligned/warps.csv").values, expected, atol=1e-6)
    with pytest.raises(wb.InputError, match="add --method landmark"):
        command(*given)


def test_align_fits_on_a_range(tmp_path):
    with_late_step = np.where(T > 9, PEAKS + 9, PEAKS)
    command("align", saved("in.csv", with_late_step), *SHIFT, "--range", "0,8.5")
    np.testing.assert_allclose(summary(tmp_path)["details"]["shifts"], CENTRES - 5, atol=0.02)
    with pytest.raises(wb.InputError, match="START,END"):
        command("align", "in.csv", "--range", "early")


def test_sync_is_never_shown_as_success():
    assert "does not show that the warps are right" in command("align", saved("in.csv", PEAKS))
    noise = np.random.default_rng(0).normal(size=PEAKS.shape)
    said = command("align", saved("in.csv", noise), *SHIFT)
    assert "Do not rely on this fit" in said and "variance between" not in said


def test_groups_tests_a_folder_a_saved_fit_and_an_earlier_releases_folder(tmp_path):
    later = np.tile([0.0, 1.0], 6)
    values = bump(T, 4.5 + later[:, None] + np.random.default_rng(0).normal(0, 0.1, (12, 1)), 0.8)
    names = tuple(f"={k}" for k in range(12))
    command("align", saved("in.csv", values, names=names), *SHIFT)
    with pytest.raises(wb.InputError, match="no groups; give a table of them by --groups"):
        command("groups", "aligned")
    labels = {
        "curve": names,
        "Group": np.where(later, "+late", "early"),
        "subject": np.arange(12) // 2,
    }
    pd.DataFrame(labels)[::-1].to_csv("labels.csv", index=False)
    pd.DataFrame(labels).iloc[:, :2].to_csv("bare.csv", index=False, header=False)
    assert "Timing: p = 0.031" in command("groups", "aligned", "--groups", "labels.csv")
    assert "Timing: p = 0.0022" in command(
        "groups", "aligned/alignment.npz", "--groups", "bare.csv"
    )
    (tmp_path / "aligned/alignment.npz").unlink()
    command("groups", "aligned", "--groups", "bare.csv", "--out", "aligned")
    timing = pd.read_csv("aligned/groups.csv").iloc[0]
    assert timing["against"] == "'+late" and timing["lower"] < -1 < timing["upper"] < 0


def tidy_trials():
    """Six subjects with two trials each. The last three subjects are later."""
    labels = pd.DataFrame({"subject_id": np.arange(12) // 2, "trial": np.arange(12) % 2 + 1})
    labels["group"] = np.where(labels["subject_id"] > 2, "dose 2", "dose 1")
    labels["condition"] = np.where(labels["trial"] > 1, "=warm", "cold")
    centres = np.linspace(4, 6, 12)[:, None]
    rows = labels.loc[labels.index.repeat(len(T))]
    return labels, rows.assign(t=np.tile(T, 12), force=bump(T, centres, 0.8).ravel())


def test_align_keeps_the_labels_and_groups_uses_them():
    labels, rows = tidy_trials()
    rows.to_csv("in.csv", index=False)
    roles = "--curve", "subject_id,trial", "--time", "t", "--value", "force"
    command("align", "in.csv", *roles, *SHIFT)
    written = pd.read_csv("aligned/meta.csv")
    assert written["curve"].tolist() == list(pd.read_csv("aligned/aligned.csv"))[1:]
    pd.testing.assert_frame_equal(written[list(labels)], labels.replace("=warm", "'=warm"))
    said = command("groups", "aligned", "--by", "group", "--subjects", "subject_id")
    assert "Timing: p = 0.1\n" in said  # Two of the 20 ways to choose three subjects in six.


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_file_of_labels_is_read_as_a_file_of_curves_is(tmp_path, separator):
    labels, rows = tidy_trials()
    names = tuple(f"c{k}" for k in range(12))
    command("align", saved("in.csv", rows["force"].to_numpy().reshape(12, -1), names=names), *SHIFT)
    table = labels.assign(curve=names)[["condition", "subject_id", "curve", "group"]]
    (tmp_path / "labels.csv").write_text(
        f"Our labels\n\n{table.to_csv(index=False, sep=separator)}"
    )
    said = command("groups", "aligned", "--groups", "labels.csv")
    assert "Timing: p = 0.1\n" in said and "dose 2 less dose 1" in said


def test_align_writes_the_bands_and_names_an_odd_curve(tmp_path):
    values = bump(T, np.linspace(4, 5, 6)[:, None], 0.8)
    values[2] += bump(T, 8, 0.4)
    sampler = "--method", "bayes-importance", "--set", "n_samples=500", "--set", "n_draws=40"
    assert "Look at 'curve_2'" in command("align", saved("in.csv", values, names=()), *sampler)
    fit = wb.load_fit("aligned/alignment.npz")
    assert pd.read_csv("aligned/diagnostics.csv")["flagged"].tolist() == list(np.arange(6) == 2)
    np.testing.assert_allclose(
        wb.read_curves("aligned/template-band.csv").values[:2], fit.template_band()
    )
    upper = np.quantile(fit.details["warp_draws"], 0.975, axis=1)
    np.testing.assert_allclose(wb.read_curves("aligned/warps-upper.csv").values, upper)
