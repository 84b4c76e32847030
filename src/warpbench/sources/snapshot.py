"""The code, data and libraries that a result depends on, and hashes of them at one moment."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from warpbench.sources.fingerprints import fingerprint
from warpbench.sources.libraries import installed_version
from warpbench.sources.package import PACKAGE, package_files

# For each field of `Sources`, the checksum or the version of each of its members.
State = dict[str, dict[str, str | None]]


@dataclass(frozen=True)
class Sources:
    """What a result depends on besides its config. Join two with `|`.

    Attributes:
        package: Patterns of warpbench's own files, such as "methods/**/*.py".
        files: The paths of a user's code and data.
        libraries: The names of installed libraries.
    """

    package: frozenset[str] = frozenset()
    files: frozenset[str] = frozenset()
    libraries: frozenset[str] = frozenset()

    def __or__(self, other: "Sources") -> "Sources":
        return Sources(
            self.package | other.package,
            self.files | other.files,
            self.libraries | other.libraries,
        )


def digest(value: Any) -> str:
    """A short hash of bytes, or of anything that JSON can hold."""
    data = value if isinstance(value, bytes) else json.dumps(value, default=str).encode()
    return hashlib.sha256(data).hexdigest()[:20]


def checksum(path: str | Path) -> str | None:
    """The hash of every byte of a file, or None if it is gone."""
    try:
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:20]
    except FileNotFoundError:
        return None


class Snapshot:
    """Hashes of sources. Each file is read once, so that all hashes are of one version of it."""

    def __init__(self) -> None:
        self._code: dict[Path, bytes] = {}
        self._checksums: dict[Path, str | None] = {}
        self._matches: dict[str, list[Path]] = {}
        self._states: dict[Sources, State] = {}
        self._fingerprints: dict[Sources, dict[str, str | None]] = {}
        self._versions: dict[str, str | None] = {}

    def state(self, sources: Sources) -> State:
        """Checksums and versions. They are quick to take, and any edit changes them."""
        if sources not in self._states:
            self._states[sources] = {
                "package": {name: self._pattern_checksum(name) for name in sorted(sources.package)},
                "files": {name: self._checksum(Path(name)) for name in sorted(sources.files)},
                "libraries": self.versions(sources),
            }
        return self._states[sources]

    def versions(self, sources: Sources) -> dict[str, str | None]:
        """The version of each library."""
        for library in sources.libraries - self._versions.keys():
            self._versions[library] = installed_version(library)
        return {library: self._versions[library] for library in sorted(sources.libraries)}

    def fingerprints(self, sources: Sources) -> dict[str, str | None]:
        """For each file, a hash of what it does if it is code, or else of its bytes."""
        if sources not in self._fingerprints:
            paths = {name: Path(name) for name in sources.files}
            for pattern in sources.package:
                paths |= {_name_in_package(path): path for path in self._matching(pattern)}
            hashes = {name: self._fingerprint(paths[name]) for name in sorted(paths)}
            self._fingerprints[sources] = hashes
        return self._fingerprints[sources]

    def identity(self, config: Any, sources: Sources) -> str:
        """A hash of a config, of what its code does, of its data, and of its libraries' versions.

        Results are reused while it stays the same. Moving files to another folder does not change it, and
        nor does an edit to comments or layout.
        """
        hashes = self.fingerprints(sources)
        files = sorted(f"{name.rpartition('/')[2]} {hashed}" for name, hashed in hashes.items())
        own_files = {name: hashes[name] for name in sources.files}
        return digest([_without_paths(config, own_files), files, self.versions(sources)])

    def _matching(self, pattern: str) -> list[Path]:
        if pattern not in self._matches:
            self._matches[pattern] = package_files(pattern)
        return self._matches[pattern]

    def _pattern_checksum(self, pattern: str) -> str:
        return digest([(path.name, self._checksum(path)) for path in self._matching(pattern)])

    def _checksum(self, path: Path) -> str | None:
        if path not in self._checksums:
            if path.suffix == ".py" and path.is_file():
                self._code[path] = path.read_bytes()
                self._checksums[path] = digest(self._code[path])
            else:
                self._checksums[path] = checksum(path)
        return self._checksums[path]

    def _fingerprint(self, path: Path) -> str | None:
        # Taking the checksum also reads a Python file into `_code`.
        byte_checksum = self._checksum(path)
        return fingerprint(self._code[path]) if path in self._code else byte_checksum


def differences(then: State, now: State) -> list[str]:
    """The names of the folders, files and libraries that are in both states, and differ."""
    names = []
    for kind, members in then.items():
        for name, value in members.items():
            if name in now[kind] and now[kind][name] != value:
                names.append(_folder_of(name) if kind == "package" else name)
    return list(dict.fromkeys(names))


def changed_since(state: State) -> list[str]:
    """The names of the folders, files and libraries that have changed since `state` was taken."""
    sources = Sources(**{kind: frozenset(members) for kind, members in state.items()})
    return differences(state, Snapshot().state(sources))


def _name_in_package(path: Path) -> str:
    return path.relative_to(PACKAGE.parent).as_posix()


def _folder_of(pattern: str) -> str:
    return f"warpbench/{pattern.partition('*')[0]}"


def _without_paths(node: Any, hashes: dict[str, str | None]) -> Any:
    """A config in which the hash of each file stands for its path, in "file.py:function" too."""
    match node:
        case str():
            if ".py:" not in node:
                return hashes.get(node, node)
            stem, _, function = node.rpartition(".py:")
            return [hashes.get(f"{stem}.py", stem), function]
        case list() | tuple():
            return [_without_paths(item, hashes) for item in node]
        case dict():
            return {key: _without_paths(value, hashes) for key, value in node.items()}
    return node
