"""What `align`, `apply` and `segment` do."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from warpbench import __version__
from warpbench.cli import outputs
from warpbench.cli.inputs import Files, check_outputs, paths, read, say
from warpbench.cli.settings import parsed_settings
from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, listing, unknown, warn
from warpbench.core.names import position, positions
from warpbench.core.waiting import showing_progress
from warpbench.io.events import carried_events
from warpbench.io.reading import checked_options, naming, read_curves
from warpbench.io.recordings import read_recording
from warpbench.io.writing import write_curves, write_rows
from warpbench.registration.loading import is_saved_fit, load_fit, warps_in
from warpbench.registration.result import Registration

# These keywords of `register` cannot be given by --set.
_OF_THE_COMMAND = ("curves", "t", "method", "reference", "seed")


def align(
    file: Files,
    reading: dict[str, Any],
    method: str,
    out: Path,
    reference: str | None,
    settings: Sequence[str],
    seed: int,
    template: Path | None = None,
    cyclic: bool = False,
    screen: bool = True,
    figures: bool = True,
    excerpt: bool = False,
    fit_range: str | None = None,
    marks: Path | None = None,
) -> None:
    """Align a file's curves, and write the results."""
    from warpbench.external import plugins
    from warpbench.fitting.pipeline import takes
    from warpbench.metrics.scoring import score
    from warpbench.numerics.jit import announce_compiling
    from warpbench.registration.registering import register

    announce_compiling()
    function, parameters = plugins.method(method), parsed_settings(settings, _OF_THE_COMMAND)
    template = template / "template.csv" if template and template.is_dir() else template
    inputs = [*paths(file), *filter(None, [template, marks])]
    check_outputs(inputs, [out / name for name in outputs.ALWAYS])
    curves, notes = read(file, reading)
    # Only the flags that were given, since --set may name the others.
    flags: dict[str, Any] = {"template": _template(template, curves, reading)} if template else {}
    flags |= ({"cyclic": True} if cyclic else {}) | ({} if screen else {"screen": False})
    flags |= {"excerpt": True} if excerpt else {}
    flags |= {"fit_range": _range(fit_range, curves)} if fit_range else {}
    if marks and method != "landmark" and not takes(function, "marks"):
        raise InputError(
            f"{method} takes no marks; add --method landmark, or use compare to judge it by them"
        )
    if marks:
        from warpbench.datasets.mark_files import read_marks

        times = read_marks(marks, curves, reading.get("dates"))
        start, end = flags.get("fit_range", (-np.inf, np.inf))
        flags["marks"] = np.where((times >= start) & (times <= end), times, np.nan).tolist()
    if twice := flags.keys() & parameters.keys():
        raise InputError(f"{min(twice)} is given twice: by its flag, and by --set")
    is_row = reference and reference not in curves.names and reference.isdecimal()
    chosen = int(reference) if reference and is_row else reference
    with showing_progress(f"Aligning by {method}"):
        fit = register(curves, method=function, reference=chosen, seed=seed, **flags, **parameters)
    summary: dict[str, Any] = {
        "warpbench": __version__,
        "file": listing([path.name for path in paths(file)]),
        "read_as": notes,
        "method": method,
        "parameters": parameters,
        "reference": None if fit.reference is None else fit.names[fit.reference],
        "template": template and template.name,
        "marks": marks and marks.name,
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
    _report(method, fit, summary)
    say(f"Wrote {', '.join(written)} to {out}")


def _report(method: str, fit: Registration, summary: dict[str, Any]) -> None:
    say(f"Aligned by {method}.")
    for doubt in (doubts := fit.details.get("doubts", ())):
        say(f"Do not rely on this fit: {doubt}.")
    if len(fit.warps) > 1 and not doubts:
        say(
            f"{summary['sync']:.3g}% of the variance between the curves is left. Wrong matches lower "
            "that too, so it does not show that the warps are right."
        )
    if summary["sync"] > 100:
        say(
            "That is more than before: the curves were aligned already, or differ more in height than in "
            "timing, or the method does not suit them. Look at the figure."
        )
    if choice := fit.details.get("choice"):
        if isinstance(choice, list):  # With a template, each curve has its own.
            counts = Counter(filter(None, choice)).most_common()
            choice = "; ".join(f"for {count}, {text}" for text, count in counts)
        say(f"What it found: {str(choice).removesuffix('.')}.")
    flagged = [
        pair for pair in zip(fit.names, fit.diagnostic_columns["reason"], strict=True) if pair[1]
    ]
    if flagged:
        say(f"Look at {listing([f'{name!r} ({reason})' for name, reason in flagged], most=5)}.")
    shares = {name: part["share"] for name, part in summary.get("variation", {}).items()}
    if any(shares.values()):
        say(f"They vary {shares['phase']:.0%} in phase and {shares['amplitude']:.0%} in amplitude.")


def _range(text: str, curves: Curves) -> list[float]:
    """Two times, as numbers or as ISO dates."""
    ends = [end.strip() for end in text.split("," if "," in text else ":")]
    with suppress(ValueError):
        if len(ends) == 2:
            return [float(end) for end in ends]
    with suppress(ValueError):
        if len(ends) == 2 and curves.calendar:
            return list(curves.calendar.numbers(np.array(ends, dtype="datetime64[us]")))
    raise InputError(f"--range takes START,END in the units of {curves.time_label}, not {text!r}")


def _template(path: Path, curves: Curves, reading: dict[str, Any]) -> Curves:
    """A saved fit's template, or the file's curve. With channels, that may have a column for each."""
    if is_saved_fit(path):
        fit = load_fit(path)
        old = fit.curves
        return Curves(fit.t, fit.template[None], calendar=old.calendar, channels=old.channels)
    options = {name: reading[name] for name in ("dates", "own_time") if name in reading}
    shape, kept = read_curves(path, **options), reading.get("channels", ())
    if 0 < len(kept) < len(shape.channels):
        return read_curves(path, channels=kept, **options)
    if len(shape) > 1 and curves.channels and not shape.channels:
        observed = None if shape.observed is None else shape.observed.T[None]
        values = shape.values.T[None]
        return Curves(shape.t, values, (), "t", None, shape.calendar, observed, shape.names)
    return shape


def apply(
    source: Path, file: Files, reading: dict[str, Any], out: Path, events: bool, inverse: bool
) -> None:
    """Re-time other signals, or event times, by the warps in an `align` folder or a saved fit."""
    kept = [source / name for name in outputs.ALWAYS] if source.is_dir() else [source]
    check_outputs([*paths(file), *kept], [out])
    fit = load_fit(source) if source.is_file() else warps_in(source)
    target = "each curve's own time" if inverse else "common time"
    if events:
        if len(paths(file)) > 1:
            raise InputError("--events takes one file")
        carry = fit.to_own if inverse else fit.to_common
        curves = fit.curves
        if (source / outputs.SAVED).is_file():  # Events may name a curve by its subject and trial.
            curves = replace(curves, labels=load_fit(source / outputs.SAVED).curves.labels)
        rows, columns = carried_events(paths(file)[0], curves, carry, checked_options(reading))
        write_rows(out, rows)
        return say(f"Wrote {out}, with {listing(columns)} in {target}")
    signals, _ = read(file, reading)
    with naming(listing(paths(file), most=2)):
        fit, signals = _paired(fit, signals)
        values = fit.apply(signals, inverse=inverse)
    if held := np.count_nonzero(~fit.observed_in(signals, inverse=inverse)):
        warn(f"{held:,} of the {values.size:,} values were filled in, or held from a signal's end")
    write_curves(out, signals, values)
    return say(f"Wrote {out}, with {len(signals):,} curves in {target}")


def _paired(fit: Registration, signals: Curves) -> tuple[Registration, Curves]:
    """The warps of these signals' curves, found by name, or by order if either side has no names."""
    unnamed = Curves(fit.t, fit.warps).names
    if len(signals) == len(unnamed) and unnamed in (fit.names, signals.names):
        order = positions(fit.names, signals.names)
        return fit, signals if order is None else signals.select(order)
    rows = []
    for name in signals.names:
        if (row := position(name, fit.names)) is None:
            raise unknown("curve", name, fit.names)
        rows.append(row)
    return replace(fit, curves=fit.curves.select(rows), warps=fit.warps[rows]), signals


def segment(
    file: Path, reading: dict[str, Any], column: str | None, out: Path, rate: float, **options: Any
) -> None:
    """Cut a recording into cycles, and write them so that `align` can read them."""
    from warpbench.datasets import segmentation

    check_outputs(file, [out])
    recording, notes = read_recording(file, column, rate, **reading)
    say(f"Read {len(next(iter(recording.values()))):,} samples from {file}: {'; '.join(notes)}")
    cycles = segmentation.segment(recording, rate, **options)
    write_curves(out, cycles, cycles.observed_values)
    say(f"Wrote {len(cycles)} cycles of {np.ptp(cycles.t):.3g} s to {out}")
