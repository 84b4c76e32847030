"""One job of a run, and its identity: a hash of its config, code and data, and of its inputs' identities."""

import os
import pickle
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from warpbench.core.files import replacing
from warpbench.sources.fingerprints import fingerprint
from warpbench.sources.imports import is_ours
from warpbench.study.run import records
from warpbench.study.run.costs import Cost

Key = tuple[str, ...]
Spec = dict[str, Any]
Sources = dict[str, "Digest"]
# What only this machine needs to know. It is safe to delete between runs.
SCRATCH = Path(".snakemake/warpbench")
# Data sets are a function of their identity. Other results hold CPU times, so no two are alike.
_REPEATABLE = {"simulate"}
# These are only steps towards the scores, so nothing is missed while they are gone.
_INTERMEDIATE = {"simulate", "tune", "fit"}
# Entries of a spec that say where things are, or what may be reused.
_NO_BEARING = {"scores", "store", "retry", "fresh"}


class Digest(NamedTuple):
    """The hashes of a file: of what it does if it is code, and of its `raw` bytes."""

    effect: str
    raw: str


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
    spec: Spec
    sources: Sources = field(default_factory=dict)
    parents: Sequence["Job"] = ()
    after: Sequence["Job"] = ()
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
            known = {job.outputs[0]: job.identity for job in self.parents}
            for job in (*self.parents, self):
                known |= {path: digest.effect for path, digest in job.sources.items()}
            spec = {key: value for key, value in self.spec.items() if key not in _NO_BEARING}
            hashed = [_without_paths(spec, known), [job.identity for job in self.parents]]
        files = sorted(f"{p.rpartition(os.sep)[2]} {x.effect}" for p, x in self.sources.items())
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
        if self.spec.get("fresh") or self.spec.get("retry"):
            return "a refit was asked for"
        if cause := records.why_stale(self.outputs, self.origin):
            return cause
        if not all(job.exists or job.kind in _INTERMEDIATE for job in self.parents):
            return "an input is gone"
        used = records.read(self.outputs[0]).get("inputs", {})
        for job in (job for job in self.parents if job.up_to_date and job.kind not in _REPEATABLE):
            if used.get(job.name) != records.read(job.outputs[0])["contents"]:
                return "an input was made again"
        return None

    @cached_property
    def disturbed(self) -> bool:
        """Whether this job is stale, or any that it comes after."""
        return bool(self.stale) or any(job.disturbed for job in (*self.parents, *self.after))

    @property
    def up_to_date(self) -> bool:
        """Whether the outputs exist, and are what this job would make."""
        return self.exists and not self.stale

    def spec_file(self) -> str:
        """Store all that the job needs to know under its own hash, and return the path."""
        inputs = {job.name: (job.outputs, job.identity) for job in self.parents}
        sources = {path: digest.raw for path, digest in self.sources.items()}
        making = {"origin": self.origin, "sources": sources, "inputs": inputs}
        whole = {"kind": self.kind, "outputs": self.outputs, **self.spec, "making": making}
        return str(pickled(whole, SCRATCH / "specs" / self.kind))


def pickled(value: object, stem: Path) -> Path:
    """Store a value under a name that ends in its own hash."""
    data = pickle.dumps(value)
    if not (path := Path(f"{stem}-{records.digest(data)}.pickle")).exists():
        with replacing(path) as scratch:
            scratch.write_bytes(data)
    return path


def identity_of(config: Any, sources: Sources) -> str:
    """The identity of one part of a job."""
    return Job(("part",), [], {"config": config}, sources).identity


def _without_paths(node: Any, known: Mapping[str, str]) -> Any:
    """Where a file lies means nothing: it stands for what it holds."""
    match node:
        case str():
            file, colon, function = node.rpartition(".py:")
            return [known.get(f"{file}.py", file), function] if colon else known.get(node, node)
        case list() | tuple():
            return [_without_paths(item, known) for item in node]
        case dict():
            node = node | {"folder": None} if node.keys() == {"folder", "groups"} else node
            return {key: _without_paths(value, known) for key, value in node.items()}
    dump = getattr(node, "model_dump", None)
    return _without_paths(dump(exclude_unset=True), known) if dump else node


class Digests(dict[str, Digest]):
    """The digests of source files, each read once for a plan."""

    def __missing__(self, path: str) -> Digest:
        effect = raw = records.file_digest(path)
        if path.endswith(".py") and raw != "gone":
            effect = fingerprint(Path(path).read_bytes(), is_ours(path))
        return self.setdefault(path, Digest(effect, raw))

    def of(self, files: Iterable[str | Path]) -> Sources:
        """Those of `files`."""
        return {path: self[path] for path in map(str, files)}
