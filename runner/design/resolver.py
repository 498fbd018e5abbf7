"""From a choice's name and overrides to a checked Spec."""

import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from ...sim import FieldError, InputError, InputFile, suggestion
from .catalog import Catalog, choice_name, dotted, is_path
from .cell import Spec
from .schema import REQUIRED, convert, is_mapping, parameters
from .user_code import Code, code_of, locate


class Resolver:
    """Resolves the specs of one design, reading each file once.

    A parameter is a part, chosen by name like a policy, if a config group exists for it:
    `policy.shipper` has the group `policy/shipper`.
    """

    def __init__(self, catalog: Catalog, classes: Iterable[type] = ()) -> None:
        self.catalog = catalog
        self.keys: set[str] = set()  # of all specs so far, to tell mistyped keys from real ones
        self._classes = {cls.__name__: code_of(cls) for cls in classes}
        self._read, self._locate = cache(InputFile.read), cache(locate)

    def resolve(self, key: str, name: Any, overrides: dict[str, Any]) -> tuple[Spec, Any, set[str]]:
        """The spec, an object built from it, and the keys that it has.

        Overrides of other keys are passed over, as they may be meant for another level.
        """
        has: set[str] = {key}
        spec = self._spec(key, name, dotted(overrides), {}, has)
        self.keys |= has
        with _blaming(key, spec.name):
            return spec, spec.build(), has

    def _spec(
        self, key: str, name: Any, overrides: dict[str, Any], above: dict[str, Any], has: set[str]
    ) -> Spec:
        """`above` is what the preset of the enclosing spec says. Overrides come before it."""
        if not isinstance(name, str) or not name:
            raise InputError(f"{key} must be a name, not {name!r}")
        label, code, preset = self._choice(key, name)
        with _blaming(key, label):
            schema = parameters(code.load())
        given = preset | above | overrides
        values = {}
        for field, (kind, default) in schema.items():
            path = f"{key}.{field}"
            has.add(path)
            within = {k[len(path) + 1 :]: v for k, v in given.items() if k.startswith(f"{path}.")}
            if default is REQUIRED and path not in given and not within:
                raise InputError(f"{key}={name} needs a value for {path}")
            value = given.get(path, default)
            if isinstance(value, str) and self.catalog.files(path.replace(".", "/")):
                presets = preset | above
                kept = presets if presets.get(path, default) == value else {}
                values[field] = self._spec(path, value, overrides, kept, has)
                if not kept:  # the preset's settings were for the part that it replaces
                    preset = {k: v for k, v in preset.items() if not k.startswith(f"{path}.")}
            elif within and (is_mapping(kind) or kind is Any):
                has.update(f"{path}.{entry}" for entry in within)
                values[field] = convert(path, within, kind, self._read)
            else:
                values[field] = convert(path, value, kind, self._read) if path in given else value
        for stray in preset.keys() - has:
            file = self.catalog.path(key.replace(".", "/"), name)
            raise InputError(f"{file}: {stray} is not a key. {suggestion(stray, has)}")
        spec = Spec(label, code, values)
        if key.count("."):
            with _blaming(key, label):
                spec.build()
        return spec

    def _choice(self, key: str, name: str) -> tuple[str, Code, dict[str, Any]]:
        """The name in rows, the class, and the preset's settings."""
        group = key.replace(".", "/")
        if key == "policy" and name in self._classes:
            return name, self._classes[name], {}
        if not is_path(name) and name not in self.catalog.files(group) and {":", "."} & set(name):
            return name.replace(":", ".").rpartition(".")[2], self._locate(name), {}
        target, preset = self.catalog.preset(key, name)
        return choice_name(name), self._locate(target), preset


@contextmanager
def _blaming(key: str, name: str) -> Iterator[None]:
    """Turn what importing or constructing a class raises into a message about the input."""
    try:
        yield
    except FieldError as error:
        raise InputError(f"{key}.{error}") from None
    except InputError:
        raise
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        where = (
            "" if isinstance(error, SyntaxError) else f" ({frame.filename}, line {frame.lineno})"
        )
        raise InputError(f"{key}={name}: {type(error).__name__}: {error}{where}") from error
