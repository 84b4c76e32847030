"""`warpbench init`: a copy of the workflow, for use outside the repository."""

import shutil
from base64 import urlsafe_b64encode
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from importlib import metadata
from pathlib import Path
from platform import python_version
from zipfile import ZIP_DEFLATED, ZipFile

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from warpbench import __version__
from warpbench.core.errors import InputError, listing

_PARTS = ("Snakefile", "config", "envs/environment.yaml", "examples", "profiles", "workflow")
_PACKAGE = Path(__file__).resolve().parents[1]
_WHEEL = f"envs/warpbench-{__version__}-py3-none-any.whl"
# The libraries of these extras are locked too, if they are installed.
_EXTRAS = {"real", "peers"}
_README = f"""\
# A study of curve registration

This folder is a warpbench {__version__} workflow. `config/` says what runs, `results/` has the data, fits and
scores, and `reports/index.html` shows them. To run it again, with Python {python_version()}:

```sh
python -m venv .venv && source .venv/bin/activate
pip install --no-deps -r envs/lock.txt {_WHEEL}
snakemake --cores all               # makes what is missing or stale
snakemake --cores all --forceall    # makes everything again
```

Give both any `--configfile` that the study was run with. `envs/lock.txt` has the libraries that
warpbench ran on when this folder was made. Add any that your own methods import.
`config/README.md` explains the config.
"""


def lay_down(folder: Path) -> None:
    """Copy the workflow into `folder`, without overwriting anything."""
    if taken := [part for part in _PARTS if (folder / part).exists()]:
        raise InputError(f"{folder} already has {listing(taken)}; choose a new folder")
    for name, file in _workflow_files():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, folder / name)


def add_environment(folder: Path) -> None:
    """Add a lock of the installed libraries, warpbench itself, and a README, unless they are there."""
    lock = "".join(f"{name}=={version}\n" for name, version in sorted(_installed().items()))
    readme = "REPRODUCING.md" if (folder / "README.md").exists() else "README.md"
    for name, text in (("envs/lock.txt", lock), (readme, _README)):
        with suppress(FileExistsError), (folder / name).open("x", encoding="utf-8") as file:
            file.write(text)
    with suppress(FileExistsError), ZipFile(folder / _WHEEL, "x", ZIP_DEFLATED) as wheel:
        for name, content in _wheel_contents().items():
            wheel.writestr(name, content)


def _workflow_files() -> Iterator[tuple[str, Path]]:
    # A wheel carries the workflow beside the package; a checkout has it at its top.
    shipped = _PACKAGE.with_name("warpbench_workflow")
    return _files(shipped if shipped.is_dir() else _PACKAGE.parents[1], *_PARTS)


def _files(root: Path, *parts: str) -> Iterator[tuple[str, Path]]:
    for part in parts:
        for file in [root / part, *sorted((root / part).rglob("*"))]:
            if file.is_file() and "__pycache__" not in file.parts:
                yield file.relative_to(root).as_posix(), file


def _installed() -> dict[str, str]:
    """The version of each library that warpbench needs, directly or not."""
    versions, seen, waiting = {}, set(), [("warpbench", extra) for extra in ("", *_EXTRAS)]
    while waiting:
        name, extra = wanted = waiting.pop()
        if wanted in seen:
            continue
        seen.add(wanted)
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
            for needed in map(Requirement, metadata.requires(name) or []):
                if not needed.marker or needed.marker.evaluate({"extra": extra}):
                    waiting += [(canonicalize_name(needed.name), e) for e in ("", *needed.extras)]
    return {name: version for name, version in versions.items() if name != "warpbench"}


def _wheel_contents() -> dict[str, bytes]:
    """The code that is running, as a wheel. A folder cannot rely on any index to have this version."""
    installed, info = metadata.distribution("warpbench"), f"warpbench-{__version__}.dist-info"
    files = {name: file.read_bytes() for name, file in _files(_PACKAGE.parent, "warpbench")}
    files |= {f"warpbench_workflow/{name}": file.read_bytes() for name, file in _workflow_files()}
    for name in ("METADATA", "WHEEL", "entry_points.txt", "licenses/LICENSE"):
        files[f"{info}/{name}"] = (installed.read_text(name) or "").encode()
    lines = [
        f"{name},sha256={urlsafe_b64encode(sha256(data).digest()).decode().rstrip('=')},{len(data)}"
        for name, data in files.items()
    ]
    return files | {f"{info}/RECORD": "\n".join([*lines, f"{info}/RECORD,,", ""]).encode()}
