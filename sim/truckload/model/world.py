"""One replication's problem. The truckload papers differ in these data, not in the engine."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from struct import Struct
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints, Records
from ...errors import FieldError, InputError, check_between, check_not_negative
from .hours import HOURS, Calendar, Shift, after_driving
from .space import Layout, Space

_MOST_CV = 3  # more is a percentage


class Job(NamedTuple):
    """A full load. Times count from the start of the run, in the scenario's unit."""

    id: int
    origin: int
    destination: int
    announced: float
    earliest_pickup: float
    due: float  # for the pickup or for the delivery, as `Rules.deadline` says
    latest_pickup: float  # a later pickup makes the job late, under either kind of deadline
    answer_by: float  # until then, accepting or rejecting the job can be undone
    length: float  # distance from origin to destination
    duration: float  # planned time from the earliest pickup to delivery, handling included
    delay_cost: float  # per unit of time late
    rejection_cost: float  # infinite where jobs cannot be rejected
    duration_sd: float = 0.0  # the standard deviation of `duration`, where that is an estimate
    handling: float = 0.0  # the part of `duration` spent standing, half of it at each end
    kind: int = 0  # of the vehicle that it needs, or 0 for any; see `Rules.kind_names`


class Stop(NamedTuple):
    """One end of a job. With n jobs, stop j is the pickup of job j and stop n + j its delivery."""

    id: int
    job: Job
    kind: Literal["pickup", "delivery"]
    place: int


JOB = np.dtype(list(Job.__annotations__.items()), align=True)
_JOB_BYTES = Struct("".join(JOB[name].char for name in Job._fields))


def unpack(jobs: Records) -> Iterator[Job]:
    """Records as Python objects, made one at a time so that memory stays flat."""
    return map(tuple.__new__, repeat(Job), _JOB_BYTES.iter_unpack(jobs))


@dataclass(frozen=True)
class Rules:
    """What a scenario allows and charges. Costs are per unit of time."""

    deadline: Literal["pickup", "delivery"]
    empty_cost: float
    loaded_cost: float  # counts in bids and profits; not in `cost_per_job`, as no policy alters it
    rejection: bool = False
    divert_pickups: bool = False  # if not, a job is locked once its vehicle sets off for it
    divert_moves: bool = False  # the same for a move made with no job in view
    parking: int | None = None  # the place that idle vehicles drive to
    # Real fleets. Their times are minutes, and 0 is a midnight.
    speed_by_hour: tuple[float, ...] = ()  # 24 factors of the speed, or none
    travel_cv: float = 0.0  # the standard deviation of a drive, as a share of the planned one
    shifts: tuple[Shift, ...] = ()  # one for each vehicle, or none
    kinds: tuple[str, ...] = ()  # likewise; "" for a vehicle that takes only jobs of no kind
    return_to_base: bool = True  # after a shift; a vehicle's base is its first place
    overtime_cost: float = 0.0  # for work outside a shift, on top of the other costs

    def __post_init__(self) -> None:
        check_between(self, 0, _MOST_CV, "travel_cv")
        check_not_negative(self, "overtime_cost")
        if (count := len(self.speed_by_hour)) not in (0, HOURS):
            raise FieldError(
                "speed_by_hour", f"must have a factor for each of 24 hours, not {count}"
            )
        if 5 < min(self.speed_by_hour, default=0) < math.inf:
            problem = "must be factors of the usual speed, such as 0.7 in a rush hour, not speeds"
            raise FieldError("speed_by_hour", problem)
        for hour, factor in enumerate(self.speed_by_hour):
            if not 0 < factor < math.inf:
                problem = f"must be greater than 0 and finite, but is {factor} at {hour}:00"
                raise FieldError("speed_by_hour", problem)

    @property
    def kind_names(self) -> tuple[str, ...]:
        """The name of each kind, by its number. The first is "", for no kind."""
        return tuple(sorted({"", *self.kinds}))

    @cached_property
    def calendars(self) -> tuple[Calendar, ...]:
        """One for each vehicle, or none if all can work at any time."""
        distinct = {shift: shift.calendar for shift in set(self.shifts)}
        return tuple(distinct[shift] for shift in self.shifts)

    @property
    def features(self) -> frozenset[str]:
        """The features that these rules switch on."""
        present = {
            "rejection": self.rejection,
            "diversion": self.divert_pickups or self.divert_moves,
            "speed_by_hour": self.speed_by_hour,
            "random_travel": self.travel_cv,
            "shifts": self.shifts,
            "kinds": self.kinds,
        }
        return frozenset(name for name, value in present.items() if value)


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
    rules: Rules
    space: Space
    jobs: Records  # of JOB, in order of announcement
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

    def __post_init__(self) -> None:
        for name in ("shifts", "kinds"):
            if (count := len(getattr(self.rules, name))) not in (0, len(self.starts)):
                raise InputError(f"{len(self.starts)} vehicles need as many {name}, not {count}")

    @cached_property
    def vehicle_kinds(self) -> Ints:
        """Each vehicle's number in `Rules.kind_names`."""
        if not self.rules.kinds:
            return np.zeros(len(self.starts), np.int64)
        return np.searchsorted(self.rules.kind_names, self.rules.kinds)

    @property
    def even_speed(self) -> bool:
        """Whether every drive takes its distance divided by `space.speed`."""
        return self.space.even_speed and not (self.rules.speed_by_hour or self.rules.travel_cv)


def make_jobs(
    layout: Layout,
    rules: Rules,
    *,
    announced: Floats,
    earliest_pickup: Floats,
    due: Floats,
    delay_cost: Floats | float,
    handling: Floats | float = 0.0,
    answer_by: Floats | None = None,
    rejection_cost: Floats | float = np.inf,
    kinds: NDArray[np.str_] | None = None,
) -> Records:
    """The jobs on a layout's routes, with the fields that follow from the given ones.

    `kinds` names the kind of vehicle that each job needs, or has "" where any will do.
    """
    jobs: Records = np.zeros(len(announced), JOB)
    jobs["id"] = np.arange(len(jobs))
    jobs["origin"], jobs["destination"] = layout.routes.T
    jobs["announced"], jobs["earliest_pickup"], jobs["due"] = announced, earliest_pickup, due
    jobs["answer_by"] = announced if answer_by is None else answer_by
    jobs["length"] = layout.space.distances(jobs["origin"], jobs["destination"])
    driving = layout.space.times(jobs["origin"], jobs["destination"])
    jobs["handling"], jobs["duration"] = handling, driving + handling
    jobs["latest_pickup"] = due - jobs["duration"] if rules.deadline == "delivery" else due
    if speeds := rules.speed_by_hour:
        half = jobs["handling"] / 2
        delivery = after_driving(speeds, earliest_pickup + half, driving) + half
        jobs["duration"] = np.maximum(delivery - earliest_pickup, handling)
        if rules.deadline == "delivery":
            jobs["latest_pickup"] = after_driving(speeds, due - half, -driving) - half
    jobs["duration_sd"] = rules.travel_cv * (jobs["duration"] - handling)
    jobs["delay_cost"], jobs["rejection_cost"] = delay_cost, rejection_cost
    if kinds is not None:
        jobs["kind"] = _kind_numbers(rules, kinds)
    return jobs


def _kind_numbers(rules: Rules, kinds: NDArray[np.str_]) -> Ints:
    names = np.array(rules.kind_names)
    if (unknown := ~np.isin(kinds, names)).any():
        job = unknown.argmax()
        raise InputError(f"trip {job} needs a vehicle of kind {kinds[job]}, and the fleet has none")
    return np.searchsorted(names, kinds)
