"""One replication's problem. The truckload papers differ in these data, not in the engine."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat
from struct import Struct
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints, Records
from .space import Layout, Space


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
    duration: float  # time from pickup to delivery, handling included; at terminals, an estimate
    delay_cost: float  # per unit of time late
    rejection_cost: float  # infinite where jobs cannot be rejected
    duration_sd: float = 0.0  # the standard deviation of `duration`, where that is an estimate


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
    starts: Ints  # each vehicle's first place
    sample: Ints  # see Layout
    warmup: float = 0.0  # jobs announced earlier are not measured
    period_ends: tuple[float, ...] = ()  # when learning policies update
    labels: NDArray[np.str_] | None = None  # the jobs' names in the user's log
    terminals: Terminals | None = None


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
) -> Records:
    """The jobs on a layout's routes, with the fields that follow from the given ones."""
    jobs: Records = np.zeros(len(announced), JOB)
    jobs["id"] = np.arange(len(jobs))
    jobs["origin"], jobs["destination"] = layout.routes.T
    jobs["announced"], jobs["earliest_pickup"], jobs["due"] = announced, earliest_pickup, due
    jobs["answer_by"] = announced if answer_by is None else answer_by
    jobs["length"] = layout.space.distances(jobs["origin"], jobs["destination"])
    jobs["duration"] = jobs["length"] / layout.space.speed + handling
    jobs["latest_pickup"] = due - jobs["duration"] if rules.deadline == "delivery" else due
    jobs["delay_cost"], jobs["rejection_cost"] = delay_cost, rejection_cost
    return jobs
