"""From combinations of levels to checked cells."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ...sim import InputError, Scenario, suggestion
from .catalog import TARGET
from .cell import Cell, Spec
from .experiment import (
    Globbed,
    combinations,
    is_factor,
)
from .interpolation import Template, UnknownKeyError, fill, no_keys
from .overrides import Level, Levels
from .resolver import Resolver, UnfilledError
from .schema import REQUIRED, convert
from .settings import Settings, read_settings, setting_defaults
from .yaml_file import dotted

DEFAULT_SCENARIO = "regions"

GROUPS = "scenario", "policy"
_UNCHOSEN = {"scenario": DEFAULT_SCENARIO, "seed": 0}


class Expansion:
    """Gathers distinct cells. Levels of a key that a cell does not have collapse into one."""

    def __init__(self, resolver: Resolver, common: Levels, functions: Iterable[Any]) -> None:
        self._resolver = resolver
        self._settings = {key: levels for key, levels in common.items() if not is_factor(key)}
        self._resolved: dict[str, tuple[Spec, Any, dict[str, Any]]] = {}
        self._described: set[int] = set()
        self.cells: dict[str, Cell] = {}
        self.headline: dict[str, None] = {}
        self.notes: dict[str, None] = {}
        self.account: dict[str, None] = {}
        levels = [fill("measure", level, no_keys) for level in self._settings.pop("measure", [])]
        named = [it for level in levels for it in (level if isinstance(level, list) else [level])]
        wanted = [it for it in (*named, *functions) if it not in (None, Level.DELETED)]
        self._measures = tuple(dict.fromkeys(resolver.function("measure", it) for it in wanted))

    def add(self, factors: Levels) -> None:
        for chosen in combinations(factors):
            try:
                self._add(self._filled(chosen))
            except _MisfitError as error:
                if not isinstance(chosen.get("policy"), Globbed):
                    raise
                self.notes[f"Left out, as {error}"] = self.account[f"Left out, as {error}"] = None
        if not self.cells:
            raise InputError(f"no policy that the glob matches can run. {list(self.notes)[-1]}")

    def check_keys(self, keys: set[str]) -> None:
        known = self._resolver.keys
        for key in sorted(keys - known - set(GROUPS)):
            group = key.partition(".")[0]
            if group in GROUPS and not any(k.startswith(f"{key}.") for k in known):
                names = ", ".join(dict.fromkeys(str(c.config[group]) for c in self.cells.values()))
                within = [k.partition(".")[2] for k in known if k.startswith(f"{group}.")]
                own = [name for name in within if not name.endswith(TARGET)]
                hint = suggestion(key.partition(".")[2], own).replace("mean ", f"mean {group}.")
                raise InputError(f"{key} is not a key of {names}. {hint}")

    def settings(self, default_name: str) -> Settings:
        def look_up(key: str) -> Any:
            values = {cell.config[key] for cell in self.cells.values() if key in cell.config}
            if len(values) > 1:
                raise InputError(f"a setting of the whole sweep cannot depend on the factor {key}")
            return values.pop() if values else self._setting(key)

        if self._settings.get("name", [Level.DELETED]) == [Level.DELETED]:
            self._settings["name"] = [default_name]
        levels = self._settings.items()
        return read_settings(Settings, {k: [fill(k, it, look_up) for it in v] for k, v in levels})

    def _add(self, chosen: dict[str, Any]) -> None:
        spec, scenario, choices = self._resolve("scenario", DEFAULT_SCENARIO, chosen)
        if not isinstance(scenario, Scenario):
            raise InputError(f"scenario={spec.name} is not a subclass of deadhead.sim.Scenario")
        policy_spec, policy, more = self._resolve("policy", scenario.default_policy, chosen)
        seed = convert("seed", _chosen(chosen, "seed", 0), int, self._resolver.files)
        if seed < 0:
            raise InputError(f"seed must be 0 or more, not {seed}")
        cell = Cell(spec, policy_spec, seed, choices | more, self._measures)
        if cell.id in self.cells:
            return
        if reason := scenario.objection(policy):
            raise _MisfitError(
                f"policy={cell.policy.name} cannot run in scenario={spec.name}: {reason}"
            )
        self.cells[cell.id] = cell
        for advice in scenario.advice(policy):
            self.notes[advice] = self.account[advice] = None
        if id(scenario) not in self._described:
            self._described.add(id(scenario))
            self.notes |= dict.fromkeys(scenario.notes())
            self.account |= dict.fromkeys(scenario.account())
            self.headline |= dict.fromkeys(scenario.headline)

    def _resolve(
        self, group: str, default: Any, chosen: dict[str, Any]
    ) -> tuple[Spec, Any, dict[str, Any]]:
        overrides = {key: value for key, value in chosen.items() if key.startswith(f"{group}.")}
        name = _chosen(chosen, group, REQUIRED if f"{group}.{TARGET}" in overrides else default)
        memo = repr((group, name, overrides))
        if memo not in self._resolved:
            try:
                spec, built, has = self._resolver.resolve(group, name, overrides)
            except UnfilledError as unfilled:
                key, template = unfilled.args
                return self._resolve(group, default, self._filled(chosen | {key: template}))
            used = {key: value for key, value in dotted(overrides).items() if key in has}
            named = {group: name} if isinstance(name, str) else {}
            spec = _completed(spec, built) if group == "scenario" else spec
            self._resolved[memo] = spec, built, named | used
        return self._resolved[memo]

    def _filled(self, chosen: dict[str, Any]) -> dict[str, Any]:
        def look_up(key: str) -> Any:
            if (value := _chosen(chosen, key, REQUIRED)) is not REQUIRED:
                return value
            group = key.partition(".")[0]
            if key == group or group not in GROUPS:
                return _UNCHOSEN[key] if key in _UNCHOSEN else self._setting(key)
            name = _chosen(chosen, group, _UNCHOSEN.get(group))
            defaults = (
                self._resolver.defaults(group, fill(group, name, look_up), chosen) if name else {}
            )
            if defaults.get(key, (None, REQUIRED))[1] is REQUIRED:
                raise UnknownKeyError(key)
            return defaults[key][1]

        if not any(isinstance(value, Template) for value in chosen.values()):
            return chosen
        return {key: fill(key, value, look_up) for key, value in chosen.items()}

    def _setting(self, key: str) -> Any:
        known = setting_defaults() | {name: it[0] for name, it in self._settings.items()}
        if known.get(key, REQUIRED) in (REQUIRED, Level.DELETED):
            raise UnknownKeyError(key)
        return known[key]


class _MisfitError(InputError):
    pass


def _chosen(chosen: dict[str, Any], key: str, default: Any) -> Any:
    value = chosen.get(key, Level.DELETED)
    return default if value is Level.DELETED else value


def _completed(spec: Spec, scenario: object) -> Spec:
    """The spec with the defaults that the scenario derives from its other keys."""
    unset = [key for key, value in spec.values.items() if value is None]
    return replace(spec, values=spec.values | {key: getattr(scenario, key, None) for key in unset})
