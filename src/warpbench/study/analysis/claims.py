"""The verdict on each of a paper's claims, computed from the scores."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from warpbench.study.config.claims import Claim
from warpbench.study.config.model import Study
from warpbench.study.run.scores import select

COLUMNS = ["paper", "claim", "published", "ours", "se", "verdict", "why"]
_PAIR = ["experiment", "parameters", "replicate"]


def judge_all(studies: Mapping[str, Study], scores: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One row for each claim of each study."""
    rows = [
        (name, claim.claim, claim.published, *judge(claim, scores[name]))
        for name, study in studies.items()
        for claim in study.claims
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def judge(claim: Claim, scores: pd.DataFrame) -> tuple[float, float, str, str]:
    """Our value, its standard error, the verdict and the reason.

    The value is a mean score, or a ratio of two, averaged over the cases in `each`. A claim is
    "reproduced" if every case keeps its bounds, and the value is near the published one or, with none
    published, clear of the bounds by two standard errors. It shows the "same pattern" if most cases
    keep the bounds, and otherwise it "differs".
    """
    if claim.untestable:
        return np.nan, np.nan, "not testable", claim.untestable
    top = select(scores, claim.of)
    bottom = None if claim.over is None else select(scores, claim.of | claim.over)
    groups = top.groupby(claim.each) if claim.each and len(top) else [((), top)]
    cases = np.array(
        [
            _estimate(
                part,
                None
                if bottom is None
                else select(bottom, dict(zip(claim.each, key, strict=False))),
            )
            for key, part in groups
        ]
    )
    cases = cases[~np.isnan(cases[:, 0])]
    if not len(cases):
        return (
            np.nan,
            np.nan,
            "not testable",
            "This run has none of the scores that the test needs.",
        )
    ours, se = cases[:, 0].mean(), np.sqrt(np.sum(cases[:, 1] ** 2)) / len(cases)
    low, high = (
        -np.inf if claim.above is None else claim.above,
        np.inf if claim.below is None else claim.below,
    )
    holds, margin = (low < cases[:, 0]) & (cases[:, 0] < high), 2 * np.nan_to_num(se)
    bounds = " and ".join(
        f"{word} {x:g}" for word, x in (("above", low), ("below", high)) if np.isfinite(x)
    )

    if claim.published is None:
        confirmed = low + margin < ours < high - margin
    else:
        confirmed = abs(ours - claim.published) <= margin + claim.tolerance * abs(claim.published)
    verdict = (
        "reproduced"
        if confirmed and holds.all()
        else "same pattern"
        if bounds and holds.mean() > 0.5
        else "differs"
    )

    why = f"{_describe(claim)} is {ours:.3g}"
    if claim.published is not None:
        why += f" against the published {claim.published:g}"
    if bounds and len(cases) > 1:
        why += f" on average, and {bounds} in {holds.sum()} of {len(cases)} cases"
    elif bounds:
        why += f", which is {'' if holds.all() else 'not '}{bounds}"
    if failed := top["failure"].count() + (0 if bottom is None else bottom["failure"].count()):
        why += f" ({failed} fits failed)"
    return ours, se, verdict, f"{why[0].upper()}{why[1:]}. {claim.note}".strip()


def _estimate(top: pd.DataFrame, bottom: pd.DataFrame | None) -> tuple[float, float]:
    """A mean, or a ratio of means with the delta method's error, paired where data sets are shared."""
    if bottom is None:
        return top["value"].mean(), top["value"].sem()
    a, b = (part.groupby(_PAIR)["value"].mean().dropna() for part in (top, bottom))
    shared = a.index.intersection(b.index)
    if len(shared):
        a, b = a[shared], b[shared]
    if not len(a) or not len(b) or not b.mean():
        return np.nan, np.nan
    ratio = a.mean() / b.mean()
    error = (a - ratio * b).sem() if len(shared) else np.hypot(a.sem(), ratio * b.sem())
    return ratio, error / abs(b.mean())


def _describe(claim: Claim) -> str:
    subject = f"the mean {claim.of['metric'].removeprefix('details.')}"
    if isinstance(claim.of.get("method"), str):
        subject += f" of {claim.of['method']}"
    if claim.over is None:
        return subject
    changes = ", ".join(str(v) if k == "method" else f"{k} = {v}" for k, v in claim.over.items())
    return f"{subject}, over that for {changes},"
