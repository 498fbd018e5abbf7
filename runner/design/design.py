"""A design: the cells and the settings that overrides and an experiment's file ask for."""

import pickle
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ...analysis import LOADED_DRIVING_IGNORED
from ...sim import InputError, Scenario, suggestion, warn
from .catalog import TARGET, Catalog, choice_name, dotted
from .cell import Cell, Spec
from .experiment import (
    Globbed,
    check_top_level,
    combinations,
    expand_globs,
    is_factor,
    read_experiment,
    varying_keys,
)
from .importing import restore_callers_modules
from .inputs import leaves
from .overrides import Level, Levels, Template, UnknownKeyError, fill, no_keys, parse_overrides
from .resolver import Passed, Resolver, UnfilledError, by_name
from .schema import REQUIRED, convert
from .settings import Settings, read_settings, setting_defaults
from .tables_read import tables_digest

DEFAULT_EXPERIMENT = "first_look"
DEFAULT_SCENARIO = "regions"

GROUPS = "scenario", "policy"
_UNCHOSEN = {"scenario": DEFAULT_SCENARIO, "seed": 0}


@dataclass(frozen=True)
class Design:
    """The cells of a sweep, with the settings that say how it is run and reported."""

    cells: list[Cell]
    settings: Settings
    headline: list[str]  # the metrics of the summary table; the first is the one compared
    notes: list[str]  # what the scenarios tell the user, such as how a file was read
    account: list[str]  # the notes in full, for a dry run
    overrides: list[str]
    config_dir: str | None
    passed: dict[str, list[str]]  # by keyword, the names of what Python code passed in
    names: dict[str, str]  # by `key=label`, the reference or path that the user wrote
    question: dict[str, Any] = field(default_factory=dict)  # see analysis.statistics.Answer
    counts: dict[str, int] = field(default_factory=dict)  # replications by cell, if they differ
    command: str = "run"
    remarks: list[str] = field(default_factory=list)  # notes on the request, which are not stored

    def sources(self) -> dict[str, str]:
        """Return the digest of each file and piece of code that any cell depends on."""
        return {name: digest for cell in self.cells for name, digest in cell.sources.items()}

    def payload_bytes(self) -> int:
        """Estimate how many bytes must be sent to the workers."""
        files = {id(file): file for cell in self.cells for file in cell.files()}
        return len(pickle.dumps(list(files.values()))) + 2000 * len(self.cells)


def make_design(
    overrides: Iterable[str],
    config_dir: str | Path | None = None,
    policies: Passed = (),
    default_experiment: str | None = DEFAULT_EXPERIMENT,
    scenarios: Passed = (),
    measure: Any = (),
) -> Design:
    """Expand overrides into a design. It raises InputError for any mistake that it can find."""
    request = Request(overrides, config_dir, policies, default_experiment, scenarios, measure)
    return request.design(request.parts)


class Request:
    """What overrides and an experiment's file ask for, before its levels are made into cells."""

    def __init__(
        self,
        overrides: Iterable[str],
        config_dir: str | Path | None = None,
        policies: Passed = (),
        default_experiment: str | None = DEFAULT_EXPERIMENT,
        scenarios: Passed = (),
        measure: Any = (),
        stored: bool = True,
    ) -> None:
        """If `stored` is false, no rows are kept, so the classes passed in need no digest."""
        self._overrides, self._config_dir = list(overrides), config_dir
        catalog = Catalog(config_dir)
        self._given = given = expand_globs(parse_overrides(self._overrides), catalog)
        chooses = {"experiment", *GROUPS, *(f"{it}.{TARGET}" for it in GROUPS)} & given.keys()
        experiment, *more = given.pop("experiment", [None if chooses else default_experiment])
        if more:
            raise InputError(
                "experiment takes one name; an experiment's file can join several designs"
            )
        check_top_level(given)
        self._experiment = fill("experiment", experiment, no_keys)
        common, parts = read_experiment(catalog, self._experiment)
        common = expand_globs(common, catalog) | given
        parts = [common | expand_globs(part, catalog) | given for part in parts]
        # The factors of each of the experiment's designs.
        self.parts = [{key: it for key, it in part.items() if is_factor(key)} for part in parts]
        self._passed = {
            "policies": by_name(policies, "policies"),
            "scenarios": by_name(scenarios, "scenarios"),
        }
        policies, scenarios = self._passed.values()
        if both := policies.keys() & scenarios.keys():
            warn(f"policies= and scenarios= both have a {min(both)}; that of scenarios= is used.")
        self._resolver = Resolver(catalog, policies | scenarios, stored)
        self._by_default = not chooses and self._experiment is not None
        self.expansion = Expansion(self._resolver, common, measure)

    def design(self, parts: list[Levels], searching: bool = False) -> Design:
        """Make the design. A sweep passes all `parts`, and a search only its first settings."""
        expansion, experiment = self.expansion, self._experiment
        for part in parts:
            expansion.add(part)
        if not expansion.cells:
            raise InputError(
                f"no policy that the glob matches can run. {list(expansion.notes)[-1]}"
            )
        expansion.check_keys({key for part in parts for key in part})

        restore_callers_modules()
        self._warn_of_unused()

        cells, remarks = list(expansion.cells.values()), list(self._resolver.notes)
        if self._by_default:
            remarks.append(f"No experiment, scenario or policy is named, so this is {experiment}.")
        name = "+".join(dict.fromkeys(cell.scenario.name for cell in cells))[:80]
        name = choice_name(experiment if isinstance(experiment, str) else name)
        settings = expansion.settings(f"{name[:70]}-search" if searching else name)
        labels = {cell.policy.name for cell in cells}
        if settings.baseline and settings.baseline not in labels:
            problem = f"baseline={settings.baseline} is not a policy of this sweep."
            if "baseline" in self._given:
                raise InputError(f"{problem} {suggestion(settings.baseline, labels)}")
            remarks.append(f"The experiment's {problem} Savings refer to {cells[0].policy.name}.")
            settings = replace(settings, baseline=None)
        headline = _headline(settings, list(expansion.headline))
        names = {keyword: list(named) for keyword, named in self._passed.items()}
        names["measure"] = [it.__name__ for it in expansion.functions if callable(it)]
        asks = searching or settings.search.is_asked
        return Design(
            cells,
            settings,
            headline=list(dict.fromkeys([*headline, *settings.show])),
            notes=list(expansion.notes),
            account=list(expansion.account),
            overrides=self._overrides,
            config_dir=None if self._config_dir is None else str(self._config_dir),
            passed=names,
            names=self._resolver.names,
            question=settings.question(headline, varying_keys(self.parts)) if asks else {},
            command="search" if searching else "run",
            remarks=remarks,
        )

    def _warn_of_unused(self) -> None:
        # A search makes its cells one by one, so look at the levels and not only at the cells.
        named = {it for part in self.parts for it in leaves(list(part.values()), str)}
        for keyword, key in (("policies", "policy"), ("scenarios", "scenario")):
            unused = self._resolver.unused.keys() - named
            if names := ",".join(name for name in self._passed[keyword] if name in unused):
                warn(f"{keyword}= has {names}, which no override names. Add '{key}={names}'.")


def _headline(settings: Settings, of_scenarios: list[str]) -> list[str]:
    """Return the scenarios' headline metrics, with the metric that is compared in front."""
    shares_vehicles = "total_cost_per_job" in of_scenarios
    first = [settings.metric] if settings.metric else of_scenarios[:1]
    if shares_vehicles and not settings.metric and first == ["cost_per_job"]:
        first = ["total_cost_per_job"]  # so that cells with and without a capacity compare
    if not first and (settings.precision.wanted or settings.minimize is not None):
        raise InputError("precision and minimize need metric=, as the scenario has no headline")
    if shares_vehicles and "cost_per_job" in (*first, *settings.search.listed("minimize")):
        warn(LOADED_DRIVING_IGNORED)
    return list(dict.fromkeys([*first, *of_scenarios]))


def single_cell(
    overrides: Iterable[str],
    config_dir: str | Path | None,
    policies: Passed,
    scenarios: Passed,
    measure: Any,
) -> Cell:
    request = Request(overrides, config_dir, policies, None, scenarios, measure, stored=False)
    cells = request.design(request.parts).cells
    if len(cells) != 1:
        raise InputError(f"these overrides give {len(cells)} cells; give one level of each factor")
    return cells[0]


class Expansion:
    """Gathers the distinct cells of a design.

    If a cell does not have some key, all levels of that key give the same cell, which is kept once.
    """

    def __init__(self, resolver: Resolver, common: Levels, measure: Any) -> None:
        self.functions = list(measure) if isinstance(measure, list | tuple | set) else [measure]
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
        wanted = [it for it in (*named, *self.functions) if it not in (None, Level.DELETED)]
        self._measures = tuple(dict.fromkeys(resolver.function("measure", it) for it in wanted))

    def add(self, factors: Levels) -> list[Cell]:
        found = []
        for chosen in combinations(factors):
            try:
                found.append(self._add(self._filled(chosen)))
            except ObjectionError as error:
                if not isinstance(chosen.get("policy"), Globbed):
                    raise
                self.notes[f"Left out, as {error}"] = self.account[f"Left out, as {error}"] = None
        return found

    def check_keys(self, keys: set[str]) -> None:
        known = self._resolver.keys
        for key in sorted(keys - known - set(GROUPS)):
            group = key.partition(".")[0]
            if group in GROUPS and not any(k.startswith(f"{key}.") for k in known):
                names = ", ".join(dict.fromkeys(str(c.config[group]) for c in self.cells.values()))
                within = [k.partition(".")[2] for k in known if k.startswith(f"{group}.")]
                own = [name for name in within if not name.endswith(TARGET)]
                near = get_close_matches(name := key.partition(".")[2], own, n=1, cutoff=0.7)
                hint = f"Did you mean {group}.{near[0]}?" if near else suggestion(name, own)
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

    def cell(self, chosen: dict[str, Any]) -> tuple[Cell, Scenario, Any]:
        """Return the cell for one level of each key, and a scenario and a policy built from it."""
        spec, scenario, choices = self._resolve("scenario", DEFAULT_SCENARIO, chosen)
        if not isinstance(scenario, Scenario):
            raise InputError(f"scenario={spec.name} is not a subclass of deadhead.sim.Scenario")
        policy_spec, policy, more = self._resolve("policy", scenario.default_policy, chosen)
        seed = convert("seed", _chosen(chosen, "seed", 0), int, self._resolver.files)
        if seed < 0:
            raise InputError(f"seed must be 0 or more, not {seed}")
        return Cell(spec, policy_spec, seed, choices | more, self._measures), scenario, policy

    def _add(self, chosen: dict[str, Any]) -> Cell:
        cell, scenario, policy = self.cell(chosen)
        if cell.id in self.cells:
            return self.cells[cell.id]
        if reason := scenario.objection(policy):
            raise ObjectionError(cell, reason)
        self.cells[cell.id] = cell
        for advice in scenario.advice(policy):
            self.notes[advice] = self.account[advice] = None
        if id(scenario) not in self._described:
            self._described.add(id(scenario))
            self.notes |= dict.fromkeys(scenario.notes())
            self.account |= dict.fromkeys(scenario.account())
            self.headline |= dict.fromkeys(scenario.headline)
        return cell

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
            if group == "scenario":
                spec = _completed(spec, built)
                spec = _with_tables(spec) if self._resolver.stored else spec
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


class ObjectionError(InputError):
    """The policy of a cell cannot run in its scenario."""

    def __init__(self, cell: Cell, reason: str) -> None:
        policy, scenario = cell.policy.name, cell.scenario.name
        super().__init__(f"policy={policy} cannot run in scenario={scenario}: {reason}")
        self.cell, self.reason = cell, reason

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process, such as the parent of a pool, gets the message without the cell."""
        return InputError, self.args


def _chosen(chosen: dict[str, Any], key: str, default: Any) -> Any:
    value = chosen.get(key, Level.DELETED)
    return default if value is Level.DELETED else value


def _completed(spec: Spec, scenario: object) -> Spec:
    """Fill in the defaults that the scenario derives from its other keys."""
    unset = [key for key, value in spec.values.items() if value is None]
    return replace(spec, values=spec.values | {key: getattr(scenario, key, None) for key in unset})


def _with_tables(spec: Spec) -> Spec:
    """Let the tables that a packaged scenario has read stand for the code of its readers.

    This is not done for a user's subclass, which may read more than those tables.
    """
    if spec.code.digest or "_tables_read" not in vars(spec.code.load()):
        return spec
    if (tables := spec.build()._tables_read()) is None:
        return spec
    (module,) = spec.code.modules
    return replace(spec, tables=tables_digest(module, tables, [it.path for it in spec.files]))
