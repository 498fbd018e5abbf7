"""Compilation of numba kernels, with a cache that cannot go stale.

numba recompiles a cached function only when its own file changes, not when a function that it
calls does. So each module's kernels are cached in a folder named by a digest of the syntax trees
of that module and of every module of this package that it imports, directly or not.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import UserProvidedCacheLocator

from .cache import cache_folder
from .sources import PACKAGE, reach, syntax_digest

Function = TypeVar("Function", bound=Callable[..., Any])

_ENTRY_POINTS: dict[tuple[object, ...], Any] = {}


def kernel(function: Function) -> Function:
    """Compile a function with numba on first use. Built-in kernels are kept between runs."""
    return _compile(function)


def inline(function: Function) -> Function:
    """Compile a small function like `kernel`, and merge it into each kernel that calls it."""
    return _compile(function, forceinline=True)


def not_inlined(function: Function) -> Function:
    """Compile a large bare kernel, and keep it out of callers that are themselves inlined."""
    return _compile(function, _nrt=False, forceinline=False)


def bare_kernel(function: Function) -> Function:
    """Compile a kernel without numba's reference counting, which is slow in inner loops.

    A bare kernel must neither make nor return an array or a struct. The same holds for every kernel
    that it calls, because numba compiles those bare too, and then uses that version for all their
    callers.
    """
    return _compile(function, _nrt=False)


def bare_inline(function: Function) -> Function:
    """Compile a small bare kernel, and merge it into each kernel that calls it."""
    return _compile(function, _nrt=False, forceinline=True)


def specialised(function: Function, *example: object) -> Function:
    """Return a kernel's compiled version for arguments of the same types as `example`.

    A call of that version saves the microseconds that numba spends on choosing one, but it checks
    no types. Use it only for calls that are made at every event.
    """
    key = function, *map(_kind, example)
    if key not in _ENTRY_POINTS:
        _ENTRY_POINTS[key] = cast(Any, function).compile(tuple(map(numba.typeof, example)))
    return cast(Function, _ENTRY_POINTS[key])


def _kind(argument: object) -> object:
    """Return a key that decides an argument's numba type, and is quicker to find than that."""
    if isinstance(argument, np.ndarray):
        return argument.dtype, argument.ndim, argument.flags.num
    if isinstance(argument, tuple):
        return type(argument), *map(_kind, argument)
    return getattr(argument, "_type", type(argument))  # a board's type depends on its fields


class _ByContent(UserProvidedCacheLocator):  # type: ignore[misc]
    """Finds cached kernels by the name of the cache folder alone.

    By default, numba would compile anew when a file has another path or time stamp, and when a
    function has moved to another line.
    """

    def get_source_stamp(self) -> int:
        return 0

    def get_disambiguator(self) -> str:
        return "0"

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return ""


def _compile(function: Function, **options: bool) -> Function:
    # What a user's kernel calls cannot be followed, so it is compiled anew in each process.
    folder = None
    if (function.__module__ or "").startswith("deadhead."):
        folder = cache_folder(_fingerprint(Path(function.__code__.co_filename)))
    settings = numba.config
    previous = settings.CACHE_DIR, settings.CACHE_LOCATOR_CLASSES
    if folder:
        settings.CACHE_DIR = str(folder)
        settings.CACHE_LOCATOR_CLASSES = f"{__name__}.{_ByContent.__name__}"
    try:
        # No kernel is called through a C pointer, so that wrapper would only slow compilation.
        jit = numba.njit(cache=bool(folder), error_model="numpy", no_cfunc_wrapper=True, **options)
        return cast(Function, jit(function))
    finally:
        settings.CACHE_DIR, settings.CACHE_LOCATOR_CLASSES = previous


@cache
def _fingerprint(module: Path) -> str:
    compiler = numba.__version__, str(numba.config.BOUNDSCHECK)
    code = map(syntax_digest, sorted(reach([module])))
    parts = *compiler, module.relative_to(PACKAGE).as_posix(), *code
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()[:16]
