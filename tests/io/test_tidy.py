"""Long tables keep their labels, from the file to the fit and back."""

import numpy as np
import pandas as pd
import pytest
from helpers import bump

import warpbench as wb

pytestmark = pytest.mark.filterwarnings("error")
MS = 10 * np.arange(30)
META = pd.DataFrame(
    {
        "subject": np.repeat(["007", "s2", "s3"], 4),
        "trial": np.tile([1, 2, 3, 4], 3),
        "condition": np.tile(["dose 1", "dose 2"], 6),
        "age": np.repeat([31.5, 45.0, 28.0], 4),
    }
)
VALUES = np.round(bump(MS, np.linspace(120, 170, 12)[:, None], 35), 5)
LONG = META.loc[META.index.repeat(30)].assign(ms=np.tile(MS, 12), uV=VALUES.ravel())
LONG = LONG.reset_index(drop=True)
ROLES = {"curve": ["subject", "trial"], "time": "ms", "value": "uV"}


def assert_whole(curves, labels=tuple(META)):
    meta = curves.meta.reset_index(drop=True)
    order = meta.sort_values(["subject", "trial"]).index
    assert set(meta) == set(labels)
    for name in labels:
        assert meta[name][order].tolist() == META[name].tolist()
    np.testing.assert_array_equal(curves.t, MS)
    np.testing.assert_array_equal(curves.values[order], VALUES)


@pytest.mark.parametrize("roles", [ROLES, {}])
@pytest.mark.parametrize("seed", range(3))
def test_labels_are_kept_in_any_order_of_rows_and_columns(read, roles, seed):
    frame = LONG.sample(frac=1, random_state=seed).sample(frac=1, random_state=seed, axis=1)
    assert_whole(wb.read_curves(frame, **roles))
    assert_whole(read(frame.to_csv(index=False), **roles))
    assert_whole(read(frame.to_parquet(index=False), **roles))


def test_labels_that_look_the_same_are_the_same(read):
    frame = LONG.replace("dose 2", "Zoë 👩\u200d🎨")
    frame.loc[0, "condition"] = "dose\u00a01"
    curves = read(frame.to_csv(index=False), **ROLES)
    assert set(curves.meta["condition"]) == {"dose 1", "Zoë 👩\u200d🎨"}


def test_a_multiindex_names_curves():
    series = LONG.set_index(["subject", "trial", "ms"])["uV"]
    for stacked in (series, series.unstack(["subject", "trial"]), series.unstack("ms")):
        curves = wb.read_curves(stacked)
        assert curves.names[:2] == ("007/1", "007/2")
        assert_whole(curves, ["subject", "trial"])


def test_a_label_that_is_written_once_or_is_missing_is_kept(read):
    frame = LONG.assign(age=LONG["age"].where((LONG["ms"] == 0) & (LONG["subject"] != "s2")))
    ages = read(frame.to_csv(index=False), **ROLES).meta["age"]
    np.testing.assert_array_equal(ages, np.repeat([31.5, np.nan, 28], 4))


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        ({"curve": "subjet"}, "unknown column 'subjet'"),
        ({"curve": "subject"}, "time 0.0 is repeated.*--curve"),
        ({"value": "ms"}, "'ms' is given two roles"),
    ],
)
def test_wrong_roles_are_named(roles, message):
    with pytest.raises(wb.InputError, match=message):
        wb.read_curves(LONG, **ROLES | roles)


@pytest.fixture(scope="module")
def fit():
    return wb.register(wb.read_curves(LONG, **ROLES), method="least-squares-shift")


def test_a_fit_is_a_long_frame_again(fit):
    frame = fit.to_frame()
    assert list(frame) == [*META, "time", "warp", "aligned", "observed"]
    pd.testing.assert_frame_equal(frame[list(META)], LONG[list(META)], check_dtype=False)
    for _, rows in frame.groupby(["subject", "trial"]):
        given = LONG.loc[rows.index]
        np.testing.assert_allclose(rows["aligned"], np.interp(rows["warp"], MS, given["uV"]))


def test_labels_follow_a_saved_fit_and_a_selection(fit, tmp_path):
    fit.save(tmp_path / "fit.npz")
    pd.testing.assert_frame_equal(wb.load_fit(tmp_path / "fit.npz").curves.meta, fit.curves.meta)
    pd.testing.assert_frame_equal(fit.curves.select([5, 0]).meta, fit.curves.meta.iloc[[5, 0]])


def test_groups_and_subjects_may_name_columns(fit):
    by_name = fit.compare_groups("condition", subjects="subject", refit=False)
    by_label = fit.compare_groups(list(META["condition"]), list(META["subject"]), refit=False)
    pd.testing.assert_frame_equal(by_name.table(), by_label.table())


def visits():
    """Doses that are followed closely at first, each at times of its own."""
    rng = np.random.default_rng(0)
    hours = np.array([0, 0.25, 0.5, 0.75, 1, 2, 3.5, 5, 7, 9, 12, 24]) * rng.normal(
        1, 0.03, (9, 12)
    )
    peaks = rng.uniform(0.5, 1, (9, 1))
    levels = 10 * hours / peaks * np.exp(1 - hours / peaks)
    ids = np.repeat(np.arange(9), 12)
    return pd.DataFrame({"Subject": ids, "Time": hours.ravel(), "conc": levels.ravel()})


def test_own_times_lose_no_sample_and_make_no_gap():
    frame = visits()
    curves = wb.read_curves(frame)
    for row, (_, own) in enumerate(frame.groupby("Subject")):
        found = np.interp(own["Time"], curves.t, curves.values[row])
        np.testing.assert_allclose(found, own["conc"], atol=1e-12)
    assert curves.observed is None


def test_a_curve_with_too_few_values_is_set_aside_by_name():
    frame = visits().query("Subject != 4 or Time < 0.4")
    with pytest.warns(wb.WarpbenchWarning, match="set aside '4'"):
        curves = wb.read_curves(frame)
    assert curves.meta["Subject"].tolist() == [0, 1, 2, 3, 5, 6, 7, 8]
