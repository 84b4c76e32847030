"""Making the published results again, for the methods that config/leaderboard.yaml lists."""

import subprocess
from collections.abc import Collection, Iterator
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, Literal

from warpbench.core.errors import unknown
from warpbench.methods import method_names
from warpbench.numerics.parallel import thread_count
from warpbench.scorecard.records import Record, own_versions, published_path, write_record
from warpbench.scorecard.running import run_suite
from warpbench.scorecard.suites import load_suite
from warpbench.study.config import documents
from warpbench.study.config.methods import Method
from warpbench.study.config.model import AddedMethod
from warpbench.study.config.section import Name, Section

LEADERBOARD = Path("config/leaderboard.yaml")
PEERS = Path("config/peers.yaml")
# The fields of a method's config that decide its results, and so go into its record.
_WHAT_RUNS = {"method", "function", "command", "params", "denoise"}
# The seconds for one fit: so many that no published result depends on the speed of the machine that made it.
_TIMEOUT = 3600

Data = Literal["scenarios", "real"]


class Listing(Section):
    """A method's place on the leaderboard.

    Attributes:
        package: The package that a peer comes from.
        version_command: Prints its version, if it is no package of Python.
    """

    suites: tuple[Literal["quick", "standard"], ...] = ("quick", "standard")
    designed_on: tuple[Data, ...] = ()
    tuned_on: tuple[Data, ...] = ()
    package: str | None = None
    version_command: tuple[str, ...] = ()


class Leaderboard(Section):
    """config/leaderboard.yaml."""

    methods: dict[Name, Listing]


def listed_methods(home: Path) -> Iterator[tuple[str, Listing, dict[str, Any]]]:
    """Each listed method's name, its listing, and its settings: a peer's, or our defaults."""
    document = documents.read(home / LEADERBOARD)
    leaderboard = documents.validated(Leaderboard, document, [(document, str(LEADERBOARD), ())])
    peers = documents.read(home / PEERS)["methods"]
    for name, listing in leaderboard.methods.items():
        if name in method_names():
            method = Method(method=name)
        elif name in peers:
            origin = (peers[name], str(PEERS), ("methods", name))
            method = documents.validated(AddedMethod, peers[name], [origin])
        else:
            raise unknown(f"method in {LEADERBOARD}:", name, [*method_names(), *peers])
        yield name, listing, method.model_dump(include=_WHAT_RUNS, exclude_defaults=True)


def renew_published(home: Path, only_methods: Collection[str] = ()) -> None:
    """Run each listed method that this machine has, and replace its results. The others' stay."""
    listed = list(listed_methods(home))
    names = [name for name, _, _ in listed]
    for name in only_methods:
        if name not in names:
            raise unknown(f"method of {LEADERBOARD}:", name, names)
    for name, listing, settings in listed:
        if only_methods and name not in only_methods:
            continue
        versions = installed_versions(listing)
        if versions is None:
            print(f"{name} is not installed, so its results stay as they are.", flush=True)
            continue
        for suite in listing.suites:
            record = _record(name, listing, settings, suite, versions)
            write_record(published_path(suite, name), record)
            n_failed = sum(outcome.failure is not None for outcome in record.outcomes.values())
            print(f"{name}, {suite}: {len(record.outcomes)} fits, {n_failed} failed.", flush=True)


def _record(
    name: str, listing: Listing, settings: dict[str, Any], suite_name: str, versions: dict[str, str]
) -> Record:
    """Run one method on one suite, and return the record to publish."""
    suite = load_suite(suite_name)
    run = run_suite(
        suite,
        lambda _: settings,
        title=f"{name}, {suite_name}",
        timeout=_TIMEOUT,
        cores=thread_count(),
        is_timed=True,
    )
    return Record(
        method=name,
        suite=suite.name,
        suite_version=suite.version,
        settings=settings,
        versions=versions | own_versions(),
        outcomes=run.outcomes,
        designed_on=listing.designed_on,
        tuned_on=listing.tuned_on,
    )


def installed_versions(listing: Listing) -> dict[str, str] | None:
    """A peer's package with its version, or None if it is not installed. Our own methods have {}."""
    try:
        if listing.version_command:
            printed = subprocess.check_output(listing.version_command, text=True)
            return {listing.package or "program": printed.strip()}
        return {listing.package: version(listing.package)} if listing.package else {}
    except (OSError, subprocess.CalledProcessError, PackageNotFoundError):
        return None
