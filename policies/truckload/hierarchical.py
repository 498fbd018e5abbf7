"""Hierarchical control, after Mes, van der Heijden and van Harten (2007), section 6.

A top level periodically distributes vehicles over the nodes, which are the scenario's zones. Each
node gives its orders, loaded or empty, to whichever vehicle comes free there.

The paper's nodes are points. Where a zone is an area, its vehicles are not interchangeable, so one
that is away from the zone's centre takes only orders planned for it, and those that no plan has.
"""

import math
from abc import abstractmethod
from bisect import insort
from dataclasses import dataclass
from operator import attrgetter
from typing import Literal, NamedTuple

import numpy as np

from ...sim import Ints, Records, check_not_negative, check_positive, kernel
from ...sim.truckload import (
    NONE,
    Board,
    Fleet,
    Job,
    Policy,
    Vehicle,
    schedule_end,
    serve,
    standing,
    travel_time,
)
from .fleet_measures import fitted_period
from .support import UNIFORM_FLEET

_STEP = np.dtype(
    [
        ("vehicle", np.int64),  # the vehicle that is to do a job
        ("zone", np.int64),  # where it comes free for that job
        ("free", float),  # when it comes free
        ("empty", float),  # how long it then drives empty
    ]
)


@kernel
def _allocate(board: Board, jobs: Ints, cheapest: bool, steps: Records) -> float:
    """Give each job in turn to the vehicle that can start on it first, and return the cost.

    Of equally early vehicles the nearest is taken. With `cheapest`, cost comes before time.
    """
    ends = [schedule_end(board, vehicle) for vehicle in range(len(board.vehicles))]
    total = 0.0
    for position, job in enumerate(jobs):
        chosen, best = NONE, (math.inf, math.inf)
        for vehicle, end in enumerate(ends):
            after = serve(board, standing(board, vehicle, end.place, end.time), job)
            rank = (after.cost, after.time) if cheapest else (after.time, after.cost)
            if chosen == NONE or rank < best:
                chosen, best = vehicle, rank
        end, step = ends[chosen], steps[position]
        step.vehicle, step.zone, step.free = chosen, board.places[end.place].zone, end.time
        step.empty = travel_time(board, end.place, board.jobs[job].origin)
        ends[chosen] = serve(board, end, job)
        total += ends[chosen].cost - end.cost
    return total


class Plan(NamedTuple):
    cost: float
    jobs: list[Job]
    steps: Records  # of _STEP, one per job


class Order(NamedTuple):
    """An order to a node: to send out a job, or to send an empty vehicle to a job's origin."""

    rank: float  # the lowest goes first
    empty: bool
    job: Job
    vehicle: int = NONE  # that the plan has for it


@dataclass
class _Hierarchy(Policy):
    period: float | None = None  # between two plans; unset: 4 minutes
    safety_factor: float = 2.0  # standard deviations of a job's duration
    vehicle_choice: Literal["earliest", "cheapest"] = "earliest"  # the paper's is the earliest

    # Nodes send out whichever vehicle is there, whatever its shift or kind.
    supports = UNIFORM_FLEET | {"speed_by_hour", "penalty_curve"}

    def __post_init__(self) -> None:
        check_positive(self, "period")
        check_not_negative(self, "safety_factor")

    @abstractmethod
    def _plan(self, fleet: Fleet, jobs: list[Job]) -> Plan: ...

    @abstractmethod
    def _ranks(self, job: Job, free: float, empty: float) -> tuple[float, float]:
        """The ranks of the empty move to a job and of the job itself, given its step in a plan."""

    def _combine(self, fleet: Fleet, order: Order, orders: list[Order]) -> Order:
        """Return the order that fulfils an empty order: itself, or a load among `orders`."""
        return order

    def start(self, fleet: Fleet) -> None:
        self._period = self.period or fitted_period(fleet, 4.0)
        self._timer_set = False
        self._waiting: dict[int, Job] = {}
        self._orders: list[list[Order]] = [[] for _ in fleet.zones]
        self._sent: dict[Vehicle, int] = {}  # the places that vehicles are driving to for a load
        self._standing: dict[Vehicle, int] = {}  # the nodes at which vehicles have nothing to do

    def on_job(self, fleet: Fleet, job: Job) -> None:
        self._waiting[job.id] = job
        node, (_, rank) = fleet.zone(job.origin), self._ranks(job, math.inf, 0.0)
        insort(self._orders[node], Order(rank, False, job))
        if present := [vehicle for vehicle, zone in self._standing.items() if zone == node]:
            nearest = min(present, key=lambda vehicle: fleet.travel_time(vehicle.place, job.origin))
            self._dispatch(fleet, nearest)
        if not self._timer_set:
            self._timer_set = True
            fleet.set_timer(fleet.now + -fleet.now % self._period)  # at a multiple of the period

    def on_timer(self, fleet: Fleet, token: None) -> None:
        self._timer_set = bool(self._waiting)
        self._orders = [[] for _ in fleet.zones]
        if self._waiting:
            self._distribute(fleet, self._plan(fleet, list(self._waiting.values())))
            fleet.set_timer(fleet.now + self._period)

    def on_idle(self, fleet: Fleet, vehicle: Vehicle) -> None:
        if vehicle in self._sent or vehicle.place != fleet.rules.parking:
            self._dispatch(fleet, vehicle)

    def _latest_departure(self, job: Job) -> float:
        return job.latest_pickup - self.safety_factor * job.duration_sd

    def _in_sequence(self, fleet: Fleet, jobs: list[Job]) -> Plan:
        ids, steps = np.array([job.id for job in jobs]), np.empty(len(jobs), _STEP)
        cost = _allocate(fleet.board, ids, self.vehicle_choice == "cheapest", steps)
        return Plan(cost, jobs, steps)

    def _distribute(self, fleet: Fleet, plan: Plan) -> None:
        """The top level: turn a plan into orders for the nodes, and call up the free vehicles."""
        seen = set()
        for job, (number, zone, free, empty) in zip(plan.jobs, plan.steps.tolist(), strict=True):
            vehicle, node = fleet.vehicles[number], fleet.zone(job.origin)
            empty_rank, rank = self._ranks(job, free, empty)
            self._orders[node].append(Order(rank, False, job, number))
            if number not in seen and not vehicle.locked and not vehicle.schedule:
                self._send(fleet, vehicle, job.origin)
            elif zone != node:
                self._orders[zone].append(Order(empty_rank, True, job, number))
            seen.add(number)
        for orders in self._orders:
            orders.sort()

    def _dispatch(self, fleet: Fleet, vehicle: Vehicle) -> None:
        """The node level: give a vehicle the first order.

        One that has come empty takes a load if there is any, so it cannot be sent round for ever.
        """
        node = fleet.zone(vehicle.place)
        orders, came_empty = self._orders[node], self._sent.pop(vehicle, None) is not None
        if vehicle.place != node:
            orders = [order for order in orders if order.vehicle in (vehicle.id, NONE)]
        if not orders:
            if fleet.rules.parking is None:
                self._standing[vehicle] = node
            return
        order = next((order for order in orders if not (came_empty and order.empty)), orders[0])
        self._orders[node].remove(order)
        if order.empty and not (order := self._combine(fleet, order, orders)).empty:
            self._orders[node].remove(order)
        if order.empty:
            self._send(fleet, vehicle, order.job.origin)
        else:
            self._standing.pop(vehicle, None)
            fleet.assign(self._waiting.pop(order.job.id), vehicle)

    def _send(self, fleet: Fleet, vehicle: Vehicle, place: int) -> None:
        self._standing.pop(vehicle, None)
        if self._sent.get(vehicle) != place:
            self._sent[vehicle] = place
            fleet.move(vehicle, place)


class LocalControl(_Hierarchy):
    """Plans jobs in order of latest departure, and lets each node take its most urgent order.

    This is LocalControl of Mes, van der Heijden and van Harten (2007). A node fulfils an order for
    an empty vehicle with a load that goes the same way, if it has one.
    """

    def _plan(self, fleet: Fleet, jobs: list[Job]) -> Plan:
        return self._in_sequence(fleet, sorted(jobs, key=self._latest_departure))

    def _ranks(self, job: Job, free: float, empty: float) -> tuple[float, float]:
        latest = self._latest_departure(job)
        return latest - empty, latest

    def _combine(self, fleet: Fleet, order: Order, orders: list[Order]) -> Order:
        target = fleet.zone(order.job.origin)
        for load in orders:
            if not load.empty and fleet.zone(load.job.destination) == target:
                return load
        return order


class SerialScheduling(_Hierarchy):
    """Plans jobs by three priority rules, and makes the nodes follow the cheapest plan.

    This is SerialScheduling of Mes, van der Heijden and van Harten (2007). The rules order the jobs
    by latest departure, by due time and by release. A job that is in no plan yet goes last.
    """

    def _plan(self, fleet: Fleet, jobs: list[Job]) -> Plan:
        rules = self._latest_departure, attrgetter("due"), attrgetter("earliest_pickup")
        plans = [self._in_sequence(fleet, sorted(jobs, key=rule)) for rule in rules]
        return min(plans, key=attrgetter("cost"))

    def _ranks(self, job: Job, free: float, empty: float) -> tuple[float, float]:
        return free, max(free + empty, job.earliest_pickup)
