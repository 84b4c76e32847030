"""The page that `warpbench compare` writes."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context

from warpbench.advice.evidence import HeldOutAdvice
from warpbench.advice.trials import Fits
from warpbench.advice.verdict import Advice
from warpbench.core.curves import Curves
from warpbench.methods import built_in, method_names
from warpbench.metrics.observed import sync
from warpbench.plots.axes import draw_curves, in_rows, plain
from warpbench.registration.result import Registration
from warpbench.report import style
from warpbench.report.html import embedded_figure, write_page
from warpbench.report.layout import number


def write_advice(path: Path, source: str, given: Curves, advice: Advice | HeldOutAdvice) -> None:
    """Write the advice, the alignments side by side, and the evidence.

    `source` is the name of the file that the `given` curves came from.
    """
    best_first = sorted(advice.fits, key=lambda name: advice.expected[name])
    fits = {name: advice.fits[name] for name in best_first}
    rows = [_table_row(name, fit) for name, fit in fits.items()]
    successful = _successful(fits)
    images = {}
    if successful:
        images = {part: _side_by_side(successful, part) for part in ("aligned", "warps")}
    write_page(
        path,
        "advice_lookalikes.html" if isinstance(advice, Advice) else "advice_withheld.html",
        source=source,
        given=given,
        advice=advice,
        choices=choices(advice.fits),
        rows=rows,
        images=images,
        number=number,
    )


def choices(fits: Fits) -> dict[str, str]:
    """What each method that chooses its own model, such as `auto`, says that it found."""
    return {
        name: str(fit.details["choice"]).rstrip(".")
        for name, fit in _successful(fits).items()
        if fit.details.get("choice")
    }


def _successful(fits: Fits) -> dict[str, Registration]:
    """The fits that did not fail. One that failed is a text, which says why."""
    return {name: fit for name, fit in fits.items() if isinstance(fit, Registration)}


def _table_row(name: str, fit: Registration | str) -> dict[str, Any]:
    if isinstance(fit, str):
        return {"name": name, "sync": np.nan, "note": fit}
    notes = []
    if not fit.converged:
        notes.append("did not converge")
    if name in method_names() and built_in(name).budget:
        notes.append("reduced budget")
    return {"name": name, "sync": sync(fit), "note": "; ".join(notes)}


@rc_context(style.SETTINGS)
def _side_by_side(fits: dict[str, Registration], part: str) -> str:
    """A figure, as a data URL, of each fit's "aligned" curves in their first channel, or its "warps"."""
    figure, axes = in_rows(
        len(fits), across=min(4, len(fits)), width=2.7, height=2.2, sharex=True, sharey=True
    )
    for ax, (name, fit) in zip(axes, fits.items(), strict=True):
        if part == "aligned":
            aligned = np.atleast_3d(np.where(fit.observed, fit.aligned, np.nan))
            template = fit.template.reshape(len(fit.t), -1)
            draw_curves(ax, fit.t, aligned[..., 0], template[:, 0])
        else:
            draw_curves(ax, fit.t, fit.warps, fit.t)
        ax.set_title(plain(name))
    curves = next(iter(fits.values())).curves
    figure.supxlabel(plain(curves.time_label), fontsize="medium")
    value_label = plain(curves.channels[0]) if curves.channels else "value"
    y_label = value_label if part == "aligned" else "the curve's own time"
    figure.supylabel(y_label, fontsize="medium")
    return embedded_figure(figure)
