"""The store gives back what it was given, or nothing."""

import numpy as np
import pytest
from helpers import fit
from hypothesis import given
from hypothesis import strategies as st

import warpbench as wb
from warpbench.metrics import known_metrics
from warpbench.study.store import packing
from warpbench.study.store.files import Store


@given(st.sampled_from(["index", "fits"]), st.floats(0, 0.999), st.booleans())
def test_damage_anywhere_costs_entries_and_never_changes_one(tmp_path_factory, suffix, at, cut):
    folder = tmp_path_factory.mktemp("store")
    store = Store(folder)
    for key in "abc":
        store.add({"key": key, "score": ord(key)}, 50 * key.encode())
    (file,) = folder.glob(f"*.{suffix}")
    data = bytearray(file.read_bytes())
    place = int(at * (len(data) - 1))
    data[place] ^= 1
    file.write_bytes(data[:place] if cut else data)
    again = Store(folder)
    whole = {key for key, entry in again.entries.items() if again.packed(entry)}
    assert all(store.entries[key] == entry for key, entry in again.entries.items())
    assert all(again.packed(again.entries[key]) == 50 * key.encode() for key in whole)
    assert len(whole) < 3 and (cut or whole)


def test_the_later_entry_counts_whatever_the_nodes_time(tmp_path, monkeypatch):
    Store(tmp_path).add({"key": "a", "score": 1})
    monkeypatch.setattr("time.time_ns", lambda: 0)
    Store(tmp_path).add({"key": "a", "score": 2})
    assert Store(tmp_path).entries["a"]["score"] == 2


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "scenario", ["glitches", "partial-curves", "two-channels", "uneven-sampling"]
)
@pytest.mark.parametrize("method", ["least-squares-shift", "moments", "bayes-importance"])
def test_a_packed_fit_has_the_scores_of_the_fit(scenario, method):
    sample = wb.simulate(scenario, n_curves=4)
    made = fit(method, sample)
    packed, left_out = packing.pack(made)
    back = packing.unpack(packed, sample).whole()
    scores = wb.score(made, sample)
    np.testing.assert_array_equal(back.warps, made.warps)
    assert ("warp_draws" in left_out) == (method == "bayes-importance")
    without_draws = {x: scores[x] for x in scores if known_metrics()[x].detail not in left_out}
    assert wb.score(back, sample) == pytest.approx(without_draws, rel=1e-10)


@pytest.mark.parametrize("method", ["periodogram", lambda t, values: t + values[:, :1]])
def test_shifts_are_kept_as_shifts(method):
    sample = wb.simulate("shifted-sine", n_curves=200)
    made = wb.register(sample, method=method)
    packed, _ = packing.pack(made)
    assert len(packed) < sample.curves.values.nbytes / 15
    np.testing.assert_allclose(packing.unpack(packed, sample).warps, made.warps, atol=1e-11)
