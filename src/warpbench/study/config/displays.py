"""A study's tables and figures."""

from typing import Any, Literal, Self

from pydantic import model_validator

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

    The other kinds compare methods: `ranks` over the data sets of each row, `overall` over scenarios, and
    `subjects` over the subjects of real data. `noisy` leaves out the cells without noise.
    """

    caption: str
    kind: Literal["means", "ranks", "overall", "subjects"] = "means"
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

    @model_validator(mode="after")
    def _publishes_numbers(self) -> Self:
        for value in (value for entry in self.published for value in entry.get("values", [])):
            if value is not None:
                published_number(value)
        return self


class Figure(Section):
    """A drawing function, and the methods that it runs. Without any, it draws the study's scores."""

    draw: str
    caption: str
    methods: list[Name] | None = None
    options: dict[str, Any] = {}
