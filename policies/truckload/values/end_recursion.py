"""End values: Mes, van der Heijden and Schuur (2010), sections 5.2.1, 6.2 and 6.3.

The end value V(i, t) is the profit that a vehicle expects in the time t after its schedule ends in
area i.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....sim import Floats, Ints, inline, kernel
from .market import Market

# Lateness makes the chance of winning vary over the time-to-go, which is cut into this many parts.
_SLICES = 8


@dataclass(frozen=True)
class EndValues:
    table: Floats  # [steps of time left, area]
    step: float
    moves: Ints  # where an idle vehicle in each area does best to wait

    @classmethod
    def zero(cls, areas: int, step: float = 1.0) -> "EndValues":
        """The values of a myopic vehicle."""
        return cls(np.zeros((2, areas)), step, np.arange(areas))

    @property
    def profit_rate(self) -> float:
        """What one more unit of time is worth."""
        return float((self.table[-1] - self.table[-2]).mean() / self.step)

    @property
    def advantages(self) -> Floats:
        """How much better it is to end in each area than in the worst."""
        return self.table[-1] - self.table[-1].min()

    def opportunity_costs(self, market: Market, time_to_go: float = 0.0) -> Floats:
        """[i, k, l]: the end value lost by adding a job from k to l at i (equation 14)."""
        before = max(0, len(self.table) - 1 - round(time_to_go / self.step))
        after = np.maximum(0, before - in_steps(market.busy_time, self.step))
        return self.table[before][:, None, None] - self.table[after, np.arange(len(self.moves))]

    def change_from(self, previous: "EndValues") -> float:
        """The largest change of a value, as a share of the largest value."""
        if previous.table.shape != self.table.shape:
            return math.inf
        return float(abs(self.table - previous.table).max() / (abs(self.table).max() or 1.0))


@inline
def end_value(table: Floats, area: int, steps: float) -> float:
    """V(area, T - steps), interpolated."""
    left = len(table) - 1 - steps
    if left <= 0:
        return 0.0
    below = min(int(left), len(table) - 2)
    return table[below, area] + (left - below) * (table[below + 1, area] - table[below, area])


@inline
def interpolated(values: Floats, index: float) -> float:
    """Return the value at a fractional index of 0 or more. Beyond the end, it is the last."""
    below = int(index)
    if below >= len(values) - 1:
        return float(values[-1])
    return float(values[below] + (index - below) * (values[below + 1] - values[below]))


def natural_step(duration: float) -> float:
    """The power of two nearest to 1/64 of a job's duration: a minute in the papers' networks."""
    return 2.0 ** round(math.log2(duration / 64)) if duration > 0 else 1.0


def in_steps(times: Floats, step: float, least: int = 1) -> Ints:
    return np.maximum(least, np.rint(times / step)).astype(np.int64)


def prospects(
    market: Market,
    values: EndValues,
    time_to_go: float = 0.0,
    net: bool = False,
    exact: bool = False,
) -> tuple[Floats, Floats]:
    """Return the jobs won per unit of time (equation 11), and their reward per unit of time.

    Both are indexed [i, k, l], for a vehicle in area i and a job from k to l. A reward is the price
    less the direct cost (equation 15), or with `net` the price less the whole bid. The opportunity
    cost in a bid depends on the time-to-go only with `exact`.
    """
    opportunity_cost = values.opportunity_costs(market, time_to_go if exact else 0.0)
    bid = market.direct_cost(time_to_go) + opportunity_cost
    wins = market.rate * market.lowest_bid.win_chance(bid)
    surplus = market.rate * market.lowest_bid.surplus(bid)
    return wins, surplus if net else surplus + wins * opportunity_cost


def end_values(
    market: Market,
    previous: EndValues,
    horizon_steps: int,
    time_to_go: float | None = None,
    net_rewards: bool = False,
) -> EndValues:
    """One pass of the recursion, for a vehicle that bids by the previous values.

    Without a time-to-go it is Algorithm 2 (VE), and with one equation 7 (VEA). Jobs that are won
    during a pro-active move are priced as if the vehicle had arrived.
    """
    step, count = previous.step, len(market.rate)
    table, moves = np.zeros((horizon_steps + 1, count)), np.arange(count)
    network = network_of(market, step)
    in_a_step = first_win(market, previous, step, [0.0], net_rewards)
    if time_to_go is None:
        _without_time_to_go(table, moves, network, in_a_step)
    else:
        remaining = time_to_go * (np.arange(_SLICES, 0, -1) - 0.5) / _SLICES
        early = first_win(market, previous, time_to_go / _SLICES, remaining.tolist(), net_rewards)
        _with_time_to_go(table, moves, network, in_a_step, early)
    return EndValues(table, step, moves)


class Network(NamedTuple):
    busy: Ints  # [i, k, l], in steps
    drive: Ints  # [i, k], in steps
    drive_cost: Floats


def network_of(market: Market, step: float) -> Network:
    busy, drive = in_steps(market.busy_time, step), in_steps(market.empty_time, step)
    drive_cost = market.empty_cost * market.empty_time
    np.fill_diagonal(drive, 1)  # waiting
    np.fill_diagonal(drive_cost, 0.0)
    return Network(busy, drive, drive_cost)


class _FirstWin(NamedTuple):
    """The first job that a vehicle in area i wins within some time."""

    chance: Floats  # [i, k, l] that it goes from k to l
    reward: Floats  # [i, k, l], times that chance
    none: Floats  # [i]: the chance that there is no such job


def first_win(
    market: Market,
    values: EndValues,
    duration: float,
    times_to_go: list[float],
    net: bool,
    exact: bool = False,
) -> _FirstWin:
    """Equations 16 and 17, over successive spells of one duration and the given times-to-go."""
    shape = market.busy_time.shape
    chance, reward, none = np.zeros(shape), np.zeros(shape), np.ones(shape[0])
    for time_to_go in times_to_go:
        wins, rewards = prospects(market, values, time_to_go, net, exact)
        total = np.maximum(wins.sum(axis=(1, 2)), 1e-300)
        exposure = (none * -np.expm1(-total * duration) / total)[:, None, None]
        chance += exposure * wins
        reward += exposure * rewards
        none *= np.exp(-total * duration)
    return _FirstWin(chance, reward, none)


@inline
def _partial_value(table: Floats, busy: Ints, win: _FirstWin, area: int, left: int) -> float:
    """Equation 5, times the chance of winning a job."""
    total = 0.0
    for origin in range(len(busy)):
        for destination in range(len(busy)):
            # Unsigned indices spare numba its test for negative ones, in this innermost loop.
            route = np.uint64(area), np.uint64(origin), np.uint64(destination)
            if busy[route] <= left:
                later = table[np.uint64(left - busy[route]), np.uint64(destination)]
                total += win.reward[route] + win.chance[route] * later
            else:
                total += win.reward[route] * left / busy[route]
    return total


@kernel
def _without_time_to_go(table: Floats, moves: Ints, network: Network, win: _FirstWin) -> None:
    for left in range(1, len(table)):
        for area in range(len(moves)):
            best, moves[area] = table[left - 1, area], area
            for target in range(len(moves)):
                after = table[max(0, left - network.drive[area, target]), target]
                if after - network.drive_cost[area, target] > best:
                    best, moves[area] = after - network.drive_cost[area, target], target
            won = _partial_value(table, network.busy, win, area, left)
            table[left, area] = won + win.none[area] * best


@kernel
def _with_time_to_go(
    table: Floats, moves: Ints, network: Network, win: _FirstWin, early: _FirstWin
) -> None:
    # The value of a job won just now, and of staying put until one is won.
    won, waiting = np.zeros(table.shape), np.zeros(table.shape)
    none_on_the_way = np.empty(network.drive.shape)
    for area, target in np.ndindex(none_on_the_way.shape):
        none_on_the_way[area, target] = win.none[target] ** network.drive[area, target]
    for left in range(1, len(table)):
        for area in range(len(moves)):
            partial = _partial_value(table, network.busy, win, area, left)
            won[left, area] = partial / max(1 - win.none[area], 1e-12)
            waiting[left, area] = partial + win.none[area] * waiting[left - 1, area]
            best, moves[area] = waiting[left, area], area
            for target in range(len(moves)):
                drive = network.drive[area, target]
                if target == area or drive >= left:
                    continue
                none = none_on_the_way[area, target]
                after = (1 - none) * won[left - drive, target]
                after += none * waiting[left - drive, target] - network.drive_cost[area, target]
                if after > best:
                    best, moves[area] = after, target
            partial = _partial_value(table, network.busy, early, area, left)
            table[left, area] = partial + early.none[area] * best
