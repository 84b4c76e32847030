"""What screening found in the input, and the warnings that tell the user of it."""

from dataclasses import dataclass, field

from warpbench.core.curves import Curves
from warpbench.core.errors import ScreeningWarning, listing, warn
from warpbench.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Screened:
    """The curves as a method is to see them, and what was changed or left out.

    Attributes:
        curves: The curves with their glitches bridged, and the inverted ones turned over.
        rows: The curves that take part in the fit, which are neither constant nor blank.
        glitches: The times of the wild samples, by the curve's name.
        blanks: The names of the curves that hold noise alone.
        blank_channels: The channels that hold loud noise alone, by the curve's name. In `curves` they
            count as not observed.
        inverted: The names of the curves that were upside down.
    """

    curves: Curves
    rows: Array
    glitches: dict[str, list[float]] = field(default_factory=dict)
    blanks: list[str] = field(default_factory=list)
    blank_channels: dict[str, list[str]] = field(default_factory=dict)
    inverted: list[str] = field(default_factory=list)


def report_findings(screened: Screened) -> dict[str, object]:
    """Warn of what screening found, and return it as details for the fit."""
    details: dict[str, object] = {}
    if screened.glitches:
        details["glitches"] = screened.glitches
        warn(_glitch_message(screened.glitches), ScreeningWarning)
    if screened.blanks:
        details["blanks"] = screened.blanks
        warn(
            "blank curves, of noise alone, keep their timing and are left out of the template: "
            f"{listing(_quoted(screened.blanks))}; if they are real, give screen=False",
            ScreeningWarning,
        )
    if screened.blank_channels:
        details["blank_channels"] = screened.blank_channels
        warn(_blank_channel_message(screened.blank_channels), ScreeningWarning)
    if screened.inverted:
        details["inverted"] = screened.inverted
        warn(
            "inverted curves were turned over for the warps and the template, but not in the aligned "
            f"curves: {listing(_quoted(screened.inverted))}; if that is wrong, give screen=False",
            ScreeningWarning,
        )
    return details


def _glitch_message(glitches: dict[str, list[float]]) -> str:
    places = []
    for name, times in glitches.items():
        shown_times = listing([f"{time:g}" for time in times], most=3)
        places.append(f"{name!r} (time {shown_times})")
    return (
        "glitches took no part in the warps or the template, but stay in the aligned curves: "
        f"{listing(places)}; if they are real, give screen=False"
    )


def _blank_channel_message(blank_channels: dict[str, list[str]]) -> str:
    places = [
        f"{listing(_quoted(channels), most=3)} of {name!r}"
        for name, channels in blank_channels.items()
    ]
    return (
        "channels of noise alone took no part in the warps or the template, but stay in the "
        f"aligned curves: {listing(places)}; if they are real, give screen=False"
    )


def _quoted(names: list[str]) -> list[str]:
    return [repr(name) for name in names]
