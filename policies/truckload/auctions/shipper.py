"""The shipper, which decides when to accept the lowest bid."""

from ....sim.truckload import Fleet, Job, Rules
from .contracts import Contracts


class Shipper:
    """The myopic shipper (MY), which always accepts the lowest bid. Other shippers extend it."""

    contracts: Contracts | None = None  # if vehicles may decommit

    def objection(self, rules: Rules) -> str | None:
        """Return the reason why the shipper cannot work under these rules, if there is one."""
        return None

    def start(self, fleet: Fleet) -> None:
        """The run begins."""

    def next_round(self, fleet: Fleet, job: Job, bid: float, price: float) -> float | None:
        """Return None to accept the lowest bid, or else the time at which to ask again."""
        return None

    def on_period(self, fleet: Fleet) -> None:
        """Learn from the auctions of the period that has ended."""
