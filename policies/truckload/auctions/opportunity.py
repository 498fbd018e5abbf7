"""Vehicles that price future opportunities: Mes, van der Heijden and Schuur (2010, 2013)."""

import math
from collections import deque
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np

from ....sim import FieldError, Floats, Ints, Records, check_between, check_positive, specialised
from ....sim.truckload import NONE, Fleet, Job, Vehicle, history_of, market_of
from ..fleet_measures import can_wait, mean_time_to_go
from ..values import (
    Areas,
    EndValues,
    GapValues,
    Market,
    end_values,
    exact_end_values,
    gap_values,
    natural_step,
)
from .bidder import Bidder
from .end_bids import end_value_bids
from .gap_bids import Values, first_gap_decision, gap_value_bids, gap_value_swaps
from .learning import LEAST_AUCTIONS, MEMORY, recall

# The most time steps that a drive between two areas may take; the gap tables grow with it.
_MAX_DRIVE_STEPS = 2000
_MAX_PASSES = 100  # toward a tolerance


@dataclass
class EndValueBidder(Bidder):
    """A bidder that adds to each bid what the job takes from the schedule's end value.

    The end value is the profit that a vehicle expects after its schedule ends. This bidder is VE
    and VEA of Mes, van der Heijden and Schuur (2010), and OV of their paper of 2013. It bids like a
    myopic vehicle until it has learnt.

    `learns_from` names the data to which it fits the distribution of the lowest bid: the price paid
    (2010), the lowest bid (2013), or that bid less its opportunity cost. The last is our way to
    keep prices from inflating. The way of the 2013 paper (section 4.1) is `net_rewards`, with which
    a job's expected reward omits its opportunity cost.

    With `exact`, the time-to-go is a state of the recursion, so the end values do not use its mean.
    The values price the lateness of future jobs by `delay_cost` alone, without a penalty curve.
    """

    learns_from: Literal["price", "lowest_bid", "direct_cost"] = "price"
    mean_time_to_go: bool = False
    passes: int | None = None  # of the recursion; unset: 1 after a period, and 10 over a history
    time_step: float | None = None  # unset: see natural_step
    horizon_steps: int = 12_000
    _: KW_ONLY
    net_rewards: bool = False
    exact: bool = False
    tolerance: float | None = None

    def __post_init__(self) -> None:
        check_positive(self, "time_step", "tolerance")
        check_between(self, 1, 1000, "passes")
        check_between(self, 1, 1_000_000, "horizon_steps")
        # What has been learnt.
        self.market: Market | None = None
        self.end_values: EndValues | None = None
        self.time_to_go = 0.0
        self._passes_made, self._last_change = 0, 0.0

    def start(self, fleet: Fleet) -> None:
        self.areas = Areas(fleet)
        self._least_step = self.areas.empty_time.max() / _MAX_DRIVE_STEPS
        if self.time_step and self.time_step < self._least_step:
            problem = f"must be at least {self._least_step:g} here, not {self.time_step}"
            raise FieldError("policy.bidder.time_step", problem)
        count = 1 if market_of(fleet.rules) == "open" else len(fleet.vehicles)
        self.invited = np.arange(count)
        self.costs, self._direct = np.zeros((2, count))
        self.positions = np.zeros(count, dtype=np.int64)
        self._seen: deque[tuple[int, float]] = deque(maxlen=MEMORY)
        self._times_to_go: deque[float] = deque(maxlen=MEMORY)
        self._moves: list[int] = []
        self._ends = EndValues.zero(len(self.areas)).table, 1.0, self.areas.of_zone
        self._results = self.costs, self.positions, self._direct
        example = fleet.board, self.invited, self._ends, 0.0, 0
        self._bids = specialised(end_value_bids, *example, *self._results)
        if history := history_of(fleet.rules):
            self.time_to_go = history.time_to_go if self.mean_time_to_go else 0.0
            market = self._estimate(fleet, history.jobs, history.lowest_bids, 1, history.duration)
            self._learn(fleet, market)

    def bids(self, fleet: Fleet, job: Job) -> Floats:
        self._bids(fleet.board, self.invited, self._ends, fleet.now, job.id, *self._results)  # type: ignore[arg-type]
        return self.costs

    def observe(self, fleet: Fleet, job: Job, winner: int, bid: float, price: float) -> None:
        if self.learns_from == "direct_cost":
            price = min(self._direct.item(winner), job.rejection_cost)
        elif self.learns_from == "lowest_bid":
            price = min(bid, job.rejection_cost)
        self._seen.append((job.id, price))
        if self.mean_time_to_go:
            self._times_to_go.append(mean_time_to_go(fleet.board, fleet.now))

    def on_free(self, fleet: Fleet, vehicle: Vehicle) -> None:
        if self._moves and not vehicle.schedule:
            target = self._moves[fleet.zone(vehicle.place)]
            if target != NONE:
                fleet.move(vehicle, target)

    def on_period(self, fleet: Fleet) -> None:
        """Learn from the period's auctions. If there are too few, keep them for the next."""
        if len(self._seen) < LEAST_AUCTIONS:
            return
        jobs, (bids,) = recall(fleet, self._seen)
        if not (duration := fleet.now - jobs["announced"].item(0)):
            return
        rank: Literal[1, 2] = 2 if self.learns_from == "price" else 1
        self.time_to_go = float(np.mean(self._times_to_go or 0.0))
        self._learn(fleet, self._estimate(fleet, jobs, bids, rank, duration))
        self._seen.clear()
        self._times_to_go.clear()

    def metrics(self) -> dict[str, float]:
        """Report `time_value`, the profit that a vehicle expects of a unit of time."""
        metrics = {"time_value": self.end_values.profit_rate if self.end_values else 0.0}
        if self.tolerance:
            converged = self._passes_made > 0 and self._last_change < self.tolerance
            metrics |= {"passes": self._passes_made, "converged": float(converged)}
        return metrics

    def _estimate(
        self, fleet: Fleet, jobs: Records, bids: Floats, rank: Literal[1, 2], duration: float
    ) -> Market:
        return Market.estimate(
            jobs,
            self.areas.routes(jobs),
            bids,
            rank=rank,
            duration=duration,
            empty_time=self.areas.empty_time,
            empty_cost=fleet.rules.empty_cost,
        )

    def _iterate(self, fleet: Fleet, market: Market, values: EndValues) -> EndValues:
        """Section 6.2: each pass of the recursion bids by the values of the pass before."""
        time_to_go = self.time_to_go if self.mean_time_to_go else None
        usual = 10 if history_of(fleet.rules) else 1
        limit = self.passes or (_MAX_PASSES if self.tolerance else usual)
        self._passes_made, self._last_change = 0, math.inf
        while self._passes_made < limit and self._last_change >= (self.tolerance or 0.0):
            previous, horizon = values, self.horizon_steps
            if self.exact:
                values = exact_end_values(market, previous, horizon, self.net_rewards)
            else:
                values = end_values(market, previous, horizon, time_to_go, self.net_rewards)
            self._passes_made += 1
            self._last_change = values.change_from(previous)
        return values

    def _learn(self, fleet: Fleet, market: Market) -> None:
        step = self.time_step or max(natural_step(market.mean_loaded_time), self._least_step)
        previous = self.end_values or EndValues.zero(len(self.areas), step)
        values = self._iterate(fleet, market, previous)
        self.market, self.end_values = market, values
        self._ends = values.table, values.step, self.areas.of_zone
        stays = values.moves == np.arange(len(self.areas))
        targets = np.where(stays, NONE, self.areas.centres[values.moves])[self.areas.of_zone]
        # Where idle vehicles must park, they have no choice.
        moving = fleet.rules.parking is None and not stays.all()
        self._moves = targets.tolist() if moving else []


@dataclass
class GapValueBidder(EndValueBidder):
    """A bidder like `EndValueBidder` that also values the gaps between jobs, and waits in them.

    This is VG of Mes, van der Heijden and Schuur (2010), with its variants.
    """

    own_parameters: bool = False
    recursive: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self.gap_values: GapValues | None = None
        self._values: Values | None = None

    def bids(self, fleet: Fleet, job: Job) -> Floats:
        if self._values is None:
            return super().bids(fleet, job)
        self._gap_bids(fleet.board, self.invited, self._values, fleet.now, job.id, *self._results)
        return self.costs

    def swap_bids(self, fleet: Fleet, job: Job, terms: Floats, bids: Floats, drops: Ints) -> None:
        if self._values is None:
            super().swap_bids(fleet, job, terms, bids, drops)
        else:
            state = fleet.board, self.invited, self._values, fleet.now
            gap_value_swaps(*state, job.id, terms, bids, drops)

    def award(self, fleet: Fleet, job: Job, vehicle: Vehicle, price: float) -> None:
        super().award(fleet, job, vehicle, price)
        if not vehicle.locked and self.positions.item(vehicle.id):  # else it starts on the job
            self.on_free(fleet, vehicle)

    def on_free(self, fleet: Fleet, vehicle: Vehicle) -> None:
        if self._values is None or not (schedule := vehicle.schedule):
            super().on_free(fleet, vehicle)
            return
        area, wait, flexibility = self._decide(fleet.board, self._values, fleet.now, vehicle.id)
        if wait:
            if can_wait(fleet.board, vehicle.id, wait):
                fleet.hold(vehicle, fleet.now + wait)
        elif area != NONE:
            centre, origin = self.areas.centres.item(area), schedule[0].origin
            there, on = fleet.travel_time(vehicle.place, centre), fleet.travel_time(centre, origin)
            delay = max(0.0, there + on - fleet.travel_time(vehicle.place, origin))
            if 0 < there <= flexibility - on and can_wait(fleet.board, vehicle.id, delay):
                fleet.move(vehicle, centre)

    def _learn(self, fleet: Fleet, market: Market) -> None:
        super()._learn(fleet, market)
        assert self.end_values
        assert self._ends
        gaps = gap_values(market, self.end_values, self.own_parameters, self.time_to_go)
        self.gap_values = gaps
        self._values = Values(self._ends, gaps.model, gaps.states, self.recursive)
        board, example = fleet.board, (self._values, 0.0, 0)
        self._gap_bids = specialised(gap_value_bids, board, self.invited, *example, *self._results)
        self._decide = specialised(first_gap_decision, board, *example)
