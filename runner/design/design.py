"""A design: the cells and the settings that overrides and an experiment's file ask for."""

import pickle
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...sim import InputError, suggestion
from .catalog import TARGET, Catalog, choice_name
from .cell import Cell
from .expansion import GROUPS, Expansion
from .experiment import check_top_level, expand_globs, is_factor, read_experiment
from .handed import Handed, by_name
from .interpolation import fill, no_keys
from .overrides import parse_overrides
from .resolver import Resolver
from .settings import Settings

DEFAULT_EXPERIMENT = "first_look"


@dataclass(frozen=True)
class Design:
    cells: list[Cell]
    settings: Settings
    headline: list[str]  # the metrics of the summary table; the first is the one compared
    notes: list[str]
    account: list[str]  # the same in full
    overrides: list[str]
    config_dir: str | None
    handed: dict[str, list[str]]  # by keyword, the names of what Python code handed over
    names: dict[str, str]  # see Resolver

    def payload_bytes(self) -> int:
        """About how much the workers must be sent."""
        files = {id(file): file for cell in self.cells for file in cell.files()}
        return len(pickle.dumps(list(files.values()))) + 2000 * len(self.cells)


def make_design(
    overrides: Iterable[str],
    config_dir: str | Path | None = None,
    policies: Handed = (),
    default_experiment: str | None = DEFAULT_EXPERIMENT,
    scenarios: Handed = (),
    measure: Any = (),
) -> Design:
    """Raises InputError for anything that can be found wrong without simulating."""
    overrides, catalog = list(overrides), Catalog(config_dir)
    given = expand_globs(parse_overrides(overrides), catalog)
    chooses = {"experiment", *GROUPS, *(f"{group}.{TARGET}" for group in GROUPS)} & given.keys()
    experiment, *more = given.pop("experiment", [None if chooses else default_experiment])
    if more:
        raise InputError("experiment takes one name; an experiment's file can join several designs")
    check_top_level(given)
    experiment = fill("experiment", experiment, no_keys)
    common, parts = read_experiment(catalog, experiment)
    common = expand_globs(common, catalog) | given
    parts = [common | expand_globs(part, catalog) | given for part in parts]

    handed = {
        "policies": by_name(policies, "policies"),
        "scenarios": by_name(scenarios, "scenarios"),
    }
    resolver = Resolver(catalog, handed["policies"] | handed["scenarios"])
    functions = list(measure) if isinstance(measure, list | tuple | set) else [measure]
    expansion = Expansion(resolver, common, functions)
    for part in parts:
        expansion.add({key: levels for key, levels in part.items() if is_factor(key)})
    expansion.check_keys({key for part in parts for key in part})

    cells = list(expansion.cells.values())
    name = "+".join(dict.fromkeys(cell.scenario.name for cell in cells))[:80]
    settings = expansion.settings(choice_name(experiment if isinstance(experiment, str) else name))
    settings = _with_baseline_checked(settings, cells, "baseline" in given)
    headline = dict.fromkeys([settings.metric] if settings.metric else []) | expansion.headline
    if not headline and (settings.precision.wanted or settings.minimize is not None):
        raise InputError("precision and minimize need metric=, as the scenario has no headline")
    names = {keyword: list(named) for keyword, named in handed.items()}
    names["measure"] = [function.__name__ for function in functions if callable(function)]
    return Design(
        cells,
        settings,
        headline=list(headline | dict.fromkeys(settings.show)),
        notes=list(expansion.notes),
        account=list(expansion.account),
        overrides=overrides,
        config_dir=None if config_dir is None else str(config_dir),
        handed=names,
        names=resolver.names,
    )


def single_cell(
    overrides: Iterable[str],
    config_dir: str | Path | None,
    policies: Handed,
    scenarios: Handed,
    measure: Any,
) -> Cell:
    cells = make_design(overrides, config_dir, policies, None, scenarios, measure).cells
    if len(cells) != 1:
        raise InputError(f"these overrides give {len(cells)} cells; give one level of each factor")
    return cells[0]


def _with_baseline_checked(settings: Settings, cells: list[Cell], typed: bool) -> Settings:
    """An experiment's baseline may be among the policies that an override has left out."""
    names = {cell.policy.name for cell in cells}
    if not settings.baseline or settings.baseline in names:
        return settings
    if typed:
        hint = suggestion(settings.baseline, names)
        raise InputError(f"baseline={settings.baseline} is not a policy of this sweep. {hint}")
    return replace(settings, baseline=None)
