"""The base class of truckload policies."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ._world import Job, Rules

if TYPE_CHECKING:
    from ._fleet import Fleet, Vehicle


class Policy(ABC):
    """Decides which vehicle does which job. Only `on_job` is required.

    The constructor's parameters are the `policy.*` keys. Each replication gets a new instance.
    Vehicles act on a method's decisions when it returns.
    """

    @abstractmethod
    def on_job(self, fleet: "Fleet", job: Job) -> None:
        """A job is announced. Assign it, reject it, or leave it for a later call."""

    def start(self, fleet: "Fleet") -> None:  # noqa: B027
        """The run begins."""

    def on_free(self, fleet: "Fleet", vehicle: "Vehicle") -> None:  # noqa: B027
        """A vehicle has ended a job, a move or a hold, and is about to go on with its schedule."""

    def on_idle(self, fleet: "Fleet", vehicle: "Vehicle") -> None:  # noqa: B027
        """After `on_free`, a vehicle has nothing to do."""

    def on_timer(self, fleet: "Fleet", token: Any) -> None:  # noqa: B027
        """A timer set with `fleet.set_timer` is due."""

    def on_period(self, fleet: "Fleet") -> None:  # noqa: B027
        """A learning period has ended."""

    def objection(self, rules: Rules) -> str | None:
        """The reason why the policy cannot work under these rules, if there is one."""
        return None

    def metrics(self) -> dict[str, float]:
        """Further columns for the replication's row."""
        return {}


def hook(policy: object, name: str) -> Callable[..., Any] | None:
    """A policy's own version of an optional method. A policy need not inherit from Policy."""
    method = getattr(policy, name, None)
    return None if getattr(method, "__func__", None) is getattr(Policy, name) else method
