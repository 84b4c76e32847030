"""The kernel cache: whatever is wrong with it, a kernel runs."""

import errno
import importlib.util
import sys
import warnings

import pytest
from helpers import run
from numba.core.caching import IndexDataCacheFile

import warpbench as wb
from warpbench.numerics import jit


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Makes the same small kernel anew, as another process would."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(jit, "_troubles", set())
    (tmp_path / "small.py").write_text("def twice(x):\n    return 2 * x\n")
    spec = importlib.util.spec_from_file_location("small", tmp_path / "small.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    monkeypatch.setitem(sys.modules, "small", module)
    jit._cache_folder.cache_clear()
    jit._announce.cache_clear()
    return lambda: jit.kernel(module.twice)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_an_empty_file_is_compiled_over(fresh, tmp_path, suffix):
    fresh()(1)
    next(tmp_path.rglob(f"*.{suffix}")).write_bytes(b"")
    with pytest.warns(wb.WarpbenchWarning, match="cannot be read"):
        assert fresh()(2) == 4
    healed = fresh()
    assert healed(3) == 6 and healed.stats.cache_hits


def test_a_full_quota_is_one_warning(fresh, monkeypatch):
    def full(*_):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert fresh()(2) == fresh()(2) == 4
    assert ["Disk quota exceeded" in str(warning.message) for warning in caught] == [True]


def test_compiling_is_announced_on_request_and_loading_is_not(fresh, capsys, monkeypatch):
    monkeypatch.setattr(jit, "_announcing", False)
    fresh()(1)
    jit.announce_compiling()
    fresh()(1)
    assert capsys.readouterr().err == ""
    fresh()(1.0)
    assert "compiling kernels" in capsys.readouterr().err


@pytest.mark.parametrize("locator", ["InTreeCacheLocator", "NoSuchLocator"])
def test_numbas_own_choice_of_place_is_never_used(fresh, tmp_path, monkeypatch, locator):
    monkeypatch.setattr("numba.core.config.CACHE_LOCATOR_CLASSES", locator, raising=False)
    with warnings.catch_warnings(action="ignore"):
        assert fresh()(2) == 4
    folders = [file.relative_to(tmp_path).parts[0] for file in tmp_path.rglob("*.nbi")]
    assert folders == (["cache"] if locator == "InTreeCacheLocator" else [])


def test_a_numba_without_its_private_names_still_compiles():
    code = (
        "import numba.core.caching as c; kept = c.FunctionCache; del c.FunctionCache;"
        "import warpbench as wb, warpbench.numerics.jit; c.FunctionCache = kept;"
        "print(wb.dtw_path([0, 1, 2, 3], [0, 1, 2, 3]) is not None)"
    )
    said = run("timeit", "-n1", "-r1", "-s", code)
    assert "True" in said and "without the kernel cache" in said
