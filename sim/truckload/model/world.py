"""One replication's problem. The truckload papers differ in these data, not in the engine."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints, Records
from ...errors import InputError
from .logbook import Logbook
from .rules import Rules
from .space import Space


@dataclass(frozen=True)
class Terminals:
    """The terminal that stands at each zone's centre, where vehicles queue to load and unload."""

    capacity: int  # vehicles inside, at a dock or not
    dock_times: tuple[float, ...]  # from the entrance to each dock, nearest first
    exit_time: float  # from any dock to the road
    handling: Floats  # a row per job: the times to load and to unload, which policies never see
    smoothing: float  # the weight of the latest visit in the estimates


@dataclass(frozen=True)
class World:
    """All the data of one replication: its rules, its space, its jobs and its vehicles."""

    rules: Rules
    space: Space
    jobs: Records  # of JOB, in order of announcement, or with `Rules.together` in any order
    starts: Ints  # each vehicle's first place, which is its base
    sample: Ints  # see Layout
    warmup: float = 0.0  # jobs announced earlier are not measured
    period_ends: tuple[float, ...] = ()  # when learning policies update
    labels: NDArray[np.str_] | None = None  # the jobs' names in the user's log
    terminals: Terminals | None = None
    # With `travel_cv`, a row per job: its empty and its loaded drive, as multiples of the planned
    # ones. Policies never see them. If unset, they are drawn when the world is run.
    travel_factors: Floats | None = None
    vehicle_labels: NDArray[np.str_] | None = None  # their names in the user's fleet file
    # A row per job, with a column for each of `Rules.dimensions`. If unset, `Job.size` is all.
    sizes: Floats | None = None
    # A row per job: the numbers in `Rules.opening_hours` of its origin and destination, or -1.
    site_hours: Ints | None = None
    cancellations: Floats | None = None  # by job: when it is withdrawn, or NaN
    logbook: Logbook = field(default_factory=Logbook)

    def __post_init__(self) -> None:
        for name in ("shifts", "kinds", "rosters", "speed_factors", "capacities"):
            if (count := len(getattr(self.rules, name))) not in (0, len(self.starts)):
                raise InputError(f"{len(self.starts)} vehicles need as many {name}, not {count}")

    @cached_property
    def vehicle_kinds(self) -> Ints:
        """Each vehicle's number in `Rules.kind_names`."""
        if not self.rules.kinds:
            return np.zeros(len(self.starts), np.int64)
        return np.searchsorted(self.rules.kind_names, self.rules.kinds)

    @property
    def job_sizes(self) -> Floats:
        """A row per job, with a column for each dimension."""
        return self.jobs["size"][:, None] if self.sizes is None else self.sizes

    @property
    def whole_moves(self) -> bool:
        """Whether a loaded row of `moves` lasts from pickup to delivery, and not just the drive."""
        return not (self.rules.capacities or self.rules.has_breaks)

    @property
    def even_speed(self) -> bool:
        """Whether every drive takes its distance divided by `space.speed`."""
        rules = self.rules
        uneven = rules.speed_by_hour or rules.travel_cv or rules.speed_factors
        return self.space.even_speed and not uneven
