"""The scenario of Mes, van der Heijden and Schuur (2013), sections 3 and 5."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...arrays import Floats
from ...errors import FieldError, check_between, check_not_negative, check_positive
from ...files import DAY_MIN
from ...streams import Streams
from ..model import Rules, World, grid_centres, make_jobs, open_layout
from .base import (
    MAX_JOBS,
    MAX_VEHICLES,
    SAMPLE_SIZE,
    TruckloadScenario,
    check_job_count,
    poisson_times,
)

_SIDE_KM = 100.0
_CENTRES = grid_centres(_SIDE_KM, 2)
# Table 1: region i = 0..3 is an origin in proportion to 1 + i × step.
_STEPS = {"balanced": 0.0, "slightly_unbalanced": 0.5, "unbalanced": 1.0}


@dataclass(frozen=True)
class Regions(TruckloadScenario):
    """Four square regions of unequal popularity, with a soft deadline on pickup. Times in minutes.

    A job's destination region is uniform over all four. The paper's text says "the remaining"
    three, but its tables agree only with this reading.
    """

    balance: Literal["balanced", "slightly_unbalanced", "unbalanced"] = "unbalanced"
    time_window_min: float = 600.0
    time_between_jobs_s: float = 800.0
    # The measured part of the run is one or the other; 100 days if neither is set.
    days: float | None = None
    jobs: int | None = None
    learning_periods: int = 5  # together they are the warm-up
    period_days: float = 10.0
    vehicles: int = 10
    speed_kmh: float = 50.0
    handling_min: float = 10.0
    empty_cost: float = 1.0  # per minute
    delay_cost: float = 10.0  # per minute
    diversion: bool = False

    def __post_init__(self) -> None:
        check_between(self, 1, MAX_VEHICLES, "vehicles")
        check_between(self, 1, MAX_JOBS, "jobs")
        check_between(self, 0, 10_000, "learning_periods")
        check_positive(self, "time_between_jobs_s", "days", "period_days", "speed_kmh")
        check_not_negative(self, "time_window_min", "handling_min", "empty_cost", "delay_cost")
        check_not_negative(self, "foresight")
        if self.days is not None and self.jobs is not None:
            raise FieldError("jobs", "and days both set the length of the run; give only one")
        if self.jobs is None and self.days is None:
            object.__setattr__(self, "days", 100.0)
        days = (self.days or 0) + self.learning_periods * self.period_days
        check_job_count("days", days * DAY_MIN * 60 / self.time_between_jobs_s)

    @property
    def rules(self) -> Rules:
        return Rules(
            deadline="pickup",
            empty_cost=self.empty_cost,
            loaded_cost=self.empty_cost,
            divert_pickups=self.diversion,
            divert_moves=self.diversion,
        )

    def world(self, streams: Streams) -> World:
        gap, period = self.time_between_jobs_s / 60, self.period_days * DAY_MIN
        if self.days is None:
            announced = np.cumsum(streams["arrivals"].exponential(gap, self.jobs))
        else:
            announced = poisson_times(streams["arrivals"], gap, self.days * DAY_MIN)
        routes = self._routes(streams["places"], len(announced))
        if warmup := period * self.learning_periods:
            # It has its own streams, so the measured jobs do not depend on its length.
            earlier = streams.branch("warmup")
            before = poisson_times(earlier["arrivals"], gap, warmup)
            announced = np.concatenate([before, warmup + announced])
            routes = np.concatenate([self._routes(earlier["places"], len(before)), routes])
        layout = open_layout(
            centres=_CENTRES,
            depot=np.full(2, _SIDE_KM / 2),
            sample=self._routes(streams["sample"], SAMPLE_SIZE),
            routes=routes,
            speed=self.speed_kmh / 60,
        )
        jobs = make_jobs(
            layout,
            self.rules,
            announced=announced,
            earliest_pickup=announced,
            due=announced + self.time_window_min,
            delay_cost=self.delay_cost,
            handling=self.handling_min,
        )
        starts = np.full(self.vehicles, layout.depot)
        period_ends = tuple(period * (n + 1) for n in range(self.learning_periods))
        return World(self.rules, layout.space, jobs, starts, layout.sample, warmup, period_ends)

    def _routes(self, random: np.random.Generator, count: int) -> Floats:
        x, y, to_x, to_y, lot = random.random((count, 5)).T
        weights = 1 + _STEPS[self.balance] * np.arange(4)
        region = (lot > (np.cumsum(weights)[:-1] / weights.sum())[:, None]).sum(axis=0)
        x = _CENTRES[region, 0] + (x - 0.5) * _SIDE_KM / 2
        y = _CENTRES[region, 1] + (y - 0.5) * _SIDE_KM / 2
        return np.column_stack([x, y, to_x * _SIDE_KM, to_y * _SIDE_KM])
