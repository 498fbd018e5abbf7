"""The two networks of Mes, van der Heijden and Schuur (2010), section 7.1."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from ...arrays import Floats, Ints, ratio
from ...errors import FieldError, check_between, check_not_negative, check_positive
from ...files import DAY_MIN
from ...streams import Streams
from ..model import World, grid_centres, make_jobs, node_layout
from ..results import Outcome
from .base import (
    MAX_VEHICLES,
    SAMPLE_SIZE,
    TruckloadScenario,
    check_job_count,
    poisson_times,
)
from .markets import (
    History,
    MarketKind,
    MarketRules,
    Rivals,
    gain_pct,
    open_metrics,
    virtual_profit,
)
from .run import run_world

_MAX_PERIODS = 10_000
_LEAST_HISTORY_JOBS = 100


@dataclass(frozen=True)
class _NodeNetwork(TruckloadScenario):
    """Jobs between nodes of unequal popularity, with a soft pickup deadline. Times are minutes."""

    headline: ClassVar[tuple[str, ...]] = (*TruckloadScenario.headline, "relative_profit_pct")
    nodes_km: ClassVar[Floats]
    origin_weights: ClassVar[Floats]

    rivals: Rivals
    market: MarketKind = "closed"
    time_between_jobs_s: float = 900.0
    time_window_min: float = 600.0
    days: float = 500.0  # measured
    warmup_days: float | None = None  # unset: 210 in the closed market, and else 10
    period_days: float = 50.0  # of learning in the closed market
    history_days: float = 500.0  # of learning beforehand in the other two
    vehicles: int = 10
    speed_kmh: float = 50.0
    handling_min: float = 10.0
    empty_cost: float = 1.0  # per minute
    delay_cost: float = 10.0  # per minute

    def __post_init__(self) -> None:
        closed = self.market == "closed"
        check_between(self, 1 if closed else 2, MAX_VEHICLES, "vehicles")
        check_positive(self, "time_between_jobs_s", "days", "period_days", "history_days")
        check_positive(self, "speed_kmh")
        check_not_negative(self, "warmup_days", "time_window_min", "handling_min")
        check_not_negative(self, "empty_cost", "delay_cost", "foresight")
        if self.warmup_days is None:
            object.__setattr__(self, "warmup_days", 210.0 if closed else 10.0)
        jobs_a_day = DAY_MIN * 60 / self.time_between_jobs_s
        check_job_count("days", self._total_days * jobs_a_day)
        if closed and self.period_days < (least := self._total_days / _MAX_PERIODS):
            raise FieldError("period_days", f"must be at least {least:g}, not {self.period_days}")
        if not closed:
            check_job_count("history_days", self.history_days * jobs_a_day)
            if self.history_days < (least := _LEAST_HISTORY_JOBS / jobs_a_day):
                problem = f"must be at least {least:g} to learn from, not {self.history_days}"
                raise FieldError("history_days", problem)

    @property
    def rules(self) -> MarketRules:
        return MarketRules(
            deadline="pickup",
            empty_cost=self.empty_cost,
            loaded_cost=self.empty_cost,
            rejection=self.market == "virtual",
            market=self.market,
        )

    def objection(self, policy: Any) -> str | None:
        if self.market == "open" and not hasattr(policy, "bidder"):
            return "in the open market a policy bids for one vehicle, so it must be an auction"
        return super().objection(policy)

    def add_metrics(self, outcome: Outcome, streams: Streams) -> None:
        if self.market == "open":
            outcome.metrics |= open_metrics(outcome)
        else:
            gain = gain_pct(self._merit(outcome), _rivals_merit(self, streams))
            outcome.metrics["relative_profit_pct"] = gain
        if self.market == "virtual":
            outcome.metrics["profit_per_min"] = virtual_profit(outcome) / (self.days * DAY_MIN)
        outcome.metrics |= self._route_metrics(outcome)

    def world(self, streams: Streams) -> World:
        announced = poisson_times(
            streams["arrivals"], self.time_between_jobs_s / 60, self._total_days * DAY_MIN
        )
        layout = node_layout(
            nodes=self.nodes_km,
            depot=self.nodes_km.mean(axis=0),
            sample=self._routes(streams["sample"], SAMPLE_SIZE),
            routes=self._routes(streams["places"], len(announced)),
            speed=self.speed_kmh / 60,
        )
        rules, vehicles, period_ends = self.rules, self.vehicles, np.empty(0)
        jobs = make_jobs(
            layout,
            rules,
            announced=announced,
            earliest_pickup=announced,
            due=announced + self.time_window_min,
            delay_cost=self.delay_cost,
            handling=self.handling_min,
        )
        if self.market == "closed":
            period_ends = np.arange(self.period_days, self._total_days, self.period_days) * DAY_MIN
        else:
            earlier = replace(self, market="open", days=self.history_days, warmup_days=0.0)
            history = _history(earlier, streams.seed)
            rules = replace(rules, history=history)
            if self.market == "virtual":
                vehicles = 1
                jobs["rejection_cost"] = self.rivals.outside_bids(history, jobs, streams["bids"])
        starts = np.arange(vehicles) % len(self.nodes_km)
        warmup = (self._total_days - self.days) * DAY_MIN
        return World(rules, layout.space, jobs, starts, layout.sample, warmup, tuple(period_ends))

    @property
    def _total_days(self) -> float:
        return (self.warmup_days or 0.0) + self.days

    @abstractmethod
    def _route_metrics(self, outcome: Outcome) -> dict[str, float]:
        """The measures by which section 7.2 explains the results on this network."""

    def _merit(self, outcome: Outcome) -> float:
        """The result of a run by which the relative profit compares it with the rivals' run."""
        if self.market == "virtual":
            return virtual_profit(outcome)
        return -outcome.metrics["cost_per_job"]

    def _routes(self, random: np.random.Generator, count: int) -> Ints:
        draws, nodes = random.random((count, 2)), len(self.nodes_km)
        shares = np.cumsum(self.origin_weights)[:-1] / self.origin_weights.sum()
        origins = np.searchsorted(shares, draws[:, 0])
        onward = 1 + (draws[:, 1] * (nodes - 1)).astype(np.int64)
        return np.column_stack([origins, (origins + onward) % nodes])


@lru_cache(maxsize=4)
def _history(scenario: _NodeNetwork, seed: int) -> History:
    """As in the paper, all replications learn from one run."""
    streams = Streams(seed, 0).branch("history")
    world = replace(scenario, market="closed", period_days=scenario.days).world(streams)
    return scenario.rivals.history(world, streams)


@lru_cache(maxsize=1024)
def _rivals_merit(scenario: _NodeNetwork, streams: Streams) -> float:
    world, policy = scenario.world(streams), scenario.rivals.policy()
    return scenario._merit(run_world(world, policy, streams, scenario.foresight))


@dataclass(frozen=True)
class Triangle(_NodeNetwork):
    """The network of Mes et al. (2010) with three nodes A, B and C, which are 50 km apart."""

    nodes_km = np.array([[0.0, 0.0], [50.0, 0.0], [25.0, 25 * math.sqrt(3)]])
    origin_weights = np.array([0.1, 0.3, 0.6])

    def _route_metrics(self, outcome: Outcome) -> dict[str, float]:
        """The shares of the first vehicle's jobs, and of its rivals', that go between B and C."""
        if self.market == "closed":
            return {}
        jobs, done = outcome.world.jobs, outcome.measured & outcome.delivered
        b_to_c = (jobs["origin"] == 1) & (jobs["destination"] == 2)
        c_to_b = (jobs["origin"] == 2) & (jobs["destination"] == 1)
        own = done & (outcome.vehicle == 0)
        shares = {"own_b_to_c_pct": (b_to_c, own), "own_c_to_b_pct": (c_to_b, own)}
        shares["own_b_c_pct"] = b_to_c | c_to_b, own
        if self.market == "open":
            shares["rival_b_c_pct"] = b_to_c | c_to_b, done & ~own
        return {name: 100 * ratio(on[of].sum(), of.sum()) for name, (on, of) in shares.items()}


@dataclass(frozen=True)
class Grid(_NodeNetwork):
    """The network of Mes et al. (2010) with three rows of three nodes, 25 km apart.

    The paper's busy grid has 800 s between jobs.
    """

    nodes_km = grid_centres(75.0, 3)
    origin_weights = np.repeat([25.0, 5.0, 1.0], 3)

    time_between_jobs_s: float = 1200.0

    def _route_metrics(self, outcome: Outcome) -> dict[str, float]:
        """The mean time from announcement to pickup, between the most and least popular rows."""
        jobs, done = outcome.world.jobs, outcome.measured & outcome.delivered
        waits = outcome.pickup - jobs["announced"]
        rows_on = jobs["destination"] // 3 - jobs["origin"] // 3
        routes = {"wait_first_to_last_row": rows_on == 2, "wait_last_to_first_row": rows_on == -2}
        return {
            name: ratio(waits[done & on].sum(), (done & on).sum()) for name, on in routes.items()
        }
