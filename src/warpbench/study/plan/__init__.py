"""From the config to each job's spec, inputs and limits. Snakemake decides which of the jobs run."""

from warpbench.core.errors import OLD_FOLDER


def __getattr__(name: str) -> None:
    if name == "Plan":  # The Snakefile of release 0.1.0 imports this.
        raise SystemExit(OLD_FOLDER)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
