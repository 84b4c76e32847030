"""A card's figures, its files, and its check against an earlier one."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, assert_compiles, run
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import gmean, t

import warpbench as wb
from warpbench.external.functions import as_csv
from warpbench.scorecard import tables
from warpbench.scorecard.exchange import _read_warps, export_suite, score_warps
from warpbench.scorecard.records import Outcome, published_records, read_record, write_record
from warpbench.scorecard.suites import load_suite
from warpbench.study.analysis.ranking import rank_methods

PUBLISHED = published_records("quick")
DATA_SETS = load_suite("quick").data_sets


def to_peaks(t, values):
    if len(t) == 50:
        raise ValueError("=1+1 <script>")
    peaks = t[values.argmax(axis=1)]
    return t + (peaks - peaks.mean())[:, None]


def scaled(method, factor):
    """The card of a published method whose errors are multiplied by factor(data_set)."""
    record = PUBLISHED[method]
    errors = {one.name: factor(one) * record.outcomes[one.name].error for one in DATA_SETS}
    outcomes = {name: Outcome(error) for name, error in errors.items()}
    return wb.Card(replace(record, method="mine", outcomes=outcomes))


@pytest.fixture(scope="module")
def card():
    with pytest.warns(wb.WarpbenchWarning, match="2 of 77 fits failed"):
        return wb.benchmark(to_peaks, name="=a_$b$ & <i>")


def test_a_score_is_that_of_register_and_a_failure_is_no_alignment(card):
    scores = card.scores.set_index("data_set")
    by_name = {one.name: one for one in DATA_SETS}
    data_set = by_name["quick1-gaussian-bumps-01"]
    sample = data_set.draw()
    fit = wb.register(sample.curves, method=to_peaks)
    expected = wb.score(fit, sample)["weighted_warp_rmse"]
    assert scores.loc[data_set.name, "value"] == pytest.approx(expected)
    assert scores.dropna(subset="failure")["error"].tolist() == [1, 1]
    row = card.ranking.loc[card.name]
    assert row["failed"] == 2
    assert row["error"] == pytest.approx(gmean(scores["error"][scores["kind"] == "simulated"]))
    assert row["cpu"] > 0
    assert set(card.ranking.index) == {card.name, *PUBLISHED}


def test_the_rankings_are_those_of_a_study_and_of_students_t():
    card = scaled("landmark", lambda _: 0.5)
    scores = tables.all_scores(card.records.values())
    rows = scores[scores["kind"] == "simulated"].assign(experiment="")
    rows = rows[rows["method"].isin(["none", "mine"])]
    study = rank_methods(rows, ["kind"], "none").query("method == 'mine'").set_index("metric")
    expected = study["ours"][["ratio_to_best", "ratio_low", "ratio_high"]]
    assert card.ranking.loc["mine", ["error", "low", "high"]].tolist() == pytest.approx(expected)
    assert card.ranking.loc["landmark", "ratio"] == pytest.approx(0.5, rel=0.05)
    logs = np.log(card.families.query("kind == 'real'")["error"])
    ends = np.exp(t.interval(0.95, 3, logs.mean(), logs.sem()))
    assert card.real_ranking.loc["mine", ["low", "high"]].tolist() == pytest.approx(ends)
    ranks = card.ranking
    assert ranks["error"].is_monotonic_increasing
    assert ranks["rank"].between(ranks["rank_low"], ranks["rank_high"]).all()


def test_families_are_won_and_lost_against_the_best_other_method():
    card = scaled("auto", lambda one: {"steps": 0.5, "spikes": 2}.get(one.family, 1))
    decided = card.families.query("kind == 'simulated' and verdict != 'undecided'")
    assert decided["verdict"].to_dict() == {"spikes": "loses", "steps": "wins"}
    assert "wins in 1 family (steps) and loses in 1 family (spikes)" in str(card)


def test_a_method_of_ours_gives_its_published_row():
    fresh = wb.benchmark("periodogram")
    published = wb.Card(PUBLISHED["periodogram"])
    assert fresh.scores["value"].tolist() == pytest.approx(published.scores["value"], rel=1e-6)
    pd.testing.assert_frame_equal(
        fresh.ranking.drop(columns="cpu"), published.ranking.drop(columns="cpu")
    )


def test_exported_curves_and_their_warps_give_the_functions_card(card, tmp_path):
    export_suite("quick", tmp_path / "curves")
    (tmp_path / "warps").mkdir()
    for path in (tmp_path / "curves").glob("*.csv"):
        times, *values = np.loadtxt(path, delimiter=",", skiprows=1).T
        if len(times) != 50:
            warps = to_peaks(times, np.array(values))
            (tmp_path / "warps" / path.name).write_text(as_csv(times, warps))
    with pytest.warns(wb.WarpbenchWarning, match="file of warps is missing"):
        from_files = score_warps(tmp_path / "warps", "quick", name=card.name)
    assert from_files.scores["value"].tolist() == pytest.approx(card.scores["value"], rel=1e-8)
    assert from_files.ranking["rank"].equals(card.ranking["rank"])
    with pytest.raises(wb.InputError, match="--suite quick"):
        score_warps(tmp_path / "warps", "standard")
    with pytest.raises(wb.InputError, match="holds something else"):
        export_suite("quick", tmp_path / "warps")


@pytest.mark.parametrize(
    "save",
    [
        lambda frame, path: frame.to_csv(path, encoding="utf-8-sig"),
        lambda frame, path: frame.to_csv(path, index=False, sep=";", decimal=","),
        lambda frame, path: frame.to_csv(path, index=False, header=False, float_format="%.5g"),
        lambda frame, path: frame[["t", *sorted(frame)[:-1]]].to_csv(path, index=False),
    ],
)
def test_warps_come_back_as_programs_save_them(save, tmp_path):
    times = np.linspace(0, 1, 31)
    warps = times ** np.linspace(1, 2, 12)[:, None]
    frame = pd.DataFrame({"t": times, **{f"curve_{k}": warp for k, warp in enumerate(warps)}})
    save(frame, tmp_path / "w.csv")
    assert _read_warps(times, warps, path=tmp_path / "w.csv") == pytest.approx(warps, abs=1e-5)
    save(frame.assign(t=2 * times), tmp_path / "w.csv")
    with pytest.raises(wb.InputError, match="must have the exported time"):
        _read_warps(times, warps, path=tmp_path / "w.csv")


def test_a_saved_card_keeps_text_as_text(card, tmp_path):
    page = card.save(tmp_path).read_text()
    assert "<i>" not in page
    assert page.count("<script>") == 1
    assert page.count("data:image/png") == 2
    assert "quick suite, version 1" in page
    assert "'=a_" in (tmp_path / "ranking.csv").read_text()
    assert read_record(tmp_path / "card.json") == card.record
    assert card.check(against=tmp_path, margin=0).ratio == 1
    if shutil.which("pdflatex"):
        rules = r"\def\toprule{\hline}\def\midrule{\hline}\def\bottomrule{\hline}"
        assert_compiles(tmp_path, rules + (tmp_path / "ranking.tex").read_text())


def test_a_card_replaces_no_other_file(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(wb.InputError, match="no part of a card"):
        wb.Card(PUBLISHED["dtw"]).save(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@settings(max_examples=8)
@given(st.sampled_from(sorted({one.family for one in DATA_SETS})), st.floats(2, 10))
def test_a_fault_in_one_family_is_red_and_its_repair_is_not(family, factor):
    sound = wb.Card(PUBLISHED["landmark"])
    faulty = scaled("landmark", lambda one: factor if one.family == family else 1)
    with pytest.raises(AssertionError, match="got worse"):
        faulty.check(against=sound)
    assert sound.check(against=faulty).ratio < 1
    assert faulty.check(against=sound, margin=0.2).ratio == pytest.approx(factor**0.05, rel=0.01)


def test_new_failures_are_red_though_they_lower_the_error():
    poor = PUBLISHED["fda-landmarkreg"]
    broken = replace(poor, outcomes=dict.fromkeys(poor.outcomes, Outcome(failure="NameError")))
    with pytest.raises(AssertionError, match=r"(?s)error is 0\.\d+ times.*now fail: 77"):
        wb.Card(broken).check(against=scaled("none", lambda _: 1.5))


def test_a_file_is_read_as_it_is_now(tmp_path):
    for source, message in [
        ("def align(t, values, penalty): ...", "missing a required argument: 'penalty'"),
        ("\nimport no_such_module", r"ModuleNotFoundError.*my.py, line 2"),
    ]:
        (tmp_path / "my.py").write_text(source)
        with pytest.raises(wb.InputError, match=message):
            wb.benchmark(f"{tmp_path}/my.py:align")


def test_a_check_needs_a_card_of_the_same_suite(tmp_path):
    card = wb.Card(PUBLISHED["dtw"])
    with pytest.raises(wb.InputError, match="no folder of a card"):
        card.check(against=tmp_path)
    with pytest.raises(wb.InputError, match="standard suite"):
        card.check(against=wb.Card(published_records("standard")["dtw"]))
    (tmp_path / "card.json").write_text('{"format": 1, "method"')
    with pytest.raises(wb.InputError, match="damaged"):
        card.check(against=tmp_path)


def test_the_first_cards_still_open():
    assert wb.Card(PUBLISHED["auto"]).check(against=ROOT / "tests/card-1").ratio < 0.5


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("elastik", {}, "did you mean 'elastic'"),
        ("elastic", {"penalti": 1}, "did you mean 'penalty'"),
        ("elastic", {"template": "$template"}, "what it is scored against"),
        (to_peaks, {"power": 2}, "cannot be called with"),
        (lambda t, values, reference: t, {"reference": 2}, "rename the method's parameter"),
        (to_peaks, {"suite": "quik"}, "did you mean 'quick'"),
        (to_peaks, {"timeout": 0}, "positive"),
    ],
)
def test_mistakes_are_refused_before_any_fit(method, options, message):
    with pytest.raises(wb.InputError, match=message):
        wb.benchmark(method, **options)


@pytest.mark.slow
def test_the_command_fails_on_a_planted_fault_and_keeps_the_earlier_card(tmp_path):
    source = (ROOT / "examples/centre_of_mass.py").read_text()
    (tmp_path / "my.py").write_text(source.replace("t + (centres", "t - (centres"))
    earlier = read_record(ROOT / "tests/card-1/card.json")
    write_record(tmp_path / "scorecard/card.json", earlier)
    said = run(
        "warpbench", "bench", "my.py:align", "--against", "scorecard", cwd=tmp_path, ok=False
    )
    assert "The method got worse" in said
    assert read_record(tmp_path / "scorecard/card.json") == earlier
