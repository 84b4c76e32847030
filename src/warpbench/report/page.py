"""The report: one screen of results, then each study, then where the numbers came from."""

import platform
import subprocess
from collections import Counter
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from warpbench import __version__
from warpbench.report import findings, layout, opening, stored, tuning
from warpbench.report.html import embedded, write_page
from warpbench.report.methods_section import methods_section
from warpbench.report.published import count_of_agreeing
from warpbench.report.strips import claim_strip
from warpbench.report.style import label
from warpbench.study.analysis.claims import VERDICTS, answer
from warpbench.study.analysis.standings import MIN_HARM_SHARE_TO_WARN
from warpbench.study.config.model import Study
from warpbench.study.store.provenance import read_provenance
from warpbench.study.store.scores import FIT_KEYS, failures, read_scores

_PACKAGES = ("snakemake", "numpy", "scipy", "numba", "pandas", "matplotlib")
# Where a PNG file's header keeps the width in pixels.
_PNG_WIDTH = slice(16, 20)


def write_report(
    path: str | Path,
    studies: Mapping[str, Study],
    scores: Mapping[str, Any],
    config: Mapping[str, Any],
    *,
    claims_file: Path | None = None,
    alone: bool = False,
    origins: Mapping[str, str] | None = None,
    results: Path = Path("results"),
) -> None:
    """Write the page of a run, from the tables and figures that lie beside it.

    Args:
        path: The page to write.
        studies: The studies, by name.
        scores: Each study's file of scores.
        config: The run's config.
        claims_file: The verdicts on the studies' claims. By default claims.csv beside the page.
        alone: Whether this is the page of one study, which has no introduction.
        origins: For each study whose scores come from another run, which run that is.
        results: The folder of the run's results.
    """
    path = Path(path)
    makers = _makers(scores.values())
    frames = {name: read_scores(file) for name, file in scores.items()}
    claims = stored.read_claims(claims_file or path.parent / "claims.csv", studies)
    seed = config.get("seed", 0)

    sections = []
    all_claims = []
    for name, study in studies.items():
        section = _section(name, study, claims[name], path.parent, results / name)
        section["findings"] = tuning.sentences(study, frames[name])
        section["methods"] = methods_section(study, seed, config.get("only_methods"))
        sections.append(section)
        all_claims += claims[name]

    write_page(
        path,
        "report.html",
        alone=alone,
        picture=[] if alone else opening.before_and_after(),
        picture_size=(opening.WIDTH, opening.HEIGHT),
        rankings=opening.rankings(frames),
        headlines=_headlines(frames),
        guide=list(opening.guide(studies, frames, results)),
        often=MIN_HARM_SHARE_TO_WARN,
        verdicts=_tally(all_claims),
        sections=sections,
        credits=_data_credits(studies.values()),
        n_fits=sum(len(frame.drop_duplicates(FIT_KEYS)) for frame in frames.values()),
        failures=_failed_fits(frames),
        max_replicates=config.get("max_replicates"),
        makers=makers,
        origins=origins or {},
        seed=seed,
        commit=_commit(),
        versions=_versions(),
        config=_as_yaml(dict(config)),
        number=layout.number,
        label=label,
        answer=answer,
    )


def _makers(score_files: Iterable[Any]) -> list[str]:
    """Each set of software versions under which some of the fits were made."""
    makers = set()
    for file in score_files:
        makers.update(read_provenance(file)["by"])
    return sorted(makers)


def _headlines(scores: Mapping[str, pd.DataFrame]) -> list[str]:
    simulated = scores.get("benchmark")
    real = scores.get("real")
    sentences = []
    if simulated is not None:
        sentences += findings.headlines(simulated)
    if real is not None:
        sentences += findings.real_headlines(real, simulated)
    return sentences


def _data_credits(studies: Iterable[Study]) -> list[str]:
    """Whom to credit for the published data sets that the studies use."""
    found = set()
    for study in studies:
        for experiment in study.experiments.values():
            if experiment.published:
                found.add(experiment.published.credit)
    return sorted(found)


def _failed_fits(scores: Mapping[str, pd.DataFrame]) -> list[dict[str, Any]]:
    rows = []
    for name, frame in scores.items():
        rows += [{"study": name, **row} for row in failures(frame).to_dict("records")]
    return rows


def _tally(claims: list[dict[str, Any]]) -> dict[str, int]:
    """The count of each verdict on a paper's own claims. Our further questions are left out."""
    counts = Counter(row["verdict"] for row in claims if row["source"] == "paper")
    return {verdict: counts[verdict] for verdict in VERDICTS if counts[verdict]}


def _section(
    name: str, study: Study, claims: list[dict[str, Any]], reports: Path, results: Path
) -> dict[str, Any]:
    """What the template needs of one study's stored figures, claims, tables and tunings."""
    figures = []
    for key, figure in study.figures.items():
        png = (reports / "figures" / f"{key}.png").read_bytes()
        width = int.from_bytes(png[_PNG_WIDTH])
        figures.append((key, figure, embedded(png), width))

    plotted = [row | {"strip": claim_strip(row["test"], row["estimates"])} for row in claims]

    tables = []
    # The page shows the first of these counts, which is that of the paper's main table.
    agreeing = []
    for key, table in study.tables.items():
        long = stored.read_table(reports / "tables" / f"{key}.csv")
        panels = layout.panels(table, long, study.names)
        tables.append((key, table, panels, layout.notes(table, long)))
        if table.published:
            agreeing.append(count_of_agreeing(table, long))

    config = study.model_dump(exclude_defaults=True, include={"methods", "experiments"})
    return {
        "name": name,
        "study": study,
        "config": _as_yaml(config),
        "claims": [row for row in plotted if row["source"] == "paper"],
        "questions": [row for row in plotted if row["source"] == "ours"],
        "verdicts": _tally(claims),
        "agreeing": agreeing,
        "tables": tables,
        "figures": figures,
        "tunings": list(stored.read_tunings(results, study)),
    }


def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in _PACKAGES}
    return {"warpbench": __version__, "Python": platform.python_version(), **libraries}


def _as_yaml(document: dict[str, Any]) -> str:
    return yaml.safe_dump(document, sort_keys=False, allow_unicode=True, default_flow_style=None)


def _commit() -> str:
    command = ["git", "describe", "--always", "--abbrev=12", "--dirty= with uncommitted changes"]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return "none: this is no git checkout"
