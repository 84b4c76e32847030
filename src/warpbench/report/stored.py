"""Reading back what a run's jobs wrote, so that the page shows those very numbers."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from warpbench.core.files import damaged, read_json
from warpbench.io.writing import spreadsheet_text
from warpbench.study.config.model import Study

_TEXT_COLUMNS = {"paper", "claim", "verdict", "why", "control", "estimates", "metric", "method"}


def read_table(path: Path) -> pd.DataFrame:
    """Read a file from `write_csv`. Only an empty cell is missing: a method may be called "null"."""
    types = dict.fromkeys(_TEXT_COLUMNS, object)
    try:
        frame = pd.read_csv(path, dtype=types, keep_default_na=False, na_values=[""])
    except ValueError as error:
        raise damaged(str(path), type(error).__name__) from None
    return frame.map(_unescaped)


def _unescaped(value: Any) -> Any:
    """Undo `spreadsheet_text`, which puts an apostrophe before text that could act as a formula."""
    if isinstance(value, str) and value and spreadsheet_text(value[1:]) == value:
        return value[1:]
    return value


def read_claims(path: Path, studies: Mapping[str, Study]) -> dict[str, list[dict[str, Any]]]:
    """Each study's rows of claims.csv, with the claim's `test` from the config."""
    table = read_table(path)
    claims = {name: table[table["paper"] == name].to_dict("records") for name in studies}
    for name, rows in claims.items():
        if "estimates" not in table or len(rows) != len(studies[name].claims):
            raise damaged(str(path), f"it does not hold the claims of {name}")
        for row, test in zip(rows, studies[name].claims, strict=True):
            row.update(test=test, estimates=json.loads(row["estimates"]))
    return claims


def read_tunings(folder: Path, study: Study) -> Iterator[dict[str, Any]]:
    """What each tuning job chose, for each cell, given the study's folder of results."""
    for name, experiment in study.experiments.items():
        for method in experiment.methods:
            path = folder / "tuned" / name / f"{method}.json"
            if study.method(method).tune and path.exists():
                for cell in read_json(str(path)):
                    yield {"experiment": name, "method": method, "on_edge": [], **cell}
