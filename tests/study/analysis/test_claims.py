import numpy as np
import pandas as pd
import pytest

from warpbench.study.analysis.claims import judge
from warpbench.study.config.claims import Claim

RNG = np.random.default_rng(0)
DIFFICULTY = RNG.lognormal(0, 1, 40)
ERRORS = {
    name: factor * DIFFICULTY * RNG.lognormal(0, 0.05, 40)
    for name, factor in {"a": 1, "b": 1, "c": 1.2}.items()
}
SCORES = pd.concat(
    pd.DataFrame(
        {"method": name, "value": values, "replicate": range(40), "half": np.arange(40) % 2}
    )
    for name, values in ERRORS.items()
).assign(experiment="e", scenario="s", parameters="{}", metric="error", failure=None)


@pytest.mark.parametrize(
    ("test", "verdict"),
    [
        ({"below": 1, "each": ["half"]}, "reproduced"),
        ({"below": 1, "published": 0.8}, "reproduced"),
        ({"below": 1, "published": 0.3}, "same pattern"),
        ({"below": ERRORS["a"].mean() / ERRORS["c"].mean() + 1e-4}, "same pattern"),
        ({"above": 1}, "differs"),
        ({"published": 0.3}, "differs"),
        ({"below": 1, "over": {"method": "absent"}}, "not testable"),
        ({"untestable": "No data."}, "not testable"),
    ],
)
def test_verdicts(test, verdict):
    claim = Claim(
        **{"claim": "", "of": {"method": "a", "metric": "error"}, "over": {"method": "c"}} | test
    )
    assert judge(claim, SCORES)[2] == verdict
