"""Random mixes of all features, under decisions taken at random."""

import math

import numpy as np
import pytest
from fleets import full_world
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import on_streets
from scripted import Meddles
from worlds import run

from deadhead.sim.truckload import Policy


@settings(max_examples=200)
@given(st.integers(0, 10**6))
def test_any_decisions_pass_the_audit(seed):
    outcome = run(full_world(seed, hard_windows=False), Meddles())
    assert (outcome.delivered | outcome.cancelled).all()


@given(st.integers(0, 10**6))
def test_any_decisions_pass_the_audit_on_streets(seed):
    outcome = run(on_streets(full_world(seed, hard_windows=False)), Meddles())
    assert (outcome.delivered | outcome.cancelled).all()


class AllAtOnce(Policy):
    def on_job(self, fleet, job):
        if len(jobs := fleet.unassigned) < 10:
            return
        (vehicle,), plan = fleet.vehicles, []
        for job in jobs:
            pickup, delivery = fleet.stops_of(job)
            i, j = sorted(fleet.random.integers(len(plan) + 1, size=2))
            mixed = [*plan[:i], pickup, *plan[i:j], delivery, *plan[j:]]
            plan = mixed if fleet.cost(vehicle, mixed) < math.inf else [*plan, pickup, delivery]
        self.cost = fleet.cost(vehicle, plan if fleet.rules.capacities else jobs)
        fleet.replan({vehicle: plan if fleet.rules.capacities else jobs})


@settings(max_examples=200)
@given(st.integers(0, 10**6))
def test_the_planned_cost_of_a_schedule_is_what_it_comes_to(seed):
    world = full_world(seed, 10, 1, travel_cv=0.0, cancellation=False, hard_windows=False)
    world.jobs["announced"] = 0.0
    outcome = run(world, policy := AllAtOnce())
    metric = "total_cost_per_job" if world.rules.capacities else "cost_per_job"
    assert np.all(outcome.delivered)
    assert 10 * outcome.metrics[metric] == pytest.approx(policy.cost)
