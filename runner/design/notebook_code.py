"""Describes a class or function of a notebook by its bytecode, as it has no file to hash."""

import dis
import io
import pickle
import sys
import threading
import types
import weakref
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .importing import users_file
from .inputs import leaves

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
_PLAIN = str, bytes, int, float, type(None)
# They cannot be pickled, and hold nothing that a result depends on.
_WITHOUT_STATE = type(threading.Lock()), type(threading.RLock()), weakref.WeakKeyDictionary
_BY_TEXT = {"eval", "exec", "globals"}


class Fingerprint:
    """The bytes that identify a class or function, and all of the user's that it refers to."""

    def __init__(self, root: Any) -> None:
        self.parts: list[bytes] = []
        self.modules: set[str] = set()  # the names of those that it draws on
        self.imported: set[str] = set()  # of these, the ones that a function imports itself
        self.unknown: list[str] = []  # what could not be followed
        self._home = root.__module__
        self._seen: dict[int, object] = {}
        self._open: list[int] = []  # the values being added, as one may hold itself
        self._codes: list[types.CodeType] = []
        self._add(root, root.__name__)
        self._add_keywords()

    def _add_keywords(self) -> None:
        """Add the names of arguments, but only where some call may pass them by keyword."""
        callers = [it for it in self._codes if any(map(_passes_keywords, dis.get_instructions(it)))]
        groups = [it for code in callers for it in code.co_consts if isinstance(it, tuple)]
        texts = set(leaves(groups, str))
        named = (it.co_varnames[: it.co_argcount + it.co_kwonlyargcount] for it in self._codes)
        self.parts += sorted(" ".join(it).encode() for it in named if texts.intersection(it))

    def _add(self, thing: Any, name: str) -> None:
        """Add any object. `name` is the global or attribute through which it was reached."""
        if isinstance(getattr(type(thing), "cache_info", None), types.MethodDescriptorType):
            thing = thing.__wrapped__
        if _is_kernel(thing):
            thing = thing.py_func if hasattr(thing, "py_func") else thing.__wrapped__
        if isinstance(thing, type | types.FunctionType):
            self._add_definition(thing, name)
        elif isinstance(thing, types.ModuleType):
            self.modules.add(thing.__name__)
            self.parts.append(thing.__name__.encode())
        elif isinstance(thing, types.CodeType):
            self._codes.append(thing)
            self.parts.append(thing.co_code + thing.co_exceptiontable)
            self._add([thing.co_names, thing.co_consts], name)
        elif isinstance(thing, staticmethod | classmethod):
            self._add(thing.__func__, name)
        elif isinstance(thing, property):
            self._add([thing.fget, thing.fset] if thing.fset else thing.fget, name)
        elif isinstance(thing, cached_property):
            self._add(thing.func, name)
        elif isinstance(thing, np.vectorize):  # without what it caches when it is called
            self._add([thing.pyfunc, thing.otypes, thing.excluded, thing.signature], name)
        elif id(thing) in self._open:
            self.parts.append(b"cycle %d" % self._open.index(id(thing)))
        else:
            self._open.append(id(thing))
            self._add_value(thing, name)
            self._open.pop()

    def _add_value(self, thing: Any, name: str) -> None:
        if type(thing) in (dict, types.MappingProxyType):
            self.parts.append(b"%d items" % len(thing))
            for item in thing.items():
                self._add(item, name)
        elif type(thing) in (list, tuple):
            self.parts.append(b"%d items" % len(thing))
            for item in thing:
                self._add(item, name)
        elif type(thing) in (set, frozenset):
            self._add_set(thing, name)
        elif isinstance(thing, _Named):
            self._add(thing.value, thing.name)
        else:
            self._add(type(thing), name)
            pickler = _Pickler(buffer := io.BytesIO())
            try:
                pickler.dump(thing)
            except Exception:  # an object's own `__reduce__` may raise anything
                self.unknown.append(f"{name}, a {type(thing).__name__} that cannot be pickled")
            self.parts.append(buffer.getvalue())
            for inner in pickler.left_out:
                self._add(inner, name)

    def _add_set(self, items: set[Any], name: str) -> None:
        """Add the items in sorted order, as the order of a set differs between processes."""
        if all(isinstance(item, _PLAIN) for item in items):
            self.parts.append(repr(sorted(map(repr, items))).encode())
            return
        before, seen, each = self.parts, self._seen, []
        for item in items:
            self.parts, self._seen = [], dict(seen)
            self._add(item, name)
            each.append(b"".join(self.parts))
        self.parts, self._seen = [*before, *sorted(each)], seen

    def _add_definition(self, thing: type | types.FunctionType, name: str) -> None:
        module = thing.__module__ or ""
        ours = module.startswith("deadhead.")  # it may move between files
        self.parts.append(f"{'deadhead' if ours else module}.{thing.__qualname__}".encode())
        self.modules.add(module)
        if id(thing) in self._seen:
            return
        self._seen[id(thing)] = thing
        if module == self._home or _is_users(module):
            members = self._of_class(thing) if isinstance(thing, type) else self._of_function(thing)
            self._add(members, name)
        elif isinstance(thing, types.FunctionType) and "<locals>" in thing.__qualname__:
            self._add(_closure(thing), name)  # a library has made it from the user's arguments

    def _of_class(self, cls: type) -> list[object]:
        members = sorted(item for item in vars(cls).items() if item[0] not in _DERIVED)
        named = [(key, _Named(f"{cls.__name__}.{key}", value)) for key, value in members]
        factories = [field.default_factory for field in fields(cls)] if is_dataclass(cls) else []
        made_by = (type(cls),) if _is_users(type(cls).__module__) else ()
        return [cls.__bases__ + made_by, named, list(filter(callable, factories))]

    def _of_function(self, function: types.FunctionType) -> list[object]:
        steps, space = list(_instructions(function.__code__)), function.__globals__
        loaded = {it.argval for it in steps if it.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        imports = [it.argval for it in steps if it.opname == "IMPORT_NAME"]
        closure = _closure(function)
        used = {name: space[name] for name in sorted(loaded & space.keys())}
        if _is_users(home := space.get("__name__", "")) or home == self._home:
            self.modules.update(imports)
            self.imported.update(name.partition(".")[0] for name in imports)
            self.unknown += [f"{it}()" for it in sorted(loaded & _BY_TEXT - space.keys())]
        else:  # a library's wrapper, under the name of the user's function
            used = {name: it for name, it in used.items() if isinstance(it, types.ModuleType)}
        attributes = {it.argval for it in steps if isinstance(it.argval, str)}
        for module in [*used.values(), *closure]:
            if isinstance(module, types.ModuleType) and _is_users(module.__name__):
                names = sorted(attributes & vars(module).keys())
                used |= {f"{module.__name__}.{name}": vars(module)[name] for name in names}
        if home != self._home:  # its file counts too, and these may be caches that a run fills
            used = {name: it for name, it in used.items() if not isinstance(it, dict | list | set)}
        named = [_Named(name, value) for name, value in used.items()]
        defaults = function.__defaults__, function.__kwdefaults__
        found: list[object] = [function.__code__, *defaults, closure, named]
        own = {key: value for key, value in vars(function).items() if not key.startswith("_")}
        return [*found, own] if own else found


class _Named:
    def __init__(self, name: str, value: object) -> None:
        self.name, self.value = name, value


class _Pickler(pickle.Pickler):
    """A pickler that leaves out what a pickle would hold only by name, or in no fixed order."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.left_out: list[object] = []

    def persistent_id(self, thing: Any) -> int | None:
        if isinstance(thing, _WITHOUT_STATE) or thing is sys.stdout or thing is sys.stderr:
            return -1
        if isinstance(thing, type | types.FunctionType):
            apart = _is_users(thing.__module__) or "<" in thing.__qualname__
        else:
            kinds = types.ModuleType, types.MappingProxyType, types.CodeType, np.vectorize
            apart = isinstance(thing, kinds) or type(thing) in (set, frozenset)
            apart = apart or hasattr(type(thing), "cache_info") or _is_kernel(thing)
        if not apart:
            return None
        self.left_out.append(thing)
        return len(self.left_out)


def _is_kernel(thing: object) -> bool:
    """Tell whether numba has made this object from a function."""
    made = type(thing).__module__.startswith("numba.")
    return made and (hasattr(thing, "py_func") or hasattr(thing, "__wrapped__"))


def _is_users(module: str | None) -> bool:
    """Tell whether a module is the user's. A notebook's has no file, and may not be imported."""
    top = (module or "builtins").partition(".")[0]
    found = sys.modules.get(module or "")
    if top == "__main__" or users_file(found):
        return True
    return not (top in sys.stdlib_module_names or getattr(sys.modules.get(top), "__spec__", None))


def _closure(function: types.FunctionType) -> list[object]:
    found = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not yet set
            found.append(cell.cell_contents)
    return found


def _passes_keywords(step: dis.Instruction) -> bool:
    return step.opname in ("KW_NAMES", "CALL_KW")


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)
