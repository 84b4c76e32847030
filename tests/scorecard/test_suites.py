"""The suites are frozen, and the published results are what a fresh run gives."""

import json
from collections import Counter
from dataclasses import replace
from hashlib import sha256

import numpy as np
import pytest
import yaml
from helpers import ROOT
from scipy.stats import norm

import warpbench as wb
from warpbench.scorecard import tables
from warpbench.scorecard.leaderboard import leaderboard_page
from warpbench.scorecard.publishing import installed_versions, listed_methods
from warpbench.scorecard.records import published_records
from warpbench.scorecard.running import score_data_set
from warpbench.scorecard.suites import FOLDER, REAL, SIMULATED, SUITES, load_suite

# Of each version's checksums. A new version adds a line, and no line ever changes.
DIGESTS = {
    ("quick", 1): "ff6f8e0c1a80cc88",
    ("standard", 1): "af1cb393b7b3400a",
}
LISTED = {name: (listing, settings) for name, listing, settings in listed_methods(ROOT)}
STUDY = yaml.safe_load((ROOT / "config/studies/benchmark.yaml").read_text())


@pytest.mark.parametrize("name", SUITES)
def test_the_data_are_those_of_the_version(name):
    suite = load_suite(name)
    digest = sha256(json.dumps(suite.checksums).encode()).hexdigest()[:16]
    assert digest == DIGESTS[name, suite.version]
    assert [one.name for one in suite.data_sets] == list(suite.checksums)
    for data_set in suite.data_sets:
        suite.sample(data_set)


@pytest.mark.parametrize("change", [{"noise_variance": 0.0041}, {"warp_scale": 1.001}])
def test_other_data_are_refused(change):
    suite = load_suite("quick")
    first = suite.data_sets[0]
    with pytest.raises(wb.InputError, match="does not match its checksum"):
        suite.sample(replace(first, parameters=first.parameters | change))


@pytest.mark.parametrize("name", SUITES)
def test_each_family_of_the_study_counts_equally(name):
    family_of = {x: family for family, members in STUDY["families"].items() for x in members}
    simulated = [one for one in load_suite(name).data_sets if one.kind == SIMULATED]
    assert all(one.family == family_of.get(one.scenario, one.scenario) for one in simulated)
    sizes = Counter(one.family for one in simulated)
    assert len(sizes) == 16
    assert len(set(sizes.values())) == 1


def test_no_two_data_sets_share_a_seed():
    seeds = [one.seed for name in SUITES for one in load_suite(name).data_sets]
    assert len(set(seeds)) == len(seeds)


def test_the_standard_suite_tells_apart_errors_that_differ_by_a_tenth():
    """Among the five best methods, the test at the 5% level has a power of 90% or more."""
    scores = tables.all_scores(published_records("standard").values())
    scores = scores[scores["kind"] == SIMULATED]
    best = tables.ranking(scores).index[:5]
    for own in best:
        others = tables.ranking(scores[scores["method"].isin(best)], own).drop(own)
        standard_errors = np.log(others["ratio_high"] / others["ratio"]) / 1.96
        assert norm.cdf(np.log(1.1) / standard_errors - 1.96).min() > 0.9


def test_every_method_and_peer_is_published_with_its_settings():
    peers = yaml.safe_load((ROOT / "config/peers.yaml").read_text())["methods"]
    competing = {name for name, peer in peers.items() if "benchmark" in peer["joins"]}
    assert set(LISTED) == {*wb.method_names(), *competing}
    for suite in map(load_suite, SUITES):
        records = published_records(suite.name)
        assert set(records) == {x for x, (one, _) in LISTED.items() if suite.name in one.suites}
        for name, record in records.items():
            listing, settings = LISTED[name]
            assert record.settings == settings
            assert (record.designed_on, record.tuned_on) == (listing.designed_on, listing.tuned_on)
            assert (listing.package or "warpbench") in record.versions
            assert record.suite_version == suite.version
            assert list(record.outcomes) == list(suite.checksums)
    assert sum(path.stat().st_size for path in FOLDER.rglob("*.*")) < 3e6


def sample_for(name, suite):
    """Each method is checked on other data sets. The slowest get the smallest."""
    listing, _ = LISTED[name]
    if "standard" not in listing.suites:
        return [one for one in suite.data_sets if one.name == "quick1-shifted-sine-01"]
    step = len(LISTED) if suite.name == "quick" else 10 * len(LISTED)
    first = list(LISTED).index(name) * step // len(LISTED)
    real = [one for one in suite.data_sets if one.kind == REAL]
    return [*suite.data_sets[first::step], real[first % len(real)]]


@pytest.mark.parametrize("name", LISTED)
def test_a_sample_of_the_published_results_comes_back(name, monkeypatch):
    """If a method was changed on purpose, run `snakemake leaderboard` for it."""
    listing, settings = LISTED[name]
    if installed_versions(listing) is None:
        pytest.skip(f"{listing.package} is not installed")
    monkeypatch.chdir(ROOT)
    for suite in map(load_suite, listing.suites):
        published = published_records(suite.name)[name].outcomes
        for data_set in sample_for(name, suite):
            fresh, _ = score_data_set(settings, data_set, suite.sample(data_set))
            assert fresh.error == pytest.approx(published[data_set.name].error, rel=2e-3), data_set


def test_the_manuals_leaderboard_is_current():
    assert (ROOT / "docs/explanation/leaderboard.md").read_text(
        encoding="utf-8"
    ) == leaderboard_page()
