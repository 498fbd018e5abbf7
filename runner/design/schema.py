"""A class's constructor is its schema: the keys it takes, their types and their defaults."""

import dataclasses
import inspect
import math
import os
import re
import types
import typing
from collections import abc
from difflib import get_close_matches
from enum import Enum
from functools import cache
from pathlib import Path, PurePath
from typing import Annotated, Any, Literal, NamedTuple

from ...sim import InputError, InputFile
from .inputs import InputPath, located

REQUIRED = inspect.Parameter.empty

_KINDS = {int: "a whole number", float: "a finite number", bool: "true or false", str: "text"}
_SEQUENCES = list, tuple, set, frozenset, abc.Sequence, abc.Collection, abc.Iterable, abc.Set
_MAPPINGS = dict, abc.Mapping, abc.MutableMapping
_QUOTED_NUMBER = re.compile(r"-?\d{1,15}(\.\d+)?")


class Files:
    """Reads each input of a design once."""

    def __init__(self) -> None:
        self.as_file, self.as_path = cache(InputFile.read), cache(InputPath.read)


class Parameter(NamedTuple):
    kind: Any
    default: Any


@cache
def parameters(cls: Any) -> dict[str, Parameter]:
    try:
        signature = inspect.signature(cls, eval_str=True)
    except NameError:  # an annotation that exists for type checkers only
        signature = inspect.signature(cls)
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    factories = {f.name: f.default_factory for f in fields if callable(f.default_factory)}
    found = {}
    for name, parameter in signature.parameters.items():
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        default = factories[name]() if name in factories else parameter.default
        kind = parameter.annotation
        if kind is REQUIRED:
            kind = _kind_of(default)
        found[name] = Parameter(kind, default)
    return found


def _kind_of(default: Any) -> Any:
    """Guess the type of a parameter that has no annotation."""
    if type(default) is int:
        return int | float  # `weight=1` may well be meant to take 0.5 too
    if isinstance(default, Path):
        return Path
    return type(default) if type(default) in _KINDS or isinstance(default, Enum) else Any


def is_mapping(kind: Any) -> bool:
    return any((typing.get_origin(option) or option) in _MAPPINGS for option in _options(kind))


def takes_text(kind: Any) -> bool:
    return any(it in (str, InputFile) or _is_path(it) for it in _options(kind))


def own_class(kind: Any) -> type | None:
    """Return the class that an annotation names, unless it is one of plain data or of a file."""
    plain = (*_KINDS, list, tuple, dict, set, Enum, PurePath, InputFile, type(None))
    classes = [option for option in _options(kind) if isinstance(option, type)]
    own = [cls for cls in classes if not (issubclass(cls, plain) or _is_path(cls))]
    return next((cls for cls in own if cls not in (Any, object)), None)


def convert_default(key: str, default: Any, kind: Any, files: Files) -> Any:
    """Return a default unchanged, unless it names a file, which is then read as an input."""
    paths = default if isinstance(default, list | tuple) else [default]
    kinds = [it for option in _options(kind) for it in (option, *typing.get_args(option))]
    names_files = any(it is InputFile or _is_path(it) for it in kinds) and all(
        isinstance(path, str | Path) and Path(path).expanduser().is_file() for path in paths
    )
    return convert(key, default, kind, files) if names_files else default


def convert(key: str, value: Any, kind: Any, files: Files) -> Any:
    """Convert a value to the annotated type, or raise an error that says what the key takes."""
    options = _options(kind)
    if value is None and type(None) in options:
        return None
    if isinstance(value, str | Path) and any(map(_is_path, options)):
        if str in options and not os.access(located(value), os.F_OK):
            return str(value)
        options = tuple(option for option in options if option is not str)
    elif type(value) in options and not isinstance(value, float | list | tuple | dict):
        return value
    problems = []
    for option in options:
        try:
            return _convert(key, value, option, files)
        except _MismatchError as mismatch:
            problems += [] if option is type(None) else [mismatch.args]
    hint = "".join(problem[1] for problem in problems if len(problem) > 1)
    wanted = " or ".join(problem[0] for problem in problems)
    raise InputError(
        f"{key} must be {wanted}, not {'null' if value is None else repr(value)}{hint}"
    )


class _MismatchError(Exception):
    """A value does not fit a type. The arguments are what was expected and an optional hint."""


def _is_path(kind: Any) -> bool:
    cls = typing.get_origin(kind) or kind
    return cls is os.PathLike or (isinstance(cls, type) and issubclass(cls, PurePath))


def _options(kind: Any) -> tuple[Any, ...]:
    union = typing.get_origin(kind) in (typing.Union, types.UnionType)
    return typing.get_args(kind) if union else (kind,)


def _convert(key: str, value: Any, kind: Any, files: Files) -> Any:
    origin, arguments = typing.get_origin(kind) or kind, typing.get_args(kind)
    if origin is Literal:
        if value in arguments:
            return arguments[arguments.index(value)]
        raise _not_one_of(value, [str(argument) for argument in arguments])
    if isinstance(kind, type) and issubclass(kind, Enum):
        return _member(value, kind)
    if origin is Annotated:
        return convert(key, value, arguments[0], files)
    if origin in _SEQUENCES:
        return _sequence(key, value, origin, arguments, files)
    if origin in _MAPPINGS:
        if not isinstance(value, dict):
            raise _MismatchError("a mapping such as {key:value}")
        item = arguments[1] if arguments else Any
        return {name: convert(f"{key}.{name}", it, item, files) for name, it in value.items()}
    if kind is InputFile or _is_path(kind):
        if not isinstance(value, str | Path) or not value:
            raise _MismatchError("the path of a file")
        try:
            path = located(value)
            return files.as_file(path) if kind is InputFile else files.as_path(path)
        except InputError as error:
            advice = ". A Path is an input; type a place to write to as str."
            raise InputError(f"{key}: {error}{advice if _is_path(kind) else ''}") from None
    if kind is type(None):
        raise _MismatchError("null")
    value = str(value) if isinstance(value, str) and not isinstance(value, Enum) else value
    return _scalar(value, kind) if kind in _KINDS else value


def _not_one_of(value: Any, names: list[str]) -> _MismatchError:
    near = get_close_matches(str(value), names, n=1, cutoff=0.7)
    return _MismatchError(
        f"one of {', '.join(names)}", f". Did you mean {near[0]}?" if near else ""
    )


def _member(value: Any, kind: type[Enum]) -> Enum:
    """Find a member by value or name. One from another import of the class is found by name."""
    name = value.name if isinstance(value, Enum) else str(value)
    valued = [member for member in kind if member.value == value]
    # A row shows a member by its value if it is text or a number itself, and else by its name.
    if valued and (issubclass(kind, str | int) or name not in kind.__members__):
        return valued[0]
    if name not in kind.__members__:
        raise _not_one_of(value, list(kind.__members__))
    return kind[name]


def _sequence(key: str, value: Any, origin: Any, kinds: tuple[Any, ...], files: Files) -> Any:
    if isinstance(value, str) and isinstance(value, origin) and kinds in ((), (str,)):
        return value
    if not isinstance(value, list | tuple):
        raise _MismatchError("a list such as [1,2]", ". In an experiment, write [[1,2]]")
    if len(kinds) < 2 or ... in kinds:
        kinds = (kinds[0] if kinds else Any,) * len(value)
    if len(kinds) != len(value):
        raise _MismatchError(f"a list of {len(kinds)} values")
    items = [convert(key, item, kind, files) for item, kind in zip(value, kinds, strict=True)]
    return tuple(items) if origin is tuple else items


def _scalar(value: Any, kind: type) -> Any:
    if kind in (int, float) and isinstance(value, str) and _QUOTED_NUMBER.fullmatch(value):
        value = float(value)
    number = isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300
    if kind is float and number and math.isfinite(value):
        return float(value)
    if kind is int and number and abs(value) < 2**63 and value == int(value):
        return int(value)
    if kind is str and (number or isinstance(value, str)):
        return str(value)
    raise _MismatchError(_KINDS[kind])
