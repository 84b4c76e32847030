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
from warpbench.study.store.scores import FIT_KEYS, failures, require_format

FORMAT = 1
_KEYS = [*FIT_KEYS, "metric"]
_HEADLINE = "# warpbench baseline, format "
Tolerances = Mapping[str, Mapping[str, float]]
# For each method, the digest of each file that its scores depend on.
Code = Mapping[str, Mapping[str, str]]


def _guarded(scores: pd.DataFrame) -> pd.DataFrame:
    return scores.loc[scores["metric"] != "cpu_time", [*_KEYS, "value"]]


def read_baseline(path: str) -> pd.DataFrame:
    """The stored scores."""
    if not Path(path).is_file():
        advice = "make one with `snakemake renew_baseline`"
        raise InputError(f"there is no baseline at {path}; {advice}")
    with Path(path).open(encoding="utf-8") as file:
        found = file.readline().strip().removeprefix(_HEADLINE)
        if not found.isdecimal():
            raise damaged(path, "it does not start as a baseline does")
        require_format(path, int(found), FORMAT)
        texts = dict.fromkeys(FIT_KEYS[:-1], str)
        return pd.read_csv(file, dtype=texts, keep_default_na=False, na_values={"value": ""})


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
    present = _guarded(scores).assign(failure=scores["failure"]).rename(columns={"value": "now"})
    stored = baseline.rename(columns={"value": "baseline"})
    both = stored.merge(present, on=_KEYS, how="outer", indicator="side")
    limits = [tolerances.get(metric, tolerances.get("default", {})) for metric in both["metric"]]
    both["allowed"] = both["baseline"].abs() * [limit.get("relative", 0.0) for limit in limits]
    both["allowed"] += [limit.get("absolute", 0.0) for limit in limits]
    kept = (both["now"] - both["baseline"]).abs() <= both["allowed"]
    cases = [kept, both["side"] == "left_only", both["now"].isna(), both["side"] == "right_only"]
    both["change"] = np.select(cases, ["kept", "gone", "failed", "new"], "moved")
    # A score by curve is named like "mark_error[patient 7]".
    ideals = {name: one.ideal for name, one in known_metrics().items() if one.ideal is not None}
    ideal = both["metric"].str.replace(r"\[.*", "", regex=True).map(ideals)
    # One curve's part in an error may be negative, so for errors lower is always better.
    then, now = (x.where(ideal == 0, (x - ideal).abs()) for x in (both["baseline"], both["now"]))
    gain = (then - now).mask(kept)
    both["accuracy"] = np.select([gain > 0, gain < 0], ["better", "worse"], "")
    return both.drop(columns="side")


def origin_file(baseline: str) -> Path:
    """Where the code and the environment that made a baseline are noted."""
    return Path(baseline).with_suffix(".origin.json")


def note_origin(baseline: str, environment: Mapping[str, str], code: Code, whole: bool) -> None:
    """Note what made the baseline. Unless the `whole` was renewed, other methods' files stay."""
    files = {} if whole else _origin(baseline).get("code", {})
    for sources in code.values():
        files |= {_portable(path): digest for path, digest in sources.items()}
    origin = {"environment": environment, "code": dict(sorted(files.items()))}
    write_text(origin_file(baseline), json.dumps(origin, indent=1) + "\n")


def changes_since(baseline: str, environment: Mapping[str, str], code: Code) -> list[str]:
    """One line for each difference from what made the baseline, in the environment and in `code`."""
    if not (origin := _origin(baseline)):
        return [f"unknown: renewing the baseline will note what made it in {origin_file(baseline)}"]
    then = origin["environment"]
    changes = [
        f"{key}: {then.get(key, 'not set')} → {environment.get(key, 'not set')}"
        for key in {**then, **environment}
        if then.get(key) != environment.get(key)
    ]
    users: dict[str, list[str]] = {}
    for method, sources in code.items():
        for path, digest in sources.items():
            if origin["code"].get(_portable(path)) != digest:
                users.setdefault(_portable(path), []).append(method)
    # The fewer methods a file serves, the more it says.
    for file, methods in sorted(users.items(), key=lambda item: (len(item[1]), item[0])):
        changes.append(f"{file}, used by {listing(methods, most=3)}")
    return changes or ["no code, library or CPU; look at the config, and at the baseline itself"]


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
