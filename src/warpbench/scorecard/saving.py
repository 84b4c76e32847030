"""A card's folder: the page, the tables as CSV and LaTeX, the figure, and the record."""

import json
from pathlib import Path

import pandas as pd
from matplotlib import rc_context

from warpbench.core.errors import InputError
from warpbench.core.files import replacing, write_text
from warpbench.io.writing import spreadsheet_text, write_rows
from warpbench.report import style
from warpbench.report.html import embedded_figure, write_page
from warpbench.report.latex import escape
from warpbench.report.layout import number
from warpbench.scorecard import figures
from warpbench.scorecard.findings import SIGNS, citation, findings, share, with_interval
from warpbench.scorecard.placing import Placing
from warpbench.scorecard.records import CARD_FILE, published_records, read_record, write_record
from warpbench.scorecard.running import REFERENCE

PAGE = "index.html"
_FILES = (PAGE, "scores.csv", "ranking.csv", "real-ranking.csv", "ranking.tex", "ranks.pdf")


def require_free(folder: Path) -> None:
    """Refuse a folder in which saving would overwrite a user's files. An earlier card may be replaced."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, and a card needs a folder")
    if (folder / CARD_FILE).exists():
        read_record(folder / CARD_FILE)  # This fails if the file is no card.
        return
    for name in _FILES:
        if (folder / name).exists():
            raise InputError(f"{folder / name} is no part of a card; choose another folder")


@rc_context(style.SETTINGS)
def save_card(placing: Placing, folder: Path) -> Path:
    """Write all of a card's files, and return the path of its page."""
    require_free(folder)
    write_record(folder / CARD_FILE, placing.record)
    _write_csv(folder / "scores.csv", placing.scores)
    _write_csv(folder / "ranking.csv", placing.ranking.reset_index())
    _write_csv(folder / "real-ranking.csv", placing.real_ranking.reset_index())
    latex = _latex(placing)
    write_text(folder / "ranking.tex", latex)
    ranks = figures.ranks_figure(placing)
    with replacing(folder / "ranks.pdf") as scratch:
        ranks.savefig(scratch)
    worst = figures.worst_fits(placing)
    worst_figure = figures.worst_fits_figure(placing, worst) if len(worst) else None
    failed = placing.scores.dropna(subset="failure")
    write_page(
        folder / PAGE,
        "scorecard.html",
        card=placing,
        findings=findings(placing),
        citation=citation(placing),
        latex=latex,
        ranks_image=embedded_figure(ranks),
        worst_image=embedded_figure(worst_figure) if worst_figure else None,
        failures=failed.groupby("failure")["data_set"].agg(list).to_dict(),
        only_in_quick=sorted(published_records("quick").keys() - placing.records.keys()),
        reference=REFERENCE,
        signs=SIGNS,
        as_json=lambda value: json.dumps(value, ensure_ascii=False),
        number=number,
        share=share,
        with_interval=with_interval,
    )
    return folder / PAGE


def _write_csv(path: Path, table: pd.DataFrame) -> None:
    cells = table.astype(object).where(table.notna(), "")
    cells = cells.map(lambda cell: spreadsheet_text(cell) if isinstance(cell, str) else cell)
    write_rows(path, [table.columns, *cells.itertuples(index=False)])


def _latex(placing: Placing) -> str:
    """The sentence to cite, and both rankings in one table."""
    caption = (
        f"Each method's error relative to no alignment on the warpbench {placing.suite.title}, "
        "with its 95% interval. Harm is the share of fits that are worse than no alignment. "
        f"Failed fits count as no alignment. CPU time is relative to {REFERENCE}. "
        "† The method was designed on such data. ‡ Its settings were tuned on such data."
    )
    lines = [
        r"% Needs \usepackage{booktabs}",
        escape(citation(placing)),
        "",
        r"\begin{table}",
        r"\centering\scriptsize\setlength{\tabcolsep}{2pt}",
        rf"\caption{{{escape(caption)}}}",
        r"\makebox[\linewidth]{\begin{tabular}{lllrrllr}",
        r"\toprule",
        r" & \multicolumn{4}{c}{Simulated curves} & \multicolumn{2}{c}{Real curves} & \\",
        r"Method & Rank & Error & Harm & Failed & Rank & Error & CPU \\",
        r"\midrule",
    ]
    for method, simulated in placing.ranking.iterrows():
        real = placing.real_ranking.loc[method]
        texts = [method, *_rank_cells(simulated)]
        texts += [f"{simulated['harmed']:.0%}", str(simulated["failed"])]
        texts += [*_rank_cells(real), number(simulated["cpu"], 2)]
        cells = [escape(text) for text in texts]
        if method == placing.name:
            cells = [rf"\textbf{{{cell}}}" for cell in cells]
        lines.append(" & ".join(cells) + r" \\")
    lines += [r"\bottomrule", r"\end{tabular}}", r"\end{table}", ""]
    return "\n".join(lines)


def _rank_cells(row: pd.Series) -> list[str]:
    error = with_interval(row["error"], row["low"], row["high"])
    rank = f"{row['rank']} ({row['rank_low']}–{row['rank_high']})"
    return [rank, error.replace(" to ", "–") + SIGNS[row["seen"]]]
