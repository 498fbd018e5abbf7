"""The choice of a vehicle for each job, as numbers that an agent can learn from."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...sim import Floats, RuleError, inline, kernel, specialised
from ...sim.truckload import Board, Fleet, Job, Policy, schedule_end, travel_time
from .fleet_measures import schedule_size
from .insertion import insertion_costs
from .pooling import OFFER, cheapest_vehicles, new_routes
from .support import WITH_HARD_WINDOWS

JOB_FEATURES, VEHICLE_FEATURES = 8, 6
LARGEST_FEATURE = 1e9

Observation = NDArray[np.float32]
Mask = NDArray[np.int8]


class _FullLoads:
    """Where a job costs least in each vehicle's schedule."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._vehicles = fleet, np.arange(len(fleet.vehicles))
        self.costs, self._positions = np.zeros(len(self._vehicles)), np.zeros_like(self._vehicles)
        example = fleet.board, self._vehicles, 0, True, self.costs, self._positions
        self._price = specialised(insertion_costs, *example)

    def price(self, job: Job) -> None:
        self._price(self._fleet.board, self._vehicles, job.id, True, self.costs, self._positions)

    def insert(self, job: Job, vehicle: int) -> None:
        self._fleet.assign(job, self._fleet.vehicles[vehicle], self._positions.item(vehicle))


class _SharedLoads:
    """Where a job's two stops cost least among each vehicle's stops."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._routes = fleet, new_routes(fleet.board, False)
        self.costs, self._room = np.zeros(len(fleet.vehicles)), np.zeros(len(fleet.vehicles), OFFER)

    def price(self, job: Job) -> None:
        count = cheapest_vehicles(self._fleet.board, self._routes, job.id, math.inf, self._room)
        self._offers = self._room[:count]
        self.costs[:] = math.inf
        self.costs[self._offers["vehicle"]] = self._offers["cost"]

    def insert(self, job: Job, vehicle: int) -> None:
        _, _, pickup_at, delivery_at = self._offers[self._offers["vehicle"] == vehicle].item(0)
        self._fleet.insert(job, self._fleet.vehicles[vehicle], pickup_at, delivery_at)


class Actions:
    """The ways to deal with a new job: each vehicle's cheapest position, and rejection.

    Action `v` gives the job to vehicle `v`. Where the rules allow rejection, that is the last.
    """

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, vehicles = fleet, len(fleet.vehicles)
        self.count = vehicles + int(fleet.rules.rejection)
        self.size = JOB_FEATURES + VEHICLE_FEATURES * vehicles
        self.replaced = 0  # actions that the mask ruled out
        self._loads = _SharedLoads(fleet) if fleet.rules.capacities else _FullLoads(fleet)
        example = fleet.board, 0, 0.0, self._loads.costs, *self._blank()
        self._describe = specialised(_describe, *example)

    def offer(self, job: Job) -> tuple[Observation, Mask]:
        """Work out the actions for a job. Return the default observation, and which are allowed."""
        fleet, self._job = self._fleet, job
        observation, mask = self._blank()
        self._loads.price(job)
        self._describe(fleet.board, job.id, fleet.now, self._loads.costs, observation, mask)
        self._mask = mask
        return observation, mask.copy()

    def allowed(self, action: Any) -> int:
        """The action if the mask allows it, and otherwise the cheapest that it allows."""
        number = np.asarray(action)
        if number.size != 1 or number.dtype.kind not in "iu" or not 0 <= number.item() < self.count:
            raise RuleError(
                f"an action is a whole number from 0 to {self.count - 1}, not {action!r}"
            )
        if self._mask[number.item()]:
            return number.item()
        if not self._mask.any():
            raise RuleError(
                f"job {self._job.id} fits no vehicle's schedule, and cannot be rejected"
            )
        self.replaced += 1
        return int(np.append(self._loads.costs, self._job.rejection_cost)[: self.count].argmin())

    def take(self, action: int) -> None:
        if action == len(self._fleet.vehicles):
            self._fleet.reject(self._job)
        else:
            self._loads.insert(self._job, action)

    def _blank(self) -> tuple[Observation, Mask]:
        return np.zeros(self.size, np.float32), np.ones(self.count, np.int8)


class TrainedPolicy(Policy):
    """The base class that makes a policy of an agent from `make_env`. It needs only `act`."""

    supports = WITH_HARD_WINDOWS
    _actions: Actions | None = None

    @abstractmethod
    def act(self, observation: Any, mask: Mask) -> int:
        """The action for an observation, as it would be passed to the environment's `step`."""

    def observe(self, fleet: Fleet, job: Job) -> Any:
        """The observation, if `make_env` was given a function for it. None is the default one."""
        return None

    def on_job(self, fleet: Fleet, job: Job) -> None:
        actions = self._actions = self._actions or Actions(fleet)
        default, mask = actions.offer(job)
        observation = self.observe(fleet, job)
        chosen = self.act(default if observation is None else observation, mask)
        actions.take(actions.allowed(chosen))

    def metrics(self) -> dict[str, float]:
        return {"replaced_actions": self._actions.replaced if self._actions else 0}


@kernel
def _describe(
    board: Board, job: int, now: float, costs: Floats, observation: Observation, mask: Mask
) -> None:
    """Only what is on the board can be seen here, and that holds nothing of the future."""
    row = board.jobs[job]
    observation[0], observation[1] = _coordinates(board, row.origin)
    observation[2], observation[3] = _coordinates(board, row.destination)
    observation[4] = row.duration
    observation[5] = row.earliest_pickup - now
    observation[6] = row.latest_pickup - now
    observation[7] = row.rejection_cost if row.rejection_cost < math.inf else 0.0
    for vehicle, cost in enumerate(costs):
        features = observation[JOB_FEATURES + VEHICLE_FEATURES * vehicle :]
        end = schedule_end(board, vehicle)
        mask[vehicle] = cost < math.inf
        features[0] = cost if mask[vehicle] else 0.0
        features[1] = schedule_size(board, vehicle)
        features[2] = end.time - now
        features[3] = travel_time(board, end.place, row.origin)
        features[4], features[5] = _coordinates(board, end.place)
    for index, value in enumerate(observation):
        bounded = min(max(value, -LARGEST_FEATURE), LARGEST_FEATURE)
        observation[index] = 0.0 if math.isnan(value) else bounded


@inline
def _coordinates(board: Board, place: int) -> tuple[float, float]:
    """A place's x and y, or longitude and latitude."""
    point = board.places[place]
    if not board.radius:
        return point.x, point.y
    latitude = math.atan2(point.z, math.hypot(point.x, point.y))
    return math.degrees(math.atan2(point.y, point.x)), math.degrees(latitude)
