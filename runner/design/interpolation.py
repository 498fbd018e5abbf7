"""Hydra's `${...}`. It is filled in for each cell, as the keys that it names can be factors."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...sim import InputError

_OPENING = re.compile(r"(?<!\\)\$\{")
_REFERENCE = re.compile(r"(?<!\\)\$\{\s*(\.?[A-Za-z_][\w.]*)\s*\}")


@dataclass(frozen=True)
class Template:
    """A value that holds `${...}`, and where it was written."""

    value: Any
    origin: str


class UnknownKeyError(KeyError):
    pass


def templated(value: Any, origin: str) -> Any:
    """A Template if the value needs one, and otherwise the value with each `\\${` made `${`."""
    if any(_OPENING.search(text) for text in _texts(value)):
        return Template(value, origin)
    return _mapped(value, lambda text: text.replace("\\${", "${"))


def fill(key: str, value: Any, look_up: Callable[[str], Any], trail: tuple[str, ...] = ()) -> Any:
    """The value of a key, with what it names. `look_up` raises UnknownKeyError if there is none."""
    if not isinstance(value, Template):
        return value
    if key in trail:
        raise InputError(f"{value.origin}: {' → '.join([*trail, key])} refer to each other")
    from hydra.core.utils import setup_globals
    from omegaconf import OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    found: dict[str, Any] = {}

    def renamed(match: re.Match[str]) -> str:
        """OmegaConf cannot hold `policy` as a name and `policy.x` at once, so keys get numbers."""
        sibling = f"{key.rpartition('.')[0]}.{match[1].lstrip('.')}".lstrip(".")
        for name in [sibling] if match[1].startswith(".") else [match[1], sibling]:
            try:
                named = fill(name, look_up(name), look_up, (*trail, key))
            except UnknownKeyError:
                continue
            found[f"_{len(found)}"] = _mapped(named, lambda text: text.replace("${", "\\${"))
            return f"${{_{len(found) - 1}}}"
        raise InputError(f"{value.origin}: Interpolation key '{match[1]}' not found")

    written = _mapped(value.value, lambda text: _REFERENCE.sub(renamed, text))
    setup_globals()  # for ${now:...}
    try:
        filled: Any = OmegaConf.to_container(
            OmegaConf.create(found | {"it": written}), resolve=True
        )
    except OmegaConfBaseException as error:
        raise InputError(f"{value.origin}: {str(error).splitlines()[0]}") from None
    return filled["it"]


def _texts(value: Any) -> list[str]:
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return [text for item in items for text in _texts(item)]
    return [value] if isinstance(value, str) else []


def _mapped(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {key: _mapped(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_mapped(item, change) for item in value]
    return change(value) if isinstance(value, str) and "${" in value else value


def no_keys(key: str) -> Any:
    raise UnknownKeyError(key)
