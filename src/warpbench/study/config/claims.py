"""A paper's claims, and their tests."""

from typing import Any, Self

from pydantic import model_validator

from warpbench.study.config.section import Section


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
