import numpy as np
import pytest

import warpbench as wb
from warpbench.datasets.channels import channel_task
from warpbench.datasets.mark_files import read_marks, sample_from_files

CURVES = wb.Curves(np.arange(5.0), np.arange(15.0).reshape(3, 5) ** 2, ("a", "007", "c"))


@pytest.mark.parametrize(
    "text",
    [
        "curve,onset,peak\nc,1.5,3\na,1,\n007,2,4\n",
        "c,1.5,3\na,1,NA\n007,2,4\n",
        "name;1;2\na;1;\n007;2;4\nc;1,5;3\n",
        "event,a,007,c\nonset,1,2,1.5\npeak,,4,3\n",
        "a,007,c\n1,2,1.5\n,4,3\n",
        "Marks of 3 May\n\ncurve;onset;peak\nc;1,5;3\na;1;\n007;2;4\n",
        "peak,curve,onset\n3,c,1.5\n,a,1\n4,007,2\n",
        ",curve,onset,peak\n0,c,1.5,3\n1,a,1,\n2,007,2,4\n",
    ],
)
def test_marks_are_matched_by_name_in_either_layout(tmp_path, text):
    file = tmp_path / "marks.csv"
    file.write_text(text)
    np.testing.assert_array_equal(read_marks(file, CURVES), [[1, np.nan], [2, 4], [1.5, 3]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("d,1\na,1\nc,2\n", "unknown curve in the marks: 'd'"),
        ("curve,peak\na,1\nc,2\na,3\n", "names 'a' twice"),
        ("curve,peak\na,1\nc,late\n", "mark 1 of 'c' is 'late', not a time"),
        ("curve,peak\na,1\nc,20\n", "outside the range"),
        ("1\n2\n3\n", "needs a curve's name"),
        ("curve,peak\n", "no event is marked"),
    ],
)
def test_a_bad_file_of_marks_is_named(tmp_path, text, message):
    file = tmp_path / "marks.csv"
    file.write_text(text)
    with pytest.raises(wb.InputError, match=f"marks.csv: .*{message}"):
        read_marks(file, CURVES)


def test_a_name_is_the_same_however_it_is_composed(tmp_path):
    file = tmp_path / "marks.csv"
    file.write_text("e\u0301,1\n\u00f6,2\n", encoding="utf-8")
    curves = wb.Curves(CURVES.t, CURVES.values[:2], ("o\u0308", "\u00e9"))
    assert read_marks(file, curves).ravel().tolist() == [2, 1]


def test_marks_may_be_dates(tmp_path):
    days = np.datetime64("2024-03-01") + np.arange(5)
    curves = wb.register(dict(zip("abc", CURVES.values, strict=True)), days, method="none").curves
    file = tmp_path / "marks.csv"
    file.write_text("curve,peak\na,2024-03-02\nb,\nc,2024-03-04\n")
    np.testing.assert_array_equal(read_marks(file, curves).ravel(), [1, np.nan, 3])
    file.write_text("curve,peak\na,\nb,\nc,\n")
    with pytest.raises(wb.InputError, match="mark"):
        sample_from_files(curves, file, None)


def test_held_out_signals_follow_the_curves_names_and_times(tmp_path):
    def held_out(header, t=CURVES.t):
        table = np.column_stack([t, CURVES.values[::-1].T])
        file = tmp_path / "other.csv"
        np.savetxt(file, table, delimiter=",", header=header, comments="")
        return sample_from_files(CURVES, None, file).held_out

    np.testing.assert_array_equal(held_out("t,c,007,a").values, CURVES.values)
    with pytest.raises(
        wb.InputError, match=r"other\.csv: unknown curve in the held-out signals: 'd'"
    ):
        held_out("t,d,007,a")
    with pytest.raises(wb.InputError, match="not on the time points"):
        held_out("t,c,007,a", 2 * CURVES.t)


def test_a_bundled_task_fits_one_channel_and_holds_out_the_rest():
    gait = channel_task("gait-angles", "hip")
    walking = channel_task("walking-axes", "up")
    np.testing.assert_array_equal(gait.held_out.values, wb.load_dataset("gait").values)
    np.testing.assert_array_equal(walking.curves.values, wb.load_dataset("walking").values)
    assert walking.held_out.channels == ("x", "z") and gait.curves.values[0, 0] == 37
