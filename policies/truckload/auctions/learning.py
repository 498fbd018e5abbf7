"""Helpers for the bidders and shippers that learn from earlier auctions."""

from collections.abc import Sequence

import numpy as np

from ....sim import Floats, Records, kernel
from ....sim.truckload import Board, Fleet, Rules, market_of
from ..values import Areas

# Nothing is learnt from fewer than LEAST_AUCTIONS auctions, and at most MEMORY are remembered.
LEAST_AUCTIONS, MEMORY = 30, 100_000


def recall(fleet: Fleet, rows: Sequence[tuple[float, ...]]) -> tuple[Records, Floats]:
    """Return the jobs whose ids are in the first column of these rows, and the other columns.

    Remembering ids in place of jobs spares the garbage collector.
    """
    table = np.array(rows).T.copy()
    return _known_jobs(fleet.board)[table[0].astype(np.int64)], table[1:]


@kernel
def _known_jobs(board: Board) -> Records:
    return board.jobs


def job_features(areas: Areas, jobs: Records) -> Floats:
    """What a shipper regresses bids on: length, and indicators of origin and destination area."""
    indicators = np.eye(len(areas))
    origins, destinations = areas.of(jobs["origin"]), areas.of(jobs["destination"])
    return np.column_stack([jobs["length"], indicators[origins], indicators[destinations]])


def objection_to_later_rounds(rules: Rules) -> str | None:
    if market_of(rules) == "virtual":
        return "its shipper auctions jobs again, and the virtual market bids on each only once"
    return None
