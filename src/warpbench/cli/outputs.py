"""The files that `warpbench align` and `warpbench groups` write."""

import json
import warnings
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from warpbench.cli.inputs import Files, check_outputs, is_among
from warpbench.core.curves import Curves
from warpbench.core.errors import InputError, warn
from warpbench.core.files import replacing
from warpbench.inference import bands
from warpbench.inference.components import Variation
from warpbench.inference.design import subjects_of
from warpbench.inference.groups import GroupTest
from warpbench.io.writing import spreadsheet_text, write_curves, write_rows, write_wide
from warpbench.numerics.arrays import Array
from warpbench.registration.result import Registration

SAVED_FIT = "alignment.npz"
ALWAYS_WRITTEN = (
    "aligned.csv",
    "warps.csv",
    "template.csv",
    "summary.json",
    "diagnostics.csv",
    SAVED_FIT,
)
_SOMETIMES_WRITTEN = (
    "alignment.png",
    "observed.csv",
    "meta.csv",
    "template-band.csv",
    "warps-lower.csv",
    "warps-upper.csv",
    "variation.csv",
    "amplitude-components.csv",
    "phase-components.csv",
    "variation.png",
)
_DPI = 130
# Variation is analysed from this many curves on. With two, its one component is merely their difference.
_MIN_CURVES_FOR_VARIATION = 3

# A function that writes one file to the path that it is given.
Writer = Callable[[Path], object]


def write_fit(
    out: Path, fit: Registration, summary: dict[str, Any], inputs: Files, figures: bool
) -> list[str]:
    """Write the files of `warpbench align`, and return their names.

    The old files are replaced only once all the new ones are ready. `summary` is added to in place, and
    is then written as summary.json.
    """
    curves = fit.curves
    diagnostics = {"curve": fit.names, **fit.diagnostic_columns}
    writers: dict[str, Writer] = {
        "aligned.csv": lambda path: write_curves(path, curves, fit.aligned),
        "warps.csv": _warps_writer(fit, fit.warps),
        "template.csv": lambda path: write_curves(path, curves, fit.template[None], ["template"]),
        "summary.json": lambda path: _write_json(path, summary),
        "diagnostics.csv": lambda path: _write_columns(path, diagnostics),
        SAVED_FIT: fit.save,
        "alignment.png": lambda path: _save_figure(fit.plot(), path),
    }
    writers |= _band_writers(fit)
    if "template-band.csv" in writers:
        summary["band_leaves_out"] = bands.omissions(fit, most=len(curves))
    if len(curves.labels or ()) > 1:
        writers["meta.csv"] = lambda path: _write_meta(path, curves)
    if not fit.observed.all():
        writers["observed.csv"] = lambda path: write_curves(path, curves, fit.observed.astype(int))
    if len(curves) >= _MIN_CURVES_FOR_VARIATION:
        variation = fit.variation()
        writers |= _variation_writers(variation)
        summary["variation"] = {
            kind: {"share": part.share, "explained": part.explained.tolist()}
            for kind, part in (("amplitude", variation.amplitude), ("phase", variation.phase))
        }
    if not figures:
        writers = {name: write for name, write in writers.items() if not name.endswith(".png")}
    summary["details"] = _brief_details(fit)
    summary["files"] = list(writers)

    stale = [out / name for name in _written_before(out) if name not in writers]
    _write_all(out, writers, inputs)
    for path in stale:
        if path.is_file() and not is_among(path, inputs):
            path.unlink()
    return list(writers)


def _warps_writer(fit: Registration, warps: Array) -> Writer:
    return lambda path: write_wide(path, fit.curves, warps, fit.names, are_times=True)


def _band_writers(fit: Registration) -> dict[str, Writer]:
    """Writers for the template's confidence band and the warps' posterior bands, if the fit has them."""
    writers: dict[str, Writer] = {}
    simultaneous = bands.template_band_if_possible(fit)
    warp_bands = bands.posterior_warp_bands(fit)
    if simultaneous is None:
        _explain_missing_band(fit.curves)
    else:
        pointwise = fit.template_band(simultaneous=False)
        edges = np.array([*simultaneous, *pointwise])
        names = ["lower", "upper", "pointwise_lower", "pointwise_upper"]
        writers["template-band.csv"] = lambda path: write_curves(path, fit.curves, edges, names)
    if warp_bands is not None:
        lower, upper = warp_bands
        writers["warps-lower.csv"] = _warps_writer(fit, lower)
        writers["warps-upper.csv"] = _warps_writer(fit, upper)
    return writers


def _explain_missing_band(curves: Curves) -> None:
    """Warn if the band is missing because it is unclear which curves share a subject."""
    try:
        subjects_of(None, curves)
    except InputError as error:
        warn(f"there is no template-band.csv; in Python, template_band gives one: {error}")


def write_test(out: Path, test: GroupTest, inputs: Files) -> list[str]:
    """Write the files of `warpbench groups`, and return their names."""
    summary: dict[str, Any] = {"groups": test.groups, "note": test.note}
    for kind, found in (("timing", test.timing), ("amplitude", test.amplitude)):
        summary[kind] = {"p": found.p, "regions": found.regions}
    writers: dict[str, Writer] = {
        "groups.csv": lambda path: _write_columns(path, dict(test.table().items())),
        "groups.json": lambda path: _write_json(path, summary),
        "groups.png": lambda path: _save_figure(test.plot(), path),
    }
    _write_all(out, writers, inputs)
    return list(writers)


def _write_all(out: Path, writers: Mapping[str, Writer], inputs: Files) -> None:
    """Write each file under a temporary name, and move them into place if all of them succeed."""
    check_outputs(inputs, [out / name for name in writers])
    with ExitStack() as stack, warnings.catch_warnings():
        # matplotlib warns of each character in the curves' names that its font lacks.
        warnings.filterwarnings("ignore", "Glyph")
        for name, write in writers.items():
            temporary = stack.enter_context(replacing(out / name))
            write(temporary)


def _write_columns(path: Path, columns: Mapping[Any, Any]) -> None:
    """Write a table, given each column by its heading."""
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    write_rows(path, ([_csv_cell(value) for value in row] for row in rows))


def _csv_cell(value: Any) -> Any:
    """A value as it is written: NaN is blank, and no text can act as a spreadsheet's formula."""
    if isinstance(value, str):
        return spreadsheet_text(value)
    is_nan = value != value
    return "" if is_nan else value


def _write_meta(path: Path, curves: Curves) -> None:
    """Write the curves' names, as the other files have them, and then their labels."""
    columns = dict(curves.meta.items())
    if "curve" in columns:
        label = columns.pop("curve")
        # A label that is called "curve" is kept under another heading, unless it repeats the names.
        if tuple(map(str, label)) != curves.names:
            columns["meta_curve"] = label
    _write_columns(path, {"curve": curves.names, **columns})


def _written_before(out: Path) -> list[str]:
    """The optional files of an earlier run. A user's own file of such a name is not among them."""
    with suppress(OSError, ValueError, AttributeError, TypeError):
        earlier = json.loads((out / "summary.json").read_bytes())
        # The first release did not list its files. Its one optional file was this figure.
        unlisted = ["alignment.png"] if "warpbench" in earlier else []
        listed = earlier.get("files", unlisted)
        return [name for name in _SOMETIMES_WRITTEN if name in listed]
    return []


def _save_figure(figure: Any, path: Path) -> None:
    # The lightest compression is several times quicker, and makes the file a quarter larger.
    figure.savefig(path, dpi=_DPI, pil_kwargs={"compress_level": 1})


def _variation_writers(variation: Variation) -> dict[str, Writer]:
    """Writers for the principal components, each curve's scores on them, and their figure."""
    curves = variation.curves
    writers: dict[str, Writer] = {}
    columns: dict[str, Any] = {"curve": curves.names}
    if curves.groups:
        columns["group"] = curves.groups
    for kind, part in (("amplitude", variation.amplitude), ("phase", variation.phase)):
        names = [f"{kind}_{k + 1}" for k in range(len(part.explained))]
        columns |= dict(zip(names, part.scores.T, strict=True))
        if names:
            write = partial(write_curves, curves=curves, rows=part.components, names=names)
            writers[f"{kind}-components.csv"] = write
    writers["variation.csv"] = lambda path: _write_columns(path, columns)
    writers["variation.png"] = lambda path: _save_figure(variation.plot(), path)
    return writers


def _brief_details(fit: Registration) -> dict[str, Any]:
    """The fit's details that are small enough for summary.json. Of the modes, only the weights are kept."""
    brief: dict[str, Any] = {}
    for name, value in fit.details.items():
        if name == "modes":
            brief[name] = [_mode_weights(modes) for modes in value]
        elif _is_brief(value, len(fit.warps)):
            brief[name] = value
    return brief


def _mode_weights(modes: Any) -> list[dict[str, float]]:
    return [{"weight": mode.weight, "weight_se": mode.weight_se} for mode in modes or ()]


def _is_brief(detail: Any, n_curves: int) -> bool:
    """Whether a detail is brief. An array must have one value for each curve, and a list hold no arrays."""
    if isinstance(detail, np.ndarray):
        return detail.shape == (n_curves,)
    if isinstance(detail, list):
        return not any(isinstance(item, np.ndarray) for item in detail)
    return True


def _write_json(path: Path, summary: dict[str, Any]) -> None:
    text = json.dumps(_json_value(summary), indent=2, default=str)
    path.write_text(text + "\n", encoding="utf-8")


def _json_value(value: Any) -> Any:
    """A value in the types that JSON has. NaN and the infinities become None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_value(item) for item in value]
    if isinstance(value, float) and not np.isfinite(value):
        return None
    return value
