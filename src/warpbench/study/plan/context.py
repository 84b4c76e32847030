"""What all the jobs of one plan share."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from warpbench.sources.snapshot import Snapshot, Sources
from warpbench.study.config.methods import Method
from warpbench.study.config.model import Config
from warpbench.study.plan import dependencies
from warpbench.study.plan.jobs import Folders


@dataclass(frozen=True)
class MetricCode:
    """A metric's code: a hash of it, the function if it is a user's, and what it depends on."""

    identity: str
    function: str | None
    sources: Sources


class Context:
    """The config of a run, and the state of its code and data.

    Attributes:
        run: A name that no other run has.
        snapshot: The checksums of code and data, and the versions of libraries.
        metric: Gives the `MetricCode` of a metric, by its name.
    """

    def __init__(self, config: Config, folders: Folders, run: str) -> None:
        self.config = config
        self.folders = folders
        self.run = run
        self.snapshot = Snapshot()
        self.metric: Callable[[str], MetricCode] = cache(self._metric)

    def kernels(self, method: Method) -> list[str]:
        """The output of the job that compiles a built-in method. The jobs that use it wait for that."""
        return [f"{self.folders.results}/compiled/{method.method}.txt"] if method.method else []

    def _metric(self, name: str) -> MetricCode:
        added = self.config.metrics.get(name)
        function = added.function if added else None
        sources = dependencies.of_metric(name, function)
        identity = self.snapshot.identity([name, function], sources)
        return MetricCode(identity[:10], function, sources)
