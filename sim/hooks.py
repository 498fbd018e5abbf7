"""The optional methods of a policy, which need not inherit them from a base class."""

from collections.abc import Callable
from typing import Any, TypeVar

Method = TypeVar("Method", bound=Callable[..., Any])

_PLACEHOLDERS: set[object] = set()


def placeholder(method: Method) -> Method:
    """Mark a base class's method that changes nothing, so that an engine can skip the call."""
    _PLACEHOLDERS.add(method)
    return method


def hook(policy: object, name: str) -> Callable[..., Any] | None:
    """Return a policy's method of that name, unless it is missing or is only a placeholder."""
    method = getattr(policy, name, None)
    return None if getattr(method, "__func__", None) in _PLACEHOLDERS else method


def objection_of(policy: object, setting: object) -> str | None:
    objection = hook(policy, "objection")
    return objection(setting) if objection else None


def metrics_of(policy: object) -> dict[str, float]:
    metrics = hook(policy, "metrics")
    return metrics() if metrics else {}
