"""Reads the levels of each key from an experiment's file, and combines the levels."""

import glob
import math
from collections.abc import Iterator
from difflib import get_close_matches
from fnmatch import fnmatch
from itertools import product
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import Glob

from ...sim import InputError, suggestion
from .catalog import Catalog, dotted, read_yaml
from .inputs import near_yaml
from .overrides import (
    FUNCTION,
    MAX_CELLS,
    QUESTION_KEYS,
    Interval,
    Level,
    Levels,
    parse_levels,
    refuse_hydras_own,
    templated,
)
from .settings import setting_defaults

# For these keys a list is one value. For any other key, it is a list of levels.
_LISTS = ("tie", "show", *QUESTION_KEYS)
_SWEEPER = "hydra.sweeper.params."


class Globbed(str):
    """A name that a `glob(...)` has matched."""


def is_factor(key: str) -> bool:
    return key in ("seed", "tie") or key.partition(".")[0] in ("scenario", "policy")


def check_top_level(levels: Levels, where: str = "") -> None:
    settings = [*setting_defaults(), "measure"]
    for key in levels:
        if not is_factor(key) and key not in settings:
            refuse_hydras_own(key, where)
            known = [*settings, "experiment", "scenario", "policy", "seed", "tie"]
            hint = suggestion(key, known)
            if "." not in key and not get_close_matches(key, known, cutoff=0.7):
                hint = f"If it is a scenario's or a policy's, write scenario.{key} or policy.{key}."
            raise InputError(f"{where}{key} is not a key. {hint}")


def read_experiment(catalog: Catalog, name: object) -> tuple[Levels, list[Levels]]:
    """Return the levels that all designs of an experiment share, and those that each adds."""
    if name in (None, Level.DELETED):
        return {}, [{}]
    entries = catalog.entries("experiment", str(name))
    parts, path = entries.pop("designs", ([{}], catalog.path("experiment", str(name))))
    if not (isinstance(parts, list) and parts and all(isinstance(part, dict) for part in parts)):
        raise InputError(f"{path}: designs must be a list, each entry with keys and levels")
    entries.pop("hydra.mode", None)  # every run is a sweep
    # Hydra's place for levels comes before the rest of the file.
    swept = {_unswept(key): entries.pop(key) for key in list(entries) if key.startswith(_SWEEPER)}
    common = {key: _levels(key, *entry) for key, entry in entries.items()}
    common |= {key: _levels(key, *entry, swept=True) for key, entry in swept.items()}
    designs = [{k: _levels(k, value, path) for k, value in dotted(part).items()} for part in parts]
    if settings := [key for design in designs for key in design if not is_factor(key)]:
        raise InputError(
            f"{path}: {settings[0]} holds for the whole sweep, so goes outside designs"
        )
    return common, designs


def expand_globs(levels: Levels, catalog: Catalog) -> Levels:
    """Replace each `glob(...)` by the choices of the key's group, or else by matching files."""
    return {
        key: _matches(key, found[0], catalog) if isinstance(found[0], Glob) else found
        for key, found in levels.items()
    }


def varying_keys(parts: list[Levels]) -> list[str]:
    def varies(key: str) -> bool:
        first, *others = (part.get(key, []) for part in parts)
        return (
            len(first) != 1 or isinstance(first[0], Interval) or any(it != first for it in others)
        )

    keys = dict.fromkeys(key for part in parts for key in part if key != "tie")
    return list(filter(varies, keys))


def combinations(factors: Levels) -> Iterator[dict[str, Any]]:
    for key, (level, *_) in factors.items():
        if isinstance(level, Interval):
            ways = "give the levels as a list a,b,c or as range(start,stop), or use deadhead search"
            raise InputError(f"{key} is an interval, which a sweep cannot cover: {ways}")
    axes = axes_of(factors)
    if (count := math.prod(map(len, axes))) > MAX_CELLS:
        raise InputError(f"the design has {count:,} cells; the limit is {MAX_CELLS:,}")
    for levels in product(*axes):
        yield {key: value for level in levels for key, value in level.items()}


def _unswept(key: str) -> str:
    return key.removeprefix(_SWEEPER).lstrip("+").replace("/", ".")


def _levels(key: str, value: Any, path: Path, swept: bool = False) -> list[Any]:
    check_top_level({key: []}, f"{path}: ")
    if value == [] and key not in _LISTS:
        raise InputError(f"{path}: {key} has no levels")
    if isinstance(value, str) and (swept or _is_command_line(key, value, path)):
        return [near_yaml(level, path) for level in parse_levels(key, value)]
    levels = value if isinstance(value, list) and key not in _LISTS else [value]
    return [near_yaml(templated(level, str(path)), path) for level in levels]


def _is_command_line(key: str, text: str, path: Path) -> bool:
    """Tell whether a text in YAML lists levels as an override would. Quoted commas do not."""
    if not (is_factor(key) or key == "measure"):
        return False
    listed = "," in text and text not in read_yaml(path).quoted
    return bool(FUNCTION.match(text)) or (listed and not glob.glob(glob.escape(text)))  # noqa: PTH207


def _matches(key: str, pattern: Glob, catalog: Catalog) -> list[Any]:
    if group := catalog.group_of(key):
        found = pattern.filter(sorted(catalog.files(group)))
    else:
        paths = {path for one in pattern.include for path in glob.glob(one, recursive=True)}  # noqa: PTH207
        unwanted = [*pattern.exclude, *(f"*/{one}" for one in pattern.exclude)]
        found = sorted(path for path in paths if not any(fnmatch(path, one) for one in unwanted))
    if not found:
        what = f"no {group}" if group else "no file"
        raise InputError(f"{key}=glob({','.join(pattern.include)}) matches {what}")
    return list(map(Globbed, found))


def axes_of(factors: Levels) -> list[list[dict[str, Any]]]:
    """Return the lists of levels that are crossed with each other.

    Tied factors share one list. The policy comes last, so that it changes fastest.
    """
    ties = [tie for tie in factors.get("tie", []) if tie is not Level.DELETED]
    groups = [group for tie in ties for group in _tie_groups(tie)]
    tied = [key for group in groups for key in group]
    for key in tied:
        if key not in factors or key == "tie":
            raise InputError(f"tie names {key}, which has no levels. {suggestion(key, factors)}")
        if tied.count(key) > 1:
            raise InputError(f"tie names {key} more than once")
    groups += [[key] for key in factors if key not in tied and key != "tie"]
    groups.sort(key=lambda keys: (keys[0].startswith("policy"), "." in keys[0]))
    axes = []
    for keys in groups:
        count = max(len(factors[key]) for key in keys)
        if any(len(factors[key]) not in (1, count) for key in keys):
            counts = ", ".join(f"{key} has {len(factors[key])}" for key in keys)
            raise InputError(f"tied factors need equally many levels, but {counts}")
        axes.append([{k: factors[k][i % len(factors[k])] for k in keys} for i in range(count)])
    return axes


def _tie_groups(tie: Any) -> list[list[str]]:
    groups = tie if isinstance(tie, list) and all(isinstance(g, list) for g in tie) else [tie]
    if not all(isinstance(g, list) and g and all(isinstance(k, str) for k in g) for g in groups):
        raise InputError("tie takes a list of keys, such as tie=[scenario.vehicles,scenario.days]")
    return groups
