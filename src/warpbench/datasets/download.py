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

# These three were set by judgement.
# Several files are fetched at once, because for small files the waiting takes longer than the transfer.
_CONNECTIONS = 4
_MAX_RETRIES = 2
_TIMEOUT_SECONDS = 30


def download(dataset: Dataset, path: str | Path, files: Collection[str] | None = None) -> None:
    """Fetch what the folder of `path` lacks or has damaged, and then write `path` as the sign of success.

    Only the named `files` are fetched, or by default all.
    """
    folder = Path(path).parent
    try:
        n_files = _fetch_files(dataset, folder, files)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{dataset.name} could not be downloaded from {dataset.url} ({error}). Running again "
            f"resumes the download. Put its files into {folder.resolve()} if you have them, laid out "
            "as they are there. Or name a folder that has it, whole or in part: "
            f"--config {dataset.name}=FOLDER. Or go without: {dataset.name}=False"
        ) from None
    write_text(path, f"All {n_files} files match their checksums.\n")


def _fetch_files(dataset: Dataset, folder: Path, files: Collection[str] | None) -> int:
    """Fetch the list of checksums and then the files, and return how many files were verified."""
    pooch.get_logger().setLevel("WARNING")
    source = pooch.Pooch(folder, dataset.url, dict(dataset.checksums), retry_if_failed=_MAX_RETRIES)
    fetch = partial(source.fetch, downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS))
    if dataset.listing and dataset.own_listing.is_file():
        write_text(folder / dataset.listing, dataset.own_listing.read_text())
    elif dataset.listing:
        fetch(dataset.listing)

    checksums = _checksums(dataset, folder)
    wanted = checksums if files is None else {*files, *dataset.checksums}
    source.registry = {name: checksum for name, checksum in checksums.items() if name in wanted}
    # The folders are made first, since threads that each made one would collide.
    for name in source.registry:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(_CONNECTIONS) as pool:
        for file in pool.map(fetch, source.registry):
            # pooch makes a file readable only by its owner.
            Path(file).chmod(0o644)
    return len(source.registry)


def file_names(name: str, folder: Path | None, pattern: str) -> list[str]:
    """The names of a data set's files that match `pattern`, in a folder or else in our own listing."""
    own_listing = published()[name].own_listing
    listed = fnmatch.filter(_parsed_listing(own_listing.read_bytes()), pattern)
    matching = [path.name for path in folder.glob(pattern)] if folder else listed
    # macOS leaves a hidden file beside each one that it copies.
    visible = sorted(file for file in matching if not file.startswith("."))
    if not visible:
        raise InputError(f"{folder} holds no files of {name}, such as {listed[0]}")
    return visible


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
        path = folder / file
        if not path.is_file():
            raise InputError(f"{path} is missing; add it, or remove the rest of its record")
        if file in known and pooch.file_hash(path) != known[file]:
            raise InputError(f"{path} does not match its checksum; fetch it again")


def _checksums(dataset: Dataset, folder: Path) -> dict[str, str]:
    """The checksums that the data set declares, and those in the folder's listing if it has one."""
    listing = folder / (dataset.listing or "")
    listed = _parsed_listing(listing.read_bytes()) if listing.is_file() else {}
    return listed | dataset.checksums


@lru_cache(maxsize=1)
def _parsed_listing(content: bytes) -> dict[str, str]:
    """Each file's checksum, from the output of `sha256sum`."""
    checksums = {}
    for line in content.decode(errors="replace").splitlines():
        words = line.split()
        if len(words) == 2:
            checksum, file = words
            # A star marks a file that was read in binary mode.
            checksums[file.removeprefix("*")] = checksum
    return checksums
