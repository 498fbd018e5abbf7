"""One replication while it runs: the engine, the policy's view of it, and the outcome."""

import math
from collections.abc import Set
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...dynamism import dynamism_pct
from ...errors import InputError
from ...stepping import Run, follow_policy
from ...streams import Streams
from ..engine import POLICY_METHODS, Engine, Fleet, draw_factors
from ..model import Rules, World, unsupported
from ..results import Accrual, Outcome, TerminalOutcome


class TruckloadRun(Run):
    methods = POLICY_METHODS

    def __init__(
        self,
        world: World,
        policy: Any,
        streams: Streams,
        foresight: float = 0.0,
        kinds: Set[str] | None = None,
    ) -> None:
        if world.rules.travel_cv and world.travel_factors is None:
            factors = draw_factors(streams["travel"], world.rules.travel_cv, (len(world.jobs), 2))
            world = replace(world, travel_factors=factors)
        self._has_capacity = bool(world.rules.capacities)
        if _plans_stops(policy, world.rules) and not world.rules.capacities:
            world = _one_load_at_a_time(world)
        if reason := unsupported(policy, world.rules.features):
            raise InputError(f"the policy cannot run on these jobs: {reason}")
        self._world, self._foresight = world, foresight
        if getattr(policy, "hindsight", False):
            shown = _announced_earlier(world, math.inf)
            shown = replace(shown, rules=replace(shown.rules, together=True))
        else:
            shown = _announced_earlier(world, foresight)
        self._engine = Engine(shown, streams, self.kinds_of(policy) if kinds is None else kinds)
        self.policy, self.fleet = policy, Fleet(self._engine)
        self.points = self._engine.run(self.fleet.vehicles)

    @property
    def now(self) -> float:
        return self._engine.clock.now

    def new_cost(self) -> float:
        return self._accrual.new_cost()

    def outcome(self) -> Outcome:
        world, engine = self._world, self._engine
        last_empty_times = np.array([truck.empty_time for truck in engine.movement.trucks])
        kind = TerminalOutcome if world.terminals else Outcome
        outcome = kind(world, engine.log, last_empty_times)
        outcome.metrics["dynamism_pct"] = self._dynamism_pct(outcome)
        return outcome

    def total_cost(self, outcome: Outcome) -> float:
        return self._accrual.total(outcome)

    def close(self) -> None:
        super().close()
        self._engine.close()

    @cached_property
    def _accrual(self) -> Accrual:
        return Accrual(self._world, self._engine, self._has_capacity)

    def _dynamism_pct(self, outcome: Outcome) -> float:
        """The horizon runs from the first measured job's announcement to the last deadline."""
        announced, due = (self._world.jobs[name][outcome.measured] for name in ("announced", "due"))
        if not len(announced):
            return math.nan
        end = due[np.isfinite(due)].max(initial=announced.max())
        return dynamism_pct(announced - self._foresight, announced.min(), end)


def run_world(world: World, policy: Any, streams: Streams, foresight: float = 0.0) -> Outcome:
    return follow_policy(TruckloadRun(world, policy, streams, foresight))


def _plans_stops(policy: Any, rules: Rules) -> bool:
    """Whether a policy plans single stops. It says so by an attribute or by a method."""
    plans_stops = getattr(policy, "plans_stops", False)
    return plans_stops(rules) if callable(plans_stops) else plans_stops


def _one_load_at_a_time(world: World) -> World:
    """The same world with a capacity, for a policy that needs one to plan."""
    rules = replace(world.rules, capacities=((1.0,),) * len(world.starts), dimensions=("",))
    return replace(world, rules=rules, sizes=np.ones((len(world.jobs), 1)))


def _announced_earlier(world: World, foresight: float) -> World:
    """The same jobs, announced earlier by `foresight`. None can be picked up any sooner."""
    if not foresight:
        return world
    jobs = world.jobs.copy()
    jobs["earliest_pickup"] = np.maximum(jobs["earliest_pickup"], jobs["announced"])
    jobs["announced"] = np.maximum(jobs["announced"] - foresight, 0.0)
    return replace(world, jobs=jobs, warmup=max(world.warmup - foresight, 0.0))
