"""Trade: the exchange of jobs in Mes, van der Heijden and van Harten (2007), section 5.1."""

from typing import NamedTuple

from ....sim import inline, kernel
from ....sim.truckload import NONE, Board, Fleet, Job, Vehicle, outset, serve, serve_chain
from ..insertion import TOLERANCE


class Trade(NamedTuple):
    job: Job
    seller: Vehicle
    avoided_cost: float  # what the seller saves, apart from the loaded move


def best_trade(fleet: Fleet, buyer: Vehicle) -> Trade | None:
    """The job of another vehicle that best fills a vehicle's next empty move, if any saves cost.

    The job must be released, and go from the buyer's zone to the zone of its next pickup.
    """
    if not buyer.schedule:
        return None
    number, position, avoided = _best_trade(fleet.board, buyer.id, fleet.now)
    if number == NONE:
        return None
    seller = fleet.vehicles[number]
    return Trade(seller.schedule[position], seller, avoided)


@kernel
def _best_trade(board: Board, buyer: int, now: float) -> tuple[int, int, float]:
    """The seller or NONE, the job's position in its schedule, and the cost that it avoids."""
    start, first = outset(board, buyer), board.vehicles[buyer].first
    source, target = board.places[start.place].zone, board.places[board.jobs[first].origin].zone
    best, best_saving = (NONE, 0, 0.0), TOLERANCE
    if source == target:
        return best
    for seller in range(len(board.vehicles)):
        before, job, position = outset(board, seller), board.vehicles[seller].first, 0
        while job != NONE and seller != buyer:
            following = board.successors[job]
            if _on_route(board, job, source, target) and board.jobs[job].earliest_pickup <= now:
                avoided = serve_chain(board, before, job).cost
                avoided -= serve_chain(board, before, following).cost
                added = serve_chain(board, serve(board, start, job), first).cost
                added -= serve_chain(board, start, first).cost
                if avoided - added > best_saving:
                    best, best_saving = (seller, position, avoided), avoided - added
            before, job, position = serve(board, before, job), following, position + 1
    return best


@inline
def _on_route(board: Board, job: int, source: int, target: int) -> bool:
    row = board.jobs[job]
    return board.places[row.origin].zone == source and board.places[row.destination].zone == target
