"""Expands overrides and an experiment's file into checked cells."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from ...sim import InputError, InputFile, Scenario, suggestion
from .catalog import Catalog, choice_name, dotted
from .cell import Cell, Spec
from .overrides import MAX_CELLS, Levels, parse_levels, parse_overrides
from .resolver import Resolver
from .schema import convert
from .settings import Settings, read_settings, setting_keys

DEFAULT_EXPERIMENT = "first_look"
DEFAULT_SCENARIO = "regions"

# Their value is a list, where that of any other key would be a list of levels.
_LISTS = ("tie", "show")


@dataclass(frozen=True)
class Design:
    cells: list[Cell]
    settings: Settings
    headline: list[str]  # the metrics of the summary table; the first is the one compared
    notes: list[str]
    config_dir: str | None
    classes: list[str]  # the names of the policies that were handed over as classes

    def payload_bytes(self) -> int:
        """About how much the workers must be sent."""
        files = {file.digest: len(file.data) for cell in self.cells for file in cell.files()}
        return sum(files.values()) + 2000 * len(self.cells)


def make_design(
    overrides: Iterable[str],
    config_dir: str | Path | None = None,
    policies: Iterable[type] = (),
    default_experiment: str | None = DEFAULT_EXPERIMENT,
) -> Design:
    """Raises InputError for anything that can be found wrong without simulating."""
    catalog, given, policies = Catalog(config_dir), parse_overrides(overrides), list(policies)
    if not given.keys() & {"experiment", "scenario", "policy"}:
        given["experiment"] = [default_experiment]
    experiments = given.pop("experiment", [None])
    if len(experiments) != 1:
        raise InputError("experiment takes one name; an experiment's file can join several designs")
    common, parts = _read_experiment(catalog, experiments[0])
    _check_top_level(given, "")
    factors = [
        {key: levels for key, levels in (common | part | given).items() if _is_factor(key)}
        for part in parts
    ]
    expansion = _Expansion(Resolver(catalog, policies))
    for part in factors:
        expansion.add(part)
    expansion.check_keys(given.keys() | common.keys() | {key for part in parts for key in part})

    cells = list(expansion.cells.values())
    scenarios = "+".join(dict.fromkeys(cell.scenario.name for cell in cells))[:80]
    default_name = choice_name(str(experiments[0] or scenarios))
    settings = read_settings(Settings, {"name": [default_name]} | common | given)
    names = {cell.policy.name for cell in cells}
    if settings.baseline and settings.baseline not in names:
        if "baseline" in given:
            hint = suggestion(settings.baseline, names)
            raise InputError(f"baseline={settings.baseline} is not a policy of this sweep. {hint}")
        settings = replace(settings, baseline=None)
    headline = dict.fromkeys([settings.metric] if settings.metric else []) | expansion.headline
    headline |= dict.fromkeys(settings.show)
    folder = None if config_dir is None else str(config_dir)
    classes = [cls.__name__ for cls in policies]
    return Design(cells, settings, list(headline), list(expansion.notes), folder, classes)


def _is_factor(key: str) -> bool:
    return key in ("seed", "tie") or key.partition(".")[0] in ("scenario", "policy")


def _check_top_level(levels: Levels, where: str) -> None:
    settings = setting_keys()
    for key in levels:
        if not _is_factor(key) and key not in settings:
            known = [*settings, "experiment", "scenario", "policy", "seed", "tie"]
            hint = suggestion(key, known)
            if not hint.endswith("?") and "." not in key:
                hint = f"If it is a scenario's or a policy's, write scenario.{key} or policy.{key}."
            raise InputError(f"{where}{key} is not a key. {hint}")


def _read_experiment(catalog: Catalog, name: object) -> tuple[Levels, list[Levels]]:
    """What all designs of an experiment share, and what each adds."""
    if name is None:
        return {}, [{}]
    path, content = catalog.path("experiment", str(name)), catalog.load("experiment", str(name))
    parts = content.get("designs", [{}])
    if not (isinstance(parts, list) and parts and all(isinstance(part, dict) for part in parts)):
        raise InputError(f"{path}: designs must be a list, each entry with keys and levels")
    common = _levels(path, {key: value for key, value in content.items() if key != "designs"})
    designs = [_levels(path, dotted(part)) for part in parts]
    for key in (key for design in designs for key in design if not _is_factor(key)):
        raise InputError(f"{path}: {key} holds for the whole sweep, so goes outside designs")
    return common, designs


def _levels(path: Path, content: dict[str, Any]) -> Levels:
    levels: Levels = {}
    for key, value in content.items():
        if value == []:
            raise InputError(f"{path}: {key} has no levels")
        if isinstance(value, str) and value.startswith("range("):
            levels[key] = parse_levels(key, value)
        else:
            levels[key] = value if isinstance(value, list) and key not in _LISTS else [value]
    _check_top_level(levels, f"{path}: ")
    return levels


def _axes(factors: Levels) -> list[list[dict[str, Any]]]:
    """The lists that are crossed. Tied factors make one list; the policy changes fastest."""
    groups = [group for tie in factors.get("tie", []) for group in _tie_groups(tie)]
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


def _combinations(factors: Levels) -> Iterator[dict[str, Any]]:
    axes = _axes(factors)
    if (count := math.prod(map(len, axes))) > MAX_CELLS:
        raise InputError(f"the design has {count:,} cells; the limit is {MAX_CELLS:,}")
    for levels in product(*axes):
        yield {key: value for level in levels for key, value in level.items()}


class _Expansion:
    """Gathers distinct cells. Levels of a key that a cell does not have collapse into one."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self._resolved: dict[str, tuple[Spec, Any, dict[str, Any]]] = {}
        self.cells: dict[str, Cell] = {}
        self.headline: dict[str, None] = {}
        self.notes: dict[str, None] = {}

    def add(self, factors: Levels) -> None:
        for chosen in _combinations(factors):
            spec, scenario, choices = self._resolve("scenario", DEFAULT_SCENARIO, chosen)
            if not isinstance(scenario, Scenario):
                raise InputError(f"scenario={spec.name} is not a scenario")
            policy_spec, policy, more = self._resolve(
                "policy", str(scenario.default_policy), chosen
            )
            seed = convert("seed", chosen.get("seed", 0), int, InputFile.read)
            if seed < 0:
                raise InputError(f"seed must be 0 or more, not {seed}")
            cell = Cell(_completed(spec, scenario), policy_spec, seed, choices | more)
            if cell.id not in self.cells:
                self.notes |= dict.fromkeys(scenario.notes())
                self.headline |= dict.fromkeys(scenario.headline)
                _check_fit(cell, scenario, policy)
                self.cells[cell.id] = cell

    def check_keys(self, keys: set[str]) -> None:
        known = self._resolver.keys
        for key in sorted(keys - known):
            group = key.partition(".")[0]
            if group in ("scenario", "policy") and not any(k.startswith(f"{key}.") for k in known):
                names = ", ".join(dict.fromkeys(str(c.config[group]) for c in self.cells.values()))
                own = [k.partition(".")[2] for k in known if k.startswith(f"{group}.")]
                hint = suggestion(key.partition(".")[2], own).replace("mean ", f"mean {group}.")
                raise InputError(f"{key} is not a key of {names}. {hint}")

    def _resolve(
        self, group: str, default: str, chosen: dict[str, Any]
    ) -> tuple[Spec, Any, dict[str, Any]]:
        name = chosen.get(group, default)
        overrides = {key: value for key, value in chosen.items() if key.startswith(f"{group}.")}
        memo = repr((group, name, overrides))
        if memo not in self._resolved:
            spec, built, has = self._resolver.resolve(group, name, overrides)
            used = {key: value for key, value in dotted(overrides).items() if key in has}
            self._resolved[memo] = spec, built, {group: name} | used
        return self._resolved[memo]


def _completed(spec: Spec, scenario: Scenario) -> Spec:
    """The spec with the defaults that the scenario derives from its other keys."""
    unset = [key for key, value in spec.values.items() if value is None]
    return replace(spec, values=spec.values | {key: getattr(scenario, key, None) for key in unset})


def _check_fit(cell: Cell, scenario: Scenario, policy: object) -> None:
    if reason := scenario.objection(policy):
        pairing = f"policy={cell.policy.name} cannot run in scenario={cell.scenario.name}"
        raise InputError(f"{pairing}: {reason}")
