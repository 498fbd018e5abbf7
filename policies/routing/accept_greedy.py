"""The baseline for service calls."""

import numpy as np

from ...sim.routing import TOLERANCE, CallFleet, CallPolicy


class AcceptGreedy(CallPolicy):
    """Accepts every service call that fits into a route.

    This is the greedy policy of Zhang, Luo, Florio and Van Woensel. An idle vehicle takes the call
    if it can, and otherwise the vehicle whose route grows least. A tie goes to the first vehicle
    and position. The authors' program leaves ties to rounding error.
    """

    def on_call(self, fleet: CallFleet, call: int) -> None:
        positions, added = fleet.insertions(call)
        fits = fleet.vehicles["back"] + added <= fleet.demand.day_min + TOLERANCE / 2
        if not fits.any():
            return
        idle = fits & fleet.vehicles["idle"]
        vehicle = int(idle.argmax() if idle.any() else np.where(fits, added, np.inf).argmin())
        route = fleet.route(vehicle)
        route.insert(positions[vehicle], call)
        fleet.accept(call, vehicle, route)
