"""Old names of modules, which released workflow folders, configs and pickles still use."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "warpbench.fitting.peers": "warpbench.external.peers",
    "warpbench.methods.equating": "warpbench.methods.structural_expectation.equating",
    "warpbench.methods.peers": "warpbench.external.peers",
    "warpbench.study.plan": "warpbench.workflow",
    "warpbench.study.run.scores": "warpbench.study.store.scores",
    "warpbench.study.tuning": "warpbench.study.run.tuning",
}


class Forwarder(MetaPathFinder, Loader):
    """Answers an import of an old name with the module that has the new one."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
