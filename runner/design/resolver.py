"""Turns the name of a scenario or policy, with its overrides, into a checked Spec."""

import dataclasses
import inspect
import pickle
import traceback
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...sim import FieldError, InputError, InputFile, OpenDefault, suggestion
from .catalog import TARGET, Catalog, choice_name, dotted, is_path
from .cell import Spec, scalar
from .inputs import InputPath, RelativePath, by_content, leaves, located
from .overrides import Level, Template
from .schema import REQUIRED, Files, convert, convert_default, is_mapping, own_class, parameters
from .user_code import Code, NotebookCode, PackagedCode, code_of, locate

Given = dict[str, Any]

NO_POLICY = Spec("none", PackagedCode("types.NoneType"), {})
Passed = Iterable[Any] | Mapping[str, Any]


class UnfilledError(Exception):
    """Raised when a preset's value still holds `${...}`. Its arguments are key and Template."""


class _Choice(NamedTuple):
    label: str  # its name in rows
    code: Code
    preset: Given


class Resolver:
    """Resolves the specs of one design, reading each file once.

    A parameter is a part, chosen by name like a policy, if a config group exists for it
    (`policy.shipper` has the group `policy/shipper`), or if it is typed as a policy or a part.
    """

    def __init__(
        self, catalog: Catalog, passed: dict[str, Any] | None = None, stored: bool = True
    ) -> None:
        self.catalog, self.files = catalog, Files()
        self.keys: set[str] = set()  # every key seen so far, to tell mistyped keys from real ones
        self.classes: dict[str, Any] = {}  # by key, the classes that `defaults` has looked at
        self.names: dict[str, str] = {}  # by `key=label`, the reference or path that was written
        self.passed = passed or {}
        self.unused = dict(self.passed)
        self.notes: dict[str, None] = {}
        self.stored, self._codes = stored, dict[Any, Code]()
        self._inputs: dict[tuple[str, Any], Any] = {}

    def resolve(self, key: str, name: Any, overrides: Given) -> tuple[Spec, Any, set[str]]:
        """Return the spec, an object built from it, and the keys that it has.

        Overrides of other keys are ignored, as they may be meant for another level.
        """
        has: set[str] = {key}
        if name is None and key == "policy":
            return NO_POLICY, None, has
        spec = self._spec(key, name, dotted(overrides), {}, has)
        self.keys |= has
        with _as_input_error(key, spec.name):
            built = spec.build()
        unset = [field for field, value in spec.values.items() if isinstance(value, OpenDefault)]
        settled = {field: int(getattr(built, field)) for field in unset}
        return dataclasses.replace(spec, values=spec.values | settled), built, has

    def defaults(self, key: str, name: Any, above: Given) -> dict[str, tuple[Any, Any]]:
        """Return the type and the unchecked value of each key within a choice."""
        label, code, preset = self._choice(key, name, above)
        given, found = preset | above, {}
        with _as_input_error(key, label):
            schema = parameters(code.load())
        self.classes[key] = code.load()
        for field, (kind, default) in schema.items():
            path = f"{key}.{field}"
            value = _value(path, given, default)
            found[path] = kind, value
            if self._is_part(path, kind, value, given):
                found[path] = kind, self._choice(path, value, given).label
                found |= self.defaults(path, value, given)
        return found

    def function(self, key: str, name: Any) -> Code:
        """Return the code of a function, which is given as itself or as `file.py:name`."""
        if not (isinstance(name, str) or inspect.isfunction(name)):
            raise InputError(f"{key} must be a function, or name one as file.py:name, not {name!r}")
        code = self._code(key, name)
        with _as_input_error(key, code.reference):
            code.load()
        return code

    def _code(self, key: str, thing: Any) -> Code:
        """Return the code of a class or function, which is given as itself or by a reference."""
        if (thing := located(thing) if isinstance(thing, str) else thing) in self._codes:
            return self._codes[thing]
        with _as_input_error(key, getattr(thing, "__name__", thing)):
            code = (locate if isinstance(thing, str) else code_of)(thing, self.stored)
        # Lambdas have one name, and so have the classes that one function makes.
        taken = [it for it in self._codes.values() if it.reference.split("#")[0] == code.reference]
        if isinstance(code, NotebookCode) and any(it.digest != code.digest for it in taken):
            code = dataclasses.replace(code, reference=f"{code.reference}#{len(taken) + 1}")
        return self._codes.setdefault(thing, code)

    def _first_of_its_content(self, key: str, value: Any) -> Any:
        """Make input files with the same content one level, under the path that came first."""
        if not leaves(value, InputFile | InputPath):
            return value
        first = self._inputs.setdefault((key, scalar(by_content(value))), value)
        if scalar(first) != scalar(value):
            same = f"{scalar(value)} has the same content as {scalar(first)}"
            self.notes[f"{key}: {same}, so they are one level."] = None
        return first

    def _spec(self, key: str, name: Any, overrides: Given, above: Given, has: set[str]) -> Spec:
        """Resolve one choice. `above` is the preset of the enclosing spec; overrides beat it."""
        label, code, preset = self._choice(key, name, above | overrides)
        with _as_input_error(key, label):
            schema = parameters(code.load())
        has.add(f"{key}.{TARGET}")
        given, values = preset | above | overrides, {}
        for field, (kind, default) in schema.items():
            path = f"{key}.{field}"
            has.add(path)
            value = _value(path, given, default)
            if self._is_part(path, kind, value, given):
                presets = preset | above
                replaced = path in overrides and presets.get(path, default) != value
                kept = {} if replaced else presets
                values[field] = self._spec(path, value, overrides, kept, has)
                if replaced:  # the preset's settings were for the part that it replaces
                    preset = {k: v for k, v in preset.items() if not k.startswith(f"{path}.")}
            elif (value := self._checked(path, kind, default, given, has)) is REQUIRED:
                raise InputError(f"{key}={label} needs a value for {path}")
            else:
                values[field] = self._first_of_its_content(path, value)
        if named_files := getattr(code.load(), "named_files", None):
            # The files that it finds in its other keys, such as in a command, are inputs too.
            words = leaves([given.get(f"{key}.{field}") for field in schema], RelativePath)
            paths = named_files(values, {str(word): word.found for word in words})
            values["files"] = convert(f"{key}.files", paths, dict[str, Path], self.files)
        stray = min(preset.keys() - has, default=None)
        if stray and f"{key}.{TARGET}" not in overrides:
            file = self.catalog.path(self._group(key), located(name))
            raise InputError(f"{file}: {stray} is not a key. {suggestion(stray, has)}")
        spec = Spec(label, code, values)
        if key.count("."):
            with _as_input_error(key, label):
                spec.build()
        return spec

    def _checked(self, path: str, kind: Any, default: Any, given: Given, has: set[str]) -> Any:
        within = {key: value for key, value in given.items() if key.startswith(f"{path}.")}
        for key, value in (within | {path: given.get(path)}).items():
            if isinstance(value, Template):
                raise UnfilledError(key, value)
        if given.get(path) is Level.DELETED:
            has.update(within)
        elif within and (is_mapping(kind) or kind is Any):
            has.update(within)
            entries = {k[len(path) + 1 :]: v for k, v in within.items() if v is not Level.DELETED}
            return convert(path, entries, kind, self.files)
        elif path in given:
            return convert(path, given[path], kind, self.files)
        return convert_default(path, default, kind, self.files)

    def _is_part(self, path: str, kind: Any, value: Any, given: Given) -> bool:
        if isinstance(given.get(f"{path}.{TARGET}"), str):
            return True
        if not isinstance(value, str):
            passed = path in given and dataclasses.is_dataclass(value) and not is_data(value)
            return (passed or is_part(value)) and not isinstance(value, Template)
        if (cls := own_class(kind)) is None:
            return bool(self.catalog.files(path.replace(".", "/")))
        ours = any(base.__module__.startswith("deadhead.") for base in cls.__mro__)
        return ours or ":" in value or value in self.passed or bool(self.catalog.group_of(path))

    def _group(self, key: str) -> str:
        return self.catalog.group_of(key) or key.partition(".")[0]

    def _choice(self, key: str, name: Any, given: Given) -> _Choice:
        """A `_target_` replaces the class of what is named, and keeps its settings."""
        target = given.get(f"{key}.{TARGET}")
        if isinstance(target, Template):
            raise UnfilledError(f"{key}.{TARGET}", target)
        if not isinstance(target, str):
            return self._named(key, name)
        preset = self._named(key, name).preset if isinstance(name, str) else {}
        return self._referenced(key, target)._replace(preset=preset)

    def _named(self, key: str, name: Any) -> _Choice:
        if isinstance(name, str) and name in self.passed:
            choice = self._named(key, self.passed[name])._replace(label=name)
            if not isinstance(choice.code, NotebookCode):
                self.names[f"{key}={name}"] = choice.code.reference
            return choice
        self.unused = {label: it for label, it in self.unused.items() if it is not name}
        if isinstance(name, type) or inspect.isfunction(name):
            return _Choice(name.__name__, self._code(key, name), {})
        if not is_data(name):
            with _as_input_error(key, type(name).__name__):
                preset = {f"{key}.{field}": value for field, value in settings_of(name).items()}
            kind: type = type(name)
            return _Choice(kind.__name__, self._code(key, kind), preset)
        if not isinstance(name, str) or not name:
            raise InputError(f"{key} must be a name, not {name!r}")
        group = self._group(key)
        if is_path(name):
            self.names[f"{key}={choice_name(name)}"] = name = located(name)
        elif name not in self.catalog.files(group) and {":", "."} & set(name):
            return self._referenced(key, name)
        target, preset = self.catalog.preset(key, group, name)
        return _Choice(choice_name(name), self._code(key, target), preset)

    def _referenced(self, key: str, reference: str) -> _Choice:
        label = reference.replace(":", ".").rpartition(".")[2]
        self.names[f"{key}={label}"] = located(reference)
        return _Choice(label, self._code(key, reference), {})


def _value(path: str, given: Given, default: Any) -> Any:
    value = given.get(path, default)
    return default if value is Level.DELETED else value


@contextmanager
def _as_input_error(key: str, name: str) -> Iterator[None]:
    """Turn what importing or constructing a class raises into a message about the input."""
    try:
        yield
    except FieldError as error:
        raise InputError(f"{key}.{error}") from None
    except (InputError, UnfilledError):
        raise
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        problem = f"{key}={name}: {type(error).__name__}: {error}"
        if not isinstance(error, SyntaxError):  # which names its own file and line
            problem += f" ({frame.filename}, line {frame.lineno})"
        raise InputError(problem) from error


def by_name(passed: Passed, keyword: str) -> dict[str, Any]:
    """Name the classes or instances that were passed. In a list, each has its class's name."""
    if isinstance(passed, Mapping):
        return dict(passed)
    named: dict[str, Any] = {}
    for thing in passed if isinstance(passed, Iterable) else [passed]:
        if is_data(thing):
            raise InputError(f"{keyword}= takes classes or instances, not {passed!r}")
        name = getattr(thing, "__name__", type(thing).__name__)
        if named.setdefault(name, thing) is not thing:
            example = f"{keyword}={{'first': ..., 'second': ...}}"
            raise InputError(f"two of {keyword}= are called {name}; name them, as in {example}")
    return named


def is_data(value: Any) -> bool:
    if isinstance(value, dict | list | tuple):
        return all(map(is_data, value.values() if isinstance(value, dict) else value))
    return value is None or isinstance(value, str | int | float | Enum | Path | InputFile)


def is_part(value: Any) -> bool:
    """Tell whether a value is an instance of a policy, or of a part of one."""
    ours = any(cls.__module__.startswith("deadhead.") for cls in type(value).__mro__)
    decides = hasattr(type(value), "on_job") or hasattr(type(value), "on_request")
    return (ours or decides) and not is_data(value)


def settings_of(instance: Any) -> dict[str, Any]:
    """Return the arguments that build an equal instance, as each replication needs a new one."""
    cls: type = type(instance)
    settings = {}

    def refusal(reason: str) -> InputError:
        return InputError(
            f"an instance of {cls.__name__} cannot be used: each replication gets a new one, made "
            f"from its parameters, but {reason}. Pass the class, and set its keys instead."
        )

    for name, (_, default) in parameters(cls).items():
        if not hasattr(instance, name):
            raise refusal(f"it does not keep {name} as an attribute of that name")
        value = getattr(instance, name)
        value = value.item() if isinstance(value, np.generic) else value
        if not (is_part(value) or dataclasses.is_dataclass(value)) and _alike(value, default):
            continue
        if not (is_data(value) or is_part(value) or dataclasses.is_dataclass(value)):
            raise refusal(f"its {name} is a {type(value).__name__}, which a row cannot record")
        settings[name] = value
    own, twin = (getattr(one, "__dict__", {}) for one in (instance, cls(**settings)))
    for name in own.keys() | twin.keys():
        cached = name not in twin and hasattr(cls, name) and not is_data(getattr(cls, name))
        if not (cached or _alike(own.get(name), twin.get(name))):
            raise refusal(f"its {name} does not follow from them")
    return settings


def _alike(one: Any, other: Any) -> bool:
    if one is other or (is_data(one) and is_data(other) and one == other):
        return True
    try:
        return pickle.dumps(one) == pickle.dumps(other)
    except (pickle.PicklingError, TypeError, AttributeError):
        return False
