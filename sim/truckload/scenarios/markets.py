"""The three markets of Mes, van der Heijden and Schuur (2010), section 7."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from ...arrays import Floats, Records, ratio
from ...streams import Streams
from ..engine import Policy
from ..model import Rules, World
from ..results import Outcome

MarketKind = Literal["virtual", "open", "closed"]


@dataclass(frozen=True, eq=False)
class History:
    """The auctions of an earlier run with naive vehicles."""

    jobs: Records
    lowest_bids: Floats  # of all vehicles but the first, less the cost of the loaded move
    time_to_go: float  # the mean length of a schedule
    duration: float


@dataclass(frozen=True)
class MarketRules(Rules):
    """The rules of a market.

    In the virtual and the open market, the policy controls only the first vehicle, and is given a
    history. The virtual market has no other vehicles. A job that is rejected there goes to an
    outside bid, which is its rejection cost.
    """

    market: MarketKind = "closed"
    history: History | None = None


def market_of(rules: Rules) -> MarketKind:
    return rules.market if isinstance(rules, MarketRules) else "closed"


def history_of(rules: Rules) -> History | None:
    return rules.history if isinstance(rules, MarketRules) else None


class Rivals(Protocol):
    """The vehicles that a policy competes with and is measured against."""

    def policy(self) -> Policy:
        """A new policy under which every vehicle acts like these rivals."""

    def history(self, world: World, streams: Streams) -> History:
        """Run the rivals alone, and record their auctions."""

    def outside_bids(self, history: History, jobs: Records, random: np.random.Generator) -> Floats:
        """Draw the lowest outside bid on each job, from the distribution in the history."""


def virtual_profit(outcome: Outcome) -> float:
    """The outside bids on the jobs that were won, less the cost of doing them."""
    won = outcome.measured & outcome.delivered
    jobs = outcome.world.jobs[won]
    income = jobs["rejection_cost"] + outcome.world.rules.loaded_cost * jobs["duration"]
    return float(income.sum() - outcome.vehicles["cost"].sum())


def open_metrics(outcome: Outcome) -> dict[str, float]:
    """The metrics that compare the first vehicle with its rivals."""
    table, metrics = outcome.vehicles, {}
    for who, rows in (("own", slice(1)), ("rival", slice(1, None))):
        total = {name: column[rows].sum() for name, column in table.items()}
        distance = total["loaded_distance"] + total["empty_distance"]
        metrics[f"{who}_loaded_pct"] = 100 * ratio(total["loaded_distance"], distance)
        metrics[f"{who}_on_time_pct"] = 100 * (1 - ratio(total["late_jobs"], total["jobs"]))
    own, rivals = table["profit"][0], table["profit"][1:].mean()
    return metrics | {"relative_profit_pct": gain_pct(own, rivals)}


def gain_pct(value: float, reference: float) -> float:
    return 100 * ratio(value - reference, abs(reference))
