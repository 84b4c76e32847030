"""A card against an earlier one, data set by data set."""

from dataclasses import dataclass
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd

from warpbench.core.errors import InputError, listing
from warpbench.scorecard.records import CARD_FILE, Record, read_record
from warpbench.scorecard.suites import REAL, SIMULATED, Suite
from warpbench.scorecard.tables import scores_of

# A ratio of errors this near to 1 is no change. Set by judgement, well above the rounding of stored errors.
_ROUNDING = 1e-6
# A message names at most this many data sets.
_MAX_NAMED = 3


@dataclass(frozen=True, eq=False, repr=False)
class Change:
    """How a method's errors have changed. Printing it gives a summary.

    Attributes:
        data_sets: For each, the errors `before` and `now`, their `ratio`, and a `new_failure`.
        margin: The share by which the error may grow, and the share of the fits that may newly fail.

    Examples:
        >>> import warpbench as wb
        >>> card = wb.benchmark("none")
        >>> change = card.check(against=card)
        >>> change.is_worse
        False
        >>> list(change.data_sets.columns)
        ['kind', 'family', 'before', 'now', 'ratio', 'new_failure']
    """

    data_sets: pd.DataFrame
    margin: float

    @property
    def ratio(self) -> float:
        """The error now over the error before. Each family and each real set counts once."""
        return _geometric_mean(self.data_sets)

    @property
    def is_worse(self) -> bool:
        """Whether the error has grown by more than the margin, or so large a share of the fits newly fail.

        A failure counts as no alignment, which for a poor method may look like a gain.
        """
        growth = self.ratio - 1
        share_newly_failed = self.data_sets["new_failure"].notna().mean()
        return bool(max(growth, share_newly_failed) > self.margin + _ROUNDING)

    def __repr__(self) -> str:
        rows = self.data_sets
        worse = rows[rows["ratio"] > 1 + _ROUNDING]
        better = rows[rows["ratio"] < 1 - _ROUNDING]
        simulated = _geometric_mean(rows[rows["kind"] == SIMULATED])
        real = _geometric_mean(rows[rows["kind"] == REAL])
        verdict = "The method got worse" if self.is_worse else "The check passes"
        lines = [
            f"{verdict}. Its error is {self.ratio:.3f} times the earlier card's; "
            f"the limit is {1 + self.margin:g}.",
            f"That is {simulated:.3f} on simulated curves and {real:.3f} on real ones. "
            f"Of {len(rows)} data sets, {len(worse)} got worse and {len(better)} better.",
        ]
        if len(worse):
            worst = worse.nlargest(_MAX_NAMED, "ratio")["ratio"]
            named = [f"{name} ({ratio:.3g} times)" for name, ratio in worst.items()]
            lines.append(f"Largest increases in error: {listing(named)}.")
        failures = rows["new_failure"].dropna()
        if len(failures):
            first = f"{failures.index[0]}: {failures.iloc[0]}"
            count = f"{len(failures)}; the limit is {int(self.margin * len(rows))}"
            lines.append(f"Fits that ran before and now fail: {count}. On {first}")
        return "\n".join(lines)


def record_path(card: Path) -> Path:
    """A saved card is named by its folder, or by the record in that."""
    return card if card.is_file() else card / CARD_FILE


def earlier_record(card: Path, suite: Suite) -> Record:
    """The record of a saved card, which must be of this suite."""
    path = record_path(card)
    if not path.is_file():
        raise InputError(f"{card} is no folder of a card; card.save or bench --out writes one")
    record = read_record(path)
    require_same_suite(record, suite)
    return record


def require_same_suite(earlier: Record, suite: Suite) -> None:
    """Refuse a record of other data sets."""
    if (earlier.suite, earlier.suite_version) != (suite.name, suite.version):
        raise InputError(
            f"the earlier card is of the {earlier.suite} suite, version {earlier.suite_version}, "
            f"and this one of the {suite.title}; run both on one suite"
        )
    missing = [one.name for one in suite.data_sets if one.name not in earlier.outcomes]
    if missing:
        raise InputError(f"the earlier card is damaged: it lacks {listing(missing, _MAX_NAMED)}")


def check_margin(margin: float) -> None:
    """Refuse a margin outside 0 to 1, such as a percentage."""
    if not isinstance(margin, Real) or not 0 <= margin <= 1:
        raise InputError(f"margin must be a share from 0 to 1, such as 0.05 for 5%, not {margin!r}")


def change_between(earlier: Record, later: Record, margin: float) -> Change:
    """Pair the errors of two records of one suite."""
    check_margin(margin)
    before = scores_of(earlier).set_index("data_set")
    now = scores_of(later).set_index("data_set")
    rows = now[["kind", "family"]].assign(
        before=before["error"],
        now=now["error"],
        ratio=now["error"] / before["error"],
        new_failure=now["failure"].where(before["failure"].isna()),
    )
    return Change(rows, margin)


def _geometric_mean(rows: pd.DataFrame) -> float:
    """The geometric mean of the ratios, with equal weight for each family."""
    by_family = np.log(rows["ratio"]).groupby(rows["family"]).mean()
    return float(np.exp(by_family.mean()))
