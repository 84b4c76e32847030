"""What a study that crosses K and λ shows, as sentences."""

import pandas as pd

from warpbench.report.style import label
from warpbench.study.analysis.sensitivity import AXES, sensitivity
from warpbench.study.config.model import Study
from warpbench.study.store.scores import select

# A method is called sensitive from this ratio of its errors at the worst and the best value on.
_LARGE = 1.5
# A default is called far from its best from this ratio on.
_FAR = 1.25


def sentences(study: Study, scores: pd.DataFrame) -> list[str]:
    """By the metric of the study's first table of sensitivity. Nothing if it has none."""
    tables = [table for table in study.tables.values() if table.kind == "sensitivity"]
    if not tables:
        return []
    errors = select(scores, {"metric": tables[0].metrics[0]})
    overall = sensitivity(errors, ["method"])
    found = [_sensitive_to(axis, overall) for axis in AXES]
    found += _far_defaults(study, sensitivity(errors, ["method", "scenario"]))
    ahead = overall[overall["high"] < 1]
    if len(ahead):
        names = ", ".join(ahead["method"])
        found.append(f"These defaults have clearly less error than a setting so chosen: {names}.")
    failing = overall[overall["failed"] > 0]
    if len(failing):
        counts = ", ".join(f"{row.failed} of {row.method}" for row in failing.itertuples())
        found.append(f"These ratios leave out the fits that failed: {counts}.")
    return [sentence for sentence in found if sentence]


def _sensitive_to(axis: str, overall: pd.DataFrame) -> str:
    symbol = label(axis)
    spreads = overall.set_index("method")[f"{axis}_spread"].dropna().sort_values(ascending=False)
    if spreads.empty:
        return ""
    large = [f"{method} ({x:.1f} times)" for method, x in spreads.items() if x >= _LARGE]
    small = ", ".join(spreads.index[spreads < _LARGE])
    if not large:
        return f"No method has {_LARGE} times as much error at its worst {symbol} as at its best."
    listed = ", ".join(large)
    text = f"Sensitive to {symbol}, with more error at the worst value than at the best: {listed}."
    return f"{text} The ratio is under {_LARGE} for {small}." if small else text


def _far_defaults(study: Study, by_scenario: pd.DataFrame) -> list[str]:
    if by_scenario["default_over_best"].isna().all():
        return []
    is_far = (by_scenario["default_over_best"] >= _FAR) & (by_scenario["low"] > 1)
    far = by_scenario[is_far].sort_values("default_over_best", ascending=False)
    if far.empty:
        return [
            f"No default is shown to have {_FAR} times the error of a setting chosen on other seeds."
        ]
    cases = [
        f"{row.method} on {study.names.get(row.scenario, row.scenario)} ({row.default_over_best:.1f} times)"
        for row in far.itertuples()
    ]
    return [
        "These defaults have clearly more error than the best setting, chosen on other seeds: "
        f"{', '.join(cases)}. In the other {len(by_scenario) - len(far)} pairs of a method and a family, "
        f"the ratio is under {_FAR}, or its interval includes 1."
    ]
