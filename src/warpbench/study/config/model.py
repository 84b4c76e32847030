"""The shape of the config. config/README.md explains each key."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from warpbench.datasets import downloads
from warpbench.study.config.axes import GridLists
from warpbench.study.config.claims import Claim
from warpbench.study.config.displays import Figure, TableSpec
from warpbench.study.config.experiments import Experiment, Source
from warpbench.study.config.methods import Method
from warpbench.study.config.section import Name, Section


class Study(Section):
    """One file in config/studies. `defaults` are merged into each experiment.

    If it `crosses_axes`, each method runs at its defaults and at every pair of its K and λ.
    """

    title: str
    paper: str | None = None
    summary: str = ""
    crosses_axes: bool = False
    names: dict[str, str] = {}
    families: dict[str, list[Name]] = {}
    methods: dict[Name, Method] = {}
    defaults: dict[str, Any] = {}
    experiments: dict[Name, Experiment]
    tables: dict[Name, TableSpec] = {}
    figures: dict[Name, Figure] = {}
    claims: list[Claim] = []

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        if len(set(self.names.values())) < len(self.names):
            raise ValueError("two of its `names` are the same, and their rows would merge")
        members = [name for family in self.families.values() for name in family]
        for name in members:
            if members.count(name) > 1:
                raise ValueError(f"its `families` name {name!r} twice")
        return self

    @property
    def running_methods(self) -> set[str]:
        """The methods that some experiment runs."""
        return {name for experiment in self.experiments.values() for name in experiment.methods}

    @property
    def left_out(self) -> list[str]:
        """The methods that no experiment runs, because what they require was missing."""
        running = self.running_methods
        with_requirements = [name for name, method in self.methods.items() if method.requires]
        return [name for name in with_requirements if name not in running]

    def method(self, name: str) -> Method:
        """A configuration by name. A method's own name stands for its defaults."""
        return self.methods.get(name) or Method(method=name)


class Joining(Section):
    """A method, a source of curves or a metric that a user adds to the studies that it `joins`."""

    joins: list[Name] = ["benchmark"]


class AddedMethod(Method, Joining):
    """A user's method. It may join one experiment of a study alone, as STUDY/EXPERIMENT."""

    joins: list[str] = ["benchmark"]

    @model_validator(mode="after")
    def _joins_the_grid(self) -> Self:
        """A method with a K or a λ also joins the study `grid`, unless the user says what it joins."""
        if self.axes and "joins" not in self.model_fields_set:
            self.joins = ["benchmark", "grid"]
        return self


class AddedSource(Source, Joining):
    """A user's scenario or data set. With marks or held-out signals it joins `real` by default."""

    @model_validator(mode="after")
    def _joins_the_real_data(self) -> Self:
        is_real = self.marks or self.held_out or self.published
        if is_real and "joins" not in self.model_fields_set:
            self.joins = ["real"]
        return self


class AddedMetric(Joining):
    """A user's score: a function (fit, sample) → number or None."""

    function: str


class Tolerance(Section):
    """How far a score may move from the baseline: absolute + relative·|baseline|."""

    relative: float = 0.0
    absolute: float = 0.0


class Regression(Section):
    """The study that guards accuracy, and what it is compared with."""

    study: Name = "regression"
    baseline: str = "config/baseline.csv"
    tolerances: dict[str, Tolerance] = {}


class Config(GridLists):
    """The top level: config/config.yaml, with any other config files merged in."""

    seed: Annotated[int, Field(ge=0)] = 0
    results: str = "results"
    reports: str = "reports"
    studies: list[Name] = []
    extra_studies: list[Name] = []
    only_methods: list[Name] | None = None
    max_replicates: PositiveInt | None = None
    folders: dict[str, str | Literal[False] | None] = {}
    refit: Literal["stale", "failed", "never"] = "stale"
    batch_seconds: PositiveFloat = 20
    methods: dict[Name, AddedMethod] = {}
    scenarios: dict[Name, AddedSource] = {}
    datasets: dict[Name, AddedSource] = {}
    metrics: dict[Name, AddedMetric] = {}
    overrides: dict[Name, dict[str, Any]] = {}
    regression: Regression = Regression()

    @model_validator(mode="before")
    @classmethod
    def _takes_folders_by_name(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Move each key that names a data set into `folders`, so that `--config NAME=FOLDER` works.

        A folder of False leaves that data set out.
        """
        folders = {name: folder for name, folder in given.items() if name in downloads()}
        rest = {key: value for key, value in given.items() if key not in folders}
        if folders:
            rest["folders"] = folders
        return rest

    @property
    def loaded_studies(self) -> list[str]:
        """Every study that has jobs."""
        return list(dict.fromkeys([*self.studies, *self.extra_studies, self.regression.study]))
