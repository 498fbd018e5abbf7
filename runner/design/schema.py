"""A class's constructor is its schema: the keys it takes, their types and their defaults."""

import dataclasses
import inspect
import math
import re
import types
import typing
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ...sim import InputError, InputFile, suggestion

REQUIRED = inspect.Parameter.empty

_KINDS = {int: "a whole number", float: "a finite number", bool: "true or false", str: "text"}
_QUOTED_NUMBER = re.compile(r"-?\d{1,15}(\.\d+)?")


class Parameter(NamedTuple):
    kind: Any
    default: Any


@cache
def parameters(cls: type) -> dict[str, Parameter]:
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
            # With no annotation, `weight=1` may well be meant to take 0.5 too.
            kind = type(default) if type(default) in _KINDS else Any
            kind = int | float if kind is int else kind
        found[name] = Parameter(kind, default)
    return found


def is_mapping(kind: Any) -> bool:
    return any((typing.get_origin(option) or option) is dict for option in _options(kind))


def convert(key: str, value: Any, kind: Any, read: Callable[[str], InputFile]) -> Any:
    """A value as the annotated type, or an error that names the key and what would be right."""
    options = _options(kind)
    if value is None and type(None) in options:
        return None
    if type(value) in options and not isinstance(value, float):
        return value
    problems = []
    for option in options:
        try:
            return _convert(key, value, option, read)
        except _MismatchError as mismatch:
            problems += [] if option is type(None) else [mismatch.args]
    hint = "".join(problem[1] for problem in problems if len(problem) > 1)
    wanted = " or ".join(problem[0] for problem in problems)
    raise InputError(
        f"{key} must be {wanted}, not {'null' if value is None else repr(value)}{hint}"
    )


class _MismatchError(Exception):
    """Its arguments are what was expected and, optionally, a hint."""


def _options(kind: Any) -> tuple[Any, ...]:
    union = typing.get_origin(kind) in (typing.Union, types.UnionType)
    return typing.get_args(kind) if union else (kind,)


def _convert(key: str, value: Any, kind: Any, read: Callable[[str], InputFile]) -> Any:
    origin, arguments = typing.get_origin(kind) or kind, typing.get_args(kind)
    if origin is Literal:
        if value in arguments:
            return arguments[arguments.index(value)]
        names = [str(argument) for argument in arguments]
        hint = suggestion(str(value), names)
        raise _MismatchError(f"one of {', '.join(names)}", f". {hint}" * hint.endswith("?"))
    if origin in (list, tuple):
        if not isinstance(value, list | tuple):
            raise _MismatchError("a list such as [1,2]")
        item = arguments[0] if len(set(arguments) - {...}) == 1 else Any
        return origin(convert(key, element, item, read) for element in value)
    if origin is dict:
        if not isinstance(value, dict):
            raise _MismatchError("a mapping such as {key:value}")
        item = arguments[1] if arguments else Any
        return {name: convert(f"{key}.{name}", it, item, read) for name, it in value.items()}
    if kind is InputFile:
        if not isinstance(value, str | Path) or not value:
            raise _MismatchError("the path of a file")
        try:
            return read(str(value))
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
    if kind is type(None):
        raise _MismatchError("null")
    return _scalar(value, kind) if kind in _KINDS else value


def _scalar(value: Any, kind: type) -> Any:
    if kind in (int, float) and isinstance(value, str) and _QUOTED_NUMBER.fullmatch(value):
        value = float(value)
    number = isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300
    if kind is float and number and math.isfinite(value):
        return float(value)
    if kind is int and number and abs(value) < 2**63 and value == int(value):
        return int(value)
    if kind is str and number:
        return str(value)
    raise _MismatchError(_KINDS[kind])
