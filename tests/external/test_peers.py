"""The adapters' conventions, on known warps. Absent peers are skipped, but not by .ci/peers."""

import os
import shutil
from functools import partial

import pytest
from helpers import ROOT

import warpbench as wb
from warpbench.external import peers
from warpbench.study.config import documents
from warpbench.study.config.model import AddedMethod
from warpbench.study.run.contestants import run_method


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("adapter", "package", "scenario"),
    [
        (peers.fdasrsf, "fdasrsf", "multimodal-peaks"),
        (peers.scikit_fda, "skfda", "multimodal-peaks"),
        (peers.fdars, "fdars", "multimodal-peaks"),
        (peers.fdars_shift, "fdars", "shifted-sine"),
        (peers.fdatools, "fdatools", "multimodal-peaks"),
        (peers.dtaidistance, "dtaidistance", "multimodal-peaks"),
        (peers.dtaidistance, "dtaidistance", "two-channels"),
        (peers.fdasrsf, "fdasrsf", "two-channels"),
        (peers.fdatools, "fdatools", "two-channels"),
        (partial(peers.cowarp, slack=0.5), "cowarp", "multimodal-peaks"),
        (partial(peers.icoshift, n_intervals=6, shift_whole=False), "pyicoshift", "spectra"),
        # These compile for several seconds on every start.
        pytest.param(peers.tslearn, "tslearn", "two-channels", marks=pytest.mark.slow),
        pytest.param(peers.affinewarp, "affinewarp", "gaussian-bumps", marks=pytest.mark.slow),
        pytest.param(peers.affinewarp_shift, "affinewarp", "shifted-sine", marks=pytest.mark.slow),
    ],
)
def test_adapter_recovers_known_warps(adapter, package, scenario):
    if not os.environ.get("WARPBENCH_NEEDS_PEERS"):
        pytest.importorskip(package)
    gentle = {"strength": 0.12} if scenario == "multimodal-peaks" else {}
    sample = wb.simulate(scenario, n_curves=6, noise_variance=0, **gentle)
    # Between multiplets nothing shows the warp.
    metric = "weighted_warp_rmse" if scenario == "spectra" else "warp_rmse"
    errors = [wb.score(wb.register(sample, method=m), sample)[metric] for m in (adapter, "none")]
    assert errors[0] < 0.25 * errors[1]


@pytest.mark.parametrize("scenario", ["multimodal-peaks", "two-channels"])
def test_a_users_method_may_have_the_peers_denoised_curves(scenario):
    seen = []

    def method(t, values):
        seen.append(values)
        return t + 0 * values.reshape(len(values), -1)[:, :1]

    method.takes_channels = True
    sample = wb.simulate(scenario, n_curves=5, noise_variance=0.01)
    wb.register(sample, method=method)
    method.takes_denoised = True
    wb.register(sample, method=method)
    raw, denoised = seen
    standardised = (denoised - raw.mean(axis=(0, 1))) / raw.std(axis=(0, 1))
    assert standardised == pytest.approx(peers._standardised(sample.curves.t, raw, True), abs=1e-6)
    assert abs(raw - denoised).max() > 0.05


@pytest.mark.filterwarnings("ignore")
@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
@pytest.mark.parametrize("name", ["fda-register", "fda-landmarkreg"])
def test_rs_fda_recovers_known_warps(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    configured = documents.read(ROOT / "config/peers.yaml")["methods"][name]
    if not AddedMethod(**configured).is_available:
        pytest.skip("needs R's fda")
    sample = wb.simulate("peak-trough", n_curves=4, noise_variance=0, seed=3)
    if name == "fda-register":
        sample = wb.simulate("multimodal-peaks", n_curves=4, strength=0.12)
    fits = [run_method(configured, sample, seed=0), wb.register(sample, method="none")]
    errors = [wb.score(fit, sample)["weighted_warp_rmse"] for fit in fits]
    assert errors[0] < 0.25 * errors[1]
