"""Lets a package's `__init__.py` list what it offers, and load each name only on first use."""

import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from .sources import imports


def on_demand(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Return a package's `__getattr__` and `__dir__`, which import each name on first use.

    A program that takes one name from the package then loads only the libraries which that name
    needs.
    """
    module = sys.modules[package]
    modules = {name: source for source, name in imports(Path(str(module.__file__)))}

    def fetch(name: str) -> Any:
        if name not in modules:
            raise AttributeError(
                f"module {package!r} has no attribute {name!r}", name=name, obj=module
            )
        setattr(module, name, found := getattr(import_module(modules[name], package), name))
        return found

    return fetch, lambda: sorted({*vars(module), *modules})
