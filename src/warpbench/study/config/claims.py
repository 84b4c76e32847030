"""A paper's claims, and their tests. docs/reference/claims.md explains each key."""

from math import inf
from typing import Any, Literal, Self

from pydantic import model_validator

from warpbench.study.config.section import Section


class Variant(Section):
    """A claim's test, taken on other scores: `of` and `over` are merged into the claim's own."""

    name: str
    of: dict[str, Any] = {}
    over: dict[str, Any] = {}

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.of and not self.over:
            raise ValueError("give `of` or `over`, to say which other scores to take")
        return self


class Claim(Section):
    """A statement from a paper, or a question of ours, and the test that decides it.

    The test takes the mean of the scores that `of` selects. With `over`, it divides that by the mean
    of a second selection, which is `of` with the keys of `over` replaced. This gives one case for each
    combination of the columns in `each`. A case is compared with `above`, `below` or `published`.
    """

    claim: str
    source: Literal["paper", "ours"] = "paper"
    where: str = ""
    measure: str = ""
    of: dict[str, Any] = {}
    over: dict[str, Any] | None = None
    each: list[str] = []
    names: dict[str, str] = {}
    below: float | None = None
    above: float | None = None
    published: float | None = None
    tolerance: float = 0.2
    single_run: bool = False
    control: Variant | None = None
    placebo: Variant | None = None
    needs_convergence: bool = False
    by_construction: str | None = None
    note: str = ""
    untestable: str | None = None

    @model_validator(mode="after")
    def _has_a_test(self) -> Self:
        bounds = (self.below, self.above, self.published)
        has_test = "metric" in self.of and any(bound is not None for bound in bounds)
        if not has_test and not self.untestable:
            raise ValueError(
                "give `of` with a metric, and below, above or published; or `untestable`"
            )
        if self.single_run and self.published is None:
            raise ValueError("`single_run` describes a `published` value; give one")
        return self

    @property
    def has_bounds(self) -> bool:
        """Whether the test sets bounds of its own, apart from those around a published value."""
        return self.above is not None or self.below is not None

    @property
    def near_published(self) -> tuple[float, float]:
        """The values that count as agreeing with the published one."""
        if self.published is None:
            return -inf, inf
        margin = self.tolerance * abs(self.published)
        return self.published - margin, self.published + margin

    @property
    def bounds(self) -> tuple[float, float]:
        """The range in which the claim holds."""
        if not self.has_bounds:
            return self.near_published
        lower = -inf if self.above is None else self.above
        upper = inf if self.below is None else self.below
        return lower, upper

    def varied(self, variant: Variant) -> Self:
        """The same test on a variant's scores."""
        over = self.over
        if variant.over:
            over = (over or {}) | variant.over
        return self.model_copy(update={"of": self.of | variant.of, "over": over})
