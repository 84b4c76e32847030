"""Neurons of a mouse's olfactory bulb in trials of one odour, with the onset of inhalation as the mark."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.sample import Sample
from warpbench.datasets import Dataset, in_groups
from warpbench.datasets.channels import holding_out
from warpbench.datasets.download import reading
from warpbench.numerics.arrays import Array

_FILE, _TRIALS, _SMOOTHING_MS, _STEP_MS = "pinene_data.npz", 45, 10, 4
# A held-out neuron that fires less than this, in spikes a second, cannot be predicted.
_LEAST_RATE = 5


def groups(folder: Path | None) -> list[list[int]]:
    """Consecutive trials, about 22 at a time."""
    return in_groups(range(len(_counts(folder)[1]) if folder else _TRIALS), 22)


@Dataset(
    credit="sniff: Wilson, Serrano, Koulakov and Rinberg (2017), Nature Communications 8:1477, by way of "
    "affinewarp",
    provides=("marks", "held_out"),
    url="https://raw.githubusercontent.com/ahwillia/affinewarp/6042b2a8d4c6646b725cc53ebf1161aa9c49d32b"
    "/examples/olfaction/",
    listing="SHA256SUMS.txt",
    patterns=("pinene_data.npz",),
)
def trials(folder: Path, records: Iterable[int]) -> Sample:
    """Spikes a second of the even-numbered neurons, in ms from the odour. The odd ones are held out."""
    from scipy.ndimage import gaussian_filter1d

    (counts, onsets), rows = _counts(folder), list(records)
    rates = 1000 * gaussian_filter1d(counts, _SMOOTHING_MS, axis=1)[:, ::_STEP_MS]
    active = rates.mean(axis=(0, 1)) >= _LEAST_RATE
    neurons = [k for k in range(rates.shape[2]) if k % 2 == 0 or active[k]]
    t = _STEP_MS * np.arange(rates.shape[1], dtype=float)
    names, channels = tuple(f"trial{row}" for row in rows), tuple(f"neuron_{k}" for k in neurons)
    curves = Curves(t, rates[rows][..., neurons], names, "t_ms", channels=channels)
    parts = holding_out(curves, [place for place, k in enumerate(neurons) if k % 2])
    return Sample(parts.curves, None, onsets[rows, None], parts.held_out)


def _counts(folder: Path) -> tuple[Array, Array]:
    """Spikes by trial, ms and neuron, and each trial's onset of inhalation."""
    with reading("sniff", folder, _FILE) as path, np.load(path, allow_pickle=False) as file:
        onsets, neurons = file["sniff_onsets"], file["neuron_ids"]
        counts = np.zeros((len(onsets), int(file["tmax"]) + 1, neurons.max() + 1))
        np.add.at(counts, (file["trials"], file["spiketimes"].astype(int), neurons), 1)
    return counts, onsets
