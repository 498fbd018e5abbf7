"""The two strategies that Zou and Dessouky (2018) compare with, section 4.2."""

from dataclasses import dataclass
from typing import ClassVar

from ...sim.routing import Fleet, State
from ...sim.routing.solver import static_routes
from .dispatch import Planner, Waiting


@dataclass
class Static(Planner):
    """Plans the tours at the start of the day, when it already knows all the day's requests.

    Solved exactly, it would be a lower bound. It is a heuristic, so a policy can beat it.
    """

    hindsight: ClassVar[bool] = True

    def start(self, fleet: Fleet) -> None:
        if fleet.vehicles:  # the scenario fixes the fleet
            self.replan(fleet)
        else:
            customers = fleet.customers(State.CONFIRMED)
            routes = static_routes(fleet.instance, customers, fleet.random, self.method)
            fleet.set_routes({fleet.add_vehicle(): route for route in routes})


@dataclass
class Reactive(Planner):
    """Plans for the advance customers once, and inserts each later request where it is cheapest."""

    waiting: Waiting = "drive_first"

    def start(self, fleet: Fleet) -> None:
        self.replan(fleet)
