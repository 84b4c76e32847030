"""Fetching LUDB from PhysioNet, and checking a folder against its published checksums."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from hashlib import sha256
from http.client import HTTPException
from pathlib import Path
from urllib.request import urlopen

from warpbench.core.errors import InputError
from warpbench.core.files import replacing, write_text
from warpbench.datasets.ludb import CHECKSUMS, data_folder

URL = "https://physionet.org/files/ludb/1.0.1/"
# Of the list of checksums, which in turn vouches for every other file.
DIGEST = "cccef1f3529519db8f26a333c97a6872a7d0e3e5c64a1448b76b161fd87fb75f"
# The database is 2,805 small files, so waiting for answers takes longer than the bytes do.
_CONNECTIONS, _ATTEMPTS, _TIMEOUT_SECONDS = 4, 3, 30
# No file of it reaches a megabyte.
_MOST_BYTES = 2**22


def download(stamp: str | Path, url: str = URL, digest: str = DIGEST) -> None:
    """Fill the folder of `stamp`, verify it, and then write `stamp`. Sound files are not fetched again."""
    folder = Path(stamp).parent
    try:
        _fetch(url, folder, CHECKSUMS, digest)
        listed = _listed((folder / CHECKSUMS).read_bytes())
        with ThreadPoolExecutor(_CONNECTIONS) as pool:
            list(pool.map(lambda name: _fetch(url, folder, name, listed[name]), listed))
    except (OSError, HTTPException) as error:
        raise InputError(
            f"LUDB could not be downloaded from {url} ({error}). Put its files into {folder.resolve()}, "
            f"with {CHECKSUMS} at the top, and run again. Or name a folder that has it, whole or in part: "
            "--config ludb=FOLDER"
        ) from None
    write_text(stamp, f"All {len(listed)} files match {CHECKSUMS}.\n")


def verify(folder: Path, names: Iterable[str]) -> None:
    """Require these files of records, and that they match the folder's checksums if it has any."""
    sums = folder / CHECKSUMS
    listed = _listed(sums.read_bytes()) if sums.is_file() else {}
    for name in names:
        path = data_folder(folder) / name
        if not path.is_file():
            raise InputError(f"{path} is missing; add it, or remove the rest of its record")
        if (digest := listed.get(f"data/{name}")) and not _matches(path, digest):
            raise InputError(f"{path} does not match {sums}; fetch it again")


@lru_cache(maxsize=1)
def _listed(text: bytes) -> dict[str, str]:
    lines = (line.split() for line in text.decode(errors="replace").splitlines())
    return {words[1]: words[0] for words in lines if len(words) == 2}


def _matches(path: Path, digest: str) -> bool:
    return path.is_file() and sha256(path.read_bytes()).hexdigest() == digest


def _fetch(url: str, folder: Path, name: str, digest: str) -> None:
    if _matches(folder / name, digest):
        return
    for attempts_left in reversed(range(_ATTEMPTS)):
        try:
            with urlopen(url + name, timeout=_TIMEOUT_SECONDS) as answer:
                content = answer.read(_MOST_BYTES)
            if sha256(content).hexdigest() != digest:
                raise OSError(f"{name} does not match its checksum")
            break
        except (OSError, HTTPException):
            if not attempts_left:
                raise
    with replacing(folder / name) as scratch:
        scratch.write_bytes(content)
