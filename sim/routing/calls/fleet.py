"""What a policy for service calls sees and can do. Every decision is checked here."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np

from ...arrays import Floats, Ints, Records
from ...errors import RuleError
from ...hooks import placeholder
from ...streets import Streets
from ..model import TOLERANCE
from .demand import CallDemand
from .tours import cheapest_insertions
from .vehicles import Vehicles


class CallFleet:
    """What a policy knows of a day of service calls, and the decision that it can take.

    Its arrays are read-only. Fetch them anew each time that the policy is called.
    """

    def __init__(
        self, streets: Streets, demand: CallDemand, vehicles: Vehicles, random: np.random.Generator
    ) -> None:
        self.streets, self.demand, self._vehicles = streets, demand, vehicles
        self.random = random  # the policy's own; drawing from it does not change the calls
        self.now = 0.0
        self.calls: Records = None  # by number, those announced so far
        self.waiting: int | None = None  # the call that needs an answer

    @property
    def vehicles(self) -> Records:
        """A row per vehicle, with `node`, `time`, `stops`, `back`, `idle` and `available`."""
        return read_only(self._vehicles.state)

    @property
    def routes(self) -> Ints:
        """A row for each vehicle, which begins with the calls of its route."""
        return read_only(self._vehicles.routes)

    def route(self, vehicle: int) -> list[int]:
        """The calls that a vehicle has yet to reach, in order."""
        return self.routes[vehicle, : self.vehicles["stops"][vehicle]].tolist()

    def insertions(self, call: int) -> tuple[Ints, Floats]:
        """Return each vehicle's cheapest position for a call, and the minutes that it adds.

        The minutes are infinite for a vehicle that is not available. This does not check that the
        vehicle would be back in time.
        """
        if not (isinstance(call, Integral) and 0 <= int(call) < len(self.calls)):
            raise RuleError(f"the calls so far are 0 to {len(self.calls) - 1}, and not {call!r}")
        state = self.calls, self.vehicles, self.routes
        return cheapest_insertions(self.streets.router, *state, int(call), self.demand.depot)

    def accept(self, call: int, vehicle: int, route: Iterable[int]) -> None:
        """Give the new call to a vehicle.

        `route` lists the new call and all the vehicle's other calls, in the order in which it is to
        visit them.
        """
        vehicles, stops = self._vehicles, list(route)
        if call != self.waiting:
            raise RuleError(f"call {call} cannot be accepted: it has been answered, or is to come")
        if not (isinstance(vehicle, Integral) and 0 <= int(vehicle) < len(vehicles.state)):
            raise RuleError(f"vehicles are 0 to {len(vehicles.state) - 1}, and not {vehicle!r}")
        if not vehicles.state["available"][vehicle]:
            raise RuleError(f"vehicle {vehicle} is on its last arc into the depot")
        needed = sorted([*self.route(vehicle), call])
        if not all(isinstance(stop, Integral) for stop in stops) or sorted(stops) != needed:
            raise RuleError(f"vehicle {vehicle} needs a route of the calls {needed}, not {stops}")
        numbers, closes = np.array(stops, np.int64), self.demand.day_min
        if (back := vehicles.back(vehicle, numbers)) > closes + TOLERANCE:
            raise RuleError(f"vehicle {vehicle} would be back at {back:g}, after {closes:g}")
        vehicles.set_route(vehicle, numbers)
        self.waiting = None


class CallPolicy(ABC):
    """The base class of policies for service calls. Only `on_call` is required.

    The constructor's parameters are the `policy.*` keys. Each replication gets a new instance.
    """

    @abstractmethod
    def on_call(self, fleet: CallFleet, call: int) -> None:
        """A call comes. Unless this accepts it with `fleet.accept`, it is rejected for good."""

    @placeholder
    def start(self, fleet: CallFleet) -> None:
        """The day begins, and the vehicles have their first routes."""


def read_only(array: Any) -> Any:
    view = array.view()
    view.flags.writeable = False
    return view
