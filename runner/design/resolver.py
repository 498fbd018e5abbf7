"""From a choice's name and overrides to a checked Spec."""

import dataclasses
import inspect
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

from ...sim import FieldError, InputError, OpenDefault, suggestion
from .catalog import TARGET, Catalog, choice_name, is_path
from .cell import Spec
from .handed import is_data, is_part, settings_of
from .input_paths import located
from .interpolation import Template
from .overrides import Level
from .schema import REQUIRED, Files, convert, convert_default, is_mapping, own_class, parameters
from .user_code import Code, Packaged, code_of, locate
from .yaml_file import dotted

Given = dict[str, Any]

NO_POLICY = Spec("none", Packaged("types.NoneType"), {})


class UnfilledError(Exception):
    """A preset has `${...}`. Its arguments are the key and the Template."""


class _Choice(NamedTuple):
    label: str  # its name in rows
    code: Code
    preset: Given


class Resolver:
    """Resolves the specs of one design, reading each file once.

    A parameter is a part, chosen by name like a policy, if a config group exists for it
    (`policy.shipper` has the group `policy/shipper`), or if it is typed as a policy or a part.
    """

    def __init__(self, catalog: Catalog, handed: dict[str, Any] | None = None) -> None:
        self.catalog, self.files = catalog, Files()
        self.keys: set[str] = set()  # of all specs so far, to tell mistyped keys from real ones
        self.names: dict[str, str] = {}  # by `key=label`, how a choice was written, if otherwise
        self._handed = handed or {}
        self._locate, self._code_of = cache(locate), cache(code_of)

    def resolve(self, key: str, name: Any, overrides: Given) -> tuple[Spec, Any, set[str]]:
        """The spec, an object built from it, and the keys that it has.

        Overrides of other keys are passed over, as they may be meant for another level.
        """
        has: set[str] = {key}
        if name is None and key == "policy":
            return NO_POLICY, None, has
        spec = self._spec(key, name, dotted(overrides), {}, has)
        self.keys |= has
        with _blaming(key, spec.name):
            built = spec.build()
        unset = [field for field, value in spec.values.items() if isinstance(value, OpenDefault)]
        settled = {field: int(getattr(built, field)) for field in unset}
        return dataclasses.replace(spec, values=spec.values | settled), built, has

    def defaults(self, key: str, name: Any, above: Given) -> dict[str, tuple[Any, Any]]:
        """The type and the unchecked value of each key within a choice."""
        label, code, preset = self._choice(key, name, above)
        given, found = preset | above, {}
        with _blaming(key, label):
            schema = parameters(code.load())
        for field, (kind, default) in schema.items():
            path = f"{key}.{field}"
            value = _value(path, given, default)
            found[path] = kind, value
            if self._is_part(path, kind, value, given):
                found[path] = kind, self._choice(path, value, given).label
                found |= self.defaults(path, value, given)
        return found

    def function(self, key: str, name: Any) -> Code:
        """A function, by its reference or as itself."""
        if not (isinstance(name, str) or inspect.isfunction(name)):
            raise InputError(f"{key} must be a function, or name one as file.py:name, not {name!r}")
        code = self._locate(located(name)) if isinstance(name, str) else self._code_of(name)
        with _blaming(key, code.reference):
            code.load()
        return code

    def _spec(self, key: str, name: Any, overrides: Given, above: Given, has: set[str]) -> Spec:
        """`above` is what the preset of the enclosing spec says. Overrides come before it."""
        label, code, preset = self._choice(key, name, above | overrides)
        with _blaming(key, label):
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
                values[field] = value
        for stray in preset.keys() - has if f"{key}.{TARGET}" not in overrides else ():
            file = self.catalog.path(self._group(key), located(name))
            raise InputError(f"{file}: {stray} is not a key. {suggestion(stray, has)}")
        spec = Spec(label, code, values)
        if key.count("."):
            with _blaming(key, label):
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
            handed = path in given and dataclasses.is_dataclass(value) and not is_data(value)
            return (handed or is_part(value)) and not isinstance(value, Template)
        if (cls := own_class(kind)) is None:
            return bool(self.catalog.files(path.replace(".", "/")))
        ours = any(base.__module__.startswith("deadhead.") for base in cls.__mro__)
        return ours or ":" in value or value in self._handed or bool(self.catalog.group_of(path))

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
        if isinstance(name, str) and name in self._handed:
            return self._named(key, self._handed[name])._replace(label=name)
        if isinstance(name, type) or inspect.isfunction(name):
            return _Choice(name.__name__, self._code_of(name), {})
        if not is_data(name):
            with _blaming(key, type(name).__name__):
                preset = {f"{key}.{field}": value for field, value in settings_of(name).items()}
            kind: type = type(name)
            return _Choice(kind.__name__, self._code_of(kind), preset)
        if not isinstance(name, str) or not name:
            raise InputError(f"{key} must be a name, not {name!r}")
        group = self._group(key)
        if is_path(name):
            self.names[f"{key}={choice_name(name)}"] = name = located(name)
        elif name not in self.catalog.files(group) and {":", "."} & set(name):
            return self._referenced(key, name)
        target, preset = self.catalog.preset(key, group, name)
        return _Choice(choice_name(name), self._locate(located(target)), preset)

    def _referenced(self, key: str, reference: str) -> _Choice:
        label = reference.replace(":", ".").rpartition(".")[2]
        self.names[f"{key}={label}"] = located(reference)
        return _Choice(label, self._locate(located(reference)), {})


def _value(path: str, given: Given, default: Any) -> Any:
    value = given.get(path, default)
    return default if value is Level.DELETED else value


@contextmanager
def _blaming(key: str, name: str) -> Iterator[None]:
    """Turn what importing or constructing a class raises into a message about the input."""
    try:
        yield
    except FieldError as error:
        raise InputError(f"{key}.{error}") from None
    except (InputError, UnfilledError):
        raise
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        where = (
            "" if isinstance(error, SyntaxError) else f" ({frame.filename}, line {frame.lineno})"
        )
        raise InputError(f"{key}={name}: {type(error).__name__}: {error}{where}") from error
