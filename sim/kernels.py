"""Compilation of numba kernels, with a cache that cannot go stale.

numba recompiles a cached function only when its own file changes, not when a function that it
calls does. So each module's kernels are cached in a folder named by a hash of that module and of
every module of this package that it imports, directly or not.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import UserProvidedCacheLocator

from .cache import cache_root
from .sources import PACKAGE, reach

Function = TypeVar("Function", bound=Callable[..., Any])

_ENTRY_POINTS: dict[tuple[object, ...], Any] = {}


def kernel(function: Function) -> Function:
    """Compile a function with numba on first use. Built-in kernels are kept between runs."""
    return _compile(function)


def inline(function: Function) -> Function:
    """A kernel that is small and called in inner loops, so is always merged into its callers."""
    return _compile(function, forceinline=True)


def apart(function: Function) -> Function:
    """A large kernel, which would otherwise be merged into callers that are `inline`."""
    return _compile(function, forceinline=False)


def bare_kernel(function: Function) -> Function:
    """A kernel without numba's reference counting, which is dear in loops over tuples of arrays.

    It must not make or return an array, nor read a board.
    """
    return _compile(function, _nrt=False)


def bare_inline(function: Function) -> Function:
    return _compile(function, _nrt=False, forceinline=True)


def specialised(function: Function, *example: object) -> Function:
    """A kernel's entry point for arguments typed like `example`.

    It saves the microseconds that each call spends on choosing among compiled versions, and checks
    no types. Use it only for calls made at every event.
    """
    key = function, *map(_kind, example)
    if key not in _ENTRY_POINTS:
        _ENTRY_POINTS[key] = cast(Any, function).compile(tuple(map(numba.typeof, example)))
    return cast(Function, _ENTRY_POINTS[key])


def _kind(argument: object) -> object:
    """What decides an argument's numba type, and is much quicker to find."""
    if isinstance(argument, np.ndarray):
        return argument.dtype, argument.ndim, argument.flags.num
    if isinstance(argument, tuple):
        return type(argument), *map(_kind, argument)
    return getattr(argument, "_type", type(argument))  # a board's type depends on its fields


class _ByContent(UserProvidedCacheLocator):  # type: ignore[misc]
    """numba would tell copies of the package apart by their folder, and compile each anew."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return ""


def _compile(function: Function, **options: bool) -> Function:
    # What a user's kernel calls cannot be followed, so it is compiled anew in each process.
    root = cache_root() if (function.__module__ or "").startswith("deadhead.") else None
    settings = numba.config
    previous = settings.CACHE_DIR, settings.CACHE_LOCATOR_CLASSES
    if root:
        settings.CACHE_DIR = str(root / _fingerprint(Path(function.__code__.co_filename)))
        settings.CACHE_LOCATOR_CLASSES = f"{__name__}.{_ByContent.__name__}"
    try:
        # No kernel is called through a C pointer, so that wrapper would only slow compilation.
        jit = numba.njit(cache=bool(root), error_model="numpy", no_cfunc_wrapper=True, **options)
        return cast(Function, jit(function))
    finally:
        settings.CACHE_DIR, settings.CACHE_LOCATOR_CLASSES = previous


@cache
def _fingerprint(module: Path) -> str:
    digest = hashlib.sha256(f"{numba.__version__} {module.relative_to(PACKAGE)}".encode())
    for path in sorted(reach([module])):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
