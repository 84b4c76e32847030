import json
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import ROOT
from scipy import stats

from warpbench.study.analysis.claims import answer, judge
from warpbench.study.analysis.evidence import gather
from warpbench.study.config.claims import Claim
from warpbench.study.config.loading import load

RNG = np.random.default_rng(0)
DIFFICULTY = RNG.lognormal(0, 1, 40)
HALF = np.arange(40) % 2
FACTORS = {"a": 1, "b": 1, "c": 1.2, "d": 2, "split": np.where(HALF, 0.1, 1.5)}
ERRORS = {name: x * DIFFICULTY * RNG.lognormal(0, 0.05, 40) for name, x in FACTORS.items()}
ERRORS["like c"] = ERRORS["c"][::-1]


def scores_of(errors):
    frames = [
        pd.DataFrame({"method": name, "value": values, "replicate": range(len(values))})
        for name, values in errors.items()
    ]
    scores = pd.concat(frames).assign(scenario="s", parameters="{}", metric="error", failure=None)
    return scores.assign(half=scores["replicate"] % 2)


SCORES = scores_of(ERRORS)


def claim(**test):
    ratio = {"claim": "", "of": {"method": "a", "metric": "error"}, "over": {"method": "c"}}
    return Claim(**ratio | test)


def using(method):
    return {"name": method, "of": {"method": method}}


@pytest.mark.parametrize(
    ("test", "verdict"),
    [
        ({"below": 1, "each": ["half"]}, "reproduced"),
        ({"below": 1, "published": 0.8}, "reproduced"),
        ({"published": 0.8}, "reproduced"),
        ({"below": 1, "published": 0.3}, "same pattern"),
        ({"below": ERRORS["a"].mean() / ERRORS["c"].mean() + 1e-4}, "inconclusive"),
        ({"above": 1}, "differs"),
        ({"published": 0.3}, "differs"),
        ({"below": 1, "control": using("d")}, "reproduced"),
        ({"below": 1, "control": using("c")}, "reproduced"),
        ({"below": 1, "control": using("b")}, "by construction"),
        ({"below": 1, "control": using("like c")}, "inconclusive"),
        ({"below": 1, "control": using("absent")}, "inconclusive"),
        ({"below": 1, "control": using("d"), "placebo": using("b")}, "by construction"),
        ({"below": 1, "control": using("d"), "placebo": using("d")}, "reproduced"),
        ({"below": 1, "by_construction": "We built it in."}, "by construction"),
        ({"above": 1, "by_construction": "We built it in."}, "differs"),
        ({"below": 1, "over": {"method": "absent"}}, "not testable"),
        ({"below": 1, "each": ["absent"]}, "not testable"),
        ({"untestable": "No data."}, "not testable"),
        ({"published": 0.92, "tolerance": 0.01}, "differs"),
        ({"published": 0.92, "tolerance": 0.01, "single_run": True}, "reproduced"),
        ({"published": 0.6, "single_run": True}, "differs"),
    ],
)
def test_verdicts(test, verdict):
    assert judge(claim(**test), SCORES).verdict == verdict


def test_a_published_value_does_not_excuse_an_interval_that_reaches_the_bound():
    close = claim(over={"method": "b"}, below=1.02, published=0.985)
    found = judge(close, SCORES)
    assert found.ours < 1.02 < found.ours + 2 * found.se
    assert found.verdict == "inconclusive"


def test_a_mean_cannot_hide_cases_that_go_opposite_ways():
    found = judge(claim(of={"method": "split", "metric": "error"}, each=["half"], below=1), SCORES)
    assert found.ours < 1 and found.verdict == "differs"
    assert "holds in 1 of 2 cases and clearly fails in 1" in found.why


def test_single_runs_are_counted():
    wins = np.sum(ERRORS["a"] < ERRORS["b"])
    found = judge(claim(over={"method": "b"}, below=1, published=0.95, single_run=True), SCORES)
    assert f"less than 1 in {wins} of 40 runs" in found.why and "lies within" in found.why


@pytest.mark.parametrize(
    ("method", "words"), [("a", "Yes"), ("d", "No"), ("split", "In some cases")]
)
def test_a_question_is_answered_in_plain_words(method, words):
    test = claim(of={"method": method, "metric": "error"}, each=["half"], below=1, source="ours")
    found = judge(test, SCORES)
    assert answer(test, found.verdict, json.loads(found.estimates)) == words


def test_the_interval_of_a_mean_is_students():
    values = [1.0, 1.3, 0.9]
    (case,) = gather(claim(over=None, below=9), scores_of({"a": values})).cases
    assert (case.low, case.high) == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval()
    )


def test_one_data_set_decides_nothing():
    assert judge(claim(over=None, below=9), scores_of({"a": [1.0]})).verdict == "inconclusive"


def test_a_ratio_and_its_inverse_have_one_interval():
    (up,) = gather(claim(below=1), SCORES).cases
    flipped = claim(of={"method": "c", "metric": "error"}, over={"method": "a"}, below=1)
    (down,) = gather(flipped, SCORES).cases
    assert (up.low, up.high) == pytest.approx((1 / down.high, 1 / down.low))


def test_a_claim_with_nothing_in_it_is_seldom_reproduced():
    rng = np.random.default_rng(1)
    draws = (
        scores_of(dict(zip("ac", rng.lognormal(0, 0.3, (2, 6)), strict=True))) for _ in range(100)
    )
    assert sum(gather(claim(below=1), scores).outcome == "reproduced" for scores in draws) <= 7


@pytest.fixture(scope="module")
def shipped():
    settings = yaml.safe_load((ROOT / "config/config.yaml").read_text())
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(ROOT)
        _, studies = load(settings)
    return {name: study for name, study in studies.items() if study.claims}


def with_tests(study):
    return [test for test in study.claims if not test.untestable]


def test_every_shipped_claim_has_a_control_and_words_for_a_reader(shipped):
    assert len(shipped) >= 5
    for study in shipped.values():
        for test in with_tests(study):
            assert test.control and test.measure, test.claim
            variants = [v.name for v in (test.control, test.placebo) if v]
            words = " ".join([test.measure, test.note, *variants, *test.names.values()])
            assert not re.search(r"[a-z]_\w", words), test.claim
            assert not [name for name in study.methods if "-" in name and name in words]


def test_a_papers_claims_come_first_and_say_where_it_makes_them(shipped):
    for study in (study for study in shipped.values() if study.paper):
        sources = [test.source for test in study.claims]
        assert sources[0] == "paper" and sources == sorted(sources, reverse=True)
        for test in study.claims:
            assert bool(test.where) == (test.source == "paper") != test.claim.endswith("?")


@pytest.mark.slow
@pytest.mark.skipif("WARPBENCH_REPORTS" not in os.environ, reason="needs a run of the studies")
def test_every_control_fails_its_test_in_a_run(shipped):
    """A small run has wide intervals, so this asks only that most of a control's values miss."""
    table = pd.read_csv(Path(os.environ["WARPBENCH_REPORTS"], "claims.csv"))
    rows = {(row.paper, row.claim): row for row in table.itertuples()}
    tests = [(rows.get((name, c.claim)), c) for name, s in shipped.items() for c in with_tests(s)]
    tests = [(row, test) for row, test in tests if row]
    scored = [(row, test) for row, test in tests if row.verdict != "not testable"]
    # A small run leaves out the largest cells, and with them the odd claim.
    assert len(scored) > 0.95 * len(tests)
    for row, test in scored:
        low, high = test.bounds
        values = [case[1] for case in json.loads(row.estimates)["control"]]
        assert values and np.mean([low < x < high for x in values]) <= 0.5, test.claim
        assert row.control != "passes", test.claim


@pytest.mark.parametrize(
    ("flags", "verdict"),
    [([1] * 40, "reproduced"), ([1] * 39 + [0], "inconclusive"), ([], "inconclusive")],
)
def test_a_claim_may_need_its_fits_to_converge(flags, verdict):
    converged = SCORES[SCORES["method"] == "a"][: len(flags)].assign(
        metric="converged", value=flags
    )
    scores = pd.concat([SCORES, converged])
    assert judge(claim(below=1, needs_convergence=True), scores).verdict == verdict
    assert judge(claim(below=1), scores).verdict == "reproduced"
