"""The report: one screen of results, then each study, then where the numbers came from."""

import platform
import subprocess
from collections import Counter
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml

from warpbench import __version__
from warpbench.report import findings, layout, opening, stored, tuning
from warpbench.report.html import embedded, write_page
from warpbench.report.methods_section import methods_section
from warpbench.report.published import count_of_agreeing
from warpbench.report.strips import claim_strip
from warpbench.report.style import label
from warpbench.study.analysis.claims import VERDICTS, answer
from warpbench.study.analysis.standings import OFTEN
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
    claims_file: Path | None = None,
    alone: bool = False,
    origins: Mapping[str, str] | None = None,
    results: Path = Path("results"),
) -> None:
    """Write the page of a run, or of one study `alone`, from the tables and figures beside it."""
    makers = sorted({line for file in scores.values() for line in read_provenance(file)["by"]})
    path, scores = Path(path), {name: read_scores(file) for name, file in scores.items()}
    claims = stored.read_claims(claims_file or path.parent / "claims.csv", studies)
    simulated, real = scores.get("benchmark"), scores.get("real")
    experiments = (e for study in studies.values() for e in study.experiments.values())
    write_page(
        path,
        "report.html",
        alone=alone,
        picture=[] if alone else opening.before_and_after(),
        picture_size=(opening.WIDTH, opening.HEIGHT),
        rankings=opening.rankings(scores),
        headlines=([] if simulated is None else findings.headlines(simulated))
        + ([] if real is None else findings.real_headlines(real, simulated)),
        guide=list(opening.guide(studies, scores, results)),
        often=OFTEN,
        verdicts=_tally([row for rows in claims.values() for row in rows]),
        sections=[
            _section(name, study, claims[name], path.parent, results / name)
            | {
                "findings": tuning.sentences(study, scores[name]),
                "methods": methods_section(
                    study, config.get("seed", 0), config.get("only_methods")
                ),
            }
            for name, study in studies.items()
        ],
        credits=sorted({e.published.credit for e in experiments if e.published}),
        n_fits=sum(len(rows.drop_duplicates(FIT_KEYS)) for rows in scores.values()),
        failures=[
            {"study": name, **row}
            for name, rows in scores.items()
            for row in failures(rows).to_dict("records")
        ],
        max_replicates=config.get("max_replicates"),
        makers=makers,
        origins=origins or {},
        seed=config.get("seed", 0),
        commit=_commit(),
        versions={"warpbench": __version__, "Python": platform.python_version()}
        | {name: version(name) for name in _PACKAGES},
        config=_as_yaml(dict(config)),
        number=layout.number,
        label=label,
        answer=answer,
    )


def _tally(claims: list[dict[str, Any]]) -> dict[str, int]:
    """The verdicts on a paper's own claims. Our questions never count for or against it."""
    counts = Counter(row["verdict"] for row in claims if row["source"] == "paper")
    return {verdict: counts[verdict] for verdict in VERDICTS if counts[verdict]}


def _section(
    name: str, study: Study, claims: list[dict[str, Any]], reports: Path, results: Path
) -> dict[str, Any]:
    images = {key: (reports / "figures" / f"{key}.png").read_bytes() for key in study.figures}
    shown = [row | {"strip": claim_strip(row["test"], row["estimates"])} for row in claims]
    longs = {key: stored.read_table(reports / "tables" / f"{key}.csv") for key in study.tables}
    config = study.model_dump(exclude_defaults=True, include={"methods", "experiments"})
    return {
        "name": name,
        "study": study,
        "config": _as_yaml(config),
        "claims": [row for row in shown if row["source"] == "paper"],
        "questions": [row for row in shown if row["source"] == "ours"],
        "verdicts": _tally(claims),
        # The first such table is the paper's main one.
        "agreeing": [
            count_of_agreeing(t, longs[key]) for key, t in study.tables.items() if t.published
        ],
        "tables": [
            (key, t, layout.panels(t, longs[key], study.names), layout.notes(t, longs[key]))
            for key, t in study.tables.items()
        ],
        "figures": [
            (key, study.figures[key], embedded(png), int.from_bytes(png[_PNG_WIDTH]))
            for key, png in images.items()
        ],
        "tunings": list(stored.read_tunings(results, study)),
    }


def _as_yaml(document: dict[str, Any]) -> str:
    return yaml.safe_dump(document, sort_keys=False, allow_unicode=True, default_flow_style=None)


def _commit() -> str:
    command = ["git", "describe", "--always", "--abbrev=12", "--dirty= with uncommitted changes"]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return "none: this is no git checkout"
