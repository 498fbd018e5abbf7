"""Trade: the exchange of jobs in Mes, van der Heijden and van Harten (2007), section 5.1."""

from typing import NamedTuple

from ...sim.truckload._fleet import Fleet, Vehicle
from ...sim.truckload._world import Job
from .._insertion import TOLERANCE


class Trade(NamedTuple):
    job: Job
    seller: Vehicle
    avoided_cost: float  # what the seller saves, apart from the loaded move


def best_trade(fleet: Fleet, buyer: Vehicle) -> Trade | None:
    """The job of another vehicle that best fills a vehicle's next empty move, if any saves cost.

    The job must be released, and go from the buyer's zone to the zone of its next pickup.
    """
    schedule = buyer.schedule
    if not schedule:
        return None
    route = fleet.zone(buyer.place), fleet.zone(schedule[0].origin)
    if route[0] == route[1]:
        return None
    best, best_saving = None, TOLERANCE
    for seller in fleet.vehicles:
        for job in seller.schedule if seller is not buyer else ():
            if job.earliest_pickup > fleet.now or fleet.zone(job.origin) != route[0]:
                continue
            if fleet.zone(job.destination) != route[1]:
                continue
            kept = [other for other in seller.schedule if other is not job]
            avoided = fleet.cost(seller, seller.schedule) - fleet.cost(seller, kept)
            added = fleet.cost(buyer, (job, *schedule)) - fleet.cost(buyer, schedule)
            if avoided - added > best_saving:
                best, best_saving = Trade(job, seller, avoided), avoided - added
    return best
