"""The page that `warpbench compare` writes."""

from dataclasses import replace
from io import BytesIO
from pathlib import Path

import numpy as np
from matplotlib import rc_context

from warpbench.advice.verdict import BUDGETS, Advice
from warpbench.core.curves import Curves
from warpbench.core.registration import Registration
from warpbench.metrics.observed import sync
from warpbench.plots.axes import draw_curves, new_figure, plain
from warpbench.report import style
from warpbench.report.html import embedded, write_page
from warpbench.report.layout import number


def write_advice(path: Path, source: str, given: Curves, advice: Advice) -> None:
    """Write the advice, the alignments side by side, and the evidence."""
    order = sorted(advice.expected, key=advice.expected.__getitem__)
    families, rows = np.array(advice.families), []
    for name in order:
        fit, errors = advice.fits[name], advice.errors[:, list(advice.fits).index(name)]
        rows.append(
            {
                "name": name,
                "error": advice.expected[name],
                "near_best": advice.near_best[name],
                "by_family": [
                    np.exp(np.log(errors[families == f] + 1e-12).mean())
                    for f in advice.family_weights
                ],
                "sync": np.nan if isinstance(fit, str) else sync(fit),
                "note": fit
                if isinstance(fit, str)
                else ""
                if fit.converged
                else "did not converge",
                "reduced": name in BUDGETS,
            }
        )
    fits = [
        replace(fit, method=name)
        for name in order
        if isinstance(fit := advice.fits[name], Registration)
    ]
    images = {part: _side_by_side(fits, part) for part in ("aligned", "warps")} if fits else {}
    write_page(
        path,
        "advice.html",
        source=source,
        given=given,
        advice=advice,
        rows=rows,
        images=images,
        number=number,
    )


def _side_by_side(fits: list[Registration], part: str) -> str:
    with rc_context(style.SETTINGS):
        columns = min(4, len(fits))
        figure, axes = new_figure(
            -(-len(fits) // columns), columns, 2.7, 2.2, sharex=True, sharey=True
        )
        for ax, fit in zip(axes.flat, fits, strict=False):
            draw_curves(ax, fit.t, getattr(fit, part), fit.template if part == "aligned" else fit.t)
            ax.set_title(plain(fit.method))
        for ax in axes.flat[len(fits) :]:
            ax.set_visible(False)
        figure.supxlabel(plain(fits[0].curves.time_label), fontsize="medium")
        figure.supylabel(
            "value" if part == "aligned" else "the curve's own time", fontsize="medium"
        )
        figure.savefig(png := BytesIO(), format="png")
    return embedded(png.getvalue())
