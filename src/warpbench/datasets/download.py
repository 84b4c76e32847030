"""Fetching a published data set, and checking a folder against its checksums."""

import fnmatch
from collections.abc import Collection, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path

import pooch

from warpbench.core.errors import InputError, parsing
from warpbench.core.files import write_text
from warpbench.datasets import Dataset, published

# For thousands of small files, waiting for answers takes longer than the bytes do.
_CONNECTIONS, _RETRIES, _TIMEOUT_SECONDS = 4, 2, 30


def download(dataset: Dataset, path: str | Path, files: Collection[str] | None = None) -> None:
    """Fetch what the folder of `path` lacks or has damaged, and then write `path` to say so.

    Only the named `files` are fetched, or by default all.
    """
    folder = Path(path).parent
    pooch.get_logger().setLevel("WARNING")
    source = pooch.Pooch(folder, dataset.url, dict(dataset.checksums), retry_if_failed=_RETRIES)
    fetch = partial(source.fetch, downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS))
    try:
        if dataset.listing and dataset.own_listing.is_file():
            write_text(folder / dataset.listing, dataset.own_listing.read_text())
        elif dataset.listing:
            fetch(dataset.listing)
        checksums = _checksums(dataset, folder)
        wanted = checksums if files is None else {*files, *dataset.checksums}
        source.registry = {name: value for name, value in checksums.items() if name in wanted}
        for name in source.registry:  # Threads that each made a folder would collide.
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with ThreadPoolExecutor(_CONNECTIONS) as pool:
            for file in pool.map(fetch, source.registry):
                Path(file).chmod(0o644)  # pooch leaves a file to its owner alone.
    except (OSError, ValueError) as error:
        raise InputError(
            f"{dataset.name} could not be downloaded from {dataset.url} ({error}). Running again "
            f"resumes the download. Put its files into {folder.resolve()} if you have them, laid out "
            f"as they are there. Or name a folder that has "
            f"it, whole or in part: --config {dataset.name}=FOLDER. Or go without: {dataset.name}=False"
        ) from None
    write_text(path, f"All {len(source.registry)} files match their checksums.\n")


def file_names(name: str, folder: Path | None, pattern: str) -> list[str]:
    """The files that match, in a folder or with None in the download, if we list its checksums."""
    listed = fnmatch.filter(_listed(published()[name].own_listing.read_bytes()), pattern)
    found = [path.name for path in folder.glob(pattern)] if folder else listed
    # macOS leaves a hidden file beside each one that it copies.
    if not (found := sorted(file for file in found if not file.startswith("."))):
        raise InputError(f"{folder} holds no files of {name}, such as {listed[0]}")
    return found


@contextmanager
def reading(name: str, folder: Path, file: str) -> Iterator[Path]:
    """The path of a verified file. A failure to parse it is an error that names it."""
    verify(name, folder, [file])
    with parsing(f"{folder / file} cannot be read"):
        yield folder / file


def verify(name: str, folder: Path, files: Iterable[str]) -> None:
    """Require these files of a data set, and that they match their checksums where those are known."""
    known = _checksums(published()[name], folder)
    for file in files:
        if not (path := folder / file).is_file():
            raise InputError(f"{path} is missing; add it, or remove the rest of its record")
        if file in known and pooch.file_hash(path) != known[file]:
            raise InputError(f"{path} does not match its checksum; fetch it again")


def _checksums(dataset: Dataset, folder: Path) -> dict[str, str]:
    listing = folder / (dataset.listing or "")
    return (_listed(listing.read_bytes()) if listing.is_file() else {}) | dataset.checksums


@lru_cache(maxsize=1)
def _listed(text: bytes) -> dict[str, str]:
    lines = (line.split() for line in text.decode(errors="replace").splitlines())
    return {words[1].removeprefix("*"): words[0] for words in lines if len(words) == 2}
