"""A folder's `__init__.py` is its door: it lists what the folder offers, and loads none of it."""

import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from .sources import imports


def on_demand(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A door's `__getattr__` and `__dir__`, which make its imports when a name is first used.

    So taking one name from a folder costs only the libraries that this name needs.
    """
    door = sys.modules[package]
    modules = {name: module for module, name in imports(Path(str(door.__file__)))}

    def fetch(name: str) -> Any:
        if name not in modules:
            raise AttributeError(
                f"module {package!r} has no attribute {name!r}", name=name, obj=door
            )
        setattr(door, name, found := getattr(import_module(modules[name], package), name))
        return found

    return fetch, lambda: sorted({*vars(door), *modules})
