"""Finds and reads the YAML files of scenarios, policies and experiments.

Each kind is a config group, as in Hydra, and each file is one choice of its group. A user's file
wins over a packaged file of the same name.
"""

import json
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ...sim import PACKAGE, InputError, InputFile, suggestion
from .inputs import near_yaml
from .overrides import refuse_hydras_own, templated

PACKAGED = PACKAGE / "conf"
TARGET = "_target_"
_MAX_BYTES = 2**20
_MAX_ALIASES = 20
# YAML would read 010 as 8, and 12:30 as 750.
_MISREAD = re.compile(r"[+-]?(0\d+|\d+(:[0-5]?\d)+(\.\d*)?)")


class Catalog:
    def __init__(self, config_dir: str | Path | None = None) -> None:
        own = None if config_dir is None else Path(config_dir).expanduser().resolve()
        if own and not own.is_dir():
            raise InputError(f"the config folder {config_dir} does not exist")
        self._folders = [PACKAGED, own] if own else [PACKAGED]
        self._files: dict[str, dict[str, Path]] = {}
        self._presets: dict[tuple[str, str, str], tuple[str, dict[str, Any]]] = {}

    def files(self, group: str) -> dict[str, Path]:
        """Return the file of each choice of a group. Only experiments may be in subfolders."""
        if group not in self._files:
            pattern = "**/*.y*ml" if group == "experiment" else "*.y*ml"
            self._files[group] = {
                path.relative_to(folder / group).with_suffix("").as_posix(): path
                for folder in self._folders
                for path in sorted((folder / group).glob(pattern))
                if not path.name.startswith(".")
            }
        return self._files[group]

    def group_of(self, key: str) -> str | None:
        """Return the group of a key's choices: `policy/bidder` for `policy.inner.bidder`."""
        first, *rest = key.split(".")
        groups = ["/".join([first, *rest]), "/".join([first, *rest[-1:]])]
        return next(filter(self.files, groups), None)

    def description(self, group: str, name: str) -> str:
        return read_yaml(self.files(group)[name]).description

    def path(self, group: str, name: str) -> Path:
        """Return the file of a choice, which is given by its name or by its path."""
        if is_path(name):
            return Path(name)
        if name not in self.files(group):
            key = group.replace("/", ".")
            raise InputError(f"{key}={name} is unknown. {suggestion(name, self.files(group))}")
        return self.files(group)[name]

    def load(self, group: str, name: str) -> dict[str, Any]:
        """Return a choice's settings by dotted key, including those of the files it extends."""
        return {key: value for key, (value, _) in self.entries(group, name).items()}

    def entries(self, group: str, name: str) -> dict[str, tuple[Any, Path]]:
        """Return the settings that `load` gives, each with the file that sets it."""
        merged: dict[str, tuple[Any, Path]] = {}
        for key, value, path in self._in_order(group, self.path(group, name), ()):
            if value is None:
                merged = {k: entry for k, entry in merged.items() if not k.startswith(f"{key}.")}
            merged[key] = value, path
        return merged

    def preset(self, key: str, group: str, name: str) -> tuple[str, dict[str, Any]]:
        """Return the class of a scenario, policy or part, and its settings by their full keys."""
        if (key, group, name) not in self._presets:
            settings = {
                f"{key}.{field}": near_yaml(
                    templated(value, str(path)), path, field.endswith(TARGET)
                )
                for field, (value, path) in self.entries(group, name).items()
            }
            if not isinstance(target := settings.pop(f"{key}.{TARGET}", None), str):
                problem = f"needs a {TARGET}, or a defaults list that names a {key}"
                raise InputError(f"{self.path(group, name)} {problem}")
            self._presets[key, group, name] = target, settings
        return self._presets[key, group, name]

    def _in_order(
        self, group: str, path: Path, above: tuple[Path, ...]
    ) -> Iterator[tuple[str, Any, Path]]:
        """Yield the settings in the order of Hydra's defaults list, where a later entry wins."""
        file: YamlFile = read_yaml(path)
        for entry in file.defaults if "_self_" in file.defaults else [*file.defaults, "_self_"]:
            if entry == "_self_":
                yield from ((key, value, path) for key, value in file.settings.items())
                continue
            chooser, choice = _split(entry, group, path)
            if chooser and not (group == "experiment" and self.files(f"{group}/{chooser}")):
                refuse_hydras_own(key := chooser.replace("/", "."), f"{path}: ")
                yield key, choice, path
            else:
                base = self._base(group, f"{chooser}/{choice}".lstrip("/"), (*above, path))
                yield from self._in_order(group, base, (*above, path))

    def _base(self, group: str, name: str, extending: tuple[Path, ...]) -> Path:
        """Find the file that another extends. A user's file may extend its packaged namesake."""
        name, path = name.removesuffix(".yaml"), extending[-1]
        near = [path.parent / f"{name}.yaml", PACKAGED / group / f"{name}.yaml"]
        for found in [self.files(group).get(name), *near]:
            if found and found.is_file() and not any(map(found.samefile, extending)):
                return found
        hint = suggestion(name, self.files(group).keys() - {name})
        raise InputError(f"{path}: its defaults name {name}, which is no other {group}. {hint}")


def _split(entry: Any, group: str, path: Path) -> tuple[str, Any]:
    """Split an entry of a defaults list into the key that it sets and the choice.

    `override /scenario: grid` sets the key `scenario`. A bare name sets no key, and extends that
    file.
    """
    if isinstance(entry, dict) and len(entry) == 1:
        ((chooser, choice),) = entry.items()
    elif isinstance(entry, str):
        chooser, _, choice = entry.partition("@")[0].rpartition("/")
    else:
        raise InputError(f"{path}: {entry!r} is not an entry of a defaults list")
    chooser = re.sub(r"^((override|optional) +)*/?|@.*", "", str(chooser))
    return re.sub(f"^{re.escape(group)}(/|$)", "", chooser), choice


def is_path(name: str) -> bool:
    return name.lower().endswith((".yaml", ".yml"))


def choice_name(name: str) -> str:
    """Return the name that a choice has in results. For a path, that is the file's stem."""
    return Path(name).stem if is_path(name) else name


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
    """Quote the values that YAML would misread. The type of each key then decides what it is."""
    for token in reversed(scalars):
        if token.plain and _MISREAD.fullmatch(token.value):
            before, after = text[: token.start_mark.index], text[token.end_mark.index :]
            text = before + json.dumps(token.value) + after
    return text
