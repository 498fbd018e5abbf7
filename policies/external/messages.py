"""The parts of the protocol that loads, tours and waves share: JSON, and calls by name."""

import inspect
import json
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, ClassVar, get_args, get_origin

import numpy as np

from ...sim import suggestion
from .process import ProgramError

VERSION = 1
Message = dict[str, Any]

_TYPES = {int: "a whole number", float: "a number", str: "text"}
_SHOWN_CHARACTERS = 200


class Dialogue(ABC):
    """The protocol for one kind of problem. Each decision and question is a method."""

    problem: ClassVar[str]
    decisions: ClassVar[tuple[str, ...]]
    questions: ClassVar[tuple[str, ...]]

    @abstractmethod
    def event(self, kind: str, subject: Any) -> Message:
        """What the program is told at a decision point."""

    def call(self, entry: Any, known: tuple[str, ...]) -> Any:
        """Carry out a decision or answer a question, which is an object with a `type`."""
        if not (isinstance(entry, dict) and isinstance(entry.get("type"), str)):
            raise ProgramError(f"{shown(entry)} is not an object with a type")
        arguments = dict(entry)
        if (name := arguments.pop("type")) not in known:
            raise ProgramError(f"the type {name} is not known here. {suggestion(name, known)}")
        parameters = _parameters(getattr(type(self), name))
        if (key := min(arguments.keys() - parameters.keys(), default=None)) is not None:
            raise ProgramError(f"{name} has no field {key}. {suggestion(key, parameters)}")
        for key, parameter in parameters.items():
            if key not in arguments and parameter.default is parameter.empty:
                raise ProgramError(f"{name} needs the field {key}, which {shown(entry)} lacks")
            if key in arguments:
                arguments[key] = _checked(arguments[key], parameter.annotation, f"{key} of {name}")
        return getattr(self, name)(**arguments)


def encoded(message: Message) -> bytes:
    return json.dumps(_plain(message), allow_nan=False, separators=(",", ":")).encode()


def decoded(line: bytes) -> Message:
    try:
        message = json.loads(line, parse_constant=_refuse_constant)
    except (ValueError, RecursionError):
        advice = "only replies belong on its standard output"
        raise ProgramError(f"it wrote {shown(line)}, which is not JSON; {advice}") from None
    if not isinstance(message, dict):
        raise ProgramError(f"it wrote {shown(line)}, which is not a JSON object")
    return message


def entries(reply: Message, key: str) -> Iterator[Any]:
    """Return the items of the list that is a reply's only field. An empty reply has none."""
    if others := reply.keys() - {key}:
        raise ProgramError(f"a reply with {key} has no field {min(others)}")
    if not isinstance(found := reply.get(key, []), list):
        raise ProgramError(f"{key} must be a list, not {shown(found)}")
    return iter(found)


def shown(value: Any) -> str:
    text = repr(value.decode(errors="replace")) if isinstance(value, bytes) else json.dumps(value)
    return text if len(text) <= _SHOWN_CHARACTERS else f"{text[:_SHOWN_CHARACTERS]}..."


def _refuse_constant(name: str) -> None:
    raise ValueError(name)


def _plain(value: Any) -> Any:
    """Convert a value for JSON. JSON has no infinity and no NaN, so those become null."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return _plain(value.tolist()) if isinstance(value, np.ndarray | np.generic) else value


@cache
def _parameters(method: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    return dict(list(inspect.signature(method).parameters.items())[1:])


def _checked(value: Any, kind: Any, name: str) -> Any:
    """A value as the annotated type, which may be a list and may be optional."""
    if kind is Any or (value is None and type(None) in get_args(kind)):
        return value
    if type(None) in get_args(kind):
        kind = get_args(kind)[0]
    if get_origin(kind) is list:
        if not isinstance(value, list):
            raise ProgramError(f"{name} must be a list, not {shown(value)}")
        return [_checked(item, get_args(kind)[0], f"each of {name}") for item in value]
    if kind is str and isinstance(value, str):
        return value
    number = type(value) in (int, float) and abs(value) < 2**63
    if number and (kind is float or (kind is int and value == int(value))):
        return kind(value)
    raise ProgramError(f"{name} must be {_TYPES[kind]}, not {shown(value)}")
