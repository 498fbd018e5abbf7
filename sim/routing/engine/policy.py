"""The base class of routing policies."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from ...hooks import placeholder
from ..model import Instance
from .fleet import Fleet, Vehicle


class Policy(ABC):
    """The base class of policies for tours. Only `on_request` is required.

    The constructor's parameters are the `policy.*` keys. Each replication gets a new instance.
    Vehicles act on a method's decisions when it returns.
    """

    # A policy with hindsight learns of all the day's requests at its start. It gives a bound.
    hindsight: ClassVar[bool] = False

    @abstractmethod
    def on_request(self, fleet: Fleet, customer: int) -> None:
        """A customer calls. Put it on a route, unless it has a slot there already, or reject it."""

    @placeholder
    def start(self, fleet: Fleet) -> None:
        """The day begins. Advance customers that this leaves unrouted then go to `on_request`."""

    @placeholder
    def on_timer(self, fleet: Fleet, token: Any) -> None:
        """A timer set with `fleet.set_timer` is due."""

    @placeholder
    def departure(self, fleet: Fleet, vehicle: Vehicle) -> float:
        """When a vehicle leaves for the first stop of its route, or drops it if it has not called.

        This is asked whenever the route changes or one of its stops calls. The default is the
        hybrid waiting of Zou and Dessouky (2018): arrive just as a confirmed customer's window
        opens, and wait for an anticipated one as long as the route allows.
        """
        return fleet._engine.usual_departure(vehicle._tour)

    def objection(self, instance: Instance) -> str | None:
        """Return the reason why the policy cannot work on this instance, if there is one."""
        return None

    def metrics(self) -> dict[str, float]:
        """Return the policy's own metrics, which join those of the replication."""
        return {}
