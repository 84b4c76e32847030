"""The accuracy gate's result, by method: for a terminal, a CI page and a JUnit reader."""

import re
from collections.abc import Mapping, Sequence
from textwrap import indent
from typing import Any

import pandas as pd
from junitparser import Failure, JUnitXml, TestCase, TestSuite

from warpbench.core.errors import InputError
from warpbench.core.files import write_text
from warpbench.study.analysis import regression
from warpbench.study.store.scores import FIT_KEYS, read_scores

# The gravest first.
_OUTCOMES = ("failed", "worse", "gone", "moved", "new", "better")
_CAUSES = "Changed since the baseline"
_TEST_NAME = "{experiment} {parameters} {settings} replicate {replicate}"


def check(scores: str, spec: Mapping[str, Any]) -> None:
    """Compare the scores with the baseline, write the summaries, and fail if any differ."""
    baseline, (junit, markdown) = spec["baseline"], spec["summaries"]
    now, then = read_scores(scores), regression.read_baseline(baseline)
    compared = regression.compare_scores(now, then, spec["tolerances"], spec["only_methods"])
    methods = compared.loc[compared["change"] != "kept", "method"].tolist()
    code = {method: files for method, files in spec["code"].items() if method in methods}
    changes = regression.changes_since(baseline, spec["environment"], code)
    write_text(junit, as_junit(compared, changes))
    write_text(markdown, as_markdown(compared, changes))
    if methods:
        print(as_text(compared, changes), flush=True)
        raise InputError(
            f"{len(methods)} scores differ from {baseline}; see also {markdown}. If that is intended, "
            "run `snakemake renew_baseline` with the same options, and commit its files."
        )
    print(f"All {len(compared)} scores match {baseline}.")


def renew(scores: str, spec: Mapping[str, Any]) -> None:
    """Accept the scores as the baseline."""
    baseline, only = spec["baseline"], spec["only_methods"]
    regression.renew_baseline(baseline, read_scores(scores), only)
    regression.note_origin(baseline, spec["environment"], spec["code"], whole=not only)
    print(f"Wrote {baseline} and {regression.origin_file(baseline)}.")


def as_text(compared: pd.DataFrame, changes: Sequence[str]) -> str:
    """Each method's scores that differ, and then the tallies and the likely causes."""
    groups = _by_method(compared)
    tables = [f"{method}\n{_table(rows)}\n" for method, rows in groups.items()]
    tallies = [f"{method}: {_tally(rows)}" for method, rows in groups.items()]
    causes = [f"  {change}" for change in changes]
    return "\n".join([*tables, *tallies, "", f"{_CAUSES}:", *causes, ""])


def as_markdown(compared: pd.DataFrame, changes: Sequence[str]) -> str:
    """The same with the conclusions first."""
    groups = _by_method(compared)
    if not groups:
        return f"## Accuracy gate: passed\n\nAll {len(compared)} scores match the baseline.\n"
    count = sum(map(len, groups.values()))
    lines = ["## Accuracy gate: failed", "", f"{count} of {len(compared)} scores differ.", ""]
    lines += ["| Method | Scores |", "|---|---|"]
    lines += [f"| {_escaped(method)} | {_tally(rows)} |" for method, rows in groups.items()]
    lines += ["", f"### {_CAUSES}", "", *(f"- {_escaped(c)}" for c in changes)]
    for method, rows in groups.items():
        lines += ["", f"### {_escaped(method)}", "", indent(_table(rows), "    ")]
    return "\n".join([*lines, ""])


def as_junit(compared: pd.DataFrame, changes: Sequence[str]) -> str:
    """A suite for each method, with a test for each of its fits."""
    groups = _by_method(compared)
    suites = JUnitXml("accuracy gate")
    for method, rows in compared.groupby("method"):
        suite = TestSuite(method)
        for _, scores in rows.groupby(FIT_KEYS):
            name = _TEST_NAME.format(**scores.iloc[0]).replace(" {}", "")
            test = TestCase(name, classname=method)
            if (scores["change"] != "kept").any():
                differing = groups[method][groups[method].index.isin(scores.index)]
                failure = Failure(_tally(differing))
                failure.text = "\n".join([_table(differing), f"{_CAUSES}:", *changes])
                test.result = [failure]
            suite.add_testcase(test)
        suites.add_testsuite(suite)
    suites.update_statistics()
    # XML has no way to write most control characters.
    return re.sub(r"[\x00-\x08\x0b-\x1f]", " ", suites.tostring().decode()) + "\n"


def _by_method(compared: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The scores that differ: the gravest first, and among those the largest changes."""
    outcome = compared["accuracy"].where(compared["accuracy"] != "", compared["change"])
    by = (compared["now"] - compared["baseline"]) / compared["baseline"].abs()
    rows = compared.assign(outcome=pd.Categorical(outcome, [*_OUTCOMES, "kept"]), by=by)
    for key in ("parameters", "settings"):  # They are long, so only a grid's are shown.
        varies = rows.groupby(["experiment", "method"])[key].transform("nunique") > 1
        rows.loc[varies, "experiment"] += " " + rows.loc[varies, key]
    rows = rows[rows["change"] != "kept"].sort_values("by", key=abs, ascending=False)
    return dict(list(rows.sort_values("outcome", kind="stable").groupby("method", sort=False)))


def _tally(rows: pd.DataFrame) -> str:
    counts = rows["outcome"].value_counts()
    return ", ".join(f"{counts[outcome]} {outcome}" for outcome in _OUTCOMES if counts[outcome])


def _table(rows: pd.DataFrame) -> str:
    columns = ["method", "experiment", "replicate", "metric", "baseline", "now", "allowed"]
    table = rows[[*columns, "by", "accuracy", "change"]].to_string(
        index=False, na_rep="", float_format="{:.6g}".format, formatters={"by": "{:+.2%}".format}
    )
    reasons = rows["failure"].dropna().unique()
    return "\n".join([table, *(f"failed: {' '.join(reason.split())}" for reason in reasons)])


def _escaped(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$#!]", r"\\\g<0>", " ".join(text.split()))
