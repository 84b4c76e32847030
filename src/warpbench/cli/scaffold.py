"""`warpbench init` and `upgrade`: a workflow folder, for use outside the repository."""

import shutil
from base64 import urlsafe_b64encode
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from importlib import metadata
from pathlib import Path
from platform import python_version
from zipfile import ZIP_DEFLATED, ZipFile

from warpbench import __version__
from warpbench.core.errors import InputError, listing
from warpbench.sources.libraries import with_requirements
from warpbench.sources.package import PACKAGE, workflow_folder

# What a folder gets. Its Snakefile includes the rules from the installed package.
_PARTS = (
    "Snakefile",
    "config",
    "envs/environment.yaml",
    "examples",
    "profiles",
    "workflow",
)
# What an upgrade renews.
_RENEWED_PARTS = ("Snakefile", "envs/environment.yaml", "envs/lock.txt")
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
    taken = [part for part in _PARTS if (folder / part).exists()]
    if taken:
        raise InputError(f"{folder} already has {listing(taken)}; choose a new folder")
    for name, file in _files(workflow_folder(), *_PARTS):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, folder / name)


def add_environment(folder: Path) -> None:
    """Add a lock of the installed libraries, warpbench itself, and a README, unless they are there."""
    libraries = with_requirements("warpbench", _EXTRAS) - {"warpbench"}
    lock = "".join(f"{name}=={metadata.version(name)}\n" for name in sorted(libraries))
    readme = "REPRODUCING.md" if (folder / "README.md").exists() else "README.md"
    for name, text in (("envs/lock.txt", lock), (readme, _README)):
        with suppress(FileExistsError), (folder / name).open("x", encoding="utf-8") as file:
            file.write(text)
    with suppress(FileExistsError), ZipFile(folder / _WHEEL, "x", ZIP_DEFLATED) as wheel:
        for name, content in _wheel_contents().items():
            wheel.writestr(name, content)


def upgrade(folder: Path) -> list[Path]:
    """Give a folder the Snakefile and the lock of this release. Returns the files that were set aside."""
    if not (folder / "Snakefile").is_file() or not (folder / "config/config.yaml").is_file():
        raise InputError(
            f"{folder} is no workflow folder: it needs a Snakefile and config/config.yaml"
        )
    if (folder / _WHEEL).exists() or folder.resolve() == workflow_folder():
        raise InputError(f"{folder} is a folder of warpbench {__version__} already")
    present = [folder / name for name in _RENEWED_PARTS if (folder / name).exists()]
    set_aside = [path.with_name(f"{path.name}.before-{__version__}") for path in present]
    taken = [path for path in set_aside if path.exists()]
    if taken:
        raise InputError(f"{taken[0]} is in the way; move it, and run this again")
    for path, new_path in zip(present, set_aside, strict=True):
        path.rename(new_path)
    (folder / "envs").mkdir(exist_ok=True)
    for name in ("Snakefile", "envs/environment.yaml"):
        shutil.copyfile(workflow_folder() / name, folder / name)
    add_environment(folder)
    return set_aside


def _files(root: Path, *parts: str) -> Iterator[tuple[str, Path]]:
    """The name relative to `root`, and the path, of each file that is one of the parts or lies in one."""
    for part in parts:
        for file in [root / part, *sorted((root / part).rglob("*"))]:
            if file.is_file() and "__pycache__" not in file.parts:
                yield file.relative_to(root).as_posix(), file


def _wheel_contents() -> dict[str, bytes]:
    """The files of a wheel of the running code, since no package index need have this version."""
    installed = metadata.distribution("warpbench")
    info = f"warpbench-{__version__}.dist-info"
    files = {name: file.read_bytes() for name, file in _files(PACKAGE.parent, "warpbench")}
    for name, file in _files(workflow_folder(), *_PARTS):
        files[f"warpbench_workflow/{name}"] = file.read_bytes()
    for name in ("METADATA", "WHEEL", "entry_points.txt", "licenses/LICENSE"):
        files[f"{info}/{name}"] = (installed.read_text(name) or "").encode()
    record = "".join(_record_line(name, data) for name, data in files.items())
    # The record lists itself too, without a hash or a size.
    record += f"{info}/RECORD,,\n"
    files[f"{info}/RECORD"] = record.encode()
    return files


def _record_line(name: str, data: bytes) -> str:
    """A file's line in a wheel's RECORD: its name, its hash and its size."""
    digest = urlsafe_b64encode(sha256(data).digest()).decode().rstrip("=")
    return f"{name},sha256={digest},{len(data)}\n"
