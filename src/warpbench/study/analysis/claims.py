"""The verdict on each of a paper's claims, computed from the scores.

docs/reference/claims.md has the rules.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from warpbench.study.analysis.evidence import Evidence, gather, selected
from warpbench.study.analysis.wording import finding, span
from warpbench.study.config.claims import Claim
from warpbench.study.config.model import Study

# Each verdict, and the answer that it gives to a question of ours.
_ANSWERS = {
    "reproduced": "Yes",
    "same pattern": "Mostly",
    "by construction": "Yes, but it proves nothing",
    "inconclusive": "Unclear",
    "differs": "No",
    "not testable": "Not tested",
}
VERDICTS = tuple(_ANSWERS)
_FAVOURABLE = ("reproduced", "same pattern")


class Judgement(NamedTuple):
    """A row of claims.csv.

    Attributes:
        ours: The mean over the cases.
        se: Its standard error.
        verdict: One of `VERDICTS`.
        why: The evidence, in sentences.
        control: Whether the control "fails", "passes", is "undecided" or is "missing" from the run.
        estimates: JSON with the keys "ours", "control" and "placebo". Each has a list of cases, and a
            case is its name, its value, and the two ends of its interval.
    """

    ours: float
    se: float
    verdict: str
    why: str
    control: str = ""
    estimates: str = "{}"


def judge_all(studies: Mapping[str, Study], scores: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One row for each claim of each study."""
    rows = []
    for name, study in studies.items():
        for claim in study.claims:
            judgement = judge(claim, scores[name])
            rows.append((name, claim.claim, claim.published, *judgement, claim.source, claim.where))
    columns = ["paper", "claim", "published", *Judgement._fields, "source", "where"]
    return pd.DataFrame(rows, columns=columns)


def judge(claim: Claim, scores: pd.DataFrame) -> Judgement:
    """Take the claim's test, and weigh its outcome against its control and its placebo.

    If the claim needs convergence and that is in doubt, the verdict is "inconclusive" whatever the outcome.
    """
    if claim.untestable:
        return Judgement(np.nan, np.nan, "not testable", claim.untestable)
    ours = gather(claim, scores)
    if not ours.cases:
        why = "This run has none of the scores that the test needs."
        return Judgement(np.nan, np.nan, "not testable", why)

    evidence = {"ours": ours}
    check_results = {}
    sentences = [finding(ours)]
    for role, variant in {"control": claim.control, "placebo": claim.placebo}.items():
        if variant:
            evidence[role] = gather(claim.varied(variant), scores)
            result, remark = _check_result(evidence[role], role)
            check_results[role] = result
            sentences.append(f"The {role}, {variant.name}, {remark}.")

    verdict = _verdict(claim, ours.outcome, check_results)
    doubt = _doubt_about_convergence(claim, scores) if claim.needs_convergence else ""
    if doubt:
        verdict = "inconclusive"
    why = " ".join(filter(None, [*sentences, doubt, claim.by_construction, claim.note]))
    mean = ours.mean
    return Judgement(
        ours=mean.value,
        se=mean.se,
        verdict=verdict,
        why=why,
        control=check_results.get("control", ""),
        estimates=_as_json(evidence),
    )


def _verdict(claim: Claim, outcome: str, check_results: Mapping[str, str]) -> str:
    """The test's outcome, unless it is favourable and the control or the placebo casts doubt on it.

    Those two take the same test where the claim should be false. If either passes, passing proves nothing.
    """
    if outcome not in _FAVOURABLE:
        return outcome
    if claim.by_construction or "passes" in check_results.values():
        return "by construction"
    if check_results.get("control") == "undecided" or "missing" in check_results.values():
        return "inconclusive"
    return outcome


def answer(test: Claim, verdict: str, estimates: Mapping[str, Sequence[Any]]) -> str:
    """A verdict as the answer to a question, given the `estimates` of its judgement.

    "No" becomes "In some cases" if the interval of at least one case lies within the test's bounds.
    """
    if verdict == "differs":
        lower_bound, upper_bound = test.bounds
        for case in estimates.get("ours", []):
            _, _, low, high = case
            if None not in case and lower_bound < low and high < upper_bound:
                return "In some cases"
    return _ANSWERS[verdict]


def _doubt_about_convergence(claim: Claim, scores: pd.DataFrame) -> str:
    """Why the fits behind a test cannot be trusted. It is empty if they all converged."""
    flags = selected(scores, claim.of | {"metric": "converged"})["value"]
    if flags.empty:
        return "The run does not record whether these fits converged."
    n_unconverged = int((flags != 1).sum())
    if n_unconverged:
        return f"But {n_unconverged} of these {len(flags)} fits did not converge."
    return ""


def _check_result(evidence: Evidence, role: str) -> tuple[str, str]:
    """How a control or a placebo fares, in a word and as the end of a sentence."""
    if not evidence.cases:
        return "missing", "was not run"
    if evidence.outcome in _FAVOURABLE:
        return "passes", f"gives {span(evidence)} and passes the test"
    if evidence.outcome == "differs":
        ending = ", as it must" if role == "control" else ""
        return "fails", f"gives {span(evidence)} and fails the test{ending}"
    return "undecided", f"gives {span(evidence)} and neither passes nor fails"


def _as_json(evidence_by_role: Mapping[str, Evidence]) -> str:
    """The `estimates` of a `Judgement`."""
    cases = {}
    for role, evidence in evidence_by_role.items():
        cases[role] = [
            [case.name, _six_digits(case.value), _six_digits(case.low), _six_digits(case.high)]
            for case in evidence.cases
        ]
    return json.dumps(cases, ensure_ascii=False)


def _six_digits(value: float) -> float | None:
    return float(f"{value:.6g}") if np.isfinite(value) else None
