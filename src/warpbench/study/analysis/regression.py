"""The accuracy gate: every score of a small seeded study, against a committed baseline."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from warpbench.core.errors import InputError
from warpbench.core.files import write_text
from warpbench.study.run.scores import FIT_KEYS, failures
from warpbench.study.run.storage import damaged

FORMAT = 1
_KEYS = [*FIT_KEYS, "metric"]
_HEADLINE = "# warpbench baseline, format "


def _guarded(scores: pd.DataFrame) -> pd.DataFrame:
    return scores.loc[scores["metric"] != "cpu_time", [*_KEYS, "value"]]


def read_baseline(path: str) -> pd.DataFrame:
    """The stored scores."""
    if not Path(path).is_file():
        raise InputError(
            f"there is no baseline at {path}; make one with `snakemake renew_baseline`"
        )
    with Path(path).open(encoding="utf-8") as file:
        found = file.readline().strip().removeprefix(_HEADLINE)
        if not found.isdecimal():
            raise damaged(path, "it does not start as a baseline does")
        if int(found) > FORMAT:
            raise InputError(
                f"{path} has format {found}, from a newer warpbench; this one reads up to {FORMAT}"
            )
        return pd.read_csv(
            file,
            dtype=dict.fromkeys(FIT_KEYS[:-1], str),
            keep_default_na=False,
            na_values={"value": ""},
        )


def renew_baseline(path: str, scores: pd.DataFrame, only_methods: Sequence[str] | None) -> None:
    """Store the scores as the baseline. With `only_methods`, the other methods' rows stay."""
    if len(failed := failures(scores)):
        raise InputError(f"a baseline cannot hold failed fits:\n{failed.to_string(index=False)}")
    rows = _guarded(scores)
    if only_methods and Path(path).is_file():
        stored = read_baseline(path)
        rows = pd.concat([stored[~stored["method"].isin(only_methods)], rows])
    text = rows.sort_values(_KEYS).to_csv(index=False, float_format="%.8g", lineterminator="\n")
    write_text(path, f"{_HEADLINE}{FORMAT}\n{text}")


def moved_scores(
    scores: pd.DataFrame,
    baseline: pd.DataFrame,
    tolerances: Mapping[str, Mapping[str, float]],
    only_methods: Sequence[str] | None = None,
) -> pd.DataFrame:
    """The scores that left their tolerance, in either direction, or that failed, came or went."""
    if only_methods:
        baseline = baseline[baseline["method"].isin(only_methods)]
    both = baseline.rename(columns={"value": "baseline"}).merge(
        _guarded(scores).rename(columns={"value": "now"}), on=_KEYS, how="outer", indicator=True
    )
    limits = [tolerances.get(metric, tolerances.get("default", {})) for metric in both["metric"]]
    absolute, relative = (
        np.array([limit.get(key, 0.0) for limit in limits]) for key in ("absolute", "relative")
    )
    both["allowed"] = absolute + relative * both["baseline"].abs()
    both["change"] = np.select(
        [both["_merge"] == "left_only", both["_merge"] == "right_only", both["now"].isna()],
        ["gone", "new", "failed"],
        "moved",
    )
    kept = (both["now"] - both["baseline"]).abs() <= both["allowed"]
    return both.loc[
        ~kept,
        ["method", "experiment", "replicate", "metric", "baseline", "now", "allowed", "change"],
    ]
