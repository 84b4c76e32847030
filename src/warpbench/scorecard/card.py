"""`Card`: what `benchmark` returns."""

import os
from pathlib import Path

from warpbench.scorecard import MARGIN
from warpbench.scorecard.changes import Change, change_between, earlier_record, require_same_suite
from warpbench.scorecard.findings import findings
from warpbench.scorecard.placing import Placing


class Card(Placing):
    """A method's scores on a suite, ranked among the published results.

    `benchmark` makes a card. Printing it gives the findings in sentences.

    Attributes:
        record: The method's name, its settings and its outcome on each data set.
        warps: The warps of each fit that did not fail, by the name of its data set.

    Examples:
        >>> import warpbench as wb
        >>> card = wb.benchmark("none")
        >>> card.suite.name
        'quick'
        >>> "elastic" in card.ranking.index
        True
    """

    def __repr__(self) -> str:
        return "\n".join([f"warpbench {self.suite.title}", *findings(self)])

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the page to share, its tables and figure, and the file that `check` reads.

        Args:
            folder: A new folder, or that of an earlier card, which is replaced.

        Returns:
            The path of the page.

        Raises:
            InputError: If that would replace a file that is no part of a card.

        Examples:
            >>> import warpbench as wb
            >>> page = wb.benchmark("none").save("scorecard")
            >>> page.as_posix()
            'scorecard/index.html'
        """
        from warpbench.scorecard.saving import save_card

        return save_card(self, Path(folder))

    def check(self, against: "str | os.PathLike[str] | Card", margin: float = MARGIN) -> Change:
        """Fail if the method has got worse since an earlier card.

        The errors are paired by data set. Their ratios are averaged geometrically, with each family of
        scenarios and each real set counting once.

        Args:
            against: The earlier card, or the folder that it was saved to.
            margin: The share by which the error may grow, and the share of the fits that may newly fail.

        Returns:
            The change, with the overall `ratio` and a table of the `data_sets`.

        Raises:
            AssertionError: If either share exceeds the margin.
            InputError: If there is no such card, or it is of another suite.

        Examples:
            >>> import warpbench as wb
            >>> card = wb.benchmark("none")
            >>> card.check(against=card).ratio  # In a test, give the folder of an earlier card.
            1.0
        """
        if isinstance(against, Card):
            earlier = against.record
            require_same_suite(earlier, self.suite)
        else:
            earlier = earlier_record(Path(against), self.suite)
        change = change_between(earlier, self.record, margin)
        if change.is_worse:
            raise AssertionError(str(change))
        return change
