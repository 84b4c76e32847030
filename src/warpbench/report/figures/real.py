"""Figures for the study of real data."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from warpbench.plots.axes import new_figure
from warpbench.report.drawing import Canvas
from warpbench.report.figures.benchmark import legend, look
from warpbench.study.analysis import standings
from warpbench.study.store.scores import read_scores


def agreement(canvas: Canvas, beside: str) -> Figure:
    own = Path(canvas.scores_file)
    simulated = standings.overall_ranking(read_scores(str(own.parents[1] / beside / own.name)))
    rankings = standings.real_rankings(canvas.scores)
    count = max(len(rankings), 1)
    figure, (axes,) = new_figure(1, count, width=3.3 + 3.2 / count, height=4.2, sharey=True)
    for ax, (kind, ranking) in zip(axes, rankings.items(), strict=False):
        real = {standing.method: standing for standing in ranking}
        for x in (standing for standing in simulated if standing.method in real):
            y, style = real[x.method], look(canvas, x.method)
            ax.plot([x.low, x.high], [y.ratio] * 2, color=style["color"], linewidth=0.7, alpha=0.6)
            ax.plot([x.ratio] * 2, [y.low, y.high], color=style["color"], linewidth=0.7, alpha=0.6)
            ax.plot(x.ratio, y.ratio, linestyle="", zorder=3, **style)
        ax.axhline(1, color="0.6", linestyle=":", linewidth=1)
        correlation = standings.agreement(simulated, ranking)
        ax.set_title(f"real curves {kind}\nrank correlation {correlation:.2f}")
        ax.set(xscale="log", yscale="log", xlabel="simulated error over the best method's")
    axes[0].set_ylabel("real error over that with no registration")
    legend(figure, *axes)
    axes[0].yaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 4, 5, 6, 8)))
    return figure
