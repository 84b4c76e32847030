"""How much the methods' tuning parameters K and λ matter in a study that crosses them, as sentences.

K is a size, such as a number of knots, and λ is a weight, a penalty or a bandwidth.
"""

import pandas as pd

from warpbench.report.style import label
from warpbench.study.analysis.sensitivity import AXES, sensitivity
from warpbench.study.config.model import Study
from warpbench.study.store.scores import select

# Both ratios were set by judgement, and docs/reference/grid.md states them.
# A method is called sensitive if its error at the worst value is at least this many times that at the best.
_MIN_SENSITIVE_RATIO = 1.5
# A default is called poor if its error is at least this many times that of the best setting.
_MIN_POOR_DEFAULT_RATIO = 1.25


def sentences(study: Study, scores: pd.DataFrame) -> list[str]:
    """The findings, by the metric of the study's first table of sensitivity. Without one there are none."""
    tables = [table for table in study.tables.values() if table.kind == "sensitivity"]
    if not tables:
        return []
    errors = select(scores, {"metric": tables[0].metrics[0]})
    overall = sensitivity(errors, ["method"])
    found = [_on_sensitivity(axis, overall) for axis in AXES]
    found.append(_on_poor_defaults(study, sensitivity(errors, ["method", "scenario"])))
    # `high` is the upper end of the interval of the default's error over the best setting's.
    ahead = overall[overall["high"] < 1]
    if len(ahead):
        names = ", ".join(ahead["method"])
        found.append(f"These defaults have clearly less error than a setting so chosen: {names}.")
    failing = overall[overall["failed"] > 0]
    if len(failing):
        counts = ", ".join(f"{row.failed} of {row.method}" for row in failing.itertuples())
        found.append(f"These ratios leave out the fits that failed: {counts}.")
    return [sentence for sentence in found if sentence]


def _on_sensitivity(axis: str, overall: pd.DataFrame) -> str:
    """Which methods are sensitive to K or to λ, or "" if no method has that `axis`."""
    symbol = label(axis)
    worst_over_best = overall.set_index("method")[f"{axis}_spread"].dropna()
    ratios = worst_over_best.sort_values(ascending=False)
    if ratios.empty:
        return ""
    sensitive = ratios[ratios >= _MIN_SENSITIVE_RATIO]
    if sensitive.empty:
        return (
            f"No method has {_MIN_SENSITIVE_RATIO} times as much error "
            f"at its worst {symbol} as at its best."
        )
    listed = ", ".join(f"{method} ({ratio:.1f} times)" for method, ratio in sensitive.items())
    text = f"Sensitive to {symbol}, with more error at the worst value than at the best: {listed}."
    others = ", ".join(ratios.index[ratios < _MIN_SENSITIVE_RATIO])
    if others:
        text += f" The ratio is under {_MIN_SENSITIVE_RATIO} for {others}."
    return text


def _on_poor_defaults(study: Study, by_scenario: pd.DataFrame) -> str:
    """Which defaults have clearly more error than the best setting, or "" if none was compared."""
    ratios = by_scenario["default_over_best"]
    if ratios.isna().all():
        return ""
    is_poor = (ratios >= _MIN_POOR_DEFAULT_RATIO) & (by_scenario["low"] > 1)
    poor = by_scenario[is_poor].sort_values("default_over_best", ascending=False)
    if poor.empty:
        return (
            f"No default is shown to have {_MIN_POOR_DEFAULT_RATIO} times the error "
            "of a setting chosen on other seeds."
        )
    cases = []
    for row in poor.itertuples():
        scenario = study.names.get(row.scenario, row.scenario)
        cases.append(f"{row.method} on {scenario} ({row.default_over_best:.1f} times)")
    n_others = len(by_scenario) - len(poor)
    return (
        "These defaults have clearly more error than the best setting, chosen on other seeds: "
        f"{', '.join(cases)}. In the other {n_others} pairs of a method and a family, "
        f"the ratio is under {_MIN_POOR_DEFAULT_RATIO}, or its interval includes 1."
    )
