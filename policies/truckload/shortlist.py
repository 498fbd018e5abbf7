"""The few vehicles of a large fleet that are worth pricing for a job."""

import math

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ...sim import Floats, Ints, inline, kernel
from ...sim.truckload import NONE, Board, Fleet, Job, can_serve
from .bounds import below_by_lines, below_by_roads, terms_of
from .insertion import TOLERANCE, new_memo, remembered_position
from .openings import LANES, Openings, new_openings, refresh

FEW_VEHICLES = 100  # up to so many, pricing them all is quicker than ruling some out
_TIE = 100 * TOLERANCE  # a margin that takes in all costs that count as equal


class Shortlist:
    """Finds the vehicles that can insert a job most cheaply, without pricing all of them."""

    def __init__(self, fleet: Fleet, anywhere: bool = True) -> None:
        self.everyone = np.arange(len(fleet.vehicles))
        self.pays = len(self.everyone) > FEW_VEHICLES
        self._anywhere = anywhere
        self._openings: Openings | None = None

    def contenders(self, fleet: Fleet, job: Job, count: int) -> Ints:
        """Return the `count` cheapest vehicles and all that tie with the cheapest, by number."""
        vehicles, _ = self._sift(fleet, job, count, _TIE)
        vehicles.sort(kind="stable")  # which is quickest where many are in order already
        return vehicles

    def candidates(self, fleet: Fleet, job: Job, count: int | None, drawn: int = 0) -> Ints:
        """Return `count` vehicles in order of number, or all vehicles if it is None.

        Of these, `drawn` are chosen at random, and the others are the cheapest.
        """
        if count is None or count >= len(self.everyone):
            return self.everyone
        vehicles, costs = self._sift(fleet, job, count - drawn, 0.0)
        chosen = set(vehicles[costs.argsort(kind="stable")[: count - drawn]].tolist())
        while drawn and len(chosen) < count:
            chosen.update(fleet.random.integers(len(self.everyone), size=count - len(chosen)))
        return np.array(sorted(chosen), dtype=np.int64)

    def _sift(self, fleet: Fleet, job: Job, count: int, margin: float) -> tuple[Ints, Floats]:
        if self._openings is None:
            self._openings = new_openings(fleet.board, self._anywhere)
        return _sift(fleet.board, self._openings, job.id, fleet.now, count, margin)


@kernel
def _sift(
    board: Board, table: Openings, job: int, now: float, count: int, margin: float
) -> tuple[Ints, Floats]:
    """The `count` cheapest vehicles with their costs, and all within `margin` of the cheapest."""
    refresh(board, table, now)
    terms, rows, blocks = terms_of(board, job, now), table.rows, table.blocks
    vehicles, costs = np.empty(len(board.vehicles), np.int64), np.empty(len(board.vehicles))
    lowest, ceiling, found, vehicle = np.full(count, math.inf), math.inf, 0, NONE
    memo = new_memo(len(board.vehicles))
    for block in range(math.ceil(table.used / LANES)):
        if board.on_roads:
            lanes = below_by_roads(board, table, block, job, terms, ceiling)
        else:
            lanes = below_by_lines(board.conditions, blocks[block], terms, ceiling)
        while lanes:
            row, lanes = rows[block * LANES + trailing_zeros(lanes)], lanes & (lanes - 1)
            if row.vehicle == vehicle:
                continue
            vehicle, cost = row.vehicle, math.inf
            if can_serve(board, vehicle, job):
                cost = remembered_position(board, memo, vehicle, job, table.anywhere).cost
            if cost < ceiling:
                vehicles[found], costs[found] = vehicle, cost
                found += 1
                if cost < lowest[-1]:
                    _admit(lowest, cost)
                    ceiling = max(lowest[0] + margin, lowest[-1])
    return _thinned(vehicles[:found], costs[:found], ceiling, count)


@inline
def _thinned(vehicles: Ints, costs: Floats, ceiling: float, count: int) -> tuple[Ints, Floats]:
    """Keep the vehicles that cost less than a ceiling, and up to `count` of those at it."""
    kept = 0
    for index, cost in enumerate(costs):
        if cost < ceiling or (cost == ceiling and count > 0):
            count -= cost == ceiling
            vehicles[kept], costs[kept] = vehicles[index], cost
            kept += 1
    return vehicles[:kept], costs[:kept]


@inline
def _admit(lowest: Floats, cost: float) -> None:
    """Put a cost among the lowest, which are in order."""
    for rank in range(len(lowest)):
        lowest[rank], cost = min(lowest[rank], cost), max(lowest[rank], cost)
