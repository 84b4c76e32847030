"""A suite for a method in any language: its curves go out as CSV, and warps come back.

The files take the place of a function's arguments and of its answer, so both get the same card.
"""

import json
from functools import partial
from pathlib import Path

import numpy as np

from warpbench.core.errors import InputError
from warpbench.core.files import write_text
from warpbench.external.functions import as_csv, column_names
from warpbench.external.randomness import small_seed
from warpbench.io.formats.opening import open_file
from warpbench.io.options import Options
from warpbench.io.tables.table import Table
from warpbench.numerics.arrays import Array
from warpbench.scorecard import TIMEOUT
from warpbench.scorecard.benchmarking import make_card
from warpbench.scorecard.card import Card
from warpbench.scorecard.running import fit_data_set
from warpbench.scorecard.suites import SUITES, DataSet, Suite, load_suite

_INSTRUCTIONS = """\
These are the curves of the warpbench {title}.

Each CSV file is one data set: a header, time in the first column, and a column for each curve.
Align each, and write its warps to a file of the same name and layout, in another folder.
A warp must not decrease. Curve i at the times in its column of warps is aligned.
A random method can take its seeds from seeds.json. Then score the warps:

    warpbench bench {options} --warps THAT_FOLDER
"""
# Times that come back may be rounded by this share of a step. Set by judgement.
_TIME_TOLERANCE = 0.1


def export_suite(suite_name: str, folder: Path, denoise: bool = False) -> int:
    """Write each data set's curves as a function would get them, and return the number of data sets."""
    suite = load_suite(suite_name)
    texts = {_file_name(one): _curves_as_csv(suite, one, denoise) for one in suite.data_sets}
    seeds = {_file_name(one): small_seed(one.method_seed) for one in suite.data_sets}
    texts["seeds.json"] = json.dumps(seeds, indent=1) + "\n"
    options = f"--suite {suite.name} --denoise" if denoise else f"--suite {suite.name}"
    texts["README.txt"] = _INSTRUCTIONS.format(title=suite.title, options=options)
    for name, text in texts.items():
        path = folder / name
        if path.exists() and path.read_bytes() != text.encode():
            raise InputError(f"{path} holds something else; export to a new folder")
    for name, text in texts.items():
        write_text(folder / name, text)
    return len(suite.data_sets)


def score_warps(
    folder: Path,
    suite_name: str,
    *,
    name: str | None = None,
    denoise: bool = False,
    cores: int | None = None,
) -> Card:
    """The card of the warps in a folder. A file that is missing or unusable is a failed fit."""
    if not _has_files_of(load_suite(suite_name), folder):
        raise _no_files_error(suite_name, folder)

    def method_for(data_set: DataSet) -> dict[str, object]:
        return {"method": partial(_read_warps, path=folder / _file_name(data_set))}

    settings: dict[str, object] = {"warps": "read from files"}
    if denoise:
        settings["denoise"] = True
    return make_card(
        method_for,
        suite_name,
        name=name or folder.resolve().name,
        settings=settings,
        timeout=TIMEOUT,
        cores=cores,
        is_timed=False,
    )


def _file_name(data_set: DataSet) -> str:
    return f"{data_set.name}.csv"


def _curves_as_csv(suite: Suite, data_set: DataSet, denoise: bool) -> str:
    """The curves exactly as a function gets them, caught by a stand-in for the method."""
    texts = []

    def record_curves(t: Array, values: Array) -> Array:
        texts.append(as_csv(t, values))
        return np.broadcast_to(t, values.shape)

    fit_data_set({"method": record_curves, "denoise": denoise}, data_set, suite.sample(data_set))
    (text,) = texts
    return text


def _has_files_of(suite: Suite, folder: Path) -> bool:
    return any((folder / _file_name(one)).is_file() for one in suite.data_sets)


def _no_files_error(suite_name: str, folder: Path) -> InputError:
    for other in SUITES:
        if _has_files_of(load_suite(other), folder):
            return InputError(f"{folder} has warps of the {other} suite; add --suite {other}")
    example = _file_name(load_suite(suite_name).data_sets[0])
    return InputError(f"{folder} has no warps named as the exported curves are, such as {example}")


def _read_warps(t: Array, values: Array, *, path: Path) -> Array:
    """A stand-in for a method, which reads its warps from a file.

    They are the file's last columns, which follow the times. Row numbers may come before those. Warps
    that have the exported names may be in any order.
    """
    if not path.is_file():
        raise InputError("its file of warps is missing")
    table = open_file(path, Options(), [])
    n_curves = len(values)
    if not isinstance(table, Table) or len(table) != len(t) or table.width <= n_curves:
        raise InputError("its file of warps must have the rows and columns of the exported curves")
    columns = table.numbers.T
    times = columns[-n_curves - 1]
    tolerance = _TIME_TOLERANCE * (t[1] - t[0])
    if not np.allclose(times, t, rtol=0, atol=tolerance):
        raise InputError("its file must have the exported time, and then one warp for each curve")
    expected = column_names(n_curves)
    header = table.header or []
    if sorted(header[-n_curves:]) == sorted(expected):
        return columns[[header.index(name) for name in expected]]
    return columns[-n_curves:]
