"""The job of the workflow's target `leaderboard`.

It is run as: python -m warpbench.cli.publish CHECKOUT [METHOD ...]
"""

import sys
from pathlib import Path

from warpbench.core.errors import InputError
from warpbench.core.files import write_text
from warpbench.scorecard.leaderboard import leaderboard_page
from warpbench.scorecard.publishing import renew_published
from warpbench.sources.package import PACKAGE


def publish(checkout: Path, only_methods: list[str]) -> None:
    """Renew the results in the package's source, and the page in its manual."""
    if checkout.resolve() / "src/warpbench" != PACKAGE:
        raise InputError(
            "the leaderboard is made in a checkout of warpbench, whose files it changes. "
            "To rank a method of your own, run: warpbench bench my.py:align"
        )
    renew_published(checkout, only_methods)
    write_text(checkout / "docs/explanation/leaderboard.md", leaderboard_page())


if __name__ == "__main__":
    try:
        publish(Path(sys.argv[1]), sys.argv[2:])
    except InputError as error:
        sys.exit(f"error: {error}")
