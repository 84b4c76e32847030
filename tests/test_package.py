"""The package as a whole: its start-up and its cache of kernels."""

import re
import sys

import yaml
from helpers import ROOT, fit, run
from numba.core.dispatcher import Dispatcher

import warpbench as wb

SOURCE = ROOT / "src/warpbench"
ONE_KERNEL = "import warpbench as wb; print(wb.simulate('damped-sine').curves.values.any())"


def python(code, **environment):
    return run("timeit", "-n1", "-r1", "-s", code, env=environment)


def test_starting_up_loads_no_heavy_library():
    loaded = python("import sys, warpbench.cli.main; print(sorted(sys.modules))")
    assert "'typer'" in loaded and not re.search("'(numpy|scipy|numba|pandas|matplotlib)'", loaded)


def test_a_default_fit_and_its_scores_need_none_of_scipys_large_subpackages():
    fit("elastic", wb.load_dataset("pinch"))  # Compiling does load them.
    pinch = str(SOURCE / "datasets/bundled/pinch.csv")
    code = f"import sys, warpbench as wb; wb.score(wb.register(wb.read_curves({pinch!r})))"
    loaded = python(code + "; print(sorted(sys.modules))")
    assert "'numba'" in loaded and not re.search(
        r"'scipy\.(signal|interpolate|linalg|ndimage)'", loaded
    )


def test_each_kernel_has_one_signature():
    """With two, jobs that compile at once could cross their entries in a shared cache."""
    for method in wb.method_names():
        for curves in (
            wb.load_dataset("growth").select(range(3)),
            wb.simulate("ecg-beat", n_curves=3),
        ):
            fit(method, curves)
            fit(method, curves, reference=1)
    modules = [module for name, module in sys.modules.items() if name.startswith("warpbench.")]
    kernels = {
        k
        for m in modules
        for k in vars(m).values()
        if isinstance(k, Dispatcher) and k.stats.cache_path
    }
    assert len(kernels) > 12
    assert [k for k in kernels if len(k.signatures) > 1] == []


def test_each_cpu_has_its_own_cache_and_none_is_needed(tmp_path):
    for cpu in ("", "generic"):
        python(
            ONE_KERNEL, NUMBA_CACHE_DIR=str(tmp_path), **({"NUMBA_CPU_NAME": cpu} if cpu else {})
        )
    assert len(list(tmp_path.glob("warpbench.scenarios.iterated_warps-*/*/*.nbi"))) == 2
    assert not list(SOURCE.rglob("*.nbi"))
    (tmp_path / "file").touch()
    assert "True" in python(ONE_KERNEL, NUMBA_CACHE_DIR=str(tmp_path / "file/unwritable"))


def test_each_planted_fault_still_has_its_place():
    """scripts/plant_faults.py takes too long for CI, but an edit must not break it unseen."""
    faults = yaml.safe_load((ROOT / "scripts/faults.yaml").read_text())
    for name, (_, _, file, right, _) in faults.items():
        assert (SOURCE / file).read_text().count(right) == 1, name


def test_the_help_names_every_method_and_loads_no_numerics():
    said = run("warpbench", "align", "--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    words = "".join(said.split())
    assert all(name in words for name in wb.method_names())
    assert "typer" in said and not re.search(r"\| +(numpy|numba|pandas)$", said, re.M)


def test_tuning_and_the_workflow_import_without_names_that_only_posix_has():
    """The libraries come first, since they look at the platform for themselves."""
    python(
        "import os, signal, sys, numba, pandas, pebble, pooch, psutil, pyarrow.parquet;"
        "del signal.SIGKILL, signal.SIGHUP, os.fork; sys.modules['resource'] = None;"
        "import warpbench as wb, warpbench.workflow.lookup, warpbench.workflow.planning; wb.tune"
    )
