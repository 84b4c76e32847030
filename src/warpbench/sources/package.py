"""The files of warpbench itself."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]


def package_files(pattern: str) -> list[Path]:
    """The package's files that match a pattern such as "methods/**/*.py"."""
    return sorted(PACKAGE.glob(pattern))


def workflow_folder() -> Path:
    """The folder of the Snakefile. A wheel has it beside the package, and a checkout at its top."""
    shipped = PACKAGE.with_name("warpbench_workflow")
    return shipped if shipped.is_dir() else PACKAGE.parents[1]
