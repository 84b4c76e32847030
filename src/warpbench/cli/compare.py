"""`warpbench compare`: one page of advice on a file's curves."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from warpbench.advice import evidence, verdict
from warpbench.cli.inputs import check_outputs, read, say
from warpbench.core.waiting import PATIENCE, showing
from warpbench.datasets.mark_files import sample_from_files
from warpbench.fitting.cycles import period_of
from warpbench.report.advice_page import choices, write_advice


def compare(
    file: Path,
    reading: dict[str, Any],
    methods: Sequence[str],
    out: Path,
    seed: int,
    marks: Path | None = None,
    *,
    held_out: Path | None = None,
    cyclic: bool = False,
) -> None:
    """Judge the methods, write the page, and print the advice.

    Methods are judged by how well they predict marks or signals that were withheld from them. Without
    such data, they are judged on look-alikes: simulated curves that resemble the file's.
    """
    page = out / "index.html"
    for given in (file, marks, held_out):
        if given:
            check_outputs(given, [page])
    curves, _ = read(file, reading)
    period = period_of(curves) if cyclic else None
    sample = sample_from_files(curves, marks, held_out, period, **reading)

    advice: verdict.Advice | evidence.HeldOutAdvice
    if evidence.can_judge(sample):
        with _progress(evidence.n_steps(sample, methods)) as report:
            advice = evidence.judge(sample, methods, seed, report, cyclic)
        remark = _remark_on_error_left(advice)
    else:
        with _progress(verdict.n_steps(methods, cyclic)) as report:
            advice = verdict.advise(curves, methods, seed, report, cyclic)
        remark = _remark_on_fixed_ends(advice)

    write_advice(page, file.name, curves, advice)
    say(f"Advised method: {advice.best} (confidence: {advice.confidence}). See {page}")
    if remark:
        say(remark)
    for name, choice in choices(advice.fits).items():
        say(f"What {name} found: {choice}.")


def _remark_on_error_left(advice: evidence.HeldOutAdvice) -> str:
    """What share of the error on the withheld data the advised method leaves, with its interval."""
    share = advice.expected[advice.best]
    low, high = advice.intervals[advice.best]
    caveat = "" if advice.helps else " That does not show that registration helps."
    return (
        f"Judged by {advice.judged_by}, it leaves {share:.2f} of the error with no "
        f"registration (95% interval {low:.2f} to {high:.2f}).{caveat}"
    )


def _remark_on_fixed_ends(advice: verdict.Advice) -> str:
    """Which other method to use if the curves' ends must not move, or "" if there is none."""
    if not advice.rival:
        return ""
    return (
        f"That assumes {advice.sufficient}. If the curves must keep their ends, use {advice.rival}."
    )


@contextmanager
def _progress(total: int) -> Iterator[Callable[[str], None]]:
    """Show which of `total` fits is running. The function that is yielded takes each one's name."""
    steps: list[str] = []

    def status() -> tuple[str, float | None]:
        if not steps:
            return "Starting", None
        share_done = (len(steps) - 1) / total
        return steps[-1], share_done

    with showing(status, patience=PATIENCE):
        yield steps.append
