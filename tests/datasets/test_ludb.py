"""Reading and downloading LUDB, on small records that these tests write and serve on loopback."""

import socket
from dataclasses import replace
from hashlib import sha256

import numpy as np
import pytest
from helpers import bump, serving

import warpbench as wb
from warpbench.datasets import ludb
from warpbench.datasets import published as data_sets
from warpbench.datasets.download import download
from warpbench.datasets.ludb import T, beats
from warpbench.study.config.model import Study
from warpbench.study.config.real_data import complete
from warpbench.study.plan.dependencies import of_source
from warpbench.study.run.datasets import draw

wfdb = pytest.importorskip("wfdb")
# In ms from the R peak. The T wave comes 4 ms later for each record number.
MARKS = np.array([-200, -160, -120, -40, 0, 40, 200, 260, 320])
RECORDS = [1, 2, 3, 4]
LUDB = data_sets()["ludb"]


def marks_of(number):
    is_t_wave = np.arange(9) > 5
    return np.where(is_t_wave, MARKS + 4 * number, MARKS)


def write_record(folder, number):
    """Three beats, the first too near the start. Record 4 has no P waves."""
    peaks = np.array([240, 1202, 2200])
    marks = marks_of(number)
    ms = 2.0 * np.arange(1500)
    wave = sum(bump(ms, peak, 12) + 0.3 * bump(ms, peak + marks[7], 30) for peak in peaks)
    wfdb.wrsamp(
        str(number), 500, ["mV"] * 12, [lead.lower() for lead in ludb.LEADS],
        np.outer(wave, np.arange(1, 13)), fmt=["16"] * 12, write_dir=str(folder),
    )  # fmt: skip
    kept = slice(3 if number == 4 else 0, None)
    samples = (peaks[:, None] + marks[kept]).ravel() // 2
    wfdb.wrann(str(number), "ii", samples, list("(p)(N)(t)"[kept] * 3), write_dir=str(folder))


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = tmp_path_factory.mktemp("published")
    (folder / "data").mkdir()
    for number in RECORDS:
        write_record(folder / "data", number)
    lines = (
        f"{sha256(f.read_bytes()).hexdigest()} data/{f.name}\n" for f in (folder / "data").iterdir()
    )
    (folder / LUDB.listing).write_text("".join(lines))
    return folder


@pytest.fixture
def server(published, monkeypatch):
    """The download as a function of its stamp, and the paths that the server was asked for."""
    digest = sha256((published / LUDB.listing).read_bytes()).hexdigest()
    with serving(published, monkeypatch) as (address, asked):

        def fetch(stamp, url=address, digest=digest, files=None):
            download(replace(LUDB, url=url, checksums={LUDB.listing: digest}), stamp, files)

        yield fetch, asked


def test_a_beat_is_cut_about_its_marked_peak(published):
    one = beats(published, RECORDS, n_leads=1)
    twelve = beats(published, RECORDS, n_leads=12)
    assert one.curves.names == ("patient_1", "patient_2", "patient_3")
    assert (T[0], T[-1], T[1] - T[0]) == (-300, 500, 4)
    np.testing.assert_array_equal(one.marks, [marks_of(number) for number in (1, 2, 3)])
    expected = 2 * (bump(T, 0, 12) + 0.3 * bump(T, one.marks[:, 7:8], 30))
    np.testing.assert_allclose(one.curves.values, expected, atol=0.01)
    np.testing.assert_allclose(twelve.curves.values[..., 11], 6 * expected, atol=0.06)


def test_a_download_is_verified_and_fetches_only_what_it_lacks(server, tmp_path):
    fetch, asked = server
    stamp = tmp_path / "verified.txt"
    fetch(stamp)
    assert len(asked) == 13 and "All 13 files" in stamp.read_text()
    (tmp_path / "data/2.dat").write_bytes(b"cut short")
    with pytest.raises(wb.InputError, match=r"2\.dat does not match"):
        beats(tmp_path, RECORDS)
    fetch(stamp)
    assert asked[13:] == ["/data/2.dat"] and len(beats(tmp_path, RECORDS).curves) == 3
    with pytest.raises(wb.InputError, match=r"1\.v2 is missing"):
        beats(tmp_path, RECORDS, lead="V2")


def test_a_download_fetches_only_the_files_that_are_read(server, tmp_path):
    fetch, asked = server
    fetch(tmp_path / "verified.txt", files=ludb.files([1, 3]))
    assert len(asked) == 1 + 2 * 3 and len(beats(tmp_path, [1, 3]).curves) == 2


def test_a_download_that_does_not_match_is_not_kept(server, tmp_path):
    fetch, _ = server
    with pytest.raises(wb.InputError, match="does not match the known hash"):
        fetch(tmp_path / "verified.txt", digest="0" * 64)
    assert not list(tmp_path.iterdir())


def test_without_a_network_the_error_names_the_folder_to_fill(server, tmp_path):
    fetch, _ = server
    with socket.socket() as deaf, pytest.raises(wb.InputError) as error:
        deaf.bind(("127.0.0.1", 0))
        fetch(tmp_path / "verified.txt", url=f"http://127.0.0.1:{deaf.getsockname()[1]}/")
    assert "Running again resumes" in str(error.value)
    assert f"Put its files into {tmp_path}" in str(error.value)
    assert "ludb=FOLDER" in str(error.value)


def halves(folder):
    common = {"methods": ["none"], "metrics": []}
    ranges = {"low": {"last": 100}, "high": {"first": 101}}
    study = Study(title="", experiments={k: {"ludb": r, **common} for k, r in ranges.items()})
    complete(study, {"ludb": folder})
    return study.experiments


def test_a_study_takes_the_records_that_a_folder_has(published, tmp_path):
    ((name, part),) = halves(str(published)).items()
    assert (name, part.grid, part.metrics[0]) == ("low", {"group": [0]}, "mark_error")
    assert str(published / "data/3.ii") in of_source(part).files
    assert draw(part.model_dump() | {"seed": 0}, {"group": 0}, 0).marks.shape == (3, 9)
    with pytest.raises(wb.InputError, match="holds no LUDB records"):
        halves(str(tmp_path))


def test_the_download_is_divided_into_groups_that_keep_the_halves_apart():
    low, high = halves(None).values()
    assert np.ravel(low.options["groups"] + high.options["groups"]).tolist() == list(range(1, 201))
    assert np.shape(low.options["groups"]) == (4, 25) and low.options["folder"] is None
