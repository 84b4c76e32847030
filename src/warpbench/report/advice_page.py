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
    """Write the advice, the alignments side by side, and the evidence."""
    fits = dict(sorted(advice.fits.items(), key=lambda item: advice.expected[item[0]]))
    done = {name: fit for name, fit in fits.items() if isinstance(fit, Registration)}
    write_page(
        path,
        "advice_lookalikes.html" if isinstance(advice, Advice) else "advice_withheld.html",
        source=source,
        given=given,
        advice=advice,
        choices=choices(advice.fits),
        rows=[_row(name, fit) for name, fit in fits.items()],
        images={part: _side_by_side(done, part) for part in ("aligned", "warps")} if done else {},
        number=number,
    )


def choices(fits: Fits) -> dict[str, str]:
    """What each method that chooses its own model, such as `auto`, says that it found."""
    said = {name: fit.details for name, fit in fits.items() if isinstance(fit, Registration)}
    return {name: str(x["choice"]).rstrip(".") for name, x in said.items() if x.get("choice")}


def _row(name: str, fit: Registration | str) -> dict[str, Any]:
    if isinstance(fit, str):
        return {"name": name, "sync": np.nan, "note": fit}
    reduced = name in method_names() and built_in(name).budget
    notes = {"did not converge": not fit.converged, "reduced budget": reduced}
    return {"name": name, "sync": sync(fit), "note": "; ".join(filter(notes.get, notes))}


@rc_context(style.SETTINGS)
def _side_by_side(fits: dict[str, Registration], part: str) -> str:
    figure, axes = in_rows(len(fits), min(4, len(fits)), 2.7, 2.2, sharex=True, sharey=True)
    for ax, (name, fit) in zip(axes, fits.items(), strict=True):
        if part == "aligned":
            real = np.atleast_3d(np.where(fit.observed, fit.aligned, np.nan))
            draw_curves(ax, fit.t, real[..., 0], fit.template.reshape(len(fit.t), -1)[:, 0])
        else:
            draw_curves(ax, fit.t, fit.warps, fit.t)
        ax.set_title(plain(name))
    curves = next(iter(fits.values())).curves
    figure.supxlabel(plain(curves.time_label), fontsize="medium")
    value = plain(next(iter(curves.channels), "value"))
    figure.supylabel(value if part == "aligned" else "the curve's own time", fontsize="medium")
    return embedded_figure(figure)
