"""A run's cost as it accrues, for a caller that steps through the run."""

from ..engine import Engine
from ..model import World
from .outcome import Outcome


class Accrual:
    def __init__(self, world: World, engine: Engine) -> None:
        self._world, self._engine = world, engine

    def new_cost(self) -> float:
        return 0.0

    def total(self, outcome: Outcome) -> float:
        closed = outcome.metrics["delivered"] + outcome.metrics["rejected"]
        return outcome.metrics["cost_per_job"] * closed if closed else 0.0
