"""`warpbench align`: register a file's curves, write the results, and say what was found."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from warpbench import __version__
from warpbench.cli import outputs
from warpbench.cli.inputs import Files, check_outputs, paths, read, say
from warpbench.cli.settings import parsed_settings
from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing
from warpbench.core.waiting import showing_progress
from warpbench.external import plugins
from warpbench.fitting.pipeline import takes_keyword
from warpbench.io.reading import read_curves
from warpbench.metrics.scoring import score
from warpbench.numerics.jit import announce_compiling
from warpbench.registration.loading import is_saved_fit, load_fit
from warpbench.registration.registering import register
from warpbench.registration.result import Registration

# These keywords of `register` cannot be given by --set.
_RESERVED_KEYWORDS = ("curves", "t", "method", "reference", "seed")


def align(
    files: Files,
    reading: dict[str, Any],
    method: str,
    out: Path,
    *,
    reference: str | None = None,
    settings: Sequence[str] = (),
    seed: int = 0,
    template: Path | None = None,
    cyclic: bool = False,
    screen: bool = True,
    figures: bool = True,
    excerpt: bool = False,
    fit_range: str | None = None,
    marks: Path | None = None,
) -> None:
    """Align the curves in `files`, and write the results to the folder `out`.

    `reading` has the options of `read_curves`. The keywords are the command's flags.
    """
    announce_compiling()
    function = plugins.method(method)
    parameters = parsed_settings(settings, _RESERVED_KEYWORDS)
    if template and template.is_dir():
        template = template / "template.csv"
    inputs = paths(files) + [path for path in (template, marks) if path]
    check_outputs(inputs, [out / name for name in outputs.ALWAYS_WRITTEN])
    curves, notes = read(files, reading)

    flags = _given_flags(
        curves,
        reading,
        template=template,
        cyclic=cyclic,
        screen=screen,
        excerpt=excerpt,
        fit_range=fit_range,
    )
    if marks:
        if method != "landmark" and not takes_keyword(function, "marks"):
            raise InputError(
                f"{method} takes no marks; add --method landmark, or use compare to judge it by them"
            )
        flags["marks"] = _marks_in_range(marks, curves, reading, flags.get("fit_range"))
    given_twice = flags.keys() & parameters.keys()
    if given_twice:
        raise InputError(f"{min(given_twice)} is given twice: by its flag, and by --set")

    name_or_row = _name_or_row(reference, curves)
    with showing_progress(f"Aligning by {method}"):
        fit = register(
            curves, method=function, reference=name_or_row, seed=seed, **flags, **parameters
        )

    summary: dict[str, Any] = {
        "warpbench": __version__,
        "file": listing([path.name for path in paths(files)]),
        "read_as": notes,
        "method": method,
        "parameters": parameters,
        "reference": None if fit.reference is None else fit.names[fit.reference],
        "template": template.name if template else None,
        "marks": marks.name if marks else None,
        "range": flags.get("fit_range"),
        "period": fit.period,
        "seed": seed,
        "n_curves": len(curves),
        "n_points": len(curves.t),
        "names": fit.names,
        "groups": curves.groups,
        "channels": curves.channels or None,
        "converged": fit.converged,
        **score(fit, metrics=["sync", "distortion", "amplitude_distance"]),
    }
    written = outputs.write_fit(out, fit, summary, inputs, figures)
    say(f"Aligned by {method}.")
    _say_doubts_and_sync(fit, summary["sync"])
    _say_choice(fit)
    _say_flagged_curves(fit)
    _say_variation(summary.get("variation", {}))
    say(f"Wrote {', '.join(written)} to {out}")


def _given_flags(
    curves: Curves,
    reading: dict[str, Any],
    *,
    template: Path | None,
    cyclic: bool,
    screen: bool,
    excerpt: bool,
    fit_range: str | None,
) -> dict[str, Any]:
    """The keywords of `register` for the flags that were given. --set may name the others."""
    flags: dict[str, Any] = {}
    if template:
        flags["template"] = _read_template(template, curves, reading)
    if cyclic:
        flags["cyclic"] = True
    if not screen:
        flags["screen"] = False
    if excerpt:
        flags["excerpt"] = True
    if fit_range:
        flags["fit_range"] = _parsed_range(fit_range, curves)
    return flags


def _name_or_row(reference: str | None, curves: Curves) -> str | int | None:
    """What --reference means. Digits are a row number, unless a curve has them as its name."""
    if reference and reference not in curves.names and reference.isdecimal():
        return int(reference)
    return reference


def _marks_in_range(
    path: Path, curves: Curves, reading: dict[str, Any], fit_range: list[float] | None
) -> list[list[float]]:
    """Each curve's event times from a file, with NaN for those outside the range."""
    from warpbench.datasets.mark_files import read_marks

    times = read_marks(path, curves, reading.get("dates"))
    start, end = fit_range or (-np.inf, np.inf)
    is_inside = (times >= start) & (times <= end)
    return np.where(is_inside, times, np.nan).tolist()


def _parsed_range(text: str, curves: Curves) -> list[float]:
    """The two times of --range, as numbers or ISO dates, with a comma or else a colon between them."""
    separator = "," if "," in text else ":"
    ends = [end.strip() for end in text.split(separator)]
    if len(ends) == 2:
        with suppress(ValueError):
            return [float(end) for end in ends]
        if curves.calendar:
            with suppress(ValueError):
                dates = np.array(ends, dtype="datetime64[us]")
                return list(curves.calendar.numbers(dates))
    raise InputError(f"--range takes START,END in the units of {curves.time_label}, not {text!r}")


def _read_template(path: Path, curves: Curves, reading: dict[str, Any]) -> Curves:
    """The template for aligning `curves`: that of a saved fit, or the curve in a file."""
    if is_saved_fit(path):
        fit = load_fit(path)
        return Curves(
            fit.t, fit.template[None], calendar=fit.curves.calendar, channels=fit.curves.channels
        )
    options = {name: reading[name] for name in ("dates", "own_time") if name in reading}
    template = read_curves(path, **options)
    # --channels selects from the template too, if that has more channels than were kept.
    kept_channels = reading.get("channels", ())
    if 0 < len(kept_channels) < len(template.channels):
        return read_curves(path, channels=kept_channels, **options)
    # A file with a column for each channel has been read as several curves.
    if len(template) > 1 and curves.channels and not template.channels:
        return _as_channels_of_one_curve(template)
    return template


def _as_channels_of_one_curve(curves: Curves) -> Curves:
    observed = None if curves.observed is None else curves.observed.T[None]
    return Curves(
        curves.t,
        curves.values.T[None],
        calendar=curves.calendar,
        observed=observed,
        channels=curves.names,
    )


def _say_doubts_and_sync(fit: Registration, sync: float) -> None:
    """Print the doubts about a fit, or else its Sync: the percentage of the variance that is left.

    A Sync above 100 gets a caution in either case.
    """
    doubts = fit.details.get("doubts", ())
    for doubt in doubts:
        say(f"Do not rely on this fit: {doubt}.")
    if len(fit.warps) > 1 and not doubts:
        say(
            f"{sync:.3g}% of the variance between the curves is left. Wrong matches lower "
            "that too, so it does not show that the warps are right."
        )
    if sync > 100:
        say(
            "That is more than before: the curves were aligned already, or differ more in height than in "
            "timing, or the method does not suit them. Look at the figure."
        )


def _say_choice(fit: Registration) -> None:
    """Print which model the method chose, if it is one that chooses."""
    choice = fit.details.get("choice")
    if not choice:
        return
    if isinstance(choice, list):  # With a template, each curve has its own choice.
        counts = Counter(text for text in choice if text)
        choice = "; ".join(f"for {count}, {text}" for text, count in counts.most_common())
    say(f"What it found: {str(choice).removesuffix('.')}.")


def _say_flagged_curves(fit: Registration) -> None:
    reasons = fit.diagnostic_columns["reason"]
    flagged = [
        f"{name!r} ({reason})" for name, reason in zip(fit.names, reasons, strict=True) if reason
    ]
    if flagged:
        say(f"Look at {listing(flagged, most=5)}.")


def _say_variation(variation: dict[str, Any]) -> None:
    shares = {kind: part["share"] for kind, part in variation.items()}
    if any(shares.values()):
        say(f"They vary {shares['phase']:.0%} in phase and {shares['amplitude']:.0%} in amplitude.")
