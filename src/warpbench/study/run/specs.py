"""A job's spec: a JSON file with its config, its identity, and checksums of its code and data.

The spec is an input of the job, and its name is the hash of its content. So a change gives
Snakemake a new input, and no later plan can alter the spec that a running workflow follows.

Each job has a folder of its own for specs. Snakemake lists a folder only once while it builds the
DAG, and would miss a spec that was written there afterwards.
"""

import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from warpbench.core.errors import InputError, listing
from warpbench.core.files import damaged, write_text
from warpbench.sources.snapshot import State, changed_since, digest

Spec = dict[str, Any]
# JSON would turn the keys of a mapping such as {0: 1.5} into text, so that is written as pairs.
_PAIRS = "__pairs__"


def spec_path(folder: str, spec: Spec) -> Path:
    """Where a spec is written."""
    content_hash = digest(_as_text(spec).encode())
    return Path(folder, f"{content_hash[:12]}.json")


def write_spec(folder: str, spec: Spec) -> str:
    """Write a spec unless it is there already, and return its path."""
    path = spec_path(folder, spec)
    text = _as_text(spec)
    if not path.is_file() or path.read_bytes() != text.encode():
        write_text(path, text)
    return path.as_posix()


def read_spec(path: str | Path) -> Spec:
    """What `write_spec` was given."""
    try:
        return dict(json.loads(Path(path).read_bytes(), object_hook=_with_own_keys))
    except ValueError as error:
        raise damaged(path, error) from None


def other_specs(path: str | Path) -> list[Path]:
    """The specs that other configs or other code gave the same job."""
    own = Path(path)
    return [other for other in own.parent.glob("[!.]*.json") if other != own]


def require_identity(path: str | Path, found: str | None, planned: str) -> None:
    """Refuse the input at `path` if the identity `found` in it is not the `planned` one."""
    if found != planned:
        raise InputError(
            f"{path} is not the planned result: other config, code or data made it. Delete it and "
            "run again, which refits nothing that the store of fits has."
        )


def require_unchanged(state: State) -> None:
    """Refuse if code, data or libraries were changed in the middle of the run."""
    changed = changed_since(state)
    if changed:
        raise InputError(f"{listing(changed)} changed after this run was planned; start it again")


class EditGuard:
    """`require_unchanged`, made quick enough to precede the storing of every fit."""

    def __init__(self, state: State) -> None:
        self._installed = {"package": state["package"], "libraries": state["libraries"]}
        self._files = {"files": state["files"]}
        self._n_modules = 0
        self._change_times: list[int] = []

    def __call__(self) -> None:
        """Refuse if code, data or libraries have changed since the job was planned."""
        # A change to the package or to a library can only take effect through an import.
        if len(sys.modules) != self._n_modules:
            require_unchanged(self._installed)
            self._n_modules = len(sys.modules)
        # A user's files are read again only if the file system says that they have changed.
        paths = [Path(path) for path in self._files["files"]]
        change_times = [path.stat().st_ctime_ns for path in paths if path.exists()]
        if change_times != self._change_times:
            require_unchanged(self._files)
            self._change_times = change_times


def _as_text(spec: Spec) -> str:
    return json.dumps(_with_text_keys(spec), default=str)


def _with_text_keys(node: Any) -> Any:
    """A copy in which each mapping with other keys than text is replaced by its pairs."""
    if isinstance(node, list | tuple):
        return [_with_text_keys(item) for item in node]
    if not isinstance(node, Mapping):
        return node
    if all(isinstance(key, str) for key in node):
        return {key: _with_text_keys(value) for key, value in node.items()}
    return {_PAIRS: _with_text_keys(list(node.items()))}


def _with_own_keys(mapping: dict[str, Any]) -> dict[Any, Any]:
    """The reverse of `_with_text_keys`, for one mapping."""
    return dict(mapping[_PAIRS]) if _PAIRS in mapping else mapping
