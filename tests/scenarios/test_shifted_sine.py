import numpy as np
import pytest

import warpbench as wb


@pytest.mark.parametrize(
    ("form", "share"),
    [("mean-plus-error", 1), ("equal-variance", 1), ("variance-component", 0.25 + 0.25 / np.pi)],
)
def test_the_variance_of_each_form(form, share):
    curves = wb.simulate("shifted-sine", n_curves=4000, shift_sd=0, form=form).curves
    assert curves.values.var(axis=0).mean() == pytest.approx(0.04 * share, rel=0.06)
