"""Answers an import of a moved module, or of a moved name in one that is still there, from the table."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

from core.released.moved_names import MOVED


def homes_of(module: str) -> tuple[str, ...]:
    homes = MOVED[module]
    return (homes,) if isinstance(homes, str) else homes


def released_name(module: str) -> str:
    return next((old for old, home in MOVED.items() if home == module), module)


def _moved(module: str, name: str) -> object:
    if renamed := MOVED.get(f"{module}:{name}"):
        home, _, new_name = str(renamed).partition(":")
        return getattr(import_module(home), new_name)
    if name.startswith("__") and name != "__all__":
        raise AttributeError(name)
    spaces = [vars(import_module(home)) for home in homes_of(module) if home != module]
    if name == "__all__":
        spaces.append(vars(sys.modules[module]))
        return [each for space in spaces for each in space if not each.startswith("_")]
    for space in spaces:
        if name in space:
            return space[name]
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


class MovedNames:
    """A finder for `sys.meta_path`, and the loader of the modules that are gone."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if name not in MOVED:
            return None
        present = PathFinder.find_spec(name, path)
        # A folder that holds only old bytecode has no loader.
        if present and present.loader:
            present.loader.create_module = self.create_module  # type: ignore[method-assign]
            return present
        return ModuleSpec(name, self, is_package=MOVED[name] == ())  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        module = ModuleType(spec.name)
        module.__dict__["__getattr__"] = partial(_moved, spec.name)
        return module

    def exec_module(self, module: ModuleType) -> None:
        """A module that moved whole is the same object under both names."""
        if isinstance(home := MOVED[module.__name__], str):
            sys.modules[module.__name__] = import_module(home)
