"""Tasks on bundled curves with channels: fit on one channel, and score on the others."""

from dataclasses import replace

from warpbench.core.errors import InputError, unknown
from warpbench.core.sample import Sample
from warpbench.datasets.catalogue import load_dataset


def channel_task(dataset: str, fitted_on: str) -> Sample:
    """One channel of a bundled data set as the curves, with its other channels held out."""
    curves = load_dataset(dataset)
    if not curves.channels:
        raise InputError(f"the data set {dataset!r} has no channels to hold out")
    if fitted_on not in curves.channels:
        raise unknown(f"channel of {dataset}:", fitted_on, curves.channels)
    others = [k for k, name in enumerate(curves.channels) if name != fitted_on]
    held_out = replace(
        curves,
        values=curves.values[..., others],
        channels=tuple(curves.channels[k] for k in others),
    )
    return Sample(curves.channel(curves.channels.index(fitted_on)), held_out=held_out)
