"""Files as instruments write them: blocks, stacked headers, bookkeeping and typed cells."""

import datetime
import gzip
import io
import tracemalloc

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import bump
from scipy import sparse
from scipy.io import savemat

import warpbench as wb
from warpbench.core import limits
from warpbench.io.reading import read_with_notes

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*skipped")
T = 7200.0 * np.arange(20)
Y = np.round(0.1 + bump(T, 7200 * np.array([[8], [11], [9], [12], [7], [10]]), 20_000), 3)
WELLS = tuple(f"B{k}" for k in range(1, 7))
CLOCK = [f"{t / 3600:.0f}:00:00" for t in T]
WARM = np.r_[25, 33, 37 + 0.1 * (np.arange(18) % 3)]
COUNT = np.arange(1, 21)


def body(*columns):
    return [list(row) for row in zip(*columns, strict=True)]


def text(rows, mark="\t"):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def cell_value(cell):
    if isinstance(cell, np.generic):
        return cell.item()
    return None if cell == "" else cell


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([cell_value(cell) for cell in row])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def plate(title, values=Y):
    return [[title], [], ["Time", f"T° {title}", *WELLS], *body(CLOCK, WARM, *values), []]


def turned(title, values=Y):
    head = [[title], ["Cycle Nr.", *COUNT], ["Time [s]", *T], ["Temp. [°C]", *WARM]]
    return [*head, *([well, *row] for well, row in zip(WELLS, values, strict=True)), []]


SETTINGS = [
    ["Software Version", "3.1"],
    ["Date", "2024-03-01"],
    [],
    *([f"Setting {k}", 10 * k] for k in range(70)),
    ["Shake", "Orbital: 0:10 (MM:SS)"],
    [],
]
RESULTS = [["Results"], ["", *"ABC"], ["Max V", 1.5, 2.5, 0.5], ["End Time:", "2024-03-02 10:00"]]
PLATES = {
    "columns": [*SETTINGS, *plate(600), *RESULTS],
    "rows": [*SETTINGS, *turned("OD"), *RESULTS],
    "stopped early": [*plate(600)[:-1], *[["0:00:00"]] * 5, [], *RESULTS],
    "stopped early, with fields": [*plate(600)[:-1], *[["0:00:00", *[""] * 7]] * 5],
    "stopped early, in rows": [row + [""] * 3 for row in turned("OD")[:1]]
    + [["Cycle Nr.", *range(1, 24)], *(row + [""] * 3 for row in turned("OD")[2:])],
    "empty wells": [["Time", "A1", *WELLS, "C1"], *body(CLOCK, [""] * 20, *Y, [""] * 20)],
    "an empty well in rows": [*turned("OD")[:7], ["A9"], *turned("OD")[7:]],
    "cycles and clocks": [["Cycle", "Time [s]", "Time [h]", *WELLS], *body(COUNT, T, T / 3600, *Y)],
    "under groups": [
        ["", *["wt"] * 3, *["ko"] * 3],
        ["time", *WELLS],
        ["s", *["OD"] * 6],
        *body(T, *Y),
    ],
}


@pytest.mark.parametrize("write", [text, workbook])
@pytest.mark.parametrize("form", PLATES)
def test_a_plate_gives_its_wells_alone(read, form, write):
    curves = read(write(PLATES[form]))
    assert curves.names == WELLS
    assert curves.groups == (("wt",) * 3 + ("ko",) * 3 if form == "under groups" else None)
    np.testing.assert_array_equal(curves.values, Y)
    np.testing.assert_array_equal(curves.t, T)


@pytest.mark.parametrize(
    ("form", "said"),
    [
        ("columns", "skipped 'T° 600'"),
        ("rows", "skipped 'Cycle Nr.'"),
        ("empty wells", "'C1', as empty"),
        ("stopped early, with fields", "5 empty reads"),
        ("under groups", "units s, OD"),
    ],
)
def test_what_is_left_out_gets_a_note(tmp_path, form, said):
    file = tmp_path / "plate.txt"
    file.write_text(text(PLATES[form]))
    _, notes = read_with_notes(file)
    assert said in "; ".join(notes)


@pytest.mark.parametrize("write", [text, workbook])
@pytest.mark.parametrize("block", [plate, turned])
def test_several_blocks_are_listed_and_chosen(read, block, write):
    content = write([*SETTINGS, *block("OD 600"), *block(485, 2 * Y), *block("Read: GFP", 3 * Y)])
    with pytest.raises(wb.InputError, match=r"1 'OD 600' \(\d+ × \d+\), 2 '485'.*--block"):
        read(content)
    for wanted, times in ((1, 1), ("485", 2), ("gfp", 3), ("3", 3)):
        np.testing.assert_allclose(read(content, block=wanted).values, times * Y)
    with pytest.raises(wb.InputError, match="its tables are"):
        read(content, block="RFP")


@pytest.mark.parametrize("between", [["lunch break"], ["Time", *WELLS]])
def test_no_rows_are_dropped_in_silence_at_a_stray_line(read, between):
    rows = [["Time", *WELLS], *body(T, *Y)]
    for at in (2, 10, 19):
        with pytest.raises(wb.InputError, match=r"line \d+|--block"):
            read(text([*rows[:at], between, *rows[at:]]))


@pytest.mark.parametrize("write", [text, workbook])
@pytest.mark.parametrize("row", [0, 25, 119])
def test_a_row_without_a_value_parts_no_table(read, row, write):
    values = Y.astype(object).ravel()
    values[row] = ""
    with pytest.warns(wb.WarpbenchWarning, match="missing values"):
        curves = read(
            write([["well", "t", "OD"], *body(np.repeat(WELLS, 20), np.tile(T, 6), values)])
        )
    assert np.flatnonzero(~curves.observed).tolist() == [row]


def test_row_numbers_are_no_time_and_no_channel(read):
    wide = pd.DataFrame(Y.T, pd.Index(T**2, name="t"), WELLS).reset_index()
    for frame in (wide, wide.melt("t", var_name="curve").sample(frac=1, random_state=0)):
        curves = read(frame.to_csv())
        np.testing.assert_array_equal(curves.values[np.argsort(curves.names)], Y)


def test_a_temperature_that_varies_is_a_channel(tmp_path):
    for k in range(2):
        rows = [["time", "Temperature", "pressure"], *body(T, 80 * Y[k], Y[k + 2])]
        (tmp_path / f"{k}.csv").write_text(text(rows, ","))
    assert wb.read_curves(tmp_path).channels == ("Temperature", "pressure")


XYZ = Y.reshape(2, 3, 20).transpose(0, 2, 1)
TRIALS = ["a"] * 3 + ["b"] * 3
AXES = list("XYZXYZ")
STACKS = {
    "two": [["trial", *TRIALS], ["axis", *AXES]],
    "axes first": [["axis", *AXES], ["trial", *TRIALS]],
    "five": [["", *TRIALS], *(["", *[x] * 6] for x in ("Knee", "MODEL", "RAW")), ["ITEM", *AXES]],
    "spanning": [
        ["Markers"],
        [100],
        ["", "a", "", "", "b", "", ""],
        ["Frame", *AXES],
        ["", *["mm"] * 6],
    ],
    "numbered axes": [
        ["Frame#", "a", "", "", "b", "", ""],
        ["", "X1", "Y1", "Z1", "X2", "Y2", "Z2"],
        [],
    ],
    "pandas": [["", *TRIALS], ["", *AXES], ["time", *[""] * 6]],
}


@pytest.mark.parametrize("write", [text, workbook])
@pytest.mark.parametrize("form", STACKS)
def test_stacked_headers_name_curves_and_channels(read, form, write):
    content = write([*STACKS[form], *body(COUNT, *Y)])
    curves = read(content)
    assert (curves.names, curves.channels) == (("a", "b"), tuple("XYZ"))
    np.testing.assert_array_equal(curves.values, XYZ)
    np.testing.assert_array_equal(curves.t, COUNT)
    np.testing.assert_array_equal(read(content, columns=["b"]).values, XYZ[1:])


def test_numbers_in_a_stacked_header_are_trials(read):
    curves = read(text([["trial", 1, 1, 1, 2, 2, 2], ["axis", *AXES], *body(COUNT, *Y)]))
    assert (curves.names, curves.channels) == (("1", "2"), tuple("XYZ"))
    curves = read(text([["subject", *TRIALS], ["trial", 1, 2, 3, 1, 2, 3], *body(COUNT, *Y)]))
    assert curves.names[2:4] == ("a/3", "b/1") and curves.groups == tuple(TRIALS)


@pytest.mark.parametrize("axis", ["Wavelength (nm)", "ml"])
def test_each_curve_may_have_its_own_axis_under_its_name(read, axis):
    curves = read(text([["a", "", "b", ""], [axis, "mAU"] * 2, *body(T, Y[0], T, Y[1])]))
    assert curves.names == ("a", "b")
    np.testing.assert_array_equal(curves.values, Y[:2])


def test_minutes_and_seconds_may_run_on_into_hours(read):
    clock = [f"{m}:00" if m < 60 else f"1:{m - 60:02}:00" for m in range(0, 100, 5)]
    np.testing.assert_array_equal(read(text([["Time", "a"], *body(clock, Y[0])])).t, T / 24)


def test_frames_that_repeat_are_neither_time_nor_a_curve(read):
    curves = read(text([["Frame", "Sub Frame", *WELLS], *body(COUNT // 5, COUNT % 5, *Y)]))
    np.testing.assert_array_equal(curves.values, Y)


def test_a_title_is_found_above_a_rate_and_above_settings(read):
    first = [["Devices"], [1000], ["t", "a"], *body(T, Y[0]), []]
    second = [
        ["[Trace]"],
        ["Interval", 5],
        ["Start", 0],
        ["Unit", "mV"],
        ["t", "a"],
        *body(T, Y[1]),
    ]
    for k, title in enumerate(["devices", "trace"]):
        np.testing.assert_array_equal(read(text(first + second), block=title).values[0], Y[k])


def chromatogram(y):
    peaks = [
        ["[Peak Table]"],
        ["# of Peaks", 2],
        ["Peak#", "R.Time", "Area", "Height"],
        [1, 2.3, 60, 5],
        [2, 4.1, 6, 1],
    ]
    trace = [["[Chromatogram (Ch1)]"], ["Interval(msec)", 500], ["R.Time (min)", "Intensity"]]
    return text([["[Header]"], ["Name", "Lab"], [], *peaks, [], *trace, *body(T, y)])


def jcamp(y):
    head = {
        "TITLE": "x",
        "JCAMP-DX": 4.24,
        "FIRSTX": 0,
        "LASTX": T[-1],
        "NPOINTS": 20,
        "YFACTOR": 0.001,
    }
    rows = np.column_stack([T[::5], np.rint(1000 * y).reshape(4, 5)]).astype(int)
    tags = "".join(f"##{name}={value}\n" for name, value in head.items())
    return f"{tags}##XYDATA=(X++(Y..Y))\n{text(rows, ' ')}##END=\n"


FOLDERS = {
    "txt": chromatogram,
    "jdx": jcamp,
    "arw": lambda y: text([['"SampleName"', '"Channel"'], ['"run"', '"W2489 ChA"'], *body(T, y)]),
    "sto": lambda y: text([["run"], ["nRows=20"], ["endheader"], ["time", "knee"], *body(T, y)]),
    "001": lambda y: text([["Time (min)", "Step (s)", "mAU"], *body(T, ["n.a.", *[0.2] * 19], y)]),
}


@pytest.mark.parametrize("suffix", FOLDERS)
def test_a_folder_is_read_by_its_content(tmp_path, suffix):
    for k in range(3):
        (tmp_path / f"run{k}.{suffix}").write_text(FOLDERS[suffix](Y[k]))
        (tmp_path / f"run{k}.png").write_bytes(np.random.default_rng(k).bytes(5000))
    (tmp_path / "run.log").write_text("1\n2\n3\n4\n5\n6\n")
    curves = wb.read_curves(tmp_path)
    assert curves.names[2].removesuffix(".001") == "run2"
    np.testing.assert_allclose(curves.values, Y[:3])
    np.testing.assert_allclose(curves.t, T)


def test_in_a_folder_the_markers_of_each_file_are_channels(tmp_path):
    head = [
        ["PathFileType", 4, "(X/Y/Z)", "a.trc"],
        ["DataRate", "NumFrames", "Units"],
        [100, 20, "mm"],
    ]
    head += [
        ["Frame#", "Time", "Knee", "", "", "Toe", "", ""],
        ["", "", "X1", "Y1", "Z1", "X2", "Y2", "Z2"],
    ]
    for k in (1, 2):
        (tmp_path / f"walk{k}.trc").write_text(text([*head, [], *body(COUNT, T, *(k * Y))]))
    curves = wb.read_curves(tmp_path)
    assert curves.channels[2:4] == ("Knee/Z", "Toe/X")
    np.testing.assert_allclose(curves.values, [Y.T, 2 * Y.T])
    np.testing.assert_allclose(curves.t, T)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [("NPOINTS=20", "NPOINTS=25", "20 of its 25"), ("\n72000 ", "\n99000 ", "X check")],
)
def test_damaged_jcamp_is_refused_by_name(read, old, new, fault):
    with pytest.raises(wb.InputError, match=f"JCAMP-DX, but damaged.*{fault}"):
        read(jcamp(Y[0]).replace(old, new))


def test_jcamp_may_have_comments_and_several_spectra(read):
    spectra = [
        jcamp(y).replace("TITLE=x", f"TITLE={name}") for name, y in zip("abc", Y, strict=False)
    ]
    curves = read("".join(spectra).replace("\n", " $$ checked 12\n"))
    assert curves.names == ("a", "b", "c")
    np.testing.assert_allclose(curves.values, Y[:3])


def test_typed_cells_keep_their_types(read):
    durations = [datetime.timedelta(seconds=t) for t in T]
    # One cell of text with a decimal comma must not change what the numbers mean.
    rows = [["elapsed", *WELLS], *body(durations, *Y)]
    rows[3][1] = f"{Y[0, 2]:.4f}".replace(".", ",")
    for content in (
        workbook(rows),
        pd.DataFrame(Y.T, columns=WELLS).assign(elapsed=durations).to_parquet(),
    ):
        curves = read(content)
        np.testing.assert_array_equal(curves.values, Y)
        np.testing.assert_array_equal(curves.t, T)


def test_matlab_arrays_keep_their_axes_and_may_be_sparse(read):
    for values, expected in ((XYZ[:1], XYZ[:1]), (sparse.csc_array(Y), Y), (Y[0], Y[:1])):
        stream = io.BytesIO()
        savemat(stream, {"Y": values, "t": T})
        np.testing.assert_array_equal(read(stream.getvalue()).values, expected)


def test_a_packed_file_past_the_limit_is_never_held(read, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 20_000_000)
    content = gzip.compress(bytes(30_000_000), 1)
    tracemalloc.start()
    with pytest.raises(wb.InputError, match="once unpacked"):
        read(content)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 8_000_000


def test_a_title_of_two_lines_does_not_choose_its_block(tmp_path):
    table = "t,a\n0,1\n1,3\n2,2\n3,1\n"
    path = tmp_path / "runs.csv"
    path.write_text(f'"first\nrun"\n{table}\nsecond\n{table}')
    with pytest.raises(wb.InputError, match="give --block"):
        wb.read_curves(path)
