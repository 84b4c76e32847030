"""All that a workflow folder imports. Folders outlive releases, so these names never move."""

from warpbench.core.errors import InputError
from warpbench.study.run.plan import Plan

__all__ = ["InputError", "Plan"]
