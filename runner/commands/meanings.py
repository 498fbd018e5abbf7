"""What the keys of a scenario or policy mean."""

import inspect
import re
from functools import cache
from pathlib import Path

import yaml

from ...analysis import capital, name_and_unit


def meaning(cls: type, key: str) -> str:
    """Return the meaning of a key, which for a packaged class is in keys.yaml.

    Any other key is described by its name and by the comment on its line in the class.
    """
    field = key.rpartition(".")[2]
    owners = [one for one in cls.__mro__ if field in vars(one).get("__annotations__", ())] or [cls]
    if owners[0].__module__.startswith("deadhead."):
        for name in [*(one.__name__ for one in cls.__mro__), "any"]:
            if text := _packaged().get(name, {}).get(field):
                return text
    name, unit = name_and_unit(key)
    return capital(name) + (f" ({unit})" if unit else "") + _comment(owners[0], field)


def _comment(cls: type, field: str) -> str:
    try:
        source = inspect.getsource(cls)
    except (OSError, TypeError):
        return ""
    found = re.search(
        rf"^\s+{re.escape(field)}\s*[:=].*  # (?!type:|noqa)(.+)", source, re.MULTILINE
    )
    return f": {found[1]}" if found else ""


@cache
def _packaged() -> dict[str, dict[str, str]]:
    return yaml.safe_load(Path(__file__).with_name("keys.yaml").read_text(encoding="utf-8"))
