"""The page that `warpbench compare` writes."""

from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context

from warpbench.advice.evidence import HeldOutAdvice
from warpbench.advice.trials import Fits
from warpbench.advice.verdict import Advice
from warpbench.core.curves import Curves
from warpbench.core.registration import Registration
from warpbench.methods import built_ins
from warpbench.metrics.observed import sync
from warpbench.plots.axes import draw_curves, new_figure, plain
from warpbench.report import style
from warpbench.report.html import embedded, write_page
from warpbench.report.layout import number


def write_advice(path: Path, source: str, given: Curves, advice: Advice | HeldOutAdvice) -> None:
    """Write the advice, the alignments side by side, and the evidence."""
    fits = {
        name: advice.fits[name] for name in sorted(advice.expected, key=advice.expected.__getitem__)
    }
    done = [
        replace(fit, method=name) for name, fit in fits.items() if isinstance(fit, Registration)
    ]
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
    said = {
        name: fit.details.get("choice") for name, fit in fits.items() if not isinstance(fit, str)
    }
    return {name: str(choice).rstrip(".") for name, choice in said.items() if choice}


def _row(name: str, fit: Registration | str) -> dict[str, Any]:
    if isinstance(fit, str):
        return {"name": name, "sync": np.nan, "note": fit}
    reduced = name in built_ins() and built_ins()[name].budget
    notes = {"did not converge": not fit.converged, "reduced budget": reduced}
    return {
        "name": name,
        "sync": sync(fit),
        "note": "; ".join(n for n, true in notes.items() if true),
    }


def _side_by_side(fits: list[Registration], part: str) -> str:
    with rc_context(style.SETTINGS):
        columns = min(4, len(fits))
        figure, axes = new_figure(
            -(-len(fits) // columns), columns, 2.7, 2.2, sharex=True, sharey=True
        )
        for ax, fit in zip(axes.flat, fits, strict=False):
            if part == "aligned":
                real = np.atleast_3d(np.where(fit.observed, fit.aligned, np.nan))
                draw_curves(ax, fit.t, real[..., 0], fit.template.reshape(len(fit.t), -1)[:, 0])
            else:
                draw_curves(ax, fit.t, fit.warps, fit.t)
            ax.set_title(plain(fit.method))
        for ax in axes.flat[len(fits) :]:
            ax.set_visible(False)
        figure.supxlabel(plain(fits[0].curves.time_label), fontsize="medium")
        value = plain(next(iter(fits[0].curves.channels), "value"))
        figure.supylabel(value if part == "aligned" else "the curve's own time", fontsize="medium")
        figure.savefig(png := BytesIO(), format="png")
    return embedded(png.getvalue())
