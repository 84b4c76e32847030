import numpy as np
import pytest
from helpers import bump
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import warpbench as wb
from warpbench.sklearn import Aligner

pytestmark = pytest.mark.filterwarnings("ignore")
T = np.linspace(0, 1, 50)
RANDOM = np.random.default_rng(0)
Y = np.arange(30) % 2
CENTRES = RANDOM.uniform(0.3, 0.6, (30, 1))
X = bump(T, CENTRES, 0.04) + (0.2 + 0.2 * Y[:, None]) * bump(T, CENTRES + 0.15, 0.04)


def test_the_estimator_checks():
    results = check_estimator(Aligner(), on_fail=None)
    assert len(results) > 40
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []


def test_new_curves_meet_the_learned_template_whatever_their_company():
    aligner = Aligner(t=T).fit(X[:20])
    together = aligner.transform(X[20:])
    assert np.abs(together.argmax(axis=1) - aligner.template_.argmax()).max() <= 1
    np.testing.assert_array_equal(aligner.transform(X[23:24]), together[3:4])
    np.testing.assert_array_equal(aligner.align(X[20:]).aligned, together)


def test_a_grid_search_reaches_the_method_and_its_parameters():
    grid = [
        {"aligner__method": ["none"]},
        {"aligner__method": ["least-squares-shift"], "aligner__max_shift": [0.01, 0.4]},
    ]
    search = GridSearchCV(make_pipeline(Aligner(), LogisticRegression(C=100)), grid, cv=3)
    assert search.fit(X, Y).best_params_["aligner__max_shift"] == 0.4
    assert search.best_score_ == 1 > search.cv_results_["mean_test_score"][0]


def test_channels_cycles_and_mistakes():
    both = np.stack([X, 5 * X**2], axis=-1)[:6]
    aligner = clone(Aligner("least-squares-shift", cyclic=True, reference=0)).fit(both)
    turned = aligner.transform(np.roll(both, 25, axis=1))
    assert np.abs(turned.argmax(axis=1) - both[0].argmax(axis=0)).max() <= 1
    with pytest.raises(wb.InputError, match=r"shape \(50,\), but those in fit had \(50, 2\)"):
        aligner.transform(X)
    with pytest.raises(wb.InputError, match="did you mean 'penalty'"):
        Aligner(penalti=1).fit(X)


def test_a_parameter_may_be_set_as_an_attribute():
    passed = Aligner("least-squares-shift", max_shift=0.01)
    assigned = Aligner("least-squares-shift")
    replaced = Aligner(passed.method, max_shift=0.4)
    free = assigned.fit_transform(X)
    assigned.max_shift = replaced.max_shift = passed.max_shift
    assigned.remark = "no parameter"
    for aligner in (assigned, replaced, clone(assigned)):
        assert aligner.get_params() == passed.get_params()
        np.testing.assert_array_equal(aligner.fit_transform(X), passed.fit_transform(X))
    assert np.abs(free - passed.transform(X)).max() > 0.5
    assert assigned.set_params(max_shift=0.3).get_params()["max_shift"] == assigned.max_shift == 0.3


def test_so_may_that_of_a_users_function():
    aligner = Aligner(lambda t, values, share=0: t + share * t[values.argmax(axis=1), None])
    aligner.share = 1
    assert np.ptp(aligner.fit_transform(X).argmax(axis=1)) <= 1
