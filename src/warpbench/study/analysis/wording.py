"""Evidence as sentences. The config supplies the nouns, and every number is computed."""

import numpy as np

from warpbench.study.analysis.evidence import Case, CaseResult, Evidence
from warpbench.study.config.claims import Claim

_VERBS = {"holds": "clearly holds", "fails": "clearly fails", "undecided": "is undecided"}


def plain_number(x: float, digits: int = 3) -> str:
    """A number to a few significant digits, never with an exponent."""
    if not abs(x) < 10**digits:
        return f"{x:,.0f}"
    return np.format_float_positional(x, digits, fractional=False, trim="-")


def finding(evidence: Evidence) -> str:
    """What was measured, what the claim needs, and what was published."""
    claim = evidence.test
    measure = claim.measure or _default_measure(claim)
    if claim.single_run:
        text = f"{measure} is {_single_runs(evidence)}"
    else:
        text = f"{measure} {_values(evidence)}. {_requirement(evidence)}"
    if evidence.failed:
        text += f" ({evidence.failed} fits failed)"
    return f"{text[0].upper()}{text[1:]}."


def span(evidence: Evidence) -> str:
    """The value, or the range of the cases' values."""
    least, most = _extremes(evidence)
    if _value(least) == _value(most):
        return _value(least)
    return f"{_value(least)} to {_value(most)}"


def _values(evidence: Evidence) -> str:
    """Words such as "ranges from 0.5 (N = 5) to 0.8 (N = 20)"."""
    least, most = _extremes(evidence)
    if len(evidence.cases) == 1:
        return f"is {_with_interval(least)}"
    if _value(least) == _value(most):
        return f"is {_value(least)} throughout"
    return f"ranges from {_value(least)} ({least.name}) to {_value(most)} ({most.name})"


def _requirement(evidence: Evidence) -> str:
    """Words such as "The claim needs less than 1, which clearly holds in both cases"."""
    claim = evidence.test
    has_several_cases = len(evidence.cases) > 1
    subject = "The claim" if claim.source == "paper" else "A yes"
    text = f"{subject} needs {_needed(claim)}"
    if has_several_cases:
        text += f", {_tally(evidence.results)}"
    if claim.published is not None and claim.has_bounds:
        text += f"; the paper has {claim.published:g}"
        if has_several_cases:
            text += f", against our mean of {_with_interval(evidence.mean)}"
    return text


def _single_runs(evidence: Evidence) -> str:
    """For each case, our mean, and where the paper's one run lies among ours."""
    claim = evidence.test
    lower_bound, upper_bound = claim.bounds
    parts = []
    for case, result in zip(evidence.cases, evidence.results, strict=True):
        text = f"{_value(case)} on average"
        if case.name:
            text += f" for {case.name}"
        if claim.has_bounds:
            n_within = sum(lower_bound < run < upper_bound for run in case.runs)
            text += f", and {_needed(claim)} in {n_within} of {len(case.runs)} runs"
        text += f". The paper's one run has {claim.published:g}"
        if result != "undecided":
            place = "within" if result == "holds" else "outside"
            low, high = _ends(case)
            text += f", which lies {place} our spread of {low} to {high}"
        parts.append(text)
    return ". It is ".join(parts)


def _needed(claim: Claim) -> str:
    """The range in which the claim holds, in words."""
    if not claim.has_bounds:
        within = f" to within {claim.tolerance:.0%}" if claim.tolerance else ""
        return f"the published {claim.published:g}{within}"
    if claim.above is None:
        return f"less than {claim.below:g}"
    if claim.below is None:
        return f"more than {claim.above:g}"
    return f"a value between {claim.above:g} and {claim.below:g}"


def _tally(results: list[CaseResult]) -> str:
    """Words such as "which clearly holds in 3 of 5 cases and clearly fails in none"."""
    n_cases = len(results)
    if len(set(results)) == 1:
        all_of_them = "both" if n_cases == 2 else f"all {n_cases}"
        return f"which {_VERBS[results[0]]} in {all_of_them} cases"
    holding = results.count("holds") or "none"
    failing = results.count("fails") or "none"
    return f"which clearly holds in {holding} of {n_cases} cases and clearly fails in {failing}"


def _default_measure(claim: Claim) -> str:
    """Words for what is measured, for a claim that gives no `measure`."""
    metric = claim.of["metric"].removeprefix("details.").replace("_", " ")
    subject = f"the mean {metric}"
    if isinstance(claim.of.get("method"), str):
        subject += f" of {claim.of['method']}"
    if claim.over is None:
        return subject
    changes = [
        str(value) if key == "method" else f"{key} = {value}" for key, value in claim.over.items()
    ]
    return f"{subject}, relative to that for {', '.join(changes)},"


def _extremes(evidence: Evidence) -> tuple[Case, Case]:
    """The cases with the least and the greatest value."""
    ordered = sorted(evidence.cases, key=lambda case: case.value)
    return ordered[0], ordered[-1]


def _with_interval(case: Case) -> str:
    if not np.isfinite(case.low):
        return f"{_value(case)}, from a single data set"
    low, high = _ends(case)
    if low == high:
        return _value(case)
    return f"{_value(case)} (95% interval {low} to {high})"


def _value(case: Case) -> str:
    return plain_number(case.value, _digits(case))


def _ends(case: Case) -> tuple[str, str]:
    digits = _digits(case)
    return plain_number(case.low, digits), plain_number(case.high, digits)


def _digits(case: Case) -> int:
    """The significant digits to show: one more than the interval leaves certain, and from 2 to 4."""
    margin = (case.high - case.low) / 2
    if case.value == 0 or not 0 < margin < np.inf:
        return 3
    certain = np.ceil(np.log10(abs(case.value) / margin))
    return int(np.clip(certain + 1, 2, 4))
