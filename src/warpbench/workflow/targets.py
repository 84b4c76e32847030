"""The studies that a command asks for by the paths of their outputs."""

from collections.abc import Iterable
from pathlib import Path

from warpbench.study.config.loading import written_study
from warpbench.study.config.model import Config
from warpbench.study.config.places import study_names
from warpbench.study.plan.jobs import Folders


def studies_making(
    targets: Iterable[Path], config: Config, folders: Folders, home: Path
) -> list[str]:
    """The studies that make these files, such as a study's scores or page, or a table or figure of it."""
    # If two studies have a table of one name, one that the config loads takes precedence.
    names = list(dict.fromkeys([*config.loaded_studies, *study_names(config.overrides, home)]))
    results = Path(folders.results).resolve()
    reports = Path(folders.reports).resolve()
    studies = []
    for path in map(Path.resolve, targets):
        if path.parent in (reports / "tables", reports / "figures"):
            studies.append(_study_defining(path, names, config, home))
        elif path.parent in (reports, reports / "claims", reports / "methods"):
            studies.append(path.stem)
        elif path.is_relative_to(results) and path != results:
            studies.append(path.relative_to(results).parts[0])
    return [name for name in studies if name in names]


def _study_defining(path: Path, names: Iterable[str], config: Config, home: Path) -> str:
    """The first of these studies that defines the table or figure at `path`, or "" if none does."""
    section = path.parent.name  # "tables" or "figures"
    for name in names:
        defined = written_study(name, config, home).get(section) or ()
        if path.stem in defined:
            return name
    return ""
