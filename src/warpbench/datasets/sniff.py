"""Neurons of a mouse's olfactory bulb in trials of one odour, with the onset of inhalation as the mark."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from warpbench.core.curves import Curves
from warpbench.core.sample import Sample
from warpbench.datasets import Dataset, in_groups
from warpbench.datasets.channels import holding_out
from warpbench.datasets.download import reading
from warpbench.numerics.arrays import Array

_FILE = "pinene_data.npz"
_TRIALS = 45

# The rest were set by judgement.
_TRIALS_IN_A_GROUP = 22
# Spikes are smoothed by a Gaussian of this width, and the rates are then kept at this step.
_SMOOTHING_MS = 10
_STEP_MS = 4
# A held-out neuron that fires less than this cannot be predicted.
_MIN_SPIKES_PER_SECOND = 5


def groups(folder: Path | None) -> list[list[int]]:
    """Consecutive trials, about 22 at a time."""
    n_trials = _TRIALS
    if folder:
        _, onsets = _counts(folder)
        n_trials = len(onsets)
    return in_groups(range(n_trials), _TRIALS_IN_A_GROUP)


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

    counts, onsets = _counts(folder)
    rows = list(records)
    rates = 1000 * gaussian_filter1d(counts, _SMOOTHING_MS, axis=1)[:, ::_STEP_MS]
    is_active = rates.mean(axis=(0, 1)) >= _MIN_SPIKES_PER_SECOND
    neurons = [neuron for neuron in range(rates.shape[2]) if neuron % 2 == 0 or is_active[neuron]]

    t = _STEP_MS * np.arange(rates.shape[1], dtype=float)
    names = tuple(f"trial{row}" for row in rows)
    channels = tuple(f"neuron_{neuron}" for neuron in neurons)
    curves = Curves(t, rates[rows][..., neurons], names, "t_ms", channels=channels)
    odd_channels = [channel for channel, neuron in enumerate(neurons) if neuron % 2 == 1]
    return replace(holding_out(curves, odd_channels), marks=onsets[rows, None])


def _counts(folder: Path) -> tuple[Array, Array]:
    """Spikes by trial, ms and neuron, and each trial's onset of inhalation."""
    with reading("sniff", folder, _FILE) as path, np.load(path, allow_pickle=False) as file:
        onsets = file["sniff_onsets"]
        neurons = file["neuron_ids"]
        counts = np.zeros((len(onsets), int(file["tmax"]) + 1, neurons.max() + 1))
        np.add.at(counts, (file["trials"], file["spiketimes"].astype(int), neurons), 1)
    return counts, onsets
