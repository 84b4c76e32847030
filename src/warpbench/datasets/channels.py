"""Tasks on curves with channels: fit on some channels, and score on the others."""

from collections.abc import Sequence
from dataclasses import replace

from warpbench.core.curves import Curves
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
    return holding_out(curves, others)


def holding_out(curves: Curves, hidden: Sequence[int]) -> Sample:
    """The curves without the channels with these numbers, which become the held-out signals."""
    shown = [k for k in range(len(curves.channels)) if k not in hidden]
    return Sample(_with_channels(curves, shown), held_out=_with_channels(curves, list(hidden)))


def _with_channels(curves: Curves, kept: list[int]) -> Curves:
    if len(kept) == 1:
        return curves.channel(kept[0])
    own_points = curves.own_points
    if own_points:
        own_points = tuple((t, y[:, kept]) for t, y in own_points)
    return replace(
        curves,
        values=curves.values[..., kept],
        own_points=own_points,
        observed=None if curves.observed is None else curves.observed[..., kept],
        channels=tuple(curves.channels[k] for k in kept),
    )
