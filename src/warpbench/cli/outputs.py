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

SAVED = "alignment.npz"
ALWAYS = ("aligned.csv", "warps.csv", "template.csv", "summary.json", "diagnostics.csv", SAVED)
_SOMETIMES = (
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
# With fewer curves, the one component is merely their difference.
_LEAST_TO_VARY = 3

Writer = Callable[[Path], object]


def write_fit(
    out: Path, fit: Registration, summary: dict[str, Any], inputs: Files, figures: bool
) -> list[str]:
    """Write every file and return their names. The old ones are replaced only once all are ready."""
    curves, findings = fit.curves, {"curve": fit.names, **fit.diagnostic_columns}

    def warps_writer(warps: Array) -> Writer:
        return lambda path: write_wide(path, curves, warps, fit.names, are_times=True)

    writers: dict[str, Writer] = {
        "aligned.csv": lambda path: write_curves(path, curves, fit.aligned),
        "warps.csv": warps_writer(fit.warps),
        "template.csv": lambda path: write_curves(path, curves, fit.template[None], ["template"]),
        "summary.json": lambda path: path.write_text(_json(summary), encoding="utf-8"),
        "diagnostics.csv": lambda path: _write_columns(path, findings),
        SAVED: fit.save,
        "alignment.png": lambda path: _save(fit.plot(), path),
    }
    band = bands.template_band_if_possible(fit)
    warp_bands = bands.posterior_warp_bands(fit)
    if band is None:
        _explain_missing_band(curves)
    else:
        edges = np.array([*band, *fit.template_band(simultaneous=False)])
        summary["band_leaves_out"] = bands.omissions(fit, most=len(curves))
        names = ["lower", "upper", "pointwise_lower", "pointwise_upper"]
        writers["template-band.csv"] = lambda path: write_curves(path, curves, edges, names)
    if warp_bands is not None:
        writers["warps-lower.csv"], writers["warps-upper.csv"] = map(warps_writer, warp_bands)
    if len(curves.labels or ()) > 1:
        writers["meta.csv"] = lambda path: _write_meta(path, curves)
    if not fit.observed.all():
        writers["observed.csv"] = lambda path: write_curves(path, curves, fit.observed.astype(int))
    if len(curves) >= _LEAST_TO_VARY:
        variation = fit.variation()
        writers |= _variation_writers(variation)
        summary["variation"] = {
            name: {"share": part.share, "explained": part.explained.tolist()}
            for name, part in (("amplitude", variation.amplitude), ("phase", variation.phase))
        }
    writers = {name: write for name, write in writers.items() if figures or ".png" not in name}
    summary |= {"details": _brief_details(fit), "files": list(writers)}
    stale = [out / name for name in _written_before(out) if name not in writers]
    _write_all(out, writers, inputs)
    for path in stale:
        if path.is_file() and not is_among(path, inputs):
            path.unlink()
    return list(writers)


def _explain_missing_band(curves: Curves) -> None:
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
        "groups.json": lambda path: path.write_text(_json(summary), encoding="utf-8"),
        "groups.png": lambda path: _save(test.plot(), path),
    }
    _write_all(out, writers, inputs)
    return list(writers)


def _write_all(out: Path, writers: Mapping[str, Writer], inputs: Files) -> None:
    check_outputs(inputs, [out / name for name in writers])
    with ExitStack() as stack, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        for name, write in writers.items():
            write(stack.enter_context(replacing(out / name)))


def _write_columns(path: Path, columns: Mapping[Any, Any]) -> None:
    """A table in which no text can act as a formula, and NaN is blank."""
    rows = [columns, *zip(*columns.values(), strict=True)]
    safe = ([spreadsheet_text(x) if isinstance(x, str) else x for x in row] for row in rows)
    write_rows(path, ([x if x == x else "" for x in row] for row in safe))


def _write_meta(path: Path, curves: Curves) -> None:
    """The curves' names, as the other files have them, and then their labels."""
    columns = dict(curves.meta.items())
    if "curve" in columns and tuple(map(str, columns["curve"])) != curves.names:
        columns["meta_curve"] = columns["curve"]
    columns.pop("curve", None)
    _write_columns(path, {"curve": curves.names, **columns})


def _written_before(out: Path) -> list[str]:
    """The optional files of an earlier run. A user's own file of such a name is not among them."""
    with suppress(OSError, ValueError, AttributeError, TypeError):
        earlier = json.loads((out / "summary.json").read_bytes())
        # The first release wrote no such list.
        listed = earlier.get("files", ["alignment.png"] if "warpbench" in earlier else [])
        return [name for name in _SOMETIMES if name in listed]
    return []


def _save(figure: Any, path: Path) -> None:
    # The lightest compression is several times quicker, and makes the file a quarter larger.
    figure.savefig(path, dpi=_DPI, pil_kwargs={"compress_level": 1})


def _variation_writers(variation: Variation) -> dict[str, Writer]:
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
    writers["variation.png"] = lambda path: _save(variation.plot(), path)
    return writers


def _brief_details(fit: Registration) -> dict[str, Any]:
    """The details that are single values or one number for each curve, and the modes' weights."""
    brief: dict[str, Any] = {}
    for name, value in fit.details.items():
        if name == "modes":
            brief[name] = [
                [{"weight": m.weight, "weight_se": m.weight_se} for m in modes or ()]
                for modes in value
            ]
        elif isinstance(value, np.ndarray):
            brief |= {name: value} if value.shape == (len(fit.warps),) else {}
        elif not (isinstance(value, list) and any(isinstance(x, np.ndarray) for x in value)):
            brief[name] = value
    return brief


def _json(summary: dict[str, Any]) -> str:
    def plain(value: Any) -> Any:
        value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        if isinstance(value, Mapping):
            return {str(key): plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        return None if isinstance(value, float) and not np.isfinite(value) else value

    return json.dumps(plain(summary), indent=2, default=str) + "\n"
