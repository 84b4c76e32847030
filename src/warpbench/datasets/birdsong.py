"""Renditions of one Bengalese finch's motif, with the edges of its eleven syllables as marks."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing
from warpbench.core.sample import Sample
from warpbench.datasets import Dataset, in_groups
from warpbench.datasets.download import file_names, reading
from warpbench.numerics.arrays import Array, evaluate

# The labels of the motif's syllables.
_MOTIF = "abcdeefghjk"
_SAMPLES_PER_SECOND = 32_000

# The rest were set by judgement.
_RECORDINGS_IN_A_GROUP = 4
# The spectrogram has a window of 8 ms for each ms.
_WINDOW_SAMPLES = 256
_HOP_SAMPLES = 32
# Only this band of frequencies counts.
_MIN_KHZ = 0.5
_MAX_KHZ = 10
# The background's power is this percentile of a recording's.
_BACKGROUND_PERCENTILE = 20
# Silence has no pitch. So below this many times the background's power, which is 10 dB above it, the
# centroid tends to a fixed frequency.
_QUIET_TIMES_BACKGROUND = 10
_QUIET_CENTROID_KHZ = 3
# The standard deviation of the Gaussian that smooths the power and the centroid.
_SMOOTHING_MS = 4
# The curves have this step, and start and end this far outside the longest rendition.
_STEP_MS = 2
_MARGIN_MS = 20


class _Rendition(NamedTuple):
    """The times of one rendition's onsets and offsets, and the `_contours` of its whole recording."""

    edges: Array
    ms: Array
    contours: Array


def groups(folder: Path | None) -> list[list[str]]:
    """Recordings, about four at a time, which hold about 18 renditions."""
    return in_groups(file_names("birdsong", folder, "*.cbin"), _RECORDINGS_IN_A_GROUP)


@Dataset(
    credit="birdsong: the Bengalese Finch song repository, figshare 4805749, by way of evfuncs",
    provides=("marks", "held_out"),
    url="https://raw.githubusercontent.com/NickleDave/evfuncs/568d2cd26d7c663e517e4ab7e570b6c248be9ed4"
    "/tests/data_for_tests/gy6or6_032312_subset/",
    listing="SHA256SUMS.txt",
    patterns=("*.cbin", "*.cbin.not.mat"),
)
def motifs(folder: Path, records: Iterable[str]) -> Sample:
    """The power of each rendition in dB, in ms from its first onset. The spectral centroid is held out."""
    files = list(records)
    by_name = _renditions(folder, files)
    if len(by_name) < 2:
        raise InputError(f"{listing(files)} in {folder} hold fewer than two renditions of {_MOTIF}")
    names = tuple(by_name)
    marks = np.array([rendition.edges[1:] - rendition.edges[0] for rendition in by_name.values()])
    t = np.arange(-_MARGIN_MS, marks.max() + _MARGIN_MS, _STEP_MS)
    excerpts = [evaluate(ms, contours, edges[0] + t) for edges, ms, contours in by_name.values()]
    power, centroid = np.stack(excerpts, axis=1)
    held_out = Curves(t, centroid, names, "t_ms")
    return Sample(Curves(t, power, names, "t_ms"), marks=marks, held_out=held_out)


def _renditions(folder: Path, files: list[str]) -> dict[str, _Rendition]:
    """Every rendition of the motif, named by its recording and its number within that."""
    # A recording is called by the last part of its file's name, if those parts all differ.
    recordings = [file.removesuffix(".cbin").rpartition("_")[2] for file in files]
    if len(set(recordings)) < len(files):
        recordings = files
    renditions = {}
    for file, recording in zip(files, recordings, strict=True):
        ms, contours = _contours(folder, file)
        for number, edges in enumerate(_edges(folder, file)):
            if edges[-1] > ms[-1]:
                raise InputError(f"{folder / file} ends before its labelled syllables do")
            renditions[f"{recording}-{number}"] = _Rendition(edges, ms, contours)
    return renditions


def _edges(folder: Path, file: str) -> list[Array]:
    """For each rendition, the onset and offset of each syllable in ms."""
    from scipy.io import loadmat

    with reading("birdsong", folder, f"{file}.not.mat") as path:
        annotations = loadmat(path)
        onsets = annotations["onsets"].ravel()
        offsets = annotations["offsets"].ravel()
        edges = np.column_stack([onsets, offsets]).astype(float)
        matches = re.finditer(_MOTIF, "".join(annotations["labels"]))
        return [edges[match.start() : match.end()].ravel() for match in matches]


def _contours(folder: Path, file: str) -> tuple[Array, Array]:
    """Times in ms, and two rows at those: the power in dB, and the spectral centroid in kHz."""
    from scipy.ndimage import gaussian_filter1d
    from scipy.signal import spectrogram

    with reading("birdsong", folder, file) as path:
        # The file interleaves two channels of big-endian integers. The first is the sound.
        sound = np.fromfile(path, ">i2")[::2].astype(float)
        hertz, seconds, spectra = spectrogram(
            sound,
            fs=_SAMPLES_PER_SECOND,
            window="hann",
            nperseg=_WINDOW_SAMPLES,
            noverlap=_WINDOW_SAMPLES - _HOP_SAMPLES,
        )
    khz = hertz / 1000
    in_band = (khz >= _MIN_KHZ) & (khz <= _MAX_KHZ)
    power = spectra[in_band].sum(axis=0) + 1e-12
    quiet_power = _QUIET_TIMES_BACKGROUND * np.percentile(power, _BACKGROUND_PERCENTILE)
    weighted_sum = khz[in_band] @ spectra[in_band] + _QUIET_CENTROID_KHZ * quiet_power
    centroid = weighted_sum / (power + quiet_power)
    decibels = 10 * np.log10(power)
    return 1000 * seconds, gaussian_filter1d([decibels, centroid], _SMOOTHING_MS)
