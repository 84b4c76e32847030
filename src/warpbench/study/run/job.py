"""One job of a run, and its identity: a hash of its config, code and data, and of its inputs' identities."""

import pickle
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from warpbench.core.files import replacing
from warpbench.study.run import records
from warpbench.study.run.costs import Cost

Key = tuple[str, ...]
# What only this machine needs to know. It is safe to delete between runs.
SCRATCH = Path(".snakemake/warpbench")
# Data sets are a function of their identity. Other results hold CPU times, so no two are alike.
_REPEATABLE = {"simulate"}


@dataclass(frozen=True, eq=False)
class Job:
    """One run of `warpbench.cli.jobs`.

    Attributes:
        key: The rule, and its wildcards.
        spec: All that the job is told.
        sources: The digest of each file of code or data that it depends on.
        parents: The jobs whose outputs it reads.
        after: Jobs that it waits for, and that have no bearing on its result.
        hashed: What the identity takes for the config, if not the spec and the parents.
    """

    key: Key
    outputs: list[str]
    spec: dict[str, Any]
    sources: Mapping[str, str] = field(default_factory=dict)
    parents: tuple["Job", ...] = ()
    after: tuple["Job", ...] = ()
    cost: Cost = field(default_factory=Cost)
    hashed: Any = None

    @property
    def kind(self) -> str:
        """The rule's name."""
        return self.key[0]

    @property
    def name(self) -> str:
        """The key as one word, as in the path of the job's log."""
        return "/".join(self.key)

    @property
    def inputs(self) -> list[str]:
        """The outputs of the jobs that must run first."""
        return [path for job in (*self.parents, *self.after) for path in job.outputs]

    @cached_property
    def origin(self) -> dict[str, Any]:
        """The identity, and the files in it, which let a difference be named."""
        hashed = self.hashed
        if hashed is None:
            # Where a file lies means nothing: it stands for what it holds.
            known = {job.outputs[0]: job.identity for job in self.parents}
            for job in (*self.parents, self):
                known |= job.sources
            spec = {key: value for key, value in self.spec.items() if key != "scores"}
            hashed = [_without_paths(spec, known), [job.identity for job in self.parents]]
        files = sorted(f"{Path(path).name} {digest}" for path, digest in self.sources.items())
        return {"identity": records.digest([self.kind, hashed, files]), "files": files}

    @property
    def identity(self) -> str:
        """Equal for two jobs that would give the same result, on any machine."""
        return str(self.origin["identity"])

    @cached_property
    def exists(self) -> bool:
        """Whether every output was there when the run was planned."""
        return bool(self.outputs) and all(Path(path).is_file() for path in self.outputs)

    @cached_property
    def stale(self) -> str | None:
        """Why the outputs that exist cannot be kept, or None."""
        if not self.exists:
            return None
        if cause := records.why_stale(self.outputs, self.origin):
            return cause
        used = records.read(self.outputs[0]).get("inputs", {})
        for job in (job for job in self.parents if job.up_to_date and job.kind not in _REPEATABLE):
            if used.get(job.name) != records.read(job.outputs[0])["contents"]:
                return "an input was made again"
        return None

    @property
    def up_to_date(self) -> bool:
        """Whether the outputs exist, and are what this job would make."""
        return self.exists and not self.stale

    def spec_file(self) -> str:
        """Store all that the job needs to know under its own hash, and return the path."""
        inputs = {job.name: (job.outputs, job.identity) for job in self.parents}
        making = {"origin": self.origin, "sources": self.sources, "inputs": inputs}
        whole = {"kind": self.kind, "outputs": self.outputs, **self.spec, "making": making}
        data = pickle.dumps(whole)
        path = SCRATCH / "specs" / f"{self.kind}-{records.digest(data)}.pickle"
        if not path.exists():
            with replacing(path) as scratch:
                scratch.write_bytes(data)
        return str(path)


def _without_paths(node: Any, known: Mapping[str, str]) -> Any:
    node = node.model_dump(exclude_unset=True) if hasattr(node, "model_dump") else node
    if isinstance(node, str):
        file, colon, function = node.rpartition(".py:")
        return [known.get(f"{file}.py", file), function] if colon else known.get(node, node)
    if isinstance(node, Mapping):
        node = {**node, "folder": None} if node.keys() == {"folder", "groups"} else node
        return {key: _without_paths(value, known) for key, value in node.items()}
    return [_without_paths(item, known) for item in node] if isinstance(node, list) else node


class Digests(dict[str, str]):
    """The digests of source files, each read once for a plan."""

    def __missing__(self, path: str) -> str:
        return self.setdefault(path, records.source_digest(path))

    def of(self, files: Iterable[str | Path]) -> dict[str, str]:
        """Those of `files`."""
        return {path: self[path] for path in map(str, files)}
