"""The shape of the config. config/README.md explains each key."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, PositiveInt, model_validator

# These names become parts of paths and commands.
Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,79}$")]
Grid = dict[str, Annotated[list[Any], Field(min_length=1)]]


class Section(BaseModel):
    """A mapping in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid")

    def _one_of(self, *keys: str) -> None:
        if sum(bool(getattr(self, key)) for key in keys) != 1:
            raise ValueError(f"give exactly one of {', '.join(keys)}")


class Tuning(Section):
    """A search for the parameters that minimise a score, on a preliminary data set."""

    grid: Grid
    minimise: str


class Method(Section):
    """A method with its parameters. `truth` is no method: its fit is the true warps."""

    method: str | None = None
    function: str | None = None
    command: list[str] | None = None
    truth: bool = False
    params: dict[str, Any] = {}
    grid: Grid = {}
    tune: Tuning | None = None
    labels: dict[str, str] = {}
    max_replicates: PositiveInt | None = None
    seconds: PositiveFloat = 0.05
    timeout: PositiveFloat = 300

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        self._one_of("method", "function", "command", "truth")
        return self


class Source(Section):
    """Where curves come from."""

    scenario: str | None = None
    function: str | None = None
    file: str | None = None
    dataset: str | None = None
    params: dict[str, Any] = {}
    grid: Grid = {}

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        self._one_of("scenario", "function", "file", "dataset")
        return self


class Experiment(Source):
    """Data sets from one source, the methods to run on them, and the scores to take."""

    replicates: PositiveInt = 1
    methods: list[Name]
    metrics: list[str]
    method_params: dict[Name, dict[str, Any]] = {}
    limits: dict[Name, dict[str, float]] = {}


class Table(Section):
    """Mean scores, laid out by `rows` and `columns`, beside any published values."""

    caption: str
    kind: Literal["means", "ranks"] = "means"
    experiments: list[Name] | None = None
    where: dict[str, Any] = {}
    rows: list[str]
    columns: list[str] = []
    metrics: list[str]
    shown: list[str] | None = None
    rename: dict[str, str] = {}
    side_by_side: bool = False
    published: list[dict[str, Any]] = []
    published_along: Grid = {}


class Figure(Section):
    """A drawing function, and the methods that it runs. Without any, it draws the study's scores."""

    draw: str
    caption: str
    methods: list[Name] | None = None
    options: dict[str, Any] = {}


class Claim(Section):
    """A statement from a paper, and the test that decides it."""

    claim: str
    of: dict[str, Any] = {}
    over: dict[str, Any] | None = None
    each: list[str] = []
    below: float | None = None
    above: float | None = None
    published: float | None = None
    tolerance: float = 0.2
    note: str = ""
    untestable: str | None = None

    @model_validator(mode="after")
    def _has_a_test(self) -> Self:
        bounds = (self.below, self.above, self.published)
        if not self.untestable and ("metric" not in self.of or all(b is None for b in bounds)):
            raise ValueError(
                "give `of` with a metric, and below, above or published; or `untestable`"
            )
        return self


class Study(Section):
    """One file in config/studies. `defaults` are merged into each experiment."""

    title: str
    paper: str | None = None
    summary: str = ""
    methods: dict[Name, Method] = {}
    defaults: dict[str, Any] = {}
    experiments: dict[Name, Experiment]
    tables: dict[Name, Table] = {}
    figures: dict[Name, Figure] = {}
    claims: list[Claim] = []

    def method(self, name: str) -> Method:
        """A configuration by name. A method's own name stands for its defaults."""
        return self.methods.get(name) or Method(method=name)


class Joining(Section):
    """Something of the user's that takes part in shipped studies."""

    joins: list[Name] = ["benchmark"]


class AddedMethod(Method, Joining):
    """A user's method."""


class AddedSource(Source, Joining):
    """A user's scenario or data set."""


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


class Config(Section):
    """The top level: config/config.yaml, with any other config files merged in."""

    seed: Annotated[int, Field(ge=0)] = 0
    results: str = "results"
    reports: str = "reports"
    studies: list[Name] = []
    extra_studies: list[Name] = []
    only_methods: list[Name] | None = None
    max_replicates: PositiveInt | None = None
    batch_seconds: PositiveFloat = 20
    methods: dict[Name, AddedMethod] = {}
    scenarios: dict[Name, AddedSource] = {}
    datasets: dict[Name, AddedSource] = {}
    metrics: dict[Name, AddedMetric] = {}
    overrides: dict[Name, dict[str, Any]] = {}
    regression: Regression = Regression()
