"""What the routing policies share: planning afresh, answering a request, and waiting."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from ...sim import FieldError, check_between
from ...sim.routing import Fleet, Policy, State, Vehicle
from ...sim.routing.solver import (
    DEFAULT_EFFORT,
    PAPER_WEIGHTS,
    Method,
    Routes,
    Search,
    Start,
    Weights,
    construct,
    make_plan,
    shorten,
)

Waiting = Literal["drive_first", "push_backward", "push_forward", "hybrid"]

_MAX_EFFORT = 1_000_000
_WEIGHTS = (
    "self_weight",
    "external_weight",
    "internal_weight",
    "detour_weight",
    "delay_weight",
    "gap_weight",
)


@dataclass
class Planner(Policy):
    """The base class of policies that plan tours with the heuristics of Zou and Dessouky (2018).

    It is the framework of their section 3.2, without a forecast.
    """

    waiting: Waiting = "hybrid"
    effort: float = DEFAULT_EFFORT  # × n² proposals of annealing for n stops, or × n iterations
    search: Search = "annealing"  # the paper's, or ruin_recreate
    _: KW_ONLY
    self_weight: float = PAPER_WEIGHTS.self_impact
    external_weight: float = PAPER_WEIGHTS.external_impact
    internal_weight: float = PAPER_WEIGHTS.internal_impact
    detour_weight: float = PAPER_WEIGHTS.detour
    delay_weight: float = PAPER_WEIGHTS.delay
    gap_weight: float = PAPER_WEIGHTS.gap
    max_acceptance: float = 1.0

    def __post_init__(self) -> None:
        check_between(self, 0, _MAX_EFFORT, "effort")
        check_between(self, 0, 1, *_WEIGHTS, "max_acceptance")
        if self.search != "annealing" and self.max_acceptance != 1:
            raise FieldError("max_acceptance", f"is for annealing, not for {self.search}")

    @property
    def method(self) -> Method:
        weights = Weights(*(float(getattr(self, key)) for key in _WEIGHTS))
        return Method(self.effort, self.search, weights, float(self.max_acceptance))

    def on_request(self, fleet: Fleet, customer: int) -> None:
        accommodate(fleet, customer)

    def departure(self, fleet: Fleet, vehicle: Vehicle) -> float:
        """Wait by one of the strategies of section 3.3.3.

        A route is timed anew at each stop, so only its first leg matters.
        """
        match self.waiting:
            case "drive_first":
                return vehicle.time
            case "push_backward":
                return vehicle.timely_departure
            case "push_forward":
                return vehicle.latest_departure
            case "hybrid":
                return super().departure(fleet, vehicle)

    def replan(self, fleet: Fleet, anticipated: Sequence[int] = ()) -> None:
        """Route the confirmed customers, add the anticipated that fit, and search (figure 3.2).

        If construction loses a customer who was accepted, the present routes take its place.
        """
        network, starts, method = fleet.instance.network, starts_of(fleet), self.method
        plan = make_plan(network, starts)
        left_out = construct(network, plan, fleet.customers(State.CONFIRMED), method.weights)
        if any(map(fleet.vehicle_of, left_out)):
            present = [confirmed_on(fleet, vehicle.route) for vehicle in fleet.vehicles]
            plan = make_plan(network, starts, present)
        construct(network, plan, anticipated, method.weights)
        adopt(fleet, shorten(fleet.instance, plan, fleet.random, method))


def accommodate(fleet: Fleet, customer: int) -> None:
    """Answer a request as in section 3.2.3.

    The customer keeps a reserved slot if it has one. Otherwise it gets the cheapest insertion, or
    else an extra vehicle. If neither is possible, it is rejected.
    """
    if fleet.vehicle_of(customer):
        return
    if insertions := fleet.insertions(customer):
        fleet.insert(customer, insertions[0].vehicle, insertions[0].position)
    elif fleet.can_add_vehicle and fleet.fits(None, [customer]):
        fleet.insert(customer, fleet.add_vehicle())
    else:
        fleet.reject(customer)


def starts_of(fleet: Fleet) -> list[Start]:
    return [Start(vehicle.place, vehicle.time, vehicle.load) for vehicle in fleet.vehicles]


def confirmed_on(fleet: Fleet, route: Sequence[int]) -> list[int]:
    return [customer for customer in route if fleet.state(customer) is State.CONFIRMED]


def adopt(fleet: Fleet, routes: Routes) -> None:
    """Give each vehicle its route, unless one relies on an anticipated stop as a short cut."""
    chosen = {}
    for vehicle, route in zip(fleet.vehicles, routes, strict=True):
        if not fleet.fits(vehicle, route):
            route = confirmed_on(fleet, route)
            if not fleet.fits(vehicle, route):
                return
        chosen[vehicle] = route
    fleet.set_routes(chosen)
