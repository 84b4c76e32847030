"""Curves in rows: the classes, names and remarks beside them, and rows that end early."""

import numpy as np
import pandas as pd
import pytest
from helpers import bump
from hypothesis import given
from hypothesis import strategies as st

import warpbench as wb

RANDOM = np.random.default_rng(0)
T = np.linspace(0, 1, 30)
VALUES = np.round(
    bump(T, RANDOM.uniform(0.4, 0.6, (12, 1)), 0.1) + RANDOM.normal(0, 0.01, (12, 30)), 4
)
CLASSES = np.array([1, 2, 2, 1, 3, 1, 2, 3, 3, 1, 2, 2])
WORDS = np.array(["", "ill", "well", "unknown"])[CLASSES]
NAMES = [f"s{k}" for k in range(12)]


def rows(*columns, mark=","):
    table = np.column_stack([np.asarray(column).astype(str) for column in columns])
    return "".join(mark.join(row) + "\n" for row in table)


def headed(header, *columns):
    return ",".join(map(str, header)) + "\n" + rows(*columns)


def numbered(stem, count=30, first=1):
    return [f"{stem}{k}" for k in range(first, first + count)]


FORMS = {
    "first": rows(CLASSES, VALUES, mark="\t"),
    "last": rows(VALUES, CLASSES),
    "as floats": rows([f"  {c:.7e}" for c in CLASSES], VALUES, mark="  "),
    "words first": rows(WORDS, VALUES),
    "words last": rows(VALUES, WORDS),
    "after names": rows(NAMES, CLASSES, VALUES),
    "names and words": rows(NAMES, VALUES, WORDS),
    "after numbered subjects": rows(RANDOM.permutation(12) + 101, CLASSES, VALUES),
    "R": headed(['""', *numbered("V", 31)], np.arange(1, 13), CLASSES, VALUES),
    "R without row names": headed(numbered("V", 31), VALUES, CLASSES),
    "Weka": headed([*numbered("att"), "target"], VALUES, CLASSES),
    "words under a header": headed(["species", *numbered("X")], WORDS, VALUES),
    "times in the header": headed(["class", *T], CLASSES, VALUES),
    "times, and the class last": headed([*T, "label"], VALUES, CLASSES),
    "a covariate too": headed(["id", "sex", "kg", *T], NAMES, WORDS, 60.5 + CLASSES, VALUES),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_column_of_classes_becomes_the_groups(read, form):
    curves = read(FORMS[form])
    np.testing.assert_allclose(curves.values, VALUES)
    np.testing.assert_allclose(curves.t, T)
    assert curves.groups in (tuple(WORDS), tuple(map(str, CLASSES)))
    assert list(curves.names) == NAMES or "s11" not in FORMS[form]


def test_chosen_curves_keep_their_groups(read):
    assert read(FORMS["after names"], columns=["s4", "s0"]).groups == ("3", "1")


def test_rough_curves_with_a_shared_shape_are_still_rows(read):
    values = np.round(RANDOM.normal(size=30) + RANDOM.normal(0, 0.05, (12, 30)), 3)
    classes = np.where(CLASSES > 1, 1, -1)
    np.testing.assert_allclose(read(rows(classes, values)).values, values)


def test_an_r_matrix_without_classes_is_read_along_its_curves(read):
    by_row = headed(['""', *numbered("V")], np.arange(1, 13), VALUES)
    by_column = headed(['""', *numbered("V", 12)], np.arange(1, 31), VALUES.T)
    for content in (by_row, by_column):
        np.testing.assert_allclose(read(content).values, VALUES)


@given(st.integers(0, 10_000), st.sampled_from([0.05, 0.5, 3, 40]), st.integers(5, 40))
def test_counts_stay_data(read, seed, baseline, n_curves):
    counts = np.random.default_rng(seed).poisson(baseline + 30 * bump(T, 0.5, 0.1), (n_curves, 30))
    curves = read(rows(counts), layout="rows")
    assert curves.groups is None and np.array_equal(curves.values, counts)


@pytest.mark.parametrize(
    "values",
    [
        np.round(T ** RANDOM.uniform(0.8, 2, (12, 1)), 4),
        np.round(10 * CLASSES[:, None] * np.exp(-T), 4),
        np.round(np.clip(3 * np.sin(9 * T + 2 * CLASSES[:, None]), -1, 1), 4),
        np.round(np.where(T > 0, 10, 0) * np.exp(-T * RANDOM.uniform(1, 3, (12, 1))), 4),
    ],
    ids=["pinned ends", "whole doses", "saturated", "a leap from zero"],
)
def test_whole_numbers_that_start_or_end_a_curve_stay_data(read, values):
    np.testing.assert_allclose(read(rows(values), layout="rows", time="none").values, values)


@pytest.mark.parametrize(
    ("classes", "values"),
    [
        (CLASSES, RANDOM.poisson(100, (12, 30))),
        (np.sort(CLASSES), RANDOM.poisson(2, (12, 30))),
        (np.ones(12, dtype=int), VALUES),
    ],
    ids=["among large counts", "sorted, among small counts", "one class"],
)
def test_an_unclear_column_names_the_flag_that_settles_it(read, classes, values):
    with pytest.raises(wb.InputError, match="--groups first or --groups none"):
        read(rows(classes, values), layout="rows")
    np.testing.assert_allclose(read(rows(classes, values), groups="first").values, values)
    assert read(rows(classes, values), groups="none", layout="rows").values.shape == (12, 31)


@pytest.mark.parametrize("form", ["{}", "{1},{0}", "{0},{1}"])
@pytest.mark.filterwarnings("ignore:only a part")
def test_rows_of_different_lengths(read, form):
    lengths = [30, 27, 29, 24, 30, 26, 28, 25, 30, 29, 27, 26]
    content = "\n".join(
        form.format(",".join(map(str, row[:length])), group)
        for row, length, group in zip(VALUES, lengths, CLASSES, strict=True)
    )
    curves = read(content)
    assert curves.observed.sum(axis=1).tolist() == lengths
    assert curves.groups == (None if form == "{}" else tuple(map(str, CLASSES)))
    np.testing.assert_allclose(curves.values[curves.observed], VALUES[curves.observed])
    stretched = read(content, own_time="percent")
    np.testing.assert_allclose(stretched.points(3), [np.linspace(0, 100, 24), VALUES[3, :24]])
    assert stretched.observed is None


def test_a_frame_with_a_column_of_groups():
    frame = pd.DataFrame(VALUES, index=NAMES).assign(label=CLASSES)
    curves = wb.register(frame, method="none").curves
    np.testing.assert_allclose(curves.values, VALUES)
    assert (list(curves.names), curves.groups) == (NAMES, tuple(map(str, CLASSES)))


@pytest.mark.parametrize(
    "ids", [np.arange(1, 13), 100 + CLASSES.cumsum()], ids=["counted", "uneven"]
)
@pytest.mark.parametrize("classes", [[], [np.sort(CLASSES)]], ids=["alone", "with classes"])
def test_ids_before_the_rows_are_not_taken_for_time(read, ids, classes):
    values = VALUES + 0.3 * np.sin(np.arange(12) / 3)[:, None]
    try:
        curves = read(rows(ids, *classes, values))
    except wb.InputError as error:
        assert "--layout rows" in str(error)
        curves = read(rows(ids, *classes, values), layout="rows")
    np.testing.assert_allclose(curves.values, values)


def test_doses_that_repeat_are_groups(read):
    curves = read(rows(CLASSES / 2 + 0.25, VALUES), layout="rows")
    np.testing.assert_allclose(curves.values, VALUES)
    assert set(curves.groups) == {"0.75", "1.25", "1.75"}


def test_bare_columns_may_stand_under_their_classes(read):
    curves = read(rows(np.c_[CLASSES.astype(str), VALUES.astype(str)].T), layout="wide")
    np.testing.assert_allclose(curves.values, VALUES)
    assert curves.groups == tuple(map(str, CLASSES))


@pytest.mark.parametrize(
    "content",
    [
        headed([*numbered("att"), "target"], VALUES, 3.7 * np.arange(12)),
        headed([*numbered("V"), "sex", "age"], VALUES, ["M", "F"] * 6, 30 + CLASSES),
    ],
    ids=["a sorted target", "an age"],
)
def test_a_property_of_each_row_is_no_time(read, content):
    np.testing.assert_allclose(read(content).values, VALUES)


def test_a_sorted_age_beside_an_array_may_be_no_time(tmp_path):
    file = tmp_path / "curves.npz"
    np.savez(file, Y=VALUES, age=20 + 1.5 * CLASSES.cumsum())
    with pytest.raises(wb.InputError, match="--time age or --time none"):
        wb.read_curves(file)
    np.testing.assert_allclose(wb.read_curves(file, time="none").values, VALUES)


def test_a_first_curve_that_rises_among_its_like_is_no_time(read):
    growth = wb.load_dataset("growth")
    with pytest.raises(wb.InputError, match="--time 1 or --time none"):
        read(rows(growth.values[:8].T))
    np.testing.assert_allclose(read(rows(growth.t, growth.values[:8].T)).t, growth.t)
