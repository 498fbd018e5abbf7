"""One YAML file, as settings under dotted keys."""

import json
import re
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ...sim import InputError, InputFile

_MAX_BYTES = 2**20
_MAX_ALIASES = 20
# YAML would read 010 as 8, and 12:30 as 750.
_MISREAD = re.compile(r"[+-]?(0\d+|\d+(:[0-5]?\d)+(\.\d*)?)")


class YamlFile(NamedTuple):
    settings: dict[str, Any]  # `${...}` is not yet filled in
    defaults: list[Any]
    quoted: frozenset[str]  # the texts that it has in quotes
    description: str  # the comment on its first line


def read_yaml(path: Path) -> YamlFile:
    return _parse(InputFile.read(path, _MAX_BYTES).text(), path)


def dotted(nested: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in nested.items():
        if isinstance(value, dict):
            flat |= dotted(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


@lru_cache(maxsize=512)
def _parse(text: str, path: Path) -> YamlFile:
    try:
        tokens = list(yaml.scan(text))
        if sum(isinstance(token, yaml.AliasToken) for token in tokens) > _MAX_ALIASES:
            raise InputError(f"{path} has more than the limit of {_MAX_ALIASES} YAML aliases")
        if not isinstance(yaml.compose(text), yaml.MappingNode):
            raise InputError(f"{path} must hold lines of the form `key: value`")
        scalars = [token for token in tokens if isinstance(token, yaml.ScalarToken)]
        content: Any = OmegaConf.to_container(OmegaConf.create(_with_quotes(text, scalars)))
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}") from None
    except (yaml.YAMLError, OmegaConfBaseException, RecursionError) as error:
        raise InputError(f"{path}: {str(error).strip().splitlines()[0]}") from None
    if not isinstance(defaults := content.pop("defaults", []), list):
        raise InputError(f"{path}: defaults must be a list, such as [regions, _self_]")
    comment = re.match(r"(# *@package.*\n)?(#.*)?", text)
    description = (comment[2] or "").lstrip("# ") if comment else ""
    quoted = frozenset(token.value for token in scalars if not token.plain)
    return YamlFile(dotted(content), defaults, quoted, description)


def _with_quotes(text: str, scalars: list[Any]) -> str:
    """In quotes, such a value becomes a number or stays text, as its key requires."""
    for token in reversed(scalars):
        if token.plain and _MISREAD.fullmatch(token.value):
            before, after = text[: token.start_mark.index], text[token.end_mark.index :]
            text = before + json.dumps(token.value) + after
    return text
