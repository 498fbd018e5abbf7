"""End values with the time-to-go as a state: Mes, van der Heijden and Schuur (2010), section 5.1.

V(i, s, t) is the profit that a vehicle expects in the time t after its schedule ends in area i,
when that end is still the time s away. Equations 5 and 6 give it. The paper only states this
recursion, and simulates approximations of it. We keep s on a grid and interpolate between its
points. Beyond the last point, no job can be reached in time.
"""

import math
from typing import NamedTuple

import numpy as np

from ....sim import Floats, Ints, inline, kernel
from .end_recursion import EndValues, Network, first_win, interpolated, network_of
from .market import Market

_GRID_POINTS = 48


class _Wins(NamedTuple):
    """What is won while the time-to-go falls from point p of the grid to point p - 1.

    Row 0 is for one step of time with no time-to-go.
    """

    chance: Floats  # [i, k, l, p] that the first job won goes from k to l
    reward: Floats  # the same, times that job's reward
    none: Floats  # [i, p]: the chance that no job is won
    spacing: int  # the steps between two points


def exact_end_values(
    market: Market, previous: EndValues, horizon_steps: int, net_rewards: bool = False
) -> EndValues:
    """One pass, for a vehicle that bids by the previous values.

    Equation 4 needs V(i, s, T - s) for a schedule of length s, so the table holds those values.
    """
    step, network = previous.step, network_of(market, previous.step)
    window = max(0.0, market.window.max())  # which is negative where all jobs are late at once
    longest = min(window / step + network.busy.max(), horizon_steps)
    spacing = math.ceil(longest / _GRID_POINTS)
    times_to_go = (np.arange(math.ceil(longest / spacing)) + 0.5) * spacing * step
    spells = [first_win(market, previous, step, [0.0], net_rewards)]
    spells += [
        first_win(market, previous, spacing * step, [time], net_rewards, exact=True)
        for time in times_to_go.tolist()
    ]
    chance, reward, none = (np.stack(part, axis=-1) for part in zip(*spells, strict=True))
    table, moves = np.zeros((horizon_steps + 1, len(market.rate))), np.arange(len(market.rate))
    _recurse(table, moves, network, _Wins(chance, reward, none, spacing))
    return EndValues(table, step, moves)


@kernel
def _recurse(table: Floats, moves: Ints, network: Network, wins: _Wins) -> None:
    """Only the last `kept` values of t are needed, so their rows are used again in turn."""
    areas, points = wins.none.shape
    kept = max(network.busy.max(), network.drive.max()) + 1
    values = np.zeros((kept, areas, points))  # V
    staying = np.zeros((kept, areas, points))  # the same for a vehicle that makes no further move
    won = np.empty(points)
    for left in range(1, len(table)):
        for area in range(areas):
            _partial_values(values, network.busy, wins, area, left, won)
            value, stay = values[left % kept, area], staying[left % kept, area]
            stay[0] = won[0] + wins.none[area, 0] * staying[(left - 1) % kept, area, 0]
            value[0], moves[area] = stay[0], area
            for target in range(areas):
                drive = network.drive[area, target]
                if target != area and drive < left:
                    there = staying[(left - drive) % kept, target]
                    after = interpolated(there, drive / wins.spacing)
                    after -= network.drive_cost[area, target]
                    if after > value[0]:
                        value[0], moves[area] = after, target
            for point in range(1, points):
                value[point] = won[point] + wins.none[area, point] * value[point - 1]
                stay[point] = won[point] + wins.none[area, point] * stay[point - 1]
            table[left, area] = interpolated(value, (len(table) - 1 - left) / wins.spacing)


@inline
def _partial_values(
    values: Floats, busy: Ints, wins: _Wins, area: int, left: int, won: Floats
) -> None:
    """Equation 5 for each spell between two points of the grid, times the chance of a win in it."""
    won[:] = 0.0
    for origin, destination in np.ndindex(busy.shape[1:]):
        steps = busy[area, origin, destination]
        chance = wins.chance[area, origin, destination]
        reward = wins.reward[area, origin, destination]
        later = values[(left - steps) % len(values), destination]
        for point in range(len(won)):
            if steps < left:
                after = interpolated(later, max(point - 0.5, 0.0) + steps / wins.spacing)
                won[point] += reward[point] + chance[point] * after
            else:
                won[point] += reward[point] * left / steps
