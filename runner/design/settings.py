"""The keys that say how a sweep is run and kept. None of them is a factor."""

from collections.abc import Callable
from dataclasses import dataclass, field, is_dataclass
from typing import Any, Literal, TypeVar

from ...analysis import Question, lower_is_better
from ...analysis.store import is_tracker
from ...sim import FieldError, InputError, check_between, check_positive
from .overrides import Level, Levels
from .schema import Files, convert, parameters

Section = TypeVar("Section")

MAX_REPLICATIONS = 10_000_000


@dataclass(frozen=True)
class Runner:
    backend: Literal["ray", "inline"] = "ray"  # inline: in this process
    cpus: int | None = None  # unset: all that this process may use
    address: str | None = None  # unset: a private local Ray
    batch: int | None = None  # most replications in one task; unset: as their duration suggests
    time_limit_s: float | None = None  # for one replication
    reuse: Literal["exact", "checked"] = "exact"  # for rows of another version of deadhead
    autoscale_cpus: int = 1000  # the most that an autoscaling cluster is asked for

    def __post_init__(self) -> None:
        check_between(self, 1, 1024, "cpus")
        check_positive(self, "batch", "time_limit_s")
        check_between(self, 0, 10_000_000, "time_limit_s")
        check_between(self, 0, 100_000, "autoscale_cpus")
        if self.address and self.backend == "inline":
            raise FieldError("address", "names a cluster, but runner.backend=inline uses none")
        if self.address == "":
            raise FieldError("address", "must be auto or host:port, not empty")
        if self.address and self.cpus:
            raise FieldError("cpus", "sizes a local run; a cluster at runner.address has its own")


@dataclass(frozen=True)
class Tracking:
    uri: str | None = field(default=None, repr=False)  # unset: the store's own database
    enabled: bool = True
    patience_s: float = 60.0  # how long a finished sweep waits for a tracker that is stuck

    def __post_init__(self) -> None:
        check_positive(self, "patience_s")
        if self.uri is not None and not is_tracker(self.uri):
            problem = "must be the http:// or https:// address of an MLflow server"
            raise FieldError("uri", f"{problem}, or a database such as sqlite:///runs.db")


@dataclass(frozen=True)
class Precision:
    """Replications are added to a cell until the 95% interval of its mean is this narrow."""

    half_width: float | None = None
    half_width_pct: float | None = None  # of the mean
    max_replications: int = 1000

    def __post_init__(self) -> None:
        check_positive(self, "half_width", "half_width_pct")
        check_between(self, 2, MAX_REPLICATIONS, "max_replications")
        if self.half_width and self.half_width_pct:
            raise FieldError("half_width", "and half_width_pct are two targets; give only one")

    @property
    def wanted(self) -> bool:
        return bool(self.half_width or self.half_width_pct)


@dataclass(frozen=True)
class Search:
    """An aim and conditions. A search looks for the answer, and a sweep picks its best cell."""

    minimize: tuple[str, ...] | str | None = None  # a metric, or the key of a numeric setting
    maximize: tuple[str, ...] | str | None = None
    require: tuple[str, ...] | str | None = None  # conditions on means, such as on_time_pct>=95
    budget: int = 500  # the most replications that a search spends

    def __post_init__(self) -> None:
        check_between(self, 1, MAX_REPLICATIONS, "budget")

    @property
    def is_asked(self) -> bool:
        return bool(self.minimize or self.maximize or self.require)

    def listed(self, key: str) -> list[str]:
        """Return `minimize`, `maximize` or `require` as a list, however it was given."""
        given = getattr(self, key) or ()
        return [given] if isinstance(given, str) else list(given)


@dataclass(frozen=True)
class Settings:
    name: str
    store: str = "results"
    replications: int = 10
    metric: str | None = None  # the metric that is compared; unset: the scenario's first
    minimize: bool | None = None  # whether less of `metric` is better; unset: as its name says
    baseline: str | None = None  # the policy that savings refer to; unset: the first
    show: tuple[str, ...] = ()  # further metrics for the summary table
    runner: Runner = field(default_factory=Runner)
    tracking: Tracking = field(default_factory=Tracking)
    precision: Precision = field(default_factory=Precision)
    search: Search = field(default_factory=Search)

    def __post_init__(self) -> None:
        check_between(self, 1, MAX_REPLICATIONS, "replications")
        if not self.store:
            raise FieldError("store", "must be the path of a folder, not empty")
        if not (self.name.strip() and self.name.isprintable() and len(self.name.encode()) <= 80):
            raise FieldError("name", f"must be 1 to 80 bytes of printable text, not {self.name!r}")
        if self.precision.wanted and not 2 <= self.replications <= self.precision.max_replications:
            problem = "must be from 2 to precision.max_replications when a precision is asked for"
            raise FieldError("replications", f"{problem}, not {self.replications}")

    def question(self, headline: list[str], varying: list[str]) -> dict[str, Any]:
        """Return the aim and conditions in the form that a sweep's record has.

        With no aim given, the aim is the smallest fleet if there are conditions and the fleet
        varies. Otherwise it is the main metric.
        """
        found = {key: self.search.listed(key) for key in ("minimize", "maximize", "require")}
        if not Question.of(found).aims:
            if found["require"] and "scenario.vehicles" in varying:
                found["minimize"] = ["scenario.vehicles"]
            elif headline:
                lower = lower_is_better(headline[0]) if self.minimize is None else self.minimize
                found["minimize" if lower else "maximize"] = headline[:1]
            else:
                raise InputError("give an aim, as search.minimize=METRIC or search.maximize=METRIC")
        return found | {"show": list(self.show)}


def setting_defaults(section: type = Settings, prefix: str = "") -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, (kind, default) in parameters(section).items():
        nested = isinstance(kind, type) and is_dataclass(kind)
        found |= setting_defaults(kind, f"{name}.") if nested else {prefix + name: default}
    return found


def read_settings(section: Callable[..., Section], levels: Levels, prefix: str = "") -> Section:
    values: dict[str, Any] = {}
    for name, (kind, _) in parameters(section).items():
        key = prefix + name
        if isinstance(kind, type) and is_dataclass(kind):
            values[name] = read_settings(kind, levels, f"{key}.")
        elif levels.get(key, [Level.DELETED]) != [Level.DELETED]:
            if len(levels[key]) != 1:
                raise InputError(f"{key} takes one value: it is not a factor")
            values[name] = convert(key, levels[key][0], kind, Files())
    try:
        return section(**values)
    except FieldError as error:
        raise InputError(f"{prefix}{error}") from None
