import datetime
import io
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import bump
from hypothesis import given, settings
from hypothesis import strategies as st

import warpbench as wb
from warpbench.core import limits
from warpbench.io.writing import write_wide

T = np.arange(12) / 4
VALUES = np.round(10 * bump(T, np.array([[1.0], [1.4], [1.8], [1.2], [1.6]]), 0.6) - 1, 2)
NAMES = ("a", "b", "c", "d", "é")
FRAME = pd.DataFrame(VALUES.T, pd.Index(T, name="t"), NAMES)
CLEAN = FRAME.to_csv(lineterminator="\n")
HEAD, *BODY = CLEAN.splitlines()
LONG = FRAME.reset_index().melt("t", var_name="curve")[["curve", "t", "value"]]


def lines(*rows):
    return "\n".join(rows) + "\n"


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def saved(function, *arrays, **named):
    stream = io.BytesIO()
    function(stream, *arrays, **named)
    return stream.getvalue()


SHEET = [
    ["Title"],
    [],
    [None, "t", *NAMES],
    *([None, *row] for row in np.column_stack([T, VALUES.T]).tolist()),
]
TITLES = ["My study, run 2", "Rate,4", "", "# exported"]
NAMED = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": FRAME.to_csv(sep=";", decimal=","),
    "quoted decimal commas": FRAME.to_csv(decimal=","),
    "excel hint": "sep=;\n" + FRAME.to_csv(sep=";"),
    "titles": lines(*TITLES, HEAD, *BODY, "", "End of data"),
    "units": lines(HEAD, "s,mV,mV,mV,mV,mV", *BODY),
    "blank rows": lines(HEAD, *BODY[:3], ",,,,,", "", *BODY[3:]),
    "blank columns": lines(*("," + row.replace(",", ",,", 1) for row in (HEAD, *BODY))),
    "trailing separators": lines(HEAD, *(row + "," for row in BODY)),
    "capitals": "TIME" + CLEAN[1:],
    "unnamed time": CLEAN[1:],
    "unsorted": lines(HEAD, *BODY[5:], *BODY[:5][::-1]),
    "time last": FRAME.reset_index()[[*NAMES, "t"]].to_csv(index=False),
    "dashes for units": lines(HEAD, "-,-,-,-,-,-", *BODY),
    "row numbers": FRAME.reset_index().to_csv(),
    "frame numbers": FRAME.reset_index().to_csv(index_label="frame"),
    "a time column for each": pd.concat(
        [FRAME[[name]].rename_axis(f"time{k}").reset_index() for k, name in enumerate(NAMES)],
        axis=1,
    ).to_csv(index=False),
    "rows with a covariate": FRAME.T.add_prefix("week_")
    .assign(group=[0, 1, 0, 1, 1])
    .iloc[:, [-1, *range(12)]]
    .to_csv(index_label="patient"),
    "a few remarks": FRAME.assign(Remarks=["redo", *[""] * 10, "7"]).to_csv(),
    "remarks without empty fields": lines(HEAD + ",seen", BODY[0] + ",by me", *BODY[1:]),
    "words on every row": FRAME.assign(stage=["rise"] * 5 + ["fall"] * 7).to_csv(),
    "no remarks": FRAME.assign(notes="").to_csv(),
    "long with remarks": LONG.assign(comment=["odd"] + [""] * 59).to_csv(index=False),
    "long with two spellings": LONG.to_csv(index=False).replace("é", "e\u0301", 5),
    "typographic minus": CLEAN.replace("-", "−"),
    "rows": FRAME.T.to_csv(),
    "rows under a name": FRAME.T.to_csv(index_label="id"),
    "long": LONG.to_csv(index=False),
    "long by time": LONG.sort_values("t", kind="stable")[["t", "value", "curve"]].to_csv(
        index=False
    ),
    "long without header": LONG.to_csv(index=False, header=False),
    "xlsx": workbook([["Notes"]], SHEET),
    "npz": saved(np.savez, t=T, values=VALUES, names=NAMES),
}
UNNAMED = {
    "no header": lines(*BODY),
    "time after numbered curves": FRAME.set_axis([f"boy{k}" for k in range(5)], axis=1)
    .assign(age=T)
    .to_csv(index=False),
    "numbers for names": lines("t,1,2,3,4,5", *BODY),
    "rows without names": FRAME.T.to_csv(index=False),
    "long with numbers": LONG.assign(curve=np.repeat(range(5), 12)).to_csv(
        index=False, header=False
    ),
    "savetxt": saved(np.savetxt, np.column_stack([T, VALUES.T]), header="t v w x y z"),
}
TIMELESS = {
    "columns": FRAME.to_csv(index=False),
    "bare columns": FRAME.to_csv(index=False, header=False),
    "named rows": FRAME.T.to_csv(header=False),
    "bare rows": FRAME.T.to_csv(header=False, index=False),
    "npy": saved(np.save, VALUES),
}


@pytest.mark.filterwarnings("ignore:the file is not UTF-8")
@pytest.mark.parametrize("form", [*NAMED, *UNNAMED, *TIMELESS])
def test_every_form_gives_the_same_curves(read, form):
    curves = read((NAMED | UNNAMED | TIMELESS)[form])
    np.testing.assert_allclose(curves.values, VALUES)
    np.testing.assert_allclose(curves.t, T / T[-1] if form in TIMELESS else T)
    assert curves.names == NAMES or form not in NAMED


@pytest.mark.parametrize(
    "spelling",
    [
        "",
        "NA",
        "n/a",
        "NaN",
        "#N/A",
        "null",
        "-",
        "?",
        "None",
        "#DIV/0!",
        "#NAME?",
        "#ЗНАЧ!",
        "Err:502",
    ],
)
@pytest.mark.parametrize("row", [0, 4])
def test_spellings_of_missing(read, spelling, row):
    frame = FRAME.copy()
    frame.iloc[row, 1] = np.nan
    with pytest.warns(wb.WarpbenchWarning, match="'b'"):
        curves = read(frame.to_csv(na_rep=spelling))
    assert curves.values[1, row] == pytest.approx(VALUES[1, [3, 5]].mean() if row else VALUES[1, 1])


def dated(style):
    return FRAME.set_axis(pd.date_range("2024-03-01", periods=12).strftime(style)).to_csv(
        index_label="Date"
    )


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (dated("%Y-%m-%d"), {}),
        (dated("%Y-%m-%dT%H:%M:%SZ"), {}),
        (dated("%d.%m.%Y"), {}),
        (dated("%d %b %Y"), {}),
        (dated("%d/%m/%Y"), {"dates": "day-first"}),
        (dated("%m/%d/%Y"), {"dates": "month-first"}),
        (
            workbook([["day", "a"], *([datetime.date(2024, 3, k + 1), k * k] for k in range(12))]),
            {},
        ),
    ],
    ids=range(7),
)
def test_dates(read, content, options):
    curves = read(content, **options)
    np.testing.assert_array_equal(curves.t, np.arange(12))
    assert curves.calendar.origin == np.datetime64("2024-03-01")


def test_long_curves_keep_their_own_times(read):
    curves = read(LONG.drop([3, 4, 20]).to_csv(index=False))
    assert [len(curves.points(row)[0]) for row in range(5)] == [10, 11, 12, 12, 12]


def test_uneven_times_in_a_header_are_kept(read):
    curves = read(FRAME.T.iloc[:, [0, 1, 2, 5, 11]].add_prefix("day ").to_csv(index_label="plot"))
    np.testing.assert_array_equal(curves.t, T[[0, 1, 2, 5, 11]])


@pytest.mark.parametrize("stray", [{"frame": range(12)}, {"Total": VALUES[1:].sum(axis=0)}])
def test_a_stray_column_is_warned_of(read, stray):
    with pytest.warns(wb.WarpbenchWarning, match=f"{next(iter(stray))}.*--columns"):
        read(FRAME.assign(**stray).to_csv())


@pytest.mark.parametrize("summary", [np.mean, np.sum, np.median])
def test_a_mean_of_the_curves_is_no_curve(read, summary):
    text = FRAME.assign(Mean=summary(VALUES, axis=0).round(3)).to_csv()
    with pytest.warns(wb.WarpbenchWarning, match="left out 'Mean'"):
        np.testing.assert_allclose(read(text).values, VALUES)
    assert "Mean" in read(text, skip="none").names


def seasons():
    """Each curve in a year of its own, sampled every third day."""
    days = pd.to_timedelta(12 * LONG["t"] + 365 * np.repeat(range(5), 12), unit="D")
    return LONG.assign(t=pd.Timestamp("2020-04-01") + days).to_csv(index=False)


def test_curves_far_apart_in_time_keep_their_peaks_and_are_warned_of(read):
    with pytest.warns(wb.WarpbenchWarning, match="part of the time range.*'a'.*--own-time"):
        curves = read(seasons())
    np.testing.assert_allclose(curves.values.max(axis=1), VALUES.max(axis=1), rtol=0.05)


def test_own_time_starts_or_ends_curves_together(read):
    curves = read(seasons(), own_time="from-start")
    np.testing.assert_allclose(curves.values, VALUES)
    assert (curves.t.tolist(), curves.time_name) == ((12 * T).tolist(), "days")

    ragged = FRAME.copy()
    ragged.iloc[6:, 0] = ragged.iloc[0, 1] = np.nan
    curves = read(ragged.to_csv(), own_time="percent")
    np.testing.assert_allclose(curves.points(0), [np.linspace(0, 100, 6), VALUES[0, :6]])
    np.testing.assert_allclose(curves.points(1), [np.linspace(0, 100, 11), VALUES[1, 1:]])


@pytest.mark.parametrize("labels", [NAMES, range(5)])
def test_a_long_frame_is_read_as_a_long_file_is(labels):
    fit = wb.register(LONG.assign(curve=np.repeat(labels, 12)), method="none")
    np.testing.assert_allclose(fit.aligned, VALUES)
    assert fit.names == tuple(map(str, labels))


THOUSANDS = lines("t;a", *(f"{k};{k + 1},{k:03d}" for k in range(6)))
RISING = lines(*(f"{k * k},{k**3},{2**k}" for k in range(1, 9)))


@pytest.mark.parametrize(
    ("content", "flag", "options"),
    [
        (THOUSANDS, "--decimal", {"decimal": ","}),
        (dated("%d/%m/%Y"), "--dates", {"dates": "day-first"}),
        (RISING, "--time", {"time": 1}),
        (
            saved(np.savetxt, np.random.default_rng(0).normal(size=(30, 30))),
            "--layout",
            {"layout": "rows"},
        ),
        (workbook(SHEET, SHEET), "--sheet", {"sheet": "Sheet2"}),
        (
            LONG.assign(extra=LONG["value"] ** 2).to_csv(index=False),
            "--columns",
            {"columns": ["curve", "t", "value"]},
        ),
    ],
    ids=range(6),
)
def test_ambiguity_names_the_flag_that_settles_it(read, content, flag, options):
    with pytest.raises(wb.InputError, match=flag):
        read(content)
    assert len(read(content, **options)) >= 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEAD, "no table of numbers"),
        (LONG.to_csv(index=False).replace("a,0.0,", "a,#DIV/0!,"), "line 2: '#DIV/0!'"),
        (CLEAN.replace(str(VALUES[2, 3]), "oops", 1), r"line \d+: 'oops' of '.' is not a number"),
        (lines(HEAD, "0,x,1,1,1,1", *BODY[1:]), "line 2: 'x' of 'a'"),
        (lines(HEAD, *BODY, BODY[2]), "time 0.5 is repeated, on lines 4 and 14"),
        (
            NAMED["frame numbers"].replace("\n2,0.5,", "\n2,NA,"),
            "line 4: 'NA' of 't' is not a time",
        ),
        (lines(HEAD, *BODY, "9,1,2"), "line 14 has 3 fields"),
        (lines(HEAD, *BODY, "9,1,2,3,4,5,6"), "line 14 has 7 fields"),
        (lines(HEAD, *BODY, "Mean,1,2,3,4,5"), "line 14: 'Mean'"),
        (lines(HEAD + ",f", *(row + "," for row in BODY)), "'f' is empty"),
        (CLEAN.replace("b", "e\u0301"), "more than one curve is named 'é'"),
        (FRAME.assign(a=FRAME["a"].astype(str) + " mV").to_csv(), "mV' of 'a' is not a number"),
        (CLEAN.replace("b", "a"), "more than one curve is named 'a'"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(200)), "not a text file"),
        (saved(np.save, np.array([{"a": 1}], dtype=object)), "pickled"),
        (saved(np.savez, values=np.array([{"a": 1}], dtype=object)), "pickled"),
        (NAMED["xlsx"][:500], "cannot be read"),
    ],
    ids=range(18),
)
@pytest.mark.filterwarnings("error:the file is not UTF-8")
def test_malformed_files_name_the_cause(read, content, message):
    with pytest.raises(wb.InputError, match=f"curves.dat: .*{message}"):
        read(content)


def test_limits_come_before_memory_is_spent(read, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    stream = io.BytesIO()
    book.save(stream)
    with pytest.raises(wb.InputError, match="too many cells"):
        read(stream.getvalue())
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    with pytest.raises(wb.InputError, match="too many bytes:"):
        read(CLEAN * 100)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("values.npy", bytes(1_000_000))
    with pytest.raises(wb.InputError, match="once unpacked"):
        read(stream.getvalue())


def test_written_files_read_back_and_hold_no_formula(tmp_path):
    names = ("=1+1", "@cmd", 'say "hi", ok', "<b>", "-x")
    write_wide(tmp_path / "out.csv", wb.Curves(T, VALUES), VALUES / 3, names)
    assert not any(name[0] in "=@-" for name in pd.read_csv(tmp_path / "out.csv").columns)
    curves = wb.read_curves(tmp_path / "out.csv")
    assert curves.names == names
    np.testing.assert_array_equal(curves.values, VALUES / 3)


def reads_or_refuses(read, content):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wb.WarpbenchWarning)
        try:
            curves = read(content)
        except wb.InputError:
            return True
    return np.isfinite(curves.values).all() and (np.diff(curves.t) > 0).all()


TOKENS = st.sampled_from(
    [*'01279,,,;;\t \n\n\n.."#-e:/', "t", "id", "NA", "inf", "1e999", "2024-01-05", "1,5", "é"]
)


@settings(max_examples=400)
@given(st.lists(TOKENS, max_size=80).map("".join) | st.binary(max_size=200))
def test_fuzz_with_noise(read, content):
    assert reads_or_refuses(read, content)


@settings(max_examples=600)
@given(
    st.sampled_from(list((NAMED | UNNAMED | TIMELESS).values())),
    st.floats(0, 1),
    st.integers(0, 30),
    TOKENS,
)
def test_fuzz_with_damaged_files(read, content, place, cut, token):
    raw = content.encode() if isinstance(content, str) else content
    at = int(place * len(raw))
    assert reads_or_refuses(read, raw[:at] + token.encode() + raw[at + cut :])
