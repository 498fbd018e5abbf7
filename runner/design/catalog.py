"""The YAML files of the config groups: the user's own first, then the packaged ones."""

import re
import tempfile
import warnings
from functools import lru_cache
from pathlib import Path
from typing import Any

import hydra
import yaml
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ...sim import PACKAGE, InputError, InputFile, suggestion

PACKAGED = PACKAGE / "conf"

_MAX_YAML_BYTES = 2**20
_MAX_YAML_ALIASES = 20


class Catalog:
    def __init__(self, config_dir: str | Path | None = None) -> None:
        self._own = None if config_dir is None else Path(config_dir).expanduser().resolve()
        if self._own and not self._own.is_dir():
            raise InputError(f"the config folder {config_dir} does not exist")
        self._folders = [PACKAGED, self._own] if self._own else [PACKAGED]
        self._files: dict[str, dict[str, Path]] = {}
        self._loaded: dict[Path, dict[str, Any]] = {}

    def files(self, group: str) -> dict[str, Path]:
        """A group's choices by name. Only experiments are found in subfolders."""
        if group not in self._files:
            pattern = "**/*.y*ml" if group == "experiment" else "*.y*ml"
            self._files[group] = {
                path.relative_to(folder / group).with_suffix("").as_posix(): path
                for folder in self._folders
                for path in sorted((folder / group).glob(pattern))
                if not path.name.startswith(".")
            }
        return self._files[group]

    def description(self, group: str, name: str) -> str:
        """The comment on a file's first line."""
        first_line = _text(self.files(group)[name]).partition("\n")[0]
        return first_line.lstrip("# ") if first_line.startswith("#") else ""

    def path(self, group: str, name: str) -> Path:
        """The file of a choice, which may be given by its path."""
        if is_path(name):
            return Path(name)
        if name not in self.files(group):
            key = group.replace("/", ".")
            raise InputError(f"{key}={name} is unknown. {suggestion(name, self.files(group))}")
        return self.files(group)[name]

    def load(self, group: str, name: str) -> dict[str, Any]:
        """A choice's settings under dotted keys."""
        path = self.path(group, name)
        if path not in self._loaded:
            packaged = path.is_relative_to(PACKAGED) and not self._own
            self._loaded[path] = (_load_cached if packaged else _load)(path, group, self._own)
        return self._loaded[path]

    def preset(self, key: str, name: str) -> tuple[str, dict[str, Any]]:
        """The class of a scenario, policy or part, and its settings under their full keys."""
        group = key.replace(".", "/")
        path, settings = self.path(group, name), dict(self.load(group, name))
        target = settings.pop("_target_", None)
        if not isinstance(target, str):
            raise InputError(f"{path} needs a _target_, or a defaults list that names a {key}")
        file, _, cls = target.rpartition(":")
        if file.endswith(".py") and (path.parent / file).is_file():
            target = f"{path.parent / file}:{cls}"
        return target, {f"{key}.{field}": value for field, value in settings.items()}


def is_path(name: str) -> bool:
    return name.lower().endswith((".yaml", ".yml"))


def choice_name(name: str) -> str:
    """What a choice is called in results, also if it was given by its path."""
    return Path(name).stem if is_path(name) else name


def dotted(nested: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in nested.items():
        if isinstance(value, dict):
            flat |= dotted(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def _text(path: Path) -> str:
    return InputFile.read(path, _MAX_YAML_BYTES).text()


def _load(path: Path, group: str, own: Path | None) -> dict[str, Any]:
    text = _text(path)
    try:
        if sum(isinstance(t, yaml.AliasToken) for t in yaml.scan(text)) > _MAX_YAML_ALIASES:
            raise InputError(f"{path} has more than the limit of {_MAX_YAML_ALIASES} YAML aliases")
        if not isinstance(yaml.compose(text), yaml.MappingNode):
            raise InputError(f"{path} must hold lines of the form `key: value`")
        config = OmegaConf.create(text)
        if "defaults" in config:
            config = _compose(text, group, own)
        return dotted(OmegaConf.to_container(config, resolve=True))  # type: ignore[arg-type]
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}") from None
    except (yaml.YAMLError, HydraException, OmegaConfBaseException, RecursionError) as error:
        raise InputError(f"{path}: {str(error).strip().splitlines()[0]}") from None


_load_cached = lru_cache(maxsize=None)(_load)


def _compose(text: str, group: str, own: Path | None) -> DictConfig:
    """Let Hydra work out a defaults list, in which a file names others of its group to extend.

    Hydra reads only UTF-8, and prefers packaged files to the user's. So it gets a folder of
    decoded copies, all in one package.
    """
    files = Catalog(own).files(group)
    with tempfile.TemporaryDirectory() as folder:
        for name, content in [("_root_", text), *((n, _text(p)) for n, p in files.items())]:
            copy = Path(folder, f"{name}.yaml")
            copy.parent.mkdir(parents=True, exist_ok=True)
            body = re.sub(r"# *@package.*", "", content)
            copy.write_text(f"# @package _global_\n{body}", encoding="utf-8")
        state = GlobalHydra.instance()
        callers, state.hydra = state.hydra, None  # we may be called from a Hydra application
        try:
            quietly = warnings.catch_warnings(action="ignore")  # about a list without _self_
            with quietly, hydra.initialize_config_dir(folder, version_base="1.3"):
                return hydra.compose("_root_")
        finally:
            GlobalHydra.instance().hydra = callers
