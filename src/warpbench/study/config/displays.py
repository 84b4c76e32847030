"""A study's tables and figures."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from warpbench.study.config.section import Grid, Name, Section


def published_number(value: Any) -> float:
    """A published value, or the x of one that is printed as "<x"."""
    try:
        return float(str(value).removeprefix("<"))
    except ValueError:
        raise ValueError(f"published {value!r} is no number, bound or null") from None


class Remark(Section):
    """What is to be said of the cells that `where` selects."""

    where: dict[str, Any] = {}
    because: str


class TableSpec(Section):
    """Mean scores, laid out by `rows` and `columns`, beside any published values.

    A table of another `kind` than `means` compares methods:

    - `ranks` ranks them over the data sets of each row, and `overall` over families of scenarios.
    - `subjects` and `fields` rank them on real data.
    - `harm` counts the fits that are worse than no registration.
    - `contrast` sets the method that it is `of` against the others.
    - `sensitivity` says how much K and λ matter.
    - `slopes` fits the rate at which a score falls `along` a parameter.

    `noisy` leaves out the cells without noise. config/README.md explains the other keys.
    """

    caption: str
    kind: Literal[
        "means",
        "ranks",
        "overall",
        "subjects",
        "fields",
        "harm",
        "contrast",
        "sensitivity",
        "slopes",
    ] = "means"
    of: Name | None = None
    along: str = "n_curves"
    precision: PositiveFloat = 0.05
    experiments: list[Name] | None = None
    where: dict[str, Any] = {}
    noisy: bool = False
    rows: list[str]
    columns: list[str] = []
    metrics: list[str]
    shown: list[str] | None = None
    rename: dict[str, str] = {}
    side_by_side: bool = False
    published: list[dict[str, Any]] = []
    published_along: Grid = {}
    single_runs: bool = False
    relative_to: dict[str, Any] = {}
    no_evidence: list[Remark] = []
    differences: list[Remark] = []
    latex: Literal["longtable", "tabular"] = "longtable"
    latex_caption: str | None = None
    number_format: Annotated[str, Field(pattern=r"^,?\.\d{1,2}[efg%]$")] | None = None
    bold_best: bool | list[str] = False

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.kind == "contrast") != bool(self.of):
            raise ValueError("a contrast, and no other kind, names the method that it is `of`")
        if self.of and (len(self.metrics) != 1 or "method" not in self.rows + self.columns):
            raise ValueError("a contrast takes one metric, and `method` among its rows or columns")
        if self.of and self.shown is None:
            self.shown = ["ratio", "low", "high", "p_holm", "replicates_needed"]
            if "side_by_side" not in self.model_fields_set:
                self.side_by_side = True
        return self

    @model_validator(mode="after")
    def _published_values_are_numbers(self) -> Self:
        for entry in self.published:
            for value in entry.get("values", []):
                if value is not None:
                    published_number(value)
        return self


class Figure(Section):
    """A drawing function, and the methods that it runs. Without any, it draws the study's scores.

    `draw` is one of ours as module.function, or a user's as file.py:function.
    """

    draw: str
    caption: str
    methods: list[Name] | None = None
    options: dict[str, Any] = {}
    width: Annotated[float, Field(ge=1, le=50)] | None = None
    height: Annotated[float, Field(ge=1, le=50)] | None = None
