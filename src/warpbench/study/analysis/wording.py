"""Evidence as sentences. The config supplies the nouns, and every number is computed."""

import numpy as np

from warpbench.study.analysis.evidence import Case, Evidence
from warpbench.study.config.claims import Claim


def plain_number(x: float, digits: int = 3) -> str:
    """A number to a few significant digits, never with an exponent."""
    if not abs(x) < 10**digits:
        return f"{x:,.0f}"
    return np.format_float_positional(x, digits, fractional=False, trim="-")


def _rounded(estimate: Case, x: float | None = None) -> str:
    """The estimate, or an end of its interval, with as many digits as the interval can bear."""
    digits, margin = 3, (estimate.high - estimate.low) / 2
    if estimate.value and 0 < margin < np.inf:
        digits = int(np.clip(np.ceil(np.log10(abs(estimate.value) / margin)) + 1, 2, 4))
    return plain_number(estimate.value if x is None else x, digits)


def _with_interval(estimate: Case) -> str:
    if not np.isfinite(estimate.low):
        return f"{_rounded(estimate)}, from a single data set"
    low, high = _rounded(estimate, estimate.low), _rounded(estimate, estimate.high)
    return _rounded(estimate) + ("" if low == high else f" (95% interval {low} to {high})")


def _extremes(evidence: Evidence) -> tuple[Case, Case]:
    ordered = sorted(evidence.cases, key=lambda case: case.value)
    return ordered[0], ordered[-1]


def span(evidence: Evidence) -> str:
    """The value, or the range of the cases' values."""
    return " to ".join(dict.fromkeys(map(_rounded, _extremes(evidence))))


def finding(evidence: Evidence) -> str:
    """What was measured, what the claim needs, and what was published."""
    claim, count = evidence.test, len(evidence.cases)
    measure = claim.measure or _from_keys(claim)
    least, most = _extremes(evidence)
    needs = f"{'The claim' if claim.source == 'paper' else 'A yes'} needs {_needed(claim)}"
    if claim.single_run:
        text = f"{measure} is {_single_runs(evidence)}"
    elif count == 1:
        text = f"{measure} is {_with_interval(least)}. {needs}"
    else:
        values = f"ranges from {_rounded(least)} ({least.case}) to {_rounded(most)} ({most.case})"
        if _rounded(least) == _rounded(most):
            values = f"is {_rounded(least)} throughout"
        text = f"{measure} {values}. {needs}, {_tally(evidence.sides)}"
    if claim.published is not None and claim.has_bounds and not claim.single_run:
        ours = "" if count == 1 else f", against our mean of {_with_interval(evidence.mean)}"
        text += f"; the paper has {claim.published:g}{ours}"
    failed = f" ({evidence.failed} fits failed)" if evidence.failed else ""
    return f"{text[0].upper()}{text[1:]}{failed}."


def _single_runs(evidence: Evidence) -> str:
    claim, parts = evidence.test, []
    low, high = claim.bounds
    for case, side in zip(evidence.cases, evidence.sides, strict=True):
        name = f" for {case.case}" if case.case else ""
        held = sum(low < run < high for run in case.runs)
        tally = f", and {_needed(claim)} in {held} of {len(case.runs)} runs" * claim.has_bounds
        spread = " to ".join(_rounded(case, end) for end in (case.low, case.high))
        place = f", which lies {'within' if side > 0 else 'outside'} our spread of {spread}"
        parts.append(
            f"{_rounded(case)} on average{name}{tally}. "
            f"The paper's one run has {claim.published:g}{place if side else ''}"
        )
    return ". It is ".join(parts)


def _needed(claim: Claim) -> str:
    if not claim.has_bounds:
        within = f" to within {claim.tolerance:.0%}" if claim.tolerance else ""
        return f"the published {claim.published:g}{within}"
    if claim.above is None or claim.below is None:
        return f"less than {claim.below:g}" if claim.above is None else f"more than {claim.above:g}"
    return f"a value between {claim.above:g} and {claim.below:g}"


def _tally(sides: list[int]) -> str:
    cases = len(sides)
    if len(set(sides)) == 1:
        verb = {1: "clearly holds", -1: "clearly fails", 0: "is undecided"}[sides[0]]
        return f"which {verb} in {'both' if cases == 2 else f'all {cases}'} cases"
    held, broken = sides.count(1) or "none", sides.count(-1) or "none"
    return f"which clearly holds in {held} of {cases} cases and clearly fails in {broken}"


def _from_keys(claim: Claim) -> str:
    """For a claim that gives no `measure`."""
    subject = f"the mean {claim.of['metric'].removeprefix('details.').replace('_', ' ')}"
    if isinstance(claim.of.get("method"), str):
        subject += f" of {claim.of['method']}"
    if claim.over is None:
        return subject
    changes = ", ".join(str(v) if k == "method" else f"{k} = {v}" for k, v in claim.over.items())
    return f"{subject}, relative to that for {changes},"
