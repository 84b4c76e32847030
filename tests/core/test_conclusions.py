"""`compare_groups` with every default, on inputs that tempt a false finding or hide a true one."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import bump

import warpbench as wb
from warpbench.scenarios import designs

pytestmark = pytest.mark.filterwarnings("ignore::warpbench.WarpbenchWarning")
T = np.linspace(0, 1, 101)
GROUPS = np.arange(30) % 2
MOST = np.flatnonzero(GROUPS)[:10]
SUBJECTS, TRIALS = np.divmod(np.arange(36), 3)


def responses(seed=0):
    rng = np.random.default_rng(seed)
    peaks = rng.normal(1, 0.1, (30, 1)) * bump(T, rng.normal(0.5, 0.03, (30, 1)), 0.07)
    return peaks + rng.normal(0, 0.03, peaks.shape)


def compared(curves, *labels, **options):
    fit = wb.register(curves, **{"method": "none", **options})
    return fit.compare_groups(*labels, n_permutations=199)


def findings(tests):
    return np.sum([[test.timing.p <= 0.05, test.amplitude.p <= 0.05] for test in tests], axis=0)


def drawn(design, difference, count=6):
    return [design(np.random.default_rng(seed), difference=difference) for seed in range(count)]


def labelled(**labels):
    return replace(drawn(designs.trials, "none", 1)[0].curves, labels=labels)


def test_trials_are_no_evidence_of_their_own():
    samples = drawn(designs.trials, "none", 12)
    assert findings(compared(s.curves) for s in samples).sum() <= 2
    assert findings(compared(s.curves, None, "none") for s in samples).sum() >= 5


@pytest.mark.parametrize("name", ["subject", "Participant ID", "mouse", "id"])
def test_the_subjects_are_found_named_and_used_by_the_band_too(name):
    curves = labelled(**{"trial": TRIALS, name: SUBJECTS, "site": SUBJECTS // 2})
    test = compared(curves)
    assert test.timing.p == compared(curves, None, SUBJECTS).timing.p and repr(name) in test.note
    fit = wb.register(curves, method="none")
    np.testing.assert_array_equal(fit.template_band(), fit.template_band(subjects=SUBJECTS))


@pytest.mark.parametrize(
    "labels",
    [
        {"patient": SUBJECTS, "animal": SUBJECTS // 2},
        {"Proband": SUBJECTS, "trial": TRIALS},
        {"cow": np.array([f"cow {k}" for k in SUBJECTS])},
        {"nest_id": SUBJECTS},
    ],
)
def test_an_unclear_subject_is_asked_for(labels):
    name = next(iter(labels))
    with pytest.raises(wb.InputError, match=f"'{name}'.*subjects="):
        compared(labelled(**labels))
    assert "among subjects" in compared(labelled(**labels), None, name).note


@pytest.mark.parametrize(
    "labels",
    [
        {"age": 20 + SUBJECTS, "trial": TRIALS, "speed": 1.5 + SUBJECTS / 8},
        {"subject": np.arange(36), "site": np.array([f"site {k}" for k in SUBJECTS])},
        {"subject": np.full(36, "the only one"), "trial": np.arange(36)},
    ],
)
def test_other_labels_are_no_subjects(labels):
    assert "among curves" in compared(labelled(**labels)).note


def test_subjects_in_the_names_alone_are_asked_for():
    names = tuple(f"S{s:02d}_trial{k}" for s, k in zip(SUBJECTS, TRIALS, strict=True))
    curves = replace(labelled(), names=names)
    with pytest.raises(wb.InputError, match=r"S00_trial0.*subjects="):
        compared(curves)
    assert "among subjects" in compared(curves, None, SUBJECTS).note


def test_marks_are_kept_also_in_a_saved_fit(tmp_path):
    tests = []
    for sample in drawn(designs.marks, "height"):
        wb.register(sample.curves, method="landmark", marks=sample.marks).save(tmp_path / "fit.npz")
        tests.append(wb.load_fit(tmp_path / "fit.npz").compare_groups(n_permutations=199))
    assert findings(tests).tolist() == [0, 6] and "given marks" in tests[0].note


def test_a_range_is_kept():
    tests = [compared(s.curves, fit_range=(0, 0.7)) for s in drawn(designs.in_range, "timing")]
    assert findings(tests).tolist() == [6, 0] and "0 to 0.7" in tests[0].note
    np.testing.assert_array_equal(np.isnan(tests[0].amplitude.size[0]), T > 0.705)


@pytest.mark.parametrize(("difference", "expected"), [("timing", [3, 0]), ("height", [0, 3])])
def test_excerpts_stay_in_their_places(difference, expected):
    tests = []
    for sample in drawn(designs.excerpts, difference, 3):
        t, *shape = sample.truth.fine_template
        tests.append(compared(sample.curves, template=wb.Curves(t, np.array(shape)), excerpt=True))
    assert findings(tests).tolist() == expected


def test_regions_are_in_the_time_of_the_fits_reference():
    values = responses() * (1 + 0.5 * GROUPS[:, None])
    values[0] = bump(T, 0.62, 0.07)
    test = compared(values, GROUPS, method="elastic", reference=0)
    assert T[test.amplitude.size[0].argmax()] == pytest.approx(0.62, abs=0.02)


@pytest.mark.parametrize("kind", ["noise", "zero", "inverted", "sharp peak"])
def test_what_screening_sets_aside_still_counts(kind):
    values = responses()
    if kind == "sharp peak":
        values[MOST, 20] += 1
    elif kind == "noise":
        values[MOST] = np.random.default_rng(1).normal(0, 0.03, (10, len(T)))
    else:
        values[MOST] *= {"zero": 0, "inverted": -1}[kind]
    test = compared(values, GROUPS)
    assert test.amplitude.p <= 0.02 and test.timing.p > 0.05
    size = {"sharp peak": 2 / 3, "inverted": -4 / 3}.get(kind, -2 / 3)
    assert max(test.amplitude.size[0], key=abs) == pytest.approx(size, rel=0.15)


def test_a_group_without_any_response_differs_in_amplitude_alone():
    test = compared(responses() * (1 - GROUPS[:, None]), GROUPS)
    assert (test.amplitude.p, test.timing.p) == (0.005, 1) and "Too few" in test.note
    paired = compared(responses() * (1 - GROUPS[:, None]), GROUPS, np.arange(30) // 2)
    assert paired.amplitude.p <= 0.01 and paired.timing.p == 1


def test_one_wild_sample_makes_no_finding_and_hides_none():
    plain = []
    tall = []
    for seed in range(8):
        values = responses(seed)
        values[1, 10 + 10 * seed] = 500
        plain.append(compared(values, GROUPS))
        tall.append(compared(values * (1 + 0.4 * GROUPS[:, None]), GROUPS))
    assert findings(plain).sum() <= 1 and findings(tall)[1] == 8


def test_a_group_that_is_down_to_a_few_curves_is_not_tested_there():
    values = responses()
    values[np.flatnonzero(GROUPS)[2:], 80:] = np.nan
    size = compared(values, GROUPS).amplitude.size[0]
    assert np.isnan(size[90:]).all() and np.isfinite(size[:70]).all()


def test_ages_are_no_groups_but_doses_and_codes_are():
    ages = 20 + np.arange(30) // 3
    for given in (ages, pd.Series(ages + 0.5), ages.astype(str), 20 + np.arange(30)):
        with pytest.raises(wb.InputError, match="continuous measurement"):
            compared(responses(), given)
    assert len(compared(responses(), 10 * (np.arange(30) % 3)).groups) == 3
    assert len(compared(responses(), np.arange(30) % 6).groups) == 6


def test_signals_with_a_misspelt_name_do_not_go_by_position():
    curves = wb.Curves(T, responses()[:4], ("a", "b", "c", "d"))
    fit = wb.register(curves, method="none")
    with pytest.raises(wb.InputError, match="lack 'd'"):
        fit.apply(replace(curves, names=("D", "c", "b", "a")))
    with pytest.raises(wb.InputError, match="lack 'd'"):
        fit.to_common(pd.Series(0.5, ["D", "c", "b", "a"]))
    np.testing.assert_allclose(fit.apply(replace(curves, names=tuple("wxyz"))), curves.values)


def test_cycles_of_different_lengths_are_refused():
    times = [np.arange(n) / 50 for n in (44, 50, 47, 56)]
    cycles = [np.sin(2 * np.pi * np.arange(len(t)) / len(t)) for t in times]
    with pytest.raises(wb.InputError, match="own-time percent"):
        wb.register(cycles, times, cyclic=True)
