"""What a class defined in a notebook consists of, since it has no file to hash."""

import pickle
import types
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import cached_property
from typing import Any

# Set by Python, abc and dataclasses from the rest, or differing between equal definitions.
_DERIVED = {
    "__abstractmethods__",
    "__dataclass_fields__",
    "__dataclass_params__",
    "__dict__",
    "__doc__",
    "__firstlineno__",
    "__slotnames__",
    "__weakref__",
    "_abc_impl",
}


def fingerprint(root: Any, modules: set[str]) -> Iterator[bytes]:
    """A class's or function's code, and what that uses of its own module.

    `modules` gets the names of the others that it draws on.
    """
    seen: dict[int, object] = {}

    def walk(thing: Any) -> Iterator[bytes]:
        thing = getattr(thing, "py_func", thing)  # a numba kernel
        if hasattr(thing, "cache_info"):
            thing = thing.__wrapped__
        if isinstance(thing, type | types.FunctionType):
            ours = (thing.__module__ or "").startswith("deadhead.")  # it may move between files
            yield f"{'deadhead' if ours else thing.__module__}.{thing.__qualname__}".encode()
            modules.add(thing.__module__ or "")
            if thing.__module__ == root.__module__ and id(thing) not in seen:
                seen[id(thing)] = thing
                yield from walk(_contents(thing))
        elif isinstance(thing, types.ModuleType):
            modules.add(thing.__name__)
            yield thing.__name__.encode()
        elif isinstance(thing, types.CodeType):
            yield thing.co_code
            yield from walk([thing.co_names, thing.co_consts])
        elif isinstance(thing, staticmethod | classmethod):
            yield from walk(thing.__func__)
        elif isinstance(thing, property | cached_property):
            yield from walk(thing.fget if isinstance(thing, property) else thing.func)
        elif isinstance(thing, dict | list | tuple):
            yield b"%d items" % len(thing)
            for item in thing.items() if isinstance(thing, dict) else thing:
                yield from walk(item)
        elif isinstance(thing, set | frozenset):
            yield repr(sorted(map(repr, thing))).encode()
        else:
            yield from walk(type(thing))
            yield _value(thing)

    return walk(root)


def _contents(thing: type | types.FunctionType) -> list[object]:
    if isinstance(thing, type):
        members = {key: value for key, value in vars(thing).items() if key not in _DERIVED}
        factories = (
            [field.default_factory for field in fields(thing)] if is_dataclass(thing) else []
        )
        return [thing.__bases__, sorted(members.items()), list(filter(callable, factories))]
    names = sorted(set(_names(thing.__code__)) & thing.__globals__.keys())
    closure = [cell.cell_contents for cell in thing.__closure__ or ()]
    used = [thing.__globals__[name] for name in names]
    return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, closure, used]


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _value(thing: object) -> bytes:
    try:
        return pickle.dumps(thing)
    except (pickle.PicklingError, TypeError, AttributeError):
        return str(getattr(thing, "__name__", type(thing).__name__)).encode()
