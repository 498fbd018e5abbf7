"""Jobs and their stops, as Python objects and as records."""

import math
from collections.abc import Iterator
from itertools import repeat
from struct import Struct
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints, Records
from ...errors import InputError
from .hours import after_driving
from .rules import Rules, has_kinds
from .space import Layout


class Job(NamedTuple):
    """A load to carry. Times count from the start of the run, in the scenario's unit."""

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
    handling: float = 0.0  # the part of `duration` spent loading and unloading
    kind: int = 0  # of the vehicle that it needs, or 0 for any; see `Rules.kind_names`
    size: float = 1.0  # in the first of `Rules.dimensions`
    loading: float = 0.0  # the part of `handling` spent at the origin
    pickup_due: float = math.inf  # a later start of loading is late, whatever `due` says
    earliest_delivery: float = 0.0  # unloading starts no sooner
    max_ride: float = math.inf  # from the end of loading to the start of unloading


class Stop(NamedTuple):
    """The pickup or the delivery of a job.

    In a run with n jobs, stop j is the pickup of job j, and stop n + j is its delivery.
    """

    id: int
    job: Job
    kind: Literal["pickup", "delivery"]
    place: int

    @property
    def earliest(self) -> float:
        """The earliest time at which the service can start."""
        return self.job.earliest_pickup if self.kind == "pickup" else self.job.earliest_delivery

    @property
    def handling(self) -> float:
        return self.job.loading if self.kind == "pickup" else self.job.handling - self.job.loading


def stops_of(job: Job, jobs: int) -> tuple[Stop, Stop]:
    """Return a job's pickup and delivery. `jobs` is the number of jobs in the run."""
    pickup = Stop(job.id, job, "pickup", job.origin)
    return pickup, Stop(jobs + job.id, job, "delivery", job.destination)


JOB = np.dtype(list(Job.__annotations__.items()), align=True)
_JOB_BYTES = Struct("".join(JOB[name].char for name in Job._fields))


def unpack(jobs: Records) -> Iterator[Job]:
    """Records as Python objects, made one at a time so that memory stays flat."""
    return map(tuple.__new__, repeat(Job), _JOB_BYTES.iter_unpack(jobs))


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
    size: Floats | float = 1.0,
    loading: Floats | float | None = None,
    pickup_due: Floats | float = np.inf,
    earliest_delivery: Floats | float = 0.0,
    max_ride_factor: float | None = None,
) -> Records:
    """The jobs on a layout's routes, with the fields that follow from the given ones.

    `kinds` names the kind of vehicle that each job needs, or has "" where any will do. By default
    `loading` is half of `handling`. `max_ride_factor` multiplies the direct drive.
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
    jobs["size"], jobs["loading"] = size, jobs["handling"] / 2 if loading is None else loading
    if speeds := rules.speed_by_hour:
        before, after = jobs["loading"], jobs["handling"] - jobs["loading"]
        delivery = after_driving(speeds, earliest_pickup + before, driving) + after
        jobs["duration"] = np.maximum(delivery - earliest_pickup, handling)
        if rules.deadline == "delivery":
            finite = np.isfinite(due)
            leaves = after_driving(speeds, np.where(finite, due - after, 0.0), -driving)
            jobs["latest_pickup"] = np.where(finite, leaves - before, due)
    jobs["pickup_due"], jobs["earliest_delivery"] = pickup_due, earliest_delivery
    jobs["max_ride"] = np.inf
    if max_ride_factor is not None:
        jobs["max_ride"] = max_ride_factor * (jobs["duration"] - handling)
    if rules.two_windows:
        jobs["latest_pickup"] = np.minimum(jobs["latest_pickup"], pickup_due)
    jobs["duration_sd"] = rules.travel_cv * (jobs["duration"] - handling)
    jobs["delay_cost"], jobs["rejection_cost"] = delay_cost, rejection_cost
    if kinds is not None:
        jobs["kind"] = _kind_numbers(rules, kinds)
    return jobs


def _kind_numbers(rules: Rules, kinds: NDArray[np.str_]) -> Ints:
    names = np.array(rules.kind_names)
    own = set(rules.kinds) | {""}
    served = [name for name in rules.kind_names if any(has_kinds(kind, name) for kind in own)]
    if (unknown := ~np.isin(kinds, served)).any():
        job = unknown.argmax()
        raise InputError(f"trip {job} needs a vehicle of kind {kinds[job]}, and the fleet has none")
    return np.searchsorted(names, kinds)
