"""The accuracy gate, which fails if scores differ from a stored baseline.

Its result is written by method, as text for a terminal, Markdown for a CI page, and JUnit XML.
"""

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

# What may have become of a score, with the most serious first.
_OUTCOMES = ("failed", "worse", "gone", "moved", "new", "better")
_CAUSES_HEADING = "Changed since the baseline"
_TEST_NAME = "{experiment} {parameters} {settings} replicate {replicate}"


def check(scores: str, spec: Mapping[str, Any]) -> None:
    """Compare the scores with the baseline, write the summaries, and fail if any differ."""
    baseline = spec["baseline"]
    junit_file, markdown_file = spec["summaries"]
    compared = regression.compare_scores(
        read_scores(scores),
        regression.read_baseline(baseline),
        spec["tolerances"],
        spec["only_methods"],
    )
    differing = compared[compared["change"] != "kept"]
    affected = set(differing["method"])
    # Only changes to the code of the methods whose scores differ are listed as possible causes.
    code = {method: files for method, files in spec["code"].items() if method in affected}
    changes = regression.changes_since(baseline, spec["environment"], code)
    write_text(junit_file, as_junit(compared, changes))
    write_text(markdown_file, as_markdown(compared, changes))
    if len(differing):
        print(as_text(compared, changes), flush=True)
        raise InputError(
            f"{len(differing)} scores differ from {baseline}; see also {markdown_file}. "
            "If that is intended, "
            "run `snakemake renew_baseline` with the same options, and commit its files."
        )
    print(f"All {len(compared)} scores match {baseline}.")


def renew(scores: str, spec: Mapping[str, Any]) -> None:
    """Accept the scores as the baseline."""
    baseline = spec["baseline"]
    only_methods = spec["only_methods"]
    regression.renew_baseline(baseline, read_scores(scores), only_methods)
    regression.note_origin(baseline, spec["environment"], spec["code"], whole=not only_methods)
    print(f"Wrote {baseline} and {regression.origin_file(baseline)}.")


def as_text(compared: pd.DataFrame, changes: Sequence[str]) -> str:
    """Each method's scores that differ, then their counts, then the `changes` that may be the cause."""
    differing = _differing_by_method(compared)
    tables = [f"{method}\n{_table(rows)}\n" for method, rows in differing.items()]
    tallies = [f"{method}: {_tally(rows)}" for method, rows in differing.items()]
    causes = [f"  {change}" for change in changes]
    return "\n".join([*tables, *tallies, "", f"{_CAUSES_HEADING}:", *causes, ""])


def as_markdown(compared: pd.DataFrame, changes: Sequence[str]) -> str:
    """What `as_text` says, as Markdown and with the conclusions first."""
    differing = _differing_by_method(compared)
    if not differing:
        return f"## Accuracy gate: passed\n\nAll {len(compared)} scores match the baseline.\n"
    count = sum(len(rows) for rows in differing.values())
    lines = ["## Accuracy gate: failed", "", f"{count} of {len(compared)} scores differ.", ""]
    lines += ["| Method | Scores |", "|---|---|"]
    lines += [f"| {_escaped(method)} | {_tally(rows)} |" for method, rows in differing.items()]
    lines += ["", f"### {_CAUSES_HEADING}", ""]
    lines += [f"- {_escaped(change)}" for change in changes]
    for method, rows in differing.items():
        lines += ["", f"### {_escaped(method)}", "", indent(_table(rows), "    ")]
    return "\n".join(lines) + "\n"


def as_junit(compared: pd.DataFrame, changes: Sequence[str]) -> str:
    """JUnit XML with a suite for each method, and a test for each of its fits."""
    differing = _differing_by_method(compared)
    suites = JUnitXml("accuracy gate")
    for method, rows in compared.groupby("method"):
        suite = TestSuite(method)
        for _, scores in rows.groupby(FIT_KEYS):
            # Empty parameters and settings are left out of the name.
            name = _TEST_NAME.format(**scores.iloc[0]).replace(" {}", "")
            test = TestCase(name, classname=method)
            if (scores["change"] != "kept").any():
                of_method = differing[method]
                of_fit = of_method[of_method.index.isin(scores.index)]
                failure = Failure(_tally(of_fit))
                failure.text = "\n".join([_table(of_fit), f"{_CAUSES_HEADING}:", *changes])
                test.result = [failure]
            suite.add_testcase(test)
        suites.add_testsuite(suite)
    suites.update_statistics()
    # XML has no way to write most control characters.
    return re.sub(r"[\x00-\x08\x0b-\x1f]", " ", suites.tostring().decode()) + "\n"


def _differing_by_method(compared: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The scores that differ: the most serious first, and among those the largest changes.

    They get two more columns: `outcome`, and `by`, which is the relative change.
    """
    # A score that moved is called "worse" or "better", if its metric has a direction.
    outcome = compared["accuracy"].where(compared["accuracy"] != "", compared["change"])
    relative_change = (compared["now"] - compared["baseline"]) / compared["baseline"].abs()
    rows = compared.assign(
        outcome=pd.Categorical(outcome, [*_OUTCOMES, "kept"]), by=relative_change
    )
    # Parameters and settings are long, so they are shown only if they vary within an experiment.
    for key in ("parameters", "settings"):
        varies = rows.groupby(["experiment", "method"])[key].transform("nunique") > 1
        rows.loc[varies, "experiment"] += " " + rows.loc[varies, key]
    rows = rows[rows["change"] != "kept"]
    rows = rows.sort_values("by", key=abs, ascending=False)
    rows = rows.sort_values("outcome", kind="stable")
    return dict(list(rows.groupby("method", sort=False)))


def _tally(rows: pd.DataFrame) -> str:
    """The count of each outcome, such as "3 worse, 1 new"."""
    counts = rows["outcome"].value_counts()
    return ", ".join(f"{counts[outcome]} {outcome}" for outcome in _OUTCOMES if counts[outcome])


def _table(rows: pd.DataFrame) -> str:
    """The scores as aligned text, followed by the reasons why any fits failed."""
    columns = ["method", "experiment", "replicate", "metric", "baseline", "now", "allowed"]
    table = rows[[*columns, "by", "accuracy", "change"]].to_string(
        index=False, na_rep="", float_format="{:.6g}".format, formatters={"by": "{:+.2%}".format}
    )
    failures = [f"failed: {_one_line(reason)}" for reason in rows["failure"].dropna().unique()]
    return "\n".join([table, *failures])


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _escaped(text: str) -> str:
    """Text on one line, with a backslash before each character that means something in Markdown."""
    return re.sub(r"[\\`*_\[\]<>|&~$#!]", r"\\\g<0>", _one_line(text))
