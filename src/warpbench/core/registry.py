"""Methods, scenarios, data sets and metrics by name. A decorator registers each as its module loads."""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import import_module
from typing import Any, Generic, TypeVar

from warpbench.core.errors import unknown


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """What a decorator says of a function. Its `name` is by default the module's, with dashes."""

    name: str = ""
    function: Callable[..., Any] = field(default=NotImplemented, repr=False)

    @property
    def module(self) -> str:
        """The module that defines the function."""
        return self.function.__module__


Kind = TypeVar("Kind", bound=Declaration)


class Registry(Generic[Kind]):
    """The declarations in the modules of one `package`. Errors call each of them a `noun`."""

    def __init__(self, noun: str, package: str) -> None:
        self.noun = noun
        self.package = package
        self._declared: dict[str, Kind] = {}

    @cached_property
    def modules(self) -> dict[str, str]:
        """The package's modules, by their names with dashes. None is imported for this."""
        found = pkgutil.iter_modules(import_module(self.package).__path__)
        return {one.name.replace("_", "-"): f"{self.package}.{one.name}" for one in found}

    def add(self, declaration: Kind, function: Callable[..., Any], name: str = "") -> None:
        """Register a function under the declaration's name, or else `name`, or else its module's name."""
        module_name = function.__module__.rpartition(".")[2].replace("_", "-")
        name = declaration.name or name or module_name
        earlier = self._declared.get(name)
        if earlier and earlier.module != function.__module__:
            raise ValueError(f"{earlier.module} and {function.__module__} both declare {name!r}")
        self._declared[name] = replace(declaration, name=name, function=function)

    def all(self) -> list[Kind]:
        """Every declaration, sorted by module and then as declared. This imports the whole package."""
        for module in self.modules.values():
            import_module(module)
        return sorted(self._declared.values(), key=lambda declaration: declaration.module)

    def get(self, name: str) -> Kind:
        """One declaration. If a module of that name has it, no other is imported."""
        if name not in self._declared and name in self.modules:
            import_module(self.modules[name])
        if name not in self._declared:
            names = [declaration.name for declaration in self.all()]
            if name not in names:
                raise unknown(self.noun, name, names)
        return self._declared[name]
