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
    """Name a --configfile that is not there. Snakemake opens those before it reads the Snakefile."""
    naming = False
    for word in sys.argv[1:]:
        if word.startswith("-"):
            option, _, word = word.partition("=")
            naming = option in ("--configfile", "--configfiles")
        if naming and word and not Path(word).is_file():
            others = sorted(map(str, Path(word).parent.glob("*.y*ml")))
            hint = f"Did you mean one of {listing(others)}? " if others else ""
            hint += "Targets go before --configfile."
            sys.exit(f"error: there is no config file {word!r}. {hint}")


def lengthen_config_keys() -> None:
    """Start Snakemake again with `grid_K=` and `grid_N=`, if --config has `K=` or `N=`.

    It takes no key of one letter, and has copied its arguments by the time that a profile can call this.
    """
    words = []
    is_config = False
    for word in sys.argv[1:]:
        option = ""
        if word.startswith("-"):
            name, equals, word = word.partition("=")
            is_config = name in ("--config", "-C")
            option = name + equals
        prefix = "grid_" if is_config and word.startswith(("K=", "N=")) else ""
        words.append(option + prefix + word)
    if words != sys.argv[1:]:
        os.execv(sys.executable, [sys.executable, "-m", "snakemake", *words])


def __getattr__(name: str) -> None:
    if name == "found":  # The Snakefile of a folder from before release 0.3.0 imports this.
        raise SystemExit(OLD_FOLDER)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
