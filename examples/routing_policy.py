"""A routing policy of your own.

deadhead run scenario=solomon policy=reactive,examples/routing_policy.py:Patient
"""

from deadhead.sim.routing import Fleet, Policy, Vehicle


class Patient(Policy):
    """Cheapest insertion, by vehicles that spend a share of their slack waiting for more calls."""

    def __init__(self, patience: float = 0.25) -> None:
        if not 0 <= patience <= 1:
            raise ValueError(f"patience must be between 0 and 1, not {patience}")
        self.patience = patience

    def on_request(self, fleet: Fleet, customer: int) -> None:
        if insertions := fleet.insertions(customer):
            cheapest = insertions[0]
            fleet.insert(customer, cheapest.vehicle, cheapest.position)
        elif fleet.can_add_vehicle and fleet.fits(None, [customer]):
            fleet.insert(customer, fleet.add_vehicle())
        else:
            fleet.reject(customer)

    def departure(self, fleet: Fleet, vehicle: Vehicle) -> float:
        slack = vehicle.latest_departure - vehicle.timely_departure
        return vehicle.timely_departure + self.patience * slack
