"""Classes and instances that a script or notebook hands over, to be named in its overrides."""

import dataclasses
import pickle
from collections.abc import Iterable, Mapping
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np

from ...sim import InputError, InputFile
from .schema import parameters

Handed = Iterable[Any] | Mapping[str, Any]


def by_name(handed: Handed, keyword: str) -> dict[str, Any]:
    """In a list, each goes by the name of its class."""
    if isinstance(handed, Mapping):
        return dict(handed)
    named: dict[str, Any] = {}
    for thing in handed if isinstance(handed, Iterable) else [handed]:
        if is_data(thing):
            raise InputError(f"{keyword}= takes classes or instances, not {handed!r}")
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
    """Whether it is an instance of a policy, or of a part of one."""
    ours = any(cls.__module__.startswith("deadhead.") for cls in type(value).__mro__)
    decides = hasattr(type(value), "on_job") or hasattr(type(value), "on_request")
    return (ours or decides) and not is_data(value)


def settings_of(instance: Any) -> dict[str, Any]:
    """The arguments that make another like it, as each replication needs a new one."""
    cls, settings = type(instance), {}

    def refusal(reason: str) -> InputError:
        return InputError(
            f"an instance of {cls.__name__} cannot be used: each replication gets a new one, made "
            f"from its parameters, but {reason}. Hand over the class, and set its keys instead."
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
