"""Figures for the study of real data."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from warpbench.plots.axes import new_figure
from warpbench.report.drawing import Canvas
from warpbench.report.figures.benchmark import add_ticks_and_legend, method_look
from warpbench.study.analysis import standings
from warpbench.study.analysis.standings import Standing
from warpbench.study.store.scores import read_scores


def agreement(canvas: Canvas, beside: str) -> Figure:
    """Each method's error on real curves against its error in a study of simulations.

    `beside` is the name of that study, whose folder of results lies next to this one's.
    """
    real_file = Path(canvas.scores_file)
    simulated_file = real_file.parents[1] / beside / real_file.name
    simulated = standings.overall_ranking(read_scores(str(simulated_file)))
    rankings = standings.real_rankings(canvas.scores)
    n_panels = max(len(rankings), 1)
    figure, grid = new_figure(1, n_panels, width=3.3 + 3.2 / n_panels, height=4.2, sharey=True)
    axes = grid[0]
    for ax, (kind, ranking) in zip(axes, rankings.items(), strict=False):
        real = {standing.method: standing for standing in ranking}
        for standing in simulated:
            if standing.method in real:
                _draw_method(ax, canvas, x=standing, y=real[standing.method])
        ax.axhline(1, color="0.6", linestyle=":", linewidth=1)
        correlation = standings.agreement(simulated, ranking)
        ax.set_title(f"real curves {kind}\nrank correlation {correlation:.2f}")
        ax.set(xscale="log", yscale="log", xlabel="simulated error over the best method's")
    axes[0].set_ylabel("real error over that with no registration")
    add_ticks_and_legend(figure, *axes)
    axes[0].yaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 4, 5, 6, 8)))
    return figure


def _draw_method(ax: Axes, canvas: Canvas, x: Standing, y: Standing) -> None:
    """Draw a method's two error ratios as a point, with a line for the interval of each."""
    look = method_look(canvas, x.method)
    ax.plot([x.low, x.high], [y.ratio, y.ratio], color=look["color"], linewidth=0.7, alpha=0.6)
    ax.plot([x.ratio, x.ratio], [y.low, y.high], color=look["color"], linewidth=0.7, alpha=0.6)
    ax.plot(x.ratio, y.ratio, linestyle="", zorder=3, **look)
