"""`compare_groups`, against closed forms, SciPy and known differences."""

from dataclasses import replace
from math import comb

import numpy as np
import pandas as pd
import pytest
from helpers import bump
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import warpbench as wb
from warpbench.numerics.resampling import differences, permuted_maxima
from warpbench.scenarios.groups import generate

pytestmark = pytest.mark.filterwarnings("ignore::warpbench.WarpbenchWarning")
T = np.linspace(0, 20, 61)


def peaks(later, taller=0.0, seed=0, noise=0.01):
    rng = np.random.default_rng(seed)
    later = np.asarray(later, dtype=float)[:, None]
    heights = rng.normal(1 + np.reshape(taller, (-1, 1)), 0.04, later.shape)
    values = heights * bump(T, rng.normal(10 + later, 0.2), 1.5)
    return values + rng.normal(0, noise, values.shape)


def quick(values, *labels, method="none", **options):
    return wb.register(values, T, method=method).compare_groups(
        *labels, n_permutations=199, **options
    )


def test_the_statistic_is_welchs_or_the_paired_one_with_gaps():
    values = np.random.default_rng(0).normal(size=(12, 5))
    values[[0, 7], [1, 3]] = np.nan
    a, b = np.arange(12).reshape(2, 1, 6)
    for paired, expected in (
        (False, stats.ttest_ind(values[6:], values[:6], equal_var=False, nan_policy="omit")),
        (True, stats.ttest_rel(values[6:], values[:6], nan_policy="omit")),
    ):
        size, error = differences(values, [a, b], paired, 0.0)[:, 0, 0]
        np.testing.assert_allclose(size / error, expected.statistic)


def test_permuted_maxima_follow_students_t_and_sidak():
    values = np.random.default_rng(1).normal(size=(200, 6))
    for paired, freedom in ((False, 198), (True, 99)):
        maxima = permuted_maxima(values, list(np.arange(200).reshape(2, -1)), paired, 0.0, 4000, 0)
        critical = stats.t.isf((1 - 0.95 ** (1 / 6)) / 2, freedom)
        assert np.mean(maxima > critical) == pytest.approx(0.05, abs=0.012)


def test_few_curves_get_the_exact_p_value():
    groups = np.repeat([0, 1], [3, 5])
    assert quick(peaks(3 * groups), groups).timing.p == 1 / comb(8, 3)
    conditions = np.tile([0, 1], 6)
    subjects = np.repeat(range(6), 2)
    assert quick(peaks(2 * conditions), conditions, subjects).timing.p == 2 / 2**6


def test_a_delay_and_a_height_are_told_apart_and_measured():
    groups = np.tile([0, 1], 10)
    late = quick(peaks(1.5 * groups), groups)
    tall = quick(peaks(0 * groups, 0.4 * groups), groups)
    assert max(late.timing.p, tall.amplitude.p) <= 0.01 < 0.2 < min(late.amplitude.p, tall.timing.p)
    assert late.amplitude.regions == [] == tall.timing.regions
    for found, size in ((late.timing, 1.5), (tall.amplitude, 0.4)):
        assert any(start < 10 < end for start, end in found.regions)
        assert size / 2 < found.lower[0, 30] < size < found.upper[0, 30] < 1.5 * size
        inside = np.any([(start <= T) & (end >= T) for start, end in found.regions], axis=0)
        np.testing.assert_array_equal(found.lower[0] * found.upper[0] > 0, inside)


def test_the_level_holds_under_the_other_difference_only_with_the_tests_own_fit():
    found = []
    for seed in range(16):
        curves = generate(np.random.default_rng(seed), n_curves=24, difference="timing").curves
        fit = wb.register(curves, method="none")
        tests = (fit.compare_groups(refit=r, n_permutations=99) for r in (True, False))
        found.append([test.amplitude.p <= 0.05 for test in tests])
    own, unaligned = np.sum(found, axis=0)
    assert own <= 2 and unaligned >= 10


def test_copies_of_a_subjects_curve_add_no_evidence():
    groups = np.tile([0, 1], 4)
    values = peaks(0 * groups, 0.03 * groups, noise=0)
    once = quick(values, groups, refit=False).amplitude
    many = np.repeat(values, 8, axis=0)
    many_groups = np.repeat(groups, 8)
    subjects = np.repeat(range(8), 8)
    assert quick(many, many_groups, subjects, refit=False).amplitude.p == once.p > 0.05
    assert quick(many, many_groups, refit=False).amplitude.p <= 0.05


def test_conditions_are_compared_within_subjects_even_if_some_lack_one():
    conditions = np.tile([0, 1, 2], 9)
    subjects = np.repeat(range(9), 3)
    values = peaks(0.7 * (subjects - 4) + np.where(conditions == 2, 0.9, 0))
    assert quick(values, conditions).timing.p > 0.2
    with pytest.warns(wb.WarpbenchWarning, match="1 seen in one group alone"):
        test = quick(values[2:-1], conditions[2:-1], subjects[2:-1])
    assert "within subjects" in test.note and test.timing.p <= 0.05
    rows = test.table().query("kind == 'timing'")
    assert set(rows["group"]) == {"2"} and (rows["lower"] > 0).all()


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.permutations(range(16)), st.sampled_from([1e-6, 1.0, 1e6]), st.booleans())
def test_order_units_and_the_groups_names_change_nothing(order, unit, paired):
    groups = np.tile([0, 1], 8)
    subjects = np.arange(16) // 2 if paired else np.arange(16)
    values = peaks(0.15 * groups, 0.03 * groups)
    first = quick(values, groups, subjects)
    other = wb.register(unit * values[order], 5 + T / unit, method="none").compare_groups(
        1 - groups[order], 20 - subjects[order], n_permutations=199
    )
    assert (first.timing.p, first.amplitude.p) == (other.timing.p, other.amplitude.p)
    np.testing.assert_allclose(other.amplitude.lower / unit, -first.amplitude.upper, atol=1e-4)


def test_unobserved_stretches_count_for_nothing():
    groups = np.tile([0, 1], 8)
    values = peaks(0 * groups)
    values[np.ix_(groups == 1, range(24, 37))] = np.nan
    test = quick(values, groups)
    assert test.amplitude.p > 0.05 and np.isnan(test.amplitude.size[0, 30])


def test_a_channel_is_named_and_cycles_wrap():
    groups = np.tile([0, 1], 8)
    both = np.stack([peaks(0 * groups), 100 * peaks(0 * groups, 0.5 * groups)], axis=-1)
    test = quick(both, groups)
    assert set(test.table().query("kind == 'amplitude'")["channel"]) == {"channel_1"}
    assert len(test.plot().axes) == 9
    seam = np.roll(peaks(2 * groups), 30, axis=1)
    test = wb.register(seam, T, method="none", cyclic=True).compare_groups(
        groups, n_permutations=199
    )
    assert test.timing.p <= 0.01 < test.amplitude.p
    assert test.timing.size[0, 0] == pytest.approx(2, abs=0.3)


def test_curves_that_stop_at_different_phases_get_free_ends():
    sample = wb.simulate("speeds", seed=0, n_curves=16)
    slow = sample.truth.warps[:, -1] > np.median(sample.truth.warps[:, -1])
    test = wb.register(sample.curves, method="none").compare_groups(slow, n_permutations=199)
    assert "by auto" in test.note and test.timing.p <= 0.05 < test.amplitude.p


def test_girls_have_their_growth_spurt_earlier():
    fit = wb.register(wb.load_dataset("growth-velocity"), method="none")
    test = fit.compare_groups(n_permutations=199)
    assert test.pairs == [("boy", "girl")]
    assert -2.5 < np.interp(12.5, fit.t, test.timing.size[0]) < -1.5


def test_labels_go_by_name_and_bad_ones_are_refused():
    fit = wb.register(peaks(np.zeros(6)), T, method="none")
    labels = dict(zip(fit.names, "aabbab", strict=True))
    by_order = fit.compare_groups(list(labels.values())).amplitude.size
    for given_as in (labels, pd.Series(labels)[::-1], pd.Series(list(labels.values()))):
        np.testing.assert_array_equal(fit.compare_groups(given_as).amplitude.size, by_order)
    for groups, subjects, message in (
        (None, None, "have no groups"),
        (list("aaaaaa"), None, "two groups are needed"),
        (list("aaaaab"), None, "'b' has only one usable curve"),
        (list("aaabbb"), [1, 1, 1, 2, 3, 4], "'a' has only one usable subject"),
        (list("aab"), None, "each of the 6 curves"),
        ("aaabbb", None, "unknown column of groups"),
        ([*"aabbb", None], None, "no group for curve_5"),
        (labels | {"curve_55": "a"}, None, "unknown curve 'curve_55'"),
        (labels, {"curve_0": 1}, "no subject for curve_1"),
    ):
        with pytest.raises(wb.InputError, match=message):
            fit.compare_groups(groups, subjects)
    same = replace(fit.curves, values=np.tile(fit.curves.values[0], (6, 1)))
    assert wb.register(same).compare_groups(labels).timing.p == 1
