"""The batch processes, and birdsong, piano and neurons on small files that these tests write."""

from dataclasses import replace
from hashlib import sha256

import numpy as np
import pandas as pd
import pytest
from helpers import bump, serving
from scipy.io import savemat

import warpbench as wb
from warpbench.datasets import Dataset, birdsong, downloads, dryer, nylon, piano, sniff
from warpbench.datasets.bundle import FOLDER
from warpbench.datasets.download import download
from warpbench.sources.package import package_files
from warpbench.study.config.model import Study
from warpbench.study.config.real_data import complete
from warpbench.study.plan.dependencies import of_source
from warpbench.study.run.datasets import draw

TEMPOS = (1.0, 1.1, 0.9)


def write_birdsong(folder):
    """Bouts of 5 kHz syllables of 40 ms over faint noise: a call, a motif, and a broken motif."""
    ms = np.arange(64_000) / 32
    labels = "iabcdeefghjkabc"
    for k, tempo in enumerate(TEMPOS):
        onsets = 100 + 100 * tempo * np.arange(len(labels))
        sounding = ((ms[:, None] >= onsets) & (ms[:, None] < onsets + 40)).any(axis=1)
        tone = np.where(sounding, 1000 * np.sin(10 * np.pi * ms), 0)
        noise = np.random.default_rng(k).normal(0, 10, len(ms))
        other_channel = np.where(sounding, 0, 9000)
        np.column_stack([tone + noise, other_channel]).astype(">i2").tofile(
            folder / f"bird_{k}.cbin"
        )
        notes = {"labels": labels, "onsets": onsets[:, None], "offsets": onsets[:, None] + 40}
        savemat(folder / f"bird_{k}.cbin.not.mat", notes)


def write_piano(folder):
    """A note on each third beat. The third pianist adds a grace note, and misses beat 9."""
    for k, tempo in enumerate(TEMPOS):
        lines = [
            "info(matchFileVersion,1.0.0).",
            "info(midiClockUnits,480).",
            "info(midiClockRate,500000).",
        ]
        for beat in range(0, 46, 3):
            tick = round(960 * (2 + 21 * (beat / 42) ** tempo))
            played = "deletion" if (k, beat) == (2, 9) else f"note(n,72,{tick},{tick + 99},64,0,0)"
            lines.append(
                f"snote(n,[C,n],5,1:1,0,1/4,{beat}.0000,{beat + 1}.0000,[v1,staff1])-{played}."
            )
        if k == 2:
            lines.append(
                "snote(g,[C,n],5,1:1,0,0,3.0000,3.0000,[v1,grace])-note(g,72,3000,3010,64,0,0)."
            )
        (folder / f"Mozart_K331_1st-mov_p0{k}.match").write_text("\n".join(lines))


def write_sniff(folder):
    """In each trial, three neurons fire thrice, 50 ms after the onset. A fourth fires once in all."""
    onsets = 100 * np.array(TEMPOS)
    spikes = [(k, n, onset + 50) for k, onset in enumerate(onsets) for n in range(3)] * 3
    spikes.append((0, 3, 9))
    trials, neurons, times = np.rint(spikes).T
    fields = {"trials": trials.astype(int), "neuron_ids": neurons.astype(int), "spiketimes": times}
    np.savez(folder / "pinene_data.npz", sniff_onsets=onsets, tmin=0, tmax=500, **fields)


WRITERS = {"birdsong": write_birdsong, "piano": write_piano, "sniff": write_sniff}


def experiment(name, folder):
    given = {"dataset": name, "methods": ["none"], "metrics": []}
    study = Study(title="", experiments={name: given})
    complete(study, {name: folder})
    return study.experiments.get(name)


def prepared(name, folder):
    return draw(experiment(name, str(folder)).model_dump() | {"seed": 0}, {"group": 0}, 0)


def test_a_motif_is_cut_from_its_first_onset(tmp_path):
    write_birdsong(tmp_path)
    sample = prepared("birdsong", tmp_path)
    edges = np.add.outer(100 * np.outer(TEMPOS, np.arange(11)), [0, 40]).reshape(3, -1)
    np.testing.assert_allclose(sample.marks, edges[:, 1:])
    loud = edges[:, ::2] + 20
    quiet = edges[:, :-2:2] + 65
    # The tone has a variance of 500,000, and the band holds 9.5/16 of the noise's 100.
    contrast = sample.curves.at(loud).mean() - sample.curves.at(quiet).mean()
    assert contrast == pytest.approx(10 * np.log10(5e5 / 59.4), abs=0.3)
    np.testing.assert_allclose(sample.held_out.at(loud), 5, atol=0.01)
    (tmp_path / "bird_1.cbin").write_bytes((tmp_path / "bird_1.cbin").read_bytes()[:99_000])
    with pytest.raises(wb.InputError, match=r"bird_1\.cbin ends before"):
        prepared("birdsong", tmp_path)


def test_a_performance_is_marked_at_its_beats_and_decays_between_them(tmp_path):
    write_piano(tmp_path)
    sample = prepared("piano", tmp_path)
    beats = 0.02 + 0.96 * (np.arange(3, 42, 3) / 42) ** np.array(TEMPOS)[:, None]
    beats[2, 2] = np.nan
    np.testing.assert_allclose(sample.marks, beats, atol=1e-4)
    # Notes 1.5 s apart, whose energies decay in 0.4 s, half a second after one of them.
    energy = np.exp(-0.5 / 0.4) / (1 - np.exp(-1.5 / 0.4))
    later = sample.curves.at(np.tile(beats[0, 2:] + 0.96 * 0.5 / 21, (3, 1)))[0]
    np.testing.assert_allclose(later, np.sqrt(energy), rtol=0.005)
    np.testing.assert_allclose(sample.held_out.values[:, 30:], 72, atol=1e-3)


def watched(one):
    return [path for pattern in of_source(one).package for path in package_files(pattern)]


def test_spikes_become_rates_and_the_odd_neurons_are_held_out(tmp_path):
    write_sniff(tmp_path)
    sample = prepared("sniff", tmp_path)
    rates = 3000 / (10 * np.sqrt(2 * np.pi)) * bump(sample.curves.t, sample.marks + 50, 10)
    assert sample.curves.channels == ("neuron_0", "neuron_2") and sample.marks.shape == (3, 1)
    np.testing.assert_allclose(sample.curves.values[..., 1], rates, atol=0.05)
    np.testing.assert_allclose(sample.held_out.values, rates, atol=0.05)


@pytest.mark.parametrize("name", WRITERS)
def test_a_download_is_pinned_and_a_damaged_file_is_named(name, tmp_path, monkeypatch):
    source = tmp_path / "source"
    copy = tmp_path / "copy"
    ours = tmp_path / "ours.txt"
    source.mkdir()
    WRITERS[name](source)
    files = sorted(source.iterdir())
    ours.write_text("".join(f"{sha256(f.read_bytes()).hexdigest()}  {f.name}\n" for f in files))
    monkeypatch.setattr(Dataset, "own_listing", ours)
    with serving(source, monkeypatch) as (url, asked):
        dataset = replace(downloads()[name], url=url)
        download(dataset, copy / "verified.txt")
        assert sorted(asked) == [f"/{file.name}" for file in files]
        assert len(prepared(name, copy).curves) == 3
        for folder in (source, copy):
            (folder / files[0].name).write_bytes(b"cut short")
        with pytest.raises(wb.InputError, match=f"{files[0].name} does not match its checksum"):
            prepared(name, copy)
        with pytest.raises(wb.InputError, match=f"does not match the known hash.*{name}=False"):
            download(dataset, copy / "verified.txt")
    with pytest.raises(wb.InputError, match=f"{files[0].name} cannot be read"):
        prepared(name, source)


@pytest.mark.parametrize("name", WRITERS)
def test_an_empty_folder_is_refused_and_a_set_can_be_left_out(name, tmp_path):
    with pytest.raises(wb.InputError, match=r"holds no files|is missing"):
        experiment(name, str(tmp_path))
    assert experiment(name, False) is None
    assert downloads()[name].own_listing in watched(experiment(name, None))


def test_the_downloads_are_divided_before_they_are_fetched():
    sizes = [list(map(len, module.groups(None))) for module in (birdsong, piano, sniff)]
    assert sizes == [[5, 5], [22] * 4, [23, 22]]


def test_each_batch_keeps_its_own_samples_and_is_marked_between_two_of_them():
    for name, sample, fitted in (
        ("dryer", dryer.temperatures(), "DryerTemp"),
        ("nylon", nylon.batches(), "Tag04"),
    ):
        batches = [rows for _, rows in pd.read_csv(FOLDER / f"{name}.csv").groupby("batch_id")]
        assert len({len(rows) for rows in batches}) > 5
        assert FOLDER / f"{name}.csv" in watched(experiment(name, None))
        for rows, (t, y), marks in zip(
            batches, wb.load_dataset(name).own_points, sample.marks, strict=True
        ):
            assert (t[0], t[-1]) == (0, 1) and y == pytest.approx(rows[fitted].to_numpy())
            steps = marks * (len(rows) - 1) - 0.5
            if name == "nylon":
                assert steps == pytest.approx(np.flatnonzero(np.diff(rows["Tag01"])))
            else:
                before, after = rows["JacketTemperature"].iloc[round(steps[1]) :][:2]
                assert before >= 60 > after and not (np.diff(marks) <= 0).any()
