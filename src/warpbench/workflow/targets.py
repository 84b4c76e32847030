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
    """The study behind each of these files that is a study's own, or a table or a figure of one."""
    # A study of the config keeps a table's name, though a file that it does not use has that too.
    names = list(dict.fromkeys([*config.loaded_studies, *study_names(config.overrides, home)]))
    results, reports = Path(folders.results).resolve(), Path(folders.reports).resolve()
    studies = []
    for path in map(Path.resolve, targets):
        if path.parent in (reports / "tables", reports / "figures"):
            kind = path.parent.name
            owners = (
                x for x in names if path.stem in (written_study(x, config, home).get(kind) or ())
            )
            studies.append(next(owners, ""))
        elif path.parent in (reports, reports / "claims", reports / "methods"):
            studies.append(path.stem)
        elif path.is_relative_to(results):
            studies += path.relative_to(results).parts[:1]
    return [name for name in studies if name in names]
