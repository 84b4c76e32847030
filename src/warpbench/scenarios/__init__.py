"""Simulated families of curves. Each module has one entry point, `generate(rng, **parameters)`."""

from warpbench.core.errors import unknown

_NAMES = (
    "hodgkin-huxley",
    "monotone-sine",
    "damped-sine",
    "gaussian-bumps",
    "split-bumps",
    "peak-trough",
    "peak-trough-drift",
    "shifted-sine",
    "hidden-landmarks",
    "multimodal-peaks",
    "amplitude-variation",
    "missing-peak",
    "outlying-curves",
    "uneven-sampling",
    "ecg-beat",
    "coloured-noise",
    "glitches",
    "blanks",
    "partial-curves",
    "real-amplitudes",
    "two-channels",
    "cyclic-peaks",
    "chromatograms",
    "spectra",
    "evoked",
    "spikes",
    "two-kinds",
    "pauses",
    "speeds",
)


def scenario_names() -> list[str]:
    """The names that `simulate` accepts."""
    return list(_NAMES)


def scenario_module(name: str) -> str:
    """The module that generates a scenario."""
    if name not in _NAMES:
        raise unknown("scenario", name, _NAMES)
    return f"{__name__}.{name.replace('-', '_')}"
