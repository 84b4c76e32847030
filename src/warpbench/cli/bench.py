"""`warpbench bench`: a method's scorecard, or a suite's curves for another language."""

from collections.abc import Callable
from pathlib import Path

from typer import Exit

from warpbench.scorecard.card import Card
from warpbench.scorecard.changes import change_between, earlier_record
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
    """Make a card, print it and save it. End with status 1 if it is worse than the one to check `against`."""
    earlier = None if against is None else earlier_record(against, load_suite(suite))
    # Saving over the earlier card would let a worse method pass the next time.
    keeps_earlier = against is not None and out.resolve() == against.resolve()
    require_free(out)
    card = make_card()
    _print(card)
    if keeps_earlier:
        print(f"The earlier card in {out} stays. To save this one, name another folder with --out.")
    else:
        print(f"Open {card.save(out)}")
    if earlier is not None:
        change = change_between(earlier, card.record, margin)
        _print(change)
        if change.is_worse:
            raise Exit(1)


def _print(summary: object) -> None:
    """A method's error message must not move the terminal's cursor."""
    for line in str(summary).splitlines():
        print("".join(character if character.isprintable() else " " for character in line))
