"""The verdict on each of a paper's claims, computed from the scores. docs/claims.md has the rules."""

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

    `ours` is the mean over the cases. `control` says whether the control "fails", "passes", is
    "undecided" or is "missing" from the run. `estimates` is JSON: for "ours", the "control" and the
    "placebo", each case's name, value, and the two ends of its interval.
    """

    ours: float
    se: float
    verdict: str
    why: str
    control: str = ""
    estimates: str = "{}"


def judge_all(studies: Mapping[str, Study], scores: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One row for each claim of each study."""
    rows = [
        (name, claim.claim, claim.published, *judge(claim, scores[name]), claim.source, claim.where)
        for name, study in studies.items()
        for claim in study.claims
    ]
    columns = ["paper", "claim", "published", *Judgement._fields, "source", "where"]
    return pd.DataFrame(rows, columns=columns)


def judge(claim: Claim, scores: pd.DataFrame) -> Judgement:
    """Take the claim's test, and withhold a favourable verdict that its checks do not bear out."""
    if claim.untestable:
        return Judgement(np.nan, np.nan, "not testable", claim.untestable)
    ours = gather(claim, scores)
    if not ours.cases:
        why = "This run has none of the scores that the test needs."
        return Judgement(np.nan, np.nan, "not testable", why)
    shown, results, sentences = {"ours": ours}, {}, [finding(ours)]
    for role, variant in (("control", claim.control), ("placebo", claim.placebo)):
        if variant:
            shown[role] = gather(claim.varied(variant), scores)
            results[role], remark = _result(shown[role], role)
            sentences.append(f"The {role}, {variant.name}, {remark}.")

    verdict: str = ours.outcome
    if verdict in _FAVOURABLE:
        if claim.by_construction or "passes" in results.values():
            verdict = "by construction"
        elif results.get("control") == "undecided" or "missing" in results.values():
            verdict = "inconclusive"
    if claim.needs_convergence and (caveat := _unconverged(claim, scores)):
        verdict = "inconclusive"
        sentences.append(caveat)
    why = " ".join(filter(None, [*sentences, claim.by_construction, claim.note]))
    mean = ours.mean
    return Judgement(mean.value, mean.se, verdict, why, results.get("control", ""), _json(shown))


def answer(test: Claim, verdict: str, estimates: Mapping[str, Sequence[Any]]) -> str:
    """A verdict as the answer to a question, given the `estimates` of its judgement."""
    above, below = test.bounds
    ends = (case[2:] for case in estimates.get("ours", []) if None not in case)
    mixed = verdict == "differs" and any(above < low and high < below for low, high in ends)
    return "In some cases" if mixed else _ANSWERS[verdict]


def _unconverged(claim: Claim, scores: pd.DataFrame) -> str:
    """Why the fits behind a test cannot be trusted, if they cannot."""
    flags = selected(scores, claim.of | {"metric": "converged"})["value"]
    if flags.empty:
        return "The run does not record whether these fits converged."
    short = int((flags != 1).sum())
    return f"But {short} of these {len(flags)} fits did not converge." if short else ""


def _result(evidence: Evidence, role: str) -> tuple[str, str]:
    """How a control or a placebo fares, in a word and as the end of a sentence."""
    if not evidence.cases:
        return "missing", "was not run"
    if evidence.outcome in _FAVOURABLE:
        return "passes", f"gives {span(evidence)} and passes the test"
    if evidence.outcome == "differs":
        duty = ", as it must" if role == "control" else ""
        return "fails", f"gives {span(evidence)} and fails the test{duty}"
    return "undecided", f"gives {span(evidence)} and neither passes nor fails"


def _json(shown: Mapping[str, Evidence]) -> str:
    def short(x: float) -> float | None:
        return float(f"{x:.6g}") if np.isfinite(x) else None

    cases = {
        role: [[c.case, *map(short, (c.value, c.low, c.high))] for c in evidence.cases]
        for role, evidence in shown.items()
    }
    return json.dumps(cases, ensure_ascii=False)
