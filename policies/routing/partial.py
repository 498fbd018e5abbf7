"""Look-ahead partial routing (Zou and Dessouky 2018, section 3.2)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...sim import Floats, check_between, check_not_negative
from ...sim.routing import DEPOT, Fleet, called_by
from .dispatch import Planner

_MAX_EPOCHS = 10_000


@dataclass
class Partial(Planner):
    """Plans the tours anew at each epoch, with slots for customers who are likely to call."""

    num_epochs: int = 20
    forecast_horizon: float | None = 48.0  # unset: the time between epochs
    threshold: float | None = None  # unset: threshold_share × the request probability
    threshold_share: float = 0.2
    forecast: Literal["printed", "exact"] = "printed"  # eq. 8 or eq. 7

    def __post_init__(self) -> None:
        super().__post_init__()
        check_between(self, 1, _MAX_EPOCHS, "num_epochs")
        check_not_negative(self, "forecast_horizon")
        check_between(self, 0, 1, "threshold", "threshold_share")

    def start(self, fleet: Fleet) -> None:
        for epoch in range(1, self.num_epochs):
            fleet.set_timer(fleet.now + epoch * self._period(fleet))
        self.on_timer(fleet, None)

    def on_timer(self, fleet: Fleet, token: None) -> None:
        chances, threshold = self.chances(fleet), self.threshold
        if threshold is None:
            threshold = self.threshold_share * fleet.request_probability
        likely = (chances > 0) & (chances >= threshold - 1e-12)  # a tie is not lost to rounding
        self.replan(fleet, np.flatnonzero(likely).tolist())

    def chances(self, fleet: Fleet) -> Floats:
        """By place, the forecast chance of a call within the horizon.

        Eq. 7 divides by the chance of no call so far, 1 - q F(t). Eq. 8, which the paper's tables
        use, divides by 1 - F(t): it overlooks that silence makes a call less likely.
        """
        horizon = self._period(fleet) if self.forecast_horizon is None else self.forecast_horizon
        chances = fleet.call_chances(horizon)
        if self.forecast == "printed":
            possible = chances > 0
            so_far = called_by(fleet.instance, fleet.now + fleet.foresight)[possible]
            chances[possible] *= (1 - fleet.request_probability * so_far) / (1 - so_far)
        return chances

    def _period(self, fleet: Fleet) -> float:
        return (fleet.instance.due[DEPOT] - fleet.instance.ready[DEPOT]) / self.num_epochs
