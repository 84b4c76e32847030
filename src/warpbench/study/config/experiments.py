"""Where a study gets its curves, and what it runs on them."""

from typing import Any, Self

from pydantic import PositiveInt, model_validator

from warpbench.study.config.section import Grid, Name, Section


class Ludb(Section):
    """The records of LUDB with these numbers. Loading fills in the folder and their groups."""

    first: PositiveInt = 1
    last: PositiveInt = 200
    folder: str | None = None
    groups: list[list[int]] = []


class Source(Section):
    """Where curves come from, and the files of marks or held-out signals that judge their fits."""

    scenario: str | None = None
    function: str | None = None
    file: str | None = None
    dataset: str | None = None
    ludb: Ludb | None = None
    marks: str | None = None
    held_out: str | None = None
    params: dict[str, Any] = {}
    grid: Grid = {}

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        self._one_of("scenario", "function", "file", "dataset", "ludb")
        if (self.marks or self.held_out) and not (self.file or self.dataset):
            raise ValueError("marks and held_out go with a file or a dataset")
        return self


class Experiment(Source):
    """Data sets from one source, the methods to run on them, and the scores to take."""

    replicates: PositiveInt = 1
    methods: list[Name]
    metrics: list[str]
    method_params: dict[Name, dict[str, Any]] = {}
    limits: dict[Name, dict[str, float]] = {}
