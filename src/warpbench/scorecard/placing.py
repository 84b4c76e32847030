"""One method among the published ones: the tables that its card shows."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from warpbench.numerics.arrays import Array
from warpbench.scorecard import tables
from warpbench.scorecard.records import Record, published_records
from warpbench.scorecard.suites import REAL, SIMULATED, Suite, load_suite


@dataclass(frozen=True, eq=False, repr=False)
class Placing:
    """The tables of a `Card`, which ranks one method's record among the published ones."""

    record: Record
    warps: dict[str, Array] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The method's row in the rankings."""
        return self.record.method

    @property
    def suite(self) -> Suite:
        """The suite that it was scored on."""
        return load_suite(self.record.suite)

    @property
    def records(self) -> dict[str, Record]:
        """The published records and this one. A fresh run of a published method takes its place."""
        return published_records(self.record.suite) | {self.name: self.record}

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row for each data set.

        `value` is the fit's score, `value_of_none` that without alignment, and `error` their ratio.
        A fit with a `failure` has the value of no alignment.
        """
        return tables.scores_of(self.record)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """A row for each method on the simulated data, the best first.

        `error` is the share of the error without alignment that is left, with a 95% interval from `low`
        to `high`. `rank` is the place by that. It could be anything from `rank_low` to `rank_high`,
        since the methods between those cannot be told from this one. `ratio` is the error of the card's
        method over the row's, from `ratio_low` to `ratio_high`. `harmed` is the share of fits that
        were worse than no alignment, and `failed` counts failures. `cpu` is the time relative to
        `elastic`. `seen` says whether the method was "designed" or "tuned" on such data.
        """
        return self._ranking(SIMULATED)

    @cached_property
    def real_ranking(self) -> pd.DataFrame:
        """As `ranking`, on the real data. Its intervals are over the four real sets."""
        return self._ranking(REAL)

    @cached_property
    def families(self) -> pd.DataFrame:
        """A row for each family of scenarios and each real set.

        It has the method's `error` and `rank` there, and the `best` other method. The `rival` is the best
        other method over all data of that kind. `verdict` says whether the method wins or loses against it,
        which a real set cannot decide.
        """
        parts = []
        for kind, ranking in ((SIMULATED, self.ranking), (REAL, self.real_ranking)):
            rival = ranking.index.drop(self.name)[0]
            parts.append(tables.family_standings(self._all_scores(kind), self.name, rival))
        return pd.concat(parts)

    @cached_property
    def _everyones_scores(self) -> pd.DataFrame:
        return tables.all_scores(self.records.values())

    def _all_scores(self, kind: str) -> pd.DataFrame:
        scores = self._everyones_scores
        return scores[scores["kind"] == kind]

    def _ranking(self, kind: str) -> pd.DataFrame:
        table = tables.ranking(self._all_scores(kind), self.name)
        return table.assign(seen=pd.Series(tables.seen_data(self.records, kind)))
