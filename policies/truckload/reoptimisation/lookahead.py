"""Re-optimisation that prepares for the jobs to come."""

from collections.abc import Sequence
from dataclasses import dataclass

from ....sim import Ints, check_not_negative, check_positive
from ....sim.truckload import NONE, Fleet, Job, Vehicle
from .opportunities import look_ahead, opportunities
from .policy import Reoptimise
from .problem import Problem
from .standby import best_post, spare_time, work_in_hand

# These are in units of the mean time from any destination to any origin.
_NEARBY = 0.15  # a vehicle does not put off an empty drive that is shorter
_RESERVE = 0.5  # a waiting vehicle keeps this much of its schedule's spare time for surprises
_INSTANT = 1e-6  # too short to wait for


@dataclass
class Lookahead(Reoptimise):
    """Plans like `Reoptimise`, and prepares for the jobs to come by waiting and moving.

    It gives a value to where and when each vehicle becomes free. It knows the sample of demand and
    the jobs announced so far, and nothing else. A move prices the lateness of future jobs by
    `delay_cost` alone, without a penalty curve.
    """

    horizon_trips: float = 16.0
    rejection_weight: float = 0.15
    wait_below_load: float = 0.6
    moves: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_positive(self, "horizon_trips")
        check_not_negative(self, "rejection_weight", "wait_below_load")

    def start(self, fleet: Fleet) -> None:
        super().start(fleet)
        self._known = opportunities(fleet)
        self._horizon = self.horizon_trips * self._known.scale
        # Means over the jobs so far. Notice is the time from announcement to latest pickup.
        self._seen, self._notice, self._delay_cost = 0, 0.0, 0.0
        self._waiting: set[Vehicle] = set()
        # The vehicles that have moved since the latest job. None moves twice, so none circles.
        self._moved: set[Vehicle] = set()

    def on_job(self, fleet: Fleet, job: Job) -> None:
        self._seen += 1
        notice = min(job.latest_pickup - job.announced, self._horizon)
        self._notice += (notice - self._notice) / self._seen
        self._delay_cost += (job.delay_cost - self._delay_cost) / self._seen
        self._moved.clear()
        super().on_job(fleet, job)
        planned = map(fleet.vehicles.__getitem__, self._vehicles.tolist())
        self._pace(fleet, [vehicle for vehicle in planned if not vehicle.locked])

    def on_free(self, fleet: Fleet, vehicle: Vehicle) -> None:
        self._waiting.discard(vehicle)
        self._pace(fleet, [vehicle])

    def on_idle(self, fleet: Fleet, vehicle: Vehicle) -> None:
        if self.moves and vehicle not in self._moved:
            expected = self._notice, self._delay_cost
            zone = best_post(fleet.board, self._known, vehicle.id, len(fleet.zones), *expected)
            if zone != NONE:
                self._moved.add(vehicle)
                fleet.move(vehicle, zone)

    def _pose(self, fleet: Fleet, vehicles: Ints, pending: Sequence[Job]) -> tuple[Problem, Ints]:
        problem, current = super()._pose(fleet, vehicles, pending)
        look_ahead(fleet.board, self._known, problem, current, fleet.now, self._horizon)
        problem.nodes["rejection_cost"] *= 1 + self.rejection_weight
        return problem, current

    def _pace(self, fleet: Fleet, vehicles: Sequence[Vehicle]) -> None:
        """While the fleet has time, let vehicles put off long empty drives; else send them off."""
        board, now, scale = fleet.board, fleet.now, self._known.scale
        relaxed = work_in_hand(board, now) < self.wait_below_load * self._notice
        for vehicle in vehicles:
            spare = spare_time(board, vehicle.id, _NEARBY * scale, self._horizon) if relaxed else 0
            spare -= _RESERVE * scale
            if spare > _INSTANT * scale:
                self._waiting.add(vehicle)
                fleet.hold(vehicle, now + spare)
            elif vehicle in self._waiting:
                self._waiting.remove(vehicle)
                fleet.hold(vehicle, now)
