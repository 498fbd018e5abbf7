"""When the shipper accepts the lowest bid."""

from ....sim.truckload import Fleet, Job, Rules
from .contracts import Contracts


class Shipper:
    """The myopic shipper (MY), which always accepts. Other shippers extend this class."""

    contracts: Contracts | None = None  # if vehicles may decommit

    def objection(self, rules: Rules) -> str | None:
        """The reason why it cannot work under these rules, if there is one."""
        return None

    def start(self, fleet: Fleet) -> None:
        """The run begins."""

    def next_round(self, fleet: Fleet, job: Job, bid: float, price: float) -> float | None:
        """None to accept the lowest bid at its price, or the time at which to ask again."""
        return None

    def on_period(self, fleet: Fleet) -> None:
        """Learn from the auctions of the period that has ended."""
