"""The choice of a vehicle for each job, as numbers that an agent can learn from."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...sim import Ints, RuleError, inline, kernel, specialised
from ...sim.truckload import Board, Fleet, Job, Policy, schedule_end, travel_time
from .fleet_measures import schedule_size
from .insertion import cheapest_position
from .support import WITH_HARD_WINDOWS

JOB_FEATURES, VEHICLE_FEATURES = 8, 6
LARGEST_FEATURE = 1e9

Observation = NDArray[np.float32]
Mask = NDArray[np.int8]


class Actions:
    """The ways to deal with a new job: each vehicle's cheapest position, and rejection.

    Action `v` gives the job to vehicle `v`. Where the rules allow rejection, that is the last.
    """

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, vehicles = fleet, len(fleet.vehicles)
        self.count = vehicles + int(fleet.rules.rejection)
        self.size = JOB_FEATURES + VEHICLE_FEATURES * vehicles
        self.replaced = 0  # actions that the mask ruled out
        self._positions = np.zeros(vehicles, np.int64)
        self._describe = specialised(
            _describe, fleet.board, 0, 0.0, *self._blank(), self._positions
        )

    def offer(self, job: Job) -> tuple[Observation, Mask]:
        """Work out the actions for a job. Return the default observation, and which are allowed."""
        fleet, self._job = self._fleet, job
        observation, mask = self._blank()
        self._describe(fleet.board, job.id, fleet.now, observation, mask, self._positions)
        self._observation, self._mask = observation, mask
        return observation.copy(), mask.copy()

    def allowed(self, action: Any) -> int:
        """The action if the mask allows it, and otherwise the cheapest that it allows."""
        number = np.asarray(action)
        if number.size != 1 or number.dtype.kind not in "iu" or not 0 <= number.item() < self.count:
            raise RuleError(
                f"an action is a whole number from 0 to {self.count - 1}, not {action!r}"
            )
        if self._mask[number.item()]:
            return number.item()
        self.replaced += 1
        added = self._observation[JOB_FEATURES::VEHICLE_FEATURES]
        costs = np.append(added, self._job.rejection_cost)[: self.count]
        return int(np.where(self._mask, costs, np.inf).argmin())

    def take(self, action: int) -> None:
        fleet = self._fleet
        if action == len(fleet.vehicles):
            fleet.reject(self._job)
        else:
            fleet.assign(self._job, fleet.vehicles[action], self._positions.item(action))

    def _blank(self) -> tuple[Observation, Mask]:
        return np.zeros(self.size, np.float32), np.ones(self.count, np.int8)


class TrainedPolicy(Policy):
    """An agent from `make_env` as a policy. Only `act` is required."""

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
    board: Board, job: int, now: float, observation: Observation, mask: Mask, positions: Ints
) -> None:
    """Only what is on the board can be seen here, and that holds nothing of the future."""
    row = board.jobs[job]
    observation[0], observation[1] = _coordinates(board, row.origin)
    observation[2], observation[3] = _coordinates(board, row.destination)
    observation[4] = row.duration
    observation[5] = row.earliest_pickup - now
    observation[6] = row.latest_pickup - now
    observation[7] = row.rejection_cost if row.rejection_cost < math.inf else 0.0
    for vehicle in range(len(positions)):
        features = observation[JOB_FEATURES + VEHICLE_FEATURES * vehicle :]
        cost, positions[vehicle] = cheapest_position(board, vehicle, job, True)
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
