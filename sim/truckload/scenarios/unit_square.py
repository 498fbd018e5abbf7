"""The scenario of Yang, Jaillet and Mahmassani (2004), sections 1 and 4."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...errors import check_between, check_not_negative, check_positive
from ...streams import Streams
from ..model import Rules, World, grid_centres, make_jobs, open_layout
from .base import MAX_JOBS, MAX_VEHICLES, SAMPLE_SIZE, TruckloadScenario

# The paper's jobs per unit of time for a truck that never drives empty.
_SERVICE_RATE = 1.916
_JOBS_PER_PERIOD = 200


@dataclass(frozen=True)
class UnitSquare(TruckloadScenario):
    """Uniform jobs in a unit square, at unit speed. Rejecting a job costs its length."""

    headline: ClassVar[tuple[str, ...]] = ("cost_per_job", "empty_per_job", "rejected_pct")

    vehicles: int = 10
    jobs: int | None = None  # unset: 100 per vehicle
    traffic_intensity: float = 0.5
    # These three are means; each job's value is uniform between 0 and twice the mean.
    slack: float = 2.0
    advance_notice: float = 0.0
    response_time: float = 0.0
    empty_cost: float = 1.0  # per unit of distance
    delay_cost: float = 0.2  # per unit of time late and unit of the job's length
    rejection: bool = True
    diversion: bool = True

    def __post_init__(self) -> None:
        check_between(self, 1, MAX_VEHICLES, "vehicles")
        check_between(self, 1, MAX_JOBS, "jobs")
        check_positive(self, "traffic_intensity")
        check_not_negative(self, "slack", "advance_notice", "response_time")
        check_not_negative(self, "empty_cost", "delay_cost", "foresight")
        if self.jobs is None:
            object.__setattr__(self, "jobs", 100 * self.vehicles)

    @property
    def rules(self) -> Rules:
        return Rules(
            deadline="delivery",
            empty_cost=self.empty_cost,
            loaded_cost=self.empty_cost,
            rejection=self.rejection,
            divert_pickups=self.diversion,
            divert_moves=self.diversion,
        )

    def world(self, streams: Streams) -> World:
        assert self.jobs is not None
        mean_gap = 1 / (_SERVICE_RATE * self.vehicles * self.traffic_intensity)
        announced = np.cumsum(streams["arrivals"].exponential(mean_gap, self.jobs))
        layout = open_layout(
            centres=grid_centres(1.0, 3),
            depot=np.array([0.5, 0.5]),
            sample=streams["sample"].random((SAMPLE_SIZE, 4)),
            routes=streams["places"].random((self.jobs, 4)),
            speed=1.0,
        )
        means = np.array([self.advance_notice, self.slack, self.response_time])
        notice, slack, response = (2 * means * streams["windows"].random((self.jobs, 3))).T
        length = layout.space.distances(*layout.routes.T)
        jobs = make_jobs(
            layout,
            self.rules,
            announced=announced,
            earliest_pickup=announced + notice,
            due=announced + notice + length + slack,
            answer_by=announced + response,
            delay_cost=self.delay_cost * length,
            rejection_cost=length if self.rejection else np.inf,
        )
        period_ends = mean_gap * np.arange(_JOBS_PER_PERIOD, self.jobs, _JOBS_PER_PERIOD)
        starts = np.full(self.vehicles, layout.depot)
        return World(
            self.rules, layout.space, jobs, starts, layout.sample, period_ends=tuple(period_ends)
        )
