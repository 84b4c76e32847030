"""The manual's tables and the README's findings, as Markdown, from the files of a report.

Each function takes the report's folder, and raises FileNotFoundError if that lacks its data.
"""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

VERDICTS = ("reproduced", "same pattern", "differs", "inconclusive", "by construction")
# By field: the report's table that judges it, and its data sets there.
FIELDS = {
    "Gait": ("real-channels", ["gait", "walking"]),
    "Batches": ("real-marks", ["dryer", "nylon"]),
    "Heartbeats": ("real-marks", ["ludb"]),
    "Birdsong": ("real-marks", ["birdsong"]),
    "Piano": ("real-marks", ["piano"]),
    "Neurons": ("real-marks", ["sniff"]),
}
DESIGNS = {
    "trials": "Three trials of each subject",
    "marks": "A fit by marks, where the groups' tallest peaks differ",
    "range": "A fit on a range, beyond which one group has an artefact",
    "excerpts": "Excerpts that start later in one group",
    "non-responders": "Some curves show no response",
}
# The differences between the groups under which a finding of each kind is false.
NO_TIMING = ["none", "height"]
NO_AMPLITUDE = ["none", "timing"]


def read(folder: Path, name: str) -> pd.DataFrame:
    return pd.read_csv(folder / "tables" / f"{name}.csv")


def by_method(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each method, and a column for each metric."""
    return rows.pivot(index="method", columns="metric", values="ours")


def markdown(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    rule = ["---"] * len(header)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *rows))


def ratio_to_best(row: pd.Series) -> str:
    if row["ratio_to_best"] == 1:
        return "1"
    return f"{row['ratio_to_best']:.2f} ({row['ratio_low']:.2f} to {row['ratio_high']:.2f})"


def share_left(row: pd.Series) -> str:
    return f"{row['share_left']:.2f} ({row['share_low']:.2f} to {row['share_high']:.2f})"


def span(rates: pd.Series) -> str:
    least = f"{rates.min():.2f}"
    greatest = f"{rates.max():.2f}"
    return least if least == greatest else f"{least} to {greatest}"


def claims_of_papers(folder: Path) -> pd.DataFrame:
    claims = pd.read_csv(folder / "claims.csv").query("source == 'paper'")
    if claims["paper"].nunique() < 5:
        raise FileNotFoundError("this report lacks some of the five papers")
    return claims


def real_fields(folder: Path) -> pd.DataFrame:
    rows = read(folder, "real-fields")
    if rows["n"].max() < len(FIELDS):
        raise FileNotFoundError("this report lacks the downloaded data of config/real.yaml")
    return by_method(rows).sort_values("share_left")


def findings(folder: Path) -> str:
    overall = by_method(read(folder, "benchmark-overall")).sort_values("ratio_to_best")
    best, second = overall.index[:2]
    runner_up = overall.loc[second]
    harmed = by_method(read(folder, "benchmark-harm"))["harmed"]
    real = real_fields(folder)
    auto = real.loc["auto"]
    n_tied = (real["rank"] == auto["rank"]).sum() - 1
    page = (folder / "index.html").read_text(encoding="utf-8")
    (misled,) = re.findall(r"miss the most accurate method in (\d+ of \d+) scenarios", page)
    counts = claims_of_papers(folder)["verdict"].value_counts()
    n_testable = counts.reindex(VERDICTS, fill_value=0).sum()
    n_holding = counts.get("reproduced", 0) + counts.get("same pattern", 0)
    sentences = [
        f"On simulated curves, `{best}` has [the least error](docs/explanation/benchmark.md#the-ranking), "
        f"and `{second}` is next with {runner_up['ratio_to_best']:.1f} times as much "
        f"(95% interval {runner_up['ratio_low']:.1f} to {runner_up['ratio_high']:.1f}).",
        "Every method sometimes leaves the timing [worse than it was](docs/explanation/benchmark.md#harm): "
        f"`{harmed.idxmin()}` in {harmed.min():.0%} of its fits, and `{harmed.idxmax()}` in "
        f"{harmed.max():.0%}.",
        "On [real curves](docs/explanation/real-data.md#the-ranking) aligned by `auto`, known events or "
        f"signals are predicted with {auto['share_left']:.0%} of the error that they have without "
        f"alignment, but {n_tied} other methods are not clearly worse.",
        "The usual score, which is the variance that is left between the aligned curves, misses the most "
        f"accurate method on {misled} kinds of simulated curves.",
        f"Of the papers' {n_testable} testable claims, {n_holding} [hold](docs/explanation/papers.md"
        f"#what-comes-back) in our reconstruction, {counts.get('differs', 0)} do not, and the rest are "
        "undecided.",
    ]
    return "\n".join(f"- {sentence}" for sentence in sentences)


def ranking(folder: Path) -> str:
    names = ("benchmark-overall", "benchmark-fields", "benchmark-plain-overall")
    tables = [by_method(read(folder, name)) for name in names]
    rows = []
    for method in tables[0].sort_values("ratio_to_best").index:
        rows.append([f"`{method}`", *(ratio_to_best(table.loc[method]) for table in tables)])
    return markdown(
        ["Method", "Noisy curves", "The nine scenarios of other fields", "All curves, unweighted"],
        rows,
    )


def harm(folder: Path) -> str:
    columns = {
        "harmed": "Worse than `none`",
        "doubled": "Over twice as bad",
        "warned_if_harmed": "Warned, of those that are worse",
        "warned_otherwise": "Warned, of the rest",
    }
    table = by_method(read(folder, "benchmark-harm")).sort_values("harmed")
    rows = []
    for method, shares in table.iterrows():
        rows.append([f"`{method}`", *(f"{shares[metric]:.0%}" for metric in columns)])
    return markdown(["Method", *columns.values()], rows)


def real(folder: Path) -> str:
    overall = real_fields(folder).drop("none")
    by_field = {}
    for field, (name, data_sets) in FIELDS.items():
        shares = read(folder, name).query("metric == 'share_left'")
        own = shares[shares["scenario"].isin(data_sets)]
        logs = np.log(own["ours"]).groupby([own["method"], own["scenario"]]).mean()
        by_field[field] = np.exp(logs.groupby("method").mean())
    harmed = by_method(read(folder, "real-harm"))["harmed"]
    rows = []
    for method, row in overall.iterrows():
        fields = [f"{by_field[field][method]:.2f}" for field in FIELDS]
        rows.append([f"`{method}`", share_left(row), *fields, f"{harmed[method]:.0%}"])
    return markdown(["Method", "All fields", *FIELDS, "Fits that do harm"], rows)


def peers_on_heartbeats(folder: Path) -> str:
    marks = read(folder, "real-marks").query("scenario == 'ludb'")
    if "fdasrsf" not in set(marks["method"]):
        raise FileNotFoundError("this report has no peers on LUDB")
    table = by_method(marks.query("lead == 'II' and n_leads == 1")).drop("none")
    table = table.sort_values("share_left")
    rows = [[f"`{method}`", share_left(row)] for method, row in table.iterrows()]
    return markdown(["Method", "Error, with a 95% interval over patients"], rows)


def verdicts(folder: Path) -> str:
    names = [*VERDICTS, "not testable"]
    rows = []
    for paper, claims in claims_of_papers(folder).groupby("paper", sort=False):
        counts = claims["verdict"].value_counts()
        rows.append([f"`{paper}`", *(str(counts.get(name, 0)) for name in names)])
    return markdown(["Study", *(name.capitalize() for name in names)], rows)


def tuning(folder: Path) -> str:
    table = by_method(read(folder, "grid-tuning"))
    rows = []
    for method, row in table.iterrows():
        default = f"{row['default_over_best']:.2f} ({row['low']:.2f} to {row['high']:.2f})"
        spreads = row[["K_spread", "lambda_spread"]]
        cells = ["" if np.isnan(spread) else f"{spread:.1f}" for spread in spreads]
        rows.append([f"`{method}`", default, *cells])
    return markdown(
        ["Method", "Default over best setting", "Sensitivity to K", "Sensitivity to λ"], rows
    )


def calibration(folder: Path) -> str:
    rows = read(folder, "calibration").query("method == 'bayes-smc'").set_index("metric")
    coverage = rows.loc["warp_coverage"]
    cells = [
        str(coverage["n"]),
        f"{coverage['ours']:.3f} ± {coverage['se']:.3f}",
        f"{rows.loc['converged', 'ours']:.1%}",
    ]
    return markdown(["Pairs", "Coverage ± standard error", "Fits that converged"], [cells])


def coverage(folder: Path) -> str:
    rows = read(folder, "benchmark-coverage")
    rows = rows.query("method == 'bayes-smc' and metric == 'weighted_warp_coverage'")
    edges = [-np.inf, 0.5, 0.8, 0.9, np.inf]
    labels = ["Under 50%", "50% to 80%", "80% to 90%", "Over 90%"]
    bins = pd.cut(rows["ours"], edges, labels=labels)
    lines = []
    for label in reversed(labels):
        names = [f"`{name}`" for name in rows.loc[bins == label, "scenario"]]
        lines.append([label, ", ".join(names)])
    return markdown(["Coverage", "Scenarios"], lines)


def rates(rows: pd.DataFrame, metric: str, differences: Sequence[str]) -> pd.Series:
    """One metric in each cell in which the groups differ in one of these ways."""
    return rows.loc[(rows["metric"] == metric) & rows["difference"].isin(differences), "ours"]


def inference(folder: Path) -> str:
    refitted = read(folder, "inference-full").query("method == 'elastic'")
    false_timing = span(rates(refitted, "timing_found", NO_TIMING))
    false_amplitude = span(rates(refitted, "amplitude_found", NO_AMPLITUDE))
    rows = [["The test's own", str(refitted["n"].max()), false_timing, false_amplitude, ""]]
    for method, own in read(folder, "inference-full-methods").groupby("method", sort=False):
        name = "The true ones" if method == "true-warps" else f"`{method}`"
        false_timing = span(rates(own, "own_timing_found", NO_TIMING))
        false_amplitude = span(rates(own, "own_amplitude_found", NO_AMPLITUDE))
        covered = span(own.query("metric == 'template_coverage'")["ours"])
        rows.append([name, str(own["n"].max()), false_timing, false_amplitude, covered])
    return markdown(
        ["Warps", "Data sets in a cell", "False timing", "False amplitude", "The band covers"], rows
    )


def inference_designs(folder: Path) -> str:
    table = read(folder, "inference-full-designs")
    rows = []
    for experiment, description in DESIGNS.items():
        own = table[table["experiment"] == experiment]
        row = [
            description,
            span(rates(own, "timing_found", NO_TIMING)),
            span(rates(own, "amplitude_found", NO_AMPLITUDE)),
            span(rates(own, "timing_found", ["timing"])),
            span(rates(own, "amplitude_found", ["height"])),
        ]
        rows.append(row)
    return markdown(
        ["Design", "False timing", "False amplitude", "Power for timing", "Power for amplitude"],
        rows,
    )


TABLES: dict[str, Callable[[Path], str]] = {
    "findings": findings,
    "ranking": ranking,
    "harm": harm,
    "real": real,
    "peers-on-heartbeats": peers_on_heartbeats,
    "verdicts": verdicts,
    "tuning": tuning,
    "calibration": calibration,
    "coverage": coverage,
    "inference": inference,
    "inference-designs": inference_designs,
}
