"""The accuracy gate: every score of a small seeded study, against a committed baseline."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from warpbench.core.errors import InputError, listing
from warpbench.core.files import damaged, write_text
from warpbench.metrics import known_metrics
from warpbench.study.store.scores import FIT_KEYS, SETUP_KEYS, failures, require_format

FORMAT = 1
_KEYS = [*FIT_KEYS, "metric"]
_HEADLINE = "# warpbench baseline, format "
# For each metric, or for "default", its "relative" and "absolute" tolerance.
Tolerances = Mapping[str, Mapping[str, float]]
# For each method, the digest of each file that its scores depend on.
Code = Mapping[str, Mapping[str, str]]


def _repeatable(scores: pd.DataFrame) -> pd.DataFrame:
    """The keys and values of all scores but the CPU time, which differs from run to run."""
    return scores.loc[scores["metric"] != "cpu_time", [*_KEYS, "value"]]


def read_baseline(path: str) -> pd.DataFrame:
    """The stored scores."""
    if not Path(path).is_file():
        advice = "make one with `snakemake renew_baseline`"
        raise InputError(f"there is no baseline at {path}; {advice}")
    with Path(path).open(encoding="utf-8") as file:
        file_format = file.readline().strip().removeprefix(_HEADLINE)
        if not file_format.isdecimal():
            raise damaged(path, "it does not start as a baseline does")
        require_format(path, int(file_format), FORMAT)
        types = dict.fromkeys(SETUP_KEYS, str)
        return pd.read_csv(file, dtype=types, keep_default_na=False, na_values={"value": ""})


def renew_baseline(path: str, scores: pd.DataFrame, only_methods: Sequence[str] | None) -> None:
    """Store the scores as the baseline. With `only_methods`, the other methods' rows stay."""
    failed = failures(scores)
    if len(failed):
        raise InputError(f"a baseline cannot hold failed fits:\n{failed.to_string(index=False)}")
    rows = _repeatable(scores)
    if only_methods and Path(path).is_file():
        stored = read_baseline(path)
        rows = pd.concat([stored[~stored["method"].isin(only_methods)], rows])
    text = rows.sort_values(_KEYS).to_csv(index=False, float_format="%.8g", lineterminator="\n")
    write_text(path, f"{_HEADLINE}{FORMAT}\n{text}")


def compare_scores(
    scores: pd.DataFrame,
    baseline: pd.DataFrame,
    tolerances: Tolerances,
    only_methods: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Every score beside its baseline.

    `change` is "kept" within the tolerance, or else "moved", "failed", "new" or "gone". `accuracy`
    says whether a score that moved is "better" or "worse", if its metric has an ideal.
    """
    if only_methods:
        baseline = baseline[baseline["method"].isin(only_methods)]
    present = _repeatable(scores).assign(failure=scores["failure"]).rename(columns={"value": "now"})
    stored = baseline.rename(columns={"value": "baseline"})
    both = stored.merge(present, on=_KEYS, how="outer", indicator="side")
    both["allowed"] = _allowed_changes(both, tolerances)
    is_kept = (both["now"] - both["baseline"]).abs() <= both["allowed"]
    # The first condition that holds gives the change its name.
    conditions = {
        "kept": is_kept,
        "gone": both["side"] == "left_only",
        "failed": both["now"].isna(),
        "new": both["side"] == "right_only",
    }
    both["change"] = np.select(list(conditions.values()), list(conditions), default="moved")
    gains = _gains(both).mask(is_kept)
    both["accuracy"] = np.select([gains > 0, gains < 0], ["better", "worse"], default="")
    return both.drop(columns="side")


def _allowed_changes(both: pd.DataFrame, tolerances: Tolerances) -> pd.Series:
    """For each score, relative·|baseline| + absolute."""
    default = tolerances.get("default", {})
    of_rows = [tolerances.get(metric, default) for metric in both["metric"]]
    relative = [tolerance.get("relative", 0.0) for tolerance in of_rows]
    absolute = [tolerance.get("absolute", 0.0) for tolerance in of_rows]
    return both["baseline"].abs() * relative + absolute


def _gains(both: pd.DataFrame) -> pd.Series:
    """How much nearer each score is to its metric's ideal than the baseline was. NaN without an ideal."""
    ideals = {name: one.ideal for name, one in known_metrics().items() if one.ideal is not None}
    # A score by curve is named like "mark_error[patient 7]".
    metrics = both["metric"].str.replace(r"\[.*", "", regex=True)
    ideal = metrics.map(ideals)

    def distance(values: pd.Series) -> pd.Series:
        # One curve's part in an error may be negative, so for errors lower is always better.
        return values.where(ideal == 0, (values - ideal).abs())

    return distance(both["baseline"]) - distance(both["now"])


def origin_file(baseline: str) -> Path:
    """Where the code and the environment that made a baseline are noted."""
    return Path(baseline).with_suffix(".origin.json")


def note_origin(baseline: str, environment: Mapping[str, str], code: Code, whole: bool) -> None:
    """Note the environment and the code that made the baseline, in a file beside it.

    `whole` says that all methods were renewed. Otherwise the digests of other files are kept.
    """
    files = {} if whole else _origin(baseline).get("code", {})
    for sources in code.values():
        files |= {_portable(path): digest for path, digest in sources.items()}
    origin = {"environment": environment, "code": dict(sorted(files.items()))}
    write_text(origin_file(baseline), json.dumps(origin, indent=1) + "\n")


def changes_since(baseline: str, environment: Mapping[str, str], code: Code) -> list[str]:
    """One line for each difference from what made the baseline, in the environment and in `code`."""
    origin = _origin(baseline)
    if not origin:
        return [f"unknown: renewing the baseline will note what made it in {origin_file(baseline)}"]
    changes = _environment_changes(origin["environment"], environment)
    changes += _code_changes(origin["code"], code)
    return changes or ["no code, library or CPU; look at the config, and at the baseline itself"]


def _environment_changes(then: Mapping[str, str], now: Mapping[str, str]) -> list[str]:
    return [
        f"{key}: {then.get(key, 'not set')} → {now.get(key, 'not set')}"
        for key in {**then, **now}
        if then.get(key) != now.get(key)
    ]


def _code_changes(noted_digests: Mapping[str, str], code: Code) -> list[str]:
    """A line for each changed file, with the methods that use it."""
    users: dict[str, list[str]] = {}
    for method, sources in code.items():
        for path, digest in sources.items():
            file = _portable(path)
            if noted_digests.get(file) != digest:
                users.setdefault(file, []).append(method)
    # A file that few methods use says most about the cause, so such files come first.
    files = sorted(users, key=lambda file: (len(users[file]), file))
    return [f"{file}, used by {listing(users[file], most=3)}" for file in files]


def _origin(baseline: str) -> dict[str, Any]:
    """The note beside a baseline. It only explains a verdict, so it may be missing or damaged."""
    try:
        origin = json.loads(origin_file(baseline).read_bytes())
        return {key: dict(origin[key]) for key in ("environment", "code")}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _portable(path: str) -> str:
    """A file's name from the working folder. Ours are given as "warpbench/…", and stay so."""
    return Path(os.path.relpath(path)).as_posix()
