"""The report: findings first, then each study, then where the numbers came from."""

import platform
import subprocess
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from warpbench.report import findings, layout
from warpbench.report.html import embedded, write_page
from warpbench.report.tables import long_form
from warpbench.study.analysis.claims import judge_all
from warpbench.study.config.model import Study
from warpbench.study.run.scores import FIT_KEYS, failures

_PACKAGES = ("warpbench", "snakemake", "numpy", "scipy", "numba", "pandas", "matplotlib")


def write_report(
    path: Path,
    studies: Mapping[str, Study],
    scores: Mapping[str, pd.DataFrame],
    config: Mapping[str, Any],
) -> None:
    """Write index.html, taking the figures from the folder beside it."""
    claims, ranked = judge_all(studies, scores), "benchmark" in studies
    write_page(
        path,
        "report.html",
        headlines=findings.headlines(scores["benchmark"]) if ranked else [],
        advice=findings.advice_by_scenario(studies["benchmark"], scores["benchmark"])
        if ranked
        else [],
        claims=claims.to_dict("records"),
        verdicts=claims["verdict"].value_counts().to_dict(),
        sections=[
            _section(name, study, scores[name], path.parent) for name, study in studies.items()
        ],
        n_fits=sum(len(rows.drop_duplicates(FIT_KEYS)) for rows in scores.values()),
        failures=[
            {"study": name, **row}
            for name, rows in scores.items()
            for row in failures(rows).to_dict("records")
        ],
        max_replicates=config.get("max_replicates"),
        seed=config.get("seed", 0),
        commit=_commit(),
        versions={"Python": platform.python_version()}
        | {name: version(name) for name in _PACKAGES},
        config=_as_yaml(config),
        number=layout.number,
    )


def _section(name: str, study: Study, scores: pd.DataFrame, folder: Path) -> dict[str, Any]:
    return {
        "name": name,
        "study": study,
        "config": _as_yaml(
            study.model_dump(exclude_defaults=True, include={"methods", "experiments"})
        ),
        "tables": [
            (key, t, layout.panels(t, long_form(t, study, scores)))
            for key, t in study.tables.items()
        ],
        "figures": [
            (key, figure, embedded((folder / "figures" / f"{key}.png").read_bytes()))
            for key, figure in study.figures.items()
        ],
    }


def _as_yaml(document: Mapping[str, Any]) -> str:
    return yaml.safe_dump(
        dict(document), sort_keys=False, allow_unicode=True, default_flow_style=None
    )


def _commit() -> str:
    try:
        command = [
            "git",
            "describe",
            "--always",
            "--abbrev=12",
            "--dirty= with uncommitted changes",
        ]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return "none: this is no git checkout"
