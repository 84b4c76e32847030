"""What a Snakefile imports. Workflow folders outlive releases, so these names never move.

`RULES` is the file to `include`, and `SNAKEFILE` the one for a `module`.
"""

import os
import sys
from pathlib import Path

from warpbench.core.errors import OLD_FOLDER, listing
from warpbench.sources.package import workflow_folder

__all__ = ["RULES", "SNAKEFILE", "check_config_files", "lengthen_config_keys"]

RULES = str(Path(__file__).parent / "rules/main.smk")
SNAKEFILE = str(workflow_folder() / "Snakefile")


def check_config_files() -> None:
    """Exit with a hint if a --configfile is missing. Snakemake opens those before it reads the Snakefile."""
    is_naming_files = False
    for word in sys.argv[1:]:
        option, value = _option_and_value(word)
        if option:
            is_naming_files = option in ("--configfile", "--configfiles")
        if is_naming_files and value and not Path(value).is_file():
            others = sorted(map(str, Path(value).parent.glob("*.y*ml")))
            hint = f"Did you mean one of {listing(others)}? " if others else ""
            hint += "Targets go before --configfile."
            sys.exit(f"error: there is no config file {value!r}. {hint}")


def lengthen_config_keys() -> None:
    """Start Snakemake again with `grid_K=` and `grid_N=`, if --config has `K=` or `N=`.

    Snakemake takes no key of one letter. Editing `sys.argv` would not help, since Snakemake has copied
    its arguments by the time that a profile can call this.
    """
    words = []
    is_config = False
    for word in sys.argv[1:]:
        option, value = _option_and_value(word)
        if option:
            is_config = option in ("--config", "-C")
        if is_config and value.startswith(("K=", "N=")):
            words.append(f"{word.removesuffix(value)}grid_{value}")
        else:
            words.append(word)
    if words != sys.argv[1:]:
        os.execv(sys.executable, [sys.executable, "-m", "snakemake", *words])


def _option_and_value(word: str) -> tuple[str, str]:
    """Split a word of the command line, such as "--cores=2". Either part may be empty."""
    if not word.startswith("-"):
        return "", word
    option, _, value = word.partition("=")
    return option, value


def __getattr__(name: str) -> None:
    if name == "found":  # The Snakefile of a folder from before release 0.3.0 imports this.
        raise SystemExit(OLD_FOLDER)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
