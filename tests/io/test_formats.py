"""Other formats than delimited text, folders, and channels in each."""

import bz2
import gzip
import io
import lzma
import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import bump
from scipy.io import savemat

import warpbench as wb
from warpbench.core import limits
from warpbench.io.coercion import as_curves

T = np.arange(20) / 4
CENTRES = np.array([2.4, 1.6, 2.9, 2.0, 2.7, 1.8])[:, None]
PEAKS = np.round(bump(T, CENTRES, 0.7), 4)
BOTH = np.stack([PEAKS, np.round(50 * bump(T, CENTRES + 1, 0.9), 4)], axis=-1)
NAMES = tuple("abcdef")
GROUPS = ("1", "2", "2", "1", "2", "1")
CLASSES = np.array(GROUPS, dtype=int)
WIDE = pd.DataFrame(PEAKS.T, pd.Index(T, name="t"), NAMES)
LONG = pd.DataFrame(
    {
        "subject": np.repeat(NAMES, 20),
        "group": np.repeat(GROUPS, 20),
        "time": np.tile(T, 6),
        "x": BOTH[..., 0].ravel(),
        "y": BOTH[..., 1].ravel(),
    }
)


def saved(function, *arrays, **named):
    stream = io.BytesIO()
    function(stream, *arrays, **named)
    return stream.getvalue()


def mat(**variables):
    return saved(savemat, variables, do_compression=True)


def joined(numbers):
    return ",".join(map(str, numbers))


def ts(curves, timed=False):
    def series(y):
        return joined(f"({t},{v})" for t, v in zip(T, y, strict=True)) if timed else joined(y)

    head = f"# about\n@problemName p\n@timeStamps {timed}\n@classLabel true 1 2\n@data\n"
    lines = (":".join(map(series, np.atleast_2d(curve.T))) for curve in curves)
    return head + "".join(f"{line}:{group}\n" for line, group in zip(lines, GROUPS, strict=True))


def arff(attributes, lines):
    return f"% about\n@relation p\n{attributes}\n@data\n" + "\n".join(lines) + "\n"


SAMPLES = "\n".join(f"@attribute att{k} numeric" for k in range(20))
TARGET = "@attribute kind {1,2}"
LABELLED = list(zip(PEAKS, GROUPS, strict=True))
ONE_CHANNEL = {
    "gzip": gzip.compress(WIDE.to_csv().encode()),
    "bzip2": bz2.compress(WIDE.to_csv().encode()),
    "xz": lzma.compress(WIDE.to_csv().encode()),
    "parquet": WIDE.to_parquet(),
    "long parquet": LONG.drop(columns="y").to_parquet(),
    "mat": mat(f=PEAKS.T, t=T, rate=4.0),
    "mat struct": mat(data={"force": PEAKS, "time": T[:, None], "label": CLASSES}),
    "mat structs": mat(trials=np.array([(y,) for y in PEAKS], dtype=[("force", object)]), t=T),
    "npz without names": saved(np.savez, PEAKS.T, T),
    "npz with factors": saved(np.savez, Y=PEAKS, A=CLASSES, SUBJ=np.arange(6), age=CENTRES[:, 0]),
    "ts": ts(PEAKS),
    "ts with times": ts(PEAKS, timed=True),
    "arff": arff(f"{SAMPLES}\n{TARGET}", (f"{joined(y)},{group}" for y, group in LABELLED)),
    "arff, class first": arff(f"{TARGET}\n{SAMPLES}", (f"{g},{joined(y)}" for y, g in LABELLED)),
}
CHANNELS = {
    "long": LONG.to_csv(index=False),
    "long with units": LONG.to_csv(index=False).replace("\n", "\n,,s,N,N\n", 1),
    "long under other names": LONG.rename(columns={"subject": "beat", "time": "place"})
    .assign(beat=np.repeat(range(6), 20))
    .to_csv(index=False),
    "long by time": LONG.sort_values("time", kind="stable").to_csv(index=False),
    "long with more": LONG.assign(kg=np.repeat(CENTRES, 20), frame=LONG["time"] * 4).to_csv(),
    "a row for each value": LONG.melt(["subject", "group", "time"], var_name="lead").to_csv(),
    "parquet": LONG.set_index(["subject", "time"]).to_parquet(),
    "npz": saved(np.savez, values=BOTH, t=T, channels=["x", "y"], groups=GROUPS),
    "npz, channels before time": saved(np.savez, X=BOTH.transpose(0, 2, 1), y=CLASSES),
    "mat, time first": mat(Y=BOTH.transpose(1, 0, 2), t=T, group=CLASSES),
    "ts": ts(BOTH),
    "ts with times": ts(BOTH, timed=True),
    "arff": arff(
        f"@attribute bag relational\n{SAMPLES}\n@end bag\n{TARGET}",
        (f"'{joined(y[:, 0])}\\n{joined(y[:, 1])}',{g}" for y, g in zip(BOTH, GROUPS, strict=True)),
    ),
}
TIMELESS = ("ts", "arff", "arff, class first", "npz with factors", "npz, channels before time")
GROUPED = ("long parquet", "mat struct", "npz with factors", "ts", "arff")


@pytest.mark.parametrize("form", ONE_CHANNEL)
def test_every_format_gives_the_same_curves(read, form):
    curves = read(ONE_CHANNEL[form])
    np.testing.assert_allclose(curves.values, PEAKS)
    np.testing.assert_allclose(curves.t, T / T[-1] if form in TIMELESS else T)
    assert curves.groups == (GROUPS if form.startswith(GROUPED) and form != "mat structs" else None)


@pytest.mark.parametrize("form", CHANNELS)
def test_every_format_carries_channels(read, form):
    curves = read(CHANNELS[form])
    np.testing.assert_allclose(curves.values, BOTH)
    np.testing.assert_allclose(curves.t, T / T[-1] if form in TIMELESS else T)
    assert curves.groups == GROUPS and curves.channels in (("x", "y"), ("channel_0", "channel_1"))
    np.testing.assert_allclose(read(CHANNELS[form], channels=["2"]).values, BOTH[..., 1])


@pytest.mark.filterwarnings("ignore:only a part")
def test_a_long_frame_with_channels_on_own_times_and_two_keys():
    frame = LONG.assign(subject=np.repeat(list("aabbcc"), 20), trial=np.repeat([1, 2] * 3, 20))
    curves = as_curves(frame.drop(range(15, 20)))
    assert curves.names[:3] == ("a/1", "a/2", "b/1") and curves.channels == ("x", "y")
    assert curves.observed[0].sum(axis=0).tolist() == [15, 15] and curves.groups == GROUPS
    np.testing.assert_allclose(curves.values[curves.observed], BOTH[curves.observed])


def test_a_second_key_parts_curves_whose_times_differ(read):
    frame = LONG[:80].assign(subject=np.repeat(list("aabb"), 20), group=np.repeat(list("uvuv"), 20))
    curves = read(frame.assign(time=frame["time"] + np.repeat([0, 0.01] * 2, 20)).to_csv())
    assert curves.names == ("a/u", "a/v", "b/u", "b/v") and curves.groups == tuple("uvuv")


def test_channels_that_are_much_alike_are_not_taken_for_time(read):
    values = PEAKS[..., None] * np.linspace(1, 2, 12)
    np.testing.assert_allclose(read(saved(np.save, values)).values, values)


def test_a_dead_channel_is_kept(read):
    assert read(LONG.assign(z=0.0).to_csv(index=False)).channels == ("x", "y", "z")


@pytest.mark.filterwarnings("ignore:only a part")
def test_cells_and_ts_lines_may_differ_in_length(read):
    rows = [row[: 20 - k] for k, row in enumerate(PEAKS)]
    for content in (mat(trials=np.array(rows, dtype=object)), ts(rows)):
        assert read(content).observed.sum(axis=1).tolist() == [20, 19, 18, 17, 16, 15]


def test_several_arrays_or_unclear_axes_name_their_flag(read):
    two = saved(np.savez, YA=BOTH[:4], YB=BOTH[4:])
    with pytest.raises(wb.InputError, match=r"YA \(4, 20, 2\).*--arrays"):
        read(two)
    assert read(two, arrays=["YA", "YB"]).groups == ("YA",) * 4 + ("YB",) * 2
    outlines = mat(beta=BOTH.T)
    with pytest.raises(wb.InputError, match="--axes"):
        read(outlines)
    np.testing.assert_allclose(read(outlines, axes=["channels", "points", "curves"]).values, BOTH)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (pickle.dumps(PEAKS), "pickled"),
        (gzip.compress(b"X\n\x00\x00\x00\x03" + bytes(50)), "write.csv"),
        (b"MATLAB 7.3 MAT-file" + bytes(600), "-v7"),
        (ONE_CHANNEL["gzip"][:-20], "cannot be read"),
        (ONE_CHANNEL["mat"][:200], "not a MATLAB file"),
        (b"PAR1" + bytes(40) + b"PAR1", "not a Parquet file"),
        (ts(BOTH) + joined(T) + ":1\n", "line 12 has 1 channels, unlike line 6"),
        (ts(PEAKS).replace("\n0.", "\noops", 1), "line 6: 'oops"),
        (saved(np.savez, values=BOTH, channels=list("xyz")), "3 names for 2 channels"),
        (saved(np.savez, values=PEAKS, t=T[1:]), "t has 19 points"),
        (pd.concat([LONG, LONG[:1]]).to_csv(index=False), "repeated, on lines 2 and 122"),
        (np.random.default_rng(0).bytes(500), "not a text file"),
    ],
    ids=range(12),
)
@pytest.mark.filterwarnings("error")
def test_what_cannot_be_read_names_the_cause(read, content, message):
    with pytest.raises(wb.InputError, match=message):
        read(content)


def test_packed_files_keep_the_size_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 50_000)
    zeros = np.zeros((300, 300))
    noise = pd.DataFrame({"a": np.arange(20_000) // 2 * 0.5}).to_parquet(compression="zstd")
    for content in (gzip.compress(b"0,0\n" * 100_000), mat(x=zeros), noise):
        with pytest.raises(wb.InputError, match="once unpacked"):
            read(content)


def test_a_folder_is_read_in_natural_order(tmp_path):
    for name, column in (("run10.csv", "c"), ("Run2.tsv", "b"), ("run1.csv.gz", "a")):
        WIDE[[column]].to_csv(tmp_path / name, sep="\t" if "tsv" in name else ",")
    for stray in ("README.txt", ".hidden.csv", "figure.png"):
        (tmp_path / stray).write_text("no curve")
    curves = wb.read_curves(tmp_path)
    assert curves.names == ("run1", "Run2", "run10")
    np.testing.assert_allclose(curves.values, PEAKS[:3])
    assert wb.read_curves([tmp_path / "run10.csv", tmp_path / "Run2.tsv"]).names == (
        "run10",
        "Run2",
    )
    (tmp_path / "run3.csv").write_text("t,a\n0,1\n1,oops\n2,3\n")
    with pytest.raises(wb.InputError, match=r"run3\.csv: line 3"):
        wb.read_curves(tmp_path)


def test_the_columns_of_a_folders_files_are_channels_matched_by_name(tmp_path):
    LONG[:20][["time", "x", "y"]].to_csv(tmp_path / "1.csv", index=False)
    LONG[20:40][["time", "y", "x"]].to_csv(tmp_path / "2.csv", index=False)
    np.testing.assert_allclose(wb.read_curves(tmp_path).values, BOTH[:2])
    LONG[40:60][["time", "x", "y"]].to_csv(tmp_path / "3.csv", index=False, header=list("txz"))
    with pytest.raises(wb.InputError, match="3 has the channels x, z, but 1 has x, y"):
        wb.read_curves(tmp_path)
    np.testing.assert_allclose(wb.read_curves(tmp_path, columns=["x"]).values, PEAKS[:3])


def test_files_that_each_hold_a_set_are_joined(tmp_path):
    for name in ("train.ts", "test.ts"):
        (tmp_path / name).write_text(ts(BOTH))
    curves = wb.read_curves(tmp_path)
    assert curves.values.shape == (12, 20, 2) and curves.groups == GROUPS * 2
    assert curves.names[6] == "train/curve_0"
