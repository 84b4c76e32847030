"""What the commands do."""

import json
import warnings
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from warpbench import __version__
from warpbench.core.curves import Curves
from warpbench.core.errors import InputError
from warpbench.core.files import replacing
from warpbench.core.registration import Registration
from warpbench.fitting import plugins
from warpbench.fitting.pipeline import register
from warpbench.io.reading import read_with_notes
from warpbench.io.recordings import read_recording
from warpbench.io.writing import write_wide
from warpbench.metrics.scoring import score
from warpbench.study.config.documents import parse

_ALIGN_OUTPUTS = ("aligned.csv", "warps.csv", "template.csv", "summary.json", "alignment.png")


def align(
    file: Path,
    reading: dict[str, Any],
    method: str,
    out: Path,
    reference: str | None,
    settings: Sequence[str],
    seed: int,
) -> None:
    """Align a file's curves. The outputs are replaced only once all of them are ready."""
    chosen_method = plugins.method(method)
    parameters = dict(map(_setting, settings))
    paths = [out / name for name in _ALIGN_OUTPUTS]
    _check_outputs(file, paths)
    curves, notes = _read(file, reading)
    is_row = reference is not None and reference not in curves.names and reference.isdecimal()
    chosen = int(reference) if reference and is_row else reference
    fit = register(curves, method=chosen_method, reference=chosen, seed=seed, **parameters)
    summary: dict[str, Any] = {
        "warpbench": __version__,
        "file": file.name,
        "read_as": notes,
        "method": method,
        "parameters": parameters,
        "reference": None if fit.reference is None else fit.names[fit.reference],
        "seed": seed,
        "n_curves": len(curves),
        "n_points": len(curves.t),
        "names": fit.names,
        "converged": fit.converged,
        **score(fit, metrics=["sync", "distortion", "amplitude_distance"]),
        "details": _brief_details(fit),
    }
    with ExitStack() as stack, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        aligned, warps, template, text, figure = (
            stack.enter_context(replacing(path)) for path in paths
        )
        write_wide(aligned, curves, fit.aligned, fit.names)
        write_wide(warps, curves, fit.warps, fit.names, are_times=True)
        write_wide(template, curves, fit.template[None], ["template"])
        text.write_text(json.dumps(summary, indent=2, default=str) + "\n", encoding="utf-8")
        fit.plot().savefig(figure, dpi=130)
    print(
        f"Aligned by {method}: {summary['sync']:.3g}% of the variance between the curves is left."
    )
    if summary["sync"] > 100:
        print(
            "That is more than before: the curves were aligned already, or differ more in height than in "
            "timing, or the method does not suit them. Look at the figure."
        )
    print(f"Wrote {', '.join(_ALIGN_OUTPUTS)} to {out}")


def compare(
    file: Path, reading: dict[str, Any], methods: Sequence[str], out: Path, seed: int
) -> None:
    """Write one page of advice on a file's curves."""
    from rich.console import Console
    from rich.progress import Progress

    from warpbench.advice.verdict import TRIALS, advise, n_steps
    from warpbench.report.advice_page import write_advice

    page = out / "index.html"
    _check_outputs(file, [page])
    curves, _ = _read(file, reading)
    console, total = Console(stderr=True), n_steps(methods)
    per_trial = total // (1 + TRIALS)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("starting", total=total)

        def report(step: str) -> None:
            done = int(bar.tasks[0].completed)
            if not console.is_terminal and done % per_trial == 0:
                console.print(f"{done / total:4.0%} {step.partition(':')[0]}")
            bar.update(task, advance=1, description=step)

        advice = advise(curves, methods, seed, report)
    write_advice(page, file.name, curves, advice)
    print(f"Advised method: {advice.best} (confidence: {advice.confidence}). See {page}")
    if advice.rival:
        print(
            f"That assumes {advice.sufficient}. If the curves must keep their ends, use {advice.rival}."
        )


def segment(
    file: Path, reading: dict[str, Any], column: str | None, out: Path, rate: float, **options: Any
) -> None:
    """Cut a recording into cycles, and write them as a wide CSV file."""
    from warpbench.datasets import segmentation

    _check_outputs(file, [out])
    recording, _, notes = read_recording(file, [column] if column else None, **reading)
    print(f"Read {len(recording):,} samples from {file}: {'; '.join(notes)}")
    cycles = segmentation.segment(recording, rate, **options)
    write_wide(out, cycles, cycles.values, cycles.names)
    print(f"Wrote {len(cycles)} cycles of {np.ptp(cycles.t):.3g} s to {out}")


def _read(file: Path, reading: dict[str, Any]) -> tuple[Curves, list[str]]:
    curves, notes = read_with_notes(file, **reading)
    print(
        f"Read {len(curves):,} curves of {len(curves.t):,} points from {file}: {'; '.join(notes)}"
    )
    return curves, notes


def _setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    name = name.strip().replace("-", "_")
    if not equals or name in ("curves", "t", "method", "reference", "seed"):
        raise InputError(f"--set takes a method's parameter as NAME=VALUE, not {text!r}")
    return name, parse(value, f"--set {name}")


def _check_outputs(file: Path, outputs: Iterable[Path]) -> None:
    for path in outputs:
        if path.exists() and file.exists() and path.samefile(file):
            raise InputError(f"writing {path} would overwrite the input; choose another --out")
        if path.is_dir():
            raise InputError(f"{path} is a folder, where a file should be written")
        if blocked := next((parent for parent in path.parents if parent.is_file()), None):
            raise InputError(f"{blocked} is a file, where --out needs a folder")


def _brief_details(fit: Registration) -> dict[str, Any]:
    """The details that are single values or one number for each curve, and the modes' weights."""
    brief: dict[str, Any] = {}
    for name, value in fit.details.items():
        if name == "modes":
            brief[name] = [
                [{"weight": m.weight, "weight_se": m.weight_se} for m in modes] for modes in value
            ]
        elif not isinstance(value, np.ndarray):
            brief[name] = value
        elif value.shape == (len(fit.warps),):
            brief[name] = [x if np.isfinite(x) else None for x in value.tolist()]
    return brief
