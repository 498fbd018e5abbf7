"""The base class of truckload policies."""

from abc import ABC, abstractmethod
from collections.abc import Set
from typing import Any

from ...hooks import placeholder
from ..model import Job, Rules, unsupported
from .fleet import Fleet
from .vehicle import Vehicle

# The method that is called at each kind of decision point.
POLICY_METHODS = {
    "start": "start",
    "job": "on_job",
    "free": "on_free",
    "idle": "on_idle",
    "timer": "on_timer",
    "period": "on_period",
    "cancel": "on_cancel",
}


class Policy(ABC):
    """The base class of policies that give jobs to vehicles. Only `on_job` is required.

    The constructor's parameters are the `policy.*` keys. Each replication gets a new instance.
    Vehicles act on a method's decisions when it returns.
    """

    # The features of a scenario that the policy can deal with. None stands for all of them.
    supports: Set[str] | None = None

    @abstractmethod
    def on_job(self, fleet: Fleet, job: Job) -> None:
        """A job is announced. Assign it, reject it, or leave it for a later call."""

    @placeholder
    def start(self, fleet: Fleet) -> None:
        """The run begins."""

    @placeholder
    def on_free(self, fleet: Fleet, vehicle: Vehicle) -> None:
        """A vehicle has ended a job, a move or a hold, and is about to go on with its schedule."""

    @placeholder
    def on_idle(self, fleet: Fleet, vehicle: Vehicle) -> None:
        """After `on_free`, a vehicle has nothing to do."""

    @placeholder
    def on_timer(self, fleet: Fleet, token: Any) -> None:
        """A timer set with `fleet.set_timer` is due. Timers end with the last job."""

    @placeholder
    def on_period(self, fleet: Fleet) -> None:
        """A learning period has ended."""

    @placeholder
    def on_cancel(self, fleet: Fleet, job: Job) -> None:
        """A job was cancelled before its pickup began. It is no longer open, or in a schedule."""

    def objection(self, rules: Rules) -> str | None:
        """Return the reason why the policy cannot work under these rules, if there is one."""
        return unsupported(self, rules.features)

    def metrics(self) -> dict[str, float]:
        """Return the policy's own metrics, which join those of the replication."""
        return {}
