"""Installed libraries, known by the names of their distributions."""

from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name


def installed_version(library: str) -> str | None:
    """A library's version, or None if it is not installed."""
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None


def providers(module: str) -> list[str]:
    """The libraries that install a top-level module: "sklearn" comes from scikit-learn."""
    return [canonicalize_name(library) for library in _providers().get(module, ())]


@cache
def _providers() -> Mapping[str, list[str]]:
    return metadata.packages_distributions()


def with_requirements(library: str, extras: Iterable[str] = ()) -> set[str]:
    """A library and all that it requires, directly or not, as far as those are installed."""
    # A library is visited once for each extra that is asked of it. The extra "" is its plain install.
    waiting = [(library, extra) for extra in ("", *extras)]
    seen = set()
    while waiting:
        name, extra = waiting.pop()
        if (name, extra) in seen or installed_version(name) is None:
            continue
        seen.add((name, extra))
        for required in map(Requirement, metadata.requires(name) or []):
            if not required.marker or required.marker.evaluate({"extra": extra}):
                required_name = canonicalize_name(required.name)
                waiting += [(required_name, its_extra) for its_extra in ("", *required.extras)]
    return {name for name, _ in seen}
