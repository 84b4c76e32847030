"""Where a study gets its curves, and what it runs on them."""

from typing import Any, Self

from pydantic import PositiveInt, ValidationInfo, field_validator, model_validator

from warpbench.datasets import Dataset, published
from warpbench.methods import method_names
from warpbench.metrics import known_metrics
from warpbench.study.config.section import Grid, Name, Section


class Source(Section):
    """Where curves come from, and the files of marks or held-out signals that judge their fits."""

    scenario: str | None = None
    function: str | None = None
    file: str | None = None
    dataset: str | None = None
    description: str = ""
    options: dict[str, Any] = {}
    marks: str | None = None
    held_out: str | None = None
    depends_on: list[str] = []
    params: dict[str, Any] = {}
    grid: Grid = {}

    @model_validator(mode="before")
    @classmethod
    def _takes_a_data_set_as_a_key(cls, given: Any) -> Any:
        """`NAME: {options}` is short for `dataset: NAME` with those `options`."""
        if not isinstance(given, dict):
            return given
        other_keys = given.keys() - cls.model_fields.keys()
        data_set_names = [key for key in other_keys if key in published()]
        given = dict(given)
        for name in data_set_names:
            options = given.pop(name)
            if options is None:  # An override may remove the key by null. The defaults are {}.
                continue
            if given.get("dataset"):
                raise ValueError(f"give either dataset or {name}")
            given["dataset"] = name
            given["options"] = options
        return given

    @property
    def published(self) -> Dataset | None:
        """The published data set that `dataset` names, or None if the source is of any other kind."""
        return published().get(self.dataset) if self.dataset else None

    @property
    def needs_download(self) -> bool:
        """Whether it is a data set that is not bundled, and for which the config names no folder."""
        return bool(self.published and self.published.url and not self.options["folder"])

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        self._one_of("scenario", "function", "file", "dataset")
        may_have_marks = not self.published and (self.file or self.dataset)
        if (self.marks or self.held_out) and not may_have_marks:
            raise ValueError(
                "marks and held_out go with a file or a bundled dataset that has no marks"
            )
        return self


class Experiment(Source):
    """Data sets from one source, the methods to run on them, and the scores to take."""

    replicates: PositiveInt = 1
    methods: list[Name]
    metrics: list[str]
    # By method: parameters for this experiment alone, and limits on other scores while it is tuned.
    method_params: dict[Name, dict[str, Any]] = {}
    limits: dict[Name, dict[str, float]] = {}

    @field_validator("methods", "metrics", mode="before")
    @classmethod
    def _expands_a_star(cls, names: Any, field: ValidationInfo) -> Any:
        """A "*" stands for all the built-in ones that the list does not name."""
        if not isinstance(names, list) or "*" not in names:
            return names
        ours = method_names() if field.field_name == "methods" else known_metrics()
        unnamed = [name for name in ours if name not in names]
        star = names.index("*")
        return [*names[:star], *unnamed, *names[star + 1 :]]
