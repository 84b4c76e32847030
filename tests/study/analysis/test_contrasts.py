"""Contrasts against SciPy, closed forms and their own promises."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from warpbench.study.analysis.contrasts import contrasts, holm


def scores(errors, metric="error"):
    rows = pd.DataFrame(errors).rename_axis("replicate").reset_index()
    long = rows.melt("replicate", var_name="method")
    return long.assign(
        experiment="e",
        scenario="s",
        parameters="{}",
        metric=metric,
        failure=np.where(long["value"].isna(), "no", None),
    )


def drawn(rng, n):
    hardness = rng.lognormal(0, 2, n)
    return {m: f * hardness * rng.lognormal(0, 0.3, n) for m, f in {"a": 1, "b": 2, "c": 1}.items()}


def test_it_is_the_paired_t_test_of_the_logarithms():
    errors = drawn(np.random.default_rng(0), 12)
    errors["b"][3] = np.nan
    row = contrasts(scores(errors), "a", ["b", "c"], [], 0.05).iloc[0]
    test = stats.ttest_rel(np.log(errors["a"]), np.log(errors["b"]), nan_policy="omit")
    assert [row["low"], row["high"]] == pytest.approx(np.exp(test.confidence_interval()))
    assert [row["p"], row["p_holm"], row["n"], row["failed"]] == pytest.approx(
        [test.pvalue, 2 * test.pvalue, 11, 1]
    )


def test_the_replicates_that_it_asks_for_give_the_precision():
    rng = np.random.default_rng(1)
    needed = contrasts(scores(drawn(rng, 200)), "a", ["b"], [], 0.03)["replicates_needed"][0]
    row = contrasts(scores(drawn(rng, needed)), "a", ["b"], [], 0.03).iloc[0]
    assert row["high"] / row["ratio"] - 1 == pytest.approx(0.03, rel=0.15)
    assert row["low"] < 0.5 < row["high"]


@given(st.floats(1e-12, 1e6))
def test_units_change_nothing_even_with_a_zero(scale):
    errors = {"a": np.array([0, 1, 2.0]), "b": np.array([1, 3, 1.0])}
    scaled_errors = {method: scale * values for method, values in errors.items()}
    plain = contrasts(scores(errors), "a", ["b"], [], 0.5)
    scaled = contrasts(scores(scaled_errors), "a", ["b"], [], 0.5)
    pd.testing.assert_frame_equal(plain, scaled)


def test_cells_that_differ_do_not_widen_the_interval_and_a_data_set_counts_once():
    rng = np.random.default_rng(2)
    logs = rng.normal([[-2], [1]], 0.1, (2, 6))
    cells = [
        scores({"a": np.exp(x), "b": np.ones(6)}).assign(parameters=f'{{"k": {k}}}')
        for k, x in enumerate(logs)
    ]
    rows = pd.concat([*cells, cells[0].assign(experiment="again")], ignore_index=True)
    row = contrasts(rows, "a", ["b"], [], 0.05).iloc[0]
    # The sum of two cells' means is Welch's difference, with one sign turned.
    welch = stats.ttest_ind(logs[0], -logs[1], equal_var=False)
    interval = np.exp(np.array(welch.confidence_interval()) / 2)
    assert [row["low"], row["high"], row["n"]] == pytest.approx([*interval, 12])
    assert row["p"] == pytest.approx(welch.pvalue) and row["replicates_needed"] < 15


def test_holm():
    adjusted = holm(np.array([0.04, np.nan, 0.01, 0.03, 0.6]))
    np.testing.assert_allclose(adjusted, [0.09, np.nan, 0.04, 0.09, 0.6])


def test_equal_methods_a_lone_pair_and_an_absent_method():
    table = contrasts(
        scores({"a": [1, 2], "b": [1, 2], "c": [2, np.nan]}), "a", ["b", "c", "d"], [], 0.05
    )
    np.testing.assert_allclose(
        table[["ratio", "p", "n"]], [[1, 1, 2], [0.5, np.nan, 1], [np.nan, np.nan, 0]]
    )


def test_a_setting_meets_methods_without_it_and_a_failed_one_is_no_gain():
    rival = scores({"b": [2.0, 2, 2]})
    low = scores({"a": [8, 8, np.nan]}).assign(power=1)
    high = scores({"a": [1.0, 1, 1]}).assign(power=2)
    rows = pd.concat([rival, low, high], ignore_index=True)
    assert contrasts(rows, "a", ["b"], ["power"], 0.05)["ratio"].tolist() == pytest.approx([4, 0.5])
    assert contrasts(rows, "a", ["b"], [], 0.05)[["ratio", "n"]].iloc[0].tolist() == pytest.approx(
        [2.25, 2]
    )
