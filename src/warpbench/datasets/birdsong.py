"""Renditions of one Bengalese finch's motif, with the edges of its eleven syllables as marks."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing
from warpbench.core.sample import Sample
from warpbench.datasets import Dataset, in_groups
from warpbench.datasets.download import file_names, reading
from warpbench.numerics.arrays import Array, evaluate

_MOTIF, _RATE = "abcdeefghjk", 32_000
# A spectrum of 8 ms for each ms, between these frequencies in kHz.
_WINDOW, _HOP, _BAND = 256, 32, (0.5, 10)
_SMOOTHING_MS, _STEP_MS, _MARGIN_MS = 4, 2, 20


def groups(folder: Path | None) -> list[list[str]]:
    """Recordings, about four at a time, which hold about 18 renditions."""
    return in_groups(file_names("birdsong", folder, "*.cbin"), 4)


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
    asked = list(records)
    found = {}
    bouts = [file.removesuffix(".cbin").rpartition("_")[2] for file in asked]
    for file, bout in zip(asked, bouts if len(set(bouts)) == len(bouts) else asked, strict=True):
        ms, contours = _contours(folder, file)
        for k, edges in enumerate(_edges(folder, file)):
            if edges[-1] > ms[-1]:
                raise InputError(f"{folder / file} ends before its labelled syllables do")
            found[f"{bout}-{k}"] = edges, ms, contours
    if len(found) < 2:
        raise InputError(f"{listing(asked)} in {folder} hold fewer than two renditions of {_MOTIF}")
    marks = np.array([edges[1:] - edges[0] for edges, *_ in found.values()])
    t = np.arange(-_MARGIN_MS, marks.max() + _MARGIN_MS, _STEP_MS)
    cut = np.stack([evaluate(ms, y, edges[0] + t) for edges, ms, y in found.values()], axis=1)
    power, centroid = (Curves(t, values, tuple(found), "t_ms") for values in cut)
    return Sample(power, marks=marks, held_out=centroid)


def _edges(folder: Path, file: str) -> list[Array]:
    """For each rendition, the onset and offset of each syllable in ms."""
    from scipy.io import loadmat

    with reading("birdsong", folder, f"{file}.not.mat") as path:
        notes = loadmat(path)
        edges = np.column_stack([notes["onsets"].ravel(), notes["offsets"].ravel()]).astype(float)
        renditions = re.finditer(_MOTIF, "".join(notes["labels"]))
        return [edges[found.start() : found.end()].ravel() for found in renditions]


def _contours(folder: Path, file: str) -> tuple[Array, Array]:
    """Times in ms, and two rows at those: the power in dB, and the centroid in kHz."""
    from scipy.ndimage import gaussian_filter1d
    from scipy.signal import spectrogram

    with reading("birdsong", folder, file) as path:
        sound = np.fromfile(path, ">i2")[::2].astype(float)
        hertz, seconds, spectra = spectrogram(sound, _RATE, "hann", _WINDOW, _WINDOW - _HOP)
    band = (_BAND[0] <= hertz / 1000) & (hertz / 1000 <= _BAND[1])
    power = spectra[band].sum(axis=0) + 1e-12
    # Silence has no pitch, so within 10 dB of the background the centroid gives way to 3 kHz.
    quiet = 10 * np.percentile(power, 20)
    centroid = (hertz[band] / 1000 @ spectra[band] + 3 * quiet) / (power + quiet)
    return 1000 * seconds, gaussian_filter1d([10 * np.log10(power), centroid], _SMOOTHING_MS)
