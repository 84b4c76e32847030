"""`warpbench bench`: a method's scorecard, or a suite's curves for another language."""

from collections.abc import Callable
from pathlib import Path

from typer import Exit

from warpbench.cli.inputs import say
from warpbench.core.errors import InputError
from warpbench.scorecard.card import Card
from warpbench.scorecard.changes import change_between, check_margin, earlier_record, record_path
from warpbench.scorecard.exchange import export_suite
from warpbench.scorecard.saving import require_free
from warpbench.scorecard.suites import load_suite


def export(suite: str, folder: Path, denoise: bool) -> None:
    """Write a suite's curves, and say what to do with them."""
    count = export_suite(suite, folder, denoise)
    print(f"Wrote the curves of {count} data sets to {folder}. Its README.txt says what to return.")


def report(
    make_card: Callable[[], Card], *, suite: str, out: Path, against: Path | None, margin: float
) -> None:
    """Make a scorecard, print it and save it.

    `against` is the folder of an earlier card, whose error this one may exceed by the share `margin`.

    Raises:
        Exit: If the card is worse than the earlier one.
        InputError: If every fit failed.
    """
    check_margin(margin)
    earlier = None if against is None else earlier_record(against, load_suite(suite))
    require_free(out)
    card = make_card()
    _print(card)
    all_failed = card.scores["failure"].notna().all()
    record_in_out = record_path(out).resolve()
    # Saving over the card to check against would let a worse method pass the next time.
    is_baseline = against is not None and record_in_out == record_path(against).resolve()
    if is_baseline or (all_failed and record_in_out.exists()):
        print(f"The earlier card in {out} stays. To save this one, name another folder with --out.")
    else:
        print(f"Open {card.save(out)}")
    if earlier is not None:
        change = change_between(earlier, card.record, margin)
        _print(change)
        if change.is_worse:
            raise Exit(1)
    if all_failed:
        raise InputError("every fit failed")


def _print(summary: object) -> None:
    for line in str(summary).splitlines():
        say(line)
